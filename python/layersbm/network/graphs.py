"""Graphs and matrices of other libraries, one for each layer, as a table of edges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.errors import InputError
from layersbm.network.frames import as_series, frame, from_library, records
from layersbm.network.given import Given
from layersbm.network.limits import check_limit

_ENDS = ["source", "target"]
_ROUNDING = 1e-6  # relative, and enough for single precision


def from_graphs(
    edges: Any, directed: bool | None, nodes: pl.Series | None, bipartite: bool | None
) -> Given | None:
    """Convert one graph or matrix, or a list or dict of them. Return None for anything else."""
    if _is_graph(edges) or (
        _is_matrix(edges) and (not _is_edge_array(edges) or (bipartite and edges.dtype.kind == "f"))
    ):
        labels, layers = None, [edges]
    elif isinstance(edges, Mapping):
        labels, layers = list(edges), list(edges.values())
    elif isinstance(edges, list | tuple) or (isinstance(edges, np.ndarray) and edges.ndim == 3):
        labels, layers = list(range(len(edges))), list(edges)
    else:
        return None
    if not layers or not (_is_graph(layers[0]) or _is_matrix(layers[0])):
        return None
    if all(map(_is_graph, layers)):
        given, sizes = _from_graphs(layers, labelled=labels is not None)
    elif all(map(_is_matrix, layers)) and _has_two_modes(layers, bipartite):
        given, sizes = _from_two_modes(layers)
    elif all(map(_is_matrix, layers)):
        given, sizes = _from_matrices(layers, directed, nodes)
    else:
        raise InputError("The layers are of several kinds. Give all as graphs, or all as matrices.")
    if labels is not None:
        layer = _distinct("layer", labels).gather(np.repeat(np.arange(len(sizes)), sizes))
        given.table.insert_column(2, layer)
        if empty := [label for label, size in zip(labels, sizes, strict=True) if not size]:
            given.notes.append(f"Layers without edges are left out: {empty!r:.200}.")
    return given


def _is_graph(thing: Any) -> bool:
    known = from_library(thing, "networkx") or from_library(thing, "igraph")
    return known and hasattr(thing, "is_directed")


def _is_matrix(thing: Any) -> bool:
    return hasattr(thing, "tocoo") or (isinstance(thing, np.ndarray) and thing.ndim == 2)


def _is_edge_array(array: Any) -> bool:
    if not isinstance(array, np.ndarray):
        return False
    return array.dtype.kind not in "biuf" or (array.shape[0] != array.shape[1] <= 5)


def _distinct(name: str, labels: list[Any]) -> pl.Series:
    series = as_series(name, labels)
    if series.n_unique() < len(labels):
        twice = series.filter(series.is_duplicated())[0]
        raise InputError(f"Two different {name}s are both spelled {twice!r}. Rename one of them.")
    return series


def _from_graphs(graphs: Sequence[Any], *, labelled: bool) -> tuple[Given, list[int]]:
    position: dict[Any, int] = {}
    rows: list[tuple[Any, Any, Mapping[Any, Any]]] = []
    sizes = []
    for graph in graphs:
        nodes, edges = _unpack(graph)
        for node in nodes:
            position.setdefault(node, len(position))
        rows += edges
        sizes.append(len(edges))
    labels = _distinct("node", list(position))
    ends = [labels.gather([position[row[side]] for row in rows]) for side in (0, 1)]
    data = records([row[2] for row in rows], [*_ENDS, "layer"] if labelled else _ENDS)
    table = frame(_ENDS, ends).hstack(data.get_columns())
    directed = pl.Series(np.repeat([graph.is_directed() for graph in graphs], sizes))
    return weighted(Given(table, labels, directed)), sizes


def weighted(given: Given) -> Given:
    """Take an edge attribute called weight as such; an edge without it weighs 1."""
    for column in given.table:
        if column.name.casefold() == "weight" and column.dtype != pl.Null:
            one = "1" if column.dtype == pl.String else 1
            given.table = given.table.with_columns(column.fill_null(one))
            given.weight = column.name
            break
    return given


def _unpack(graph: Any) -> tuple[list[Any], list[tuple[Any, Any, Mapping[Any, Any]]]]:
    if from_library(graph, "networkx"):
        return list(graph), list(graph.edges(data=True))
    names = graph.vs["name"] if "name" in graph.vs.attributes() else list(range(graph.vcount()))
    if None in names or len(set(names)) < len(names):
        raise InputError(
            "Some vertices of the igraph graph share a name or have none. "
            "Give each its own, or delete the attribute 'name'."
        )
    return names, [(names[e.source], names[e.target], e.attributes()) for e in graph.es]


def _from_matrices(
    matrices: Sequence[Any], directed: bool | None, names: pl.Series | None
) -> tuple[Given, list[int]]:
    size = matrices[0].shape[0]
    for matrix in matrices:
        if matrix.shape != (size, size) or matrix.dtype.kind not in "biuf":
            raise InputError(
                "Adjacency matrices must be square, of one size, and hold real numbers; this one "
                f"has the shape {matrix.shape} and holds {matrix.dtype}. For a list of edges, "
                "pass a data frame."
            )
    check_limit("nodes", size)
    layers = [_entries(matrix) for matrix in matrices]
    symmetric = all(map(_is_symmetric, layers))
    if symmetric and not directed:
        layers = [layer.filter(pl.col("source") <= pl.col("target")) for layer in layers]
    table = pl.concat(layers, how="vertical_relaxed")
    given = Given(table, pl.int_range(size, eager=True), weight="weight")
    if directed is None:
        given.directed = not symmetric
        given.notes.append(f"The matrices are {'' if symmetric else 'not '}symmetric.")
    if names is not None and len(names) == size:
        given.nodes = _distinct("node", names.to_list()).cast(names.dtype)
        given.table = table.with_columns(names.gather(table[end]).alias(end) for end in _ENDS)
    return given, [layer.height for layer in layers]


def _has_two_modes(matrices: Sequence[Any], bipartite: bool | None) -> bool:
    shape = matrices[0].shape
    are_alike = all(matrix.shape == shape and matrix.dtype.kind in "biuf" for matrix in matrices)
    is_oblong = shape[0] != shape[1] and (len(matrices) == 1 or len(matrices) != shape[0])
    return are_alike and (is_oblong if bipartite is None else bipartite)


def _from_two_modes(matrices: Sequence[Any]) -> tuple[Given, list[int]]:
    shape, layers = matrices[0].shape, [_entries(matrix) for matrix in matrices]
    check_limit("nodes", sum(shape))
    nodes = pl.concat([pl.int_range(size, eager=True) for size in shape])
    given = Given(pl.concat(layers, how="vertical_relaxed"), nodes, weight="weight", bipartite=True)
    given.sides = pl.Series("side", np.repeat(_ENDS, shape))
    given.notes.append("The rows of the matrix are taken as sources, and its columns as targets.")
    return given, [layer.height for layer in layers]


def _entries(matrix: Any) -> pl.DataFrame:
    if isinstance(matrix, np.ndarray):
        dense = np.asarray(matrix)
        source, target = np.nonzero(dense)
        weight = dense[source, target]
    else:
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        source, target, weight = sparse.row, sparse.col, sparse.data
    weight = weight.astype(np.float64 if weight.dtype.kind == "f" else np.int64)
    columns = [source.astype(np.int64), target.astype(np.int64), weight]
    return pl.DataFrame(dict(zip([*_ENDS, "weight"], columns, strict=True)))


def _is_symmetric(entries: pl.DataFrame) -> bool:
    """But for rounding, such as `numpy.corrcoef` leaves."""
    own = entries.sort(_ENDS)
    mirrored = entries.select(source="target", target="source", weight="weight").sort(_ENDS)
    tolerance = _ROUNDING * own["weight"].dtype.is_float()
    return own[_ENDS].equals(mirrored[_ENDS]) and bool(
        np.allclose(own["weight"], mirrored["weight"], tolerance, 0, equal_nan=True)
    )
