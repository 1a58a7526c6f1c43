"""How many nodes move at each step, and what that is worth."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from layersbm.base.wording import counted
from layersbm.data.arrays import Integers
from layersbm.data.paths import Paths
from layersbm.data.solution import Solution

if TYPE_CHECKING:
    from layersbm.result.fit import Fit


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


def length_if_all_stay(fit: Fit, staying: Solution) -> float:
    """Under the model and bins of `fit`, with each node kept in its group of another solution.

    Moving groups also say in which bins a node is present, and may win by that alone.
    """
    counting, levels = fit._built.counting, staying.levels[: None if fit.model.nested else 1]
    held = replace(fit._solution, levels=levels, paths=Paths.staying(levels[0]))
    return fit._built.problem.length(counting.narrow(held))
