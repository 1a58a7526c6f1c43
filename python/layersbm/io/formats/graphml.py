"""GraphML, with what NetworkX, igraph, multinet, Gephi and yEd put in it."""

import polars as pl

from layersbm.errors import InputError
from layersbm.io.formats.xml import Element, Walker, attribute
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given, column_names, keyed, weighted
from layersbm.network.limits import check_limit

_DRAWN_LABEL = "\0"  # no key's id


class _Collector(Walker):
    def __init__(self) -> None:
        super().__init__("graphml")
        self.found: dict[str, list[Element]] = {"key": [], "node": [], "edge": []}

    def closed(self, element: Element, parent: Element) -> None:
        tag = element.tag
        if (parent.tag, tag) in (("graphml", "key"), ("graph", "node"), ("graph", "edge")):
            self.found[tag].append(element)
        if tag == "edge":
            default = parent.attributes.get("edgedefault")
            stated = {"directed": "true", None: ""}.get(default, "false")
            element.attributes.setdefault("directed", stated)
        elif tag in ("data", "default") and element.text.strip():
            parent.data[element.attributes.get("key", tag)] = element.text
        elif tag == "NodeLabel" and element.text.strip():
            node = next((each for each in reversed(self.around) if each.tag == "node"), parent)
            node.data.setdefault(_DRAWN_LABEL, element.text.strip())


def read_graphml(file: File, settings: Settings) -> Given:
    """Read the edges with their attributes. Nodes go by their `name` if each has its own."""
    collector = _Collector()
    collector.walk(file.data)
    keys, nodes, edges = collector.found.values()
    if not edges:
        raise InputError("It lists no edges.")
    ends = [attribute(edges, end) for end in ("source", "target")]
    ids = pl.concat([attribute(nodes, "id"), *ends]).drop_nulls().unique(maintain_order=True)
    facts = _data(nodes, keys, "node")
    labels = _labels(nodes, facts, ids)
    names = facts.get("name")
    if names is not None and len(ids) == len(nodes) == names.drop_nulls().n_unique():
        ends, ids = [end.replace_strict(ids, names) for end in ends], names
    data = _data(edges, keys, "edge")
    header = column_names(["source", "target", *data])
    table = pl.DataFrame(dict(zip(header, [*ends, *data.values()], strict=True)))
    stated = attribute(edges, "directed")
    given = Given(
        table,
        ids,
        directed=None if (stated == "").all() else stated.is_in(["true", "1"]),
        labels=labels,
        spelling=settings.spelling(),
        lines=pl.Series([edge.line for edge in edges]),
    )
    if "e_type" in data:
        _take_multinet_layers(given, {key.attributes.get("id", "") for key in keys})
    # NetworkX writes a multigraph's keys as the ids of its edges.
    return weighted(keyed(given, attribute(edges, "id")))


def _labels(nodes: list[Element], facts: dict[str, pl.Series], ids: pl.Series) -> pl.Series:
    drawn = pl.Series([node.data.get(_DRAWN_LABEL) for node in nodes], dtype=pl.String)
    names = {name.casefold(): column for name, column in facts.items()}
    labels = names.get("label", drawn if drawn.count() else names.get("name", drawn))
    by_id = dict(zip(attribute(nodes, "id"), labels, strict=True))
    return pl.Series([by_id.get(node) for node in ids], dtype=pl.String)


def _take_multinet_layers(given: Given, key_ids: set[str]) -> None:
    """It declares a key for each layer, and calls the edges between two of them "one-other"."""
    given.layer, kinds = "e_type", given.table["e_type"]
    between = {
        kind: (kind[:place], kind[place + 1 :])
        for kind in set(kinds.drop_nulls().unique()) - key_ids
        for place, letter in enumerate(kind[:1000])
        if letter == "-" and {kind[:place], kind[place + 1 :]} <= key_ids
    }
    if any(first != second for first, second in between.values()):
        first, second = ({kind: ends[side] for kind, ends in between.items()} for side in (0, 1))
        layers = {"e_type": kinds.replace(first), "target_layer": kinds.replace(second)}
        given.table = given.table.with_columns(**layers)


def _data(elements: list[Element], keys: list[Element], kind: str) -> dict[str, pl.Series]:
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
