"""How far two partitions of the same nodes agree."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.checks import checks_keywords
from layersbm.base.forks import needs_polars
from layersbm.data.information import information
from layersbm.errors import InputError, suggest
from layersbm.network.encoding import SIDES
from layersbm.network.node_tables import node_table


@dataclass(frozen=True, eq=False, repr=False)
class Agreement:
    """The result of `compare`. Each measure is 1 for the same partition, whatever its labels.

    Attributes:
        nmi: The mutual information over the mean of the two entropies, from 0 to 1. Many small
            groups raise it by chance.
        ami: The same, adjusted for chance: 0 on average for unrelated partitions.
        adjusted_rand: The adjusted Rand index: agreement on which pairs of nodes share a group,
            0 on average for unrelated partitions.
        table: `first`, `second`, `nodes`: how many nodes have each pair of labels, most first.
        n_nodes: The nodes compared: those with a label on both sides.
        n_left_out: The nodes with a label on one side only.
    """

    nmi: float
    adjusted_rand: float
    table: pl.DataFrame
    n_nodes: int
    n_left_out: int
    ami: float

    def __repr__(self) -> str:
        left_out = f"; {self.n_left_out:,} labelled on one side only" if self.n_left_out else ""
        return (
            f"Agreement(AMI {self.ami:.3f}, NMI {self.nmi:.3f}, "
            f"adjusted Rand {self.adjusted_rand:.3f}, over {self.n_nodes:,} nodes{left_out})"
        )


@checks_keywords
def compare(first: Any, second: Any, *, by: str | tuple[str, str] | None = None) -> Agreement:
    """Measure the agreement of two fits, or of a fit and a column of facts about its nodes.

    A node of an overlapping fit counts in the group that has most of its edges, and a moving node
    in its usual group.

    Args:
        first: A `Fit`, a `Posterior`, a `generate.Planted`, a dict of node → label, or a table
            with a `node` column.
        second: The same.
        by: The column of labels in `second`, such as `"party"`, or a pair that names one for each
            side, such as `("level_1", "party")` or `("community", "party")`. By default `group`, or
            a table's only other column.

    Raises:
        InputError: If a column is missing, a node has two labels, or no node is on both sides.
    """
    needs_polars()
    columns = by if isinstance(by, tuple | list) else (None, by)
    if len(columns) != 2:
        raise InputError(f"by must name a column, or one for each side, not {by!r}.")
    left, right = _labels(first, columns[0], "first"), _labels(second, columns[1], "second")
    if left["node"].dtype != right["node"].dtype:
        left, right = (side.cast({"node": pl.String}) for side in (left, right))
    keys = [name for name in ("node", "side") if name in left.columns and name in right.columns]
    if "side" not in keys and any(side["node"].is_duplicated().any() for side in (left, right)):
        raise InputError(
            "One side is of a bipartite network whose sources and targets share labels. Give the "
            "other as a table with a column 'side': 'source' or 'target'."
        )
    both = left.join(right, on=keys)
    if both.is_empty():
        raise InputError(
            f"The two sides have no labelled node in common: the first has "
            f"{left['node'].head(3).to_list()}, …, the second {right['node'].head(3).to_list()}, …."
        )
    table = (
        both.group_by("first", "second")
        .len("nodes")
        .sort("nodes", "first", "second", descending=[True, False, False])
    )
    joint = table["nodes"].to_numpy().astype(float)
    a, b = (both[side].unique_counts().to_numpy().astype(float) for side in ("first", "second"))
    left_out = left.height + right.height - 2 * both.height
    nmi, ami = information(*(both[side].rank("dense").to_numpy() for side in ("first", "second")))
    return Agreement(nmi, _adjusted_rand(joint, a, b), table, both.height, left_out, ami)


def _labels(given: Any, column: str | None, side: str) -> pl.DataFrame:
    """Return the columns `node` and `side`, with one row for each labelled node."""
    of_result = isinstance(getattr(given, "groups", None), pl.DataFrame)
    table = given.groups if of_result else node_table(given, f"The {side} side", "group")
    if of_result and column == "community" and hasattr(given, "communities"):
        table = given.communities
    if "node" not in table.columns:
        raise InputError(f"The {side} table needs a column 'node'; it has {table.columns}.")
    has_sides = "side" in table.columns and set(table["side"].cast(pl.String).unique()) <= {*SIDES}
    keys = ["node", "side"] if has_sides and column != "side" and table.width > 2 else ["node"]
    others = [name for name in table.columns if name not in keys]
    column = column or (others[0] if len(others) == 1 else "group")
    if column not in others:
        raise InputError(
            f"The {side} table has no column {column!r}. Choose one of {others} with by=."
            + suggest(column, others)
        )
    if of_result and "bin" in others:
        table = table.group_by(keys).agg(pl.col(column).mode().min())
    if of_result and "degree" in others:
        table = table.sort("degree", descending=True, maintain_order=True).unique(
            keys, keep="first"
        )
    labels = table.select(*keys, pl.col(column).alias(side))
    labels = labels.fill_nan(None).drop_nulls().unique()
    repeated = labels.filter(pl.struct(keys).is_duplicated())["node"].sort()
    if len(repeated):
        raise InputError(
            f"Node {repeated[0]!r} has several values of {column!r} on the {side} side. "
            "Keep one row for each node."
        )
    return labels


def _adjusted_rand(
    joint: NDArray[np.float64], a: NDArray[np.float64], b: NDArray[np.float64]
) -> float:
    if len(joint) == len(a) == len(b):
        return 1.0
    both, first, second, pairs = (x @ (x - 1) for x in (joint, a, b, joint.sum(keepdims=True)))
    by_chance = first * second / pairs
    return float((both - by_chance) / ((first + second) / 2 - by_chance))
