"""Whatever a user holds in memory, as one table of edges."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from layersbm.network.columns import Wanted, usual_pair
from layersbm.network.frames import as_series, from_library, from_table
from layersbm.network.given import Given
from layersbm.network.graphs import from_graphs
from layersbm.network.labelled_matrices import as_labelled_matrix
from layersbm.network.matrices import are_the_same
from layersbm.network.stacking import stacked


def convert(
    edges: Any,
    wanted: Wanted,
    directed: bool | None,
    names: pl.Series | None,
    bipartite: bool | None,
) -> Given:
    """`names` are those of a matrix's rows."""
    if isinstance(edges, Given):
        return edges
    is_edge_array = isinstance(edges, np.ndarray) and edges.ndim == 2 and wanted.source is not None
    if not is_edge_array and (given := from_graphs(edges, directed, names, bipartite)):
        return given
    is_list = isinstance(edges, list | tuple) and edges and _is_frame(edges[0])
    layers = dict(enumerate(edges)) if is_list else edges
    if isinstance(layers, Mapping) and layers and all(map(_is_frame, layers.values())):
        parts = {label: _from_table(part, wanted, bipartite) for label, part in layers.items()}
        return stacked(parts, [f"the layer {label!r}" for label in parts], wanted)
    return _from_table(edges, wanted, bipartite)


def _is_frame(thing: Any) -> bool:
    return isinstance(thing, pl.LazyFrame) or hasattr(thing, "columns")


def _from_table(edges: Any, wanted: Wanted, bipartite: bool | None) -> Given:
    if wanted.source is not None:
        return from_table(edges)
    if from_library(edges, "pandas") and _is_frame(edges) and _is_labelled(edges, bipartite):
        rows = as_series("", edges.index.to_series())
        cells = from_table(edges.reset_index(drop=True)).table
        columns = as_series("", edges.columns.to_series())
        table = pl.DataFrame([rows, *cells])
        return as_labelled_matrix(Given(table), bipartite, columns) or from_table(edges)
    given = from_table(edges)
    return as_labelled_matrix(given, bipartite) or given


def _is_labelled(frame: Any, bipartite: bool | None) -> bool:
    """Whether the index of a pandas frame names the rows of a matrix, and does not just count."""
    if frame.index.nlevels > 1 or frame.columns.nlevels > 1:
        return False
    if frame.index.dtype.kind in "iu" and np.array_equal(frame.index, np.arange(len(frame))):
        return False
    may_have_modes = bipartite and not usual_pair(list(map(str, frame.columns)))
    return bool(may_have_modes) or _is_square(frame)


def _is_square(frame: Any) -> bool:
    names = (pl.Series(list(map(str, axis))) for axis in (frame.index, frame.columns))
    return frame.shape[0] == frame.shape[1] and are_the_same(*names)
