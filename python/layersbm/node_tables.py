"""What a user says about nodes, in whatever form, as one table."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import polars as pl

from layersbm.errors import InputError
from layersbm.network.tables import from_table


def node_table(given: Any, name: str, column: str) -> pl.DataFrame:
    """Convert a table, or a dict or pandas Series by node, whose values become `column`."""
    if isinstance(given, str | os.PathLike):
        raise InputError(f"{name} must be a table, not a path: polars.read_csv({str(given)!r}).")
    if hasattr(given, "reset_index"):
        given = _with_index(given, column)
    elif isinstance(given, Mapping) and not _is_column(given.get("node")):
        given = {"node": list(given), column: list(given.values())}
    try:
        return from_table(given).table
    except InputError as error:
        if isinstance(given, Mapping) or hasattr(given, "columns"):
            raise InputError(f"{name}: {error}") from error
        hints = {"Fit": " Pass fit.groups.", "Ranking": " Pass ranking.best.groups."}
        kind = type(given).__name__
        raise InputError(
            f"{name} must be a table with a column 'node', or a dict by node, "
            f"not {kind}.{hints.get(kind, '')}"
        ) from error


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
