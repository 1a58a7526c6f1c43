"""Snapshots of a network whose nodes change groups."""

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords
from layersbm.data.arrays import heaviest, tally
from layersbm.errors import InputError
from layersbm.generate._draw import Integers, Urn, equal_groups, seeded
from layersbm.generate._truth import Planted, group_table, labelled_edges

_EVENTS = ("split", "merger", "birth")


@checks_keywords
def snapshots(
    *,
    nodes: int = 500,
    edges: int = 2_000,
    groups: int = 4,
    steps: int = 20,
    stay: float = 0.9,
    signal: float = 0.6,
    carry: float = 0.0,
    event: str | None = None,
    directed: bool = False,
    seed: int | None = None,
) -> Planted:
    """Plant groups that trade members from step to step. Each step is a `layer`.

    The truth is in `memberships`, and `groups` has each node's usual group.

    Args:
        nodes: How many nodes.
        edges: How many edges each step has.
        groups: How many groups there are at first, of equal size.
        steps: How many snapshots.
        stay: The chance that a node keeps its group at a step. Otherwise it draws one anew.
        signal: The share of the edges that are drawn within a group. The rest fall anywhere.
        carry: The share of the edges that last from one step into the next.
        event: What happens at the middle step, `steps // 2`. `"split"`: half of group 0 becomes a
            new group. `"merger"`: the last group joins group 0. `"birth"`: a new group takes its
            share of the nodes from all others.
        directed: Whether the edges are directed.
        seed: The same seed gives the same network.
    """
    shares = {"stay": stay, "signal": signal, "carry": carry}
    rng = seeded(seed, shares, nodes=nodes, edges=edges, groups=groups, steps=steps)
    if event is not None and event not in _EVENTS:
        raise InputError(f"event must be None or one of {', '.join(_EVENTS)}, not {event!r}.")
    group, ends = equal_groups(nodes, groups, rng), np.zeros((2, 0), dtype=np.int64)
    tables, path = [], []
    for step in range(steps):
        if step:
            group = np.where(rng.random(nodes) < stay, group, rng.choice(np.unique(group), nodes))
        if event and step == steps // 2:
            group = _after(event, group, groups, rng)
        kept = ends[:, rng.random(ends.shape[1]) < carry]
        source, anywhere = rng.integers(nodes, size=(2, edges - kept.shape[1]))
        within = Urn(group).draw(group[source], rng)
        target = np.where(rng.random(len(source)) < signal, within, anywhere)
        ends = np.hstack([kept, [source, target]])
        layer = pl.Series("layer", np.full(edges, step))
        tables.append(labelled_edges(ends[0], ends[1], layer, group[ends[0]], group[ends[1]]))
        path.append(group)
    (node, its_group), n_steps = tally([np.tile(np.arange(nodes), steps), np.concatenate(path)])
    usual = group_table(its_group[heaviest(node, n_steps)])
    return Planted(pl.concat(tables), usual, directed, {step: step for step in range(steps)})


def _after(event: str, group: Integers, n_groups: int, rng: np.random.Generator) -> Integers:
    if event == "merger":
        return np.where(group == n_groups - 1, 0, group)
    lot = rng.random(len(group))
    leaves = (group == 0) & (lot < 0.5) if event == "split" else lot < 1 / (n_groups + 1)
    return np.where(leaves, n_groups, group)
