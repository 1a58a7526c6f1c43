"""A fit as GraphML, which Gephi and Cytoscape open."""

from collections.abc import Iterator
from functools import reduce

import polars as pl

from layersbm.export.flat import ROWS_AT_ONCE, flat
from layersbm.export.graphs import exported_edges, exported_nodes, own_column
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
_BEGINNING = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
{}{}  <graph edgedefault="{}">
"""


def as_graphml(fit: Fit) -> Iterator[bytes]:
    """Yield the document in pieces. A node's `label` is its id, unless the input gave it one."""
    nodes = exported_nodes(fit)
    labels = _text(nodes.drop_in_place("node"))
    # Characters that XML cannot hold are spelled \u0000; doubled backslashes keep ids distinct.
    backslash = "\\\\" if labels.str.contains_any(list(_ILLEGAL)).any() else "\\"
    ids = _escaped(labels.str.replace_all("\\", backslash, literal=True)).rechunk()
    shown = nodes.drop_in_place("label").fill_null(labels) if "label" in nodes else labels
    nodes.insert_column(0, shown.alias("label"))
    source, target, edges = exported_edges(fit)
    direction = "directed" if fit.network.directed else "undirected"
    yield _BEGINNING.format(_keys("node", nodes), _keys("edge", edges), direction).encode()
    for rows in _pieces(nodes.height):
        yield _elements("node", {"id": ids[rows]}, nodes[rows])
    for rows in _pieces(edges.height):
        numbers = pl.int_range(rows.start, rows.stop, eager=True).cast(pl.String)
        own = {"id": "e" + numbers, "source": ids[source[rows]], "target": ids[target[rows]]}
        yield _elements("edge", own | _kinds(fit, edges[rows]), edges[rows])
    yield b"  </graph>\n</graphml>\n"


def _pieces(length: int) -> Iterator[slice]:
    return (slice(at, min(at + ROWS_AT_ONCE, length)) for at in range(0, length, ROWS_AT_ONCE))


def _kinds(fit: Fit, edges: pl.DataFrame) -> dict[str, pl.Series]:
    """Gephi merges the edges of a pair unless their XML attribute `label` differs."""
    columns, parts = fit.network._columns, []
    if columns.layer is not None:
        parts.append(_text(edges[own_column(fit, columns.layer)]))
    if columns.ordered:
        parts.append("bin " + _text(edges["bin"]))
    return {"label": _escaped(reduce(lambda a, b: a + ", " + b, parts))} if parts else {}


def _text(column: pl.Series) -> pl.Series:
    return flat(column).cast(pl.String)


def _escaped(text: pl.Series) -> pl.Series:
    replacements = _ENTITIES | _ILLEGAL
    return text.str.replace_many(list(replacements), list(replacements.values()))


def _type_of(column: pl.Series) -> str:
    if column.dtype.is_integer():
        extremes = (column.min() or 0, column.max() or 0)
        return "long" if all(-(2**63) <= each < 2**63 for each in extremes) else "string"  # type: ignore[operator]
    if column.dtype.is_numeric():
        return "double"
    return "boolean" if column.dtype == pl.Boolean else "string"


def _keys(kind: str, table: pl.DataFrame) -> str:
    names = _escaped(pl.Series(table.columns))
    return "".join(
        f'  <key id="{kind}{n}" for="{kind}" attr.name="{name}" attr.type="{_type_of(column)}"/>\n'
        for n, (name, column) in enumerate(zip(names, table, strict=True))
    )


def _elements(kind: str, attributes: dict[str, pl.Series], table: pl.DataFrame) -> bytes:
    own = [f' {name}="' + text + '"' for name, text in attributes.items()]
    data = [f'<data key="{kind}{n}">' + _escaped(_text(c)) + "</data>" for n, c in enumerate(table)]
    parts = map(pl.lit, [f"    <{kind}", *own, ">", *data, f"</{kind}>\n"])
    return str(pl.select(pl.concat_str(parts, ignore_nulls=True).str.join()).item()).encode()
