"""Read a table whose only flaws are blank lines and stray spaces, still with Polars' parser."""

from collections.abc import Collection

import polars as pl

from layersbm.io.settings import WHITESPACE
from layersbm.io.text.clean import parsed
from layersbm.io.text.layout import Layout
from layersbm.network.given import Given


def read_untidy(
    data: bytes, separator: str, layout: Layout, markers: Collection[str]
) -> Given | None:
    """Return the rows from `layout.first_line` on, or None if they need the careful reader."""
    if separator == WHITESPACE or not separator.isascii() or data.startswith(b"sep="):
        return None
    if b'"' in data or b"\x1a" in data:
        return None
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        return None
    if (table := parsed(data, separator, layout)) is None:
        return None
    # With a row for every line, blank or not, an error can name the line.
    if table.height != data.count(b"\n", 0, -1) + 2 - layout.first_line:
        return None
    cells = pl.all().str.strip_chars()
    table = table.lazy().select(cells).select(pl.when(pl.all() != "").then(pl.all())).collect()
    first = table.select(pl.coalesce(pl.all())).to_series()
    if any(first.str.starts_with(marker).any() for marker in markers):
        return None
    given = Given(table, lines=layout.first_line)
    given.keep(first.is_not_null())
    return given
