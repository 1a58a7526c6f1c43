"""GraphML, with what NetworkX, igraph, multinet, Gephi, Cytoscape and yEd put in it.

The readers of NetworkX and igraph drop Gephi's kinds of edge and yEd's labels, so neither is used.
"""

from layersbm.io.formats.xml import Element, Walker, attribute, from_xml
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given


class _Collector(Walker):
    def __init__(self) -> None:
        super().__init__("graphml")
        self.found: dict[str, list[Element]] = {"key": [], "node": [], "edge": []}

    def closed(self, element: Element, parent: Element) -> None:
        tag, own = element.tag, element.attributes
        if (parent.tag, tag) in (("graphml", "key"), ("graph", "node"), ("graph", "edge")):
            self.found[tag].append(element)
        if tag == "edge":
            # Older versions of Gephi write the direction as `type`.
            stated = own.get("type") if own.get("type", "").endswith("directed") else None
            own.setdefault("directed", stated or parent.attributes.get("edgedefault", ""))
        elif tag in ("data", "default") and element.text.strip():
            parent.data[own.get("key", tag)] = element.text
        elif tag == "NodeLabel" and element.text.strip():
            node = next((each for each in reversed(self.around) if each.tag == "node"), parent)
            node.data.setdefault("label", element.text.strip())


def read_graphml(file: File, settings: Settings) -> Given:
    """Read the edges with their attributes. Nodes go by their `name` if each has its own."""
    collector = _Collector()
    collector.walk(file.data)
    keys, nodes, edges = collector.found.values()
    for kind, elements in (("node", nodes), ("edge", edges)):
        _name_data(elements, keys, kind)
    # NetworkX writes a multigraph's keys as the ids of its edges.
    given = from_xml(nodes, edges, [edge.attributes.get("id") for edge in edges], ["name"])
    stated, kinds = attribute(edges, "directed"), attribute(edges, "label")
    given.directed = None if (stated == "").all() else stated.is_in(["true", "1", "directed"])
    if "e_type" in given.table.columns:
        _take_multinet_layers(given, {key.attributes.get("id", "") for key in keys})
    elif "interaction" in given.table.columns:
        given.layer = "interaction"  # Cytoscape's relation
    elif kinds.count():
        given.layer = given.add("kind", kinds)  # Gephi's
    return given


def _name_data(elements: list[Element], keys: list[Element], kind: str) -> None:
    """Call the data by their keys' names. Cytoscape declares some keys for the wrong kind."""
    names, is_text, defaults = {}, {}, {}
    for key in sorted(keys, key=lambda key: key.attributes.get("for", "all") in (kind, "all")):
        own, key_id = key.attributes, key.attributes.get("id", "")
        names[key_id] = own.get("attr.name", key_id)
        is_text[key_id] = own.get("attr.type", "string") == "string"
        if "default" in key.data and own.get("for", "all") in (kind, "all"):
            defaults[names[key_id]] = key.data["default"].strip()
    for element in elements:
        element.data = defaults | {
            names.get(key_id, key_id): text if is_text.get(key_id) else text.strip()
            for key_id, text in element.data.items()
        }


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
        given.put(e_type=kinds.replace(first), target_layer=kinds.replace(second))
