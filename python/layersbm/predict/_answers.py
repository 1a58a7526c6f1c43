"""The four questions, from the user's labels to tables in those labels."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords, flag, whole
from layersbm.data.arrays import Integers
from layersbm.errors import InputError
from layersbm.network import Network
from layersbm.network.encoding import SIDES
from layersbm.network.frames import as_table, needs_columns
from layersbm.posterior.result import Posterior
from layersbm.predict._odds import Evidence, Floats
from layersbm.predict._shortlist import best_partners
from layersbm.predict._slots import Numbers
from layersbm.result.expected import expected_weights
from layersbm.result.fit import Fit
from layersbm.result.tables import beside


@checks_keywords
def edges(fit: Fit | Posterior, pairs: Any, *, draws: int = 100) -> pl.DataFrame:
    """Say how likely the given missing edges are.

    Args:
        fit: A `Fit`, or a `Posterior` to average over.
        pairs: A table with the network's columns for source and target, or a list of tuples.
            A column of layers asks for the edge in that layer, and one of values or times for the
            edge in the fit's bin around that value. Without it, or at a null, any layer will do.
        draws: How many of a posterior's draws to use at most.

    Returns:
        The rows in their order, with `log_odds` (in nats) and `probability`, odds / (1 + odds).
        For a weighted network, `typical_weight` is the median that the fit expects of the edge.
    """
    evidence = Evidence(fit, draws)
    table, source, target = _read_pairs(evidence.fit.network, pairs)
    slot = evidence.slots.asked_in(table)
    scores = _scores(evidence.of_new_edges(source, target, slot))
    return beside(table, scores + _weights(evidence, source, target, slot))


@checks_keywords
def candidates(
    fit: Fit | Posterior,
    nodes: Any = None,
    *,
    layer: Any = None,
    top: int = 10,
    incoming: bool = False,
    draws: int = 100,
) -> pl.DataFrame:
    """List the likeliest edges that a node does not have. Loops are left out.

    The time grows with the nodes times the groups, not with the pairs of nodes.

    Args:
        fit: A `Fit`, or a `Posterior` to average over.
        nodes: A node or a list of them. By default, all.
        layer: Look only in this layer, or in the bin around this value or time; with two axes,
            a pair. By default the layers and bins compete with each other.
        top: How many edges to list for each node.
        incoming: List edges that point to the node, not from it. In a bipartite network, `nodes`
            are then targets.
        draws: How many of a posterior's draws to use at most.

    Returns:
        The source, target and layer (or `<column>_low` and `<column>_high`) of each edge, with
        `log_odds` and `probability` as from `edges`: by node, and likeliest first.
    """
    top, incoming = whole("top", top), flag("incoming", incoming)
    evidence = Evidence(fit, draws)
    network = evidence.fit.network
    if nodes is None:
        asked = np.arange(network.n_nodes)
        if network._is_bipartite:
            asked = np.flatnonzero(evidence.coded.types == int(incoming))
    else:
        many = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes)
        listed = nodes if isinstance(nodes, pl.Series) else list(nodes) if many else [nodes]
        asked = np.unique(_find_nodes(network, pl.Series(listed, strict=False), SIDES[incoming]))
    if not len(asked):
        raise InputError("nodes is empty. Name at least one node, or leave it out for all.")
    best = best_partners(evidence, asked, _slots_of(evidence, layer), top, incoming)
    ends = [best["node"], best["partner"]][:: -1 if incoming else 1]
    table = _named_pairs(network, *(end.to_numpy() for end in ends))
    slots = evidence.slots.described(best["slot"].to_numpy())
    weights = _weights(evidence, ends[0].to_numpy(), ends[1].to_numpy(), best["slot"].to_numpy())
    return beside(table.hstack(slots), _scores(best["log_odds"].to_numpy()) + weights)


@checks_keywords
def spurious(fit: Fit | Posterior, *, top: int | None = None, draws: int = 100) -> pl.DataFrame:
    """Rank the network's own edges by how badly the rest of the network predicts them.

    Args:
        fit: A `Fit`, or a `Posterior` to average over.
        top: How many rows to list. By default, all that hold an edge.
        draws: How many of a posterior's draws to use at most.

    Returns:
        The network's rows, least likely first, with `row` (its position in the network), and the
        `log_odds` and `probability` that `edges` would give one of its edges, were it missing.
    """
    top = None if top is None else whole("top", top)
    evidence = Evidence(fit, draws)
    count = evidence.coded.count
    rows = np.arange(len(evidence.coded.source)) if count is None else np.flatnonzero(count)
    log_odds = evidence.of_own_edges(rows)
    order = np.argsort(log_odds, kind="stable")[:top]
    added = [pl.Series("row", rows[order]), *_scores(log_odds[order])]
    return beside(evidence.fit.network.edges[rows[order]], added)


@checks_keywords
def layers(
    fit: Fit | Posterior, pairs: Any, *, top: int | None = None, draws: int = 100
) -> pl.DataFrame:
    """Say in which layer, or bin of a value or time, a further edge between two nodes belongs.

    Args:
        fit: A `Fit`, or a `Posterior` to average over.
        pairs: A table with the network's columns for source and target, or a list of pairs. Other
            columns are not read.
        top: How many layers to list for each pair. By default, all.
        draws: How many of a posterior's draws to use at most.

    Returns:
        `row` (the position in `pairs`), the source, target and layer (or `<column>_low` and
        `<column>_high`), and `probability`, which sums to 1 over a row's layers. Likeliest first.
    """
    top = None if top is None else whole("top", top)
    evidence = Evidence(fit, draws)
    network = evidence.fit.network
    if not evidence.coded.axes:
        raise InputError("This network has no layers to predict: it names no layer, value or time.")
    _, source, target = _read_pairs(network, pairs)
    slots = np.unique(evidence.slots.of_layer)
    ends = np.repeat(source, len(slots)), np.repeat(target, len(slots))
    logs = evidence.of_new_edges(*ends, np.tile(slots, len(source))).reshape(-1, len(slots))
    if len(barred := np.flatnonzero(np.isneginf(logs).all(axis=1))):
        raise InputError(
            f"The pair in row {barred[0]} joins types of node that no edge joins, so it belongs "
            "in no layer. Leave it out."
        )
    best = np.argsort(-logs, axis=1, kind="stable")[:, :top]
    odds = np.exp(logs - logs.max(axis=1, keepdims=True))
    probability = np.take_along_axis(odds / odds.sum(axis=1, keepdims=True), best, axis=1)
    row = np.repeat(np.arange(len(source)), best.shape[1])
    table = _named_pairs(network, source[row], target[row])
    table = table.hstack(evidence.slots.described(slots[best.ravel()]))
    table = beside(table, [pl.Series("row", row), pl.Series("probability", probability.ravel())])
    return table.select("row", pl.exclude("row"))


def _read_pairs(network: Network, pairs: Any) -> tuple[pl.DataFrame, Numbers, Numbers]:
    names = [network._columns.source, network._columns.target]
    form = (
        f"a table with the columns {names[0]!r} and {names[1]!r}, or a list of tuples: "
        "(source, target) or (source, target, layer)"
    )
    if isinstance(pairs, list | tuple) and all(isinstance(p, list | tuple) for p in pairs):
        schema = [*names, *(axis.column for axis in network._coded.axes)]
        if len({*map(len, pairs)}) > 1 or any(len(pair) > len(schema) for pair in pairs[:1]):
            raise InputError(f"pairs must be {form}.")
        pairs = dict(zip(schema, list(zip(*pairs, strict=True)) or [(), ()], strict=False))
    table = as_table(pairs, "pairs", form)
    if not set(names) <= set(table.columns) and {"source", "target"} <= set(table.columns):
        names = ["source", "target"]
    needs_columns(table, "pairs", names)
    source, target = map(_find_nodes, (network, network), table.select(names), SIDES)
    return table, source, target


def _find_nodes(network: Network, given: pl.Series, side: str) -> Numbers:
    found = network._find(given, side)
    if len(strangers := np.flatnonzero(found < 0)):
        raise InputError(
            f"The network has no node {given[int(strangers[0])]!r}. To predict for a node without "
            "edges, list it in Network(..., nodes=...) before the fit."
        )
    return found


def _slots_of(evidence: Evidence, layer: Any) -> Numbers:
    """The slots that hold an edge and match what `layer` says of each axis."""
    slots, axes = evidence.slots, evidence.coded.axes
    if layer is None:
        return np.unique(slots.of_layer)
    given = layer if isinstance(layer, tuple | list) else (layer,)
    if len(given) != len(axes):
        columns = " and ".join(repr(axis.column) for axis in axes) or "no layer, value or time"
        raise InputError(f"layer must have one value for each axis. This network has {columns}.")
    asked = slots.asked_in(pl.DataFrame({a.column: [x] for a, x in zip(axes, given, strict=True)}))
    matching = np.unique(slots.of_layer[np.any(np.equal(slots.widened(), asked[0]), axis=0)])
    if not len(matching):
        raise InputError(f"The network has no edge at {layer!r}, so nothing is predicted there.")
    return matching


def _named_pairs(network: Network, source: Numbers, target: Numbers) -> pl.DataFrame:
    columns, nodes = network._columns, network.nodes
    return pl.DataFrame(
        {columns.source: nodes.gather(source), columns.target: nodes.gather(target)}
    )


def _weights(
    evidence: Evidence, source: Numbers, target: Numbers, slot: Numbers
) -> list[pl.Series]:
    if evidence.coded.weight is None:
        return []
    slots, a_layer = np.unique(evidence.slots.of_layer, return_index=True)
    typical, is_placed = np.empty(len(slot)), np.isin(slot, slots)
    layers = a_layer[np.searchsorted(slots, slot[is_placed])]
    for rows, layer in ((is_placed, layers), (~is_placed, None)):
        if rows.any():
            ends: list[Integers] = [source[rows], target[rows]]
            groups: list[Integers] = [evidence.fit._solution.levels[0][end] for end in ends]
            typical[rows] = expected_weights(evidence.fit, ends, groups, layer)
    return [pl.Series("typical_weight", typical)]


def _scores(log_odds: Floats) -> list[pl.Series]:
    probability = np.exp(-np.logaddexp(0, -log_odds))
    return [pl.Series("log_odds", log_odds), pl.Series("probability", probability)]
