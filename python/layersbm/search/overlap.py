"""The objective and the search with overlapping groups."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from layersbm.coded import Coded, Codes, Ends, Solution
from layersbm.layers.grid import bin_of_layer
from layersbm.search.options import derive_seed
from layersbm.solution import standardised, with_overlap

if TYPE_CHECKING:
    from layersbm import _core
    from layersbm.search.problem import Problem
    from layersbm.search.search import Search


def overlap_terms(problem: Problem, solution: Solution) -> dict[str, float]:
    """Every term but `bins` of a solution with `ends`."""
    from layersbm import _core

    of_layer = bin_of_layer(problem.coded, solution.bins)
    labelling = _labelling(problem, solution)
    return _core.score_overlap(problem.graph, problem.objective, of_layer, labelling)


def search_overlap(search: Search, start: Solution | None) -> Solution:
    """Return a solution with `ends`. `start` may have them or not."""
    best = with_overlap(search.problem.coded, search.plain().run(start))
    return _search_ends(search, best)


def _search_ends(search: Search, start: Solution, effort: float = 1, stream: int = 0) -> Solution:
    """Improve the groups of the ends, with the bins held."""
    from layersbm import _core

    problem, options = search.problem, search.options
    found = _core.search_overlap(
        problem.graph,
        problem.objective,
        bin_of_layer(problem.coded, start.bins),
        search.control,
        start=_labelling(problem, start),
        n_groups=options.n_groups,
        effort=options.effort * effort,
        seed=derive_seed(options.seed, "ends", stream),
    )
    ends = Ends(*found.deal(problem.graph, _rows(problem.coded)))
    return standardised(problem.coded, replace(start, levels=tuple(found.levels()), ends=ends))


def _rows(coded: Coded) -> list[Codes]:
    count = np.ones_like(coded.source) if coded.count is None else coded.count
    return [coded.source, coded.target, coded.layer, count]


def _labelling(problem: Problem, solution: Solution) -> _core.Labelling:
    from layersbm import _core

    coded, ends = problem.coded, solution.ends
    assert ends is not None
    rows = [coded.source[ends.row], coded.target[ends.row], coded.layer[ends.row], ends.count]
    groups = [ends.source_group, ends.target_group]
    return _core.Labelling(problem.graph, rows, groups, list(solution.levels))
