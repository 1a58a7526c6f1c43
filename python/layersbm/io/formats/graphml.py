"""GraphML, parsed as a stream and without entities, which could expand without bound."""

from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

import polars as pl

from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given, column_names
from layersbm.network.graphs import weighted
from layersbm.network.limits import check_limit

_MOST_DEPTH = 100


@dataclass
class _Element:
    """A key, a node or an edge."""

    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)


class _Collector:
    """Gathers the elements as the parser meets them."""

    def __init__(self) -> None:
        self.found: dict[str, list[_Element]] = {"key": [], "node": [], "edge": []}
        self._open: list[tuple[str, _Element]] = []
        self._text: list[str] = []
        self._graphs = 0
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._declaration

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"Line {self.parser.CurrentLineNumber} {problem}.")

    def _declaration(self, *_: object) -> None:
        self._refuse(
            "declares XML entities or defaults, which can expand without bound. "
            "GraphML needs none: remove the DOCTYPE"
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag, element = name.rpartition(":")[2], _Element(attributes, self.parser.CurrentLineNumber)
        parent = self._open[-1][0] if self._open else None
        if parent is None and tag != "graphml":
            self._refuse(f"begins <{name:.40}>, and of XML formats only GraphML is read")
        if len(self._open) > _MOST_DEPTH:
            self._refuse(f"is nested more than {_MOST_DEPTH} deep, which is the limit")
        if tag == "hyperedge":
            self._refuse("has a hyperedge, and an edge of this model joins two nodes")
        self._graphs += (parent, tag) == ("graphml", "graph")
        if self._graphs > 1:
            self._refuse("begins a second graph. Save each in a file of its own")
        if (parent, tag) in (("graphml", "key"), ("graph", "node"), ("graph", "edge")):
            self.found[tag].append(element)
        if tag == "edge" and parent == "graph":
            default = self._open[-1][1].attributes.get("edgedefault")
            attributes.setdefault("directed", {"directed": "true", None: ""}.get(default, "false"))
        self._open.append((tag, element))
        self._text.clear()

    def _end(self, _: str) -> None:
        tag, element = self._open.pop()
        text = "".join(self._text)
        if tag in ("data", "default") and self._open and text.strip():
            self._open[-1][1].data[element.attributes.get("key", tag)] = text
        self._text.clear()


def read_graphml(file: File, settings: Settings) -> Given:
    """Read the edges with their attributes. Nodes go by their `name` if each has its own."""
    collector = _Collector()
    try:
        collector.parser.Parse(file.data, True)
    except expat.ExpatError as error:
        raise InputError(
            f"It is not well-formed XML: {error}. Correct or export it again."
        ) from None
    keys, nodes, edges = collector.found.values()
    if not edges:
        raise InputError("It lists no edges.")
    ends = [_attribute(edges, end) for end in ("source", "target")]
    labels = pl.concat([_attribute(nodes, "id"), *ends]).drop_nulls().unique(maintain_order=True)
    names = _data(nodes, keys, "node").get("name")
    if names is not None and len(labels) == len(nodes) == names.drop_nulls().n_unique():
        ends, labels = [end.replace_strict(labels, names) for end in ends], names
    data = _data(edges, keys, "edge")
    header = column_names(["source", "target", *data])
    table = pl.DataFrame(dict(zip(header, [*ends, *data.values()], strict=True)))
    stated = _attribute(edges, "directed")
    given = Given(
        table,
        labels,
        directed=None if (stated == "").all() else stated.is_in(["true", "1"]),
        # This is where multinet writes the layer.
        layer="e_type" if "e_type" in data else None,
        spelling=settings.spelling(),
        lines=pl.Series([edge.line for edge in edges]),
    )
    return weighted(given)


def _attribute(elements: list[_Element], name: str) -> pl.Series:
    return pl.Series(name, [element.attributes.get(name) for element in elements], pl.String)


def _data(elements: list[_Element], keys: list[_Element], kind: str) -> dict[str, pl.Series]:
    """Return a column for each attribute's name; NetworkX gives a name a key for each type."""
    columns: dict[str, pl.Series] = {}
    used = {key for element in elements for key in element.data}
    keys = [key for key in keys if key.attributes.get("for", "all") in (kind, "all")]
    keys = [key for key in keys if key.attributes.get("id") in used or key.data]
    check_limit("columns", len(keys))
    defaults = {}
    for key in keys:
        key_id = key.attributes.get("id", "")
        name = key.attributes.get("attr.name", key_id)
        column = pl.Series([element.data.get(key_id) for element in elements], dtype=pl.String)
        if key.attributes.get("attr.type", "string") != "string":
            column = column.str.strip_chars()
        columns[name] = column.zip_with(column.is_not_null(), columns.get(name, column))
        if "default" in key.data:
            defaults[name] = key.data["default"].strip()
    return columns | {name: columns[name].fill_null(text) for name, text in defaults.items()}
