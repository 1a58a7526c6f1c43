"""What a reader or converter found, before any column is chosen or checked."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from layersbm.network.cells import Spelling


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
    simple: bool = False
    """Whether the format allows a pair of nodes only one edge in each `layer`."""
    headed: bool = True
    """Whether the input names its columns."""
    spelling: Spelling | None = None
    """Set if the cells are the text of a file, whose types are still to be found."""
    lines: pl.Series | int | None = None
    """Each row's line in the file; or that of the first, if no line is skipped."""
    notes: list[str] = field(default_factory=list)
    """For the summary."""
    doubts: list[str] = field(default_factory=list)
    """For the summary, and to be raised as warnings."""

    def where(self, row: int) -> str:
        """Name a row so that the user can find it."""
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
