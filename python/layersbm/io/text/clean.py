"""Read a clean table at the speed of Polars, and prove that nothing in it was misread.

Polars forgives what we must not: it reads 007 as 7, and fills up short rows. So every byte of the
file is accounted for by the cells that came out, and any doubt sends it to the careful reader.
"""

import re
from collections.abc import Collection
from functools import partial

import numpy as np
import polars as pl

from layersbm.io.settings import WHITESPACE
from layersbm.io.text.layout import Layout
from layersbm.network.given import Given

_BLOCK = 1 << 17


def read_clean(
    data: bytes, separator: str, layout: Layout, integers: Collection[str], markers: Collection[str]
) -> pl.DataFrame | None:
    """Return the rows from `layout.first_line` on, one to a line, or None if they are not clean."""
    start, end = 0, len(data)
    for _ in range(layout.first_line - 1):
        start = data.find(b"\n", start) + 1
    tail = data[-1000:]
    end -= len(tail) - len(tail.rstrip(b"\r\n"))
    if not separator.isascii() or re.search(rb"\r(?!\n)", data[:start]):
        return None
    for typed in (integers, ()) if integers else ((),):
        if (table := _parsed(data, separator, layout, typed)) is None:
            continue
        table = table.head(table.height - max(data.count(b"\n", end) - 1, 0))
        if _accounts_for(table, data, start, end, separator):
            return table if _is_tidy(table, data, start, separator, markers) else None
    return None


def _parsed(
    data: bytes, separator: str, layout: Layout, integers: Collection[str] = ()
) -> pl.DataFrame | None:
    """What Polars makes of the rows, as text but for `integers`; None if it refuses them."""
    schema = {name: pl.Int64 if name in integers else pl.String for name in layout.names}
    read = partial(pl.read_csv, has_header=False, separator=separator, schema=schema)
    try:
        return read(data, skip_lines=layout.first_line - 1)
    except pl.exceptions.PolarsError:
        return None


def _accounts_for(table: pl.DataFrame, data: bytes, start: int, end: int, separator: str) -> bool:
    size = table.height * table.width - 1 + sum(map(_length, table))
    for extra in (b'"', b"\r"):
        if data.find(extra, start, end) >= 0:
            size += _occurrences(data, extra, start, end)
    if size != end - start:
        return False
    if not table.to_series(-1).has_nulls():
        return True
    # What a short row lacks could make up for the leading zeros of another.
    return _occurrences(data, separator.encode(), start, end) == table.height * (table.width - 1)


def _occurrences(data: bytes, byte: bytes, start: int, end: int) -> int:
    view = np.frombuffer(data, dtype=np.uint8)[start:end]
    blocks = (view[at : at + _BLOCK] for at in range(0, len(view), _BLOCK))
    return sum(int(np.count_nonzero(block == byte[0])) for block in blocks)


def _length(column: pl.Series) -> int:
    """The bytes that a column takes when written plainly."""
    if column.dtype == pl.String:
        return int(column.str.len_bytes().cast(pl.Int64).sum())
    total = 0
    for chunk in column.drop_nulls().get_chunks():
        if len(numbers := chunk.to_numpy()):
            total += len(numbers)
            if numbers.min() < 0:
                total += int(np.count_nonzero(numbers < 0))
                numbers = np.abs(numbers)
            for digits in range(1, len(str(numbers.max()))):
                total += int(np.count_nonzero(numbers >= 10**digits))
    return total


def _is_tidy(
    table: pl.DataFrame, data: bytes, start: int, separator: str, markers: Collection[str]
) -> bool:
    def holds(characters: str) -> bool:
        return any(data.find(each.encode(), start) >= 0 for each in characters if each != separator)

    if table.to_series().has_nulls():
        return False
    flaws = []
    if holds('"'):
        flaws.append(r'["\n]|^$')
    if holds("\r"):
        flaws.append(r"\r")
    if holds(" \t\v\f") or not data.isascii():
        flaws.append(r"^\s|\s$")
    if separator == WHITESPACE and (holds("\t{") or any(column.has_nulls() for column in table)):
        return False
    for position, column in enumerate(table):
        if column.dtype != pl.String:
            continue
        if flaws and any(column.str.contains(flaw).any() for flaw in flaws):
            return False
        if position == 0 and any(holds(m[0]) and column.str.starts_with(m).any() for m in markers):
            return False
    return True


def read_untidy(
    data: bytes, separator: str, layout: Layout, markers: Collection[str]
) -> Given | None:
    """Return the rows if their only flaws are blank lines and stray spaces, or else None."""
    if separator == WHITESPACE or not separator.isascii() or data.startswith(b"sep="):
        return None
    if b'"' in data or b"\x1a" in data or data.count(b"\r") != data.count(b"\r\n"):
        return None
    if (table := _parsed(data, separator, layout)) is None:
        return None
    # With a row for every line, blank or not, an error can name the line.
    if table.height != data.count(b"\n", 0, -1) + 2 - layout.first_line:
        return None
    cells = pl.all().str.strip_chars()
    table = table.lazy().select(cells).select(pl.when(pl.all() != "").then(pl.all())).collect()
    first = table.select(pl.coalesce(pl.all())).to_series()
    if any(first.str.starts_with(marker).any() for marker in markers):
        return None
    is_row = first.is_not_null()
    return Given(table.filter(is_row), lines=is_row.arg_true() + layout.first_line)
