"""What kind of change each cut along one axis is, and which pairs of cuts are one episode."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layersbm.data.grid import first_values
from layersbm.model import has_states
from layersbm.search.patterns import Cuts

if TYPE_CHECKING:
    from layersbm.result.fit import Fit


class Busy(NamedTuple):
    """A group, and its share of the edges' ends on either side of a cut."""

    group: int
    share_before: float
    share_after: float


class Timeline:
    def __init__(self, fit: Fit) -> None:
        self._fit, self._tables, self._axes = fit, fit._tables, fit.network._coded.axes

    @cached_property
    def _cuts(self) -> Cuts | None:
        """None unless there is one ordered axis, all of whose bins hold a counted edge."""
        fit, tables = self._fit, self._tables
        if not has_states(fit.model) or len(self._axes) != 1 or not self._axes[0].ordered:
            return None
        if tables.narrowed.bins[0][-1] + 1 != fit.n_bins or tables.problem.weighs_by_bin(
            tables.narrowed
        ):
            return None
        return tables.problem.patterns(tables.narrowed).cuts(0)

    @cached_property
    def n_movers(self) -> list[int]:
        return list(map(int, np.bincount(self._tables.moves["bin"], minlength=self._fit.n_bins)))

    def busy_at(self, at: int) -> Busy | None:
        """The group that changes most where this bin begins, if only activity changes there."""
        cuts = self._cuts
        if cuts is None or cuts.pattern[at - 1] > 0 or cuts.busy[at - 1] <= 0:
            return None
        _, in_bin, group, degree = self._tables.coded_memberships
        busiest = int(cuts.busiest[at - 1])
        shares = np.bincount(in_bin, degree * (group == busiest)) / np.bincount(in_bin, degree)
        return Busy(busiest, *shares[at - 1 : at + 1].tolist())

    @cached_property
    def is_episode(self) -> NDArray[np.bool_]:
        """For each bin, whether it is shorter than the two beside it, and those are alike."""
        found = np.zeros(self._fit.n_bins, dtype=np.bool_)
        if self._cuts is None:
            return found
        bins, tables = self._fit._solution.bins[0], self._tables
        limits = self._axes[0].values.gather(np.append(first_values(bins), len(bins) - 1))
        spans = np.diff(limits.to_physical().cast(float).to_numpy())
        short = np.flatnonzero(spans[1:-1] < np.minimum(spans[:-2], spans[2:])) + 1
        around = np.column_stack([short - 1, short + 1])
        pattern, busy, _ = tables.problem.patterns(tables.narrowed).contrasts(around)
        found[short] = np.maximum(pattern, busy) <= 0
        return found
