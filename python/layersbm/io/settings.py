"""The options that say how to read a file."""

from collections.abc import Sequence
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
ALL_SHEETS = "*"  # which no sheet can be called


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
    sheet: str | Sequence[str] | None = None
    member: str | None = None
    network: str | None = None
    wanted: Wanted = field(default_factory=Wanted)
    of_nodes: bool = False  # the file lists nodes, so that one column is enough

    def __post_init__(self) -> None:
        for name, choices in (("format", FORMATS), ("decimal", (".", ","))):
            if getattr(self, name) is not None:
                one_of(name, getattr(self, name), choices)
        for name in ("header", "day_first"):
            if getattr(self, name) is not None:
                flag(name, getattr(self, name))
        for name in ("separator", "comment", "encoding", "sheet", "member", "network"):
            value = getattr(self, name)
            allowed = value is None or (name == "comment" and value is False)
            texts = value if name == "sheet" and isinstance(value, list | tuple) else [value]
            if not (allowed or (texts and all(isinstance(text, str) and text for text in texts))):
                raise InputError(f"{name}= must be text, not {value!r}.")
        if self.separator is not None and (len(self.separator) > 1 or self.separator in '"\r\n'):
            raise InputError(f"separator= must be one character, like ';', not {self.separator!r}.")

    @property
    def has_sheets_as_layers(self) -> bool:
        return self.sheet == ALL_SHEETS or isinstance(self.sheet, list | tuple)

    @property
    def weighs_third_column(self) -> bool:
        """If so, a row of a list may leave it out and weigh 1, as for Infomap, NCOL and KONECT."""
        names = {str(self.wanted.count), str(self.wanted.weight)}
        return not names.isdisjoint(("2", "column_2", "count", "weight"))

    def spelling(self, separator: str | None = None) -> Spelling:
        return Spelling(self.decimal, self.day_first, separator)
