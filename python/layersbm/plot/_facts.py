"""What a user knows about the nodes, lined up with the nodes of a fit."""

from typing import Any

import polars as pl

from layersbm.base.wording import listing
from layersbm.errors import InputError, suggest
from layersbm.network.node_tables import by_node
from layersbm.result.fit import Fit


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
    return (
        None
        if facts is None
        else column_of(by_node(fit.network._node_table, facts, "facts"), column, option)
    )
