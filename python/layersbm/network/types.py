"""Kinds of node: the two sides of a bipartite network, and types that the user gives."""

import re
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.data.arrays import positions
from layersbm.data.coded import Coded, Codes
from layersbm.errors import InputError
from layersbm.network.checks import check_label_type, missing
from layersbm.network.columns import Columns, usual_pair
from layersbm.network.encoding import SIDES
from layersbm.network.labels import encode_labels
from layersbm.network.node_tables import labels_by_node

# Words that tell two ends of one kind apart, and words for what people do not link to as equals.
_ROLES = re.compile(
    r"source|target|from|^to|src|dst|start|end|origin|dest|send|receiv|recipient|parent|child|winner"
    r"|loser|friend|follow|contact|partner|neighbo|other|home|away|ego|alter|buyer|seller|manager"
)
_THINGS = re.compile(
    r"book|item|movie|film|product|song|track|artist|page|paper|article|event|tag|word|term|venue"
    r"|place|game|course|project|repo|group|club|board|document|plant|disease|drug|bill|recipe"
)


def sides_of(coded: Coded) -> pl.Series:
    assert coded.types is not None
    return pl.Series("side", SIDES).gather(coded.types)


def read_types(nodes: pl.Series, given: Any) -> tuple[pl.Series, Codes | None]:
    """Each node's type, as labelled and as numbered; the latter None if all have the same."""
    table = labels_by_node(given, "types", "type").unique(maintain_order=True)
    check_label_type(table["type"], "types=")
    table = table.filter(~missing(table["type"]))
    if len(twice := table["node"].filter(table["node"].is_duplicated())):
        raise InputError(f"types gives the node {quoted(twice[0])} several types. Give each one.")
    row = positions(table["node"], nodes)
    if len(left_out := np.flatnonzero(row < 0)):
        raise InputError(
            f"types leaves out {counted(len(left_out), 'node')}, such as "
            f"{quoted(nodes[int(left_out[0])])}. Give every node a type."
        )
    labels = table["type"].gather(row)
    distinct, (codes,) = encode_labels([labels])
    return labels, codes if len(distinct) > 1 else None


def doubt_kinds(columns: Columns, nodes: pl.Series, coded: Coded) -> str:
    """Where the names of the two ends speak of different things, and yet they share labels."""
    names = [re.sub(r"[\W_]+", "", name.casefold()) for name in (columns.source, columns.target)]
    stems = [re.sub(r"(ids?|no|nr|number|key|code|name)$", "", name) for name in names]
    if usual_pair([columns.source, columns.target]) or any(map(_ROLES.search, stems)):
        return ""
    things = [found and found[0] for found in map(_THINGS.search, stems)]
    are_ids = all(name.endswith("id") for name in names) and min(map(len, stems)) > 2
    are_akin = stems[0][:4] == stems[1][:4] or stems[0][-4:] == stems[1][-4:]
    if are_akin or not (things[0] != things[1] or (are_ids and things[0] is None)):
        return ""
    is_source = np.bincount(coded.source, minlength=len(nodes)) > 0
    shared = np.flatnonzero(is_source & (np.bincount(coded.target, minlength=len(nodes)) > 0))
    if not len(shared):
        return ""
    return (
        f"{columns.source!r} and {columns.target!r} seem to be different kinds of node, but they "
        f"share {counted(len(shared), 'label')}, such as {quoted(nodes[int(shared[0])])}, "
        f"and each is taken for one node. Pass {option('bipartite', True)} to keep them apart, or "
        f"{option('bipartite', False)} if they are the same nodes."
    )
