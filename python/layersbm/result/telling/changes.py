"""The pairs of groups whose share of the edges differs most from bin to bin."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from layersbm.data.arrays import Integers
from layersbm.data.grid import place_of_bin
from layersbm.result.telling.links import do_weights_matter

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

PAIR = ["source_group", "target_group"]
KEY = ["axis", "bin"]
_EACH_WAY = 5  # pairs kept that rose, and that fell
_MOST_ABSENT = 200_000  # pairs are sought in bins that lack them, up to so many in all
_SUMS = ("edges", "counted", "weighed", "ranks", "weights")


class Contrasts:
    """Each bin beside another: the one before it in time or value, or else all other labels."""

    def __init__(self, fit: Fit) -> None:
        self.fit, coded = fit, fit.network._coded
        self.places = place_of_bin(coded, fit._solution.bins, fit._tables.bin_of_layer)
        self.in_order = [axis.ordered or fit.model.moving for axis in coded.axes]
        self.weighs = do_weights_matter(fit)

    @cached_property
    def _blocks(self) -> pl.DataFrame:
        blocks = self.fit._tables.block_counts
        counted = "counted" if "counted" in blocks.columns else "edges"
        blocks = blocks.select("bin", *PAIR, "edges", counted=counted)
        if not self.weighs:
            return blocks
        # Ranks put weights of any kind on one scale, with a variance of 1/12.
        weights = self.fit._tables.weights.with_columns(ranks=pl.col("weight").rank() / pl.len())
        sums = weights.group_by("bin", *PAIR).agg(
            pl.col("ranks").sum(), weighed=pl.len().cast(pl.Int64), weights=pl.col("weight").sum()
        )
        return blocks.join(sums, ["bin", *PAIR], "left").fill_null(0)

    @cached_property
    def pairs(self) -> pl.DataFrame:
        """Every pair of groups in every contrast, with its shares and nats."""
        sums = [name for name in _SUMS if name in self._blocks.columns]
        both = [
            (self._beside_previous(axis) if in_order else self._beside_rest(axis, sums))
            .select(pl.lit(axis).alias("axis"), "bin", *PAIR, *sums, *_before(sums))
            .cast({"bin": pl.Int32})
            for axis, in_order in enumerate(self.in_order)
        ]
        empty = self._blocks.clear().with_columns(
            axis=pl.lit(0), **{f"{n}_before": n for n in sums}
        )
        return _weighed(pl.concat(both) if both else empty, self.weighs)

    def _lines(self, axis: int) -> Integers:
        """For each bin, its place on the other axis: only bins in one line are compared."""
        others = self.places[:axis] + self.places[axis + 1 :]
        return others[0].astype(np.int64) if others else np.zeros(self.fit.n_bins, dtype=np.int64)

    def previous(self, axis: int) -> Integers:
        """The bin before each along an axis, or -1."""
        lines = self._lines(axis)
        order, found = np.lexsort((self.places[axis], lines)), np.full(self.fit.n_bins, -1)
        follows = np.diff(lines[order]) == 0
        found[order[1:][follows]] = order[:-1][follows]
        return found

    def _beside_previous(self, axis: int) -> pl.DataFrame:
        previous = self.previous(axis)
        later = np.flatnonzero(previous >= 0)
        steps = pl.DataFrame({"later": later, "bin": previous[later]}).cast(pl.Int32)
        before = self._blocks.join(steps, "bin").drop("bin").rename({"later": "bin"})
        after = self._blocks.filter(pl.col("bin").is_in(later.tolist()))
        both = after.join(before, ["bin", *PAIR], "full", suffix="_before", coalesce=True)
        return both.fill_null(0)

    def _beside_rest(self, axis: int, sums: list[str]) -> pl.DataFrame:
        bins = pl.DataFrame({"line": self._lines(axis)}).with_row_index("bin").cast(pl.Int32)
        bins = bins.filter(pl.len().over("line") > 1)
        blocks = self._blocks.join(bins, "bin")
        totals = blocks.group_by("line", *PAIR).agg(pl.col(sums).sum().name.suffix("_before"))
        largest = totals.sort(-pl.col("edges_before"), *PAIR).group_by("line")
        sought = largest.head(max(_MOST_ABSENT // self.fit.n_bins, _EACH_WAY)).select("line", *PAIR)
        keys = ["bin", "line", *PAIR]
        here = blocks.join(bins.join(sought, "line"), keys, "full", coalesce=True).fill_null(0)
        rest = (pl.col(f"{name}_before") - pl.col(name) for name in sums)
        return here.join(totals, ["line", *PAIR]).with_columns(rest)

    @cached_property
    def greatest(self) -> pl.DataFrame:
        """For each contrast, the pairs that rose and fell most, greatest first."""
        changed = self.pairs.filter(pl.col("nats") > 1e-9)
        changed = changed.sort("bin", "axis", -pl.col("nats").round(9), *PAIR)
        return changed.filter(pl.int_range(pl.len()).over(*KEY, "rose") < _EACH_WAY)

    @cached_property
    def whole(self) -> pl.DataFrame:
        """For each contrast, its `nats` over all pairs, and the edges within groups as one pair."""
        is_within = pl.col("source_group") == pl.col("target_group")
        counts = pl.col("edges", "counted", *_before(["edges", "counted"]))
        sides = self.pairs.group_by(*KEY, within=is_within).agg(counts.sum())
        within = _weighed(sides, weighs=False).filter("within")
        within = within.select(*KEY, "share_before", "share_after", within_nats="nats")
        totals = self.pairs.group_by(KEY).agg(pl.col("nats").sum(), n_pairs=pl.len())
        return totals.join(within, KEY, "left").sort("bin", "axis")

    def table(self) -> pl.DataFrame:
        axes = pl.Series("along", [axis.column for axis in self.fit.network._coded.axes], pl.String)
        rows = self.greatest.with_columns(axes.gather(self.greatest["axis"]))
        weights = ["weight_before", "weight_after"] * self.weighs
        along = ["along"] * (len(axes) > 1)
        return rows.select("bin", *along, *PAIR, "share_before", "share_after", *weights, "nats")


def _before(names: list[str]) -> list[str]:
    return [f"{name}_before" for name in names]


def _weighed(table: pl.DataFrame, weighs: bool) -> pl.DataFrame:
    """Add the shares, and the nats gained by giving each side its own share and mean weight."""
    names = ["edges", "counted", *_before(["edges", "counted"])]
    table = table.with_columns(pl.col(names).cast(pl.Float64))
    table = table.with_columns(pl.col(names).sum().over(KEY).name.prefix("all_"))
    table = table.with_columns(
        share_before=pl.col("edges_before") / pl.col("all_edges_before"),
        share_after=pl.col("edges") / pl.col("all_edges"),
    )
    rose = pl.col("share_after") > pl.col("share_before")
    after, before = pl.col("counted"), pl.col("counted_before")
    of_after, of_before = pl.col("all_counted"), pl.col("all_counted_before")
    nats = _ln_likelihood(after, of_after) + _ln_likelihood(before, of_before)
    nats -= _ln_likelihood(after + before, of_after + of_before)
    # Where some records are echoes, a few long conversations must not pass for a change.
    agrees = rose == (after * of_before > before * of_after)
    table = table.with_columns(rose=rose, nats=pl.when(agrees).then(nats.clip(0)).otherwise(0.0))
    return _with_weights(table) if weighs else table.with_columns(by_weight=False)


def _with_weights(table: pl.DataFrame) -> pl.DataFrame:
    after, before = pl.col("weighed"), pl.col("weighed_before")
    shift = pl.col("ranks") / after - pl.col("ranks_before") / before
    nats = pl.when(after > 0, before > 0).then(6 * shift**2 * after * before / (after + before))
    by_weight = nats.otherwise(0.0) > pl.col("nats")
    return table.with_columns(
        weight_before=pl.when(before > 0).then(pl.col("weights_before") / before),
        weight_after=pl.when(after > 0).then(pl.col("weights") / after),
        by_weight=by_weight,
        rose=pl.when(by_weight).then(shift > 0).otherwise("rose"),
        nats=pl.col("nats") + nats.otherwise(0.0),
    )


def _ln_likelihood(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    """Of `part` successes in `whole` trials, at the best rate."""
    hits, misses, trials = (n * n.clip(1).log() for n in (part, whole - part, whole))
    return hits + misses - trials
