"""Edges that are listed more than once."""

import numpy as np
import polars as pl

from layersbm.data.arrays import ordered
from layersbm.data.coded import Coded
from layersbm.data.counting import pair_keys

_SAMPLE = 50_000
# Chance pairs up far fewer, unless every pair of nodes has hundreds of edges.
_MIRRORED_SHARE = 0.95


def first_of_each(coded: Coded) -> pl.Series:
    """Flag one row of each pair of nodes in each layer: the first with the greatest count."""
    count, key = coded.edges_by_row(), pair_keys(coded)
    rows = pl.DataFrame({"pair": key, "layer": coded.layer, "count": count}).with_row_index()
    first = pl.struct("pair", "layer").is_first_distinct() & (pl.col("count") > 0)
    if coded.count is None:
        return rows.select(first).to_series()
    by_count = rows.sort("count", descending=True, maintain_order=True)
    return by_count.with_columns(keep=first).sort("index")["keep"]


def listed_both_ways(coded: Coded) -> bool:
    """Whether all or nearly all edges have their mirror image in the same layer."""
    # A sample by the sum of the ends holds the mirror image of each of its rows.
    mask = (1 << (len(coded.source) // _SAMPLE).bit_length()) - 1
    ends = coded.source + coded.target
    ends &= mask
    rows = np.flatnonzero((ends == 0) & (coded.source != coded.target))
    source, target, layer = coded.source[rows], coded.target[rows], coded.layer[rows]
    count = np.ones_like(source) if coded.count is None else coded.count[rows]
    forward = np.where(source < target, 1, -1) * count
    low, high = ordered(source, target, False)
    pairs = pl.DataFrame({"low": low, "high": high, "layer": layer, "forward": forward})
    unmatched = pairs.group_by("low", "high", "layer").sum()["forward"].abs().sum()
    return bool(unmatched < (1 - _MIRRORED_SHARE) * int(count.sum()))
