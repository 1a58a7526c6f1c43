"""The weights term of docs/objective.md, with dense matrices and no iteration."""

import math
from collections import Counter
from statistics import NormalDist

import numpy as np

PENALTIES = (2.0**20, 64, 16, 4, 1, 1 / 4, 1 / 16)
SHRINKAGES = [2.0**power for power in range(-4, 12)]
LEAST_SQUARES, PRECISION = 1e-4, 0.01
POWERS = range(-4, 20)


def weights_term(edges, *, n_nodes, directed=False, are_counts=False):
    """`edges` are (source, target, layer, label, bin, source's group, target's group, weight).

    Nodes and layers are given by their ranks. `label` is None without an axis of labels. The
    weights are no correlations.
    """
    rows = [edge for edge in edges if edge[0] != edge[1]]
    if not directed:
        rows = [(*sorted(edge[:2]), *edge[2:5], *sorted(edge[5:7]), edge[7]) for edge in rows]
    rows.sort(key=lambda edge: (*edge[:3], edge[7]))
    source, target, layer, label, in_bin, r, s, weight = zip(*rows, strict=True)
    ends = [("out", i) for i in source], [("in" if directed else "out", j) for j in target]
    nodes, n = _design(*ends), len(rows)
    labels = _design(label) if label[0] is not None and not are_counts else nodes[:, :0]
    if are_counts:
        kinds = [[0] * n, list(zip(r, s, strict=True))]
    else:
        kinds = [in_bin, list(zip(in_bin, r, s, strict=True)), list(zip(r, s, strict=True))]
    kinds, candidates = list(map(_design, kinds)), _scales(np.array(weight, float), are_counts)
    n_choices = len(candidates) * len(PENALTIES) * len(kinds) * len(SHRINKAGES)
    stated = math.log(n_choices) - n * math.log(PRECISION)
    fits = [(Fitted(nodes, labels, y, stated, n * PRECISION**2 / 12), j) for y, j in candidates]
    plain = min(fits, key=lambda each: each[0].nats + each[1])[0]

    pairs = _design(list(zip(source, target, strict=True)))
    n_repeats, n_layers = n - pairs.shape[1], len({edge[2] for edge in edges})
    if n_layers > 1 and n_repeats >= 4 * n_nodes * (1 + directed) * n_layers:
        by_layer = _design(*(list(zip(end, layer, strict=True)) for end in ends))
        plain = _without_drifts(plain, by_layer, _design(layer), pairs)
    found = plain.under(kinds)
    if n_repeats and _without_levels(plain, plain.left, pairs).nats < plain.nats:
        found += [x for _, left in found for x in _without_levels(plain, left, pairs).under(kinds)]
    return min(nats for nats, _ in found)


class Fitted:
    """Some readings `y`, under the penalty that suits their strengths without blocks."""

    def __init__(self, nodes, labels, y, stated, squares):
        self.nodes, self.labels, self.y, self.stated = nodes, labels, y, stated
        self.design, self.squares, self.nats = np.hstack([nodes, labels]), squares, math.inf
        for penalty in PENALTIES:
            penalties = np.array([penalty] * nodes.shape[1] + [1.0] * labels.shape[1])
            effects = _ridge(self.design, y, penalties)
            fixed = stated + np.log1p(self.design.sum(0) / penalties).sum() / 2
            left = y - self.design @ effects
            nats = fixed + noise(len(y), left @ left + penalties @ effects**2 + squares)
            if nats >= self.nats:
                break
            self.nats, self.fixed, self.left = nats, fixed, left
            self.penalties, self.effects = penalties, effects

    def under(self, kinds):
        """The nats and the residuals, apart from the groups and by them."""

        def best(blocks, effects):
            left = self.y - self.design @ effects
            squares = self.penalties @ effects**2 + self.squares
            nats, k = min((blocks_nats(blocks, left, squares, k), k) for k in SHRINKAGES)
            means = _ridge(blocks, left, [k] * blocks.shape[1])
            return self.fixed + nats, left - blocks @ means, k

        blocks = min(kinds[1:], key=lambda blocks: best(blocks, self.effects)[0])
        penalties = np.append(self.penalties, [best(blocks, self.effects)[2]] * blocks.shape[1])
        jointly = _ridge(np.hstack([self.design, blocks]), self.y, penalties)
        return [best(kinds[0], self.effects)[:2], best(blocks, jointly[: len(self.effects)])[:2]]


