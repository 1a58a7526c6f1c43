"""Number labels and values from 0, in an order that does not depend on the rows'."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.data.coded import Codes
from layersbm.network.cells.labels import is_gap

# A table indexed by the integer itself beats hashing, while it is not much longer than the data.
_TABLE_SLACK = 1 << 16
_BLOCK = 1 << 17
_INTEGER = r"^-?[0-9]+$"


def encode_labels(columns: Sequence[pl.Series]) -> tuple[pl.Series, list[Codes]]:
    """Return the distinct labels of columns of one dtype, sorted, and each column's codes.

    Text that spells numbers sorts as they do, so 7 and "7" get the same code.
    """
    if (by_table := _encode_close_integers(columns)) is not None:
        return by_table
    dtype = columns[0].dtype
    is_text = dtype in (pl.String, pl.Categorical, pl.Enum)
    joined = pl.concat([column.cast(pl.String) if is_text else column for column in columns])
    distinct, codes = _number_by_hash(joined)
    order = _order_of_text(distinct) if is_text else distinct.arg_sort()
    rank = np.empty(len(order), dtype=np.uint32)
    rank[order.to_numpy()] = np.arange(len(order), dtype=np.uint32)
    for block in _blocks(len(codes)):
        codes[block] = rank.take(codes[block])
    ends = np.cumsum([len(column) for column in columns])
    return distinct.gather(order).cast(dtype), np.split(codes, ends[:-1])


def encode_events(ids: pl.Series) -> Codes:
    """A row without an id is an event of its own."""
    if ids.dtype in (pl.String, pl.Categorical, pl.Enum):
        ids = ids.cast(pl.String).str.strip_chars().replace("", None)
    has_id, codes = ~is_gap(ids).to_numpy(), np.zeros(len(ids), dtype=np.uint32)
    if has_id.any():
        codes[has_id] = encode_labels([ids.filter(has_id)])[1][0]
    codes[~has_id] = codes.max() + has_id.any() + np.arange((~has_id).sum())
    return codes


def encode_values(column: pl.Series) -> tuple[pl.Series, Codes]:
    """Return the sorted distinct values and the codes of a column that may never repeat."""
    if (by_table := _encode_close_integers([column])) is not None:
        return by_table[0], by_table[1][0]
    order = None if column.is_sorted() else _order_of_values(column)
    ascending = column if order is None else column.rechunk().gather(order)
    is_first = ascending.ne_missing(ascending.shift(1))
    ranks = np.cumsum(is_first.to_numpy(), dtype=np.uint32)
    ranks -= 1
    if order is not None:
        ranks[order] = ranks.copy()
    return ascending.filter(is_first), ranks


def _blocks(length: int) -> list[slice]:
    return [slice(start, min(start + _BLOCK, length)) for start in range(0, length, _BLOCK)]


def _number_by_hash(column: pl.Series, seed: int = 0) -> tuple[pl.Series, Codes]:
    """Return the distinct labels in any order, and the codes.

    One label wins each slot of a hash table, and those that lose go through another round. Plain
    array look-ups overlap their cache misses, which makes this several times faster than a join.
    """

    def slots(block: slice) -> NDArray[np.int64]:
        hashes: NDArray[np.uint64] = column[block].hash(seed).to_numpy()
        return (hashes >> np.uint64(64 - bits)).view(np.int64)

    guess = column.hash().approx_n_unique() if len(column) > _BLOCK else len(column)
    bits = (4 * int(guess)).bit_length()  # type: ignore[arg-type]
    table = np.zeros(1 << bits, dtype=np.uint32)
    for block in _blocks(len(column)):
        table[slots(block)] = np.arange(block.start + 1, block.stop + 1, dtype=np.uint32)
    taken = np.flatnonzero(table)
    winners = column.gather(table[taken] - 1).rechunk()
    table[taken] = np.arange(len(taken), dtype=np.uint32)
    codes, lost = np.empty(len(column), dtype=np.uint32), np.empty(len(column), dtype=np.bool_)
    for block in _blocks(len(column)):
        codes[block] = table.take(slots(block))
        lost[block] = (winners.gather(codes[block]) != column[block]).to_numpy()
    if not lost.any():
        return winners, codes
    losers, codes_of_losers = _number_by_hash(column.filter(lost), seed + 1)
    codes[lost] = codes_of_losers + len(winners)
    return pl.concat([winners, losers], rechunk=True), codes


def _order_of_values(column: pl.Series) -> Codes:
    numbers, row_bits = column.to_physical(), len(column).bit_length()
    if numbers.dtype in (pl.Int64, pl.Int32):
        low, high = int(numbers.min()), int(numbers.max())  # type: ignore[arg-type]
        if (high - low).bit_length() + row_bits < 64:
            # Sorting each value with its row in the low bits is much faster than an argsort.
            keys: NDArray[np.int64] = numbers.cast(pl.Int64).to_numpy() - low
            keys <<= row_bits
            keys |= np.arange(len(keys), dtype=np.uint32)
            keys.sort()
            keys &= (1 << row_bits) - 1
            return keys.astype(np.uint32)
    return column.arg_sort().cast(pl.UInt32).to_numpy()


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

    def offsets(chunk: pl.Series) -> NDArray[np.int64]:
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


def _order_of_text(text: pl.Series) -> pl.Series:
    label = pl.col("label")
    if text.str.contains(_INTEGER).all():
        # By sign, length and digits, ids of any length are in order.
        digits = label.str.strip_chars_start("-").str.strip_chars_start("0")
        size = pl.struct(digits.str.len_bytes().alias("length"), digits).rank("dense")
        number = size.cast(pl.Int64) * pl.when(label.str.starts_with("-")).then(-1).otherwise(1)
    elif text.cast(pl.Float64, strict=False).has_nulls():
        return text.arg_sort()
    else:
        number = label.cast(pl.Float64)
    return text.to_frame("label").select(pl.arg_sort_by(number.alias("number"), label)).to_series()
