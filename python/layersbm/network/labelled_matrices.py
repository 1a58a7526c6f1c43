"""Tables that hold a matrix: a column of names, and then a column of numbers for each node."""

from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.network.cells import BadCell, Spelling
from layersbm.network.cells.numbers import looks_numeric, parse_numbers
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given
from layersbm.network.matrices import are_the_same, from_labelled

_GAPS = ["NA", "NaN", "nan", "-", "x", "X"]


def as_labelled_matrix(
    given: Given, bipartite: bool | None, columns: pl.Series | None = None, *, sure: bool = False
) -> Given | None:
    """The edges, if the table is such a matrix. `columns` are its names, if not the header's.

    One whose rows and columns have different names could be a list of edges, so it takes
    `bipartite` or being `sure`.
    """
    table = given.table
    if not given.headed or table.width < 3 - sure or table.to_series().dtype.is_nested():
        return None
    rows, cells = table.to_series(), table[:, 1:]
    cells = cells.drop(c.name for c in cells if c.name.startswith("column_") and not c.count())
    names = pl.Series(cells.columns) if columns is None else columns
    is_square = len(rows) == len(names) and _can_be_text(rows) and are_the_same(rows, names)
    if not (sure or is_square or (bipartite and not usual_pair(table.columns))):
        if _can_be_text(rows) and len(rows) < 2 * len(names) and not usual_pair(table.columns):
            _refuse_near_miss(rows.cast(pl.String), names.cast(pl.String))
        return None
    if not (
        sure or (is_square and not usual_pair(table.columns)) or all(map(_holds_numbers, cells))
    ):
        return None
    if not (sure or is_square) and (rows.is_duplicated().any() or table.width < 4):
        return None
    numbers = matrix_of(given, cells)
    blank = np.isnan(numbers)
    matrix, _ = from_labelled([filled(numbers, is_square)], rows, names, bipartite)
    matrix.spelling = given.spelling
    matrix.notes = [*given.notes, "The table is taken as an adjacency matrix.", *matrix.notes]
    matrix.doubts += given.doubts
    if (gaps := int(blank.sum())) and given.spelling is None and not _is_triangle(blank):
        matrix.doubts.append(f"The matrix has {gaps:,} missing entries, taken as no edge.")
    return matrix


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
    """The cells as floats, with NaN where one is empty."""
    if all(column.dtype != pl.String for column in cells):
        return cells.cast(pl.Float64).to_numpy(writable=True)
    text = pl.concat([column.cast(pl.String) for column in cells])
    is_filled = (text.is_not_null() & ~text.is_in(_GAPS)).fill_null(False)
    numbers = np.full(len(text), np.nan)
    try:
        parsed = parse_numbers(text.filter(is_filled), given.spelling or Spelling())
    except BadCell as bad:
        place = int(is_filled.arg_true()[bad.row])
        raise InputError(
            f"The matrix has {quoted(text[place])} in {given.where(place % cells.height)}, "
            f"{bad.problem}."
        ) from None
    numbers[is_filled.to_numpy()] = parsed.to_numpy()
    return numbers.reshape(cells.width, cells.height).T


def _can_be_text(column: pl.Series) -> bool:
    return column.dtype not in (pl.Object, pl.Binary, pl.Duration)


def _holds_numbers(column: pl.Series) -> bool:
    if column.dtype != pl.String:
        return column.dtype.is_numeric() or column.dtype in (pl.Boolean, pl.Null)
    head = column.head(3).drop_nulls()
    return bool((looks_numeric(head) | head.is_in(_GAPS)).all())


def _is_triangle(blank: Any) -> bool:
    """Whether nothing is missing but the diagonal, or all on one side of it."""
    if blank.shape[0] != blank.shape[1]:
        return False
    off = ~np.eye(len(blank), dtype=bool)
    return not blank[off].any() or any(side[np.triu(off)].all() for side in (blank, blank.T))


def filled(numbers: Any, is_square: bool) -> Any:
    """An empty cell is no edge, but an empty half is the mirror image of the other."""
    if is_square and _is_triangle(blank := np.isnan(numbers)):
        numbers = np.where(blank, numbers.T, numbers)
    numbers = np.where(np.isnan(numbers), 0, numbers)
    is_whole = np.abs(numbers).max(initial=0) < 2**53 and (numbers == np.round(numbers)).all()
    return numbers.astype(np.int64) if is_whole else numbers
