"""Series of measurements, as the network of their correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import counted, listing, option, quoted
from layersbm.data.arrays import positions
from layersbm.data.correlations import FEWEST_SERIES
from layersbm.data.scales import Floats
from layersbm.errors import InputError
from layersbm.network.cells import BadCell, parse_filled
from layersbm.network.cells.labels import as_labels, is_gap
from layersbm.network.cells.numbers import looks_numeric, parse_numbers
from layersbm.network.columns import Wanted
from layersbm.network.frames import from_table, is_frame
from layersbm.network.given import Given, within
from layersbm.network.matrices import from_matrices

_FEWEST_SAMPLES = 3
_WILD = 4.0  # times the variance that chance gives the spreads of the samples
_CALMEST = 0.1  # the quantile below which spreads are not raised, lest idle samples be blown up
_ROUNDING = 1e-9


def from_series(series: Any, wanted: Wanted, names: pl.Series | None) -> tuple[Given, Wanted]:
    """The correlations, and the options that take them so. `names` are those of bare columns."""
    if replace(wanted, weight=None).names_any or wanted.weight not in (None, "weight"):
        raise InputError(
            f"With {option('series', True)} each column is a node, so none can be named as "
            "something else. For layers, give one table for each."
        )
    labels, parts = _layers(series)
    notes: list[str] = []
    matrices, lengths, nodes = [], [], None
    for number, part in enumerate(parts):
        with within("" if labels is None else f"The layer {quoted(labels[number])}"):
            own, values = _values(
                part if isinstance(part, Given) else from_table(part), names, notes
            )
            nodes = own if nodes is None else nodes
            if len(own) != len(nodes) or ((order := positions(own, nodes)) < 0).any():
                raise InputError("It has other series than the first. Give each layer the same.")
            matrices.append(_correlations(values[:, order], nodes, notes))
            lengths.append(len(values))
    given = from_matrices(matrices, False, nodes, None, labels)
    given.notes += [
        f"The weights are the correlations of {len(matrices[0]):,} series, one in each column, "
        f"over {'at least ' * (len(set(lengths)) > 1)}{min(lengths):,} samples.",
        *dict.fromkeys(notes),
    ]
    # Among enough series, the estimate also allows for samples that hang together.
    is_counted = wanted.samples is None and len(matrices[0]) < FEWEST_SERIES
    samples = min(lengths) if is_counted else wanted.samples
    return given, replace(wanted, weight="weight", samples=samples)


def _layers(series: Any) -> tuple[Sequence[Any] | None, list[Any]]:
    def is_table(part: Any) -> bool:
        return isinstance(part, Given) or is_frame(part) or getattr(part, "ndim", 0) == 2

    if isinstance(series, Mapping) and series and all(map(is_table, series.values())):
        return list(series), list(series.values())
    is_listed = isinstance(series, list | tuple) and series and all(map(is_table, series))
    if is_listed or getattr(series, "ndim", 0) == 3:
        return range(len(series)), list(series)
    return None, [series]


def _values(given: Given, names: pl.Series | None, notes: list[str]) -> tuple[pl.Series, Floats]:
    """The name of each series, and a column for each with NaN in its gaps."""
    numbers = (_as_numbers(column, given) for column in given.table)
    kept = {column.name: column for column in numbers if column is not None}
    if aside := [name for name in given.table.columns if name not in kept]:
        notes.append(f"Columns that hold no series are left aside: {listing(map(repr, aside))}.")
    if len(kept) < 2 or given.table.height < _FEWEST_SAMPLES:
        raise InputError(
            f"{option('series', True)} needs a column of numbers for each of two series or more, "
            f"and a row for each of {_FEWEST_SAMPLES} samples or more. This table has {len(kept)} "
            f"and {given.table.height}."
        )
    if given.headed:
        names = as_labels([pl.Series(list(kept))])[0]
    elif names is None:
        names = pl.int_range(len(kept), eager=True)
    elif len(names) != len(kept):
        raise InputError(
            f"{option('nodes')} has {counted(len(names), 'name')} for {len(kept):,} series. Each "
            "column is a series: if yours are the rows, transpose them."
        )
    return names, np.column_stack([column.to_numpy() for column in kept.values()])


def _as_numbers(column: pl.Series, given: Given) -> pl.Series | None:
    """None for words, dates, and numbers that only count the rows."""
    if column.dtype == pl.String and given.spelling is not None:
        text = column.set(is_gap(column), None)
        if not looks_numeric(text).any():
            return None
        try:
            column = parse_filled(parse_numbers, text, given.spelling).alias(column.name)
        except BadCell as bad:
            cell = f"The column {column.name!r} holds {quoted(text[bad.row])}"
            raise InputError(f"{cell} in its row {bad.row + 1}, {bad.problem}.") from None
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
        return None
    column = column.cast(pl.Float64)
    steps = np.diff(column.to_numpy())
    is_counter = (
        len(steps) >= _FEWEST_SAMPLES and steps[0] > 0 and np.allclose(steps, steps[0], atol=0)
    )
    return None if is_counter else column


def _correlations(values: Floats, nodes: pl.Series, notes: list[str]) -> Floats:
    is_known = ~np.isnan(values)
    varies = np.fmax.reduce(values) > np.fmin.reduce(values)
    for is_bad, fault in (
        (np.isinf(values).any(0), "is infinite somewhere"),
        (~varies, "never varies"),
    ):
        if is_bad.any():
            name = quoted(nodes[int(is_bad.argmax())])
            raise InputError(f"The series {name} {fault}, so it has no correlations. Leave it out.")
    if not is_known.all():
        notes.append("A gap in a series is filled with the mean of that series.")
    filled = np.where(is_known, values, np.nanmean(values, 0))
    matrix = np.corrcoef(_calmed(filled / np.abs(filled).max(0), notes), rowvar=False)
    return np.asarray((matrix + matrix.T) / 2)


def _calmed(values: Floats, notes: list[str]) -> Floats:
    """Each sample over its spread, if some are so wild that they would act as factors."""
    if min(values.shape) < FEWEST_SERIES:
        return values
    standard = (values - values.mean(0)) / values.std(0)
    own = standard - standard.mean(1, keepdims=True)
    squares = np.sum(own**2, 1)
    # For normal samples, the squares have twice the variance that their products with others have.
    products = own.T @ own if len(own) > own.shape[1] else own @ own.T
    by_chance = 2 * (np.sum(products**2) - np.sum(squares**2)) / (len(own) * (len(own) - 1))
    if squares.var() <= _WILD * by_chance + _ROUNDING * own.shape[1]:
        return values
    notes.append("Some samples are far wilder than others, so each is divided by its spread.")
    calm = np.quantile(squares[squares > 0], _CALMEST)
    return np.asarray(standard / np.sqrt(squares.clip(calm))[:, None])
