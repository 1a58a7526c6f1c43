"""The search for bins, in turns with the search for groups.

Each step ends on the bins, so that those of the result are the best found for its groups.
"""

import logging
import math
from dataclasses import dataclass, replace

from layersbm.data.arrays import count_of
from layersbm.data.grid import Binning, same
from layersbm.data.solution import Solution, one_group_each
from layersbm.model import has_states
from layersbm.search.bins.initial import every_binning, initial_bins, within_limit
from layersbm.search.bins.rebinning import least_gain, rebin, searched_axes
from layersbm.search.search import Search

log = logging.getLogger("layersbm")

# The effort of a search for groups: while their bins may yet change much, and afterwards.
_QUICK, _THOROUGH = 0.25, 1.0
# Into how many pieces each axis is first cut. Extra rounds go on where the first one left off.
_INITIAL_PIECES = (4, 1, 16, 64, 8, 2, 32, 128, 256)
_FIRST_STARTS = 4
# Up to so many rows for each unit of effort, steps that seldom pay are cheap enough to take.
_AMPLE_ROWS = 100_000
_MOST_TURNS = 3
_BEYOND_CHANCE = math.log(20)
# The core changes the number of bins by little more than this in one round.
_MOST_FORCED = 100
# Two axes are searched together if one has so few values, and the network so few rows.
_JOINT_VALUES, _JOINT_ROWS = 5, 5_000


def search_plain(search: Search, start: Solution | None) -> Solution:
    """Find groups without overlap, and the bins of each axis for which `search.plan` has None."""
    start = None if start is None else one_group_each(search.problem.coded, start)
    given = tuple(bins for bins in search.plan if bins is not None)
    if len(given) == len(search.plan):
        return search.search_groups(given, start, doubts_start=search.doubts_start)
    return _Alternation(search).run(start)


@dataclass(frozen=True)
class _Found:
    solution: Solution
    length: float

    def n_bins(self, axis: int) -> int:
        return count_of(self.solution.bins[axis])


