"""What a user says about nodes, in whatever form, as one table."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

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


def labels_by_node(given: Any, name: str, column: str) -> pl.DataFrame:
    """`node`, `column` and perhaps `side`, from a table that has one label for each node."""
    table = node_table(given, name, column)
    node = "node" if "node" in table.columns else next(iter(table.columns), "")
    others = [other for other in table.columns if other not in (node, "side")]
    if column not in others and len(others) != 1:
        raise InputError(
            f"{name} must be a dict by node, or a table with the columns 'node' and {column!r}."
        )
    label = pl.col(column if column in others else others[0]).alias(column)
    return table.select(pl.col(node).alias("node"), label, *["side"] * ("side" in table.columns))


def locate(nodes: pl.DataFrame, table: pl.DataFrame, name: str) -> NDArray[np.int64]:
    """Which of a network's `nodes` each row names, by `node` and perhaps `side`; or -1."""
    if "side" not in nodes.columns:
        return positions(nodes["node"], table["node"])
    found, first = np.full(table.height, -1), 0
    for (side,), of_side in nodes.group_by("side", maintain_order=True):
        at = positions(of_side["node"], table["node"])
        if "side" in table.columns:
            at = np.where(table["side"].cast(pl.String).eq_missing(side).to_numpy(), at, -1)
        if len(both := np.flatnonzero((at >= 0) & (found >= 0))):
            raise InputError(
                f"{name} names {quoted(table['node'][int(both[0])])}, which is a node on both "
                "sides. Give it as a table with a column 'side': 'source' or 'target'."
            )
        found, first = np.where(at >= 0, at + first, found), first + of_side.height
    return found


def by_node(nodes: pl.DataFrame, given: Any, name: str) -> pl.DataFrame:
    """The other columns of `given`, with a row for each of `nodes`; null where none is given."""
    table = node_table(given, name, "value")
    if table.width < 2:
        raise InputError(f"{name} needs a column of nodes and at least one more.")
    label = "node" if "node" in table.columns else table.columns[0]
    keys = [label, *["side"] * ("side" in nodes.columns and "side" in table.columns)]
    table = table.filter(table[label].is_not_null()).unique(maintain_order=True)
    named = table.select(keys).rename({label: "node"})
    if named.is_duplicated().any():
        twice = quoted(named.filter(named.is_duplicated())["node"][0])
        raise InputError(f"{name} has several rows for the node {twice}. Keep one for each node.")
    node, row = locate(nodes, named, name), np.full(nodes.height, -1)
    row[node[node >= 0]] = np.flatnonzero(node >= 0)
    if (row < 0).all():
        raise InputError(
            f"No value in the column {label!r} of {name} is a node of the network, such as "
            f"{quoted(nodes['node'][0])}. Call the column that holds the nodes 'node'."
        )
    rows = pl.Series(row)
    return table.drop(keys).select(pl.all().gather(rows.set(rows < 0, None)))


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
