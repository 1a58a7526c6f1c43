"""A user's labels and values as the text of a figure."""

from functools import cache
from unicodedata import east_asian_width

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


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
