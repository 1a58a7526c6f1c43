"""Networks with a known truth, each with one habit of real data.

With `groups=1` and no `cuts`, there is nothing to find.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import layersbm as sbm
import numpy as np
import polars as pl

Planted = tuple[pl.DataFrame, np.ndarray]


def _pairs(
    rng: np.random.Generator, truth: np.ndarray, n: int, inside: float, skew: float
) -> tuple[np.ndarray, np.ndarray]:
    """About n distinct pairs; a pair within a group is `inside` times as likely as one across."""
    fitness = rng.lognormal(0, skew, len(truth))
    u, v = np.triu_indices(len(truth), 1)
    odds = fitness[u] * fitness[v] * np.where(truth[u] == truth[v], inside, 1.0)
    keep = rng.random(len(u)) < n * odds / odds.sum()
    return u[keep], v[keep]


def busy(nodes: int = 300, groups: int = 1, layers: int = 1, seed: int = 0) -> Planted:
    """Independent directed edges, `source, target, layer`: who sends much also receives much.
    The layers are dealt at random.
    """
    rng = np.random.default_rng(seed)
    truth, size = rng.integers(groups, size=nodes), rng.lognormal(0, 0.8, nodes)
    odds = np.outer(size, size) * np.where(truth[:, None] == truth, 8, 1) * (1 - np.eye(nodes))
    u, v = np.divmod(rng.choice(nodes**2, 10 * nodes, p=odds.ravel() / odds.sum()), nodes)
    return pl.DataFrame(
        {"source": u, "target": v, "layer": rng.integers(layers, size=len(u))}
    ), truth


def waves(
    nodes: int = 300, groups: int = 1, layers: int = 2, kept: float = 0.8, seed: int = 0
) -> Planted:
    """A survey asked again, `source, target, layer`: each wave sees a share of the same ties."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(groups, size=nodes)
    u, v = _pairs(rng, truth, 4 * nodes, inside=12, skew=0.4)
    pair, layer = np.nonzero(rng.random((len(u), layers)) < kept)
    return pl.DataFrame({"source": u[pair], "target": v[pair], "layer": layer}), truth


