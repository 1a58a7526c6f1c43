"""Whom each group links to, by the number of edges and by their weight."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, count_of, ordered
from layersbm.data.coded import Coded
from layersbm.result.odds import DECISIVE

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_PARTNERS = 3
_NEARLY_COMPLETE = 0.9
_STRAY = 0.05  # of the edges to the chief partner: so few heavy edges are no habit of a group


def is_nearly_complete(coded: Coded) -> bool:
    """Whether only the weights can tell who goes with whom."""
    if coded.weight is None:
        return False
    sizes = np.bincount(coded.types) if coded.types is not None else np.ones(coded.n_nodes)
    pairs = (coded.n_nodes**2 - float(sizes @ sizes)) / (1 if coded.directed else 2)
    return len(coded.weight) >= _NEARLY_COMPLETE * pairs * coded.n_layers


def strengths(fit: Fit) -> NDArray[np.float64]:
    coded = fit.network._coded
    assert coded.weight is not None
    size = np.abs(coded.weight) * (coded.source != coded.target)
    out, into = (np.bincount(end, size, coded.n_nodes) for end in (coded.source, coded.target))
    return np.asarray(out + into, dtype=np.float64)


def do_weights_matter(fit: Fit) -> bool:
    return fit.network._coded.weight is not None and (fit._outcome.weights_gain or 0) > DECISIVE


def partners(fit: Fit, above: Integers) -> pl.DataFrame:
    """For each group of the level `above`: `inward`, and `links_to` with their `shares`."""
    blocks = fit._tables.block_counts
    ends = _both_ways(_pairs(blocks, above).with_columns(blocks["edges"]))
    ends = ends.group_by("group", "other").sum().sort(-pl.col("edges"), "other")
    share, is_own = pl.col("edges") / pl.col("edges").sum(), pl.col("own")
    found = (
        ends.with_columns(own=pl.col("group") == pl.col("other"))
        .group_by("group")
        .agg(
            inward=share.filter(is_own).sum(),
            links_to=pl.col("other").filter(~is_own).head(_PARTNERS),
            shares=share.filter(~is_own).head(_PARTNERS),
        )
    )
    return by_group(found, count_of(above)).with_columns(pl.col("links_to", "shares").fill_null([]))


def heaviest_partners(fit: Fit, above: Integers) -> pl.DataFrame:
    """For each group, the `other` to which its edges have the greatest median `weight`."""
    weights = fit._tables.weights
    pairs = _pairs(weights, above).with_columns(weights["weight"]).group_by("group", "other")
    both = _both_ways(pairs.agg(pl.col("weight").median(), n=pl.len()))
    usual = both.filter(pl.col("n") >= _STRAY * pl.col("n").max().over("group"))
    first = usual.sort(-pl.col("weight"), "other").group_by("group").first()
    return by_group(first, count_of(above))


def by_group(table: pl.DataFrame, n_groups: int) -> pl.DataFrame:
    """With a row for every group, in order."""
    every = pl.DataFrame({"group": np.arange(n_groups, dtype=np.int32)})
    return every.join(table, "group", "left", maintain_order="left")


def _pairs(table: pl.DataFrame, above: Integers) -> pl.DataFrame:
    source, target = (above[table[end].to_numpy()] for end in ("source_group", "target_group"))
    lesser, greater = ordered(source, target, directed=False)
    return pl.DataFrame({"group": lesser, "other": greater}).cast(pl.Int32)


def _both_ways(pairs: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([pairs, pairs.with_columns(group="other", other="group")])
