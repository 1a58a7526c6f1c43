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
from layersbm.network.given import SIDES, Given
from layersbm.network.labels import encode_labels
from layersbm.network.node_lists import declared
from layersbm.network.node_tables import labels_by_node

# Words that tell two ends of one kind apart, and words for what people do not link to as equals.
_ROLES = re.compile(
    r"source|target|from|^to|src|dst|start|end|origin|dest|send|receiv|recipient|parent|child|winner"
    r"|loser|friend|follow|contact|partner|neighbo|other|home|away|ego|alter|buyer|seller|manager"
    r"|bait|prey|left|right|first|second|reply|repli|mention|nomin|^(column|v)[0-9]"
)
_THINGS = re.compile(
    r"book|item|movie|film|product|song|track|artist|page|paper|article|event|tag|word|term|venue"
    r"|place|game|course|project|repo|group|club|board|document|plant|disease|drug|bill|recipe"
)


def settle_sides(given: Given, listed: pl.DataFrame | None, asked: bool | None, types: Any) -> bool:
    """Whether sources and targets are numbered apart. In a graph, each node has its own label."""
    declares_sides = given.nodes is not None and "side" in given.nodes
    may_have_sides = given.nodes is None or (listed is not None and "side" in listed)
    has_sides = declares_sides if asked is None else asked and (declares_sides or may_have_sides)
    if has_sides and types is not None:
        raise InputError("A bipartite network's sides are its types: give only one of the two.")
    return has_sides


def modes_of(given: Given, nodes: pl.Series, coded: Coded, is_asked: bool) -> pl.DataFrame | None:
    """`node` and `type`, if the input declares two kinds that every edge joins, or if asked."""
    modes = declared(given, nodes).get_column("type", default=nodes.clear(len(nodes)))
    is_declared = not modes.has_nulls() and modes.n_unique() == 2
    if not (is_declared and (modes[coded.source] != modes[coded.target]).all()):
        if not is_asked:
            return None
        modes = pl.Series(SIDES)[_two_colours(given, nodes, coded)]
    return pl.DataFrame({"node": nodes, "type": modes})


def _two_colours(given: Given, nodes: pl.Series, coded: Coded) -> Any:
    """Colour the nodes so that every edge joins 0 and 1, and most of them in that direction."""
    # Each node has a twin of the other colour, and an edge unites each end with the other's twin.
    n, source, target = coded.n_nodes, coded.source.astype(int), coded.target.astype(int)
    root, ends = np.arange(2 * n), np.array([np.r_[source, source + n], np.r_[target + n, target]])
    while np.diff(roots := root[ends], axis=0).any():
        np.minimum.at(root, roots.max(axis=0), roots.min(axis=0))
        while (root[root] != root).any():
            root = root[root]
    if len(torn := np.flatnonzero(root[:n] == root[n:])):
        raise InputError(
            f"The graph is not bipartite: the node {quoted(nodes[int(torn[0])])} is joined to a "
            "cycle of odd length. To keep sources and targets apart anyway, pass a table of edges."
        )
    votes = np.bincount(root[source], minlength=2 * n)
    colour = (votes[root[:n]] - votes[root[n:]] + np.sign(root[n:] - root[:n]) / 2 < 0).astype(int)
    is_sure = not colour[source].any() and len(np.union1d(source, target)) == n
    if not is_sure and len(np.unique(root)) > 2:
        given.doubts.append(
            "The graph falls into pieces and does not say which nodes are of one kind, so the "
            f"kinds may be swapped in some. Give them with {option('types')}."
        )
    return colour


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


def doubt_kinds(columns: Columns, nodes: pl.Series, coded: Coded) -> list[str]:
    """Where the names of the two ends speak of different things, and yet they share labels."""
    names = [re.sub(r"[\W_]+", "", name.casefold()) for name in columns.ends]
    stems = [re.sub(r"(ids?|no|nr|number|key|code|name)$", "", name) for name in names]
    are_akin = stems[0][:3] == stems[1][:3] or stems[0][-4:] == stems[1][-4:]
    have_roles = usual_pair(columns.ends) or any(map(_ROLES.search, stems))
    if are_akin or have_roles or min(map(len, stems)) < 3:
        return []
    ends = (np.bincount(end, minlength=len(nodes)) > 0 for end in (coded.source, coded.target))
    shared = nodes.filter(np.logical_and(*ends))
    # Two tables often number their rows alike, but two things seldom have one name.
    are_numbers = shared.cast(pl.String).str.contains(r"^\D{0,3}[0-9]+(\.0)?$").all()
    things = {found and found[0] for found in map(_THINGS.search, stems)}
    if shared.is_empty() or not (are_numbers or len(things) > 1 or names[0][-2:] == "id"):
        return []
    return [
        f"{columns.source!r} and {columns.target!r} seem to be different kinds of node, but they "
        f"share {counted(len(shared), 'label')}, such as {quoted(shared[0])}, "
        f"and each is taken for one node. Pass {option('bipartite', True)} to keep them apart, or "
        f"{option('bipartite', False)} if they are the same nodes."
    ]
