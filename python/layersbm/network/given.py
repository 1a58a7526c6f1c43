"""What a reader or converter found, before any column is chosen or checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from layersbm.base.wording import option
from layersbm.network.cells import Spelling

_BEYOND_COUNT = (pl.col("key") >= pl.len().over("source", "target")).any()


@dataclass(eq=False)
class Given:
    """A table of edges, and whatever else its file or graph says about it."""

    table: pl.DataFrame
    nodes: pl.Series | None = None
    directed: bool | pl.Series | None = None
    """None if the input does not say; a flag for each row if it says both."""
    layer: str | None = None
    """The column that the format defines as the layer, if that is not called so."""
    weight: str | None = None
    """The column that the format defines as the weight."""
    weight_is_count: bool = True
    types: pl.DataFrame | None = None
    """`node` and `type`, if the input declares two modes."""
    bipartite: bool | None = None
    """Whether sources and targets are numbered apart, as in a matrix that is not square."""
    sides: pl.Series | None = None
    """If so, the side of each of `nodes`."""
    listed: pl.DataFrame | None = None
    """The user's table of nodes, of which `nodes` is to be one column."""
    labels: pl.Series | None = None
    """What each of `nodes` is called, beside its id."""
    mirrored: bool = False
    """Whether a row stands for both directions, as half of a symmetric matrix does."""
    simple: bool = False
    """Whether the format allows a pair of nodes only one edge in each `layer`."""
    headed: bool = True
    """Whether the input names its columns."""
    spelling: Spelling | None = None
    """Set if the cells are the text of a file, whose types are still to be found."""
    lines: pl.Series | int | None = None
    """Each row's line in the file; or that of the first, if no line is skipped."""
    parts: list[tuple[str, int, Given]] = field(default_factory=list)
    """If several inputs were joined: the name of each, its first row, and itself."""
    notes: list[str] = field(default_factory=list)
    """For the summary."""
    doubts: list[str] = field(default_factory=list)
    """For the summary, and to be raised as warnings."""

    def where(self, row: int) -> str:
        """Name a row so that the user can find it."""
        for name, first, part in reversed(self.parts):
            if row >= first:
                return f"{name}, {part.where(row - first)}"
        if self.lines is None:
            return f"row {row} (counting from 0)"
        line = self.lines + row if isinstance(self.lines, int) else self.lines[row]
        return f"line {line} (row {row + 1} of the edges)"

    def keep(self, rows: pl.Series) -> None:
        """Keep only the flagged rows."""
        self.table = self.table.filter(rows)
        if isinstance(self.lines, int):
            self.lines = rows.arg_true() + self.lines
        elif self.lines is not None:
            self.lines = self.lines.filter(rows)
        if isinstance(self.directed, pl.Series):
            self.directed = self.directed.filter(rows)


def column_names(header: Sequence[object]) -> list[str]:
    """Give every column a name of its own; one without is called after its position."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header):
        name = f"column_{position}" if cell is None or cell == "" else str(cell)
        while name in names:
            name = f"{name}_{position}"
        names[name] = None
    return list(names)


def weighted(given: Given) -> Given:
    """Take an edge attribute called weight as such; an edge without it weighs 1."""
    for column in given.table:
        if column.name.casefold() == "weight" and column.dtype != pl.Null:
            one = "1" if column.dtype == pl.String else 1
            given.table = given.table.with_columns(column.fill_null(one))
            given.weight = column.name
            break
    return given


def keyed(given: Given, keys: pl.Series) -> Given:
    """Keep the keys of a multigraph's edges, and take them as layers if they name kinds of edge."""
    numbers = keys.cast(pl.Int64, strict=False)
    if keys.has_nulls() or keys.n_unique() == len(keys):
        return given
    if not numbers.has_nulls() and numbers.min() == 0:
        # NetworkX numbers the edges of each pair from 0, so other numbers are the user's.
        ends = [given.table.to_series(side).cast(pl.String) for side in (0, 1)]
        if (numbers.rename("key").to_frame().with_columns(ends).select(_BEYOND_COUNT)).item():
            given.doubts.append(
                "The keys of the multigraph are not just counts from 0. If they are layers, "
                f"pass {option('layer', 'key')}."
            )
            given.table = with_column(given.table, "key", keys)
        return given
    given.table = with_column(given.table, "key", keys)
    given.layer = given.layer or given.table.columns[-1]
    return given


def with_column(table: pl.DataFrame, name: str, column: pl.Series) -> pl.DataFrame:
    """Add a last column, under another name if this one is taken."""
    return table.with_columns(column.alias(column_names([*table.columns, name])[-1]))
