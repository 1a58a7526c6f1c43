"""Tables in memory, of any library, as Polars frames. No other library is imported."""

import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import listing
from layersbm.errors import InputError, suggest
from layersbm.network.foreign_types import from_arrow, from_pandas_dtype, native, native_table
from layersbm.network.given import Given, column_names
from layersbm.network.limits import check_limit

_CONVERSION_ERRORS = (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError)


def from_library(thing: object, library: str) -> bool:
    """Whether the class of `thing`, or one that it extends, is that library's."""
    return any(kind.__module__.split(".")[0] == library for kind in type(thing).__mro__)


def is_frame(thing: object) -> bool:
    return isinstance(thing, pl.LazyFrame) or hasattr(thing, "columns")


def from_table(edges: Any) -> Given:
    """Convert a frame, an Arrow table, a dict of columns, an array or a list of rows."""
    if isinstance(edges, pl.DataFrame):
        return Given(native_table(edges))
    if isinstance(edges, str | bytes | os.PathLike):
        raise InputError("Network takes a table or a graph. For a file, use layersbm.read(path).")
    if from_library(edges, "pandas") and hasattr(edges, "columns"):
        return _from_pandas(edges)
    if isinstance(edges, pl.LazyFrame) or _exports_arrow(edges):
        try:
            return Given(from_arrow(edges.collect() if isinstance(edges, pl.LazyFrame) else edges))
        except _CONVERSION_ERRORS as error:
            raise InputError(f"The table could not be loaded: {error}") from error
    if isinstance(edges, Mapping):
        return Given(frame(list(edges), list(edges.values())))
    if isinstance(edges, np.ndarray) and edges.dtype.names:
        return Given(frame(edges.dtype.names, [edges[name] for name in edges.dtype.names]))
    if isinstance(edges, np.ndarray) and edges.ndim == 2:
        columns = list((edges if np.ma.is_masked(edges) else np.asarray(edges)).T)
        return Given(frame([None] * len(columns), columns), headed=False)
    if isinstance(edges, Iterable):
        return _from_rows(list(edges))
    raise InputError(
        f"A {type(edges).__name__} is no table of edges. Pass a data frame, a dict of columns, "
        "a list of tuples, or graphs or matrices."
    )


def as_table(given: Any, name: str, form: str) -> pl.DataFrame:
    """Convert the option `name`, which should be `form`, as the edges are converted."""
    try:
        return from_table(given).table
    except InputError as error:
        cause = f" {error}" if isinstance(given, Mapping) or hasattr(given, "columns") else ""
        raise InputError(f"{name} must be {form}, not {type(given).__name__}.{cause}") from error


def needs_columns(table: pl.DataFrame, name: str, needed: Iterable[str]) -> pl.DataFrame:
    for column in needed:
        if column not in table.columns:
            raise InputError(f"{name} needs a column {column!r}.{suggest(column, table.columns)}")
    return table


def frame(header: Sequence[object], columns: Sequence[Any]) -> pl.DataFrame:
    named = zip(column_names(header), columns, strict=True)
    series = [as_series(name, values) for name, values in named]
    if len({len(column) for column in series}) > 1:
        lengths = listing(f"{column.name!r} has {len(column):,}" for column in series)
        raise InputError(f"The columns differ in length: {lengths}. Give each one value per edge.")
    return pl.DataFrame(series)


def as_series(name: str, values: Any) -> pl.Series:
    """Convert one column, copying what its owner could still change."""
    if isinstance(values, pl.Series):
        return native(values.alias(name))
    is_flat = len(getattr(values, "shape", ())) < 2 and not isinstance(values, str | bytes | dict)
    if not (is_flat and isinstance(values, Iterable)):
        raise InputError(f"{name!r} must be a list of values, not a {type(values).__name__}.")
    column: Any = values
    if from_library(column, "pandas"):
        if (converted := from_pandas_dtype(column)) is not None:
            return converted.alias(name)
        try:
            return pl.Series(name, column.copy())
        except (ImportError, NotImplementedError, *_CONVERSION_ERRORS):
            # Mixed objects, or a dtype that Polars converts only with PyArrow installed.
            pairs = zip(column.tolist(), column.isna(), strict=True)
            return _from_objects(name, [None if absent else value for value, absent in pairs])
    if np.ma.is_masked(column):
        return as_series(name, column.data).scatter(np.flatnonzero(column.mask), None)
    if isinstance(column, np.ndarray) and column.dtype.kind in "Mm":
        unit = np.datetime_data(column.dtype)[0]
        kept = unit in ("ms", "us", "ns") or (unit == "D" and column.dtype.kind == "M")
        return pl.Series(name, column.astype(column.dtype if kept else f"{column.dtype.kind}8[us]"))
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufU":
        return pl.Series(name, column.copy())
    if _exports_arrow(column):
        return native(pl.Series(name, column))
    return _from_objects(name, list(column))


