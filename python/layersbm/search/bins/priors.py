"""The `bins` term of the description length (docs/objective.md)."""

import math
from collections.abc import Sequence

import numpy as np

from layersbm.data.coded import Axis, Codes


def bins_term(axes: Sequence[Axis], bins: Sequence[Codes]) -> float:
    """The nats that it takes to say which values share a bin, summed over the axes."""
    return math.fsum(axis_term(b, axis.ordered) for axis, b in zip(axes, bins, strict=True))


def axis_term(bin_of_value: Codes, ordered: bool) -> float:
    """One axis's share of the term."""
    sizes = np.bincount(bin_of_value)
    n_bins, n_values = len(sizes), len(bin_of_value)
    if n_bins in (1, n_values):
        return 0.0
    length = by_count(n_bins, n_values, ordered)
    return length if ordered else length + math.fsum(map(by_size, sizes.tolist()))


def by_count(n_bins: int, n_values: int, ordered: bool) -> float:
    """ln ((M, C)), and for labels ln C!. With every value apart, the model is unbinned and free."""
    if n_bins == n_values:
        return 0.0
    length = math.lgamma(n_bins + n_values) - math.lgamma(n_bins)
    return length - math.lgamma(n_values + 1) if ordered else length


def by_size(n_labels: int) -> float:
    """The share of one bin of an unordered axis."""
    return -math.lgamma(n_labels + 1)


def prior_tables(axis: Axis, counts: range) -> tuple[list[float], list[float]]:
    """`by_count` and `by_size` for the core, which may give the axis any of `counts` bins."""
    n_values = len(axis.values)
    allowed = range(counts.start, min(counts.stop, n_values + 1))
    return (
        [math.inf] * counts.start + [by_count(n, n_values, axis.ordered) for n in allowed],
        [] if axis.ordered else [by_size(size) for size in range(n_values + 1)],
    )
