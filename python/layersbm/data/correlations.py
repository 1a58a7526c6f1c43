"""Tell whether weights are correlations, and bring them to a form with independent noise."""

import math
from typing import NamedTuple

import numpy as np

from layersbm.base.wording import option
from layersbm.data.coded import Coded, Codes
from layersbm.data.scales import Floats
from layersbm.data.spectrum import Spectrum
from layersbm.errors import InputError

_FEWEST_SERIES = 8  # with fewer, the eigenvalues do not tell the number of samples
_SLACK = 1e-6
# Rounding and gaps in the series leave negative eigenvalues, up to this mean over all.
_MOST_NEGATIVE, _MOST_NEGATIVE_IF_BARE = 0.05, 0.005
# Any weights in a small enough unit pass for correlations, but leave all eigenvalues near 1.
_LEAST_VALUE_IF_BARE = 0.75
_STEP = 2.0**-16  # to which the result is rounded, since LAPACK's last digits vary


class Correlations(NamedTuple):
    y: Floats
    """For each weight, with noise of variance 1."""
    samples: float


def whitened(coded: Coded, places: list[Codes], weight: Floats) -> Correlations | None:
    """None unless each layer is a correlation matrix. `places` are sorted by pair, without loops."""
    found = _whitened(coded, places, weight) if _may_be_correlations(coded, weight) else None
    if found is None and coded.samples:
        raise not_correlations()
    return found


def not_correlations() -> InputError:
    return InputError(
        f"{option('samples')} is for correlations, and the weights of some layer are no whole "
        "correlation matrix. Give the correlations as they were computed, with no threshold or "
        "transform, or leave the option out."
    )


def _has_unit_diagonal(coded: Coded) -> bool:
    assert coded.weight is not None
    diagonal = coded.weight[coded.source == coded.target]
    return len(diagonal) > 0 and bool(np.abs(diagonal - 1).max() < _SLACK)


def _may_be_correlations(coded: Coded, weight: Floats) -> bool:
    is_whole = 2 * np.bincount(coded.layer).min() > math.comb(coded.n_nodes, 2)
    if coded.samples == 0 or not is_whole or np.abs(weight).max() > 1 + _SLACK:
        return False
    if coded.samples or coded.n_nodes < _FEWEST_SERIES:
        return bool(coded.samples)
    # Positive weights that span orders of magnitude are shares or flows.
    return _has_unit_diagonal(coded) or weight.min() <= 0 or np.log(weight).std() < 1


def _whitened(coded: Coded, places: list[Codes], weight: Floats) -> Correlations | None:
    (source, target, layer), n_layers = places, coded.n_layers
    is_bare = not (coded.samples or _has_unit_diagonal(coded))
    by_layer = np.split(np.argsort(layer, kind="stable"), np.cumsum(np.bincount(layer))[:-1])

    def matrix_of(rows: np.ndarray) -> Floats:
        matrix = np.eye(coded.n_nodes)
        for ends in ((source[rows], target[rows]), (target[rows], source[rows])):
            matrix[ends] = weight[rows]
        return matrix

    mean, n_entries = np.zeros((coded.n_nodes,) * 2), 0
    for rows in by_layer:
        matrix = matrix_of(rows)
        if np.abs(matrix[source[rows], target[rows]] - weight[rows]).max(initial=0) > _SLACK:
            return None
        mean += matrix / n_layers
        n_entries += (np.count_nonzero(matrix) - coded.n_nodes) // 2
    if (pooled := _spectrum(mean, is_bare)) is None:
        return None
    common, y, samples = pooled.common_factor(), np.empty(len(weight)), []
    for rows in by_layer:
        if (own := pooled if n_layers == 1 else _spectrum(matrix_of(rows), is_bare)) is None:
            return None
        samples.append(own.samples)
        y[rows] = own.whitened(common, coded.samples or own.samples)[source[rows], target[rows]]
    typical = 1 / float(np.mean(np.reciprocal(samples)))
    if n_layers > 1:
        # The noise that the layers share stays in their mean, and must count once.
        fresh = min(max(pooled.samples / typical, 1), n_layers) / n_layers
        pair = np.cumsum(np.append(False, (np.diff(source) != 0) | (np.diff(target) != 0)))
        y -= (1 - math.sqrt(fresh)) * (np.bincount(pair, y) / np.bincount(pair))[pair]
    typical = coded.samples or typical
    listings = np.count_nonzero(weight) / n_entries  # 2 if each pair is listed both ways
    return Correlations(np.round(y * math.sqrt(typical / listings) / _STEP) * _STEP, typical)


def _spectrum(matrix: Floats, is_bare: bool) -> Spectrum | None:
    """None if it is no correlation matrix. It `is_bare` if nothing else says that it is one."""
    spectrum = Spectrum(matrix)
    negative = -spectrum.values.clip(max=0).mean()
    if is_bare and (negative > _MOST_NEGATIVE_IF_BARE or spectrum.values[-1] > _LEAST_VALUE_IF_BARE):
        return None
    return spectrum.in_units_of_noise(matrix) if negative <= _MOST_NEGATIVE else None
