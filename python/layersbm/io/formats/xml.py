"""XML, parsed as a stream and without entities, which could expand without bound."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

import polars as pl

from layersbm.errors import InputError
from layersbm.network.given import ENDS, Given
from layersbm.network.graphs import from_elements

_MOST_DEPTH = 100


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""  # its first stretch of text
    data: dict[str, str] = field(default_factory=dict)  # what the reader gathers from the children
    children: list["Element"] = field(default_factory=list)  # those that it keeps for later


class Walker:
    """A reader overrides `closed`, and finds the elements around that one in `around`."""

    def __init__(self, root: str) -> None:
        self.around: list[Element] = []
        self._root, self._graphs = root, 0
        self._text: list[str] = []
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text.append
        self._parser.EntityDeclHandler = self._parser.AttlistDeclHandler = self._declaration

    def walk(self, data: bytes) -> None:
        try:
            self._parser.Parse(data, True)
        except expat.ExpatError as error:
            raise InputError(f"It is not well-formed XML: {error}. Export it again.") from None

    def closed(self, element: Element, parent: Element) -> None:
        raise NotImplementedError

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"Line {self._parser.CurrentLineNumber} {problem}.")

    def _declaration(self, *_: object) -> None:
        self._refuse(
            "declares XML entities or defaults, which can expand without bound. "
            "A network needs none: remove the DOCTYPE"
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, depth = name.rpartition(":")[2], len(self.around)
        if not depth and tag != self._root:
            self._refuse(f"begins <{name:.40}>, and of XML formats only GraphML and GEXF are read")
        if depth > _MOST_DEPTH:
            self._refuse(f"is nested more than {_MOST_DEPTH} deep, which is the limit")
        if tag == "edge" and not {"source", "target"} <= attributes.keys():
            self._refuse("has an edge without a source or a target. Correct it")
        if tag == "hyperedge":
            self._refuse("has a hyperedge, and an edge of this model joins two nodes")
        self._graphs += (depth, tag) == (1, "graph")
        if self._graphs > 1:
            self._refuse("begins a second graph. Save each in a file of its own")
        self._take_text()
        self.around.append(Element(tag, attributes, self._parser.CurrentLineNumber))

    def _end(self, _: str) -> None:
        self._take_text()
        element = self.around.pop()
        if self.around:
            self.closed(element, self.around[-1])

    def _take_text(self) -> None:
        if self.around and not self.around[-1].text:
            self.around[-1].text = "".join(self._text)
        self._text.clear()


def attribute(elements: list[Element], name: str) -> pl.Series:
    return pl.Series(name, [element.attributes.get(name) for element in elements], pl.String)


def from_xml(
    nodes: list[Element], edges: list[Element], keys: list[str | None], named_by: Sequence[str] = ()
) -> Given:
    """The graph whose attributes are the elements' `data`. `keys` are those of a multigraph."""
    by_id = {node.attributes["id"]: node.data for node in nodes if "id" in node.attributes}
    rows = zip(*(attribute(edges, end) for end in ENDS), (e.data for e in edges), keys, strict=True)
    given = from_elements(by_id, list(rows), named_by)
    given.lines = pl.Series([edge.line for edge in edges])
    return given
