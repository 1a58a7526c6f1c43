"""Split text into numbered records, and records into cells.

A frame of records has the columns `line` and `text`, and after `with_cells` also `cells`.
"""

from collections.abc import Sequence

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.errors import InputError
from layersbm.io.settings import WHITESPACE

_QUOTED = r'"(?:[^"]|"")*"'


def lines_of(data: bytes) -> pl.DataFrame:
    """Return the lines that are not blank, whatever ends them."""
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    text = _whole(data).str.split("\n").explode()
    return _not_blank(text.to_frame("text").with_row_index("line", 1))


def records_of(data: bytes, separator: str) -> pl.DataFrame:
    """Return the records that are not blank; a cell in quotes may span lines."""
    if b'"' not in data or separator == WHITESPACE:
        return lines_of(data)
    cell = _cell(separator)
    record = rf"{cell}(?:{_escaped(separator)}{cell})*(?:\r\n|\r|\n)"
    text = _whole(data + b"\n").str.extract_all(record).explode()
    breaks = pl.col("text").str.count_matches(r"\r\n|\r|\n")
    line, bare = breaks.cum_sum() - breaks + 1, pl.col("text").str.strip_chars_end("\r\n")
    return _not_blank(text.to_frame("text").select(line=line, text=bare))


def with_cells(records: pl.DataFrame, separator: str) -> pl.DataFrame:
    """Add each record's cells, without stray spaces and quotes; an empty cell is null."""
    text, cell = pl.col("text"), pl.element()
    has_quotes = records["text"].str.contains('"', literal=True).any()
    if separator == WHITESPACE:
        # NetworkX writes an edge's attributes as one {...}.
        cells = text.str.extract_all(rf"{_QUOTED}|\{{.*\}}|[^ \t]+")
    elif has_quotes:
        cells = (text + separator).str.extract_all(_cell(separator) + _escaped(separator))
        cell = cell.str.strip_suffix(separator).str.strip_chars()
    else:
        cells, cell = text.str.split(separator), cell.str.strip_chars()
    if has_quotes:
        inside = cell.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"')
        cell = pl.when(cell.str.contains(f"^{_QUOTED}$")).then(inside).otherwise(cell)
    return records.with_columns(cells=cells.list.eval(pl.when(cell != "").then(cell)))


def check_quotes(records: pl.DataFrame, separator: str) -> None:
    """Refuse a cell that opens a quote and does not end by closing it."""
    suspects = records.filter(pl.col("text").str.contains('"', literal=True))
    if suspects.is_empty():
        return
    between, space = _escaped(separator), _space(separator)
    if separator == WHITESPACE:
        between, space = r" \t", ""
    bare = rf'(?:[^"{between}{space}][^{between}]*)?'
    cell = rf"[{space or ' '}]*(?:{_QUOTED}[{space or ' '}]*|{bare})"
    broken = suspects.filter(~pl.col("text").str.contains(rf"^{cell}(?:[{between}]{cell})*$"))
    refuse_any(broken, "has a quote that is not closed at the end of its cell. Correct it")


def as_table(records: pl.DataFrame, names: Sequence[str], *, least: int = 0) -> pl.DataFrame:
    """Lay the cells out in columns. A row needs `least` cells, and may have no more than fit."""
    if records.is_empty():
        return pl.DataFrame(schema=dict.fromkeys(names, pl.String))
    cells = pl.col("cells")
    longer = records.filter(cells.list.len() > len(names))
    # Empty cells and a remark may trail a row.
    trailing = cells.list.slice(len(names)).list.drop_nulls().list.first()
    longer = longer.filter(~trailing.str.contains(r"^#(\s|$)"))
    for wrong in (longer, records.filter(cells.list.len() < least)):
        if wrong.height:
            problem = (
                f"has {counted(len(wrong['cells'][0]), 'cell')} where {len(names)} are expected. "
                f"Correct it, put cells that hold the separator in quotes, or name the "
                f"{option('separator')}"
            )
            if {len(wrong["cells"][0]), len(names)} == {2, 3}:
                problem += f". If only some rows give a weight, pass {option('count', 2)}"
            refuse_any(wrong, problem)
    return records.select(cells.list.get(n, null_on_oob=True).alias(x) for n, x in enumerate(names))


def refuse_any(records: pl.DataFrame, problem: str) -> None:
    if records.height:
        raise InputError(f"Line {records['line'][0]}, {quoted(records['text'][0])}, {problem}.")


def _whole(data: bytes) -> pl.Series:
    if len(data) >= 1 << 32:
        raise InputError("A text file of 4 GB or more must be clean. Tidy it, or use Parquet.")
    return pl.Series([data]).cast(pl.String)


def _not_blank(records: pl.DataFrame) -> pl.DataFrame:
    # Old DOS tools end a file with Ctrl-Z.
    return records.filter(pl.col("text").str.contains(r"[^\s\x1a]"))


def _escaped(separator: str) -> str:
    return f"\\x{{{ord(separator):x}}}"


def _space(separator: str) -> str:
    return " " if separator == "\t" else r" \t"


def _cell(separator: str) -> str:
    space = f"[{_space(separator)}]*"
    return rf"(?:{space}{_QUOTED}{space}|[^{_escaped(separator)}\r\n]*)"
