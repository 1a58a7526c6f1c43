"""A fit as a graph of NetworkX or igraph, with the groups as attributes."""

from typing import Any

import polars as pl

from layersbm.base.extras import require
from layersbm.data.coded import Codes
from layersbm.export.flat import flat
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
    groups = groups.drop(nodes.columns).with_columns(fit.communities["community"])
    return listing.hstack(groups).with_columns(_ids(fit.network))


def _ids(network: Network) -> pl.Series:
    """The two sides of a bipartite network may share labels, and a graph needs them apart."""
    if not network._is_bipartite:
        return network.nodes
    return network._node_table.select(node=pl.format("{} {}", "side", "node")).to_series()


def own_column(fit: Fit, name: str) -> str:
    """What `Fit.edges` calls a column of the network's, whose own columns come first."""
    return fit.edges.columns[fit.network.edges.get_column_index(name)]


def exported_edges(fit: Fit) -> tuple[Codes, Codes, pl.DataFrame]:
    """The numbers of the ends, and the attributes, of the rows that hold an edge.

    A count is also the `weight`.
    """
    edges, columns, coded = fit.edges, fit.network._columns, fit.network._coded
    source, target = coded.source, coded.target
    if edges.height != len(source):
        source, target = source[edges["row"]], target[edges["row"]]
    if columns.count is not None and not (holds := edges[own_column(fit, columns.count)] > 0).all():
        source, target, edges = source[holds], target[holds], edges.filter(holds)
    weight = columns.weight or columns.count
    if weight and "weight" not in map(str.casefold, edges.columns):
        edges = edges.with_columns(weight=edges[own_column(fit, weight)])
    return source, target, edges.drop(own_column(fit, end) for end in columns.ends)


def to_networkx(fit: Fit) -> Any:
    """Return a `MultiGraph` or `MultiDiGraph`."""
    networkx = require("networkx", "networkx")
    graph = networkx.MultiDiGraph() if fit.network.directed else networkx.MultiGraph()
    nodes, (source, target, data) = exported_nodes(fit), exported_edges(fit)
    graph.add_nodes_from((row.pop("node"), row) for row in nodes.to_dicts())
    ends = nodes["node"][source], nodes["node"][target]
    graph.add_edges_from(zip(*ends, data.to_dicts(), strict=True))
    return graph


def to_igraph(fit: Fit) -> Any:
    """Return a `Graph` whose vertices have their labels as `node`, and as text as `name`."""
    igraph = require("igraph", "igraph")
    nodes, (source, target, data) = exported_nodes(fit), exported_edges(fit)
    # igraph takes a number for a position, never for a name.
    nodes.insert_column(0, flat(nodes["node"]).cast(pl.String).alias("name"))
    return igraph.Graph(
        n=nodes.height,
        edges=list(zip(source.tolist(), target.tolist(), strict=True)),
        directed=fit.network.directed,
        vertex_attrs=nodes.to_dict(as_series=False),
        edge_attrs=data.to_dict(as_series=False),
    )
