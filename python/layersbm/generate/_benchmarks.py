"""Benchmark networks with known groups, layers, change points or overlap.

All are multigraphs, as the models are: a pair may be drawn twice, and a node may link to itself.
"""

from collections.abc import Sequence

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords
from layersbm.errors import InputError
from layersbm.generate._draw import Integers, Kind, Urn, equal_groups, linked_pairs, seeded
from layersbm.generate._truth import Planted, group_table, labelled_edges

_SPELLS = 50  # stretches of time, each with a rate of edges of its own


@checks_keywords
def planted(
    *,
    nodes: int = 200,
    edges: int = 4_000,
    groups: int = 4,
    layers: int | Sequence[Kind] = 2,
    signal: float = 0.8,
    heavy_tails: bool = False,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant equal groups that link in a given way in each layer.

    `groups=1` is a random graph. `layers=["assortative"] * 8` deals the edges of one structure
    into 8 meaningless layers (the paper's Fig. 3). `layers=[1, 1, 2, 2, 2]` has two kinds of
    layer for `bins="auto"` to merge.

    Args:
        nodes: How many nodes.
        edges: How many edges, shared equally among the layers.
        groups: How many groups.
        layers: The kind of each layer: `"assortative"` (a group links to itself),
            `"disassortative"` (to all others), `"random"`, or a whole number k (group r links to
            group k − r, modulo `groups`). A number n stands for `["assortative", 1, …, n − 1]`.
        signal: The share of the edges that follow their layer's kind; the rest fall anywhere.
        heavy_tails: Give the nodes very unequal degrees, in place of equal expected ones.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    kinds = _kinds(layers)
    rng = seeded(seed, {"signal": signal}, nodes=nodes, edges=edges, groups=groups)
    group = equal_groups(nodes, groups, rng)
    layer = _equal_layers(edges, len(kinds))
    source, target = linked_pairs(group, kinds, layer, signal, heavy_tails, rng)
    number = {kind: i for i, kind in enumerate(dict.fromkeys(kinds))}
    return Planted(
        labelled_edges(source, target, pl.Series("layer", layer), group[source], group[target]),
        group_table(group),
        directed,
        bins={i: number[kind] for i, kind in enumerate(kinds)},
    )


@checks_keywords
def hidden_groups(
    *,
    nodes: int = 200,
    edges: int = 2_000,
    groups: int = 4,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant groups that only the layers show (the paper's Fig. 2).

    The collapsed graph is random. Layer 0 has the edges within groups, and layer 1 the rest.

    Args:
        nodes: How many nodes.
        edges: How many edges.
        groups: How many groups, of equal size.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    rng = seeded(seed, {}, nodes=nodes, edges=edges, groups=groups)
    group = equal_groups(nodes, groups, rng)
    source, target = rng.integers(nodes, size=(2, edges))
    layer = pl.Series("layer", group[source] != group[target]).cast(pl.Int64)
    ends = labelled_edges(source, target, layer, group[source], group[target])
    return Planted(ends, group_table(group), directed, bins={i: i for i in layer.unique().sort()})


@checks_keywords
def regimes(
    *,
    nodes: int = 100,
    edges: int = 6_000,
    groups: int = 4,
    lengths: Sequence[float] = (20, 50, 30),
    signal: float = 0.8,
    swing: float = 1,
    heavy_tails: bool = False,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant change points: the groups stay, and link in another way in each regime.

    The edges come in order of `time`, a float from 0 to the sum of the lengths. The regimes have
    the kinds `"assortative"`, 1, 2, … of `planted`.

    Args:
        nodes: How many nodes.
        edges: How many edges.
        groups: How many groups, of equal size.
        lengths: How long each regime lasts. With one length the structure never changes.
        signal: The share of the edges that follow their regime; the rest fall anywhere.
        swing: The rate of edges jumps about by up to this factor, regardless of the regimes.
        heavy_tails: Give the nodes very unequal degrees, in place of equal expected ones.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    rng = seeded(seed, {"signal": signal}, nodes=nodes, edges=edges, groups=groups)
    if not (np.ndim(lengths) == 1 and len(lengths) and all(0 < x < np.inf for x in lengths)):
        raise InputError(f"lengths must list a positive number for each regime, not {lengths!r}.")
    if not 1 <= swing < np.inf:
        raise InputError(f"swing must be 1 (a steady rate of edges) or more, not {swing!r}.")
    stops = np.cumsum(lengths, dtype=float)
    # Sums of exponential gaps are uniform draws that need no sorting.
    arrivals = np.cumsum(rng.exponential(size=edges + 1))
    share = np.append(0, np.cumsum(swing ** rng.random(_SPELLS)))
    time = np.interp(
        arrivals[:-1] / arrivals[-1], share / share[-1], np.linspace(0, stops[-1], _SPELLS + 1)
    )
    group = equal_groups(nodes, groups, rng)
    regime = np.searchsorted(stops[:-1], time, "right")
    source, target = linked_pairs(group, _kinds(len(stops)), regime, signal, heavy_tails, rng)
    ends = labelled_edges(source, target, pl.Series("time", time), group[source], group[target])
    return Planted(ends, group_table(group), directed, change_points=stops[:-1].tolist())


@checks_keywords
def drifting(
    *,
    nodes: int = 200,
    edges: int = 8_000,
    groups: int = 4,
    layers: int = 4,
    moving: float = 0.05,
    signal: float = 0.9,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant assortative groups that some nodes leave from each layer to the next.

    The truth is overlapping: see `Planted.ends` and `Planted.memberships`.

    Args:
        nodes: How many nodes.
        edges: How many edges, shared equally among the layers.
        groups: How many groups, of equal size in the first layer.
        layers: How many layers.
        moving: The share of the nodes that change group between two layers.
        signal: The share of the edges that stay within a group; the rest fall anywhere.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    shares = {"signal": signal, "moving": moving}
    rng = seeded(seed, shares, nodes=nodes, edges=edges, groups=groups, layers=layers)
    group = np.tile(equal_groups(nodes, groups, rng), (layers, 1))
    for i in range(1, layers):
        movers = rng.choice(nodes, round(moving * nodes), replace=False)
        group[i] = group[i - 1]
        group[i, movers] = (
            group[i, movers] + rng.integers(1, max(groups, 2), len(movers))
        ) % groups
    layer = _equal_layers(edges, layers)
    source, anyone = rng.integers(nodes, size=(2, edges))
    urn = Urn((group + groups * np.arange(layers)[:, None]).ravel())
    peer = urn.draw(group[layer, source] + groups * layer, rng) % nodes
    target = np.where(rng.random(edges) < signal, peer, anyone)
    labels = group[layer, source], group[layer, target]
    ends = labelled_edges(source, target, pl.Series("layer", layer), *labels)
    return Planted(ends, _mixtures(ends, group[0]), directed, bins={i: i for i in range(layers)})


@checks_keywords
def overlapping_layers(
    *,
    nodes: int = 1_000,
    edges: int = 5_000,
    layers: int = 4,
    overlap: float = 0.2,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant the paper's "layers as evidence for overlaps": a random graph in each layer.

    Each layer has members of its own, and its edges fall at random among them. Collapsed, these
    are overlapping groups; the truth gives each end of an edge its layer as its group.

    Args:
        nodes: How many nodes.
        edges: How many edges, shared equally among the layers.
        layers: How many layers.
        overlap: The paper's μ: a node belongs to a given set of d layers with a probability in
            proportion to μ^d. At 0 every node is in one layer; at 1 all sets are equally likely.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    rng = seeded(seed, {"overlap": overlap}, nodes=nodes, edges=edges, layers=layers)
    home = equal_groups(nodes, layers, rng)
    # Sets of d + 1 layers outweigh those of d by μ (C − d) / (d + 1), in total.
    sizes = np.arange(1, layers)
    with np.errstate(divide="ignore"):
        log_odds = np.append(0, np.cumsum(np.log(overlap * (layers - sizes) / (sizes + 1))))
    odds = np.exp(log_odds - log_odds.max())
    size = 1 + rng.choice(layers, nodes, p=odds / odds.sum())
    lots = rng.random((nodes, layers))
    lots[np.arange(nodes), home] = -1  # so that no layer is left without members
    member, member_of = np.nonzero(lots.argsort().argsort() < size[:, None])
    layer = _equal_layers(edges, layers)
    urn = Urn(member_of)
    source, target = member[urn.draw(layer, rng)], member[urn.draw(layer, rng)]
    ends = labelled_edges(source, target, pl.Series("layer", layer), layer, layer)
    return Planted(ends, _mixtures(ends, home), directed, bins={i: i for i in range(layers)})


def _kinds(layers: int | Sequence[Kind]) -> list[Kind]:
    if isinstance(layers, int | np.integer) and layers > 0:
        return ["assortative", *range(1, layers)]
    if isinstance(layers, Sequence) and not isinstance(layers, str) and layers:
        return list(layers)
    raise InputError(f"layers must be a whole number from 1 or a list of kinds, not {layers!r}.")


def _equal_layers(edges: int, layers: int) -> Integers:
    if layers > edges:
        raise InputError(f"{edges} edges cannot fill {layers} layers. Ask for fewer layers.")
    return np.arange(edges) * layers // edges


def _mixtures(ends: pl.DataFrame, fallback: Integers) -> pl.DataFrame:
    """The groups on each node's ends; a node without edges keeps its `fallback`."""
    linked = pl.concat(
        ends.select(node=end, group=f"{end}_group") for end in ("source", "target")
    ).unique()
    alone = group_table(fallback).join(linked, on="node", how="anti")
    return pl.concat([linked, alone]).sort("node", "group")
