"""Gephi's GEXF. An edge has a row for each of its spells or timestamps.

NetworkX's reader expands XML entities and skips timestamps, so it is not used.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TypeAlias

from layersbm.io.formats.xml import Element, Walker, attribute, from_xml
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given

_Span: TypeAlias = tuple[str | None, str | None, str | None]
_Values: TypeAlias = dict[_Span, str]
_TIMES = ("start", "end", "time")
_NEVER: _Span = (None, None, None)


class _Collector(Walker):
    def __init__(self) -> None:
        super().__init__("gexf")
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        self.has_unread_values = False
        self._titles: dict[tuple[str, str], str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}

    def closed(self, element: Element, parent: Element) -> None:
        tag, own = element.tag, element.attributes
        if tag == "default":
            parent.data[tag] = element.text.strip()
        elif tag == "attribute":
            kind, title = parent.attributes.get("class", ""), own.get("title", own.get("id", ""))
            title = "weight" if title.casefold() == "weight" else title
            self._titles[kind, own.get("id", "")] = title
            if element.data:
                self._defaults.setdefault(kind, {})[title] = element.data["default"]
        elif tag in ("spell", "slice", "attvalue"):
            owners = (each for each in reversed(self.around) if each.tag in ("node", "edge"))
            next(owners, parent).children.append(element)
        elif tag == "node":
            data = {name: _value_in(_NEVER, each) for name, each in self._values(element).items()}
            self.nodes.append(replace(element, data=self._defaults[tag] | own | data))
        elif tag == "edge":
            self._add_edge(element)

    def _values(self, element: Element) -> dict[str, _Values]:
        values: dict[str, _Values] = {}
        for own in (child.attributes for child in element.children if "value" in child.attributes):
            key = own.get("for", own.get("id", ""))
            title = self._titles.get((element.tag, key), key)
            values.setdefault(title, {})[next(_spans(own), _NEVER)] = own["value"]
        return values

    def _add_edge(self, edge: Element) -> None:
        own, values = edge.attributes, self._values(edge)
        data = {name: own[name] for name in ("weight", "kind", "label", "type") if name in own}
        # NetworkX writes a user's attribute `type` where the direction belongs.
        if data.get("type", "").lower() in ("directed", "undirected", "mutual"):
            own["type"] = data.pop("type").lower()
        else:
            graph = self.around[min(1, len(self.around) - 1)].attributes
            own["type"] = graph.get("defaultedgetype", "undirected")
        spells = [s for c in edge.children if c.tag != "attvalue" for s in _spans(c.attributes)]
        changing = max(map(list, values.values()), key=len, default=[])
        spans = spells or list(_spans(own))
        is_split = len(changing) > len(spans) and _NEVER not in changing and not spells
        spans = changing if is_split else spans or [_NEVER]
        self.has_unread_values |= len(changing) > len(spans)
        for span in spans:
            row = data | {name: time for name, time in zip(_TIMES, span, strict=True) if time}
            for title, each in values.items():
                is_taken = title in _TIMES and title in row
                row[f"{title}_attribute" if is_taken else title] = _value_in(span, each)
            row |= {name: text for name, text in self._defaults["edge"].items() if name not in row}
            self.edges.append(replace(edge, data=row, children=[]))


def _spans(own: dict[str, str]) -> Iterator[_Span]:
    start, end = (own.get(bound, own.get(f"{bound}open")) for bound in ("start", "end"))
    if start or end or "timestamp" in own:
        yield start, end, own.get("timestamp")
    for time in re.findall(r"[^<>\[\],\s]+", own.get("timestamps", "")):
        yield None, None, time
    for start, end in re.findall(r"\[\s*([^,\]]+),\s*([^\]]+)\]", own.get("intervals", "")):
        yield start, end, None


def _value_in(span: _Span, values: _Values) -> str:
    """The value that holds as the span begins, or else the first."""
    if span in values:
        return values[span]
    begun = [each for each in values if _beginning(each) <= _beginning(span)]
    return values[max(begun, key=_beginning, default=next(iter(values)))]


def _beginning(span: _Span) -> tuple[float, str]:
    """Times are numbers, or dates that sort as text."""
    try:
        return float(span[0] or span[2] or "-inf"), ""
    except ValueError:
        return 0, span[0] or span[2] or ""


def read_gexf(file: File, settings: Settings) -> Given:
    collector = _Collector()
    collector.walk(file.data)
    nodes, edges = collector.nodes, collector.edges
    given = from_xml(nodes, edges, [each.data.pop("networkx_key", None) for each in edges])
    given.directed, given.has_spells = attribute(edges, "type") == "directed", True
    given.layer = "kind" if "kind" in given.table.columns else given.layer
    if collector.has_unread_values:
        given.doubts.append("Some attributes change within a spell; their first values are read.")
    return given
