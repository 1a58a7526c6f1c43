"""Numbers and times, written for a reader."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f")


def number(value: float, digits: int = 6, *, commas: bool = True) -> str:
    """All whole digits, and decimals up to `digits` significant ones."""
    sign, size = "−" if value < 0 else "", abs(float(value))
    if size and not 1e-4 <= size < 1e15:
        return f"{sign}{size:.{digits}g}"
    digits = max(digits, len(str(int(size))))
    text = np.format_float_positional(size, digits, fractional=False, trim="-")
    whole, point, decimals = text.partition(".")
    return sign + (f"{int(whole):,}" if commas else whole) + point + decimals


def may_be_years(low: float, high: float) -> bool:
    return low >= 1000 and high < 2200


def told_apart(values: Sequence[Any], *, dated: bool = False) -> list[str]:
    """Write ordered values as briefly as keeps the distinct ones distinct.

    With `dated`, times keep their whole date.
    """
    first = values[0]
    if isinstance(first, int | float | Decimal):
        commas = not may_be_years(min(values), max(values))
        ways = [[number(v, digits, commas=commas) for v in values] for digits in (3, 4, 6, 9, 12)]
        ways.append(list(map(str, values)))
    elif isinstance(first, dt.datetime):
        days = {v.date() for v in values}
        day = "" if len(days) == 1 else "%d %b " if len({d.year for d in days}) == 1 else "%F "
        day = "%F " if dated else day
        by_day = max(days) - min(days) > dt.timedelta(60)
        by_day |= all(v.time() == dt.time() for v in values)
        forms = ["%F"] * by_day + [day + clock for clock in _CLOCKS]
        ways = [[v.strftime(f.replace("%F", "%Y-%m-%d")) for v in values] for f in forms]
    else:
        ways = [list(map(str, values))]
    return next((way for way in ways if len(set(way)) == len(set(values))), ways[-1])


def percent(share: float) -> str:
    """With a decimal where rounding would say none or all."""
    if 0 < share < 0.001:
        return "under 0.1%"
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if 0 < share < 0.0995 or 0.99 < share < 1 else f"{share:.0%}"
