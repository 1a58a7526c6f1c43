"""Tables as CSV that is safe to open in a spreadsheet, and as Parquet, which is exact."""

import io

import polars as pl

# Where semicolons or tabs part the cells, a formula may also begin after one of those.
_FORMULA = r"(^|[;\t\r\n])([\s\x22]*[-=+@＝＋－＠])"


def as_csv(table: pl.DataFrame) -> bytes:
    """Return CSV with an apostrophe before any text that a spreadsheet would run."""
    header = _defused(pl.Series(table.columns)).to_list()
    columns = [flat(column).alias(str(position)) for position, column in enumerate(table)]
    body = pl.DataFrame([_defused(c) if c.dtype == pl.String else c for c in columns])
    text = pl.DataFrame([header], orient="row").write_csv(include_header=False)
    return (text + body.write_csv(include_header=False)).encode()


def without_guards(table: pl.DataFrame) -> pl.DataFrame:
    """Take the apostrophes of `as_csv` out of a table that was read back."""
    guarded = _FORMULA.replace(")(", ")'(")
    return table.with_columns(pl.col(pl.String).str.replace_all(guarded, "$1$2"))


def as_parquet(table: pl.DataFrame) -> bytes:
    """Return Parquet with the labels and types as they are."""
    buffer = io.BytesIO()
    pl.DataFrame([flat(c) if c.dtype == pl.Object else c for c in table]).write_parquet(buffer)
    return buffer.getvalue()


def flat(column: pl.Series) -> pl.Series:
    """Return numbers and flags as they are, and everything else as text."""
    dtype = column.dtype
    if dtype.is_numeric() or dtype == pl.Boolean:
        return column
    if dtype.is_nested() or dtype in (pl.Object, pl.Binary):
        text = [None if value is None else str(value) for value in column.to_list()]
        return pl.Series(column.name, text, pl.String)
    if dtype.is_temporal():
        return column.dt.to_string("iso").str.replace(r"\.0+($|[-+])", "$1")
    return column.cast(pl.String)


def _defused(text: pl.Series) -> pl.Series:
    return text.str.replace_all(_FORMULA, "$1'$2").str.replace(r"^([\t\r])", "'$1")
