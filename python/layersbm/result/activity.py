"""Notice groups that differ from another only in how busy their nodes are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import tally, without_gaps

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_MOST_CELLS = 1 << 24  # of groups times groups times the kinds of link, which is the work
# Two profiles that differ by chance are half a nat apart for each cell; a search widens that.
_NATS_PER_CELL, _LEEWAY = 1.0, 3.0


def n_told_apart_by_activity(fit: Fit) -> int:
    """How many groups link as some other does, but for being busier or quieter."""
    coded, group = fit._tables.counting.coded, fit._solution.levels[0]
    bins = fit._tables.bin_of_layer[fit._tables.counting.layers][coded.layer]
    at_end = group[np.concatenate([coded.source, coded.target])]
    sides = np.repeat([0, int(coded.directed)], len(coded.source))
    weights = None if coded.count is None else np.tile(coded.count, 2)
    columns = [sides, np.tile(bins, 2), np.roll(at_end, len(coded.source)), at_end]
    (side, in_bin, other, own), ends = tally(columns, weights)
    channel = side * fit.n_bins + in_bin
    kind = without_gaps(channel * fit.n_groups + other)
    if fit.n_groups**2 * (int(kind.max()) + 1) > _MOST_CELLS:
        return 0
    links = np.zeros((fit.n_groups, int(kind.max()) + 1))
    links[own, kind] = ends
    # Activity is a group's ends on each side and, where layers are independent, in each bin.
    scope = np.zeros(links.shape[1], dtype=np.int64)
    scope[kind] = without_gaps(channel if fit.model.layers == "independent" else side)
    totals = np.add.reduceat(links, np.flatnonzero(np.diff(scope, prepend=-1)), axis=1)
    sizes = np.bincount(group, minlength=fit.n_groups)[:, None]

    def is_alike(r: int) -> bool:
        by_links = _apart(links, r) - _apart(totals, r)
        shares = np.maximum(sizes, 1) / np.maximum(sizes + sizes[r], 1)
        by_activity = _apart(totals, r) - (totals * np.log(shares)).sum(1)
        by_activity -= (totals[r] * np.log(np.maximum(1 - shares, 1e-12))).sum(1)
        cells = np.count_nonzero(links + links[r], 1) - np.count_nonzero(totals + totals[r], 1)
        alike = (by_links < _NATS_PER_CELL * cells + _LEEWAY) & (by_activity > by_links + _LEEWAY)
        return bool(np.delete(alike, r).any())

    return sum(map(is_alike, range(fit.n_groups)))


def _apart(counts: NDArray[np.float64], r: int) -> NDArray[Any]:
    """For each row, the log-likelihood of which of it and row r holds each count."""

    def x_ln_x(x: NDArray[np.float64]) -> NDArray[Any]:
        return np.asarray((x * np.log(np.maximum(x, 1))).sum(-1))

    return np.asarray(x_ln_x(counts) + x_ln_x(counts[r]) - x_ln_x(counts + counts[r]))
