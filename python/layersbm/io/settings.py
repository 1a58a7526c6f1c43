"""The options that say how to read a file."""

from dataclasses import dataclass, field
from typing import Literal

from layersbm.base.checks import flag, one_of
from layersbm.errors import InputError
from layersbm.network.cells import Spelling
from layersbm.network.columns import Wanted

FORMATS = (
    *("table", "matrix", "multiplex", "extended", "mpx", "pajek", "konect", "graphml", "gexf"),
    *("gml", "sif", "dl", "networkx", "matrixmarket"),
)
WHITESPACE = " "


@dataclass(frozen=True)
class Settings:
    """As `read` documents them; None leaves the choice to the reader."""

    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    comment: str | Literal[False] | None = None
    encoding: str | None = None
    decimal: str | None = None
    day_first: bool | None = None
    sheet: str | None = None
    member: str | None = None
    wanted: Wanted = field(default_factory=Wanted)
    bipartite: bool | None = None
    of_nodes: bool = False
    """Whether the file lists nodes, so that one column is enough."""

    def __post_init__(self) -> None:
        for name, choices in (("format", FORMATS), ("decimal", (".", ","))):
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), choices)
        for name in ("header", "day_first", "bipartite"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        for name in ("separator", "comment", "encoding", "sheet", "member"):
            value = getattr(self, name)
            allowed = value is None or (name == "comment" and value is False)
            if not (allowed or (isinstance(value, str) and value)):
                raise InputError(f"{name}= must be text, not {value!r}.")
        if self.separator is not None and (len(self.separator) > 1 or self.separator in '"\r\n'):
            raise InputError(
                f"separator= must be one character, such as ';', or ' ' for any whitespace; "
                f"not {self.separator!r}."
            )

    def spelling(self, separator: str | None = None) -> Spelling:
        """How the cells of a file with this separator are spelled."""
        return Spelling(self.decimal, self.day_first, separator)
