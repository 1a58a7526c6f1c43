"""A user's labels and values as the text of a figure."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any
from unicodedata import east_asian_width

import numpy as np
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_CLOCKS = ("%H:%M", "%H:%M:%S", "%H:%M:%S.%f")


def as_text(*artists: Text) -> None:
    """Show these letter for letter: never as a formula, and in fonts that have the letters."""
    for artist in artists:
        artist.set_parse_math(False)
        artist.set_usetex(False)
        if not artist.get_text().isascii():
            usual = str(font_manager.findfont(artist.get_fontproperties()))
            others = (_font_with(letter, usual) for letter in artist.get_text())
            families = [*artist.get_fontfamily(), *filter(None, others)]
            artist.set_fontfamily(list(dict.fromkeys(families)))


@cache
def _font_with(letter: str, usual: str) -> str | None:
    """The name of an installed font to fall back on, if the usual one lacks the letter."""
    if letter.isascii() or ord(letter) in _letters_of(usual):
        return None
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        # The last resort has a box for every letter, and Matplotlib cannot scale colour emoji.
        if font.style == "normal" and not any(w in font.name for w in ("Last Resort", "Emoji"))
    ]
    fonts.sort(key=lambda font: ("Sans" not in font.name, "Mono" in font.name, font.name))
    return next((font.name for font in fonts if ord(letter) in _letters_of(font.fname)), None)


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


def shortened(label: object, most: int) -> str:
    """One line of about `most` Latin letters' width. Both ends stay: labels often share one."""
    text = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(label))
    width = sum(1.8 if east_asian_width(c) in "WF" else 1 for c in text)
    if width <= most:
        return text
    kept = max(int((most - 1) * len(text) / width), 3)
    return f"{text[: kept - kept // 3].rstrip()}…{text[-(kept // 3) :].lstrip()}"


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


def told_apart(values: Sequence[Any]) -> list[str]:
    """Write ordered values as briefly as keeps the distinct ones distinct."""
    first = values[0]
    if isinstance(first, int | float | Decimal):
        commas = not may_be_years(min(values), max(values))
        ways = [[number(v, digits, commas=commas) for v in values] for digits in (3, 4, 6, 9, 12)]
        ways.append(list(map(str, values)))
    elif isinstance(first, dt.datetime):
        days = {v.date() for v in values}
        day = "" if len(days) == 1 else "%d %b " if len({d.year for d in days}) == 1 else "%F "
        by_day = max(days) - min(days) > dt.timedelta(60)
        by_day |= all(v.time() == dt.time() for v in values)
        forms = ["%F"] * by_day + [day + clock for clock in _CLOCKS]
        ways = [[v.strftime(f.replace("%F", "%Y-%m-%d")) for v in values] for f in forms]
    else:
        ways = [list(map(str, values))]
    return next((way for way in ways if len(set(way)) == len(set(values))), ways[-1])
