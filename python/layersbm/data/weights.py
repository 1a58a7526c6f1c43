"""The weights term (docs/objective.md): which form the weights take, and which blocks."""

from __future__ import annotations

import math

import numpy as np

from layersbm.data.arrays import Integers, count_of, ordered, tally, without_gaps
from layersbm.data.coded import Coded, Codes
from layersbm.data.correlations import DENSE, whitened
from layersbm.data.lasting import Lasting, without_drifts
from layersbm.data.regression import PENALTIES, Blocks, Design, Readings, Regression, Weighing
from layersbm.data.scales import PRECISION, ROUNDING, Floats, linear, scales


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
        self.rows, pair = _by_pair(coded, weight, rows)
        """The rows that have a weight, in an order that does not depend on theirs."""
        ends = ordered(coded.source[self.rows], coded.target[self.rows], coded.directed)
        self.places = [x.astype(np.uint32) for x in (*ends, coded.layer[self.rows])]
        n, n_pairs, weight = len(rows), count_of(pair), weight[self.rows]
        possible = math.comb(coded.n_nodes, 2) << coded.directed
        self.are_dense = not are_counts and n_pairs > DENSE * possible
        """Whether most pairs have a weight, so that being linked says little."""
        correlations = None if are_counts else whitened(coded, self.places, pair, weight)
        self.samples = None if correlations is None else correlations.samples
        """How many independent samples a layer is worth, if the weights are correlations."""

        design = Design.of(self.effects_of(*self.places), coded.n_nodes << coded.directed)
        candidates = [linear(weight)] if correlations else scales(weight, are_counts)
        n_choices = len(candidates) * len(PENALTIES) * len(self.kinds_of_blocks) * 16
        stated = math.log(n_choices) - n * math.log(PRECISION)
        self.scale, self._plain = min(
            ((x, Regression(design, Readings(x.y, stated, n * ROUNDING))) for x in candidates),
            key=lambda each: each[0].jacobian + each[1].nats,
        )
        self._first, self._lasting = self._plain, None
        if correlations is not None:
            readings = Readings(correlations.y, stated, 0.0, 1.0, correlations.n_copies)
            self._first = Regression(design, readings)
        elif n_pairs < n:
            self._first = steady = without_drifts(self._plain, pair, self.places[2])
            lasting = Lasting(steady, pair)
            if (first := lasting.suiting(steady.alone.residuals)).nats < steady.nats:
                self._first, self._lasting = first, lasting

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

    def first_guess(self, by_bin: bool) -> Weighing:
        """For a search that has no groups yet."""
        return self._first.first_guess(Blocks(True, by_bin and not self.are_counts))

    def block_keys(
        self, kind: Blocks, groups: list[Integers], in_bin: Integers, n_groups: int
    ) -> Integers:
        r, s = ordered(groups[0], groups[1], self._coded.directed)
        key = in_bin.astype(np.int64) * kind.by_bin
        return (key * n_groups + r) * n_groups + s if kind.by_group else key

    def weigh(self, groups: list[Integers], in_bin: Integers) -> tuple[Weighing, Weighing]:
        """Apart from the groups, and by them; given the groups and the bin of each of `rows`."""
        blocks = self._blocks(groups, in_bin)
        if self._lasting is None:
            return self._first.weigh(blocks)
        plain = self._lasting.plain
        found = {plain: plain.weigh(blocks)}
        for plainly in found[plain]:
            block = blocks[plainly.blocks]
            left = plainly.strengths.residuals - plainly.means(block, count_of(block))[block]
            if (regression := self._lasting.suiting(left)) not in found:
                found[regression] = regression.weigh(blocks)
        apart, by_group = (
            min(kind, key=lambda each: each.nats) for kind in zip(*found.values(), strict=True)
        )
        return apart, by_group

    def weigh_plainly(self, groups: list[Integers], in_bin: Integers) -> tuple[Weighing, Weighing]:
        """As if the weights were independent, which leaves strengths and means on their `scale`."""
        return self._plain.weigh(self._blocks(groups, in_bin))

    def _blocks(self, groups: list[Integers], in_bin: Integers) -> dict[Blocks, Codes]:
        n_groups, blocks = max(map(count_of, groups)), {}
        for kind in self.kinds_of_blocks:
            key = self.block_keys(kind, groups, in_bin, n_groups)
            blocks[kind] = without_gaps(key) if count_of(key) > len(key) else key.astype(np.uint32)
        return blocks


def fill_of_matrices(coded: Coded) -> float:
    """The share of all pairs that its emptiest layer has; 0 if a layer has some pair twice."""
    possible = math.comb(coded.n_nodes, 2) << coded.directed
    if 2 * len(coded.source) <= possible * coded.n_layers:
        return 0.0
    ends = ordered(coded.source, coded.target, coded.directed)
    (first, second, layer), times = tally([*ends, coded.layer], coded.count)
    filled = np.bincount(layer[first != second], minlength=coded.n_layers)
    return float(filled.min() / max(possible, 1)) if times.max() == 1 else 0.0


def _by_pair(coded: Coded, weight: Floats, rows: Integers) -> tuple[Integers, Codes]:
    """The rows by pair, layer and weight, and the number of the pair of each."""
    first, second = ordered(coded.source[rows], coded.target[rows], coded.directed)
    key = first.astype(np.int64) * coded.n_nodes + second
    order = np.argsort(key)
    is_repeat = np.diff(key[order]) == 0
    is_tied = np.append(is_repeat, False) | np.append(False, is_repeat)
    tied = order[is_tied]
    order[is_tied] = tied[np.lexsort((weight[rows[tied]], coded.layer[rows[tied]], key[tied]))]
    return rows[order], np.cumsum(np.append(False, ~is_repeat), dtype=np.uint32)
