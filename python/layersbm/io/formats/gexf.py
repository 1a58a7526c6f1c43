"""Gephi's GEXF. An edge has a row for each of its spells or timestamps.

NetworkX's reader expands XML entities and skips timestamps, so it is not used.
"""

import re
from collections.abc import Iterator
from typing import TypeAlias

import polars as pl

from layersbm.errors import InputError
from layersbm.io.formats.xml import Element, Walker, attribute
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given, column_names, keyed, weighted
from layersbm.network.limits import check_limit

_Span: TypeAlias = tuple[str | None, str | None, str | None]
_Row: TypeAlias = dict[str, str | None]
_TIMES = ("start", "end", "time")
_NEVER: _Span = (None, None, None)
_OWN = ("weight", "kind", "label")


class _Collector(Walker):
    def __init__(self) -> None:
        super().__init__("gexf")
        self.nodes: list[Element] = []
        self.edges: list[Element] = []
        """Of each row."""
        self.rows: list[_Row] = []
        self.defaults: dict[str, str] = {}
        self.has_unread_values = False
        self._titles: dict[str, str] = {}
        self._spells: list[_Span] = []
        self._values: dict[str, dict[_Span, str | None]] = {}

    def closed(self, element: Element, parent: Element) -> None:
        tag, own = element.tag, element.attributes
        if tag == "default":
            parent.data[tag] = element.text.strip()
        elif tag == "attribute" and parent.attributes.get("class") == "edge":
            title = self._titles[own.get("id", "")] = own.get("title", own.get("id", ""))
            self.defaults |= dict.fromkeys([title], element.data["default"]) if element.data else {}
        elif tag in ("spell", "slice"):
            self._spells += _spans(own)
        elif tag == "attvalue":
            key = own.get("for", own.get("id", ""))
            values = self._values.setdefault(self._titles.get(key, key), {})
            values[next(_spans(own), _NEVER)] = own.get("value")
        elif tag in ("node", "edge"):
            if tag == "node":
                self.nodes.append(element)
            else:
                self._add_edge(element)
            self._spells, self._values = [], {}

    def _add_edge(self, edge: Element) -> None:
        graph = self.around[min(1, len(self.around) - 1)].attributes
        edge.attributes.setdefault("type", graph.get("defaultedgetype", "undirected"))
        changing = max(map(list, self._values.values()), key=len, default=[])
        own = self._spells or list(_spans(edge.attributes))
        is_split = len(changing) > len(own) and _NEVER not in changing and not self._spells
        spans = changing if is_split else own or [_NEVER]
        self.has_unread_values |= len(changing) > len(spans)
        for span in spans:
            row: _Row = {name: edge.attributes[name] for name in _OWN if name in edge.attributes}
            row |= {name: time for name, time in zip(_TIMES, span, strict=True) if time}
            for title, values in self._values.items():
                name = "weight" if title.casefold() == "weight" else title
                is_taken = name in _TIMES and name in row
                row[f"{name}_attribute" if is_taken else name] = _value_in(span, values)
            self.rows.append(row)
            self.edges.append(edge)


def _spans(own: dict[str, str]) -> Iterator[_Span]:
    start, end = (own.get(bound, own.get(f"{bound}open")) for bound in ("start", "end"))
    if start or end or "timestamp" in own:
        yield start, end, own.get("timestamp")
    yield from (
        (None, None, time) for time in re.findall(r"[^<>\[\],\s]+", own.get("timestamps", ""))
    )
    for start, end in re.findall(r"\[\s*([^,\]]+),\s*([^\]]+)\]", own.get("intervals", "")):
        yield start, end, None


def _value_in(span: _Span, values: dict[_Span, str | None]) -> str | None:
    """The value that holds as the span begins, or else the first."""
    if span in values:
        return values[span]
    begun = [each for each in values if _order(each[0] or each[2]) <= _order(span[0] or span[2])]
    return values[
        max(begun, key=lambda each: _order(each[0] or each[2]), default=next(iter(values)))
    ]


def _order(time: str | None) -> tuple[float, str]:
    """Times are numbers, or dates that sort as text."""
    try:
        return float(time or "-inf"), ""
    except ValueError:
        return 0, time or ""


def read_gexf(file: File, settings: Settings) -> Given:
    collector = _Collector()
    collector.walk(file.data)
    nodes, edges, rows = collector.nodes, collector.edges, collector.rows
    if not edges:
        raise InputError("It lists no edges.")
    names = list(dict.fromkeys(name for row in rows for name in row) | collector.defaults)
    check_limit("columns", len(names))
    data = {
        name: pl.Series(
            [row.get(name, collector.defaults.get(name)) for row in rows], dtype=pl.String
        )
        for name in names
    }
    keys = data.pop("networkx_key", None)
    ends = [attribute(edges, end) for end in ("source", "target")]
    header = column_names(["source", "target", *data])
    ids = pl.concat([attribute(nodes, "id"), *ends]).drop_nulls().unique(maintain_order=True)
    labels = {node.attributes.get("id"): node.attributes.get("label") for node in nodes}
    given = Given(
        pl.DataFrame(dict(zip(header, [*ends, *data.values()], strict=True))),
        ids,
        directed=attribute(edges, "type") == "directed",
        layer="kind" if "kind" in data and not data["kind"].has_nulls() else None,
        labels=pl.Series([labels.get(node) for node in ids], dtype=pl.String),
        spelling=settings.spelling(),
        lines=pl.Series([edge.line for edge in edges]),
    )
    _close_spans(given)
    if collector.has_unread_values:
        given.doubts.append("Some attributes change within a spell; their first values are read.")
    return weighted(given if keys is None else keyed(given, keys))


def _close_spans(given: Given) -> None:
    """A spell without a start has always been, and one without an end still is."""
    bounds = [given.table[name] for name in ("start", "end") if name in given.table.columns]
    if not any(bound.has_nulls() for bound in bounds):
        return
    times = sorted(pl.concat(bounds).drop_nulls().unique(), key=_order)
    if times:
        filled = (bound.fill_null(times[0 if bound.name == "start" else -1]) for bound in bounds)
        given.table = given.table.with_columns(filled)
        given.notes.append(
            "Spells without a start or an end run from the first or to the last time."
        )
