"""A network as integer arrays: the form that the core reads."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

Codes: TypeAlias = NDArray[np.uint32]


@dataclass(frozen=True, eq=False)
class Axis:
    """One column that tells layers apart."""

    column: str
    ordered: bool
    values: pl.Series
    """The distinct values in the user's dtype, sorted."""
    of_layer: Codes
    """For each layer, the position of its value in `values`."""


@dataclass(frozen=True, eq=False)
class Coded:
    """The rows of an edge table, in their order, with nodes and layers numbered from 0.

    The numbers follow the sorted labels, so they do not depend on the order of the rows.
    """

    source: Codes
    target: Codes
    layer: Codes
    count: Codes | None
    """How many parallel edges each row stands for, which may be 0; None for one each."""
    n_nodes: int
    n_layers: int
    """Every layer holds an edge. Without an axis there is one layer."""
    axes: tuple[Axis, ...]
    directed: bool
    weight: NDArray[np.float64] | None = None
    types: Codes | None = None
    """The type of each node; None if all have the same."""
    events: Codes | None = None
    samples: int | None = None
    """Behind weights that are correlations: None if not known, and 0 if they are none."""

    def in_order(self) -> Coded:
        """With labels taken in their order, as moving groups take them."""
        return replace(self, axes=tuple(replace(axis, ordered=True) for axis in self.axes))

    def edges_by_row(self) -> Codes:
        """`count`, spelt out even where it is one each."""
        return np.ones_like(self.source) if self.count is None else self.count

    def edges_by_layer(self) -> NDArray[np.int64]:
        return np.bincount(self.layer, self.count, self.n_layers).astype(np.int64)

    def edges_by_value(self, axis: Axis) -> NDArray[np.int64]:
        return np.bincount(axis.of_layer, self.edges_by_layer(), len(axis.values)).astype(np.int64)
