"""Tell a file's format from its content, and hand it to that format's reader."""

import re
from dataclasses import replace
from typing import Any

import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.io.formats.binary import read_arrow, read_parquet, read_workbook
from layersbm.io.formats.graphml import read_graphml
from layersbm.io.formats.lists import read_konect, read_list, read_matrix_market
from layersbm.io.formats.mpx import HEADING, read_mpx
from layersbm.io.formats.pajek import read_pajek
from layersbm.io.opening import File, is_workbook, open_file
from layersbm.io.settings import Settings
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.table import HEAD_BYTES, read_table
from layersbm.network.building import node_column
from layersbm.network.cells.labels import as_labels, as_unused
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given

_READERS = {
    "mpx": read_mpx,
    "pajek": read_pajek,
    "konect": read_konect,
    "graphml": read_graphml,
    "matrixmarket": read_matrix_market,
}
_BEGINNINGS = {
    "graphml": r"<(\?xml|!DOCTYPE|!--|(\w+:)?graphml)",
    "matrixmarket": r"%%?MatrixMarket",
    "konect": r"% *(sym|asym|bip)\b",
    "pajek": r"([#%].*\s+)*+\*(network|vertices|nodes|edges|arcs|links|multi(layer|plex)|intra)\b",
    "other": r"""\[?\s*\{\s*"|(creator .*\s+|version .*\s+)*+graph\s*\[|(di)?graph\s*\w*\s*\{""",
}
_LAYER_PAIRS = (
    ("layer", "targetlayer"),
    ("sourcelayer", "targetlayer"),
    ("layersource", "layertarget"),
    ("layerfrom", "layerto"),
    ("fromlayer", "tolayer"),
    ("layer1", "layer2"),
)


def read_edges(path: Any, settings: Settings, drop_interlayer: bool) -> Given:
    """Read whatever file `path` is."""
    given = _read(open_file(path, settings.member), settings)
    _settle_interlayer(given, drop_interlayer)
    return given


def read_nodes(path: Any, encoding: str | None, edges: Given) -> pl.Series:
    """Read a list of nodes, or a table that has a column of them."""
    given = _read(open_file(path, None), Settings(encoding=encoding, of_nodes=True))
    nodes = node_column(given.table)
    edges.doubts += given.doubts
    if not given.headed and nodes.dtype == pl.String and (first := nodes.first()) is not None:
        linked = any((c == first).any() for c in edges.table if c.dtype == pl.String)
        if not (linked or str(first).isdigit()):
            edges.doubts.append(
                f"The file of nodes begins with {quoted(first)}, taken as a node without edges. "
                "If it is a header, change it to 'node'; if not, put that header above it."
            )
    return nodes


def read_facts(path: Any, encoding: str | None) -> pl.DataFrame:
    """Read a table with a header, and call its column of nodes `node`."""
    given = _read(open_file(path, None), Settings(encoding=encoding, header=True, of_nodes=True))
    table = given.table
    name = "node" if "node" in table.columns else node_column(table).name
    if given.spelling is not None:
        others = (as_unused(column) for column in table.drop(name) if column.dtype == pl.String)
        table = table.with_columns(*as_labels([table[name]]), *others)
    return table.rename({name: "node"})


def _read(file: File, settings: Settings) -> Given:
    # A table may well begin with a gene called PAR1.
    if file.data.startswith(b"PAR1") and b"\0" in file.data:
        return read_parquet(file.data)
    if file.data.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        return read_arrow(file.data)
    if is_workbook(file.data):
        return read_workbook(file.data, settings)
    if settings.sheet is not None:
        raise InputError(f"It is no Excel file, so leave out {option('sheet', settings.sheet)}.")
    doubts: list[str] = []
    file = replace(file, data=to_utf8(file.data, settings.encoding, doubts))
    if settings.of_nodes:
        return read_table(file.data, settings)
    given = _READERS.get(settings.format or _format_of(file), read_list)(file, settings)
    given.doubts += doubts
    return given


def _format_of(file: File) -> str:
    head = file.data[:HEAD_BYTES].decode(errors="ignore").replace("\r", "\n").lstrip()
    found = next((name for name, start in _BEGINNINGS.items() if re.match(start, head, re.I)), None)
    if found == "other":
        raise InputError(
            "It looks like JSON, GML or DOT, which are not read. Load it with Polars, NetworkX or "
            f"igraph and pass the result to Network; if it is a table, {option('format', 'table')}."
        )
    first = next((line for line in head.split("\n") if line.strip() and line[:2] != "--"), "")
    if found is None and (
        file.suffix == ".mpx" or (re.match(HEADING, first) and first[:5].isupper())
    ):
        return "mpx"
    return found or "table"


def _settle_interlayer(given: Given, drop: bool) -> None:
    """Of a layer for each end, keep one; the rows where they differ are refused or dropped."""
    if (pair := usual_pair(given.table.columns, _LAYER_PAIRS)) is None:
        return
    first, second = (given.table[name].cast(pl.String) for name in pair)
    between = (first != second).fill_null(False)
    number = int(between.sum())
    if number and not drop:
        raise InputError(
            f"{number:,} of its {given.table.height:,} rows join two layers, the first in "
            f"{given.where(between.arg_true()[0])}. In this model every edge lies in one layer, "
            f"and a node is the same in all. Pass {option('drop_interlayer', True)} to leave "
            "those rows out."
        )
    if number:
        ends = usual_pair(given.table.columns)
        if given.nodes is None and ends is not None:
            both = pl.concat(
                [given.table[end].to_frame("node") for end in ends], how="vertical_relaxed"
            )
            given.nodes = both.to_series().drop_nulls().unique()
        given.keep(~between)
        given.notes.append(f"Left out the rows that join two layers: {number:,}.")
    given.table = given.table.drop(pair[1])
    given.layer = pair[0]