def distinct(name: str, labels: list[Any]) -> pl.Series:
    """Convert labels that must stay apart."""
    series = as_series(name, labels)
    if series.n_unique() < len(labels):
        twice = series.filter(series.is_duplicated())[0]
        raise InputError(f"Two different {name}s are both spelled {twice!r}. Rename one of them.")
    return series


def records(rows: Sequence[Mapping[Any, Any]], taken: Iterable[str] = ()) -> pl.DataFrame:
    """Return a column for each key of any of the rows, renamed if its name is taken."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    check_limit("columns", len(keys))
    names = column_names([*taken, *keys])[-len(keys) :] if keys else []
    return frame(names, [[row.get(key) for row in rows] for key in keys])


def _exports_arrow(thing: object) -> bool:
    return hasattr(thing, "__arrow_c_stream__") or hasattr(thing, "__arrow_c_array__")


def _from_objects(name: str, values: list[Any]) -> pl.Series:
    kinds = set(map(type, values)) - {type(None)}
    if any(issubclass(kind, np.generic) for kind in kinds):
        if len(kinds) == 1 and kinds <= {np.datetime64, np.timedelta64}:
            return as_series(name, np.array(values))
        values = [value.item() if isinstance(value, np.generic) else value for value in values]
        kinds = set(map(type, values)) - {type(None)}
    if kinds & {list, dict, set, np.ndarray}:
        return pl.Series(name, values, pl.Object)
    attempts: list[pl.DataType | None] = []
    if kinds == {int}:
        attempts = [pl.Int64(), pl.UInt64(), pl.Int128()]
    elif kinds == {int, float}:
        exact = all(abs(value) <= 2**53 for value in values if isinstance(value, int))
        attempts = [pl.Float64()] if exact else []
    elif len(kinds) <= 1:
        attempts = [None]
    for dtype in attempts:
        try:
            series = pl.Series(name, values, dtype=dtype)
        except _CONVERSION_ERRORS:
            continue
        if not (series.dtype.is_nested() or series.dtype == pl.Object):
            return series
    return pl.Series(name, [None if _absent(value) else str(value) for value in values], pl.String)


def _absent(value: object) -> bool:
    is_nan = isinstance(value, float) and bool(np.isnan(value))
    return is_nan or type(value).__name__ in ("NoneType", "NAType", "NaTType")


def _from_pandas(edges: Any) -> Given:
    if any(name is not None and name not in edges.columns for name in edges.index.names):
        edges = edges.reset_index(allow_duplicates=True)
    headed = not all(isinstance(name, numbers.Integral) for name in edges.columns)
    header = [name if headed else None for name in edges.columns]
    return Given(frame(header, [edges.iloc[:, n] for n in range(len(header))]), headed=headed)


def _from_rows(rows: list[Any]) -> Given:
    if all(isinstance(row, Mapping) for row in rows):
        return Given(records(rows))
    for number, row in enumerate(rows):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            raise InputError(
                f"Row {number} (counting from 0) is {row!r:.80}. Every row must be a tuple of the "
                "same length, such as (source, target) or (source, target, layer)."
            )
    columns = [[row[position] for row in rows] for position in range(len(rows[0]))]
    if len(columns) == 3 and all(isinstance(data, Mapping) for data in columns[2]):
        ends = frame(["source", "target"], columns[:2])
        return Given(ends.hstack(records(columns[2], ends.columns).get_columns()))
    fields = getattr(rows[0], "_fields", None)
    return Given(frame(fields or [None] * len(columns), columns), headed=fields is not None)
