"""Tell whether weights are correlations, and bring them to a form with independent noise."""

import math
import statistics
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import reduce
from typing import NamedTuple

import numpy as np

from layersbm.base.wording import option
from layersbm.data.arrays import count_of
from layersbm.data.coded import Coded, Codes
from layersbm.data.lasting import means_of
from layersbm.data.scales import Floats
from layersbm.data.spectrum import Spectrum
from layersbm.errors import InputError

DENSE = 2 / 3
"""The share of all pairs beyond which a network is a matrix with gaps."""
FEWEST_SERIES = 8  # with fewer, the eigenvalues do not tell the number of samples
_SLACK = 1e-6
_GREATEST_Z = 4.0  # a correlation of 0.9993
# Rounding and gaps in the series leave negative eigenvalues, up to this mean over all.
_MOST_NEGATIVE, _MOST_NEGATIVE_IF_BARE = 0.05, 0.005
# Any weights in a small enough unit pass for correlations, but leave all eigenvalues near 1.
_LEAST_VALUE_IF_BARE = 0.75
_STEP = 2.0**-16  # to which the result is rounded, since LAPACK's last digits vary


class Correlations(NamedTuple):
    y: Floats
    """For each weight, with noise of variance 1."""
    samples: float
    n_copies: float
    """How many of the weights only repeat others."""


class _NoCorrelations(Exception):
    pass


def whitened(coded: Coded, places: list[Codes], pair: Codes, weight: Floats) -> Correlations | None:
    """None unless each layer is a correlation matrix. The weights are those of no loops."""
    for correlation in _as_correlations(coded, weight):
        with suppress(_NoCorrelations):
            return _whitened(coded, places, pair, correlation)
    if coded.samples:
        raise InputError(
            f"{option('samples')} is for correlations, and the weights of some layer are no whole "
            "correlation matrix. Give them all, with no threshold, or leave the option out."
        )
    return None


def _has_unit_diagonal(coded: Coded) -> bool:
    assert coded.weight is not None
    diagonal = coded.weight[coded.source == coded.target]
    return len(diagonal) > 0 and bool(np.abs(diagonal - 1).max() < _SLACK)


def _as_correlations(coded: Coded, weight: Floats) -> Iterator[Floats]:
    """The weights as they are, and with Fisher's z undone, where they may be such."""
    is_whole = np.bincount(coded.layer).min() > DENSE * math.comb(coded.n_nodes, 2)
    greatest = np.abs(weight).max()
    if coded.samples == 0 or not is_whole or greatest > _GREATEST_Z:
        return
    if not coded.samples:
        # Positive weights that span orders of magnitude are shares or flows.
        are_flows = weight.min() > 0 and np.log(weight).std() > 1 and not _has_unit_diagonal(coded)
        if are_flows or coded.n_nodes < FEWEST_SERIES:
            return
    if greatest < 1 + _SLACK:
        yield weight
    if np.median(np.abs(weight)) < 1 and not _has_unit_diagonal(coded):
        yield np.tanh(weight)


class _Layers:
    """Between a value for each weight and a symmetric matrix for each layer."""

    def __init__(self, n_nodes: int, places: list[Codes]) -> None:
        source, target, layer = places
        self._n_nodes = n_nodes
        self._rows = np.split(np.argsort(layer, kind="stable"), np.cumsum(np.bincount(layer))[:-1])
        self._ends = [(source[rows], target[rows]) for rows in self._rows]

    def matrices(self, values: Floats, diagonal: float) -> Iterator[Floats]:
        for rows, ends in zip(self._rows, self._ends, strict=True):
            matrix = np.diag(np.full(self._n_nodes, diagonal))
            matrix[ends] = matrix[ends[::-1]] = values[rows]
            yield matrix

    def values(self, matrices: Iterable[Floats]) -> Floats:
        values = np.empty(sum(map(len, self._rows)))
        for rows, ends, matrix in zip(self._rows, self._ends, matrices, strict=True):
            values[rows] = matrix[ends]
        return values


def _whitened(coded: Coded, places: list[Codes], pair: Codes, weight: Floats) -> Correlations:
    layers, n_layers = _Layers(coded.n_nodes, places), coded.n_layers
    if np.abs(layers.values(layers.matrices(weight, 1.0)) - weight).max() > _SLACK:
        raise _NoCorrelations
    is_bare = not (coded.samples or _has_unit_diagonal(coded))
    pooled = _spectrum(reduce(np.add, layers.matrices(weight, 1.0)) / n_layers, is_bare)
    common, worths = pooled.common_factor(), []

    def whiten(matrix: Floats) -> Floats:
        own = pooled if n_layers == 1 else _spectrum(matrix, is_bare)
        worths.append(own.samples)
        return own.whitened(common, coded.samples or own.samples)

    y, n_copies = layers.values(map(whiten, layers.matrices(weight, 1.0))), 0.0
    estimate = statistics.harmonic_mean(worths)
    y *= math.sqrt(samples := coded.samples or estimate)
    if (repeats := len(y) / count_of(pair)) > 1:
        lasting = means_of(pair, y)
        change = y - lasting
        if common is not None:
            # Each layer leaves another trace of the common factor, which is no change of pattern.
            change = layers.values(_across(common, each) for each in layers.matrices(change, 0.0))
        # The noise that a pair's weights share stays in their mean, and must count once.
        n_fresh = min(max(pooled.samples / estimate, 1), n_layers, repeats)
        y = change + math.sqrt(n_fresh / repeats) * lasting
        n_copies = max(len(y) - count_of(pair) - float(np.sum(change**2)), 0)
    return Correlations(np.round(y / _STEP) * _STEP, samples, round(n_copies))


def _across(direction: Floats, matrix: Floats) -> Floats:
    """The part of a symmetric matrix that is at right angles to a direction."""
    unit = direction / np.linalg.norm(direction)
    along = matrix @ unit
    along -= unit * (unit @ along) / 2
    return np.asarray(matrix - np.outer(unit, along) - np.outer(along, unit))


def _spectrum(matrix: Floats, is_bare: bool) -> Spectrum:
    """The matrix `is_bare` if nothing but its eigenvalues says that it holds correlations."""
    spectrum = Spectrum(matrix)
    negative = -spectrum.values.clip(max=0).mean()
    is_small = is_bare and spectrum.values[-1] > _LEAST_VALUE_IF_BARE
    if is_small or negative > (_MOST_NEGATIVE_IF_BARE if is_bare else _MOST_NEGATIVE):
        raise _NoCorrelations
    return spectrum.in_units_of_noise(matrix)
