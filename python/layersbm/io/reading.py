"""A `Network` from a file."""

import inspect
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal, TypeAlias

import polars as pl

from layersbm.base.checks import refuse_unknown
from layersbm.base.forks import needs_polars
from layersbm.base.wording import printable
from layersbm.errors import InputError
from layersbm.io.detecting import read_edges, read_facts, read_nodes
from layersbm.io.settings import Settings
from layersbm.network import Network
from layersbm.network.cells.labels import as_labels
from layersbm.network.columns import Wanted
from layersbm.network.given import Given, within
from layersbm.network.stacking import stacked

_Place: TypeAlias = str | os.PathLike[str] | IO[Any]


def read(
    path: _Place | Sequence[_Place] | Mapping[Any, _Place],
    *,
    nodes: Any = None,
    types: Any = None,
    format: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    comment: str | Literal[False] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    day_first: bool | None = None,
    sheet: str | Sequence[str] | None = None,
    member: str | None = None,
    network: str | int | None = None,
    **options: Any,
) -> Network:
    """Read a network from a file.

    The format and its dialect are found from the content. The options from `format` to `network`
    are needed only where a file is ambiguous, and the error then names the one to give.

    Args:
        path: A table or matrix (CSV, TSV, a whitespace list, Parquet, Arrow, Excel) or a network
            file (multiplex `.edges`, `.mpx`, Pajek, Infomap, KONECT, GraphML, GEXF, GML, SIF,
            UCINET DL, Matrix Market), packed or not; an open file; or "-" for standard input.
            A list or dict of files gives one layer for each, in that order.
        nodes: As for `Network`, or a file that lists them.
        types: As for `Network`, or a file with such a table.
        format: "table", "matrix", "multiplex", "extended", "mpx", "pajek", "konect", "graphml",
            "gexf", "gml", "sif", "dl", "networkx" or "matrixmarket".
        header: Whether the table's first row names its columns.
        separator: The character between cells; " " stands for any whitespace.
        comment: What begins a comment line, or False if there are none. By default # and %.
        encoding: Such as "cp1251". By default what the file marks, or UTF-8.
        decimal: The decimal mark, "." or ",".
        day_first: Whether 01/02/2024 is the first of February.
        sheet: The sheet of an Excel file. A list of them, or "*" for all, gives one layer for each.
        member: The file within a zip or tar archive.
        network: The network within a Pajek project, by its name or its position from 0.
        **options: Those of `Network`: `source`, `target`, `layer`, `time`, `directed` and so on.
            The weights of a network file are called `"weight"`, and are counts by default.

    Raises:
        InputError: If the file is bad or ambiguous; the message says where, and what to do.
    """
    needs_polars()
    own = [name for name in inspect.signature(read).parameters if name != "options"]
    refuse_unknown(list(options), [*own, *vars(Wanted())], "read")
    dialect = (format, separator, header, comment, encoding, decimal, day_first, sheet, member)
    settings = Settings(*dialect, None if network is None else str(network), Wanted(**options))
    if settings.wanted.series:
        names = read_node_table(nodes, encoding) if _is_path(nodes) else nodes
        types = read_node_table(types, encoding) if _is_path(types) else types
        series = _read_series(path, settings)
        with naming(path):
            return Network(series, nodes=names, types=types, **options)
    if isinstance(path, Mapping | list | tuple):
        given = _read_layers(path, settings)
    else:
        with naming(path):
            given = read_edges(path, settings)
    if isinstance(nodes, str | os.PathLike):
        with naming(nodes):
            is_table = settings.wanted.bipartite
            nodes = read_facts(nodes, encoding) if is_table else read_nodes(nodes, encoding, given)
    types = read_node_table(types, encoding) if _is_path(types) else types
    with naming(path):
        return Network(given, nodes=nodes, types=types, **options)


def _read_series(path: Any, settings: Settings) -> Given | dict[Any, Given]:
    if isinstance(path, list | tuple):
        path = dict(zip(_layer_names(path), path, strict=True))
    as_table = replace(settings, format="table", wanted=Wanted(0, 1))

    def table(place: Any) -> Given:
        with naming(place):
            return read_edges(place, as_table)

    return (
        {k: table(place) for k, place in path.items()} if isinstance(path, Mapping) else table(path)
    )


def _read_layers(paths: Any, settings: Settings) -> Given:
    if not paths:
        raise InputError("The list of files is empty, so the network has no edges.")
    if not isinstance(paths, Mapping):
        paths = dict(zip(_layer_names(paths), paths, strict=True))
    parts, names = [], []
    for label, place in paths.items():
        with naming(place):
            parts.append(read_edges(place, settings))
        names.append(printable(place if _is_path(place) else f"the layer {label!r}", 500))
    return stacked(parts, list(paths), names, settings.wanted)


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


def naming(path: object) -> AbstractContextManager[None]:
    """Put the file's name before the message of an error."""
    name = printable(path, 500) if _is_path(path) else ""
    return within("standard input" if name == "-" else name)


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