def mutual(nodes: int = 300, groups: int = 1, returned: float = 0.7, seed: int = 0) -> Planted:
    """Directed nominations, `source, target`, of which a share is returned."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(groups, size=nodes)
    ends = rng.permuted(np.column_stack(_pairs(rng, truth, 4 * nodes, inside=12, skew=0.4)), axis=1)
    ends = np.concatenate([ends, ends[rng.random(len(ends)) < returned, ::-1]])
    return pl.DataFrame(ends, ["source", "target"], orient="row"), truth


def closure(nodes: int = 1000, groups: int = 1, closing: float = 0.6, seed: int = 0) -> Planted:
    """Friendships, `source, target`: a share of the attempts goes to a friend of a friend."""
    rng = np.random.default_rng(seed)
    truth = rng.integers(groups, size=nodes)
    friends: list[list[int]] = [[] for _ in truth]
    rows: list[tuple[int, int]] = []
    while len(rows) < 6 * nodes:
        a = int(rng.integers(nodes))
        if friends[a] and rng.random() < closing:
            b = int(rng.choice(friends[rng.choice(friends[a])]))
        else:
            b = int(rng.choice(np.flatnonzero(truth == truth[a]) if rng.random() < 0.7 else nodes))
        if a != b and b not in friends[a]:
            friends[a].append(b)
            friends[b].append(a)
            rows.append((a, b))
    return pl.DataFrame(rows, ["source", "target"], orient="row"), truth


def teams(nodes: int = 300, events: int = 900, groups: int = 1, seed: int = 0) -> Planted:
    """Papers or meetings, `source, target, layer, t`: each links all its members, and has a random
    label and time. Take `layer` or `t` as the axis; neither means anything.
    """
    rng = np.random.default_rng(seed)
    truth, size = rng.integers(groups, size=nodes), rng.lognormal(0, 0.6, nodes)
    rows = []
    for _ in range(events):
        odds = size * np.where(truth == rng.integers(groups), 24, 1)
        members = rng.choice(
            nodes, min(1 + rng.geometric(0.4), 12), replace=False, p=odds / odds.sum()
        )
        stamp = rng.integers(4), rng.random() * 1000
        rows += [(a, b, *stamp) for a, b in combinations(members, 2)]
    return pl.DataFrame(rows, ["source", "target", "layer", "t"], orient="row"), truth


def mailings(nodes: int = 200, messages: int = 2500, groups: int = 1, seed: int = 0) -> Planted:
    """Directed mail, `source, target, t`: most messages have few recipients, and five go to a
    third of everyone. Nothing changes with time.
    """
    rng = np.random.default_rng(seed)
    truth, size = rng.integers(groups, size=nodes), rng.lognormal(0, 0.6, nodes)
    rows = []
    for message in range(messages):
        sender, is_mass = rng.choice(nodes, p=size / size.sum()), message < 5
        odds = (
            size
            * np.where((truth == truth[sender]) & (not is_mass), 8, 1)
            * (np.arange(nodes) != sender)
        )
        recipients, t = nodes // 3 if is_mass else rng.geometric(0.6), rng.random() * 1000
        rows += [
            (sender, to, t)
            for to in rng.choice(nodes, recipients, replace=False, p=odds / odds.sum())
        ]
    return pl.DataFrame(rows, ["source", "target", "t"], orient="row"), truth


def turnover(
    nodes: int = 400, edges: int = 6000, groups: int = 1, cuts: Sequence[float] = (), seed: int = 0
) -> Planted:
    """A firm or a forum, `source, target, t` in 0 to 1000: people join and leave, and stay about
    a third of the span. Only at `cuts`, which are shares of it, does anyone's preference change.
    """
    rng = np.random.default_rng(seed)
    truth, size = rng.integers(groups, size=nodes), rng.lognormal(0, 0.6, nodes)
    joins = rng.uniform(-0.3, 1, nodes)
    leaves = joins + 0.3 * rng.lognormal(0, 0.5, nodes)
    rows = []
    for t in np.sort(rng.random(edges)):
        active, inside = (
            size * ((joins <= t) & (t < leaves)),
            (8, 2.5)[np.searchsorted(cuts, t) % 2],
        )
        odds = active * (active.sum() + (inside - 1) * np.bincount(truth, active)[truth])
        a = rng.choice(nodes, p=odds / odds.sum())
        odds = active * np.where(truth == truth[a], inside, 1)
        rows.append((a, rng.choice(nodes, p=odds / odds.sum()), t * 1000))
    table = pl.DataFrame(rows, ["source", "target", "t"], orient="row")
    return table.filter(pl.col("source") != pl.col("target")), truth


_DIRECTED, _TIME = {"directed": True}, {"time": "t"}
HABITS = {
    "busy nodes": (busy, {}, _DIRECTED),
    "busy nodes, 4 layers": (busy, {"layers": 4}, _DIRECTED),
    "busy nodes, 60 layers": (busy, {"layers": 60}, _DIRECTED),
    "turnover": (turnover, {}, _TIME),
    "a survey asked twice": (waves, {}, {}),
    "returned ties": (mutual, {}, _DIRECTED),
    "friends of friends": (closure, {}, {}),
    "teams, by label": (teams, {}, {"layer": "layer"}),
    "teams, by time": (teams, {}, _TIME),
    "mass mail": (mailings, {}, _TIME | _DIRECTED),
}


def drawn(habit, **shape):
    """The network, and each node's true group."""
    draw, own, options = HABITS[habit]
    table, truth = draw(**own, **shape)
    table = table.drop("layer", strict=False) if "time" in options else table
    return sbm.Network(table, **options), dict(enumerate(truth.tolist()))
