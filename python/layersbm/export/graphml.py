"""A fit as GraphML, which Gephi and Cytoscape open."""

import polars as pl

from layersbm.export.flat import flat
from layersbm.export.graphs import exported_edges, exported_nodes
from layersbm.result.fit import Fit

# A parser turns a bare tab or line end in an attribute into a space.
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"} | {
    character: f"&#{ord(character)};" for character in "\t\n\r"
}
_ILLEGAL = {
    chr(code): f"\\u{code:04x}"
    for code in (*range(0x20), 0xFFFE, 0xFFFF)
    if chr(code) not in _ENTITIES
}


def as_graphml(fit: Fit) -> bytes:
    """Return the document. A node's attribute `label` is its id, unless the input gave it one."""
    nodes = exported_nodes(fit)
    labels = _text(nodes.drop_in_place("node"))
    # Characters that XML cannot hold are spelled \u0000; doubled backslashes keep ids distinct.
    backslash = "\\\\" if labels.str.contains_any(list(_ILLEGAL)).any() else "\\"

    def ids(column: pl.Series) -> pl.Series:
        return _escaped(_text(column).str.replace_all("\\", backslash, literal=True))

    shown = nodes.drop_in_place("label").fill_null(labels) if "label" in nodes else labels
    nodes.insert_column(0, shown.alias("label"))
    source, target, edges = exported_edges(fit)
    numbers = pl.int_range(edges.height, eager=True).cast(pl.String)
    ends = 'id="e' + numbers + '" source="' + ids(source) + '" target="' + ids(target) + '"'
    direction = "directed" if fit.network.directed else "undirected"
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        *_keys("node", nodes),
        *_keys("edge", edges),
        f'  <graph edgedefault="{direction}">',
        _elements("node", 'id="' + ids(labels) + '"', nodes),
        _elements("edge", ends, edges),
        "  </graph>",
        "</graphml>\n",
    ]
    return "\n".join(lines).encode()


def _text(column: pl.Series) -> pl.Series:
    return flat(column).cast(pl.String)


def _escaped(text: pl.Series) -> pl.Series:
    replacements = _ENTITIES | _ILLEGAL
    return text.str.replace_many(list(replacements), list(replacements.values()))


def _type_of(column: pl.Series) -> str:
    if column.dtype.is_integer():
        fits = column.cast(pl.Int64, strict=False).null_count() == column.null_count()
        return "long" if fits else "string"
    if column.dtype.is_numeric():
        return "double"
    return "boolean" if column.dtype == pl.Boolean else "string"


def _keys(kind: str, table: pl.DataFrame) -> list[str]:
    names = _escaped(pl.Series(table.columns))
    return [
        f'  <key id="{kind}{n}" for="{kind}" attr.name="{name}" attr.type="{_type_of(column)}"/>'
        for n, (name, column) in enumerate(zip(names, table, strict=True))
    ]


def _elements(kind: str, attributes: pl.Series, table: pl.DataFrame) -> str:
    elements = f"    <{kind} " + attributes + ">"
    for n, column in enumerate(table):
        data = f'<data key="{kind}{n}">' + _escaped(_text(column)) + "</data>"
        elements += data.fill_null("")
    return str((elements + f"</{kind}>").str.join("\n").item())
