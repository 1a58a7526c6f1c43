"""A generated network together with what was planted in it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from layersbm.generate._draw import Integers
from layersbm.network import Network


@dataclass(frozen=True, eq=False, repr=False)
class Planted:
    """A generated network and its truth. Nodes, groups and layers are numbered from 0.

    Attributes:
        ends: Every edge with the planted `source_group` and `target_group`, as `score` takes it.
        groups: `node`, `group`. A node in several groups has a row for each.
        directed: Whether the edges are directed.
        bins: For each layer, the number of its kind: layers that share one have the same
            structure. Empty for a network in time.
        change_points: The times at which the structure changes.
    """

    ends: pl.DataFrame
    groups: pl.DataFrame
    directed: bool
    bins: dict[int, int] = field(default_factory=dict)
    change_points: list[float] = field(default_factory=list)

    @property
    def edges(self) -> pl.DataFrame:
        """The edges without their truth: `source`, `target`, `layer` or `time`, and any others."""
        return self.ends.drop("source_group", "target_group")

    @cached_property
    def network(self) -> Network:
        """The edges as a `Network`, with every node, even one that drew no edge."""
        return Network(
            self.edges,
            time="time" if "time" in self.ends.columns else None,
            count="count" if "count" in self.ends.columns else None,
            weight="weight" if "weight" in self.ends.columns else None,
            directed=self.directed,
            nodes=self.groups["node"].unique(maintain_order=True),
        )

    @property
    def memberships(self) -> pl.DataFrame:
        """`node`, `layer` (or `time`), `group`: the group of a node wherever it has an edge."""
        axis = self.edges.columns[2]
        sides = [
            self.ends.select(pl.col(end).alias("node"), axis, pl.col(f"{end}_group").alias("group"))
            for end in ("source", "target")
        ]
        return pl.concat(sides).unique().sort("node", axis, "group")

    def __repr__(self) -> str:
        nodes, groups = (self.groups[column].n_unique() for column in ("node", "group"))
        return f"Planted({nodes:,} nodes, {self.ends.height:,} edges, {groups:,} groups)"


def labelled_edges(
    source: Integers, target: Integers, axis: pl.Series, at_source: Integers, at_target: Integers
) -> pl.DataFrame:
    pairs = pl.DataFrame({"source": source, "target": target})
    return pairs.with_columns(axis, source_group=at_source, target_group=at_target)


def group_table(group: Integers) -> pl.DataFrame:
    return pl.DataFrame({"node": np.arange(len(group)), "group": group})
