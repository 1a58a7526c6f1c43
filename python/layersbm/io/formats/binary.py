"""Parquet, Arrow and Excel files."""

import io
import subprocess
import sys
import zipfile
import zlib

import polars as pl

from layersbm.base.extras import require
from layersbm.base.wording import listing, option, printable
from layersbm.errors import InputError, suggest
from layersbm.io.opening import check_expansion
from layersbm.io.settings import Settings
from layersbm.io.text.layout import is_known_header
from layersbm.io.text.table import read_grid
from layersbm.network.given import Given
from layersbm.network.limits import check_limit

_DAMAGE = (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError)


def read_parquet(data: bytes) -> Given:
    """Read Parquet, keeping the types."""
    try:
        rows = pl.scan_parquet(io.BytesIO(data)).select(pl.len()).collect().item()
        check_limit("rows", rows)
        check_expansion(rows, len(data))
        return Given(pl.read_parquet(io.BytesIO(data)))
    except InputError:
        raise
    except _DAMAGE as error:
        raise _damaged(error) from None


def read_arrow(data: bytes) -> Given:
    """Read an Arrow file or stream, keeping the types.

    Polars trusts the lengths in such a file, and a damaged one makes it abort the process. So a
    child process reads it, and hands back a sound copy.
    """
    reader = "read_ipc" if data.startswith(b"ARROW1") else "read_ipc_stream"
    program = (
        f"import io, sys; sys.path[:] = {list(map(str, sys.path))!a}; import polars; "
        f"polars.{reader}(io.BytesIO(sys.stdin.buffer.read())).write_ipc_stream(sys.stdout.buffer)"
    )
    child = subprocess.run([sys.executable, "-c", program], input=data, capture_output=True)
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise _damaged(last_words if child.returncode == 1 else "its lengths are wrong")
    try:
        return Given(pl.read_ipc_stream(io.BytesIO(child.stdout)))
    except _DAMAGE as error:
        raise _damaged(error) from None


def _damaged(cause: object) -> InputError:
    return InputError(f"It is damaged ({printable(cause, 200)}). Fetch or save it again.")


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
        numbers = load(name, "float")
    except InputError:
        raise
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, *_DAMAGE) as error:
        raise _damaged(error) from None
    given = read_grid(pl.DataFrame(list(map(_unrounded, text, numbers))), settings)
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


def _check_extent(data: bytes) -> None:
    """One far cell makes the reader lay out every cell up to it."""
    if not data.startswith(b"PK"):
        return
    archive = zipfile.ZipFile(io.BytesIO(data))
    for entry in archive.infolist():
        if entry.filename.startswith("xl/worksheets/"):
            with archive.open(entry) as stream:
                sheet = stream.read(entry.file_size + 1).decode(errors="replace")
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
