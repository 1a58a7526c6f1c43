"""The scales on which weights may be near normal, each free of the weights' unit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import scrambled

Floats: TypeAlias = NDArray[np.float64]

# Weights are ranked if one value has this share of them: no density suits such a spike.
_MOST_TIED = 0.25
_QUANTILES = 1_000
PRECISION = 0.01
"""To which a weight is stated, in standard deviations on its scale."""
ROUNDING = PRECISION**2 / 12
"""The variance of the error that this leaves."""


@dataclass(frozen=True, eq=False)
class Scale:
    name: str
    y: Floats
    """The weights on this scale, with a mean of 0 and a standard deviation of 1."""
    jacobian: float
    """The nats that turn a density of `y` into one of the weights, by which scales compare."""
    _centre: float
    _spread: float
    _unit: float
    _quantiles: Floats | None = None

    def y_at(self, weight: Floats) -> Floats:
        """Any weights on this scale. Ties share the middle of their ranks."""
        if self._quantiles is not None:
            ranks = sum(np.searchsorted(self._quantiles, weight, x) for x in ("left", "right"))
            x = np.interp((ranks + 1) / (2 * _QUANTILES + 2), *_normal_table()[::-1])
        else:
            bend = {"logarithmic": np.log, "signed logarithmic": np.arcsinh}
            x = bend.get(self.name, np.positive)(weight / self._unit)
        return np.asarray((x - self._centre) / self._spread)

    def weight_at(self, y: Floats) -> Floats:
        """The reverse, in the user's unit."""
        x = y * self._spread + self._centre
        if self._quantiles is not None:
            share = np.interp(x, *_normal_table())
            return np.asarray(self._quantiles.take((share * _QUANTILES).astype(int), mode="clip"))
        undo = {"logarithmic": np.exp, "signed logarithmic": np.sinh}.get(self.name, np.positive)
        return np.asarray(undo(x) * self._unit)


def scales(weight: Floats, are_counts: bool) -> list[Scale]:
    """Those to choose from. The weights are not all the same."""
    distinct, counts = np.unique(weight, return_counts=True)
    if are_counts or counts.max() >= _MOST_TIED * len(weight) > 1:
        return [_ranked(distinct, np.searchsorted(distinct, weight), counts)]
    found = [linear(weight)]
    if distinct[0] > 0:
        x = np.log(weight)
        return [*found, _standardised("logarithmic", x, 1.0, -x.sum())] if x.std() else found
    sizes = np.abs(weight[weight != 0])
    unit = max(float(np.median(sizes)), float(sizes.max()) * 1e-100)
    ln_slopes = -np.log(np.hypot(1, weight / unit)).sum()
    return [*found, _standardised("signed logarithmic", np.arcsinh(weight / unit), unit, ln_slopes)]


def linear(weight: Floats) -> Scale:
    greatest = float(np.abs(weight).max())
    return _standardised("linear", weight / greatest, greatest, 0.0)


def _standardised(name: str, x: Floats, unit: float, ln_slopes: float) -> Scale:
    centre, spread = float(x.mean()), float(x.std())
    jacobian = len(x) * (math.log(spread) + math.log(unit)) - ln_slopes
    return Scale(name, (x - centre) / spread, float(jacobian), centre, spread, unit)


def _ranked(distinct: Floats, value: NDArray[np.intp], counts: NDArray[np.intp]) -> Scale:
    """Normal scores. Ties are spread over their ranks by a fixed lot, so none is an outlier."""
    lot = (scrambled(np.arange(len(value), dtype=np.uint64)) >> np.uint64(11)) / 2.0**53
    passed = np.cumsum(counts)
    share = ((passed - counts)[value] + lot * counts[value]) / len(value)
    x = np.interp(share, *_normal_table()[::-1])
    middles = (np.arange(_QUANTILES) + 0.5) / _QUANTILES * len(value)
    quantiles = distinct[np.searchsorted(passed, middles, "right")]
    return Scale("ranked", (x - x.mean()) / x.std(), 0.0, x.mean(), x.std(), 1.0, quantiles)


@cache
def _normal_table() -> tuple[Floats, Floats]:
    x = np.linspace(-6, 6, 12_001)
    return x, np.array([math.erfc(-each / math.sqrt(2)) / 2 for each in x])
