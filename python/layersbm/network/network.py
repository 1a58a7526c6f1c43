"""The checked, immutable edge table that every fit starts from."""

from __future__ import annotations

import os
from typing import Any

import polars as pl

from layersbm.errors import InputError
from layersbm.network.columns import Columns, find
from layersbm.network.encoding import encode


class Network:
    """A checked, immutable table of edges."""

    def __init__(
        self,
        edges: Any,
        *,
        source: str | None = None,
        target: str | None = None,
        layer: str | None = None,
        value: str | None = None,
        time: str | tuple[str, str] | None = None,
        count: str | None = None,
        directed: bool | None = None,
        nodes: Any = None,
    ) -> None:
        table = pl.DataFrame(edges)
        if layer is None and value is None and time is None and "layer" in table.columns:
            layer = "layer"
        self._columns = Columns(
            find(table.columns, source or "source", "source"),
            find(table.columns, target or "target", "target"),
            layer,
            value,
            tuple(time) if isinstance(time, list) else time,
            count,
        )
        if table.is_empty():
            raise InputError("The network has no edges.")
        self._edges = table
        listed = None if nodes is None else pl.Series(nodes)
        self._nodes, self._coded = encode(table, self._columns, listed, bool(directed))

    @property
    def edges(self) -> pl.DataFrame:
        """The rows as they were given, in their order, with all their columns."""
        return self._edges.clone()

    @property
    def nodes(self) -> pl.Series:
        """Every node's label, sorted."""
        return self._nodes.clone()

    @property
    def n_nodes(self) -> int:
        """The number of nodes, with or without edges."""
        return self._coded.n_nodes

    @property
    def n_edges(self) -> int:
        """The number of edges; a row stands for `count` of them."""
        count = self._coded.count
        return self._edges.height if count is None else int(count.sum())

    @property
    def n_layers(self) -> int:
        """The number of distinct labels, values or times; with two axes, of distinct pairs."""
        return self._coded.n_layers

    @property
    def directed(self) -> bool:
        """Whether an edge runs from its source to its target."""
        return self._coded.directed


def as_network(given: Any) -> Network:
    """Return the `Network` of whatever a fit is handed: a `Network`, a table or a path."""
    if isinstance(given, Network):
        return given
    if isinstance(given, str | os.PathLike):
        from layersbm.io import read

        return read(given)
    return Network(given)
