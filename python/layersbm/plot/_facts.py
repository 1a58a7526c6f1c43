"""What a user knows about the nodes, lined up with the nodes of a fit."""

from typing import Any

import polars as pl

from layersbm.base.wording import listing
from layersbm.errors import InputError, suggest
from layersbm.network.node_tables import by_node
from layersbm.plot._text import shortened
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


def group_labels(fit: Fit, fact: pl.Series | None) -> list[str]:
    """The number of each group, and the one or two values that fill most of it."""
    labels = [str(group) for group in range(fit.n_groups)]
    if fact is not None:
        table = pl.DataFrame({"group": fit._solution.levels[0], "fact": fact}).drop_nulls()
        shares = table.group_by("group", "fact", maintain_order=True).len()
        shares = shares.sort("len", descending=True, maintain_order=True)
        common = shares.filter(2 * pl.col("len") > pl.col("len").max().over("group"))
        for group, values in common.group_by("group").agg(pl.col("fact").head(2)).rows():
            both = ", ".join(map(str, values))
            labels[group] += ": " + shortened(both if len(both) <= 14 else values[0], 14)
    return labels
