"""Adjacency matrices, bare or with the names of their rows and columns, as a table of edges."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.frames import distinct
from layersbm.network.given import Given
from layersbm.network.limits import check_nodes

_ENDS = ["source", "target"]
_ROUNDING = 1e-6  # relative, and enough for single precision
_DUST = 1e-14  # of the greatest entry: what rounding leaves of a zero


def from_matrices(
    matrices: Sequence[Any], directed: bool | None, names: pl.Series | None, bipartite: bool | None
) -> tuple[Given, list[int]]:
    """The entries of all, and how many each has."""
    if _has_two_modes(matrices, bipartite):
        return _from_two_modes(matrices)
    size = matrices[0].shape[0]
    for matrix in matrices:
        if matrix.shape != (size, size) or matrix.dtype.kind not in "biuf":
            raise InputError(
                "Adjacency matrices must be square, of one size, and hold real numbers; this one "
                f"has the shape {matrix.shape} and holds {matrix.dtype}. For a list of edges, "
                "pass a data frame."
            )
    check_nodes(size)
    layers = [_entries(matrix) for matrix in matrices]
    symmetric = all(map(is_symmetric, layers))
    if symmetric and not directed:
        layers = [layer.filter(pl.col("source") <= pl.col("target")) for layer in layers]
    table = pl.concat(layers, how="vertical_relaxed")
    given = Given(table, pl.int_range(size, eager=True), weight="weight")
    if directed is None:
        given.directed, given.mirrored = not symmetric, symmetric
        given.notes.append(f"The matrices are {'' if symmetric else 'not '}symmetric.")
    if names is not None and len(names) == size:
        given.nodes = distinct("node", names.to_list()).cast(names.dtype)
        given.table = table.with_columns(names.gather(table[end]).alias(end) for end in _ENDS)
    return given, [layer.height for layer in layers]


def from_labelled(
    matrices: Sequence[Any], rows: pl.Series, columns: pl.Series, bipartite: bool | None
) -> tuple[Given, list[int]]:
    """Rows and columns are the same nodes if they have the same names, in whatever order."""
    for noun, names in (("row", rows), ("column", columns)):
        if len(twice := names.filter(names.is_duplicated() | names.is_null())):
            fault = "no name" if twice[0] is None else f"the name {quoted(twice[0])} twice"
            raise InputError(f"The matrix has {fault} for a {noun}. Give each a name of its own.")
    if not bipartite and are_the_same(rows, columns):
        order = positions(columns.cast(pl.String), rows.cast(pl.String))
        return from_matrices([matrix[:, order] for matrix in matrices], None, rows, False)
    if bipartite is False:
        raise InputError(
            "The rows and the columns of the matrix have different names. Name them alike, or "
            f"leave out {option('bipartite', False)}."
        )
    given, sizes = _from_two_modes(matrices)
    if rows.dtype != columns.dtype:
        rows, columns = rows.cast(pl.String), columns.cast(pl.String)
    ends = [rows.gather(given.table["source"]), columns.gather(given.table["target"])]
    ends = [names.alias(end) for names, end in zip(ends, _ENDS, strict=True)]
    given.table, given.nodes = given.table.with_columns(ends), pl.concat([rows, columns])
    return given, sizes


def are_the_same(rows: pl.Series, columns: pl.Series) -> bool:
    """Whether these are the same names, as text and in any order."""
    return rows.cast(pl.String).sort().equals(columns.cast(pl.String).sort())


def with_layers(given: Given, labels: Sequence[Any], sizes: Sequence[int]) -> Given:
    """Add the column `layer`, for rows that come layer by layer."""
    layer = distinct("layer", list(labels)).gather(np.repeat(np.arange(len(sizes)), sizes))
    given.table.insert_column(2, layer)
    if empty := [label for label, size in zip(labels, sizes, strict=True) if not size]:
        given.notes.append(f"Layers without edges are left out: {empty!r:.200}.")
    return given


def has_layers_last(cube: Any) -> bool:
    """Whether an array runs node × node × layer: by its shape, or else by its symmetry."""
    if cube.shape[0] != cube.shape[1] or cube.dtype.kind not in "biuf":
        return False
    if cube.shape[1] != cube.shape[2]:
        return True
    return np.allclose(cube, cube.swapaxes(0, 1)) and not np.allclose(cube, cube.swapaxes(1, 2))


def _has_two_modes(matrices: Sequence[Any], bipartite: bool | None) -> bool:
    shape = matrices[0].shape
    are_alike = all(matrix.shape == shape and matrix.dtype.kind in "biuf" for matrix in matrices)
    is_oblong = shape[0] != shape[1] and (len(matrices) == 1 or len(matrices) != shape[0])
    return are_alike and (is_oblong if bipartite is None else bipartite)


def _from_two_modes(matrices: Sequence[Any]) -> tuple[Given, list[int]]:
    shape, layers = matrices[0].shape, [_entries(matrix) for matrix in matrices]
    check_nodes(sum(shape))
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


def is_symmetric(entries: pl.DataFrame) -> bool:
    """But for rounding, such as `numpy.corrcoef` leaves."""
    is_rounded = entries["weight"].dtype.is_float() and not entries.is_empty()
    dust = (
        _DUST * float(np.nanmax(np.abs(entries["weight"].to_numpy()), initial=0))
        if is_rounded
        else 0
    )
    dust = dust if np.isfinite(dust) else 0
    own = entries.filter(pl.col("weight").abs() > dust).sort(_ENDS)
    mirrored = own.select(source="target", target="source", weight="weight").sort(_ENDS)
    return own[_ENDS].equals(mirrored[_ENDS]) and bool(
        np.allclose(own["weight"], mirrored["weight"], _ROUNDING * is_rounded, dust, equal_nan=True)
    )
