"""Files made of sections, each under a heading."""

from collections.abc import Iterator

import polars as pl

from layersbm.errors import InputError
from layersbm.io.settings import Settings
from layersbm.network.given import Given

_MOST_SECTIONS = 10_000


def sections(lines: pl.DataFrame, heading: str) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Yield each line that matches `heading` and the lines below it; first, those above any."""
    starts = lines["text"].str.contains(heading).arg_true().to_list()
    if len(starts) > _MOST_SECTIONS:
        raise InputError(f"It has {len(starts):,} sections; the limit is {_MOST_SECTIONS:,}.")
    yield lines.clear(), lines.head(starts[0] if starts else lines.height)
    for start, end in zip(starts, [*starts[1:], lines.height], strict=False):
        yield lines[start], lines[start + 1 : end]


def joined(parts: list[pl.DataFrame], settings: Settings) -> Given:
    """Join tables of edges, whose columns `_line` and `_directed` say what their names do."""
    if not any(part.height for part in parts):
        raise InputError("It lists no edges.")
    table = pl.concat([part for part in parts if part.height], how="diagonal").sort("_line")
    directed = table["_directed"]
    return Given(
        table.drop("_line", "_directed"),
        directed=None if directed.is_null().all() else directed.fill_null(False),
        lines=table["_line"],
        spelling=settings.spelling(),
    )
