"""A `Network` from a file."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

import polars as pl

from layersbm.base.checks import checks_keywords, flag
from layersbm.base.forks import needs_polars
from layersbm.base.wording import printable
from layersbm.errors import InputError
from layersbm.io.detecting import read_edges, read_facts, read_nodes
from layersbm.io.settings import Settings
from layersbm.network import Network
from layersbm.network.cells.labels import as_labels
from layersbm.network.columns import Column, Wanted
from layersbm.network.given import Given
from layersbm.network.stacking import stacked

_Place: TypeAlias = str | os.PathLike[str] | IO[Any]


@checks_keywords
def read(
    path: _Place | Sequence[_Place] | Mapping[Any, _Place],
    *,
    source: Column | None = None,
    target: Column | None = None,
    layer: Column | None = None,
    value: Column | None = None,
    time: Column | Sequence[Column] | None = None,
    count: Column | Literal[False] | None = None,
    weight: Column | None = None,
    directed: bool | None = None,
    nodes: Any = None,
    collapse: bool = False,
    bipartite: bool | None = None,
    types: Any = None,
    drop_interlayer: bool = False,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comment: str | Literal[False] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    member: str | None = None,
) -> Network:
    """Read a network from a file.

    The format and its dialect are found from the content. The options from `format` on are
    needed only where a file is ambiguous, and the error then names the one to give.

    Args:
        path: A table or matrix (CSV, TSV, a whitespace list, Parquet, Arrow, Excel) or a network
            file (multiplex `.edges`, `.mpx`, Pajek, Infomap, KONECT, GraphML, GEXF, GML, SIF,
            UCINET DL, Matrix Market), packed or not; an open file; or "-" for standard input.
            A list or dict of files gives one layer for each, named after the file or its key.
        source: As for `Network`.
        target: As for `Network`.
        layer: As for `Network`.
        value: As for `Network`.
        time: As for `Network`.
        count: As for `Network`. The weights of a network file are counts, unless this is False.
        weight: As for `Network`. The weights of a network file are called `"weight"`.
        directed: By default what the file says, or False if it does not.
        nodes: Every node, or a file that lists them.
        collapse: As for `Network`.
        bipartite: As for `Network`. A file that declares two modes gives them as types, unless
            this is False.
        types: As for `Network`, or a file with such a table.
        drop_interlayer: Leave out the rows that join two layers, which are otherwise refused.
        format: "table", "matrix", "multiplex", "extended", "mpx", "pajek", "konect", "graphml",
            "gexf", "gml", "sif", "dl", "networkx" or "matrixmarket".
        header: Whether the table's first row names its columns.
        separator: The character between cells; " " stands for any whitespace.
        comment: What begins a comment line, or False if there are none. By default # and %.
        encoding: Such as "cp1251". By default what the file marks, or UTF-8.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 01/02/2024 is the first of February.
        sheet: The sheet of an Excel file.
        member: The file within a zip or tar archive.

    Raises:
        InputError: If the file is bad or ambiguous; the message says where, and what to do.
    """
    needs_polars()
    flag("drop_interlayer", drop_interlayer)
    wanted = Wanted(source, target, layer, value, time, count, weight)
    dialect = (format, separator, header, comment, encoding, decimal, day_first)
    settings = Settings(*dialect, sheet, member, wanted, bipartite)
    if isinstance(path, Mapping | list | tuple):
        given = _read_layers(path, settings, drop_interlayer)
    else:
        with naming(path):
            given = read_edges(path, settings, drop_interlayer)
    if isinstance(nodes, str | os.PathLike):
        with naming(nodes):
            nodes = read_facts(nodes, encoding) if bipartite else read_nodes(nodes, encoding, given)
    if isinstance(types, str | os.PathLike):
        types = read_node_table(types, encoding)
    kinds = {"bipartite": bipartite, "types": types}
    with naming(path):
        return Network(
            given, **vars(wanted), directed=directed, nodes=nodes, collapse=collapse, **kinds
        )


def _read_layers(paths: Any, settings: Settings, drop_interlayer: bool) -> Given:
    if not paths:
        raise InputError("The list of files is empty, so the network has no edges.")
    places = (
        paths if isinstance(paths, Mapping) else dict(zip(_layer_names(paths), paths, strict=True))
    )
    parts = {}
    for label, place in places.items():
        with naming(place):
            parts[label] = read_edges(place, settings, drop_interlayer)
    names = [
        printable(place if _is_path(place) else f"the layer {label!r}", 500)
        for label, place in places.items()
    ]
    return stacked(parts, names, settings.wanted)


def _layer_names(places: Sequence[Any]) -> list[Any]:
    """As little of each path as tells the files apart."""
    if not all(map(_is_path, places)):
        return list(range(len(places)))
    paths = [Path(place) for place in places]
    stems = [re.sub(r"(\.[a-zA-Z]\w*)+$", "", path.name) for path in paths]
    for names in (stems, [path.parent.name for path in paths], list(map(str, paths))):
        if len(set(names)) == len(names) and all(names):
            return as_labels([pl.Series(names)])[0].to_list()
    raise InputError("A file is named twice. Name each once.")


def _is_path(thing: object) -> bool:
    return isinstance(thing, str | os.PathLike)


def read_node_table(path: str | os.PathLike[str], encoding: str | None = None) -> pl.DataFrame:
    """A file with a row for each node. Its labels are typed as those of the edges would be."""
    with naming(path):
        return read_facts(path, encoding)


@contextmanager
def naming(path: object) -> Iterator[None]:
    """Put the file's name before the message of an error."""
    try:
        yield
    except InputError as error:
        if not isinstance(path, str | os.PathLike):
            raise
        name = "standard input" if path == "-" else printable(os.fspath(path), 500)
        raise InputError(f"{name}: {error}") from error.__cause__


def as_network(given: Any) -> Network:
    """Return the `Network` of whatever a fit is handed: a `Network`, a table, or paths."""
    if isinstance(given, Network):
        return given
    several = list(given.values()) if isinstance(given, Mapping) else given
    if _is_path(given) or (
        isinstance(several, list | tuple) and several and all(map(_is_path, several))
    ):
        return read(given)
    return Network(given)
