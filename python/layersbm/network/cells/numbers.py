"""Numbers, with either decimal mark and with marks between the thousands."""

import polars as pl

from layersbm.base.wording import option
from layersbm.network.cells.spelling import BadCell, Spelling

_SPACES = r" \u{a0}\u{202f}'’"


def looks_numeric(text: pl.Series) -> pl.Series:
    """Flag the cells that are numbers in some spelling."""
    return text.str.contains(_pattern(".")) | text.str.contains(_pattern(","))


def parse_numbers(text: pl.Series, spelling: Spelling) -> pl.Series:
    """Return integers if all cells are such, else floats. The whole column settles the marks."""
    # Files with semicolons come from places where 1.200 may mean twelve hundred.
    if spelling.decimal == "." or (spelling.decimal is None and spelling.separator != ";"):
        numbers = _cast(text)
        if not numbers.has_nulls():
            return numbers
    text = text.str.replace("−", "-", literal=True)
    readings = [_read(text, mark) for mark in spelling.decimal or ".,"]
    whole = [numbers for numbers in readings if not numbers.has_nulls()]
    if not whole:
        problem = "which is not a number spelled like the others. Correct it or remove the row"
        raise BadCell(min(readings, key=pl.Series.null_count).is_null(), problem)
    if (differ := whole[0] != whole[-1]).any():
        advice = f"Read the file with {option('decimal', '.')} or {option('decimal', ',')}"
        raise BadCell(differ, f"where the mark may be decimal or part the thousands. {advice}")
    return whole[0]


def _pattern(decimal: str) -> str:
    thousands = "," if decimal == "." else "."
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{thousands}{_SPACES}][0-9]{{3}})+"
    digits = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return rf"^[-+−]?(?:(?:{digits})(?:[eE][-+]?[0-9]+)?|(?i:nan|inf|infinity))$"


def _read(text: pl.Series, decimal: str) -> pl.Series:
    thousands = "," if decimal == "." else "."
    bare = text.str.replace_all(f"[{thousands}{_SPACES}]", "").str.replace(",", ".", literal=True)
    return _cast(bare.set(~text.str.contains(_pattern(decimal)), None))


def _cast(text: pl.Series) -> pl.Series:
    if not text.head(100).cast(pl.Int64, strict=False).has_nulls():
        integers = text.cast(pl.Int64, strict=False)
        if not integers.has_nulls():
            return integers
    return text.cast(pl.Float64, strict=False)
