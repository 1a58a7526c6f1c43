"""Types of pandas and Arrow that Polars lacks, as those that say the same."""

import json
import re
from typing import Any

import numpy as np
import polars as pl

OFFSET = "[-+][0-9]{2}:(?!00)[0-9]{2}"
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_MONTHS_IN = {"Y": 12, "A": 12, "Q": 3, "M": 1}
_UNITS = {"H": "h", "T": "m", "min": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_BRACKETS = {"right": "({}, {}]", "left": "[{}, {})", "both": "[{}, {}]", "neither": "({}, {})"}


def native_table(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(native(c) for c in table if hasattr(c.dtype, "ext_name"))


def native(column: pl.Series) -> pl.Series:
    """A period becomes its first day or moment, and an interval its text."""
    dtype: Any = column.dtype
    if not hasattr(dtype, "ext_name"):
        return column
    stored = column.ext.storage()
    if dtype.ext_name() == "pandas.period":
        return _starts(stored, json.loads(dtype.ext_metadata())["freq"])
    if dtype.ext_name() == "pandas.interval":
        form = _BRACKETS[json.loads(dtype.ext_metadata())["closed"]]
        text = pl.format(form, "left", "right").alias(column.name)
        return stored.struct.unnest().select(text).to_series()
    return stored


def from_pandas_dtype(column: Any) -> pl.Series | None:
    """None if Polars can convert the column itself."""
    dtype = column.dtype
    if dtype.name.startswith("period"):
        ordinals = pl.Series(column.array.asi8).set(pl.Series(np.asarray(column.isna())), None)
        return _starts(ordinals, column.array.freqstr)
    if _is_offset(getattr(dtype, "tz", None)):
        moments = np.asarray(column.array.tz_convert(None))
        return pl.Series(moments.astype("M8[us]")).dt.replace_time_zone("UTC")
    kinds = getattr(dtype, "categories", column).dtype
    is_ordered = getattr(dtype, "ordered", False)
    if is_ordered and (kinds.kind in "OUT" or not dtype.categories.is_monotonic_increasing):
        names = pl.Series(list(map(str, dtype.categories)), dtype=pl.String)
        codes = pl.Series(column.array.codes)
        return names.cast(pl.Enum(names.unique(maintain_order=True)))[codes.set(codes < 0, None)]
    if kinds.name.startswith(("interval", "complex", "period")):
        text = pl.Series(list(map(str, column)), dtype=pl.String)
        return text.set(pl.Series(np.asarray(column.isna())), None)
    return None


def from_arrow(table: Any) -> pl.DataFrame:
    """Polars fails on some of PyArrow's time zones, and forgets the order of its categories."""
    if not hasattr(table, "num_rows") or not type(table).__module__.startswith("pyarrow"):
        return native_table(pl.DataFrame(table))
    import pyarrow  # type: ignore[import-untyped]

    schema = table.schema
    for place, field in enumerate(schema):
        if _is_offset(getattr(field.type, "tz", None)):
            schema = schema.set(place, field.with_type(pyarrow.timestamp(field.type.unit, "UTC")))
    frame = pl.DataFrame(table if schema.equals(table.schema) else table.cast(schema))
    return in_order_of(table, native_table(frame))


def in_order_of(arrow: Any, frame: pl.DataFrame) -> pl.DataFrame:
    """Give the frame's categories the order that they have in a PyArrow table, if any."""
    for field, column in zip(arrow.schema, arrow.columns, strict=True):
        if getattr(field.type, "ordered", False) and frame[field.name].dtype == pl.Categorical:
            chunks = getattr(column, "chunks", [column])
            names = dict.fromkeys(name for each in chunks for name in each.dictionary.to_pylist())
            frame = frame.with_columns(frame[field.name].cast(pl.String).cast(pl.Enum(list(names))))
    return frame


def _is_offset(zone: object) -> bool:
    """Whether it is a zone such as +05:30. Polars knows only those of whole hours."""
    return bool(re.search(f"{OFFSET}$", str(zone)))


def _starts(ordinals: pl.Series, frequency: str) -> pl.Series:
    """pandas counts periods from 1970, and names a year, quarter or week after its end."""
    unit, _, end = frequency.lstrip("0123456789").partition("-")
    number = ordinals.fill_null(0).to_numpy()
    if unit in _MONTHS_IN:
        months = number * _MONTHS_IN[unit] + _MONTHS.index(end or "DEC") - 11
        starts = months.astype("M8[M]").astype("M8[D]")
    elif unit == "W":
        starts = (7 * number + (_DAYS.index(end or "SUN") + 1) % 7 - 10).astype("M8[D]")
    elif unit == "B":
        starts = np.busday_offset(np.datetime64("1970-01-01"), number)
    else:
        starts = number.astype(f"M8[{_UNITS.get(unit, unit)}]")
        starts = starts if unit in ("D", "N", "ns") else starts.astype("M8[us]")
    return pl.Series(ordinals.name, starts).set(ordinals.is_null(), None)
