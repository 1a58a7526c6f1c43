"""The level that a pair keeps through all its weights, which is evidence only once."""

import math

import numpy as np

from layersbm import _core
from layersbm.data.coded import Codes
from layersbm.data.regression import Design, Readings, Regression, Strengths
from layersbm.data.scales import ROUNDING, Floats

# The variance of the levels is that of the noise times 2 to one of these powers.
_POWERS = range(-4, 20)


class Lasting:
    """`pair` numbers the pair of each weight, and some pair has several."""

    def __init__(self, design: Design, plain: Regression, pair: Codes) -> None:
        self._design, self._plain, self._pair = design, plain, pair
        self._sizes = np.bincount(pair).astype(np.uint32)
        self._by_power: dict[int, Regression] = {}

    def suiting(self, residuals: Floats) -> Regression:
        """The regression for the levels that show in these residuals of the plain one."""
        n, n_pairs = len(residuals), len(self._sizes)
        between = float(np.sum(self._means(residuals) ** 2))
        noise = max(float(np.sum(residuals**2)) - between, 0) / (n - n_pairs) + ROUNDING
        ratio = (between / noise - n_pairs) / n
        if ratio <= 0 or (power := min(round(math.log2(ratio)), _POWERS[-1])) not in _POWERS:
            return self._plain
        if power not in self._by_power:
            readings = self._without_levels(2.0**power, self._plain.alone)
            self._by_power[power] = Regression(self._design, readings)
        return self._by_power[power]

    def _means(self, values: Floats) -> Floats:
        """For each weight, the mean of its pair."""
        return np.asarray((np.bincount(self._pair, values) / self._sizes)[self._pair])

    def _without_levels(self, ratio: float, strengths: Strengths) -> Readings:
        """Each pair's mean is shrunk until it varies no more than independent noise would."""
        plain, sizes = self._plain.readings, self._sizes
        kept = (1 + ratio * sizes) ** -0.5
        of_nodes = sum(strengths.effects[column] for column in self._design.columns[:2])
        y = plain.y - (1 - kept)[self._pair] * self._means(strengths.residuals)
        # The strengths shrink alike in all pairs, so that they still add up.
        y -= (1 - np.average(kept, weights=sizes)) * of_nodes
        rounding = ROUNDING * (len(y) - np.sum(1 - kept**2))
        spread = math.sqrt((np.sum(y**2) + rounding) / len(y))
        levels = _core.state_effects(sizes, np.full(len(sizes), 1 / ratio))
        nats = plain.nats + levels + len(y) * math.log(spread) + math.log(len(_POWERS))
        return Readings(y / spread, nats, rounding / spread**2)
