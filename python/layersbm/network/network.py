"""The checked, immutable edge table that every fit starts from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.checks import checks_keywords
from layersbm.base.forks import needs_polars
from layersbm.base.wording import option
from layersbm.data.coded import Coded
from layersbm.errors import InputError, warn
from layersbm.network.building import build
from layersbm.network.columns import Column, Columns, Wanted
from layersbm.network.converting import convert
from layersbm.network.encoding import encode
from layersbm.network.given import SIDES, Given
from layersbm.network.node_lists import as_listing, labels_of, node_column
from layersbm.network.node_tables import locate
from layersbm.network.overview import describe
from layersbm.network.series import from_series
from layersbm.network.types import read_types

T = TypeVar("T")


class Network:
    """A checked, immutable table of edges. Print it to see what was taken for what.

    A column is given by its name, or by its position from 0. The layers are told apart by up to
    two axes, from `layer`, `value` and `time`; without any there is one layer.

    Args:
        edges: A Polars, pandas or Arrow table, a dict of columns or a list of tuples; a NetworkX
            or igraph graph; or an adjacency matrix, which may be a frame with labels. A list or
            dict of frames, graphs or matrices gives one layer for each.
        source: The node where an edge starts. Usual names (`source`, `from`, `src`, `i`, …)
            need no naming.
        target: The node where it ends.
        layer: Labels. A column called `layer` is taken unless `value` or `time` is given.
        value: Ordered numbers.
        time: Numbers, dates, datetimes or durations; or a (start, end) pair of such columns,
            where an empty or infinite bound is open.
        count: How many parallel edges each row stands for. The weights of graphs and matrices
            are taken as counts, unless this is False.
        weight: A real number that measures each edge, such as a flow or a correlation. It is no
            axis, so it goes with any of those above. For graphs and matrices, `"weight"`.
        series: Whether `edges` holds a series of measurements in each column, and a sample in each
            row. The weights are then their correlations. A list or dict gives one layer for each.
        samples: How many independent samples lie behind each layer of correlations. By default
            correlations are recognised, and that number is estimated. False if they are none.
        event: The id of the message, paper or meeting that each row came from. A row without an
            id is an event of its own.
        directed: By default False, unless `edges` is a directed graph or an asymmetric matrix, or
            its columns have names such as `sender` and `receiver`.
        nodes: Every node, for those without edges. For matrices, the names of the rows. If it is
            a table, its column `label` is shown beside the ids in the results.
        collapse: Keep one row for each pair of nodes in each layer, that with the greatest count.
        bipartite: Whether sources and targets are different nodes, even where their labels agree.
            No group then holds both, and tables of nodes have a column `side`. A matrix that is not
            square is taken so. The two modes of a graph become its `types`.
        types: The kind of each node, as a dict or a table of `node` and `type`. No group holds two.
        drop_interlayer: Leave out the rows that join two layers, which are otherwise refused.
        drop_incomplete: Likewise those without a target, or with another empty cell that is needed.

    Raises:
        InputError: If the data or an option is bad; the message says where, and what to do.
    """

    _coded: Coded
    _columns: Columns
    _derived: dict[str, Any]
    _edges: pl.DataFrame
    _labels: pl.Series | None  # what each node is called, if the input has names beside its ids
    _nodes: pl.Series
    _notes: tuple[str, ...]
    _types: pl.Series | None  # of each node; called `side` in a bipartite network, or else `type`

    @checks_keywords
    def __init__(
        self,
        edges: Any,
        *,
        source: Column | None = None,
        target: Column | None = None,
        layer: Column | None = None,
        value: Column | None = None,
        time: Column | Sequence[Column] | None = None,
        count: Column | Literal[False] | None = None,
        weight: Column | None = None,
        series: bool = False,
        samples: int | Literal[False] | None = None,
        event: Column | None = None,
        directed: bool | None = None,
        nodes: Any = None,
        collapse: bool = False,
        bipartite: bool | None = None,
        types: Any = None,
        drop_interlayer: bool = False,
        drop_incomplete: bool = False,
    ) -> None:
        needs_polars()
        flags: dict[str, Any] = {"directed": directed, "collapse": collapse, "bipartite": bipartite}
        flags |= {"drop_interlayer": drop_interlayer, "drop_incomplete": drop_incomplete}
        flags |= {"series": series, "samples": samples}
        wanted = Wanted(source, target, layer, value, time, count, weight, event, **flags)
        listed, given = None if nodes is None else as_listing(nodes), edges
        names = None if listed is None else node_column(listed)
        if wanted.series:
            given, wanted = from_series(edges, wanted, names)
        elif not isinstance(given, Given):
            given = convert(edges, wanted, names)
        self._columns, self._nodes, self._coded, types = build(given, wanted, listed, types)
        self._set_types(types)
        self._set_samples(wanted.samples)
        self._edges, self._derived, self._labels = given.table, {}, labels_of(given, self._nodes)
        self._notes = (*given.notes, *given.doubts)
        for doubt in given.doubts:
            warn(doubt)

    def _set_types(self, types: Any) -> None:
        sides = self._coded.types
        self._types = None if sides is None else pl.Series("side", SIDES)[sides]
        if types is not None:
            self._types, codes = read_types(self._nodes, types)
            self._coded = replace(self._coded, types=codes)

    def _set_samples(self, samples: int | None) -> None:
        if samples and self._coded.weight is None:
            raise InputError(
                f"{option('samples')} is for correlations. Name them with {option('weight')}."
            )
        self._coded = replace(self._coded, samples=None if samples is None else int(samples))

    @property
    def _is_bipartite(self) -> bool:
        return self._types is not None and self._types.name == "side"

    @property
    def _node_table(self) -> pl.DataFrame:
        """What tells the nodes apart: `node`, and in a bipartite network `side`."""
        return self._listing if self._is_bipartite else self._nodes.to_frame()

    @property
    def _listing(self) -> pl.DataFrame:
        return pl.DataFrame([self._nodes, *([] if self._types is None else [self._types])])

    @property
    def _layer_order(self) -> list[Any]:
        return [] if self._columns.layer is None else self._coded.axes[0].values.to_list()

    def _labelled(self, table: pl.DataFrame) -> pl.DataFrame:
        """A table of nodes, with a last column `label` if the input has such."""
        if self._labels is None:
            return table
        return table.with_columns(self._labels.gather(locate(self._node_table, table, "")))

    def _find(self, labels: pl.Series, side: str) -> NDArray[np.int64]:
        """Which node each label is, at this end of an edge; -1 if none."""
        return locate(self._node_table, labels.to_frame("node").with_columns(side=pl.lit(side)), "")

    def _with_edges(self, edges: pl.DataFrame, columns: Columns) -> Network:
        """Other edges among the same nodes."""
        types = None if self._types is None or self._is_bipartite else self._listing
        given, nodes = Given(edges, order=self._layer_order), self._labelled(self._node_table)
        kinds: dict[str, Any] = {"bipartite": self._is_bipartite, "types": types}
        return Network(given, **vars(columns), directed=self.directed, nodes=nodes, **kinds)

    @property
    def edges(self) -> pl.DataFrame:
        """The rows as they were given, in their order, with all their columns."""
        return self._edges.clone()

    @property
    def nodes(self) -> pl.Series:
        """Every node's label, sorted. In a bipartite network, the sources and then the targets."""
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

    def _remembered(self, derive: Callable[[Network], T]) -> T:
        """`derive(self)`, worked out once."""
        if derive.__name__ not in self._derived:
            self._derived[derive.__name__] = derive(self)
        return cast(T, self._derived[derive.__name__])

    def __repr__(self) -> str:
        return describe(self)


def restore(
    edges: pl.DataFrame,
    nodes: pl.DataFrame | pl.Series,
    columns: Columns,
    directed: bool,
    order: Sequence[Any] = (),
    samples: int | None = None,
) -> Network:
    """Rebuild a network from its `_listing` and other sound parts, with no guess or warning."""
    network, nodes = Network.__new__(Network), pl.DataFrame(nodes)
    network._edges, network._columns, network._notes, network._derived = edges, columns, (), {}
    network._nodes, network._coded = encode(edges, columns, nodes, directed, "side" in nodes, order)
    network._labels = nodes.get_column("label", default=None)
    network._set_types(nodes if "type" in nodes.columns else None)
    network._set_samples(samples)
    return network
