"""Files made of sections, each under a heading, and edges that list attributes by name."""

from collections.abc import Iterator

import polars as pl

from layersbm.errors import InputError
from layersbm.network.given import Given, column_names
from layersbm.network.limits import check_limit

_MOST_SECTIONS = 10_000


def sections(lines: pl.DataFrame, heading: str) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Yield each line that matches `heading` and the lines below it; first, those above any."""
    starts = lines["text"].str.contains(heading).arg_true().to_list()
    if len(starts) > _MOST_SECTIONS:
        raise InputError(f"It has {len(starts):,} sections; the limit is {_MOST_SECTIONS:,}.")
    yield lines.clear(), lines.head(starts[0] if starts else lines.height)
    for start, end in zip(starts, [*starts[1:], lines.height], strict=False):
        yield lines[start], lines[start + 1 : end]


def joined(parts: list[pl.DataFrame]) -> Given:
    """Join tables of edges, whose columns `_line` and `_directed` say what their names do."""
    if not any(part.height for part in parts):
        raise InputError("It lists no edges.")
    table = pl.concat([part for part in parts if part.height], how="diagonal").sort("_line")
    directed = table["_directed"].fill_null(False) if table["_directed"].count() else None
    return Given(table.drop("_line", "_directed"), directed=directed, lines=table["_line"])


def with_attributes(table: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Add a column for each `key` among the pairs, which holds its `value` in that `row`."""
    check_limit("columns", pairs["key"].n_unique())
    parts = pairs.partition_by("key", maintain_order=True)
    names = column_names([*table.columns, *(part["key"][0] for part in parts)])[table.width :]
    empty = pairs["value"].clear(table.height)
    columns = (empty.clone().scatter(part["row"], part["value"]) for part in parts)
    return table.with_columns(map(pl.Series.alias, columns, names))
