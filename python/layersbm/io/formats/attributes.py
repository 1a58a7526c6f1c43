"""Attributes that each edge lists by name, as columns."""

import polars as pl

from layersbm.network.given import column_names
from layersbm.network.limits import check_limit


def with_attributes(table: pl.DataFrame, pairs: pl.DataFrame) -> pl.DataFrame:
    """Add a column for each `key` among the pairs, which holds its `value` in that `row`."""
    check_limit("columns", pairs["key"].n_unique())
    parts = pairs.partition_by("key", maintain_order=True)
    names = column_names([*table.columns, *(part["key"][0] for part in parts)])[table.width :]
    return table.with_columns(
        pl.repeat(None, table.height, dtype=pl.String, eager=True)
        .scatter(part["row"], part["value"])
        .alias(name)
        for name, part in zip(names, parts, strict=True)
    )
