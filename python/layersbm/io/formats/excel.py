"""A sheet of an Excel file."""

import html
import io
import re
import zipfile
import zlib

import polars as pl

from layersbm.base.extras import require
from layersbm.base.wording import counted, listing, option
from layersbm.errors import InputError, suggest
from layersbm.io.formats.binary import DAMAGE, damaged
from layersbm.io.settings import Settings
from layersbm.io.text.layout import is_known_header
from layersbm.io.text.table import read_grid
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.given import Given
from layersbm.network.limits import check_limit

# An error, or a formula that was saved without its result.
_NO_VALUE = r"""<(?:\w+:)?c\s[^>]*(?:\bt=.e["']|><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>)"""


def read_workbook(data: bytes, settings: Settings) -> Given:
    """Read one sheet of an Excel file."""
    fastexcel = require("fastexcel", "excel")
    try:
        _check_extent(data)
        book = fastexcel.read_excel(data)

        def load(name: str, dtypes: str) -> pl.DataFrame:
            return pl.DataFrame(book.load_sheet(name, header_row=None, skip_rows=0, dtypes=dtypes))

        if settings.sheet is not None and settings.sheet not in book.sheet_names:
            raise InputError(
                f"It has no sheet {settings.sheet!r}.{suggest(settings.sheet, book.sheet_names)}"
            )
        names = book.sheet_names if settings.sheet is None else [settings.sheet]
        filled = {name: grid for name in names if not (grid := load(name, "string")).is_empty()}
        if not filled:
            raise InputError("The sheet is empty, so the network has no edges.")
        filled = {
            name: grid for name, grid in filled.items() if _has_header(grid, settings)
        } or filled
        if len(filled) > 1:
            raise InputError(
                f"It has the sheets {listing(map(repr, filled), 20)}. "
                f"Choose one with {option('sheet')}."
            )
        ((name, text),) = filled.items()
        # Only a cell that holds a number, not the text of one, gives a truth value.
        numbers, truths = load(name, "float"), load(name, "boolean")
        lost = _rows_without_values(data, book.sheet_names.index(name), text)
    except InputError:
        raise
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, *DAMAGE) as error:
        raise damaged(error) from None
    cells = zip(map(_unrounded, text, numbers), truths, strict=True)
    grid = pl.DataFrame(
        [_unambiguous(cell, truth.is_not_null(), settings) for cell, truth in cells]
    )
    given = read_grid(grid, settings)
    if len(lost):
        given.doubts.append(
            f"Left out {counted(len(lost), 'row')}, first row {lost[0]}, with nothing but errors "
            "such as #N/A or formulas without results. Correct them, and save the sheet again."
        )
    if len(names) > 1:
        given.notes.append(f"The edges come from the sheet {name!r}.")
    return given


def _has_header(grid: pl.DataFrame, settings: Settings) -> bool:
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


def _rows_without_values(data: bytes, number: int, grid: pl.DataFrame) -> pl.Series:
    """The rows of a sheet, from 1, that the reader finds empty though they are not."""
    if not data.startswith(b"PK"):
        return pl.Series([])
    cells = pl.Series([_sheet(zipfile.ZipFile(io.BytesIO(data)), number)]).str.extract_all(
        _NO_VALUE
    )
    rows = (
        cells.explode().str.extract(r"""\sr=["'][A-Z]+([0-9]{1,9})""").drop_nulls().cast(pl.Int64)
    )
    filled = grid.select(pl.any_horizontal(pl.all() != "")).to_series().arg_true().cast(pl.Int64)
    return rows.filter(~(rows - 1).is_in(filled.implode())).unique().sort()


def _sheet(archive: zipfile.ZipFile, number: int) -> str:
    """The XML of a sheet, or nothing if the file is laid out in a rare way."""
    try:
        link = re.findall(
            r"<(?:\w+:)?sheet\s[^>]*:id=.([^\"']+)", _text(archive, "xl/workbook.xml")
        )
        links = re.findall("<[^>]+>", _text(archive, "xl/_rels/workbook.xml.rels"))
        own = next(each for each in links if re.search(f"Id=.{re.escape(link[number])}[\"']", each))
        target = re.findall(r"Target=.(?:/xl/)?([^\"']+)", own)[0]
        return _text(archive, f"xl/{html.unescape(target)}")
    except (LookupError, StopIteration):
        return ""


def _text(archive: zipfile.ZipFile, name: str) -> str:
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size + 1).decode(errors="replace")


def _check_extent(data: bytes) -> None:
    """One far cell makes the reader lay out every cell up to it."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for entry in archive.infolist():
        if entry.filename.startswith("xl/worksheets/"):
            sheet = _text(archive, entry.filename)
            # Cells that are only formatted close themselves, and take no room.
            cells = pl.Series([sheet]).str.extract_all(
                r"""\sr=["'][A-Z]+[0-9]+["'](?:[^>]*[^/>])?>"""
            )
            places = cells.explode().drop_nulls().str.extract_groups("([A-Z]+)([0-9]+)").struct
            width = max(map(_column_number, places[0].unique()), default=0)
            height = places[1].cast(pl.Float64).max() or 0
            check_limit("cells in a sheet", width * height)  # type: ignore[arg-type,operator]


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[:9][::-1]))
