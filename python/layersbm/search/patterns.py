"""What the bins say, given who is active, with the groups held (docs/objective.md)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, tally
from layersbm.data.coded import Coded, Codes
from layersbm.data.grid import bin_of_layer, place_of_bin
from layersbm.data.scales import Floats
from layersbm.data.solution import Solution, end_groups, n_groups_of


@dataclass(frozen=True, eq=False)
class Cuts:
    """The evidence for each cut of one axis, from the two bins beside it, in nats."""

    pattern: Floats
    """That who links to whom changes."""
    busy: Floats
    """That some groups grow busier than others."""
    busiest: Integers
    """The group that gives most of that."""


@dataclass(frozen=True, eq=False)
class Patterns:
    graph: _core.Graph
    objective: _core.Objective
    coded: Coded
    solution: Solution

    @cached_property
    def bin_of_layer(self) -> Codes:
        return bin_of_layer(self.coded, self.solution.bins)

    @cached_property
    def _several(self) -> tuple[Codes, float, float]:
        if not self.bin_of_layer.any():
            return np.zeros(1, dtype=np.uint32), -math.inf, 0.0
        graph, of_layer, levels = self.graph, self.bin_of_layer, list(self.solution.levels)
        if self.solution.paths is not None:
            # Each group stands as one node, since only the counts between them matter.
            coded, n_groups = self.coded, n_groups_of(self.solution)
            block, count = tally(
                [*end_groups(coded, self.solution), of_layer[coded.layer]], coded.count
            )
            source, target, in_bin, edges = (x.astype(np.uint32) for x in (*block, count))
            of_layer, levels[0] = (
                np.arange(n, dtype=np.uint32) for n in (count_of(in_bin), n_groups)
            )
            graph = _core.Graph(
                n_groups, len(of_layer), source, target, in_bin, edges, coded.directed
            )
        return _core.states(graph, self.objective, of_layer, levels)

    @property
    def gain(self) -> float:
        """The nats by which several patterns beat one for all bins. It may be negative."""
        return self._several[1]

    @property
    def states(self) -> Codes:
        """For each bin, the number of its pattern."""
        return self._several[0] * np.uint32(self.gain > 0)

    @cached_property
    def nats(self) -> float:
        """What the states add to the core's length: of one bin or, if groups move, of all apart."""
        if not self.bin_of_layer.any():
            return 0.0
        if self.solution.paths is not None:
            return math.log(2) - max(self.gain, 0) + self._several[2]
        ordered = (number for number, axis in enumerate(self.coded.axes) if axis.ordered)
        busy = sum(self.cuts(number).busy.clip(0).sum() for number in ordered)
        return -max(self.gain, 0) - float(busy)

    def contrasts(self, pairs: Integers) -> Floats:
        """The fields of `Cuts` as rows, with a column for each pair of bins."""
        held = self.graph, self.objective, self.bin_of_layer, list(self.solution.levels)
        return np.array(_core.contrasts(*held, pairs.tolist())).reshape(-1, 3).T

    def cuts(self, number: int) -> Cuts:
        """With two axes, the evidence is summed over the bins of the other."""
        places = place_of_bin(self.coded, self.solution.bins, self.bin_of_layer)
        along = places.pop(number).astype(np.int64)
        across = places[0] if places else np.zeros_like(along)
        order = np.lexsort((along, across))
        follows = (np.diff(along[order]) == 1) & (np.diff(across[order]) == 0)
        pairs = np.column_stack([order[:-1], order[1:]])[follows]
        pattern, busy, busiest = self.contrasts(pairs)
        cut, n_cuts = along[pairs[:, 0]], count_of(along) - 1
        group = np.zeros(n_cuts, dtype=np.int64)
        group[cut[np.argsort(busy)]] = busiest[np.argsort(busy)]
        sums = np.array([np.bincount(cut, nats, n_cuts) for nats in (pattern, busy)], np.float64)
        return Cuts(sums[0], sums[1], group)
