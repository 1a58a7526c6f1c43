"""The levels above the groups, from the mean weights between them (docs/objective.md)."""

import math
from collections.abc import Iterator

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, ordered, without_gaps
from layersbm.data.coded import Codes
from layersbm.data.regression import totals
from layersbm.data.scales import Floats

_SLIGHT_PENALTY = 1e-6


def levels_above(groups: list[Integers], y: Floats, n_groups: int, directed: bool) -> list[Codes]:
    """Each group's parent, then each parent's, and so on. `groups` are those at the ends of `y`."""
    r, s = ordered(groups[0], groups[1], directed)
    counts, sums = totals(r.astype(np.int64) * n_groups + s, y, n_groups**2)
    first, second = np.divmod(np.flatnonzero(counts), n_groups)
    ends, y = [first, second], sums[counts > 0] / counts[counts > 0]
    ends, y = [end[first != second] for end in ends], y[first != second]
    parents = _parents(ends, y, n_groups, directed)
    if parents is None:
        return []
    return [parents, *levels_above([parents[end] for end in ends], y, count_of(parents), directed)]


def _parents(ends: list[Integers], y: Floats, n_groups: int, directed: bool) -> Codes | None:
    """The parents under which the means between groups are shortest; None if one for all."""
    n_effects = n_groups << directed
    if (n_free := len(y) - n_effects) < 2:
        return None
    columns = [ends[0].astype(np.uint32), (ends[1] + n_groups * directed).astype(np.uint32)]
    effects = _core.ridge(columns, y, np.full(n_effects, _SLIGHT_PENALTY), np.zeros(n_effects))
    y = y - effects[columns[0]] - effects[columns[1]]
    if y.std() < _SLIGHT_PENALTY:
        return None
    y /= y.std()

    def nats(parents: Codes) -> float:
        r, s = ordered(parents[ends[0]], parents[ends[1]], directed)
        blocks = totals(r.astype(np.int64) * count_of(parents) + s, y)
        return _core.weigh_blocks(*blocks, n_free, len(y))[0] + _grouping(np.bincount(parents))

    best = min(_mergers(_distances(ends, y, n_groups, directed)), key=nats)
    return best if best.any() else None


def _grouping(sizes: Integers) -> float:
    """The `partition` formula."""
    n = int(sizes.sum())
    ways = math.log(n * math.comb(n - 1, len(sizes) - 1)) + math.lgamma(n + 1)
    return ways - math.fsum(math.lgamma(size + 1) for size in sizes.tolist())


def _distances(ends: list[Integers], y: Floats, n_groups: int, directed: bool) -> Floats:
    """How far each two groups differ in their weights to all others."""
    means = np.zeros((n_groups, n_groups))
    means[ends[0], ends[1]] = y
    means = means if directed else means + means.T
    products = means @ means.T + means.T @ means
    own = products.diagonal()
    return np.round(own + own[:, None] - 2 * (products + means**2 + means.T**2), 6)


def _mergers(distances: Floats) -> Iterator[Codes]:
    """Join the nearest sets by their mean distance, and yield the parents once they are few."""
    n_groups = len(distances)
    parents, sizes = np.arange(n_groups), np.ones(n_groups)
    np.fill_diagonal(distances, np.inf)
    for n_parents in range(n_groups - 1, 0, -1):
        kept, gone = divmod(int(distances.argmin()), n_groups)
        joined = np.average(distances[[kept, gone]], 0, sizes[[kept, gone]])
        distances[kept] = distances[:, kept] = joined
        distances[gone] = distances[:, gone] = np.inf
        sizes[kept] += sizes[gone]
        parents[parents == gone] = kept
        if 3 * n_parents <= 2 * n_groups:
            yield without_gaps(parents)
