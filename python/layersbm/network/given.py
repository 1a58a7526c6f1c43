"""What a reader or converter found. It only describes: `building` applies the rules."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from layersbm.errors import InputError
from layersbm.network.cells import Spelling

ENDS = SIDES = ("source", "target")


@dataclass(eq=False)
class Given:
    """A table of edges, and whatever else its file or graph says about it."""

    table: pl.DataFrame
    nodes: pl.DataFrame | None = None
    """The declared nodes: `node`, and perhaps a `label`, a `type` that may be one of two modes, or
    a `side` where sources and targets are numbered apart."""
    directed: bool | pl.Series | None = None  # None if it does not say; or a flag for each row
    layer: str | None = None  # the column that the format defines as such, if not called so
    order: Sequence[Any] = ()  # the labels of the layers, as the input lists them
    weight: str | None = None  # the column that the format defines as such
    weight_is_count: bool = True
    has_spells: bool = False  # the format defines `start` and `end`, which may be left open
    is_matrix: bool = False  # the rows are entries: each way on its own, and NaN where missing
    simple: bool = False  # the format allows a pair of nodes only one edge in each `layer`
    headed: bool = True  # the input names its columns
    spelling: Spelling | None = None  # set if the cells are a file's text, not yet typed
    lines: pl.Series | int | None = None  # of each row; or of the first, if no line is skipped
    parts: list[tuple[str, int, Given]] = field(default_factory=list)
    """If several inputs were joined: the name of each, its first row, and itself."""
    origins: pl.Series | None = None  # the input's row for each, once some are dropped or added
    notes: list[str] = field(default_factory=list)  # for the summary
    doubts: list[str] = field(default_factory=list)  # for the summary, and raised as warnings

    def where(self, row: int) -> str:
        """Name a row so that the user can find it."""
        row = row if self.origins is None else self.origins[row]
        for name, first, part in reversed(self.parts):
            if row >= first:
                return f"{name}, {part.where(row - first)}"
        if self.lines is None:
            return f"row {row} (counting from 0)"
        line = self.lines + row if isinstance(self.lines, int) else self.lines[row]
        return f"line {line} (row {row + 1} of the edges)"

    def keep(self, rows: pl.Series) -> None:
        """Keep the rows that are flagged, or those whose numbers are listed."""
        rows = rows.arg_true() if rows.dtype == pl.Boolean else rows
        self.table = self.table[rows]
        self.origins = rows if self.origins is None else self.origins[rows]
        if isinstance(self.directed, pl.Series):
            self.directed = self.directed[rows]

    def put(self, *columns: Any, **named: Any) -> None:
        self.table = self.table.with_columns(*columns, **named)

    def add(self, name: str, column: pl.Series) -> str:
        """Add a last column, under another name if this one is taken. Return its name."""
        name = column_names([*self.table.columns, name])[-1]
        self.put(column.alias(name))
        return name

    def add_ways_back(self, rows: pl.Series, source: str, target: str) -> None:
        """Repeat the flagged rows with their ends swapped, but for loops."""
        back = (rows & (self.table[source] != self.table[target])).arg_true()
        own = self.table
        self.keep(pl.concat([rows.is_not_null().arg_true(), back]))
        for end, other in ((source, target), (target, source)):
            self.put(pl.concat([own[end], own[other][back].cast(own[end].dtype)]))

    def rename_nodes(self, names: pl.Series | None) -> bool:
        """Call the declared nodes by these names, if each has its own. Return whether so."""
        if self.nodes is None or names is None or not are_distinct(names):
            return False
        self.put(self.table[end].replace_strict(self.nodes["node"], names) for end in ENDS)
        self.nodes = self.nodes.with_columns(node=names)
        return True


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the name of a file or a layer, if there is one, before the message of an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}".removeprefix(": ")) from error.__cause__


def are_distinct(names: pl.Series) -> bool:
    """Whether each thing has a name, and one of its own."""
    return can_name(names) and names.drop_nulls().n_unique() == len(names)


def can_name(column: pl.Series) -> bool:
    return not (column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration))


def column_names(header: Sequence[object]) -> list[str]:
    """Give every column a name of its own; one without is called after its position."""
    names: dict[str, None] = {}
    for position, cell in enumerate(header):
        name = f"column_{position}" if cell is None or cell == "" else str(cell)
        while name in names:
            name = f"{name}_{position}"
        names[name] = None
    return list(names)


def with_sides(sources: pl.Series, targets: pl.Series) -> pl.DataFrame:
    """Declare two kinds of node, which may share labels."""
    lists = zip((sources, targets), SIDES, strict=True)
    sides = [nodes.to_frame("node").with_columns(side=pl.lit(side)) for nodes, side in lists]
    return pl.concat(sides, how="vertical_relaxed")


def with_ends(nodes: pl.Series, table: pl.DataFrame) -> pl.DataFrame:
    """Declare these nodes, and the ends of the edges."""
    return pl.concat([nodes, *table.select(ENDS)]).drop_nulls().unique().to_frame("node")


def weighted(given: Given) -> Given:
    """Take an edge attribute called weight as such; an edge without it weighs 1."""
    for column in given.table:
        if column.name.casefold() == "weight" and column.dtype != pl.Null:
            given.put(column.fill_null("1" if column.dtype == pl.String else 1))
            given.weight = column.name
            break
    return given
