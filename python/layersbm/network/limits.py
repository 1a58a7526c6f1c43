"""The largest input that is taken. The core counts nodes, layers and edges below 2^31."""

import polars as pl

from layersbm.base.memory import check_room
from layersbm.errors import InputError

_BYTES_PER_NODE = 220  # at the peak of reading
LIMITS = {
    "nodes": 100_000_000,
    "edges": 2_000_000_000,
    "rows": 500_000_000,
    "layers": 100_000_000,
    "columns": 10_000,
    "cells in a sheet": 30_000_000,
}


def check_limit(what: str, number: float, advice: str = "") -> None:
    if number > LIMITS[what]:
        raise InputError(
            f"The input has {number:,.0f} {what}; the limit is {LIMITS[what]:,}. "
            + (advice or "Check that it is what you meant, or take a part of it.")
        )


def check_nodes(number: int) -> None:
    """Refuse a number of nodes that an input declares, before they are listed."""
    check_limit("nodes", number)
    advice = "Check that number, or list only the nodes that have edges."
    check_room(_BYTES_PER_NODE * number, f"A network of {number:,} nodes", advice)


def numbered_nodes(number: int) -> pl.Series:
    check_nodes(number)
    return pl.int_range(1, number + 1, eager=True)
