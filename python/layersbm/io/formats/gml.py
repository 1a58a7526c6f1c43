"""GML, as NetworkX parses it."""

import re

import polars as pl

from layersbm.base.extras import require
from layersbm.base.wording import printable
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.network.given import Given
from layersbm.network.graphs import from_graphs

# What its parser raises at a file that is no GML, beside its own error.
_FAULTS = (RecursionError, TypeError, ValueError, AttributeError, LookupError, OverflowError)


def read_gml(file: File, settings: Settings) -> Given:
    """Nodes go by their `name` or `label` if each has its own, and else by id."""
    networkx = require("networkx", "networkx")
    text = file.data.decode()
    if not re.search(r"\bmultigraph\s+1\b", text):
        # Other programs repeat an edge without saying so first.
        text = re.sub(r"\bmultigraph\s+0\b", "", text)
        text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    try:
        graph = networkx.parse_gml(text, label=None)
    except (networkx.NetworkXError, *_FAULTS) as error:
        raise InputError(
            f"NetworkX cannot read it as GML: {printable(error, 200)}. Correct or export it again."
        ) from None
    given = from_graphs(graph, None, None, None) if graph.number_of_edges() else None
    if given is None or given.nodes is None:
        raise InputError("NetworkX finds no edges in this GML file.")
    for attribute in ("name", "label"):
        names = [None if name is None else str(name) for _, name in graph.nodes(data=attribute)]
        if None not in names and len(set(names)) == len(names):
            ids, given.nodes = given.nodes, pl.Series(names)
            ends = pl.col("source", "target").replace_strict(ids, given.nodes)
            given.table = given.table.with_columns(ends)
            break
    given.spelling = settings.spelling()
    return given
