"""The search for moving groups, in turns with that for their bins."""

import math
from dataclasses import replace

import numpy as np

from layersbm.data.arrays import count_of
from layersbm.data.coded import Codes
from layersbm.data.paths import Paths
from layersbm.data.solution import Solution, n_groups_of, with_paths
from layersbm.search.bins.initial import initial_bins, within_limit
from layersbm.search.moving.cuts import Preferences
from layersbm.search.moving.paths import Found, PathSearch, shorter
from layersbm.search.search import Search

_FIRST_BINS = 8
_MOST_SHIFTS = 4
# Up to so many values, a bin for each is tried whatever the coarser bins showed: it costs no prior.
_FEW_VALUES = 64
# Up to this effort and from so many rows, a search ends if it finds groups that nobody leaves.
_FIRST_LOOK, _MANY_ROWS = 0.1, 200_000


def search_moving(search: Search, start: Solution | None) -> Solution:
    """Return a solution with `paths`. `start` may be of any model."""
    paths, given = PathSearch(search), search.plan[0]
    found = []
    if start is not None:
        start = with_paths(search.problem.coded, start)
        (bins,) = within_limit(search, (np.sort(start.bins[0]),))
        found.append(paths.improve(start, bins))
    if start is None or search.doubts_start:
        found.append(paths.afresh(_equal(search, _FIRST_BINS)))
    best = min(found, key=lambda each: each.length)
    if _is_enough_for_a_first_look(search, best.solution):
        return best.solution
    best = paths.enrich(best)
    # Groups that soon dissolve show only in the shortest windows.
    rounds = max(math.ceil(search.options.effort), 3 if n_groups_of(best.solution) == 1 else 1)
    for round_ in range(rounds):
        if round_:
            best = paths.enrich(best, round_)
        if given is None and not paths.stopped:
            best = _recut(paths, _recount(paths, best))
    best = paths.mend(best)
    if paths.stopped:
        return best.solution
    return shorter(best, paths.improve(best.solution, best.bins, effort=1)).solution


def _is_enough_for_a_first_look(search: Search, solution: Solution) -> bool:
    assert solution.paths is not None
    coded = search.problem.coded
    all_stay = len(solution.paths.group) == coded.n_nodes and n_groups_of(solution) > 1
    return all_stay and search.options.effort <= _FIRST_LOOK and len(coded.source) >= _MANY_ROWS


def _equal(search: Search, n_bins: int) -> Codes:
    return initial_bins(search, n_bins)[0]


def _recount(paths: PathSearch, best: Found) -> Found:
    """Double the number of bins for as long as that pays, or else halve it."""
    search, n_values = paths.search, len(best.bins)
    most = min(search.options.max_bins, n_values)
    for factor in (2, 0.5):
        n_bins, last, n_failures = count_of(best.bins), best, 0
        while n_failures < 2 and n_bins != (most if factor > 1 else 1) and not paths.stopped:
            n_bins = min(math.ceil(n_bins * factor), most)
            last = paths.improve(last.solution, _equal(search, n_bins))
            n_failures += last.length >= best.length
            best = shorter(best, last)
    if count_of(best.bins) < n_values <= min(most, _FEW_VALUES) and not paths.stopped:
        best = shorter(best, paths.improve(best.solution, _equal(search, n_values)))
    return best


def _recut(paths: PathSearch, best: Found) -> Found:
    """Shift the cuts, and drop the weakest: many at once, and then ever fewer."""
    best = _shifted(paths, best)
    how_many = math.ceil((count_of(best.bins) - 1) / 4)
    while how_many and count_of(best.bins) > 1 and not paths.stopped:
        bins = Preferences(paths.search.problem.coded, best.solution).without_weakest(how_many)
        fewer = _shifted(paths, paths.improve(best.solution, bins))
        how_many = how_many if fewer.length < best.length else how_many // 2
        best = shorter(best, fewer)
    return best


def _shifted(paths: PathSearch, best: Found) -> Found:
    for _ in range(_MOST_SHIFTS):
        if paths.stopped or count_of(best.bins) in (1, len(best.bins)):
            break
        bins = Preferences(paths.search.problem.coded, best.solution).shifted()
        if np.array_equal(bins, best.bins):
            break
        # Each bin keeps its groups, wherever it now ends.
        visits = paths.search.problem.visits(best.bins)
        held = visits.levels(best.solution)
        moved = Paths.of_visits(visits.node, visits.bin, held[0], bins)
        found = paths.improve(replace(visits.solution(held), paths=moved), bins)
        if found.length >= best.length:
            break
        best = found
    return best