def _means(sets, values):
    return sets @ (values @ sets / sets.sum(0))


def _without_drifts(plain, by_layer, layers, pairs):
    change = plain.left - _means(layers, plain.left)
    change -= _means(pairs, change)
    drifts = Fitted(by_layer, by_layer[:, :0], change, math.log(len(PENALTIES)), 0)
    y, squares = plain.y - by_layer @ drifts.effects, drifts.penalties @ drifts.effects**2
    return Fitted(
        plain.nodes, plain.labels, y, plain.stated + drifts.fixed, plain.squares + squares
    )


def _without_levels(plain, left, pairs):
    (n, n_pairs), means = pairs.shape, _means(pairs, left)
    within = np.sum((left - means) ** 2) / (n - n_pairs) + plain.squares / n
    ratio = (means @ means / within - n_pairs) / n
    if ratio <= 0 or (power := min(round(math.log2(ratio)), POWERS[-1])) not in POWERS:
        return plain
    values = 2.0**power * pairs.sum(0)
    kept = pairs @ (1 + values) ** -0.5
    of_nodes = plain.nodes @ plain.effects[: plain.nodes.shape[1]]
    y = plain.y - (1 - kept) * _means(pairs, plain.left) - (1 - kept.mean()) * of_nodes
    squares = plain.squares * (1 - np.sum(values / (1 + values)) / n)
    spread = math.sqrt((y @ y + squares) / n)
    stated = plain.stated + np.log1p(values).sum() / 2 + math.log(len(POWERS))
    stated += n * math.log(spread)
    return Fitted(plain.nodes, plain.labels, y / spread, stated, squares / spread**2)


def blocks_nats(blocks, residuals, squares, shrinkage):
    """The nats of normal residuals whose blocks share a mean, beside some further squares."""
    inner = blocks.T @ blocks + shrinkage * np.eye(blocks.shape[1])
    spread = (np.linalg.slogdet(inner)[1] - blocks.shape[1] * math.log(shrinkage)) / 2
    explained = residuals @ blocks @ np.linalg.solve(inner, blocks.T @ residuals)
    return spread + noise(len(residuals), residuals @ residuals - explained + squares)


def noise(n, squares):
    nats = math.lgamma(0.5) - math.lgamma((n + 1) / 2) + n / 2 * math.log(math.pi)
    return nats + (n + 1) / 2 * math.log(squares + LEAST_SQUARES) - math.log(LEAST_SQUARES) / 2


def _design(*columns):
    number = {key: n for n, key in enumerate(dict.fromkeys(k for c in columns for k in c))}
    design = np.zeros((len(columns[0]), len(number)))
    for column in columns:
        design[np.arange(len(column)), [number[key] for key in column]] = 1
    return design


def _ridge(design, y, penalties):
    return np.linalg.solve(design.T @ design + np.diag(penalties), design.T @ y)


def _scales(weight, are_counts):
    def standard(x, slopes):
        return (x - x.mean()) / x.std(), -np.log(slopes * weight.std() / x.std()).sum()

    ties = Counter(weight.tolist())
    if are_counts or max(ties.values()) >= len(weight) / 4 > 1:
        below = dict(zip(sorted(ties), np.cumsum([0, *map(ties.get, sorted(ties))]), strict=False))
        shares = [(below[w] + _lot(n) * ties[w]) / len(weight) for n, w in enumerate(weight)]
        return [(standard(np.array([NormalDist().inv_cdf(p) for p in shares]), 1)[0], 0.0)]
    if weight.min() > 0:
        return [standard(weight, weight * 0 + 1), standard(np.log(weight), 1 / weight)]
    unit = np.median(np.abs(weight[weight != 0]))
    bent = standard(np.arcsinh(weight / unit), 1 / np.hypot(unit, weight))
    return [standard(weight, weight * 0 + 1), bent]


def _lot(n):
    """SplitMix64, as a number from 0 to 1."""
    x = (n + 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return ((x ^ x >> 31) >> 11) / 2**53
