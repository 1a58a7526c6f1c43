"""The bins along each axis, and those of the network: the cells of the grid that hold an edge."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from layersbm.data.arrays import Integers, count_of, tally
from layersbm.data.coded import Axis, Coded, Codes

Binning: TypeAlias = tuple[Codes, ...]
Plan: TypeAlias = tuple[Codes | None, ...]
"""For each axis, the bin of each of its values, or None where the bins are to be searched."""


def same(a: Binning, b: Binning) -> bool:
    return all(map(np.array_equal, a, b))


def one_bin(axis: Axis) -> Codes:
    return np.zeros(len(axis.values), dtype=np.uint32)


def all_apart(axis: Axis) -> Codes:
    return np.arange(len(axis.values), dtype=np.uint32)


def cut_at(axis: Axis, first_values: Any) -> Codes:
    """The bins of an ordered axis that begin at these positions."""
    begins = np.zeros(len(axis.values) + 1, dtype=np.bool_)
    begins[first_values] = True
    begins[0] = False
    return np.cumsum(begins[:-1], dtype=np.uint32)


def first_values(bin_of_value: Codes) -> Integers:
    """The position at which each bin of an ordered axis begins."""
    return np.flatnonzero(np.append(True, bin_of_value[1:] != bin_of_value[:-1]))


def last_values(bin_of_value: Codes) -> Integers:
    """The position at which each bin of an ordered axis ends."""
    return np.flatnonzero(np.append(bin_of_value[1:] != bin_of_value[:-1], True))


def bin_of_layer(coded: Coded, bins: Sequence[Codes]) -> Codes:
    """Number the cells that hold an edge, by the first axis and then by the second."""
    along = [b[axis.of_layer] for axis, b in zip(coded.axes, bins, strict=True)]
    if len(along) < 2:
        return along[0] if along else np.zeros(1, dtype=np.uint32)
    cell = along[0].astype(np.int64) * count_of(bins[1]) + along[1]
    (cells,), _ = tally([cell])
    return np.searchsorted(cells, cell).astype(np.uint32)


def place_of_bin(coded: Coded, bins: Sequence[Codes], of_layer: Codes) -> list[Codes]:
    """For each axis, where along it each of the network's bins lies."""
    a_layer = np.empty(count_of(of_layer), dtype=np.int64)
    a_layer[of_layer] = np.arange(len(of_layer))
    return [b[axis.of_layer[a_layer]] for axis, b in zip(coded.axes, bins, strict=True)]


def state_column(coded: Coded) -> str:
    """The name of the states in `Fit.bins`. Labels that are called so keep their name."""
    is_taken = any(axis.column == "state" and not axis.ordered for axis in coded.axes)
    return "bin_state" if is_taken else "state"


def column_name(axis: Axis) -> str:
    """What the axis is called in `Fit.bins`, where two names are taken."""
    return f"{axis.column}_input" if axis.column in ("bin", "edges") else axis.column
