"""Nodes and edges with attributes, as NetworkX, igraph and their files hold them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import option
from layersbm.errors import InputError
from layersbm.network.frames import as_series, distinct, from_library, records
from layersbm.network.given import ENDS, Given, can_name, weighted
from layersbm.network.matrices import with_layers

_OF_NODES = ("name", "label", "bipartite", "type", "side", "mode")
_BEYOND_COUNT = (pl.col("key") >= pl.len().over(ENDS)).any()
_Nodes = dict[Any, dict[Any, Any]]
_Edge = tuple[Any, Any, Mapping[Any, Any], Any]  # the ends, the attributes and the key


def from_elements(
    nodes: _Nodes, edges: Sequence[_Edge], named_by: Sequence[str] = (), taken: Sequence[str] = ()
) -> Given:
    """Nodes go by the first attribute in `named_by` of which each has its own, or else by id."""
    nodes = nodes | {end: {} for edge in edges for end in edge[:2] if end not in nodes}
    ids, place = distinct("node", list(nodes)), {node: n for n, node in enumerate(nodes)}
    keys = {str(key).casefold(): key for own in nodes.values() for key in own}
    lists = {n: [own.get(keys[n]) for own in nodes.values()] for n in _OF_NODES if n in keys}
    facts = {name: each for name, row in lists.items() if can_name(each := as_series(name, row))}
    modes = (facts[name] for name in _OF_NODES[2:] if name in facts)
    listing = {"node": ids, "label": facts.get("label", facts.get("name") if named_by else None)}
    listing["type"] = next((column for column in modes if column.n_unique() == 2), None)
    ends = [ids[[place[edge[side]] for edge in edges]].alias(ENDS[side]) for side in (0, 1)]
    table = pl.DataFrame([*ends, *records([edge[2] for edge in edges], [*ENDS, *taken])])
    given = Given(table, pl.DataFrame({k: v for k, v in listing.items() if v is not None}))
    any(given.rename_nodes(facts.get(name)) for name in named_by)
    _take_keys(given, as_series("key", [edge[3] for edge in edges]))
    return weighted(given)


def _take_keys(given: Given, keys: pl.Series) -> None:
    """Keep the keys of a multigraph's edges, and take them as layers if they name kinds of edge."""
    if keys.has_nulls() or keys.n_unique() == len(keys):
        return
    numbers = keys.cast(pl.Int64, strict=False)
    if numbers.has_nulls() or numbers.min() != 0:
        given.layer = given.add("key", keys)
    # NetworkX numbers the edges of each pair from 0, so other numbers are the user's.
    elif given.table.select(*ENDS, key=numbers).select(_BEYOND_COUNT).item():
        given.doubts.append(
            "The keys of the multigraph are not just counts from 0. If they are layers, "
            f"pass {option('layer', given.add('key', keys))}."
        )


def from_graphs(
    graphs: Sequence[Any], layers: Sequence[Any] | None = None, named_by: Sequence[str] = ()
) -> Given:
    nodes: _Nodes = {}
    edges: list[_Edge] = []
    key, sizes = _vertex_key([graph for graph in graphs if from_library(graph, "igraph")]), []
    for graph in graphs:
        own, links = _of_igraph(graph, key) if from_library(graph, "igraph") else _of_nx(graph)
        nodes |= {node: {**facts, **nodes.get(node, {})} for node, facts in own.items()}
        edges += links
        sizes.append(len(links))
    given = from_elements(nodes, edges, named_by, ["layer"] * (layers is not None))
    given.directed = pl.Series(np.repeat([graph.is_directed() for graph in graphs], sizes))
    if key is None and len({g.vcount() for g in graphs if from_library(g, "igraph")}) > 1:
        given.doubts.append(
            "The graphs differ in size and their vertices have no names, so they are matched by "
            "position. If that is wrong, give the vertices the attribute 'name'."
        )
    return with_layers(given, layers, sizes)


def _of_nx(graph: Any) -> tuple[_Nodes, list[_Edge]]:
    if graph.is_multigraph():
        edges = [(u, v, data, key) for u, v, key, data in graph.edges(keys=True, data=True)]
    else:
        edges = [(u, v, data, None) for u, v, data in graph.edges(data=True)]
    return dict(graph.nodes(data=True)), edges


def _vertex_key(graphs: Sequence[Any]) -> str | None:
    """The attribute by which igraph's vertices are known. Only slices need one but `name`."""
    if any("name" in graph.vs.attributes() for graph in graphs):
        return "name"
    for key in ("id", "_nx_name", "label") if len(graphs) > 1 else ():
        if all(key in graph.vs.attributes() for graph in graphs):
            lists = [graph.vs[key] for graph in graphs]
            # igraph's readers keep the ids of a file, which often just count.
            counts = all(own in (n, f"n{n}") for ids in lists for n, own in enumerate(ids))
            if not counts and (key != "label" or all(len(set(x)) == len(x) for x in lists)):
                return key
    return None


def _of_igraph(graph: Any, key: str | None) -> tuple[_Nodes, list[_Edge]]:
    names = graph.vs[key] if key in graph.vs.attributes() else list(range(graph.vcount()))
    if None in names or len(set(names)) < len(names):
        raise InputError(
            f"Some vertices of the igraph graph share their {key!r} or have none. "
            "Give each its own, or delete that attribute."
        )
    nodes = {name: vertex.attributes() for name, vertex in zip(names, graph.vs, strict=True)}
    return nodes, [(names[e.source], names[e.target], e.attributes(), None) for e in graph.es]
