"""Adjacency matrices, bare or with the names of their rows and columns, as their entries."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.wording import option, quoted
from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.frames import distinct
from layersbm.network.given import ENDS, Given, with_sides
from layersbm.network.limits import check_nodes


def from_matrices(
    matrices: Sequence[Any],
    bipartite: bool | None,
    rows: pl.Series | None = None,
    columns: pl.Series | None = None,
    layers: Sequence[Any] | None = None,
) -> Given:
    """`rows` alone name the columns too. Both are the same nodes if they have the same names."""
    height, width = shape = matrices[0].shape[0], matrices[0].shape[-1]
    has_two_modes = height != width and (len(matrices) == 1 or len(matrices) != height)
    has_two_modes = has_two_modes if bipartite is None else bipartite
    for noun, names in (("row", rows), ("column", columns)):
        if names is not None and len(odd := names.filter(names.is_duplicated() | names.is_null())):
            fault = "no name" if odd[0] is None else f"the name {quoted(odd[0])} twice"
            raise InputError(f"The matrix has {fault} for a {noun}. Give each a name of its own.")
    if rows is not None and columns is not None:
        order = None if bipartite else same_names(rows, columns)
        if (has_two_modes := order is None) and bipartite is False:
            raise InputError(
                "The rows and the columns of the matrix have different names. Name them alike, or "
                f"leave out {option('bipartite', False)}."
            )
        matrices = matrices if has_two_modes else [matrix[:, order] for matrix in matrices]
    for matrix in matrices:
        is_shaped = matrix.shape == shape and (has_two_modes or height == width)
        if not is_shaped or matrix.dtype.kind not in "biuf":
            raise InputError(
                "Adjacency matrices must be square, of one size, and hold real numbers; this one "
                f"has the shape {matrix.shape} and holds {matrix.dtype}. For a list of edges, "
                "pass a data frame."
            )
    check_nodes(height + width * has_two_modes)
    if rows is None or (has_two_modes and columns is None):
        rows, columns = (pl.int_range(size, eager=True) for size in shape)
    parts = [_entries(matrix, has_two_modes) for matrix in matrices]
    given = Given(pl.concat(parts, how="vertical_relaxed"), weight="weight", is_matrix=True)
    given.nodes = with_sides(rows, columns) if has_two_modes else rows.to_frame("node")  # type: ignore[arg-type]
    node, first_target = given.nodes["node"], height * has_two_modes
    given.put(source=node[given.table["source"]], target=node[given.table["target"] + first_target])
    if has_two_modes:
        given.notes.append("The rows of the matrix are taken as sources, its columns as targets.")
    return with_layers(given, layers, [part.height for part in parts])


def same_names(rows: pl.Series, columns: pl.Series) -> NDArray[np.int64] | None:
    """The column of each row, if they have the same names in whatever order and letter case."""
    texts = [names.cast(pl.String) for names in (rows, columns)]
    # R spells the columns "Ann Lee" and 7 as Ann.Lee and X7.
    folded = [each.str.normalize("NFC").str.replace(r"^X(\d)", "$1") for each in texts]
    folded = [each.str.to_lowercase().str.replace_all(r"\W", ".") for each in folded]
    for first, second in (texts, folded):
        if first.sort().equals(second.sort()) and (first is texts[0] or first.is_unique().all()):
            return positions(second, first)
    return None


def with_layers(given: Given, labels: Sequence[Any] | None, sizes: Sequence[int]) -> Given:
    """Add the column `layer`, for rows that come layer by layer."""
    if labels is not None:
        order = distinct("layer", list(labels))
        given.table.insert_column(2, order.gather(np.repeat(np.arange(len(sizes)), sizes)))
        given.order = order.to_list()
        if empty := [label for label, size in zip(labels, sizes, strict=True) if not size]:
            given.notes.append(f"Layers without edges are left out: {empty!r:.200}.")
    return given


def empty_half(is_blank: Any) -> Any:
    """Flag the side of the diagonal where nothing is filled in, if there is such a side."""
    upper = np.triu(np.ones_like(is_blank), 1)
    sides = (upper, upper.T) if len(set(upper.shape)) == 1 else ()
    return next((side for side in sides if is_blank[side].all()), upper & False)


def _entries(matrix: Any, has_two_modes: bool) -> pl.DataFrame:
    if isinstance(matrix, np.ndarray):
        is_masked = np.ma.is_masked(matrix)
        dense = np.asarray(np.ma.filled(matrix.astype(float), np.nan) if is_masked else matrix)
        if dense.dtype.kind == "f" and not has_two_modes and (is_blank := np.isnan(dense)).any():
            dense = np.where(empty_half(is_blank), dense.T, dense)
        source, target = np.nonzero(dense)
        weight = dense[source, target]
    else:
        sparse = matrix.tocoo(copy=True)
        sparse.sum_duplicates()
        sparse.eliminate_zeros()
        source, target, weight = sparse.row, sparse.col, sparse.data
    weight = weight.astype(np.float64 if weight.dtype.kind == "f" else np.int64)
    columns = [source.astype(np.int64), target.astype(np.int64), weight]
    return pl.DataFrame(dict(zip([*ENDS, "weight"], columns, strict=True)))
