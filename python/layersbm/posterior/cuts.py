"""Tell which change point of the fit each sampled cut stands for."""

import numpy as np
import polars as pl

from layersbm.data.coded import Axis, Coded, Codes
from layersbm.data.grid import first_values
from layersbm.posterior.draws import Ragged


def change_point_table(coded: Coded, axis: Axis, fitted: Codes, cuts: Ragged) -> pl.DataFrame:
    """Return `change_point`, the axis's column and `probability`.

    A cut stands for the nearest of the fit's, counted in edges. Where several cuts of one draw
    claim the same, the nearest has it, and the others are further change points: null.
    """
    sizes = coded.edges_by_value(axis)
    edges_before = np.cumsum(sizes) - sizes
    known, at = edges_before[first_values(fitted)[1:]], edges_before[cuts.values]
    n_draws = len(cuts.lengths)
    table = pl.DataFrame({"draw": np.repeat(np.arange(n_draws), cuts.lengths), "at": cuts.values})
    change_point = pl.lit(None, pl.Int32)
    if len(known):
        nearest = np.searchsorted((known[1:] + known[:-1]) / 2, at)
        table = table.with_columns(nearest=nearest, distance=np.abs(at - known[nearest]))
        is_closest = pl.col("distance").rank("ordinal").over("draw", "nearest") == 1
        change_point = pl.when(is_closest).then(pl.col("nearest").cast(pl.Int32))
    counts = table.group_by(change_point.alias("change_point"), "at").len()
    counts = counts.sort("change_point", "at", nulls_last=True)
    name = f"{axis.column}_input" if axis.column in ("change_point", "probability") else axis.column
    return counts.select(
        "change_point",
        axis.values.gather(counts["at"]).alias(name),
        probability=pl.col("len") / n_draws,
    )
