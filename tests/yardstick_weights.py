"""The weights term of docs/objective.md, with dense matrices and no iteration."""

import math
from collections import Counter
from statistics import NormalDist

import numpy as np

PENALTIES = (2.0**20, 64, 16, 4, 1, 1 / 4, 1 / 16)
SHRINKAGES = [2.0**power for power in range(-4, 12)]
LEAST_SQUARES = 1e-4


def weights_term(edges, *, directed=False, are_counts=False):
    """`edges` are (source, target, layer, label, bin, source's group, target's group, weight).

    Nodes and layers are given by their ranks. `label` is None without an axis of labels.
    """
    rows = [edge for edge in edges if edge[0] != edge[1]]
    if not directed:
        rows = [(*sorted(edge[:2]), *edge[2:5], *sorted(edge[5:7]), edge[7]) for edge in rows]
    rows.sort(key=lambda edge: (*edge[:3], edge[7]))
    source, target, _, label, in_bin, r, s, weight = zip(*rows, strict=True)
    nodes = _design(
        [("out", i) for i in source], [("in" if directed else "out", j) for j in target]
    )
    labels = _design(label) if label[0] is not None and not are_counts else nodes[:, :0]
    strengths = np.hstack([nodes, labels])

    candidates, fits = _scales(np.array(weight, float), are_counts), []
    for y, jacobian in candidates:
        fits.append((math.inf,))
        for penalty in PENALTIES:
            penalties = np.array([penalty] * nodes.shape[1] + [1.0] * labels.shape[1])
            effects = _ridge(strengths, y, penalties)
            fixed = jacobian + np.log1p(strengths.sum(0) / penalties).sum() / 2
            squares = np.sum((y - strengths @ effects) ** 2) + penalties @ effects**2
            if (nats := fixed + noise(len(y), squares)) >= fits[-1][0]:
                break
            fits[-1] = nats, fixed, y, penalties, effects
    _, fixed, y, penalties, alone = min(fits, key=lambda fit: fit[0])

    def best(blocks, effects, least):
        left, stated = y - strengths @ effects, penalties @ effects**2
        return min((*blocks_nats(blocks, left, stated, k, least), k) for k in SHRINKAGES)

    if are_counts:
        kinds = [[0] * len(y), list(zip(r, s, strict=True))]
    else:
        kinds = [in_bin, list(zip(in_bin, r, s, strict=True)), list(zip(r, s, strict=True))]
    apart, *by_group = map(_design, kinds)
    nats_apart, squares, _ = best(apart, alone, 0)
    blocks = min(by_group, key=lambda blocks: best(blocks, alone, squares / 2)[0])
    means = [best(blocks, alone, squares / 2)[2]] * blocks.shape[1]
    jointly = _ridge(np.hstack([strengths, blocks]), y, np.append(penalties, means))
    nats = min(nats_apart, best(blocks, jointly[: len(alone)], squares / 2)[0])
    return fixed + nats + math.log(len(candidates) * len(PENALTIES) * len(kinds) * len(SHRINKAGES))


def blocks_nats(blocks, residuals, stated, shrinkage, least=0):
    """The nats of normal residuals whose blocks share a mean, and the squares that are left."""
    inner = blocks.T @ blocks + shrinkage * np.eye(blocks.shape[1])
    spread = (np.linalg.slogdet(inner)[1] - blocks.shape[1] * math.log(shrinkage)) / 2
    explained = residuals @ blocks @ np.linalg.solve(inner, blocks.T @ residuals)
    n, squares = len(residuals), residuals @ residuals - explained + stated
    if squares >= least:
        return spread + noise(n, squares), squares
    slope = (n + 1) / 2 / (least + LEAST_SQUARES)
    return spread + noise(n, least) - slope * (least - squares), squares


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
