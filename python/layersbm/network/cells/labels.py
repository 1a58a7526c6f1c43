"""Labels, which become integers only where that keeps different ones apart."""

from collections.abc import Sequence

import polars as pl

from layersbm.base.wording import quoted

SPREADSHEET_ERROR = r"#(?:N/A|REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!)"
_INTEGER = r"^(?:0|-?[1-9][0-9]*)$"
_FLOAT_OF_AN_INTEGER = r"^-?(?:(?:0|[1-9][0-9]*)(?:\.0)?|[0-9](?:\.[0-9]+)?[eE][-+][0-9]+)$"
_GAP = rf"(?i)^(?:n[/.]?a\.?|<na>|nan|nat|null|none|missing|\\n|[-–—?.*]+|{SPREADSHEET_ERROR})$"
_NUMBER_OR_GAP = rf"{_GAP}|^(?:-?inf|[\d\s.,]+)$"
_SAMPLE = 100


def as_labels(columns: Sequence[pl.Series]) -> list[pl.Series]:
    """Return columns that share their labels as integers if all allow it, or else as text."""
    integers = []
    for column in columns:
        if (numbers := _as_integers(column)) is None:
            return [column.cast(pl.String) for column in columns]
        integers.append(numbers)
    return integers


def as_unused(text: pl.Series) -> pl.Series:
    """Return a column that is only carried along: as numbers if it plainly holds them."""
    if (integers := _exact_integers(text)) is not None:
        return integers
    number = r"^-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+][0-9]+)?$"
    return text.cast(pl.Float64) if _all_match(text, number) else text


def is_gap(column: pl.Series) -> pl.Series:
    """Flag the cells that are empty or say so, as NaN and "NA" do."""
    if column.dtype == pl.String:
        return column.str.contains(_GAP).fill_null(True)
    return column.is_nan().fill_null(True) if column.dtype.is_float() else column.is_null()


def looks_integer(text: pl.Series) -> bool:
    return _all_match(text, _INTEGER)


def respellings(labels: pl.Series) -> dict[str, str]:
    """Map distinct labels that are one text in two Unicode forms to the composed form."""
    wide = labels.filter(labels.str.len_bytes() != labels.str.len_chars()).to_frame("label")
    forms = wide.with_columns(composed=pl.col("label").str.normalize("NFC"))
    return dict(forms.filter(pl.col("composed").is_duplicated()).iter_rows())


def doubt_labels(labels: pl.Series, noun: str) -> str | None:
    """Say what suggests that a spreadsheet or a typist has damaged these distinct labels."""
    damaged = rf"^(?:{SPREADSHEET_ERROR}|[0-9][.,][0-9]+E\+[0-9]{{2}})$"
    if len(found := labels.filter(labels.str.contains(damaged))):
        return (
            f"The {noun} {quoted(found[0])} looks like a spreadsheet's error or rounding, and is "
            "taken as a name. If it is none, save the file again with the column as text."
        )
    odd = labels.filter(~labels.str.contains("^-?[0-9]+$"))
    if 0 < len(odd) < len(labels) and odd.str.contains(_NUMBER_OR_GAP).all() and noun == "node":
        return (
            f"The nodes are integers but for {quoted(odd[0])}, which is taken as a name. "
            "If it is a missing or mistyped id, correct it."
        )
    return None


def doubt_twins(labels: pl.Series, noun: str) -> str | None:
    """Name two of these distinct labels that differ only in their spelling."""
    if not labels.str.contains(r"[A-Z]|[^ -~]|^ |[ .,;]( |$)|\.0$").any():
        return None
    likeness = labels.str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
    likeness = likeness.str.strip_chars() if noun == "node" else likeness
    likeness = likeness.str.replace_all(r"\.0$|[.,;]+( |$)", "$1").str.replace_all("’", "'")
    if likeness.hash().n_unique() == len(likeness) or likeness.is_unique().all():
        return None
    a, b, *_ = map(quoted, labels.filter(likeness == likeness.filter(likeness.is_duplicated())[0]))
    return f"{a} and {b} are taken as different {noun}s. If they are one, spell them alike."


def _all_match(text: pl.Series, pattern: str) -> bool:
    return all(part.str.contains(pattern).all() for part in (text.head(_SAMPLE), text))


def _exact_integers(text: pl.Series) -> pl.Series | None:
    if not looks_integer(text):
        return None
    integers = text.cast(pl.Int64, strict=False)
    return integers if integers.null_count() == text.null_count() else None


def _as_integers(column: pl.Series) -> pl.Series | None:
    if column.dtype != pl.String:
        return column
    if (integers := _exact_integers(column)) is not None:
        return integers
    # pandas writes 7.0, NumPy 7.000e+00 and R 1e+05 for ids that passed through a float.
    if not _all_match(column, _FLOAT_OF_AN_INTEGER):
        return None
    numbers = column.cast(pl.Float64)
    exact = ((numbers == numbers.round()) & (numbers.abs() < 1e11)).all()
    return numbers.cast(pl.Int64) if exact and numbers.n_unique() == column.n_unique() else None
