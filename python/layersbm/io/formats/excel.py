"""The sheets of an Excel file."""

import html
import io
import re
import zipfile
import zlib
from collections import defaultdict
from typing import Any

import polars as pl

from layersbm.base.extras import require
from layersbm.base.wording import counted, listing, option
from layersbm.errors import InputError, suggest
from layersbm.io.formats.binary import DAMAGE, damaged
from layersbm.io.settings import ALL_SHEETS, Settings
from layersbm.io.text.layout import is_known_header
from layersbm.io.text.table import read_grid
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.given import Given, within
from layersbm.network.limits import check_limit

# Cells that are only formatted close themselves, and take no room.
_FILLED = r"""\sr=["'][A-Z]+[0-9]+["'](?:[^>]*[^/>])?>"""
# An error, or a formula that was saved without its result.
_NO_VALUE = r"""<(?:\w+:)?c\s[^>]*(?:\bt=.e["']|><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)"""


def read_workbook(data: bytes, settings: Settings) -> dict[str, Given]:
    """Read the sheets that are asked for, or else the only one that can hold edges."""
    fastexcel = require("fastexcel", "excel")
    asked = [settings.sheet] if isinstance(settings.sheet, str) else settings.sheet
    try:
        xmls, book = _sheets_as_xml(data), fastexcel.read_excel(data)
        xml = defaultdict(str, zip(book.sheet_names, xmls, strict=False))
        is_choice = asked is None or ALL_SHEETS in asked
        names = book.sheet_names if is_choice else asked or []
        for name in names:
            if name not in book.sheet_names:
                raise InputError(f"It has no sheet {name!r}.{suggest(name, book.sheet_names)}")
        grids = {name: _load(book, name, "string") for name in names}
        if not (grids := {name: grid for name, grid in grids.items() if not grid.is_empty()}):
            raise InputError("The sheet is empty, so the network has no edges.")
        usual = {name: grid for name, grid in grids.items() if _has_usual_header(grid, settings)}
        if settings.has_sheets_as_layers or not usual:
            usual = {name: grid for name, grid in grids.items() if grid.width > 1}
        usual = usual if usual and is_choice else grids
        if len(usual) > 1 and not settings.has_sheets_as_layers:
            raise InputError(
                f"It has the sheets {listing(map(repr, usual), 20)}. Choose one with "
                f"{option('sheet')}; several, or {option('sheet', ALL_SHEETS)}, are layers."
            )
        sheets = {}
        for name, grid in usual.items():
            with within(f"In the sheet {name!r}" if len(usual) > 1 else ""):
                sheets[name] = _read_sheet(book, name, grid, xml[name], settings)
    except InputError:
        raise
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, *DAMAGE) as error:
        raise damaged(error) from None
    if others := [repr(name) for name in grids if name not in sheets]:
        first = next(iter(sheets.values()))
        said = first.doubts if settings.has_sheets_as_layers else first.notes
        said.append(f"The edges come from {listing(map(repr, sheets))}, not {listing(others)}.")
    return sheets


def _load(book: Any, name: str, dtypes: str | None, skip: int = 0, **more: Any) -> pl.DataFrame:
    sheet = book.load_sheet(name, header_row=None, skip_rows=skip, dtypes=dtypes, **more)
    return pl.DataFrame(sheet)


