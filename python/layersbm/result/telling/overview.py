"""The coarse answer: the communities, the roles, or why there is only one group."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from layersbm import _core
from layersbm.base.wording import counted
from layersbm.data.arrays import count_of, tally
from layersbm.data.coded import Codes
from layersbm.data.grid import one_bin
from layersbm.data.information import entropy
from layersbm.data.solution import Solution
from layersbm.model import Model, keeps_types
from layersbm.result.odds import NEGLIGIBLE, odds
from layersbm.search.problem import Problem

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_EFFORT = 0.5  # of the search for the best division
_MOST_ROWS = 200_000
_ROLES = 0.25  # communities that hold less of what the groups say about the links are not the point


def headline(fit: Fit) -> str:
    """Such as "2 communities, which divide into 33 groups"."""
    groups, n_communities = counted(fit.n_groups, "group"), fit._tables.communities.count
    communities = f"{n_communities:,} communities" if n_communities > 1 else "1 community"
    if _is_undivided(fit):
        return groups
    if fit.model.assortative:
        return communities
    if n_communities == 1 or _are_roles(fit):
        return f"{groups}, which are roles and not communities"
    if n_communities == fit.n_groups:
        return f"{groups}, which are communities"
    if n_communities > fit.n_groups:
        return f"{groups}, which divide into {communities}"
    return f"{communities}, which divide into {groups}"


def on_separation(fit: Fit) -> str:
    if fit.n_groups == 1:
        return _on_one_group(fit)
    return (
        "They are not separated: ties across their borders are much like those within, as among "
        "patches of a continuum."
    ) * fit._tables.communities.are_patches


def _is_undivided(fit: Fit) -> bool:
    types = fit.network._coded.types
    return fit.n_groups == (count_of(types) if types is not None and keeps_types(fit.model) else 1)


def _are_roles(fit: Fit) -> bool:
    """By the mutual information between the two ends of an edge, beyond that of their types."""
    coded, levels = fit.network._coded, fit._solution.levels
    if coded.weight is not None:
        return False

    step = 1 + len(coded.source) // _MOST_ROWS
    nodes = np.stack([coded.source[::step], coded.target[::step]])

    def information(labels: Codes) -> float:
        ends = [labels[nodes.ravel()], labels[nodes[::-1].ravel()]]
        return 2 * entropy(tally(ends[:1])[1]) - entropy(tally(ends)[1])

    of_types = 0.0 if coded.types is None else information(coded.types)
    of_communities = information(fit._tables.communities.solution.levels[0])
    return of_communities < _ROLES * (information(levels[0]) - of_types)


def _on_one_group(fit: Fit) -> str:
    """Set the best two communities against it: no division costs less to state."""
    if fit.seed is None or not fit.complete or fit.network.n_nodes < 2:
        return ""
    model = Model("null", nested=False, priors="conditional", assortative=True)
    problem = Problem.of(fit._tables.counting, replace(model, repeats=fit.model.repeats))
    coded, control = problem.coded, _core.Control(1)
    one = Solution((np.zeros(coded.n_nodes, dtype=np.uint32),), tuple(map(one_bin, coded.axes)))
    asked, of_layer = (2, 2, _EFFORT, 0, False), np.zeros(coded.n_layers, dtype=np.uint32)
    levels = _core.search(problem.graph, problem.objectives[0], of_layer, control, None, asked)
    nats = problem.length(replace(one, levels=tuple(levels))) - problem.length(one)
    larger, smaller = sorted(np.bincount(levels[0]).tolist(), reverse=True)
    division = f"communities of {larger:,} and {counted(smaller, 'node')}"
    if nats < -NEGLIGIBLE:
        return (
            f"Yet {division} beat it ({odds(-nats)}): fit Model(assortative=True) (--assortative)."
        )
    if nats < NEGLIGIBLE:
        return f"No division clearly beats chance. The best, into {division}, is about as likely."
    return f"No division beats chance. The best, into {division}, loses ({odds(nats)})."
