"""The objective and the search with overlapping groups."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from layersbm import _core
from layersbm.arrays import count_of
from layersbm.coded import Coded, Codes, Ends, Solution
from layersbm.layers.grid import bin_of_layer
from layersbm.layers.openings import Binning, opening, same, within_limit
from layersbm.layers.rebinning import least_gain, rebin, searched_axes
from layersbm.search.options import derive_seed
from layersbm.solution import n_groups_of, standardised, with_overlap

if TYPE_CHECKING:
    from layersbm.search.problem import Problem
    from layersbm.search.search import Search

_FINER_BINS = 8
_MOST_TURNS = 4
_QUICK = 0.25
"""The effort of a search for the ends that only follows a change of the bins."""


def overlap_terms(problem: Problem, solution: Solution) -> dict[str, float]:
    """Every term but `bins` of a solution with `ends`."""
    of_layer = bin_of_layer(problem.coded, solution.bins)
    labelling = _labelling(problem, solution)
    return _core.score_overlap(problem.graph, problem.objective, of_layer, labelling)


def search_overlap(search: Search, start: Solution | None) -> Solution:
    """Return a solution with `ends`, no worse than the plain fit. `start` may have them or not."""
    problem = search.problem
    search.share_done = 0.0
    plain = with_overlap(problem.coded, search.plain().run(start))
    search.share_done = None
    best = plain
    if start is not None and start.ends is not None and _is_allowed(search, start):
        best = min(standardised(problem.coded, start), plain, key=problem.length)
    best = _alternate(search, best)
    # Plain groups may have no use for the bins between which nodes move.
    finer = opening(search, _FINER_BINS)
    if start is None and not search.control.stopped and _n_bins(finer) > _n_bins(plain.bins):
        other = _alternate(search, replace(plain, bins=finer), best)
        best = min(best, other, key=problem.length)
    return best


def _is_allowed(search: Search, solution: Solution) -> bool:
    least, most = search.options.n_groups
    has_its_bins = same(within_limit(search, solution.bins), solution.bins)
    return has_its_bins and least <= n_groups_of(solution) <= most


def _n_bins(bins: Binning) -> int:
    return math.prod(map(count_of, bins))


def _alternate(search: Search, solution: Solution, rival: Solution | None = None) -> Solution:
    """Search the ends and the bins in turns. Progress is offered only if there is no `rival`."""
    length = search.problem.length
    for turn in range(_MOST_TURNS):
        if rival is None:
            search.offer(solution)
        if search.control.stopped:
            break
        solution = held = _search_ends(search, solution, _QUICK if turn else 1, turn)
        if not searched_axes(search):
            break
        solution = rebin(search, held, turn)
        if same(solution.bins, held.bins) or length(held) - length(solution) < least_gain(search):
            break
    return solution


def _search_ends(search: Search, start: Solution, effort: float, stream: int) -> Solution:
    """Improve the groups of the ends, with the bins held."""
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
    return [coded.source, coded.target, coded.layer, coded.edges_by_row()]


def _labelling(problem: Problem, solution: Solution) -> _core.Labelling:
    coded, ends = problem.coded, solution.ends
    assert ends is not None
    rows = [coded.source[ends.row], coded.target[ends.row], coded.layer[ends.row], ends.count]
    groups = [ends.source_group, ends.target_group]
    return _core.Labelling(problem.graph, rows, groups, list(solution.levels))
