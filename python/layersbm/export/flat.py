"""Tables as CSV that is safe to open in a spreadsheet, and as Parquet, which is exact."""

import io
from collections.abc import Iterator
from typing import Literal

import polars as pl

from layersbm.base.formulas import guarded
from layersbm.base.formulas import without_guards as without_guards

ROWS_AT_ONCE = 20_000
# Bare, such a cell would be trimmed, or its row taken for a comment.
_NEEDS_QUOTES = r"^[\s#%`]|\s$"


def as_csv(table: pl.DataFrame) -> bytes:
    """Return CSV with an apostrophe before any text that a spreadsheet would run."""
    return b"".join(csv_pieces(table))


def csv_pieces(table: pl.DataFrame) -> Iterator[bytes]:
    """The same, some rows at a time."""
    yield _csv([pl.Series([name]) for name in table.columns])
    for rows in table.iter_slices(ROWS_AT_ONCE):
        yield _csv(list(map(flat, rows)))


def _csv(columns: list[pl.Series]) -> bytes:
    cells = [
        (guarded(c) if c.dtype == pl.String else c).alias(str(n)) for n, c in enumerate(columns)
    ]
    is_fragile = any(c.str.contains(_NEEDS_QUOTES).any() for c in cells if c.dtype == pl.String)
    style: Literal["non_numeric", "necessary"] = "non_numeric" if is_fragile else "necessary"
    return pl.DataFrame(cells).write_csv(include_header=False, quote_style=style).encode()


def as_parquet(table: pl.DataFrame) -> bytes:
    """Return Parquet with the labels and types as they are."""
    buffer = io.BytesIO()
    pl.DataFrame([flat(c) if c.dtype == pl.Object else c for c in table]).write_parquet(buffer)
    return buffer.getvalue()


def flat(column: pl.Series) -> pl.Series:
    """Return numbers and flags as they are, and everything else as text."""
    dtype = column.dtype
    if dtype.is_numeric() or dtype == pl.Boolean:
        return column
    if dtype.is_nested() or dtype in (pl.Object, pl.Binary):
        text = [None if value is None else str(value) for value in column.to_list()]
        return pl.Series(column.name, text, pl.String)
    if dtype.is_temporal():
        return column.dt.to_string("iso").str.replace(r"\.0+($|[-+])", "$1")
    return column.cast(pl.String)
