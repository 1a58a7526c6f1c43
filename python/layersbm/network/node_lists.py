"""The `nodes` option: which of its columns holds the nodes, and which their labels."""

from typing import Any

import polars as pl

from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.checks import check_label_type, missing
from layersbm.network.columns import Columns, plain
from layersbm.network.frames import as_series, from_library, from_table
from layersbm.network.given import Given

NAMES_OF_NODE_COLUMNS = ("node", "nodelabel", "nodeid", "id", "name", "label", "nodes", "vertex")
_NAMES_OF_LABELS = ("label", "nodelabel")
_SAMPLE = 1_000


def as_listing(nodes: Any) -> pl.DataFrame:
    """Convert labels, or a table that has a column of them."""
    if isinstance(nodes, pl.DataFrame | pl.LazyFrame) or (
        hasattr(nodes, "columns") and any(from_library(nodes, n) for n in ("pandas", "pyarrow"))
    ):
        return from_table(nodes).table
    return as_series("nodes", nodes).to_frame()


def node_column(table: pl.DataFrame, ends: pl.Series | None = None) -> pl.Series:
    """The column with a usual name, or the first; but before those, one that holds all `ends`."""
    if not table.width:
        raise InputError("The table of nodes has no columns. Give it one, called 'node'.")
    by_plain = {plain(column.name): column for column in table}
    usual = (by_plain[name] for name in NAMES_OF_NODE_COLUMNS if name in by_plain)
    guess = next((c for c in usual if c.n_unique() == len(c)), table.to_series())
    if ends is None or table.width == 1:
        return guess
    others = (c for c in table if _may_name(c) and c.n_unique() == len(c))
    held = {c.name: _share_held(c, ends) for c in (guess, *others) if _may_name(c)}
    best = max(held, key=held.__getitem__, default=guess.name)
    # A few strangers mean a list that lacks some nodes, not that another column is meant.
    return table[best] if held.get(best, 0) > 0.5 > held.get(guess.name, 0) else guess


def checked_nodes(nodes: pl.Series) -> pl.Series:
    check_label_type(nodes, "nodes=")
    if len(rows := missing(nodes).arg_true()):
        raise InputError(
            f"nodes= has a null or NaN in row {rows[0]} (counting from 0). Remove it or name it."
        )
    return nodes


def take_listed(given: Given, columns: Columns) -> None:
    """Put the user's nodes in place of those that the input declares."""
    if (table := given.listed) is None:
        return
    ends = [given.table[end].head(_SAMPLE) for end in (columns.source, columns.target)]
    sample = pl.concat([end.cast(pl.String) for end in ends]) if all(map(_may_name, ends)) else None
    nodes = checked_nodes(node_column(table, sample))
    named = (c for c in table if plain(c.name) in _NAMES_OF_LABELS and c.name != nodes.name)
    labels = next(named, None)
    if labels is None and given.labels is not None and given.nodes is not None:
        labels = labels_of(nodes, given.nodes, given.labels)
    given.nodes, given.labels = nodes, labels
    given.sides = table.get_column("side", default=None)


def labels_of(nodes: pl.Series, ids: pl.Series, labels: pl.Series) -> pl.Series | None:
    """The label of each of `nodes`, or None if the labels only repeat the ids."""
    if not _may_name(labels) or ids.is_duplicated().any():
        return None
    labels = labels.cast(pl.String).alias("label")
    if not (labels != ids.cast(pl.String)).any():
        return None
    rows = pl.Series(positions(ids, nodes))
    return labels.gather(rows.set(rows < 0, None))


def _may_name(column: pl.Series) -> bool:
    return not (column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration))


def _share_held(column: pl.Series, ends: pl.Series) -> float:
    return int(ends.is_in(column.cast(pl.String).implode()).sum()) / len(ends)
