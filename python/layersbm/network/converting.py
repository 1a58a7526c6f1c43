"""Whatever a user holds in memory, as one table of edges."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.errors import InputError
from layersbm.network.columns import Wanted, usual_pair
from layersbm.network.frames import as_series, frame, from_library, from_table, is_frame
from layersbm.network.given import Given
from layersbm.network.graphs import from_graphs
from layersbm.network.labelled_matrices import as_labelled_matrix
from layersbm.network.matrices import from_matrices, same_names
from layersbm.network.stacking import stacked


def convert(edges: Any, wanted: Wanted, names: pl.Series | None) -> Given:
    """`names` are those of a matrix's rows."""
    layers, notes, bipartite = [edges], [], wanted.bipartite
    labels: Sequence[Any] | None = None
    if isinstance(edges, np.ndarray) and edges.ndim == 3:
        if not bipartite and _has_layers_last(edges):
            edges, notes = np.moveaxis(edges, 2, 0), ["The array's last axis is taken as layers."]
        edges = list(edges)
    if isinstance(edges, Mapping) and edges:
        labels, layers = list(edges), list(edges.values())
    elif isinstance(edges, list | tuple) and edges:
        labels, layers = range(len(edges)), list(edges)
    elif _lists_edges(edges, wanted):
        return from_table(edges)
    if _is_graph(layers[0]) or _is_matrix(layers[0]):
        if all(map(_is_graph, layers)):
            return from_graphs(layers, labels)
        if not all(map(_is_matrix, layers)):
            raise InputError("The layers are of several kinds. Give all as graphs or as matrices.")
        is_named = names is not None and layers[0].shape == (len(names),) * 2 and not bipartite
        given = from_matrices(layers, bipartite, names if is_named else None, None, labels)
        given.notes += notes
        return given
    if labels is not None and all(map(is_frame, layers)):
        parts = [_from_table(part, wanted) for part in layers]
        return stacked(parts, labels, [f"the layer {each!r}" for each in labels], wanted)
    return _from_table(edges, wanted)


def _is_graph(thing: Any) -> bool:
    known = from_library(thing, "networkx") or from_library(thing, "igraph")
    return known and hasattr(thing, "is_directed")


def _is_matrix(thing: Any) -> bool:
    return hasattr(thing, "tocoo") or (isinstance(thing, np.ndarray) and thing.ndim == 2)


def _lists_edges(array: Any, wanted: Wanted) -> bool:
    if not isinstance(array, np.ndarray) or array.ndim != 2:
        return False
    is_narrow = array.shape[0] != array.shape[1] <= 5
    may_have_modes = wanted.bipartite and (array.dtype.kind in "bf" or array.max(initial=0) <= 1)
    is_numeric = array.dtype.kind in "biuf"
    return wanted.source is not None or not is_numeric or (is_narrow and not may_have_modes)


def _has_layers_last(cube: Any) -> bool:
    """Whether an array runs node × node × layer: by its shape, or else by its symmetry."""
    if cube.shape[0] != cube.shape[1] or cube.dtype.kind not in "biuf":
        return False
    if cube.shape[1] != cube.shape[2]:
        return True
    first, last = (np.allclose(cube, cube.swapaxes(1, other), equal_nan=True) for other in (0, 2))
    return first and not last


def _from_table(edges: Any, wanted: Wanted) -> Given:
    if wanted.source is not None:
        return from_table(edges)
    bipartite = wanted.bipartite
    if from_library(edges, "pandas") and is_frame(edges) and _is_labelled(edges, bipartite):
        rows, columns = (as_series("", axis.to_series()) for axis in edges.axes)
        cells = from_table(edges.reset_index(drop=True)).table
        table = frame([None, *cells.columns], [rows, *cells])
        return as_labelled_matrix(Given(table), bipartite, columns) or from_table(edges)
    given = from_table(edges)
    return as_labelled_matrix(given, bipartite) or given


def _is_labelled(table: Any, bipartite: bool | None) -> bool:
    """Whether the index of a pandas frame names the rows of a matrix, and does not just count."""
    if table.index.nlevels > 1 or table.columns.nlevels > 1:
        return False
    if table.index.dtype.kind in "iu" and np.array_equal(table.index, np.arange(len(table))):
        # Nodes may be called 0, 1, 2 as well. Rows of edges have no diagonal of zeros or ones.
        is_square = len(table) > 3 and table.index.equals(table.columns)
        return is_square and set(table.to_numpy().diagonal().tolist()) in ({0}, {1})
    if bipartite and not usual_pair(list(map(str, table.columns))):
        return True
    names = (pl.Series(list(map(str, axis))) for axis in table.axes)
    return table.shape[0] == table.shape[1] and same_names(*names) is not None