def _read_sheet(book: Any, name: str, text: pl.DataFrame, xml: str, settings: Settings) -> Given:
    has_cells = text.select(pl.any_horizontal(pl.all() != "")).to_series()
    lost = sorted(set(_places(xml, _NO_VALUE)[1]) - set(has_cells.arg_true() + 1))
    # The text of a duration is a date near 1900, and Excel counts one day of that year twice.
    is_early = text.select(pl.any_horizontal(pl.all().str.contains(r"^(1899|19[0-4].)-..-.. ")))
    if len(early := is_early.to_series().arg_true()):
        names = _load(book, name, None, early[0], n_rows=1).select(pl.selectors.duration()).columns
        spans = _load(book, name, "duration").select(pl.col(names).dt.to_string("iso"))
        text = text.with_columns(column.fill_null(text[column.name]) for column in spans)
    # Only a cell that holds a number, not the text of one, gives a truth value.
    numbers, truths = _load(book, name, "float"), _load(book, name, "boolean")
    cells = zip(map(_unrounded, text, numbers), truths, strict=True)
    columns = [_unambiguous(cell, truth.is_not_null(), settings) for cell, truth in cells]
    # A date is stored as its midnight.
    has_clock = pl.all().str.contains(r"^\d{4}-..-.. .*[1-9]").any()
    dates = pl.all().str.replace(r"^(\d{4}-..-..) 00:00:00$", "$1")
    grid = pl.DataFrame(columns).select(pl.when(~has_clock).then(dates).otherwise(pl.all()))
    given = read_grid(grid, settings)
    if len(lost):
        given.doubts.append(
            f"Left out {counted(len(lost), 'row')}, first row {lost[0]}, with nothing but errors "
            "such as #N/A or formulas without results. Correct them, and save the sheet again."
        )
    return given


def _has_usual_header(grid: pl.DataFrame, settings: Settings) -> bool:
    rows = grid.head(50).iter_rows()
    return any(is_known_header([cell for cell in row if cell], settings) for row in rows)


def _unrounded(text: pl.Series, numbers: pl.Series) -> pl.Series:
    """The text of a number cell has nine decimals at most, so put back what it lost."""
    rounded = (text.cast(pl.Float64, strict=False) != numbers).fill_null(False)
    return text.zip_with(~rounded, numbers.cast(pl.String))


def _unambiguous(text: pl.Series, is_number: pl.Series, settings: Settings) -> pl.Series:
    """Where a point might part the thousands, spell the number 1.234 as 1234e-3."""
    typed = text.filter(~is_number)
    if settings.decimal != "," and not (looks_numeric(typed) & typed.str.contains("[,.]")).any():
        return text
    parts = text.str.extract_groups(r"^(-?[0-9]+)\.([0-9]+)$").struct
    digits = (parts[0] + parts[1]).str.replace(r"^(-?)0+([0-9])", "$1$2")
    spelled = digits + "e-" + parts[1].str.len_chars().cast(pl.String)
    return text.zip_with(~is_number | spelled.is_null(), spelled)


def _sheets_as_xml(data: bytes) -> list[str]:
    """In their order; none for the old format. One far cell makes the reader lay out all before."""
    if not data.startswith(b"PK"):
        return []
    archive, texts = zipfile.ZipFile(io.BytesIO(data)), defaultdict(str)
    for entry in archive.infolist():
        if re.match("xl/(workbook|_rels|worksheets)", entry.filename):
            with archive.open(entry) as stream:
                xml = stream.read(entry.file_size + 1).decode(errors="replace")
            texts[entry.filename.removeprefix("xl/")], (columns, rows) = xml, _places(xml, _FILLED)
            width = max(map(_column_number, columns.unique()), default=0)
            check_limit("cells in a sheet", width * max(rows.top_k(1), default=0))
    links = re.findall("<[^>]+>", texts["_rels/workbook.xml.rels"])
    targets = {_value("Id", each): _value("Target", each).removeprefix("/xl/") for each in links}
    sheets = re.findall(r"<(?:\w+:)?sheet\s[^>]*>", texts["workbook.xml"])
    return [texts[targets.get(_value("id", sheet), "")] for sheet in sheets]


def _value(name: str, tag: str) -> str:
    return html.unescape("".join(re.findall(rf"""\b{name}=["']([^"']+)""", tag)[:1]))


def _places(xml: str, cell: str) -> tuple[pl.Series, pl.Series]:
    """The letters of the columns, and the rows from 1, of the cells that match."""
    cells = pl.Series([xml]).str.extract_all(cell).explode()
    places = cells.str.extract_groups(r"""\sr=["']([A-Z]+)([0-9]{1,18})""").struct
    return places[0].drop_nulls(), places[1].drop_nulls().cast(pl.Int64)


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[:9][::-1]))
