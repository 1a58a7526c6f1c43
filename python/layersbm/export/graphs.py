"""A fit as a graph of NetworkX or igraph, with the groups as attributes."""

from typing import Any

import polars as pl

from layersbm.base.extras import require
from layersbm.data.arrays import positions
from layersbm.network import Network
from layersbm.result.fit import Fit


def exported_nodes(fit: Fit) -> pl.DataFrame:
    """A row for each node. With overlap, `group` holds most of its ends, and `groups` lists all."""
    groups, nodes = fit._tables.groups, fit.network._node_table
    if fit.model.moving:
        path = pl.format("{}:{}", "bin", "group").str.join(" ").alias("path")
        paths = fit._tables.stretches.group_by(nodes.columns, maintain_order=True).agg(path)
        groups = groups.with_columns(paths["path"])
    elif fit.model.overlapping:
        by_degree = groups.sort("degree", "group", descending=[True, False])
        rows = by_degree.group_by(nodes.columns).agg(
            pl.exclude("degree").first(), groups=pl.col("group").cast(pl.String).str.join(" ")
        )
        groups = nodes.join(rows, on=nodes.columns, maintain_order="left")
    listing = fit.network._labelled(fit.network._listing)
    return listing.hstack(groups.drop(nodes.columns)).with_columns(_ids(fit.network))


def _ids(network: Network) -> pl.Series:
    """The two sides of a bipartite network may share labels, and a graph needs them apart."""
    if not network._is_bipartite:
        return network.nodes
    return network._node_table.select(node=pl.format("{} {}", "side", "node")).to_series()


def exported_edges(fit: Fit) -> tuple[pl.Series, pl.Series, pl.DataFrame]:
    """The ends and the attributes of the rows that hold an edge; a count is also the `weight`."""
    edges, columns = fit.edges, fit.network._columns
    if columns.count is not None:
        edges = edges.filter(edges[columns.count] > 0)
    if (weight := columns.weight or columns.count) and "weight" not in map(
        str.casefold, edges.columns
    ):
        edges = edges.with_columns(weight=edges[weight])
    ids, ends = _ids(fit.network), {"source": columns.source, "target": columns.target}
    source, target = (
        ids.gather(fit.network._find(edges.drop_in_place(name), side))
        for side, name in ends.items()
    )
    return source, target, edges


def to_networkx(fit: Fit) -> Any:
    """Return a `MultiGraph` or `MultiDiGraph`."""
    networkx = require("networkx", "networkx")
    graph = networkx.MultiDiGraph() if fit.network.directed else networkx.MultiGraph()
    graph.add_nodes_from((row.pop("node"), row) for row in exported_nodes(fit).to_dicts())
    source, target, data = exported_edges(fit)
    graph.add_edges_from(zip(source, target, data.to_dicts(), strict=True))
    return graph


def to_igraph(fit: Fit) -> Any:
    """Return a `Graph` whose vertices have their labels as `name`."""
    igraph = require("igraph", "igraph")
    nodes = exported_nodes(fit).rename({"node": "name"})
    source, target, data = exported_edges(fit)
    ends = (positions(nodes["name"], end).tolist() for end in (source, target))
    return igraph.Graph(
        n=nodes.height,
        edges=list(zip(*ends, strict=True)),
        directed=fit.network.directed,
        vertex_attrs=nodes.to_dict(as_series=False),
        edge_attrs=data.to_dict(as_series=False),
    )
