"""Phrases that messages about the input share."""

import shlex
from collections.abc import Iterable

_NEGATIVE_FLAGS = {"directed": "--undirected", "day_first": "--month-first"}


def option(name: str, value: object = None) -> str:
    """Spell an option for Python and for the command line, since a message serves both."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return f"{name}= ({flag})"
    if value is False:
        flag = _NEGATIVE_FLAGS.get(name, f"--no-{flag[2:]}")
    elif value is not True:
        flag += " " + shlex.quote(printable(value))
    return f"{name}={value!r} ({flag})"


def listing(items: Iterable[str], most: int = 6) -> str:
    """Join the first `most` items with commas, and count the rest."""
    every = list(items)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(map(printable, every[:most])) + rest


def joined(items: Iterable[str]) -> str:
    """Return "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def printable(label: object, most: int = 80) -> str:
    """Return a label as one short line that cannot steer a terminal."""
    text = str(label)
    text = text if len(text) <= most else text[: most - 1] + "…"
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def quoted(cell: object) -> str:
    """Return a cell as a message shows it."""
    return f"'{printable(cell)}'" if isinstance(cell, str) else printable(cell)


def counted(number: int, noun: str) -> str:
    """Return "1 edge" or "1,551 edges"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
