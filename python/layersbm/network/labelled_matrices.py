"""Tables that hold a matrix: a column of names, and then a column of numbers for each node."""

import re
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.network.cells import BadCell, Spelling, parse_filled
from layersbm.network.cells.labels import is_gap
from layersbm.network.cells.numbers import looks_numeric, parse_numbers
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given, can_name
from layersbm.network.matrices import empty_half, from_matrices, same_names

_ENTRY = "[0-9]|^(true|false)$"


def as_labelled_matrix(
    given: Given, bipartite: bool | None, columns: pl.Series | None = None, *, sure: bool = False
) -> Given | None:
    """The edges, if the table is such a matrix. `columns` are its names, if not the header's.

    One whose rows and columns have different names could be a list of edges, so it takes
    `bipartite` or being `sure`.
    """
    table = given.table
    if not given.headed or table.width < 3 - sure or not can_name(table.to_series()):
        return None
    if table.height > 2 and not usual_pair(table.columns):
        table = _without_totals(table if columns is not None else _names_first(table))
    columns = None if columns is None else columns[: table.width - 1]
    rows, cells, has_ends = table.to_series(), table[:, 1:], usual_pair(table.columns)
    cells = cells.drop(c.name for c in cells if c.name.startswith("column_") and not c.count())
    names = pl.Series(cells.columns, dtype=pl.String) if columns is None else columns
    is_square = len(rows) == len(names) and same_names(rows, names) is not None
    if not (sure or is_square or (bipartite and not has_ends)):
        if len(rows) < 2 * len(names) and not has_ends:
            _refuse_near_miss(rows.cast(pl.String), names.cast(pl.String))
        return None
    if not (sure or (is_square and not has_ends) or all(map(_holds_numbers, cells))):
        return None
    if not (sure or is_square) and (rows.is_duplicated().any() or table.width < 4):
        return None
    matrix = from_matrices([matrix_of(given, cells)], bipartite, rows, names)
    matrix.notes = [*given.notes, "The table is taken as an adjacency matrix.", *matrix.notes]
    matrix.spelling, matrix.doubts = given.spelling, given.doubts
    return matrix


def _names_first(table: pl.DataFrame) -> pl.DataFrame:
    """The names of the rows may stand in any column, and remarks beside the entries."""
    if table.width - table.height <= (table[0, 0] in table.columns):  # no column is to spare
        return table
    words = [column for column in table if not _holds_numbers(column)]
    entries = table.drop(column.name for column in words)
    header = pl.Series(entries.columns, dtype=pl.String)
    names = [c for c in words if can_name(c) and same_names(c, header) is not None]
    return entries.insert_column(0, names[0]) if names else table


def _without_totals(table: pl.DataFrame) -> pl.DataFrame:
    """Drop a last row or column that is called a total, and is one."""

    def is_total(name: object, axis: int) -> bool:
        if not re.fullmatch(r"(?i)(grand |row |column )?(total|sum|all)s?:?", str(name)):
            return False
        cells = table[:, 1:].select(pl.selectors.numeric() | pl.selectors.string())
        numbers = cells.cast(pl.Float64, strict=False).to_numpy()
        *parts, last = np.nan_to_num(numbers).swapaxes(0, axis)
        return bool(last.any() and np.allclose(sum(parts), last, atol=0))

    table = table[:-1] if is_total(table[-1, 0], 0) else table
    return table[:, :-1] if is_total(table.columns[-1], 1) else table


def _refuse_near_miss(rows: pl.Series, columns: pl.Series) -> None:
    folded = [names.str.to_lowercase() for names in (rows, columns)]
    if 2 * folded[0].is_in(folded[1].implode()).sum() <= max(len(rows), len(columns), 2):
        return
    for noun, names, other, others in (
        ("row", rows, "column", columns),
        ("column", columns, "row", rows),
    ):
        odd = names.filter(~names.is_in(others.implode()).fill_null(False) | names.is_duplicated())
        if len(odd):
            raise InputError(
                f"It looks like an adjacency matrix, but its {noun} {quoted(odd[0])} has no "
                f"{other} of its own. Name them alike or remove it; if it lists edges, pass "
                f"{option('source')}."
            )


def matrix_of(given: Given, cells: pl.DataFrame) -> Any:
    """The cells as floats, with NaN where an entry is missing."""
    if all(column.dtype != pl.String for column in cells) and given.spelling is None:
        return cells.cast(pl.Float64).to_numpy(writable=True)
    text = pl.concat([column.cast(pl.String) for column in cells]).str.to_lowercase()
    is_blank, is_cross = (flags.to_numpy() for flags in (text.is_null(), text.eq_missing("x")))
    is_loop = np.eye(*cells.shape, dtype=bool).T.ravel() & (cells.height == cells.width)
    # Any mark may strike out the diagonal.
    is_empty = is_gap(text) | pl.Series(is_cross | is_loop) & ~text.str.contains(_ENTRY)
    text = text.set(is_empty.fill_null(True), None).replace({"true": "1", "false": "0"})
    try:
        parsed = parse_filled(parse_numbers, text, given.spelling or Spelling())
    except BadCell as bad:
        cell, place = quoted(text[bad.row]), given.where(bad.row % cells.height)
        raise InputError(f"The matrix has {cell} in {place}, {bad.problem}.") from None
    numbers = parsed.cast(pl.Float64).to_numpy(writable=True)
    if not np.nan_to_num(numbers[~is_loop]).any():
        numbers[is_cross & ~is_loop] = 1  # ticked boxes
    counts = numbers[~is_loop & ~np.isnan(numbers)]
    numbers, is_blank = (flat.reshape(cells.shape[::-1]).T for flat in (numbers, is_blank))
    if given.spelling is not None and counts.all() and not (counts % 1).any():
        # Whoever types counts and never a 0 leaves the zeros blank.
        numbers[is_blank & ~empty_half(is_blank)] = 0
    return numbers


def _holds_numbers(column: pl.Series) -> bool:
    if column.dtype != pl.String:
        return column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)
    head = column.drop_nulls().head(3).str.replace("(?i)^(x|true|false)$", "1")
    return bool((looks_numeric(head) | is_gap(head)).all())
