"""A `Network` from a file."""

from __future__ import annotations

import os
from typing import Any

import polars as pl

from layersbm.network import Network


def read(path: str | os.PathLike[str], **options: Any) -> Network:
    """Read a network from a CSV or Parquet file."""
    name = os.fspath(path)
    if isinstance(options.get("nodes"), str | os.PathLike):
        options["nodes"] = pl.read_csv(options["nodes"]).to_series()
    if name.endswith(".parquet"):
        return Network(pl.read_parquet(name), **options)
    return Network(pl.read_csv(name, try_parse_dates=True, infer_schema_length=None), **options)
