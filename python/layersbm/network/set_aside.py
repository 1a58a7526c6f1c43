"""Rows that the model cannot hold: refused, or on request left out. Their nodes stay."""

from collections.abc import Collection

import polars as pl

from layersbm.base.wording import counted, option
from layersbm.errors import InputError
from layersbm.network.cells.labels import is_gap
from layersbm.network.checks import missing
from layersbm.network.columns import Columns, Wanted, layer_pair
from layersbm.network.given import Given, can_name
from layersbm.network.node_lists import declare_ends


def set_aside_interlayer(given: Given, wanted: Wanted, columns: Columns, has_sides: bool) -> None:
    """Of a layer for each end, keep one; the rows where they differ join two layers."""
    pair = layer_pair(given.table.columns) or ()
    spare = [name for name in pair if name in columns.unused(given.table)]
    if not spare or not all(can_name(given.table[name]) for name in pair):
        return
    first, second = (given.table[name].cast(pl.String) for name in pair)
    between = (first != second).fill_null(False)
    if wanted.layer is not None and between.all():
        return  # two ways to sort the edges, of which the user chose one
    if number := int(between.sum()):
        if not wanted.drop_interlayer:
            raise InputError(
                f"{number:,} of its {given.table.height:,} rows join two layers, the first in "
                f"{given.where(between.arg_true()[0])}. In this model every edge lies in one "
                f"layer, and a node is the same in all. Pass {option('drop_interlayer', True)} to "
                "leave those rows out."
            )
        declare_ends(given, columns, has_sides)
        given.keep(~between)
        given.notes.append(f"Left out the rows that join two layers: {number:,}.")
    given.table = given.table.drop(spare[-1])


def set_aside_incomplete(
    given: Given, columns: Columns, bounds: Collection[str], has_sides: bool, drop: bool
) -> None:
    """An edge needs a cell in each column that is used, but for its event and open `bounds`."""
    for role, name in columns.roles.items():
        column = given.table[name]
        if name in bounds or role == "event":
            continue
        if drop and given.spelling is not None:
            given.put(column := column.set(is_gap(column), None))
        if not len(rows := missing(column).arg_true()):
            continue
        if not drop:
            what = "is empty (null)" if column[rows[0]] is None else "is NaN"
            others = f", and in {counted(len(rows) - 1, 'other row')}" if len(rows) > 1 else ""
            raise InputError(
                f"Column {name!r} {what} in {given.where(rows[0])}{others}. Every edge needs its "
                f"{role}: fill it in, or leave such rows out: {option('drop_incomplete', True)}."
            )
        given.notes.append(f"Left out {counted(len(rows), 'row')} without a {role}.")
        declare_ends(given, columns, has_sides)
        given.keep(~missing(column))
