"""Panels: the level that a pair keeps is evidence only once, and a node's growth is none."""

import math

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of
from layersbm.data.coded import Codes
from layersbm.data.regression import PENALTIES, Design, Readings, Regression, Strengths
from layersbm.data.scales import Floats

# The variance of the levels is that of the noise times 2 to one of these powers.
_POWERS = range(-4, 20)
_REPEATS_FOR_A_DRIFT = 4  # with fewer, the nodes' strengths are taken to stay as they are


def means_of(key: Integers, values: Floats) -> Floats:
    """For each value, the mean of those with its key."""
    return np.asarray((np.bincount(key, values) / np.bincount(key).clip(1))[key])


def without_drifts(plain: Regression, pair: Codes, layer: Codes) -> Regression:
    """Less what the nodes grow and shrink from layer to layer, beside what all of them do."""
    (columns, _, n_strengths), readings, n_layers = plain.design, plain.readings, count_of(layer)
    if n_layers == 1 or len(pair) - count_of(pair) < _REPEATS_FOR_A_DRIFT * n_strengths * n_layers:
        return plain
    change = plain.alone.residuals - means_of(layer, plain.alone.residuals)
    change -= means_of(pair, change)
    by_layer = [node * np.uint32(n_layers) + layer for node in columns[:2]]
    drifts = Regression(Design.of(by_layer, n_strengths * n_layers), Readings(change, 0.0))
    left = drifts.alone.residuals
    squares = readings.squares + max(drifts.alone.squares - float(np.sum(left**2)), 0)
    nats = readings.nats + drifts.fixed + math.log(len(PENALTIES))
    return Regression(plain.design, Readings(readings.y - change + left, nats, squares))


class Lasting:
    """`pair` numbers the pair of each weight, and some pair has several."""

    def __init__(self, plain: Regression, pair: Codes) -> None:
        self.plain, self._pair = plain, pair
        self._sizes = np.bincount(pair).astype(np.uint32)
        self._by_power: dict[int, Regression] = {}

    def suiting(self, residuals: Floats) -> Regression:
        """The regression for the levels that show in these residuals of the plain one."""
        n, n_pairs = len(residuals), len(self._sizes)
        between = float(np.sum(means_of(self._pair, residuals) ** 2))
        noise = max(float(np.sum(residuals**2)) - between, 0) / (n - n_pairs)
        noise += self.plain.readings.squares / n
        ratio = (between / noise - n_pairs) / n
        if ratio <= 0 or (power := min(round(math.log2(ratio)), _POWERS[-1])) not in _POWERS:
            return self.plain
        if power not in self._by_power:
            readings = self._without_levels(2.0**power, self.plain.alone)
            self._by_power[power] = Regression(self.plain.design, readings)
        return self._by_power[power]

    def _without_levels(self, ratio: float, strengths: Strengths) -> Readings:
        """Each pair's mean is shrunk until it varies no more than independent noise would."""
        plain, sizes = self.plain.readings, self._sizes
        kept = (1 + ratio * sizes) ** -0.5
        of_nodes = sum(strengths.effects[column] for column in self.plain.design.columns[:2])
        y = plain.y - (1 - kept)[self._pair] * means_of(self._pair, strengths.residuals)
        # The strengths shrink alike in all pairs, so that they still add up.
        y -= (1 - np.average(kept, weights=sizes)) * of_nodes
        squares = plain.squares * (1 - np.sum(1 - kept**2) / len(y))
        spread = math.sqrt((np.sum(y**2) + squares) / len(y))
        levels = _core.state_effects(sizes, np.full(len(sizes), 1 / ratio))
        nats = plain.nats + levels + len(y) * math.log(spread) + math.log(len(_POWERS))
        return Readings(y / spread, nats, squares / spread**2)
