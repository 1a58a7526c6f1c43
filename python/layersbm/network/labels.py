"""Number labels and values from 0, in an order that depends on nothing but the set of them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import polars as pl

from layersbm.coded import Codes

# A table indexed by the integer itself beats hashing, while it is not much longer than the data.
_TABLE_SLACK = 1 << 16
_INTEGER = r"^-?[0-9]+$"


def encode_labels(columns: Sequence[pl.Series]) -> tuple[pl.Series, list[Codes]]:
    """Return the distinct labels of columns of one dtype, sorted, and each column's codes.

    Text that spells numbers sorts as they do, so 7 and "7" get the same code.
    """
    dtype = columns[0].dtype
    if dtype in (pl.String, pl.Categorical, pl.Enum):
        text = pl.concat([column.unique().cast(pl.String) for column in columns]).unique()
        labels = _sort_text(text)
        enum = pl.Enum(labels)
        codes = [_as_codes(c.cast(pl.String).cast(enum).to_physical()) for c in columns]
        return labels.cast(dtype), codes
    if (by_table := _encode_close_integers(columns)) is not None:
        return by_table
    labels = pl.concat([column.unique() for column in columns]).unique().sort()
    numbers = pl.int_range(len(labels), dtype=pl.UInt32, eager=True)
    return labels, [_as_codes(column.replace_strict(labels, numbers)) for column in columns]


def encode_values(column: pl.Series) -> tuple[pl.Series, Codes]:
    """Return the sorted distinct values and the codes of a column that may never repeat."""
    if (by_table := _encode_close_integers([column])) is not None:
        return by_table[0], by_table[1][0]
    order = None if column.is_sorted() else column.arg_sort()
    ascending = column if order is None else column.gather(order)
    is_first = ascending.ne_missing(ascending.shift(1))
    ranks = np.cumsum(is_first.to_numpy(), dtype=np.uint32)
    ranks -= 1
    if order is None:
        return ascending.filter(is_first), ranks
    codes = np.empty_like(ranks)
    codes[order.to_numpy()] = ranks
    return ascending.filter(is_first), codes


def _encode_close_integers(columns: Sequence[pl.Series]) -> tuple[pl.Series, list[Codes]] | None:
    dtype = columns[0].dtype
    if not dtype.is_integer():
        return None
    filled = [column for column in columns if len(column)]
    low = min(int(column.min()) for column in filled)  # type: ignore[arg-type]
    high = max(int(column.max()) for column in filled)  # type: ignore[arg-type]
    if high - low > sum(map(len, columns)) + _TABLE_SLACK or max(-low, high) >= 1 << 62:
        return None
    low = 0 if 0 <= low < _TABLE_SLACK else low

    def offsets(chunk: pl.Series) -> np.ndarray[tuple[int, ...], np.dtype[np.int64]]:
        numbers = chunk.cast(pl.Int64).to_numpy()
        return numbers - low if low else numbers

    present = np.zeros(high - low + 1, dtype=np.bool_)
    for column in filled:
        for chunk in column.get_chunks():
            present[offsets(chunk)] = True
    table = np.cumsum(present, dtype=np.uint32)
    table -= 1
    codes = []
    for column in columns:
        out, start = np.empty(len(column), dtype=np.uint32), 0
        for chunk in column.get_chunks():
            table.take(offsets(chunk), out=out[start : start + len(chunk)], mode="clip")
            start += len(chunk)
        codes.append(out)
    return pl.Series(np.flatnonzero(present) + low).cast(dtype), codes


def _sort_text(text: pl.Series) -> pl.Series:
    if not text.str.contains(_INTEGER).all():
        numbers = text.cast(pl.Float64, strict=False)
        if numbers.has_nulls():
            return text.sort()
        return pl.DataFrame({"label": text, "number": numbers}).sort("number", "label")["label"]
    # Sorting by sign, length and digits needs no integer type, so ids of any length are in order.
    label = pl.col("label")
    digits = label.str.strip_chars_start("-").str.strip_chars_start("0")
    size = pl.struct(digits.str.len_bytes().alias("length"), digits).rank("dense").cast(pl.Int64)
    signed = pl.when(label.str.starts_with("-")).then(-size).otherwise(size)
    return text.to_frame("label").sort(signed, label).to_series()


def _as_codes(numbers: pl.Series) -> Codes:
    return numbers.cast(pl.UInt32).to_numpy()
