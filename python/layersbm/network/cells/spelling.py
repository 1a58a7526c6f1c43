"""What is known of how cells are spelled, and the fault of one that is not."""

from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Spelling:
    """The choices that a column may leave open."""

    decimal: str | None = None
    day_first: bool | None = None
    separator: str | None = None

    @property
    def semicolons(self) -> bool:
        """Files with semicolons come from places where 1.200 may mean twelve hundred."""
        return self.separator == ";"


class BadCell(Exception):
    """The first flagged cell of a column cannot be read. Whoever knows the table says where."""

    def __init__(self, flags: pl.Series, problem: str) -> None:
        super().__init__(problem)
        self.row: int = flags.arg_true()[0]
        self.problem = problem
