"""The draws of all chains, as the integer arrays that the core returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from layersbm.arrays import count_of
from layersbm.coded import Codes, Solution


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of unequal length, end to end."""

    values: Codes
    lengths: Codes

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.lengths, dtype=np.int64) - self.lengths

    def __getitem__(self, row: int) -> Codes:
        return self.values[self.starts[row] :][: self.lengths[row]]


@dataclass(frozen=True, eq=False)
class Draws:
    """A row for each draw: those of the first chain, then those of the second, and so on."""

    n_chains: int
    lengths: NDArray[np.float64]
    n_levels: Codes
    groups: Codes
    """Each node's group, numbered without gaps but in no particular way."""
    labels: Ragged
    """For each of these groups, the number that it has across all draws."""
    parents: Ragged
    """The levels above the groups, end to end."""
    cuts: dict[int, Ragged]
    """For each axis whose cuts were sampled, the first value of each bin but the first."""

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def aligned(self) -> Codes:
        return np.asarray(self.labels.values[self.labels.starts[:, None] + self.groups])

    def solution(self, draw: int, start: Solution) -> Solution:
        """One draw in full. The axes that were held have the bins of `start`."""
        levels, rest = [self.groups[draw]], self.parents[draw]
        while len(rest):
            parent, rest = np.split(rest, [count_of(levels[-1])])
            levels.append(parent)
        cuts = {axis: of_draws[draw] for axis, of_draws in self.cuts.items()}
        return Solution(tuple(levels), with_cuts(start.bins, cuts))


def with_cuts(bins: tuple[Codes, ...], cuts: dict[int, Codes]) -> tuple[Codes, ...]:
    """`bins`, with some of the axes cut anew."""
    return tuple(
        np.searchsorted(cuts[axis], np.arange(len(old)), "right").astype(np.uint32)
        if axis in cuts
        else old
        for axis, old in enumerate(bins)
    )
