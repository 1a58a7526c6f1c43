"""The draws of all chains, as the integer arrays that the core returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, count_of, spans
from layersbm.data.coded import Codes
from layersbm.data.solution import Solution


@dataclass(frozen=True, eq=False)
class Ragged:
    """Rows of unequal length, end to end."""

    values: Codes
    lengths: Codes

    @cached_property
    def starts(self) -> NDArray[np.int64]:
        return np.cumsum(self.lengths, dtype=np.int64) - self.lengths

    @classmethod
    def joined(cls, parts: Sequence[Ragged], order: Integers) -> Ragged:
        """The rows of all parts, in this order."""
        values = np.concatenate([part.values for part in parts])
        lengths = np.concatenate([part.lengths for part in parts])
        stops = np.cumsum(lengths, dtype=np.int64)
        return cls(values[spans((stops - lengths)[order], stops[order])[1]], lengths[order])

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
    parents: Ragged
    """The levels above the groups, end to end."""
    cuts: dict[int, Ragged]
    """For each axis whose cuts were sampled, the first value of each bin but the first."""

    def __len__(self) -> int:
        return len(self.lengths)

    @property
    def last_of_each_chain(self) -> range:
        each = len(self) // self.n_chains
        return range(each - 1, len(self), each)

    @classmethod
    def one_after_another(cls, parts: Sequence[Draws]) -> Draws:
        """Join stretches of the same chains."""
        n_chains = parts[0].n_chains
        chain = np.concatenate([np.arange(len(part)) * n_chains // len(part) for part in parts])
        order = np.argsort(chain, kind="stable")

        def joined(name: str) -> Any:
            return np.concatenate([getattr(part, name) for part in parts])[order]

        return cls(
            n_chains,
            joined("lengths"),
            joined("n_levels"),
            joined("groups"),
            parents=Ragged.joined([part.parents for part in parts], order),
            cuts={a: Ragged.joined([part.cuts[a] for part in parts], order) for a in parts[0].cuts},
        )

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
