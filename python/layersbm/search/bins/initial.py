"""The bins that a search begins with.

Some groups show only under the right bins, and the right bins only under the right groups. So
groups are first sought under several binnings, from one bin to many.
"""

import numpy as np

from layersbm.data.arrays import count_of, without_gaps
from layersbm.data.coded import Axis, Coded, Codes
from layersbm.data.grid import Binning, all_apart, one_bin
from layersbm.search.search import Search


def initial_bins(search: Search, pieces: int) -> Binning:
    """Each searched axis in so many bins of about equal size. Labels are in one bin, or apart."""
    coded, most = search.problem.coded, search.options.max_bins

    def along(axis: Axis) -> Codes:
        if pieces == 1:
            return one_bin(axis)
        n_bins = min(pieces, most) if axis.ordered else most
        if n_bins >= len(axis.values):
            return all_apart(axis)
        return _quantiles(coded, axis, n_bins) if axis.ordered else _largest(coded, axis, n_bins)

    pairs = zip(coded.axes, search.plan, strict=True)
    return tuple(along(axis) if given is None else given for axis, given in pairs)


def within_limit(search: Search, bins: Binning) -> Binning:
    """`bins`, with neighbours joined on any searched axis that has more than `max_bins`."""
    most = search.options.max_bins
    return tuple(
        without_gaps(along.astype(np.int64) * most // count_of(along))
        if given is None and count_of(along) > most
        else along
        for along, given in zip(bins, search.plan, strict=True)
    )


def every_binning(search: Search, number: int) -> list[Codes]:
    """All that `max_bins` allows on one axis, which must have very few values."""
    axis, binnings = search.problem.coded.axes[number], [[0]]
    for _ in range(1, len(axis.values)):
        binnings = [
            [*bins, following]
            for bins in binnings
            for following in range(bins[-1] * axis.ordered, max(bins) + 2)
            if following < search.options.max_bins
        ]
    return [np.array(bins, dtype=np.uint32) for bins in binnings]


def _quantiles(coded: Coded, axis: Axis, n_bins: int) -> Codes:
    edges = coded.edges_by_value(axis)
    middles = np.cumsum(edges) - edges / 2
    return without_gaps((middles * n_bins / edges.sum()).astype(np.int64))


def _largest(coded: Coded, axis: Axis, n_bins: int) -> Codes:
    """The largest labels apart, and the rest together."""
    rank = np.argsort(np.argsort(-coded.edges_by_value(axis), kind="stable"))
    return np.minimum(rank, n_bins - 1).astype(np.uint32)
