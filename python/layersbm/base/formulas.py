"""The apostrophe that keeps a spreadsheet from running a label of a CSV file as a formula."""

from collections.abc import Sequence

import polars as pl

# Where semicolons or tabs part the cells, a formula may also begin after one of those. Text that
# has apostrophes there already gets one more, so that taking one away always gives it back.
_PLACE, _FORMULA = r"(^|[;\t\r\n])", r"('*[\s\x22]*[-=+@＝＋－＠])"
_BREAK = r"('*[\t\r])"
_OF_RESULTS = (
    {"node", "group"},
    {"source_group", "target_group"},
    {"log_odds"},
    {"row", "probability"},
)


def guarded(text: pl.Series) -> pl.Series:
    return text.str.replace_all(_PLACE + _FORMULA, "$1'$2").str.replace(f"^{_BREAK}", "'$1")


def without_guards(table: pl.DataFrame) -> pl.DataFrame:
    """Undo `guarded` in the cells and the header of a table that was read back."""

    def bare(text: pl.Series) -> pl.Series:
        return text.str.replace(f"^'{_BREAK}", "$1").str.replace_all(f"{_PLACE}'{_FORMULA}", "$1$2")

    table = table.with_columns(bare(column) for column in table if column.dtype == pl.String)
    names = bare(pl.Series(table.columns, dtype=pl.String))
    return (
        table.rename(dict(zip(table.columns, names, strict=True)))
        if names.is_unique().all()
        else table
    )


def is_result(columns: Sequence[str]) -> bool:
    """Whether layersbm wrote a table with this header. Any other keeps its apostrophes."""
    return any(names <= set(columns) for names in _OF_RESULTS)
