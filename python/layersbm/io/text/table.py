"""Delimited text and spreadsheet grids as a table."""

import re

import polars as pl

from layersbm.base.formulas import is_result, without_guards
from layersbm.base.memory import check_room
from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.clean import read_clean, read_untidy
from layersbm.io.text.comments import MARKERS, without_comments
from layersbm.io.text.layout import Layout, Row, find_layout, find_separator, rows_of
from layersbm.io.text.splitting import as_table, check_quotes, records_of, with_cells
from layersbm.network.cells.labels import looks_integer
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given, column_names

HEAD_BYTES = 1 << 16
_ROOM_PER_BYTE = 3
_LONGEST_ROW = 1 << 18


def head_of(data: bytes) -> bytes:
    """Return the first whole lines: enough to judge a file by, however long its comments."""
    comments = re.match(rb"(?:[#%][^\r\n]*+[\r\n]++)*+", data)
    size = HEAD_BYTES + (comments.end() if comments else 0)
    # The rows of a matrix are long, and it takes a few to tell one.
    if few := re.compile(rb"(?:[^\r\n]{1,%d}+[\r\n]++){4}" % _LONGEST_ROW).match(
        data, size - HEAD_BYTES
    ):
        size = max(size, few.end())
    if len(data) <= size:
        return data
    end = max(data.rfind(b"\n", 0, size), data.rfind(b"\r", 0, size))
    if end < size - HEAD_BYTES and not few:
        raise InputError(f"Its first line has over {HEAD_BYTES:,} bytes, so it is no edge list.")
    return data[:end]


def read_table(data: bytes, settings: Settings) -> Given:
    """Read delimited text. The cells stay text, unless they are known to be plain integers."""
    advice = "Take a part of it, or use a larger machine."
    check_room(_ROOM_PER_BYTE * len(data), f"Reading {len(data):,} bytes of text", advice)
    head = head_of(data)
    separator = find_separator(head, settings)
    rows = rows_of(records_of(head, separator), separator, settings)
    layout = find_layout(rows, separator, settings)
    given = _read_quickly(data, separator, layout, rows, settings) if head != data else None
    if given is None:
        given = _read_carefully(records_of(data, separator), separator, layout, settings)
    # SNAP states the direction in a comment.
    if stated := re.search(rb"(?im)^# *(un)?directed\b", head):
        given.directed = not stated[1]
    return _finish(given, layout, separator, settings)


def read_grid(grid: pl.DataFrame, settings: Settings) -> Given:
    """Read the cells of a sheet, given as text."""
    cells = pl.all().str.strip_chars().replace("", None)
    records = grid.select(cells).select(cells=pl.concat_list(pl.all())).with_row_index("line", 1)
    records = records.with_columns(text=pl.col("cells").list.join(",", ignore_nulls=True))
    layout = find_layout(rows_of(records, ",", settings), ",", settings)
    return _finish(_read_carefully(records, ",", layout, settings), layout, ",", settings)


def _read_quickly(
    data: bytes, separator: str, layout: Layout, rows: list[Row], settings: Settings
) -> Given | None:
    body = [row for row in rows if row.line >= layout.first_line and not row.marked]
    if not body or any(len(row.cells) != len(layout.names) for row in body[:-1]):
        return None
    schema = dict.fromkeys(layout.names, pl.String)
    sample = pl.DataFrame([row.cells for row in body[:-1]], schema, orient="row")
    integers = [column.name for column in sample if looks_integer(column)]
    if integers[:1] == layout.names[:1]:
        # Above rows that begin with a number, every marked line is a comment.
        layout = Layout(layout.names, layout.headed, body[0].line)
    comment = settings.comment
    markers = MARKERS if comment is None else [comment] if comment else []
    table = read_clean(data, separator, layout, integers, markers)
    if table is None:
        return read_untidy(data, separator, layout, markers)
    return Given(table, lines=layout.first_line)


def _read_carefully(
    records: pl.DataFrame, separator: str, layout: Layout, settings: Settings
) -> Given:
    is_declaration = (pl.col("line") == 1) & pl.col("text").str.contains(r'^"?sep=."?$')
    records = records.filter(pl.col("line") >= layout.first_line, ~is_declaration)
    is_text = "cells" not in records.columns
    if is_text:
        records = with_cells(records, separator)
    if separator != WHITESPACE:
        records = records.filter(pl.col("cells").list.drop_nulls().list.len() > 0)
    width = len(layout.names)
    doubts: list[str] = []
    records = without_comments(records, width, separator, settings, doubts)
    if is_text:
        check_quotes(records, separator)
    # With spaces between the cells, nothing shows which one a short row lacks.
    least = width if separator == WHITESPACE and not settings.wanted.drop_incomplete else 0
    names = layout.names
    if settings.weighs_third_column and records["cells"].list.len().max() == 3:
        least, names = min(least, 2), names if layout.headed else column_names([None] * 3)
    table = as_table(records, names, least=least)
    return Given(table, lines=records["line"], doubts=doubts)


def _finish(given: Given, layout: Layout, separator: str, settings: Settings) -> Given:
    given.headed, given.spelling = layout.headed, settings.spelling(separator)
    # A separator at the end of every row makes no column.
    while given.table.width > 2 and given.table.to_series(-1).is_null().all():
        if not given.table.columns[-1].startswith("column_"):
            break
        given.table.drop_in_place(given.table.columns[-1])
    is_list = separator == WHITESPACE or not layout.headed
    if settings.weighs_third_column and is_list and given.table.width == 3:
        given.put(pl.last().fill_null(1))
    if is_result(given.table.columns):
        given.table = without_guards(given.table)
    given.doubts += filter(None, [layout.doubt])
    if layout.title:
        # Without a header to mark the start, it may have been a damaged edge.
        said = given.notes if layout.headed else given.doubts
        said.append(f"Skipped what stands above the table: {quoted(layout.title)}.")
    ends = usual_pair(given.table.columns) if layout.headed and settings.header is None else None
    if ends and all(given.table[end].dtype == pl.String for end in ends):
        _refuse_second_header(given)
    return given


def _refuse_second_header(given: Given) -> None:
    rows = pl.repeat(True, given.table.height, eager=True)
    for column in given.table:
        if column.dtype != pl.String or not (rows := rows & (column == column.name)).any():
            return
    raise InputError(
        f"The header comes again in {given.where(rows.arg_true()[0])}, as when files are joined. "
        f"Remove it, or pass {option('header', True)} if it is an edge."
    )