class _Alternation:
    def __init__(self, search: Search) -> None:
        # Effort beyond 1 adds rounds to the very same search, which can then only do better.
        effort = min(search.options.effort, 1)
        self._n_rounds = math.ceil(search.options.effort)
        self._watched = search
        self._search = replace(search, options=replace(search.options, effort=effort))
        self._axes = searched_axes(search)
        self._n_rows = len(search.problem.coded.source)
        self._is_ample = self._n_rows <= _AMPLE_ROWS * effort
        self._least_gain = least_gain(search)
        self._steps = 0
        self._given: Binning | None = None
        self._shortest = math.inf

    @property
    def _stopped(self) -> bool:
        return self._search.control.stopped

    def run(self, start: Solution | None) -> Solution:
        if start is None:
            best = self._begin()
        else:
            best = self._rebin(self._groups(within_limit(self._search, start.bins), start, _QUICK))
            if self._search.doubts_start and not self._stopped:
                fresh = self._begin()
                best, start = (fresh, None) if fresh.length < best.length else (best, start)
        best = self._refine(best, afresh=start is None and self._is_ample)
        for round_ in range(1, self._n_rounds):
            if self._stopped:
                break
            self._is_ample = self._n_rows <= _AMPLE_ROWS * (round_ + 1)
            pieces = _INITIAL_PIECES[(_FIRST_STARTS - 1 + round_ // 2) % len(_INITIAL_PIECES)]
            bins = best.solution.bins if round_ % 2 else initial_bins(self._search, pieces)
            rival = self._turn(self._rebin(self._groups(bins, None, _THOROUGH)), _THOROUGH)
            best = self._refine(_shorter(best, rival), afresh=False)
        return self._without_idle_cuts(best).solution

    def _without_idle_cuts(self, best: _Found) -> _Found:
        """All values apart cost no more than one bin, so on a panel chance would choose."""
        if not has_states(self._search.problem.model):
            return best
        for axis in self._axes:
            bins = list(best.solution.bins)
            if 1 < best.n_bins(axis) == len(bins[axis]) and not self._stopped:
                bins[axis] = bins[axis] * 0
                joined = self._weigh(replace(best.solution, bins=tuple(bins)), "bins")
                best = joined if joined.length < best.length + _BEYOND_CHANCE else best
        return best

    def _begin(self) -> _Found:
        """Seek groups under several binnings, until that stops helping a search that found bins."""
        tried = [initial_bins(self._search, _INITIAL_PIECES[0])]
        is_unbinned = all(count_of(tried[0][axis]) == len(tried[0][axis]) for axis in self._axes)
        first = self._as_if_given(tried[0]) if is_unbinned else self._glance(tried[0])
        best = self._rebin(first)
        helped = self._is_ample
        for pieces in _INITIAL_PIECES[1:_FIRST_STARTS]:
            has_bins = any(best.n_bins(axis) > 1 for axis in self._axes)
            if self._stopped or (has_bins and not helped):
                break
            bins = initial_bins(self._search, pieces)
            if not any(same(bins, earlier) for earlier in tried):
                tried.append(bins)
                found = self._rebin(self._glance(bins))
                helped = found.length < best.length or (pieces == 1 and helped)
                best = _shorter(best, found)
        return best

    def _refine(self, best: _Found, afresh: bool) -> _Found:
        best = self._turn(best, _QUICK)
        for axis in () if has_states(self._search.problem.model) else self._axes:
            best = self._recount(best, axis, 1.5)
            if self._is_ample:
                best = self._recount(best, axis, 0.7)
        is_new = self._given is None or not same(best.solution.bins, self._given)
        if afresh and is_new and not self._stopped:
            best = _shorter(best, self._rebin(self._as_if_given(best.solution.bins)))
        for turn in range(_MOST_TURNS if self._is_ample else 1):
            before, best = best, self._turn(best, _QUICK if turn else _THOROUGH)
            if best.length > before.length - self._least_gain:
                break
        return self._rebin_jointly(best)

    def _recount(self, best: _Found, axis: int, factor: float) -> _Found:
        """Force more bins or fewer, and let the groups adapt: held, they favour their own bins."""
        most = min(self._search.options.max_bins, len(best.solution.bins[axis]))
        for _ in range(_MOST_TURNS):
            now = best.n_bins(axis)
            step = min(math.ceil(now * abs(factor - 1)), _MOST_FORCED)
            counts = (
                range(min(now + step, most), most + 1) if factor > 1 else range(1, now - step + 1)
            )
            if not counts or now in counts:
                break
            best = _shorter(best, self._turn(self._rebin(best, {axis: counts}), _QUICK))
            if abs(best.n_bins(axis) - now) < step / 2:
                break
        return best

    def _rebin_jointly(self, best: _Found) -> _Found:
        """Try every binning of a short axis with the best of the other: neither may pay alone."""
        short = min(self._axes, key=lambda axis: len(best.solution.bins[axis]))
        is_cheap = len(best.solution.bins[short]) <= _JOINT_VALUES and self._n_rows <= _JOINT_ROWS
        if len(self._axes) < 2 or not is_cheap:
            return best
        for along in every_binning(self._search, short):
            if self._stopped:
                break
            bins = (along, best.solution.bins[1]) if short == 0 else (best.solution.bins[0], along)
            held = replace(self._search, plan=(along, None) if short == 0 else (None, along))
            found = rebin(held, replace(best.solution, bins=bins), self._steps)
            best = _shorter(best, self._weigh(found, "bins"))
        return best

    def _turn(self, found: _Found, effort: float) -> _Found:
        if self._stopped:
            return found
        return self._rebin(self._groups(found.solution.bins, found.solution, effort))

    def _groups(self, bins: Binning, start: Solution | None, effort: float) -> _Found:
        self._step()
        found = self._search.search_groups(bins, start, effort=effort, stream=self._steps)
        return self._weigh(found, "groups")

    def _glance(self, bins: Binning) -> _Found:
        """Not weighed: that is dear among many bins, and they are about to change."""
        self._step()
        return _Found(self._search.glance(bins, _QUICK, self._steps), math.inf)

    def _as_if_given(self, bins: Binning) -> _Found:
        """The very search that `fit` would run if given these bins, so that it cannot do better."""
        self._step()
        self._given = bins
        return self._weigh(self._search.search_groups(bins), "groups")

    def _rebin(self, found: _Found, counts: dict[int, range] | None = None) -> _Found:
        self._step()
        rounds = 2 if self._is_ample and counts is None else 1
        solution = rebin(self._search, found.solution, self._steps, rounds=rounds, counts=counts)
        is_known = same(solution.bins, found.solution.bins) and math.isfinite(found.length)
        return found if is_known else self._weigh(solution, "bins")

    def _step(self) -> None:
        # How many steps it will take is not known, so the bar nears its end ever more slowly.
        typical = (24 if self._is_ample else 10) * self._n_rounds
        share = 1 - math.exp(-2 * (self._steps + 0.25) / typical)
        self._watched.share_done = max(self._watched.share_done or 0, share)
        self._steps += 1

    def _weigh(self, solution: Solution, step: str) -> _Found:
        if self._stopped and math.isinf(self._shortest):
            return _Found(solution, math.inf)  # There is nothing to compare it with, and no time.
        length = self._search.problem.length(solution)
        sizes = count_of(solution.levels[0]), [count_of(bins) for bins in solution.bins]
        log.debug("after a search for %s: %.1f nats, %d groups, %s bins", step, length, *sizes)
        if length < self._shortest:
            self._shortest = length
            self._search.offer(solution)
        return _Found(solution, length)


def _shorter(first: _Found, second: _Found) -> _Found:
    return second if second.length < first.length else first
