"""Give each column the type that its role needs, and refuse the cells that do not fit."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.errors import InputError
from layersbm.network.cells import BadCell, Spelling, parse_filled
from layersbm.network.cells.dates import looks_dated, parse_dates
from layersbm.network.cells.labels import as_labels, as_unused
from layersbm.network.cells.numbers import looks_numeric, parse_numbers
from layersbm.network.columns import Columns
from layersbm.network.given import Given
from layersbm.network.limits import check_limit
from layersbm.network.spells import close_spells

_TEXT = (pl.String, pl.Categorical, pl.Enum)
_SAMPLE = 100


def check(given: Given, columns: Columns, bounds: dict[str, bool]) -> None:
    """Check the columns taken, and put in their place what their text spells."""
    check_limit("rows", given.table.height)
    for name in filter(None, (*columns.ends, columns.layer, columns.event)):
        check_label_type(given.table[name], f"Column {name!r}")
    if given.spelling is not None:
        _type_labels_and_rest(given, columns)
    if columns.value is not None:
        _check_ordered(given, [columns.value], "value")
    _check_ordered(given, columns.times, "time")
    _check_spells(given, columns, bounds)
    if columns.count is not None:
        _check_counts(given, columns.count)
    if columns.weight is not None:
        _check_weights(given, columns.weight)


def check_label_type(labels: pl.Series, subject: str) -> None:
    """Refuse a dtype whose values cannot name a node or a layer."""
    if labels.dtype.is_nested() or labels.dtype in (pl.Object, pl.Binary):
        raise InputError(f"{subject} holds {labels.dtype}, which cannot be labels. Make them text.")


def missing(column: pl.Series) -> pl.Series:
    return column.is_nan().fill_null(True) if column.dtype.is_float() else column.is_null()


def _refuse(given: Given, column: pl.Series, row: int, problem: str) -> InputError:
    cell = quoted(column[row])
    return InputError(f"Column {column.name!r} has {cell} in {given.where(row)}, {problem}.")


def _type_labels_and_rest(given: Given, columns: Columns) -> None:
    table, listed = given.table, [] if given.nodes is None else [given.nodes["node"]]
    source, target, *listed = as_labels([*table.select(columns.ends), *listed])
    given.nodes = None if given.nodes is None else given.nodes.with_columns(listed)
    labels = [as_labels([table[n]])[0] for n in {columns.layer, columns.event} if n is not None]
    rest = [as_unused(table[n]) for n in columns.unused(table) if table[n].dtype == pl.String]
    given.put({each.name: each for each in (*labels, *rest, source, target)}.values())


def _parse(given: Given, names: Sequence[str], *, dates: bool) -> None:
    """Parse the text among these columns as one, so that a start and an end read alike."""
    columns = [given.table[name] for name in names if given.table[name].dtype in _TEXT]
    if not any(column.count() for column in columns):
        return
    text = pl.concat([column.cast(pl.String) for column in columns])
    if given.spelling is None:
        text = text.str.strip_chars()
    sample, height = text.drop_nulls().head(_SAMPLE), given.table.height
    dated = dates and looks_dated(sample).sum() > looks_numeric(sample).sum()
    parse = partial(parse_dates, doubts=given.doubts) if dated else parse_numbers
    try:
        if dates and not dated and not looks_numeric(sample).any():
            problem = f"which is no number or date. For labels, use {option('layer', names[0])}"
            raise BadCell(text.is_not_null(), problem)
        parsed = parse_filled(parse, text, given.spelling or Spelling())
    except BadCell as bad:
        raise _refuse(given, columns[bad.row // height], bad.row % height, bad.problem) from None
    given.put(parsed.slice(n * height, height).alias(each.name) for n, each in enumerate(columns))


def _check_ordered(given: Given, names: Sequence[str], role: str) -> None:
    _parse(given, names, dates=True)
    for name in names:
        column = given.table[name]
        if column.count() and not (column.dtype.is_numeric() or column.dtype.is_temporal()):
            raise InputError(
                f"Column {name!r} holds {column.dtype}, and a {role} must be a number, a date or "
                f"a duration. For labels, use {option('layer', name)}."
            )
        if column.dtype.is_float() and len(rows := (~column.is_finite()).arg_true()):
            problem = f"and a {role} cannot be NaN or infinite. Correct it or remove the row"
            raise _refuse(given, column, rows[0], problem)


def _check_spells(given: Given, columns: Columns, bounds: dict[str, bool]) -> None:
    filled = [given.table[name] for name in bounds if given.table[name].count()]
    if bounds and not filled:
        raise InputError(f"Column {next(iter(bounds))!r} holds no time. Fill it in.")
    try:
        if len({(each.dtype.is_temporal(), each.dtype.is_numeric()) for each in filled}) > 1:
            raise TypeError
        close_spells(given, bounds)
        if len(columns.times) < 2:
            return
        start, end = given.table.select(columns.times)
        rows = (end < start).arg_true()
    except (TypeError, pl.exceptions.PolarsError):
        held = " and ".join(f"{each.name!r} holds {each.dtype}" for each in filled)
        raise InputError(f"Of the start and the end, {held}. Convert them to one type.") from None
    if len(rows):
        problem = (
            f"an end before its start, {quoted(start[rows[0]])} ({counted(len(rows), 'such row')})."
            " Correct it, or check that time= names the start first"
        )
        raise _refuse(given, end, rows[0], problem)


def _check_counts(given: Given, name: str) -> None:
    _parse(given, [name], dates=False)
    column = given.table[name]
    if not column.dtype.is_numeric():
        raise InputError(f"Column {name!r} holds {column.dtype}, and a count must be a number.")
    instead = (
        f"Pass {option('weight', name)} to take it as a measure of each edge, "
        f"{option('value', name)} to have its ranges found as bins, "
        f"or {option('count', False)} to take each row as one edge"
    )
    if name == given.weight and not given.weight_is_count:
        raise InputError(f"The file says that its weights do not count edges. {instead}.")
    numbers = column.cast(pl.Float64)
    faults = {"negative": numbers < 0}
    if not column.dtype.is_integer():
        faults |= {"not finite": ~numbers.is_finite(), "fractional": numbers != numbers.floor()}
    for fault, flags in faults.items():
        if flags.any():
            problem = f"which is {fault}, and a count is a whole number of edges. {instead}"
            raise _refuse(given, column, flags.arg_true()[0], problem)
    check_limit("edges", float(numbers.sum()), f"Column {name!r} counts them. {instead}.")
    if not numbers.sum():
        raise InputError(f"The network has no edges: every count in column {name!r} is 0.")
    if given.spelling is not None:
        given.put(column.cast(pl.Int64))


def _check_weights(given: Given, name: str) -> None:
    _parse(given, [name], dates=False)
    column = given.table[name]
    if not (column.dtype.is_numeric() or column.dtype == pl.Boolean):
        raise InputError(f"Column {name!r} holds {column.dtype}, and a weight must be a number.")
    if len(rows := (~column.cast(pl.Float64).is_finite()).arg_true()):
        problem = "and a weight cannot be NaN or infinite. Correct it or remove the row"
        raise _refuse(given, column, rows[0], problem)
