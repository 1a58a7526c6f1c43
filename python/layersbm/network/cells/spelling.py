"""What is known of how cells are spelled, and the fault of one that is not."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Spelling:
    """The choices that a column may leave open."""

    decimal: str | None = None
    day_first: bool | None = None
    separator: str | None = None


class BadCell(Exception):
    """The first flagged cell of a column cannot be read. Whoever knows the table says where."""

    def __init__(self, flags: pl.Series, problem: str) -> None:
        super().__init__(problem)
        self.row: int = flags.arg_true()[0]
        self.problem = problem


def parse_filled(parse: Callable[..., pl.Series], text: pl.Series, spelling: Spelling) -> pl.Series:
    """Parse the cells that are not empty, and leave the others so."""
    if not text.has_nulls():
        return parse(text, spelling)
    rows = text.is_not_null().arg_true()
    try:
        parsed = parse(text[rows], spelling)
    except BadCell as bad:
        bad.row = rows[bad.row]
        raise
    return parsed.clear(len(text)).scatter(rows, parsed)
