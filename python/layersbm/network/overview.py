"""A look at a network before the fit."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from layersbm.base.wording import counted, listing, printable
from layersbm.data.arrays import tally
from layersbm.data.coded import Axis, Coded
from layersbm.data.counting import pair_keys
from layersbm.network.duplicates import first_of_each

if TYPE_CHECKING:
    from layersbm.network.network import Network

_LABELS_SHOWN = 5


def n_pairs(network: Network) -> int:
    """How many pairs of nodes have an edge, in any layer."""
    return len(tally([pair_keys(network._coded)], network._coded.count)[1])


def facts(network: Network) -> dict[str, Any]:
    """Return what the summary says, as plain data."""
    coded, roles = network._coded, network._columns.roles
    loops = coded.source == coded.target
    linked = np.zeros(coded.n_nodes, dtype=np.bool_)
    for end in (coded.source, coded.target):
        linked[end if coded.count is None else end[coded.count > 0]] = True
    return {
        "nodes": network.n_nodes,
        "edges": network.n_edges,
        "pairs": network._remembered(n_pairs),
        "layers": network.n_layers,
        "directed": network.directed,
        "rows": len(coded.source),
        "loops": int((loops if coded.count is None else coded.count[loops]).sum()),
        "repeats": network.n_edges - int(first_of_each(coded).sum()),
        "nodes_without_edges": int((~linked).sum()),
        "columns": roles,
        "not_used": network._columns.unused(network.edges),
        "notes": list(network._notes),
    }


def describe(network: Network, *, with_pairs: bool = False) -> str:
    """Return the summary as text. It has the pairs if asked, or if they are few for the edges."""
    known, coded = facts(network), network._coded
    details = {axis.column: _describe_axis(axis, coded) for axis in coded.axes}
    if network._columns.count is not None:
        details[network._columns.count] = counted(known["rows"], "row")
    rows = [
        (role, f"column {name!r}" + (f": {details[name]}" if name in details else ""))
        for role, name in known["columns"].items()
    ]
    if known["not_used"]:
        rows.append(("not used", listing(map(repr, known["not_used"]), 12)))
    if network._types is not None:
        kinds = network._types.value_counts(sort=True).rows()
        counts = listing(f"{kind} ({n:,})" for kind, n in sorted(kinds))
        rows.append((f"{network._types.name}s", counts))
    if with_pairs or 2 * known["pairs"] <= known["edges"]:
        rows.append(("pairs", f"{known['pairs']:,}, joined by {counted(known['edges'], 'edge')}"))
    rows += [("loops", f"{known['loops']:,}"), ("repeats", f"{known['repeats']:,}")]
    if known["nodes_without_edges"]:
        rows.append(("no edges", counted(known["nodes_without_edges"], "node")))
    rows += [("note", note) for note in known["notes"]]
    sizes = ", ".join(counted(known[noun + "s"], noun) for noun in ("node", "edge", "layer"))
    lines = [f"{'Directed' if network.directed else 'Undirected'} network: {sizes}"]
    wrap = textwrap.TextWrapper(100, subsequent_indent=" " * 12, break_on_hyphens=False).wrap
    return "\n".join(lines + [line for name, text in rows for line in wrap(f"  {name:<10}{text}")])


def _describe_axis(axis: Axis, coded: Coded) -> str:
    values = axis.values
    if axis.ordered:
        return f"{counted(len(values), 'distinct value')}, from {values[0]} to {values[-1]}"
    edges = coded.edges_by_value(axis)
    largest = np.argsort(-edges, kind="stable")[:_LABELS_SHOWN]
    shown = ", ".join(f"{printable(values[int(n)])} ({edges[n]:,.0f})" for n in largest)
    rest = len(values) - len(largest)
    return f"{shown} and {rest:,} more" if rest else shown
