"""Where an edge may be asked for: under a label, or in one of the fit's bins of a value or time."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.data.arrays import count_of, positions
from layersbm.data.coded import Axis, Codes
from layersbm.data.grid import all_apart, first_values
from layersbm.errors import InputError, suggest
from layersbm.result.fit import Fit
from layersbm.result.tables import value_ranges

Numbers: TypeAlias = NDArray[np.int64]


class Slots:
    """Numbers the slots. Along each axis 0 stands for "anywhere", and the places count from 1."""

    def __init__(self, fit: Fit) -> None:
        self._coded = fit.network._coded
        self._axes = self._coded.axes
        self._place_of_value = [
            bins if axis.ordered else all_apart(axis)
            for axis, bins in zip(self._axes, fit._solution.bins, strict=True)
        ]
        self._shape = tuple(count_of(place) + 1 for place in self._place_of_value)

    @cached_property
    def of_layer(self) -> Numbers:
        """The slot of each layer."""
        along = zip(self._axes, self._place_of_value, strict=True)
        return self._number(
            [place[axis.of_layer] + 1 for axis, place in along], self._coded.n_layers
        )

    def widened(self) -> list[Numbers]:
        """Every slot that holds each layer: its own, and those open along one axis or both."""
        places = self._places(self.of_layer)
        return [
            self._number(
                [p * keep for p, keep in zip(places, kept, strict=True)], len(self.of_layer)
            )
            for kept in np.ndindex(*(2,) * len(places))
        ]

    def labels_of_layer(self) -> Numbers:
        """The slot of each layer with its labels alone: open along every ordered axis."""
        along = zip(self._axes, self._places(self.of_layer), strict=True)
        return self._number(
            [place * (not axis.ordered) for axis, place in along], len(self.of_layer)
        )

    def asked_in(self, table: pl.DataFrame) -> Numbers:
        """The slot of each row. A column that is absent, or a null, leaves its axis open."""
        places = [
            _read(axis, place, table[axis.column])
            if axis.column in table.columns
            else np.zeros(table.height, dtype=np.int64)
            for axis, place in zip(self._axes, self._place_of_value, strict=True)
        ]
        return self._number(places, table.height)

    def described(self, slots: Numbers) -> list[pl.Series]:
        """Columns that name slots with no open axis, as `Fit.bins` does."""
        columns = []
        for axis, of_value, place in zip(
            self._axes, self._place_of_value, self._places(slots), strict=True
        ):
            names = (
                value_ranges(axis, of_value) if axis.ordered else axis.values.to_frame(axis.column)
            )
            columns += names[place - 1].get_columns()
        return columns

    def _number(self, places: Sequence[Numbers | Codes], length: int) -> Numbers:
        slots = np.zeros(length, dtype=np.int64)
        for place, size in zip(places, self._shape, strict=True):
            slots = slots * size + place
        return slots

    def _places(self, slots: Numbers) -> list[Numbers]:
        shape = self._shape
        return [slots // math.prod(shape[i + 1 :]) % size for i, size in enumerate(shape)]


def _read(axis: Axis, place_of_value: Codes, given: pl.Series) -> Numbers:
    is_open = given.is_null().to_numpy()
    if is_open.all():
        return np.zeros(len(given), dtype=np.int64)
    place = _bins_at(axis, place_of_value, given) if axis.ordered else positions(axis.values, given)
    if len(unknown := np.flatnonzero((place < 0) & ~is_open)):
        row = int(unknown[0])
        hint = "" if axis.ordered else suggest(given[row], axis.values.head(1000))
        raise InputError(
            f"Row {row} asks for {axis.column} {given[row]!r}, but the network has values such as "
            f"{axis.values.head(3).to_list()}.{hint}"
        )
    return np.where(is_open, 0, place + 1)


def _bins_at(axis: Axis, bin_of_value: Codes, given: pl.Series) -> Numbers:
    """The bin in which each value falls, the outer two being endless; -1 if it is no such value."""
    cuts = axis.values.gather(first_values(bin_of_value)[1:])
    if cuts.dtype.is_numeric() and given.dtype != cuts.dtype:
        if not (cuts.dtype.is_float() or given.dtype.is_integer()):
            cuts = cuts.cast(pl.Float64)
    elif given.dtype == pl.String and cuts.dtype in (pl.Date, pl.Datetime):
        zone = getattr(cuts.dtype, "time_zone", None)
        try:
            given = given.str.to_datetime(time_zone=zone, strict=False)
        except pl.exceptions.PolarsError:
            return np.full(len(given), -1)
    elif given.dtype.is_temporal() != cuts.dtype.is_temporal():
        return np.full(len(given), -1)
    given = given.cast(cuts.dtype, strict=False)
    given = given.fill_nan(None) if given.dtype.is_float() else given
    found = cuts.search_sorted(given, side="right").cast(pl.Int64).to_numpy()
    return np.where(given.is_null().to_numpy(), -1, found)
