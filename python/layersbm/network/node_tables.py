"""What a user says about nodes, in whatever form, as one table."""

import os
from collections.abc import Mapping
from typing import Any

import polars as pl

from layersbm.base.wording import quoted
from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.frames import as_table

LONGITUDE, LATITUDE = ("longitude", "lon", "lng", "long"), ("latitude", "lat")


def node_table(given: Any, name: str, column: str) -> pl.DataFrame:
    """Convert a table, or a dict or pandas Series by node, whose values become `column`."""
    if isinstance(given, str | os.PathLike):
        raise InputError(f"{name} must be a table, not a path: polars.read_csv({str(given)!r}).")
    if hasattr(given, "reset_index"):
        given = _with_index(given, column)
    elif isinstance(given, Mapping) and not _is_column(given.get("node")):
        given = {"node": list(given), column: list(given.values())}
    if hint := {"Fit": "fit.groups", "Ranking": "ranking.best.groups"}.get(type(given).__name__):
        raise InputError(f"{name} must be a table, not a {type(given).__name__}. Pass {hint}.")
    return as_table(given, name, "a table with a column 'node', or a dict by node")


def by_node(nodes: pl.Series, given: Any, name: str) -> pl.DataFrame:
    """The columns beside `node`, with a row for each of `nodes`; null where none is given."""
    table = node_table(given, name, "value")
    if table.width < 2:
        raise InputError(f"{name} needs a column of nodes and at least one more.")
    labels = table["node"] if "node" in table.columns else table.to_series(0)
    table = table.filter(labels.is_not_null()).unique(maintain_order=True)
    labels = table[labels.name]
    if labels.is_duplicated().any():
        twice = quoted(labels.filter(labels.is_duplicated())[0])
        raise InputError(f"{name} has several rows for the node {twice}. Keep one for each node.")
    row = pl.Series(positions(labels, nodes))
    if (row < 0).all():
        raise InputError(
            f"No value in the column {labels.name!r} of {name} is a node of the network, such as "
            f"{quoted(nodes[0])}. Call the column that holds the nodes 'node'."
        )
    return table.drop(labels.name).select(pl.all().gather(row.set(row < 0, None)))


def has_positions(table: pl.DataFrame) -> bool:
    """Whether some row has both coordinates, in columns that need no naming."""
    numbers = table.select(pl.selectors.numeric())
    names = usual_column(numbers, ("x", *LONGITUDE)), usual_column(numbers, ("y", *LATITUDE))
    return None not in names and not numbers.select(names).fill_nan(None).drop_nulls().is_empty()


def usual_column(table: pl.DataFrame, names: tuple[str, ...]) -> str | None:
    return next((name for name in table.columns if name.lower() in names), None)


def _with_index(given: Any, column: str) -> Any:
    """Make a pandas index the column of nodes, unless it only numbers the rows."""
    if not hasattr(given, "columns"):
        given = given.to_frame(column if given.name is None else given.name)
    numbers_rows = given.index.name is None and given.index.dtype.kind == "i"
    if "node" in given.columns or (numbers_rows and len(given.columns) > 1):
        return given
    return given.rename_axis("node").reset_index()


def _is_column(value: object) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)
