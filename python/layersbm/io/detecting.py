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
from layersbm.io.formats.graphml import read_graphml
from layersbm.io.formats.lists import read_konect, read_list, read_netzschleuder, read_sif
from layersbm.io.formats.matrix import if_matrix, read_matrix_market
from layersbm.io.formats.mpx import read_mpx
from layersbm.io.formats.networkx import read_edgelist, read_gml
from layersbm.io.formats.pajek import read_pajek
from layersbm.io.opening import File, is_workbook, open_file
from layersbm.io.plausibility import review_first_row
from layersbm.io.settings import Settings
from layersbm.io.signatures import format_of, refuse_unread_bytes
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.table import read_table
from layersbm.network.cells.labels import as_labels, as_unused
from layersbm.network.given import Given, weighted
from layersbm.network.node_lists import node_column
from layersbm.network.stacking import stacked

_READERS = {
    "mpx": read_mpx,
    "pajek": read_pajek,
    "konect": read_konect,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "gml": read_gml,
    "sif": read_sif,
    "dl": read_dl,
    "networkx": read_edgelist,
    "matrixmarket": read_matrix_market,
}


def read_edges(path: Any, settings: Settings) -> Given:
    file = open_file(path, settings.member)
    if is_workbook(file.data):
        return _read_sheets(file, settings)
    if settings.sheet is not None:
        raise InputError(f"It is no Excel file, so leave out {option('sheet')}.")
    # A table may well begin with a gene called PAR1.
    if file.data.startswith(b"PAR1") and b"\0" in file.data:
        return if_matrix(read_parquet(file.data), settings)
    if file.data.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        return if_matrix(read_arrow(file.data), settings)
    refuse_unread_bytes(file.data)
    doubts: list[str] = []
    given = _read_text(replace(file, data=to_utf8(file.data, settings.encoding, doubts)), settings)
    given.spelling = given.spelling or settings.spelling()
    given.doubts += doubts
    return given


def read_nodes(path: Any, encoding: str | None, edges: Given) -> pl.DataFrame:
    """Read a list of nodes, or a table that has a column of them."""
    given = read_edges(path, Settings(encoding=encoding, of_nodes=True))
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
    given = read_edges(path, Settings(encoding=encoding, header=True, of_nodes=True))
    table = given.table
    name = "node" if "node" in table.columns else node_column(table).name
    if given.spelling is not None:
        others = (as_unused(column) for column in table.drop(name) if column.dtype == pl.String)
        table = table.with_columns(*as_labels([table[name]]), *others)
    return table.rename({name: "node"})


def _read_sheets(file: File, settings: Settings) -> Given:
    sheets = read_workbook(file.data, settings)
    parts = [if_matrix(given, settings) for given in sheets.values()]
    for given in parts:
        review_first_row(given, settings)
    if not settings.has_sheets_as_layers:
        return parts[0]
    labels, names = as_labels([pl.Series(list(sheets))])[0], [f"the sheet {n!r}" for n in sheets]
    return stacked(parts, labels.to_list(), names, settings.wanted)


def _read_text(file: File, settings: Settings) -> Given:
    if settings.of_nodes or settings.format == "matrix":
        return if_matrix(read_table(file.data, settings), settings)
    if file.has_node_file:
        return read_netzschleuder(file, settings)
    name = settings.format or format_of(file, settings)
    if settings.network is not None and name != "pajek":
        raise InputError(f"It is no Pajek project, so leave out {option('network')}.")
    if name in _READERS:
        return weighted(_READERS[name](file, settings))
    return if_matrix(read_list(file, settings), settings)
