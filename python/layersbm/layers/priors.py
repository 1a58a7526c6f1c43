"""The `bins` term of the description length (docs/objective.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from layersbm.coded import Axis, Codes


def bins_term(axes: Sequence[Axis], bins: Sequence[Codes]) -> float:
    """The nats that it takes to say which values share a bin, summed over the axes."""
    return math.fsum(axis_term(b, axis.ordered) for axis, b in zip(axes, bins, strict=True))


def axis_term(bin_of_value: Codes, ordered: bool) -> float:
    """One axis's share of the term. One bin is free, and so is every value apart."""
    sizes = np.bincount(bin_of_value)
    n_bins, n_values = len(sizes), len(bin_of_value)
    if n_bins in (1, n_values):
        return 0.0
    length = sizes_cost(n_bins, n_values)
    if not ordered:
        length += math.lgamma(n_values + 1) - math.fsum(map(math.lgamma, (sizes + 1).tolist()))
    return length


def sizes_cost(n_bins: int, n_values: int) -> float:
    """ln ((M, C)): the ways to share C values among M bins, by number alone."""
    return math.lgamma(n_bins + n_values) - math.lgamma(n_values + 1) - math.lgamma(n_bins)
