"""Weights as the two nodes' strengths + a block's mean + independent noise (docs/objective.md)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of
from layersbm.data.coded import Codes
from layersbm.data.scales import Floats

# λ, the variance of the noise over that of the strengths, from none of those to great ones.
PENALTIES = (2.0**20, 64.0, 16.0, 4.0, 1.0, 0.25, 0.0625)
_LAYER_PENALTY = 1.0
_FIRST_SHRINKAGE = 6  # κ = 4, under which a search begins


class Blocks(NamedTuple):
    """What tells the blocks of weights apart."""

    by_group: bool
    by_bin: bool


class Design(NamedTuple):
    """Which effects add up to each weight. The nodes' strengths are numbered first."""

    columns: list[Codes]
    uses: Codes
    n_strengths: int

    @classmethod
    def of(cls, columns: list[Codes], n_strengths: int) -> Design:
        uses = np.bincount(np.concatenate(columns), minlength=n_strengths)
        return cls(columns, uses.astype(np.uint32), n_strengths)


class Readings(NamedTuple):
    """The weights in a form whose noise is independent."""

    y: Floats
    nats: float
    """What it takes to get from these back to the weights."""
    squares: float = 0.0
    """Those that nothing can explain, such as what rounding the weights adds."""
    least_variance: float | None = None
    n_copies: float = 0.0
    """How many only repeat others, and so say nothing about the noise."""


@dataclass(frozen=True, eq=False)
class Strengths:
    """Fitted alone, or beside the means of some blocks."""

    effects: Floats
    residuals: Floats
    """The readings less the strengths."""
    squares: float
    """Of the residuals, and of the strengths times their penalties."""


@dataclass(frozen=True, eq=False)
class Weighing:
    """The term under one kind of blocks, and what a search holds of it."""

    nats: float
    blocks: Blocks
    strengths: Strengths
    shrinkage: int
    squares: float
    """What neither the strengths nor the blocks explain."""
    variance: float

    def held_in(self, form: _core.Objective, places: list[Codes]) -> _core.Objective:
        noise = self.variance, self.shrinkage, *self.blocks
        return form.with_weights(noise, places, self.strengths.residuals)

    def means(self, block: Integers, n_blocks: int) -> Floats:
        """The posterior mean of each block, given that of each weight."""
        return _core.block_means(*totals(block, self.strengths.residuals, n_blocks), self.shrinkage)


def totals(block: Integers, values: Floats, n_blocks: int = 0) -> tuple[Codes, Floats]:
    """The number of values in each block, and their sum."""
    counts = np.bincount(block, None, n_blocks).astype(np.uint32)
    return counts, np.bincount(block, values, n_blocks).astype(np.float64, copy=False)


class Regression:
    """Some readings, under the penalty on the strengths that suits them without blocks."""

    def __init__(self, design: Design, readings: Readings) -> None:
        self.design, self.readings = design, readings
        self.nats, effects = math.inf, np.zeros(len(design.uses))
        is_strength = np.arange(len(effects)) < design.n_strengths
        for penalty in PENALTIES:
            penalties = np.where(is_strength, penalty, _LAYER_PENALTY)
            effects = _core.ridge(design.columns, readings.y, penalties, effects)
            alone = self._strengths(penalties, effects)
            fixed = readings.nats + _core.state_effects(design.uses, penalties)
            noise, *_, variance = self._weigh(np.zeros(0, dtype=np.uint32), np.zeros(0), alone)
            if fixed + noise >= self.nats:
                break
            self.nats, self.fixed, self._penalties = fixed + noise, fixed, penalties
            self.alone, self._variance = alone, readings.least_variance or variance

    def first_guess(self, kind: Blocks) -> Weighing:
        alone = self.alone
        return Weighing(math.inf, kind, alone, _FIRST_SHRINKAGE, alone.squares, self._variance)

    def weigh(self, blocks: dict[Blocks, Codes]) -> tuple[Weighing, Weighing]:
        """Under the first kind of blocks, which ignores the groups, and the best of the others."""
        apart, *by_group = (self._under(kind, block, self.alone) for kind, block in blocks.items())
        best = min(by_group, key=lambda each: each.nats)
        # Strengths that were fitted alone took up some of the blocks' means.
        block, start = blocks[best.blocks], self.alone.effects
        n_blocks = count_of(block)
        effects = _core.ridge(
            [*self.design.columns, block + np.uint32(len(start))],
            self.readings.y,
            np.append(self._penalties, np.full(n_blocks, 2**best.shrinkage / 16)),
            np.append(start, best.means(block, n_blocks)),
        )
        jointly = self._strengths(self._penalties, effects[: len(start)])
        return apart, self._under(best.blocks, block, jointly)

    def _strengths(self, penalties: Floats, effects: Floats) -> Strengths:
        residuals = self.readings.y - sum(effects[column] for column in self.design.columns)
        squares = np.sum(residuals**2) + np.sum(penalties * effects**2) + self.readings.squares
        return Strengths(effects, residuals, float(squares))

    def _weigh(
        self, counts: Codes, sums: Floats, strengths: Strengths
    ) -> tuple[float, int, float, float]:
        n = len(self.readings.y) - self.readings.n_copies
        return _core.weigh_blocks(counts, sums, n, strengths.squares, self.readings.least_variance)

    def _under(self, kind: Blocks, block: Codes, strengths: Strengths) -> Weighing:
        counts, sums = totals(block, strengths.residuals)
        nats, *noise = self._weigh(counts[counts > 0], sums[counts > 0], strengths)
        return Weighing(self.fixed + nats, kind, strengths, int(noise[0]), noise[1], noise[2])
