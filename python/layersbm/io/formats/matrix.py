"""Adjacency matrices in files: as a table with or without names, and in Matrix Market's form."""

import re

import numpy as np
import polars as pl

from layersbm.base.wording import option
from layersbm.errors import InputError
from layersbm.io.formats.lists import name_columns
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.given import Given
from layersbm.network.labelled_matrices import as_labelled_matrix, filled, matrix_of
from layersbm.network.limits import check_nodes
from layersbm.network.matrices import from_matrices

_ENTRY = ("source", "target", "weight")
_INDEX = "__index_level_0__"  # where pandas puts the names of the rows in Parquet


def if_matrix(given: Given, settings: Settings) -> Given:
    """The edges of a table that is a matrix; any other table as it is."""
    if settings.format == "matrix":
        return _surely_matrix(_index_first(given), settings)
    if settings.format is not None or settings.wanted.source is not None or settings.of_nodes:
        return given
    return as_labelled_matrix(_index_first(given), settings.bipartite) or given


def _index_first(given: Given) -> Given:
    if _INDEX not in given.table.columns:
        return given
    return Given(given.table.select(_INDEX, pl.exclude(_INDEX)))


def _surely_matrix(given: Given, settings: Settings) -> Given:
    table = given.table
    if table.is_empty():
        raise InputError("The matrix is empty, so the network has no edges.")
    first = table.to_series()
    has_names = first.dtype == pl.String and not looks_numeric(first).any()
    has_names |= given.headed and (table.width == table.height + 1 or first.name == "column_0")
    is_square = table.height == table.width - has_names
    # R calls columns without names V1, V2, ...
    has_header = given.headed and not (is_square and re.fullmatch("V[0-9]+", table.columns[-1]))
    if (
        has_names
        and has_header
        and (matrix := as_labelled_matrix(given, settings.bipartite, sure=True))
    ):
        if is_square and matrix.bipartite and not settings.bipartite:
            matrix.doubts.append(
                "The rows and the columns of the matrix have different names, and are taken as "
                f"different nodes. Name them alike, or pass {option('bipartite', True)}."
            )
        return matrix
    names = first if has_names else pl.Series(table.columns) if has_header else None
    if names is not None and (not is_square or settings.bipartite):
        raise InputError("A matrix of two kinds of node needs names for both, or for neither.")
    numbers = filled(matrix_of(given, table[:, int(has_names) :]), is_square)
    matrix, _ = from_matrices([numbers], None, names, settings.bipartite)
    matrix.spelling, matrix.doubts = given.spelling, given.doubts
    return matrix


def read_matrix_market(file: File, settings: Settings) -> Given:
    lines = lines_of(file.data)
    banner = lines["text"][0].lower().split() if lines.height else []
    lines = with_cells(lines.filter(~pl.col("text").str.starts_with("%")), WHITESPACE)
    is_bare = not (banner and banner[0].endswith("matrixmarket"))
    if is_bare:
        is_pattern = (lines["cells"][1:].list.len() == 2).all()
        banner = ["", "", "coordinate", "pattern" if is_pattern else "real", "general"]
    if banner[2:3] not in (["coordinate"], ["array"]) or banner[-1] not in ("general", "symmetric"):
        raise InputError(
            "Only general and symmetric matrices, in coordinate or array form, are read."
        )
    if lines.is_empty():
        raise InputError("The matrix is empty, so the network has no edges.")
    sizes = lines["cells"][0].cast(pl.Int64, strict=False).to_list()
    if len(sizes) != 2 + (banner[2] == "coordinate") or None in sizes or min(sizes) < 0:
        refuse_any(lines, "does not give the size of a square matrix")
    if sizes[0] != sizes[1] and not (settings.bipartite and banner[-1] == "general"):
        refuse_any(
            lines,
            "does not describe a square matrix. If its rows and columns are two kinds of node, "
            f"pass {option('bipartite', True)}",
        )
    check_nodes(sum(sizes[:2]) if settings.bipartite else sizes[0])
    if banner[2] == "array":
        given = _from_array(lines, sizes, banner[-1] == "symmetric")
    else:
        if sizes[2] != lines.height - 1:
            refuse_any(lines, f"does not describe a square matrix of {lines.height - 1:,} entries")
        names = _ENTRY[: 2 if "pattern" in banner else 3]
        given = Given(as_table(lines[1:], names, least=len(names)), lines=lines["line"][1:])
    sides = sizes[: 1 + bool(settings.bipartite)]
    given.nodes = pl.concat([pl.int_range(1, size + 1, eager=True) for size in sides])
    given.spelling, given.mirrored = settings.spelling(), banner[-1] == "symmetric"
    if settings.bipartite:
        given.sides = pl.Series("side", np.repeat(_ENTRY[:2], sides))
        _write_out_mirror(given)
    elif not is_bare:
        given.directed = not given.mirrored
    return name_columns(given, _ENTRY, 2)


def _from_array(lines: pl.DataFrame, sizes: list[int], is_half: bool) -> Given:
    """The entries run down each column, from the diagonal if there is but a half."""
    expected = sizes[0] * (sizes[0] + 1) // 2 if is_half else sizes[0] * sizes[1]
    if expected != lines.height - 1:
        refuse_any(lines, f"does not describe an array of {lines.height - 1:,} entries")
    column, row = np.triu_indices(sizes[0]) if is_half else np.divmod(np.arange(expected), sizes[0])
    weight = as_table(lines[1:], ["weight"]).to_series()
    table = pl.DataFrame({"source": row + 1, "target": column + 1, "weight": weight})
    given = Given(table, lines=lines["line"][1:])
    given.keep(weight.cast(pl.Float64, strict=False).ne_missing(0))
    return given


def _write_out_mirror(given: Given) -> None:
    if given.mirrored:
        back = given.table.filter(pl.col("source") != pl.col("target"))
        back = back.with_columns(source="target", target="source")
        given.table, given.lines, given.mirrored = pl.concat([given.table, back]), None, False
