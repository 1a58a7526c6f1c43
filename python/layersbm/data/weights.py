"""The weights term (docs/objective.md): y = the two nodes' strengths + a block's mean + noise."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, ordered, without_gaps
from layersbm.data.coded import Coded, Codes
from layersbm.data.scales import Floats, Scale, scales

# λ, the variance of the noise over that of the strengths, from none of those to great ones.
_PENALTIES = (2.0**20, 64.0, 16.0, 4.0, 1.0, 0.25, 0.0625)
_LAYER_PENALTY = 1.0
_LEAST_SQUARES = 1e-4  # the prior of σ² is a scaled inverse χ² with this scale and one degree
# Groups may not take the noise below this share of that without them. Real residuals are not quite
# independent, and against a fainter noise their slight ties would pass for further groups.
_LEAST_NOISE = 0.5
_FIRST_SHRINKAGE = 6  # κ = 4, under which a search begins


class Blocks(NamedTuple):
    """What tells the blocks of weights apart."""

    by_group: bool
    by_bin: bool


@dataclass(frozen=True, eq=False)
class Regression:
    """The strengths of the nodes, fitted alone or beside the means of some blocks."""

    effects: Floats
    residuals: Floats
    """The weights less the strengths."""
    squares: float
    """Of the residuals, and of the strengths times their penalties."""


@dataclass(frozen=True, eq=False)
class Weighing:
    """The term under one kind of blocks, and what a search holds of it."""

    nats: float
    blocks: Blocks
    regression: Regression
    variance: float
    shrinkage: int
    squares: float = 0.0
    """What neither the strengths nor the blocks explain."""

    def held_in(self, form: _core.Objective, weights: Weights) -> _core.Objective:
        noise = self.variance, self.shrinkage, *self.blocks
        return form.with_weights(noise, weights.places, self.regression.residuals)

    def means(self, block: Integers, n_blocks: int) -> Floats:
        """The posterior mean of each block, given that of each weight."""
        sums = np.bincount(block, self.regression.residuals, n_blocks)
        return np.asarray(sums / (np.bincount(block, None, n_blocks) + 2**self.shrinkage / 16))


class Weights:
    """The weights of a network's edges, but for its loops, on the scale that suits them best."""

    @classmethod
    def of(cls, coded: Coded, weight: Floats | None, are_counts: bool = False) -> Weights | None:
        if weight is None:
            return None
        rows = np.flatnonzero((coded.source != coded.target) & (coded.edges_by_row() > 0))
        if not len(rows) or weight[rows].min() == weight[rows].max():
            return None
        return cls(coded, weight, rows, are_counts)

    def __init__(self, coded: Coded, weight: Floats, rows: Integers, are_counts: bool) -> None:
        self._coded, self.are_counts = coded, are_counts
        first, second = ordered(coded.source[rows], coded.target[rows], coded.directed)
        key, layer = first.astype(np.int64) * coded.n_nodes + second, coded.layer[rows]
        order = np.argsort(key)
        is_repeat = np.diff(key[order]) == 0
        is_tied = np.append(is_repeat, False) | np.append(False, is_repeat)
        tied = order[is_tied]
        order[is_tied] = tied[np.lexsort((weight[rows[tied]], layer[tied], key[tied]))]
        self.rows = rows[order]
        """The rows that have a weight, in an order that does not depend on theirs."""
        self.places = [x[order].astype(np.uint32) for x in (first, second, layer)]
        self._columns = self.effects_of(*self.places)
        self._n_strengths = coded.n_nodes << coded.directed
        self._uses = np.bincount(np.concatenate(self._columns), minlength=self._n_strengths)
        candidates = scales(weight[self.rows], are_counts)
        fitted = min(map(self._alone, candidates), key=lambda each: each[0])
        _, self.scale, self._penalties, self._without_blocks = fitted
        n_choices = len(candidates) * len(_PENALTIES) * len(self.kinds_of_blocks) * 16
        self._fixed = math.log(n_choices) + self.scale.jacobian + self._spread(self._penalties)

    @property
    def kinds_of_blocks(self) -> list[Blocks]:
        """The first has nothing to do with the groups. A count belongs to a pair, not a bin."""
        if self.are_counts:
            return [Blocks(False, False), Blocks(True, False)]
        return [Blocks(False, True), Blocks(True, True), Blocks(True, False)]

    def effects_of(self, source: Integers, target: Integers, layer: Integers | None) -> list[Codes]:
        """Which strengths add up to each weight: the two nodes', and that of a layer's label."""
        coded = self._coded
        columns = [source, target + coded.n_nodes * coded.directed]
        for axis in coded.axes:
            if not axis.ordered and not self.are_counts and layer is not None:
                columns.append(axis.of_layer[layer] + (coded.n_nodes << coded.directed))
        return [column.astype(np.uint32) for column in columns]

    def _spread(self, penalties: Floats) -> float:
        """The nats that it takes to state the strengths as finely as the data do."""
        return float(np.log1p(self._uses / penalties).sum() / 2)

    def _noise(self, squares: float, least: float = 0.0) -> float:
        """The nats of normal noise with these squares, with its variance integrated out.

        Below `least` it goes on along its tangent, which is never shorter.
        """
        n, held = len(self.rows), max(squares, least) + _LEAST_SQUARES
        nats = math.lgamma(0.5) - math.lgamma((n + 1) / 2) + n / 2 * math.log(math.pi)
        ln_squares = math.log(held) + min(squares - least, 0) / held
        return nats + ((n + 1) * ln_squares - math.log(_LEAST_SQUARES)) / 2

    def _regression(self, y: Floats, penalties: Floats, effects: Floats) -> Regression:
        residuals = y - sum(effects[column] for column in self._columns)
        squares = np.sum(residuals**2) + np.sum(penalties * effects**2)
        return Regression(effects, residuals, float(squares))

    def _alone(self, scale: Scale) -> tuple[float, Scale, Floats, Regression]:
        """Under no blocks: the penalty on the strengths falls for as long as that pays."""
        best, effects = None, np.zeros(len(self._uses))
        for penalty in _PENALTIES:
            penalties = np.where(
                np.arange(len(effects)) < self._n_strengths, penalty, _LAYER_PENALTY
            )
            effects = _core.ridge(self._columns, scale.y, penalties, effects)
            regression = self._regression(scale.y, penalties, effects)
            nats = scale.jacobian + self._spread(penalties) + self._noise(regression.squares)
            if best is not None and nats >= best[0]:
                break
            best = nats, scale, penalties, regression
        assert best is not None
        return best

    def first_guess(self, by_bin: bool) -> Weighing:
        """For a search that has no groups yet."""
        regression, blocks = self._without_blocks, Blocks(True, by_bin and not self.are_counts)
        variance = (regression.squares + _LEAST_SQUARES) / len(self.rows)
        return Weighing(math.inf, blocks, regression, variance, _FIRST_SHRINKAGE)

    def block_keys(
        self, kind: Blocks, groups: list[Integers], in_bin: Integers, n_groups: int
    ) -> Integers:
        r, s = ordered(groups[0], groups[1], self._coded.directed)
        key = in_bin.astype(np.int64) * kind.by_bin
        return (key * n_groups + r) * n_groups + s if kind.by_group else key

    def weigh(self, groups: list[Integers], in_bin: Integers) -> tuple[Weighing, Weighing]:
        """Apart from the groups, and by them; given the groups and the bin of each of `rows`."""
        n_groups, found, least = max(map(count_of, groups)), [], 0.0
        for kind in self.kinds_of_blocks:
            block = self.block_keys(kind, groups, in_bin, n_groups)
            block = without_gaps(block) if count_of(block) > len(block) else block.astype(np.uint32)
            found.append((self._under(kind, block, self._without_blocks, least), block))
            least = _LEAST_NOISE * found[0][0].squares
        best, block = min(found[1:], key=lambda each: each[0].nats)
        # Strengths that were fitted alone took up some of the blocks' means.
        n_blocks, start = count_of(block), self._without_blocks.effects
        effects = _core.ridge(
            [*self._columns, block + np.uint32(len(start))],
            self.scale.y,
            np.append(self._penalties, np.full(n_blocks, 2**best.shrinkage / 16)),
            np.append(start, best.means(block, n_blocks)),
        )
        regression = self._regression(self.scale.y, self._penalties, effects[: len(start)])
        return found[0][0], self._under(best.blocks, block, regression, least)

    def _under(self, kind: Blocks, block: Codes, regression: Regression, least: float) -> Weighing:
        counts, sums = np.bincount(block), np.bincount(block, regression.residuals)
        parts = _core.weigh_blocks(
            counts[counts > 0].astype(np.uint32), sums[counts > 0].astype(float)
        )
        squares = [max(regression.squares - explained, 0) for _, explained in parts]
        nats = [
            spread + self._noise(left, least)
            for (spread, _), left in zip(parts, squares, strict=True)
        ]
        best = int(np.argmin(nats))
        variance = (max(squares[best], least) + _LEAST_SQUARES) / (len(self.rows) + 1)
        return Weighing(self._fixed + nats[best], kind, regression, variance, best, squares[best])
