"""Tell whether weights are correlations, and bring them to a form with independent noise."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from layersbm.base.wording import option
from layersbm.data.arrays import Integers, count_of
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


def whitened(coded: Coded, places: list[Codes], pair: Codes, weight: Floats) -> Correlations | None:
    """None unless each layer is a correlation matrix. The weights are those of no loops."""
    for correlation in _as_correlations(coded, weight):
        if (found := _whitened(coded, places, pair, correlation)) is not None:
            return found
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


def _whitened(
    coded: Coded, places: list[Codes], pair: Codes, weight: Floats
) -> Correlations | None:
    (source, target, layer), n_layers = places, coded.n_layers
    is_bare = not (coded.samples or _has_unit_diagonal(coded))
    by_layer = np.split(np.argsort(layer, kind="stable"), np.cumsum(np.bincount(layer))[:-1])

    def matrix_of(rows: Integers) -> Floats:
        matrix = np.eye(coded.n_nodes)
        for ends in ((source[rows], target[rows]), (target[rows], source[rows])):
            matrix[ends] = weight[rows]
        return matrix

    mean = np.zeros((coded.n_nodes,) * 2)
    for rows in by_layer:
        matrix = matrix_of(rows)
        if np.abs(matrix[source[rows], target[rows]] - weight[rows]).max(initial=0) > _SLACK:
            return None
        mean += matrix / n_layers
    if (pooled := _spectrum(mean, is_bare)) is None:
        return None
    common, y, samples = pooled.common_factor(), np.empty(len(weight)), []
    for rows in by_layer:
        if (own := pooled if n_layers == 1 else _spectrum(matrix_of(rows), is_bare)) is None:
            return None
        samples.append(own.samples)
        y[rows] = own.whitened(common, coded.samples or own.samples)[source[rows], target[rows]]
    typical = 1 / float(np.mean(np.reciprocal(samples)))
    y *= math.sqrt(coded.samples or typical)
    n_copies = 0.0
    if (repeats := len(y) / count_of(pair)) > 1:
        # The noise that a pair's weights share stays in their mean, and must count once.
        fresh = min(max(pooled.samples / typical, 1), n_layers)
        lasting = means_of(pair, y)
        n_copies = max(len(y) - count_of(pair) - float(np.sum((y - lasting) ** 2)), 0)
        y -= (1 - math.sqrt(min(fresh / repeats, 1))) * lasting
    return Correlations(np.round(y / _STEP) * _STEP, coded.samples or typical, round(n_copies))


def _spectrum(matrix: Floats, is_bare: bool) -> Spectrum | None:
    """None if it is no correlation matrix. It `is_bare` if nothing else says that it is one."""
    spectrum = Spectrum(matrix)
    negative = -spectrum.values.clip(max=0).mean()
    if is_bare and (
        negative > _MOST_NEGATIVE_IF_BARE or spectrum.values[-1] > _LEAST_VALUE_IF_BARE
    ):
        return None
    return spectrum.in_units_of_noise(matrix) if negative <= _MOST_NEGATIVE else None
