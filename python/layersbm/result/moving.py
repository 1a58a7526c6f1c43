"""What a fit of moving groups says: who moves at each step, and when groups come and go."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from layersbm.base.wording import counted, listing
from layersbm.data.arrays import Integers, heaviest, tally
from layersbm.data.paths import Paths
from layersbm.data.solution import Solution
from layersbm.search.problem import Problem

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_MOST_EVENTS = 8
_ONE_SOURCE = 0.75  # of a new group's nodes that come from one other, for that to be a split


def n_moves(fit: Fit) -> int:
    return 0 if fit._solution.paths is None else fit._solution.paths.n_moves


def steps(fit: Fit) -> tuple[Integers, Integers, Integers]:
    """The bin that each step leads to, and the groups before and after it."""
    node, in_bin, group, _ = fit._tables.coded_memberships
    after = np.flatnonzero(node[1:] == node[:-1]) + 1
    return in_bin[after], group[after - 1], group[after]


def shares_moved(fit: Fit) -> NDArray[np.float64]:
    """For each bin, the share of its nodes that have moved since they were last seen; or NaN."""
    in_bin, before, after = steps(fit)
    seen = np.bincount(in_bin, minlength=fit.n_bins)
    return np.bincount(in_bin, before != after, fit.n_bins) / np.where(seen, seen, np.nan)


def on_moves(fit: Fit) -> str:
    if not n_moves(fit):
        return "no node changes its group"
    movers = counted(fit.moves["node"].n_unique(), "node")
    share = n_moves(fit) / len(steps(fit)[0])
    return f"{n_moves(fit):,} by {movers}; {share:.1%} of the nodes move at a step"


def events(fit: Fit) -> str:
    """The births, splits, mergers and deaths of groups, in order."""
    _, in_bin, group, _ = fit._tables.coded_memberships
    (of, at), sizes = tally([group, in_bin])
    first, last = (heaviest(of, at * sign) for sign in (-1, 1))
    to_bin, before, after = steps(fit)
    found = []
    for each in range(fit.n_groups):
        if (begins := at[first[each]]) > 0:
            came_from = before[(after == each) & (to_bin == begins)]
            other = _mostly(came_from, sizes[first[each]])
            words = "is born" if other is None else f"splits from {other}"
            found.append((begins, f"group {each} {words} in bin {begins}"))
        if (ends := at[last[each]] + 1) < fit.n_bins:
            other = _mostly(after[(before == each) & (to_bin >= ends)], sizes[last[each]])
            words = "is gone" if other is None else f"merges into {other}"
            found.append((ends, f"group {each} {words} in bin {ends}"))
        if len(found) > 10 * _MOST_EVENTS:
            return "many groups last for only a part of the bins: see memberships"
    return listing([sentence for _, sentence in sorted(found)], _MOST_EVENTS)


def _mostly(groups: Integers, of_how_many: int) -> int | None:
    counts = np.bincount(groups, minlength=1)
    return int(counts.argmax()) if counts.max() >= _ONE_SOURCE * of_how_many else None


def length_if_all_stay(fit: Fit, staying: Solution) -> float:
    """Under the model and bins of `fit`, with each node kept in its group of another solution.

    Moving groups also say in which bins a node is present, and may win by that alone.
    """
    counting, levels = fit._built.counting, staying.levels[: None if fit.model.nested else 1]
    held = replace(fit._solution, levels=levels, paths=Paths.staying(levels[0]))
    return Problem.of(counting, fit.model).length(counting.narrow(held))
