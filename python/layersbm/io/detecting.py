"""Tell a file's format from its content, and hand it to that format's reader."""

from dataclasses import replace
from typing import Any

import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.io.formats.binary import read_arrow, read_parquet
from layersbm.io.formats.dl import read_dl
from layersbm.io.formats.excel import read_workbook
from layersbm.io.formats.gexf import read_gexf
from layersbm.io.formats.gml import read_gml
from layersbm.io.formats.graphml import read_graphml
from layersbm.io.formats.konect import read_konect
from layersbm.io.formats.lists import read_list
from layersbm.io.formats.matrix import if_matrix, read_matrix_market
from layersbm.io.formats.mpx import read_mpx
from layersbm.io.formats.networkx import read_networkx
from layersbm.io.formats.netzschleuder import read_netzschleuder
from layersbm.io.formats.pajek import read_pajek
from layersbm.io.formats.sif import read_sif
from layersbm.io.opening import File, is_workbook, open_file
from layersbm.io.plausibility import review_first_row
from layersbm.io.settings import Settings
from layersbm.io.signatures import format_of, refuse_unread_bytes
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.table import read_table
from layersbm.network.cells.labels import as_labels, as_unused
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given
from layersbm.network.node_lists import node_column

_READERS = {
    "mpx": read_mpx,
    "pajek": read_pajek,
    "konect": read_konect,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "gml": read_gml,
    "sif": read_sif,
    "dl": read_dl,
    "networkx": read_networkx,
    "matrixmarket": read_matrix_market,
}
_LAYER_PAIRS = (
    ("layer", "targetlayer"),
    ("etype", "targetlayer"),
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


def read_nodes(path: Any, encoding: str | None, edges: Given) -> pl.DataFrame:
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
    return given.table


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
        return if_matrix(read_parquet(file.data), settings)
    if file.data.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        return if_matrix(read_arrow(file.data), settings)
    if is_workbook(file.data):
        given = if_matrix(read_workbook(file.data, settings), settings)
        review_first_row(given, settings)
        return given
    if settings.sheet is not None:
        raise InputError(f"It is no Excel file, so leave out {option('sheet', settings.sheet)}.")
    refuse_unread_bytes(file.data)
    doubts: list[str] = []
    file = replace(file, data=to_utf8(file.data, settings.encoding, doubts))
    if settings.of_nodes:
        return read_table(file.data, settings)
    given = _read_text(file, settings)
    given.doubts += doubts
    return given


def _read_text(file: File, settings: Settings) -> Given:
    if file.has_node_file:
        return read_netzschleuder(file, settings)
    if settings.format == "matrix":
        return if_matrix(read_table(file.data, settings), settings)
    if reader := _READERS.get(settings.format or format_of(file, settings)):
        return reader(file, settings)
    return if_matrix(read_list(file, settings), settings)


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
