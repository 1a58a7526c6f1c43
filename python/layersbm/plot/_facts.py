"""What a user knows about the nodes, lined up with the nodes of a fit."""

from __future__ import annotations

from typing import Any

import polars as pl

from layersbm.arrays import positions
from layersbm.errors import InputError, suggest
from layersbm.node_tables import node_table
from layersbm.result.fit import Fit
from layersbm.wording import listing, quoted


def by_node(fit: Fit, given: Any, name: str) -> pl.DataFrame:
    """The columns beside `node`, with a row for each node of the fit; null where none is given."""
    table = node_table(given, name, "value")
    if table.width < 2:
        raise InputError(f"{name} needs a column of nodes and at least one more.")
    labels = table["node"] if "node" in table.columns else table.to_series(0)
    table = table.filter(labels.is_not_null()).unique(maintain_order=True)
    labels = table[labels.name]
    if labels.is_duplicated().any():
        twice = quoted(labels.filter(labels.is_duplicated())[0])
        raise InputError(f"{name} has several rows for the node {twice}. Keep one for each node.")
    row = pl.Series(positions(labels, fit.network.nodes))
    if (row < 0).all():
        raise InputError(
            f"No value in the column {labels.name!r} of {name} is a node of the network, such as "
            f"{quoted(fit.network.nodes[0])}. Call the column that holds the nodes 'node'."
        )
    return table.drop(labels.name).select(pl.all().gather(row.set(row < 0, None)))


def column_of(table: pl.DataFrame, column: str | None, option: str) -> pl.Series:
    """The column named, which needs no naming if it is the only one."""
    if column is None and table.width == 1:
        return table.to_series()
    if not isinstance(column, str) or column not in table.columns:
        raise InputError(
            f"{option}= must name one of the columns {listing(map(repr, table.columns), 12)}, "
            f"not {column!r}.{suggest(column, table.columns)}"
        )
    return table[column]


def fact_of(fit: Fit, facts: Any, column: str | None, option: str) -> pl.Series | None:
    if facts is None and column is not None:
        raise InputError(f"{option}= names a column of facts=, a table with a row for each node.")
    return None if facts is None else column_of(by_node(fit, facts, "facts"), column, option)
