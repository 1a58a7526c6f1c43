"""Adjacency matrices in files: as a table with or without names, and in Matrix Market's form."""

import re

import numpy as np
import polars as pl

from layersbm.base.wording import option
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.columns import is_stack
from layersbm.network.given import ENDS, Given, with_sides
from layersbm.network.labelled_matrices import as_labelled_matrix, matrix_of
from layersbm.network.limits import numbered_nodes
from layersbm.network.matrices import from_matrices

_INDEX = "__index_level_0__"  # where pandas puts the names of the rows in Parquet


def if_matrix(given: Given, settings: Settings) -> Given:
    """The edges of a table that is a matrix; any other table as it is."""
    table = given.table
    named = Given(table.select(_INDEX, pl.exclude(_INDEX))) if _INDEX in table else given
    if settings.format == "matrix":
        return _surely_matrix(named, settings.wanted.bipartite)
    if settings.format is not None or settings.wanted.source is not None or settings.of_nodes:
        return given
    return as_labelled_matrix(named, settings.wanted.bipartite) or given


def _surely_matrix(given: Given, bipartite: bool | None) -> Given:
    if (table := given.table).is_empty():
        return given
    first = table.to_series()
    has_names = first.dtype == pl.String and not looks_numeric(first).any()
    has_names |= given.headed and (table.width == table.height + 1 or first.name == "column_0")
    is_square = table.height == table.width - has_names
    # R calls columns without names V1, V2, ...
    has_header = given.headed and not (is_square and re.fullmatch("V[0-9]+", table.columns[-1]))
    if has_names and has_header and (matrix := as_labelled_matrix(given, bipartite, sure=True)):
        if is_square and matrix.nodes is not None and "side" in matrix.nodes and not bipartite:
            matrix.doubts.append(
                "The rows and the columns of the matrix have different names, and are taken as "
                f"different nodes. Name them alike, or pass {option('bipartite', True)}."
            )
        return matrix
    names = first if has_names else pl.Series(table.columns) if has_header else None
    if names is not None and (not is_square or bipartite):
        raise InputError("A matrix of two kinds of node needs names for both, or for neither.")
    numbers = matrix_of(given, table[:, int(has_names) :])
    n_layers, rest = divmod(len(numbers), max(numbers.shape[1], 1))
    if n_layers > 1 and not rest and not bipartite and is_stack(numbers):
        matrix = from_matrices(np.split(numbers, n_layers), False, layers=range(1, n_layers + 1))
    else:
        matrix = from_matrices([numbers], bipartite, names)
    matrix.spelling, matrix.doubts = given.spelling, given.doubts
    return matrix


def read_matrix_market(file: File, settings: Settings) -> Given:
    lines = lines_of(file.data)
    banner = "".join(lines["text"].head(1)).lower().split()
    lines = with_cells(lines.filter(~pl.col("text").str.starts_with("%")), WHITESPACE)
    if is_bare := not (banner and banner[0].endswith("matrixmarket")):
        is_pattern = (lines["cells"][1:].list.len() == 2).all()
        banner = ["", "", "coordinate", "pattern" if is_pattern else "real", "general"]
    if banner[2:3] not in (["coordinate"], ["array"]) or banner[-1] not in ("general", "symmetric"):
        raise InputError("Only general and symmetric matrices, as coordinates or arrays, are read.")
    if lines.is_empty():
        return Given(lines)
    sizes = lines["cells"][0].cast(pl.Int64, strict=False).to_list()
    is_half, n = banner[-1] != "general", sizes[0]
    if len(sizes) != 2 + (banner[2] == "coordinate") or None in sizes or min(sizes) < 0:
        refuse_any(lines, "does not give the size of a square matrix")
    if sizes[0] != sizes[1] and (is_half or not settings.wanted.bipartite):
        advice = f"If its rows and columns are two kinds of node, pass {option('bipartite', True)}"
        refuse_any(lines, f"does not describe a square matrix. {advice}")
    n_places = sizes[0] * (sizes[0] + 1) // 2 if is_half else sizes[0] * sizes[1]
    if (sizes[2] if len(sizes) == 3 else n_places) != lines.height - 1:
        refuse_any(lines, f"does not describe a matrix of {lines.height - 1:,} entries")
    rows, columns = map(numbered_nodes, sizes[:2])
    nodes = with_sides(rows, columns) if settings.wanted.bipartite else rows.to_frame("node")
    names = [*ENDS * (len(sizes) == 3), *["weight"] * ("pattern" not in banner or len(sizes) == 2)]
    given = Given(as_table(lines[1:], names, least=len(names)), nodes, lines=lines["line"][1:])
    if len(sizes) == 2:
        # The entries run down each column, from the diagonal if there is but a half.
        column, row = np.triu_indices(n) if is_half else divmod(np.arange(n_places), n)
        given.table = pl.DataFrame({"source": row + 1, "target": column + 1}).hstack(given.table)
        given.keep(given.table["weight"].cast(pl.Float64, strict=False).ne_missing(0))
    if is_half:
        given.add_ways_back(pl.repeat(True, given.table.height, eager=True), *ENDS)
    given.is_matrix = not is_bare
    given.directed = None if is_bare or is_half or settings.wanted.bipartite else True
    return given
