"""Edges that last from a start to an end, either of which may be open."""

from dataclasses import replace

import polars as pl

from layersbm.network.cells.labels import is_gap
from layersbm.network.columns import Columns, plain
from layersbm.network.given import Given

_IS_START = {"start": True, "onset": True, "end": False, "terminus": False}
_ENDLESS = r"(?i)^([-+]?inf(inity)?|present|current|now|ongoing|open)$"


def unpack_timeset(given: Given, columns: Columns) -> Columns:
    """Gephi writes spells as <[1, 2]; [4, 6]> and moments as <[1, 4, 6]>. Each gets a row."""
    cells = given.table[columns.time] if isinstance(columns.time, str) else pl.Series([0])
    if cells.dtype != pl.String or not cells.head(100).str.contains(r"^<[\[(].*>$").any():
        return columns
    cells, bound = cells.replace("<empty>", None), r"[^<>\[\](),;\s]+"
    are_spells = cells.str.contains(rf"^<([\[(]{bound}, *{bound}[\])];? *)+>$").all()
    items = cells.str.extract_all(rf"{bound}, *{bound}" if are_spells else bound)
    rows = items.to_frame("item").with_row_index().explode("item")
    given.keep(rows["index"])
    if not are_spells:
        given.put(rows["item"].alias(cells.name))
        return columns
    given.table, given.has_spells = given.table.drop(cells.name), True
    start = given.add("start", rows["item"].str.extract("^([^,]+)"))
    end = given.add("end", rows["item"].str.extract("([^ ,]+)$"))
    return replace(columns, time=(start, end) if len(columns.axes) == 1 else start)


def open_bounds(given: Given, columns: Columns) -> dict[str, bool]:
    """Empty the open bounds. Return the columns that may have such, and whether each is a start."""
    if len(columns.times) == 2:
        bounds = dict(zip(columns.times, (True, False), strict=True))
    else:
        names = given.table.columns if given.has_spells else columns.times
        bounds = {name: _IS_START[plain(name)] for name in names if plain(name) in _IS_START}
    for column in (given.table[name] for name in bounds):
        is_open = is_gap(column)
        if bounds[column.name] and is_open.any() and not given.has_spells:
            given.doubts.append(
                f"Column {column.name!r} is empty in {given.where(is_open.arg_true()[0])}. Such a "
                "spell is taken to run from the first time; if its start is unknown, remove it."
            )
        if column.dtype == pl.String:
            is_open |= column.str.contains(_ENDLESS)
        elif column.dtype.is_float():
            is_open |= column.is_infinite()
        if is_open.any():
            given.put(pl.when(~is_open).then(column).alias(column.name))
    return bounds


def close_spells(given: Given, bounds: dict[str, bool]) -> None:
    """A spell without a start has always been, and one without an end still is."""
    if not any(given.table[name].has_nulls() for name in bounds):
        return
    first, last = pl.min_horizontal(pl.col(bounds).min()), pl.max_horizontal(pl.col(bounds).max())
    given.put(pl.coalesce(name, first if is_start else last) for name, is_start in bounds.items())
    given.notes.append("Spells without a start or an end run from the first or to the last time.")
