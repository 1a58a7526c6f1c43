"""Graphs of other libraries, and matrices, one for each layer, as a table of edges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.errors import InputError
from layersbm.network.frames import as_series, distinct, frame, from_library, records
from layersbm.network.given import Given, keyed, weighted
from layersbm.network.matrices import from_matrices, has_layers_last, with_layers

_ENDS = ["source", "target"]
_Edge = tuple[Any, Any, Mapping[Any, Any], Any]  # the ends, the attributes and the key


def from_graphs(
    edges: Any, directed: bool | None, nodes: pl.Series | None, bipartite: bool | None
) -> Given | None:
    """Convert one graph or matrix, or a list or dict of them. Return None for anything else."""
    is_cube = isinstance(edges, np.ndarray) and edges.ndim == 3
    is_turned = is_cube and not bipartite and has_layers_last(edges)
    if _is_graph(edges) or (
        _is_matrix(edges) and (not _is_edge_array(edges) or (bipartite and edges.dtype.kind == "f"))
    ):
        labels, layers = None, [edges]
    elif isinstance(edges, Mapping):
        labels, layers = list(edges), list(edges.values())
    elif isinstance(edges, list | tuple) or is_cube:
        layers = list(np.moveaxis(edges, 2, 0) if is_turned else edges)
        labels = list(range(len(layers)))
    else:
        return None
    if not layers or not (_is_graph(layers[0]) or _is_matrix(layers[0])):
        return None
    if all(map(_is_graph, layers)):
        given, sizes = _from_graphs(layers, labelled=labels is not None)
    elif all(map(_is_matrix, layers)):
        given, sizes = from_matrices(layers, directed, nodes, bipartite)
    else:
        raise InputError("The layers are of several kinds. Give all as graphs, or all as matrices.")
    if is_turned:
        given.notes.append("The last axis of the array is taken as the layers.")
    return given if labels is None else with_layers(given, labels, sizes)


def _is_graph(thing: Any) -> bool:
    known = from_library(thing, "networkx") or from_library(thing, "igraph")
    return known and hasattr(thing, "is_directed")


def _is_matrix(thing: Any) -> bool:
    return hasattr(thing, "tocoo") or (isinstance(thing, np.ndarray) and thing.ndim == 2)


def _is_edge_array(array: Any) -> bool:
    if not isinstance(array, np.ndarray):
        return False
    return array.dtype.kind not in "biuf" or (array.shape[0] != array.shape[1] <= 5)


def _from_graphs(graphs: Sequence[Any], *, labelled: bool) -> tuple[Given, list[int]]:
    named: dict[Any, Any] = {}
    rows: list[_Edge] = []
    sizes = []
    for graph in graphs:
        nodes, edges = _unpack(graph)
        named |= {node: label for node, label in nodes if named.get(node) is None}
        rows += edges
        sizes.append(len(edges))
    ids, position = distinct("node", list(named)), {node: n for n, node in enumerate(named)}
    ends = [ids.gather([position[row[side]] for row in rows]) for side in (0, 1)]
    data = records([row[2] for row in rows], [*_ENDS, "layer"] if labelled else _ENDS)
    table = frame(_ENDS, ends).hstack(data.get_columns())
    directed = pl.Series(np.repeat([graph.is_directed() for graph in graphs], sizes))
    given = Given(table, ids, directed, labels=as_series("label", list(named.values())))
    return weighted(keyed(given, as_series("key", [row[3] for row in rows]))), sizes


def _unpack(graph: Any) -> tuple[list[tuple[Any, Any]], list[_Edge]]:
    """Each node with its label, if it has one; and the edges."""
    if from_library(graph, "networkx"):
        nodes = list(graph.nodes(data="label"))
        if graph.is_multigraph():
            return nodes, [
                (u, v, data, key) for u, v, key, data in graph.edges(keys=True, data=True)
            ]
        return nodes, [(u, v, data, None) for u, v, data in graph.edges(data=True)]
    known = graph.vs.attributes()
    names = graph.vs["name"] if "name" in known else list(range(graph.vcount()))
    if None in names or len(set(names)) < len(names):
        raise InputError(
            "Some vertices of the igraph graph share a name or have none. "
            "Give each its own, or delete the attribute 'name'."
        )
    labels = graph.vs["label"] if "label" in known else [None] * len(names)
    edges = [(names[e.source], names[e.target], e.attributes(), None) for e in graph.es]
    return list(zip(names, labels, strict=True)), edges
