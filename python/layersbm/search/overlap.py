"""The search with overlapping groups."""

import math
from dataclasses import replace

from layersbm import _core
from layersbm.data.arrays import count_of
from layersbm.data.coded import Coded, Codes
from layersbm.data.grid import Binning, bin_of_layer, same
from layersbm.data.solution import Ends, Solution, standardised, with_overlap
from layersbm.search.bins.alternation import search_plain
from layersbm.search.bins.initial import initial_bins
from layersbm.search.bins.rebinning import least_gain, rebin, searched_axes
from layersbm.search.options import derive_seed
from layersbm.search.search import Search

_FINER_BINS = 8
_MOST_TURNS = 4
_QUICK = 0.25
"""The effort of a search for the ends that only follows a change of the bins."""


def search_overlap(search: Search, start: Solution | None) -> Solution:
    """Return a solution with `ends`, no worse than the plain fit. `start` may have them or not."""
    problem = search.problem
    search.share_done = 0.0
    plain = with_overlap(problem.coded, search_plain(search.plain(), start))
    search.share_done = None
    best = plain
    if start is not None and start.ends is not None and search.allows(start):
        best = min(standardised(problem.coded, start), plain, key=problem.length)
    # The search for the ends does not see the weights, and may lose by them.
    best = min(_alternate(search, best), best, key=problem.length)
    # Plain groups may have no use for the bins between which nodes move.
    finer = initial_bins(search, _FINER_BINS)
    if start is None and not search.control.stopped and _n_bins(finer) > _n_bins(plain.bins):
        other = _alternate(search, replace(plain, bins=finer), best)
        best = min(best, other, key=problem.length)
    return best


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
    problem, of_layer = search.problem, bin_of_layer(search.problem.coded, start.bins)
    asked = search.asked(effort, derive_seed(search.options.seed, "ends", stream))
    found = _core.search_overlap(
        problem.graph,
        problem.form_for(start),
        of_layer,
        search.control,
        problem.labelling(start),
        asked,
    )
    ends = Ends(*found.deal(problem.graph, _rows(problem.coded)))
    return standardised(problem.coded, replace(start, levels=tuple(found.levels()), ends=ends))


def _rows(coded: Coded) -> list[Codes]:
    return [coded.source, coded.target, coded.layer, coded.edges_by_row()]
