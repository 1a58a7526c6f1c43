"""Find, from the head of a table, its separator, its header and where its rows begin."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.comments import marked
from layersbm.io.text.splitting import records_of, with_cells
from layersbm.network.cells.dates import looks_dated
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.columns import NAMES_OF_A_THIRD, plain, usual_pair
from layersbm.network.given import column_names
from layersbm.network.limits import check_limit
from layersbm.network.node_lists import NAMES_OF_NODE_COLUMNS

# A comma is also a decimal mark, and a space part of a name, so the others come first.
_SEPARATORS = ("\t", ";", ",", "|")
# No text file holds it, so a lone column of names is not split at their spaces.
ONE_COLUMN = "\0"
_MOST_TITLE_ROWS = 50
_COLUMNS_LOOKED_AT = 50


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str | None]
    marked: bool

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell is not None]


@dataclass(frozen=True)
class Layout:
    names: list[str]
    headed: bool
    first_line: int  # no row of data comes before it
    title: str | None = None
    doubt: str | None = None


def find_separator(head: bytes, settings: Settings) -> str:
    """Return the separator that yields a known header or, failing that, the most even rows."""
    if settings.separator is not None:
        return settings.separator
    if declared := re.match(rb'"?sep=([\t -!#-~])"?[\r\n]', head):
        return declared[1].decode()
    candidates = [each for each in _SEPARATORS if each.encode() in head]
    evenness: dict[str, float] = {}
    rows_by = {}
    for separator in (*candidates, WHITESPACE):
        rows = rows_by[separator] = rows_of(records_of(head, separator), separator, settings)
        data = [row for row in rows if not row.marked] or rows
        if any(is_known_header(row.filled, settings) for row in data[:1]):
            lone = separator == WHITESPACE and len(data[0].cells) == 1
            return ONE_COLUMN if lone else separator
        widths = Counter(len(row.cells) for row in data if len(row.cells) > 1)
        evenness[separator] = max(widths.values(), default=0) / max(len(data), 1)
    best = max(candidates, key=lambda each: round(evenness[each], 1), default=WHITESPACE)
    if evenness[best] < 0.5:
        if settings.of_nodes:
            return ONE_COLUMN
        return max((best, WHITESPACE), key=evenness.__getitem__)
    firsts = [row.filled[0] for row in rows_by[best] if row.filled and not row.marked]
    two_numbers = sum(bool(re.match(r"[0-9]+ +[0-9]+( |$)", first)) for first in firsts)
    if two_numbers > len(firsts) / 2 or (best == "\t" and evenness[best] < evenness[WHITESPACE]):
        return WHITESPACE
    return ONE_COLUMN if settings.of_nodes and best == WHITESPACE else best


def rows_of(records: pl.DataFrame, separator: str, settings: Settings) -> list[Row]:
    """Return the first records, split into cells."""
    is_marked = marked(settings)
    head = records.filter((~is_marked).cum_sum() <= 500)
    if "cells" not in head.columns:
        head = with_cells(head, separator)
    rows = head.select("line", "text", "cells", is_marked.alias("marked")).iter_rows()
    return [row for row in (Row(*fields) for fields in rows) if row.filled]


def find_layout(rows: list[Row], separator: str, settings: Settings) -> Layout:
    """Find the header, if there is one, below any comments and title."""
    rows = [row for row in rows if not re.fullmatch(r'"?sep=."?', row.text)]
    data = [row for row in rows if not row.marked] or rows
    if not data:
        raise InputError("The file is empty, so the network has no edges.")
    check_limit("columns", max(len(row.cells) for row in data))
    widths = Counter(len(row.cells) for row in data)
    width = max(widths, key=lambda each: (widths[each], each))
    if settings.header is not False and (
        layout := _header_over_row_names(data, settings)
        or _known_header(rows, data, separator, settings)
    ):
        return layout
    start = 0
    while start < min(len(data) - 1, _MOST_TITLE_ROWS) and _is_title(data, start, width):
        start += 1
    first, title = data[start], data[0].text if start else None
    layout = _header_over_row_names(data[start:], settings) if start else None
    if layout and settings.header is None:
        return replace(layout, title=title)
    headed = settings.header
    if headed is None and settings.format == "matrix":
        headed = not looks_numeric(pl.Series(first.filled[1:], dtype=pl.String)).all()
    if headed is None:
        headed = settings.wanted.needs_header or _is_header(first, data[start + 1 :], settings)
    if headed:
        return Layout(column_names(first.cells), True, first.line + 1, title)
    return Layout(column_names([None] * width), False, first.line if start else 1, title)


def is_known_header(cells: list[str], settings: Settings) -> bool:
    """Whether these cells hold usual names, or those that the user gave."""
    names = {plain(cell) for cell in cells}
    if settings.of_nodes:
        return not names.isdisjoint(NAMES_OF_NODE_COLUMNS)
    wanted = {plain(name) for name in settings.wanted.names}
    named = len(names) > 1 and settings.wanted.needs_header and wanted <= names
    return named or usual_pair(cells) is not None


def _header_over_row_names(data: list[Row], settings: Settings) -> Layout | None:
    """A first column of names or numbers may have an empty heading, or as in R none at all."""
    header, below = data[0], data[1:]
    firsts = [row.cells[0] for row in below]
    if not below or len(header.filled) < 2 or None in firsts or len(set(firsts)) < len(firsts):
        return None
    is_counted = any(firsts == [str(n + start) for n in range(len(firsts))] for start in (0, 1))
    is_short = all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in below)
    if is_short and not settings.of_nodes:
        is_quoted = all(row.text.startswith('"') for row in data)
        is_matrix = len(below) > 1 and set(firsts) <= set(header.cells)
        is_worded = not looks_numeric(pl.Series(header.filled)).any()
        if not (is_matrix or (is_worded and (is_quoted or (is_counted and len(below) > 2)))):
            return None
        doubt = (
            "The header is one name short, so the first column is taken to number the rows, as "
            "in R. If it is the last column that lacks a name, give it one."
        )
        is_sure = is_quoted or is_matrix
        if not is_sure and not is_known_header(header.filled, settings):
            return None
        names = column_names([None, *header.cells])
        return Layout(names, True, header.line + 1, doubt=None if is_sure else doubt)
    if any(len(row.cells) != len(header.cells) for row in below) or len(header.cells) < 3:
        return None
    corner = header.cells[0]
    is_named = corner is None or not looks_numeric(pl.Series([corner])).all()
    is_matrix = is_named and len(set(firsts) & set(header.cells[1:])) > max(1, len(firsts) / 2)
    entries = pl.Series([cell for row in below[:3] for cell in row.filled[1:]], dtype=pl.String)
    is_matrix &= 2 * looks_numeric(entries).sum() > len(entries)
    if is_matrix or (corner is None and (is_counted or settings.wanted.source is None)):
        return Layout(column_names(header.cells), True, header.line + 1)
    return None


def _known_header(
    rows: list[Row], data: list[Row], separator: str, settings: Settings
) -> Layout | None:
    for number, row in enumerate(data[:_MOST_TITLE_ROWS]):
        below = data[number + 1 :]
        if is_known_header(row.filled, settings):
            # Nodes may well be called i and j.
            ends = usual_pair(row.filled) or ("source",)
            if len(ends[0]) == 1 and settings.header is None and _recurs(row, below):
                return None
            if settings.of_nodes and number:
                return None
            return Layout(column_names(row.cells), True, row.line + 1, data[0].text * bool(number))
        if _looks_like_data(row, below):
            break
    for row in reversed([row for row in rows if row.marked and row.line <= data[0].line]):
        bare = row.text.strip().removeprefix(settings.comment or "").lstrip("#% \t")
        # SNAP puts tabs in the header even where spaces part the cells.
        for between in (separator, WHITESPACE):
            cells = with_cells(pl.DataFrame({"text": [bare]}), between)["cells"][0].to_list()
            fits = len(cells) == len(data[-1].cells)
            # Asked for a header, take this one sooner than an edge.
            is_only = (settings.header and _yields(data, separator)) or _is_no_tag(row, rows, data)
            is_known = is_known_header([cell for cell in cells if cell], settings)
            if fits and (is_known or (is_only and between == separator)):
                return Layout(column_names(cells), True, row.line + 1)
    return None


def _is_no_tag(row: Row, rows: list[Row], data: list[Row]) -> bool:
    """A line such as "#Bait,Prey" above named nodes would pass for an edge, but shares no cell."""
    below = [other for other in rows if other.line > row.line]
    is_alone = bool(re.match(r"#\w", row.text)) and below and not any(o.marked for o in below)
    if not is_alone or looks_numeric(pl.Series([*row.filled, data[0].filled[0]])).any():
        return False
    return set(row.filled).isdisjoint(cell for other in below for cell in other.filled)


def _yields(data: list[Row], separator: str) -> bool:
    """Whether the first row is less like a header than a comment with as many cells is."""
    verdict = _header_verdict(data[0], data[1:])
    return verdict is False or (verdict is None and separator != WHITESPACE)


def _recurs(row: Row, below: list[Row]) -> bool:
    seen = {cell for other in below if other.cells != row.cells for cell in other.cells[:2]}
    return any(cell in seen for cell in row.cells[:2] if cell is not None)


def _looks_like_data(row: Row, below: list[Row]) -> bool:
    ends = pl.Series(row.filled[:2], dtype=pl.String)
    return len(ends) == 2 and (looks_numeric(ends).all() or _recurs(row, below))


def _is_title(data: list[Row], number: int, width: int) -> bool:
    row, below = data[number], data[number + 1 :]
    uneven = len(row.cells) != width or len(row.filled) < min(2, width)
    return uneven and not (_looks_like_data(row, below) or _recurs(row, below))


def _header_verdict(first: Row, below: list[Row]) -> bool | None:
    """Judge a first row that has no usual names by how it differs from those below."""
    verdicts = set()
    for position, cell in enumerate(first.cells[:_COLUMNS_LOOKED_AT]):
        column = [row.cells[position] for row in below if position < len(row.cells)]
        text = pl.Series([cell, *column], dtype=pl.String).drop_nulls()
        typed = looks_numeric(text)
        if not typed.all():
            typed |= looks_dated(text)
        if cell is None:
            continue
        if plain(cell) in NAMES_OF_A_THIRD and position > 1 and cell not in column:
            verdicts.add(True)
        elif len(text) == 1:
            verdicts |= {False} if typed[0] else set()
        elif typed[1:].all():
            verdicts.add(not typed[0])
        elif typed[0] and not typed[1:].any():
            verdicts.add(True)
        elif cell in column or (position < 2 and _recurs(first, below)):
            verdicts.add(False)
    return verdicts.pop() if len(verdicts) == 1 else None


def _is_header(first: Row, below: list[Row], settings: Settings) -> bool:
    if (verdict := _header_verdict(first, below)) is not None or settings.of_nodes:
        return bool(verdict)
    raise InputError(
        f"Line {first.line}, {quoted(first.text)}, may be a header or an edge. If it is an edge, "
        f"pass {option('header', False)}; if not, name the columns with {option('source')} and "
        f"{option('target')}."
    )
