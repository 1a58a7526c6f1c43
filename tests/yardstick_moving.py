"""The description length of groups that change from bin to bin (docs/objective.md)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

import yardstick as y
from yardstick import Edge, Label


def description_length(
    edges: Sequence[Edge],
    groups: Mapping[tuple[Label, int], Label],
    *,
    hierarchy: Sequence[Mapping[Label, Label]] | None = None,
    degree_corrected: bool = True,
    directed: bool = False,
    bins: Mapping[Label, int] | None = None,
    priors: str = "exact",
) -> dict[str, float]:
    """Return every term in nats, as `yardstick.description_length` does.

    groups  (node, bin) -> group, for each bin in which the node is present. Bins sort in time.
    bins    layer -> bin, or None to keep every layer apart.
    """
    bin_of = bins or {layer: layer for _, _, layer in edges}
    by_bin: dict[int, list[Edge]] = defaultdict(list)
    blocks: Counter = Counter()
    for u, v, layer in edges:
        b = bin_of[layer]
        by_bin[b].append((u, v, layer))
        blocks[b, y._pair(groups[u, b], groups[v, b], directed)] += 1
    paths: dict[Label, list[Label]] = defaultdict(list)
    for node, b in sorted(groups, key=lambda item: item[1]):
        paths[node].append(groups[node, b])

    fixed = y.description_length(
        edges, dict.fromkeys(paths, 0), bins=bins, bin_kind="ordered", directed=directed
    )
    terms = {"edges": 0.0, "degrees": 0.0, "layers": fixed["layers"], "bins": fixed["bins"]}
    for b, rows in by_bin.items():
        present = {node: group for (node, at), group in groups.items() if at == b}
        alone = y.description_length(
            rows, present, layers="null", degree_corrected=degree_corrected, directed=directed
        )
        terms["edges"] += alone["edges"]
        terms["degrees"] += alone["degrees"]
    if priors == "smooth" and degree_corrected:
        terms["degrees"] = _smooth(by_bin, groups, directed, terms["degrees"])
    terms["membership"] = _presence(groups, list(paths), sorted(by_bin))
    terms["partition"] = _paths(list(paths.values()))
    terms["hierarchy"] = y._hierarchy(blocks, set(groups.values()), hierarchy, directed, "exact")
    return terms


def _smooth(by_bin: Mapping, groups: Mapping, directed: bool, histograms: float) -> float:
    """With one concentration for all bins, or the histograms in its place."""
    degrees: dict = defaultdict(Counter)
    for b, rows in by_bin.items():
        for u, v, _ in rows:
            degrees[u, b][(groups[u, b], b), 0] += 1
            degrees[v, b][(groups[v, b], b), int(directed)] += 1
    sizes = Counter((group, b) for (_, b), group in groups.items())
    smooth = min(y._smooth_prior(degrees, sizes, 2.0**power) for power in range(-4, 12))
    return min(smooth + math.log(16 / (1 - math.exp(-20))), histograms + 20)


def _sequence(counts: Counter, kinds: int) -> float:
    """Name a sequence over `kinds` symbols: its histogram, then its order."""
    return y.ln_multiset(kinds, counts.total()) + y._ln_multinomial(list(counts.values()))


def _presence(groups: Mapping, nodes: list[Label], order: list[int]) -> float:
    """Who is present in each bin, given who was in the one before. Nobody is before the first."""
    after: dict[bool, Counter] = defaultdict(Counter)
    for node in nodes:
        there = [False, *((node, b) in groups for b in order)]
        for before, now in pairwise(there):
            after[before][now] += 1
    return sum(_sequence(counts, 2) for counts in after.values())


def _paths(paths: list[list[Label]]) -> float:
    """The number of groups; each node's first group; whether it stays; and where it goes if not."""
    b = len({group for path in paths for group in path})
    stays: Counter = Counter()
    goes: dict[Label, Counter] = defaultdict(Counter)
    for path in paths:
        for r, s in pairwise(path):
            stays[r == s] += 1
            if r != s:
                goes[r][s] += 1
    return (
        math.log(sum(map(len, paths)))
        + _sequence(Counter(path[0] for path in paths), b)
        + _sequence(stays, 2)
        + sum(_sequence(counts, b - 1) for counts in goes.values())
    )
