"""What to say of the columns that have no role."""

import re

import polars as pl

from layersbm.base.wording import option
from layersbm.network.cells.dates import looks_dated
from layersbm.network.columns import Columns, Wanted, plain
from layersbm.network.given import Given

_TIMES = re.compile(r"ts?|.*(time|timestamp|date)|(start|creat|sent).*at|year|month|week|day")
_WEIGHTS = re.compile(
    r"w|n|.*(weight|count|score|amount)s?|value|rating|strength|volume|flow|freq(uency)?"
    r"|corr(elation)?|similarity"
)
_SAMPLE = 100


def speak_of_unused(given: Given, wanted: Wanted, columns: Columns) -> None:
    """Name the option for the first column that is plainly a time, and plainly a weight."""
    unused = columns.unused(given.table)
    if unused and not given.headed and not wanted.names_any and not columns.axes:
        position = given.table.columns.index(unused[0])
        given.doubts.append(
            f"The columns have no names, and only the source and the target were taken. To use "
            f"column {position}, pass {option('time', position)}, or likewise layer, value, "
            f"weight or count; to leave it out, {option('count', False)}."
        )
    heads = [given.table[name].head(_SAMPLE) for name in unused]
    if not columns.times and len(columns.axes) < 2:
        given.notes += [
            f"Column {name!r} looks like a time, and is not used. To find when the network "
            f"changed, pass {option('time', name)}."
            for name in [head.name for head in heads if _is_time(head)][:1]
        ]
    if wanted.count is not None or columns.count is not None:
        return
    plainest = [name for name in unused if plain(name) in ("weight", "count")]
    given.doubts += map(_weight_advice, plainest)
    if not plainest and columns.weight is None:
        given.notes += [_weight_advice(head.name) for head in heads if _is_weight(head)][:1]


def _weight_advice(name: str) -> str:
    return (
        f"Column {name!r} is not used: each row is one edge. Pass {option('count', name)} if it "
        f"counts edges, {option('weight', name)} or {option('value', name)} if it measures them, "
        f"or {option('count', False)} to leave it out."
    )


def _is_time(head: pl.Series) -> bool:
    if head.dtype.is_numeric():
        return plain(head.name) == "start" or bool(_TIMES.fullmatch(plain(head.name)))
    if head.dtype == pl.String:
        return head.count() > 0 and bool(looks_dated(head.drop_nulls()).all())
    return head.dtype in (pl.Date, pl.Datetime)


def _is_weight(head: pl.Series) -> bool:
    return head.dtype.is_numeric() and bool(_WEIGHTS.fullmatch(plain(head.name)))
