"""The search for bins, in turns with the search for groups."""

from __future__ import annotations

import logging
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from layersbm.arrays import count_of
from layersbm.coded import Solution
from layersbm.layers.openings import Binning, opening, same, within_limit
from layersbm.layers.rebinning import least_gain, rebin

if TYPE_CHECKING:
    from layersbm.search.search import Search

log = logging.getLogger("layersbm")

_QUICK = 0.1
"""The effort of a search for groups whose bins may yet change."""
_OPENINGS = (1, 4, 16, 64)
_MOST_TURNS = 4


def search_bins(search: Search, start: Solution | None) -> Solution:
    """Find the groups, and the bins of each axis for which `search.plan` has None."""
    return _Alternation(search).run(start)


@dataclass(frozen=True)
class _Found:
    solution: Solution
    length: float


class _Alternation:
    def __init__(self, search: Search) -> None:
        self._watched = search
        # Effort beyond 1 adds rounds to the same search, so that it can only do better.
        options = replace(search.options, effort=min(search.options.effort, 1))
        self._search = replace(search, options=options)
        self._stream = 0
        self._best: _Found

    @property
    def _stopped(self) -> bool:
        return self._search.control.stopped

    def run(self, start: Solution | None) -> Solution:
        if start is None:
            self._open()
        else:
            bins = within_limit(self._search, start.bins)
            self._keep(self._alternate(self._groups(bins, start, _QUICK), 1))
        self._keep(
            self._alternate(
                self._groups(self._best.solution.bins, self._best.solution, 1), _MOST_TURNS
            )
        )
        return self._best.solution

    def _open(self) -> None:
        tried: list[Binning] = []
        for pieces in _OPENINGS:
            bins = opening(self._search, pieces)
            if tried and (self._stopped or same(bins, tried[-1])):
                break
            tried.append(bins)
            self._keep(self._alternate(self._groups(bins, None, _QUICK), 1))

    def _alternate(self, found: _Found, turns: int) -> _Found:
        found = self._rebin(found)
        for _ in range(turns):
            before = found.length
            found = self._rebin(self._groups(found.solution.bins, found.solution, _QUICK))
            if found.length >= before - least_gain(self._search):
                break
        return found

    def _groups(self, bins: Binning, start: Solution | None, effort: float) -> _Found:
        self._stream += 1
        found = self._search.search_groups(bins, start, effort=effort, stream=self._stream)
        return self._weigh(found, "groups")

    def _rebin(self, found: _Found) -> _Found:
        self._stream += 1
        return self._weigh(rebin(self._search, found.solution, self._stream), "bins")

    def _weigh(self, solution: Solution, step: str) -> _Found:
        length = self._search.problem.length(solution)
        sizes = count_of(solution.levels[0]), [count_of(bins) for bins in solution.bins]
        log.debug("%s: %.1f nats, %d groups, %s bins", step, length, *sizes)
        return _Found(solution, length)

    def _keep(self, found: _Found) -> None:
        if not hasattr(self, "_best") or found.length < self._best.length:
            self._best = found
            self._search.offer(found.solution)
