"""Which column of a table is taken for what."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from layersbm.errors import InputError, suggest


@dataclass(frozen=True)
class Columns:
    """The names of the columns taken. As keywords, they rebuild a `Network` from its edges."""

    source: str
    target: str
    layer: str | None = None
    value: str | None = None
    time: str | tuple[str, str] | None = None
    count: str | None = None

    @property
    def ordered(self) -> tuple[str, ...]:
        """The columns of the ordered axes, in the order of the axes."""
        times = self.time if isinstance(self.time, tuple) else (self.time,)
        return tuple(name for name in (self.value, *times) if name is not None)


def find(names: Sequence[str], wanted: str, option: str) -> str:
    if wanted not in names:
        raise InputError(f"{option}={wanted!r} names no column.{suggest(wanted, names)}")
    return wanted
