"""Which edges a model weighs: every record, or only some of each pair of nodes.

A search sees only the counted edges, as a network of their own. A `Fit` speaks of all records.
`narrow` and `widen` carry a solution from the one to the other.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, heaviest, ordered, scrambled, tally, without_gaps
from layersbm.data.coded import Axis, Coded, Codes
from layersbm.data.solution import Ends, Solution, standardised
from layersbm.data.weights import Weights
from layersbm.data.windows import Windows, are_snapshots

_SIGMAS = 3.0


def pair_keys(coded: Coded) -> NDArray[np.int64]:
    """A number for the pair of each row. Where edges are directed, so are pairs."""
    first, second = ordered(coded.source, coded.target, coded.directed)
    key = first.astype(np.int64)
    key *= coded.n_nodes
    key += second
    return key


class Pairs:
    """The rows that hold an edge, by pair and then by layer, whatever order they came in.

    `count` stands in for that of the records. With `by_runs`, a pair that is missing from a layer
    is another pair when it comes back.
    """

    def __init__(self, records: Coded, count: Codes | None = None, by_runs: bool = False) -> None:
        self.by_runs = by_runs
        self.count = count = records.edges_by_row() if count is None else count
        key = pair_keys(records)
        rows = np.flatnonzero(count)
        columns: list[NDArray[Any]] = [count, records.source, records.layer, key]
        columns[:0] = [] if records.weight is None else [records.weight]
        self.rows = rows[np.lexsort([column[rows] for column in columns])]
        key = key[self.rows]
        begins = np.append(True, key[1:] != key[:-1])
        if by_runs:
            begins[1:] |= np.diff(records.layer[self.rows]) > 1
        self.of_row = np.cumsum(begins) - 1
        """The pair of each of `rows`."""
        self._keys, self._firsts = key[begins], np.flatnonzero(begins)
        self.totals = np.add.reduceat(count[self.rows], self._firsts, dtype=np.int64)
        self.spared: NDArray[np.bool_] | None = None
        """Those of `rows` that count only if their pair has too few others."""

    def at_onsets(self, records: Coded) -> "Pairs | None":
        """The same, sparing the rows that only prolong a tie from the snapshot before. None unless
        ties last: they must follow each other more than they would in layers of any order.
        """
        if len(records.axes) != 1 or not are_snapshots(records):
            return None
        step = np.diff(records.layer[self.rows] + self.of_row * (records.n_layers + 1), prepend=-2)
        seen_in = np.bincount(self.of_row, step > 0)
        by_chance = np.sum(seen_in * (seen_in - 1)) / records.n_layers
        if np.sum(step == 1) <= by_chance + _SIGMAS * np.sqrt(by_chance):
            return None
        pairs = copy(self)
        pairs.spared = step[step > 0][np.cumsum(step > 0) - 1] == 1
        return pairs

    def sums(self, of_row: Codes) -> Codes:
        return np.bincount(self.of_row, of_row[self.rows]).astype(np.uint32)

    def draw(self, number: int, quota: Integers | None = None) -> Codes:
        """For each of `rows`, how many of its edges count: one for each pair, or its `quota`.

        They are evenly spaced among the pair's edges, each being as likely as the next; a run gives
        its first. Saved fits rely on draw 0 staying as it is (docs/file-format.md).
        """
        chances = self.count[self.rows].astype(np.int64)
        if quota is not None and self.spared is not None:
            are_enough = np.add.reduceat(chances * ~self.spared, self._firsts) >= quota
            chances[self.spared & are_enough[self.of_row]] = 0
        totals, passed = np.add.reduceat(chances, self._firsts), np.cumsum(chances)
        passed -= (passed - chances)[self._firsts][self.of_row]
        lots = scrambled(self._keys.astype(np.uint64) ^ scrambled(np.array([number], np.uint64)))
        first = (lots % totals.astype(np.uint64)).astype(np.int64) * (not self.by_runs)
        total, lead = totals[self.of_row], (totals - 1 - first)[self.of_row]
        each = 1 if quota is None else quota[self.of_row].astype(np.int64)
        drawn = (passed * each + lead) // total - ((passed - chances) * each + lead) // total
        return np.asarray(drawn, dtype=np.uint32)


@dataclass(frozen=True, eq=False)
class Echoes:
    """What the model of echoes found."""

    fresh: Codes
    """For each pair, how many of its records are fresh."""
    n_returned: int
    n_closing: int
    """The records that return a tie, and that close a triangle."""
    events: Codes | None
    """For each row, its event; None if the rows do not come in events."""


class Counting:
    """Every record counts, so there is nothing to carry."""

    def __init__(self, records: Coded) -> None:
        self.records = self.coded = records
        self.windows: Windows | None = None
        """Kept here by the first search that needs them."""

    @property
    def directed(self) -> bool:
        return self.records.directed

    @cached_property
    def weights(self) -> Weights | None:
        """Those of the counted edges; None if there are none, or all are the same."""
        return Weights.of(self.coded, self.coded.weight)

    @cached_property
    def type_pairs(self) -> list[Integers]:
        """The two types of each kind of edge that there is."""
        coded = self.coded
        if coded.types is None:
            return [np.zeros(0, dtype=np.int64)] * 2
        ends = ordered(coded.types[coded.source], coded.types[coded.target], coded.directed)
        return list(tally(ends, coded.count)[0])

    @property
    def layers(self) -> Integers:
        """Which of the records' layers hold a counted edge."""
        return np.arange(self.records.n_layers)

    @property
    def counted(self) -> Codes:
        """For each of the records, how many of its edges count."""
        return self.records.edges_by_row()

    @property
    def occasions(self) -> Coded:
        """The counted edges that are evidence on when: one for each event."""
        return self.coded

    def standing_for(self, rows: Integers) -> Integers:
        """A row that is counted for each of these. Their pairs must hold one."""
        return rows

    def with_every_pair(self) -> "Counting":
        """The same, but that a pair which only an echo links counts once too."""
        return self

    def values(self, axis: int) -> Integers:
        """Which of the records' values a counted edge has."""
        return np.arange(len(self.records.axes[axis].values))

    def narrow_plan(self, given: Sequence[Codes | None]) -> tuple[Codes | None, ...]:
        """`given` has the bins of each axis, or None where they are to be searched."""
        return tuple(given)

    def narrow(self, solution: Solution) -> Solution:
        return solution

    def widen(self, solution: Solution, given: Sequence[Codes | None]) -> Solution:
        return solution

    def agreeing(self, solution: Solution) -> Solution:
        """The same, but that each row has the groups of the edge that stands for it."""
        return solution


class Thinned(Counting):
    """Only some edges of each pair count: the fresh ones or, without `echoes`, just one."""

    def __init__(
        self, records: Coded, pairs: Pairs, echoes: Echoes | None = None, draw: int = 0
    ) -> None:
        super().__init__(records)
        self.pairs, self.echoes = pairs, echoes
        drawn = pairs.draw(draw, echoes.fresh if echoes else None)
        self.rows = rows = pairs.rows[drawn > 0]
        self._pair_of_counted = pairs.of_row[drawn > 0]
        count = drawn[drawn > 0] if drawn.max() > 1 else None
        self._layers, layer = _distinct(records.layer[rows])
        along = [_distinct(axis.of_layer[self._layers]) for axis in records.axes]
        self._values = [values for values, _ in along]
        # Labels stay with the records: to gather them would take Polars, which a fork may lack.
        axes = tuple(
            Axis(axis.column, axis.ordered, pl.Series(values), of_layer)
            for axis, (values, of_layer) in zip(records.axes, along, strict=True)
        )
        ends = records.source[rows], records.target[rows]
        weight = None if records.weight is None else records.weight[rows]
        sizes = records.n_nodes, len(self._layers)
        # Of several layers of correlations, the counted edges are no whole matrices.
        samples = None if records.samples and records.n_layers > 1 else records.samples
        self.coded = Coded(
            *ends,
            layer,
            count,
            *sizes,
            axes,
            records.directed,
            weight,
            records.types,
            None,
            samples,
        )

    @cached_property
    def weights(self) -> Weights | None:
        """Where the records have none, a pair's weight is how often its counted edges recur.

        Fresh edges say as much themselves, unless repeats are common.
        """
        few = len(self.rows) // 2 if self.echoes else 0
        if self.coded.weight is not None or self.pairs.by_runs or self.n_repeats <= few:
            return Weights.of(self.coded, self.coded.weight)
        pair = self._pair_of_counted
        each = self.pairs.totals[pair] / (self.echoes.fresh[pair] if self.echoes else 1)
        is_first = np.append(True, np.diff(pair) > 0)
        return Weights.of(
            replace(self.coded, count=is_first.astype(np.uint32)), each, are_counts=True
        )

    @property
    def n_repeats(self) -> int:
        """How many edges do not count since they repeat a pair."""
        opened = self.echoes.n_returned + self.echoes.n_closing if self.echoes else 0
        return int(self.pairs.totals.sum() - self.coded.edges_by_row().sum()) - opened

    @property
    def counted(self) -> Codes:
        counted = np.zeros_like(self.records.source)
        counted[self.rows] = self.coded.edges_by_row()
        return counted

    @cached_property
    def occasions(self) -> Coded:
        if self.echoes is None or self.echoes.events is None:
            return self.coded
        event, coded = self.echoes.events[self.rows], self.coded
        order = np.argsort(event, kind="stable")
        lots = scrambled(pair_keys(coded).astype(np.uint64) + coded.layer)
        leading = order[heaviest(event[order], lots[order])]
        count = np.zeros_like(coded.source)
        count[leading] = coded.edges_by_row()[leading]
        return replace(coded, count=count)

    @cached_property
    def _stand_in(self) -> NDArray[np.int64]:
        """For each of the records, the counted edge that stands for it, or -1."""
        of_pair = np.full(len(self.pairs.totals), -1)
        of_pair[self._pair_of_counted] = np.arange(len(self.rows))
        stand_in = np.full(len(self.records.source), -1)
        stand_in[self.pairs.rows] = of_pair[self.pairs.of_row]
        stand_in[self.rows] = np.arange(len(self.rows))
        return stand_in

    @property
    def layers(self) -> Integers:
        return self._layers

    def standing_for(self, rows: Integers) -> Integers:
        return np.asarray(self.rows[self._stand_in[rows]])

    def with_every_pair(self) -> Counting:
        if self.echoes is None:
            return self
        pairs = Pairs(self.records)
        fresh = pairs.sums(self.counted).clip(1)
        return Thinned(self.records, pairs, Echoes(fresh, 0, 0, None))

    def values(self, axis: int) -> Integers:
        return self._values[axis]

    def narrow_plan(self, given: Sequence[Codes | None]) -> tuple[Codes | None, ...]:
        def along(drawn: Codes, bins: Codes | None) -> Codes | None:
            if bins is None:
                return None if len(drawn) > 1 else drawn * 0
            return without_gaps(bins[drawn])

        return tuple(map(along, self._values, given))

    def narrow(self, solution: Solution) -> Solution:
        bins = tuple(without_gaps(b[v]) for b, v in zip(solution.bins, self._values, strict=True))
        paths = solution.paths and solution.paths.among(self._values[0])
        return Solution(solution.levels, bins, self._narrow_ends(solution.ends), paths)

    def widen(self, solution: Solution, given: Sequence[Codes | None]) -> Solution:
        paths = solution.paths and solution.paths.beyond(self._values[0])
        bins = tuple(
            self._widen_bins(axis, found, paths is not None) if held is None else held
            for axis, (found, held) in enumerate(zip(solution.bins, given, strict=True))
        )
        return Solution(solution.levels, bins, self._widen_ends(solution), paths)

    def agreeing(self, solution: Solution) -> Solution:
        if solution.paths is None and solution.ends is None:
            return solution
        return self.widen(standardised(self.coded, self.narrow(solution)), solution.bins)

    def _widen_bins(self, number: int, found: Codes, in_order: bool) -> Codes:
        """A value that was never drawn joins the one before it, and a label the largest bin."""
        axis, drawn = self.records.axes[number], self._values[number]
        if axis.ordered or in_order:
            before = np.searchsorted(drawn, np.arange(len(axis.values)), "right") - 1
            return np.asarray(found[before.clip(0)])
        sizes = np.bincount(found, self.coded.edges_by_value(self.coded.axes[number]))
        bins = np.full(len(axis.values), sizes.argmax(), dtype=np.uint32)
        bins[drawn] = found
        return bins

    def _narrow_ends(self, ends: Ends | None) -> Ends | None:
        if ends is None:
            return None
        part = np.empty(len(self.records.source), dtype=np.int64)
        part[ends.row] = np.arange(len(ends.row))
        part, each = part[self.rows], np.arange(len(self.rows), dtype=np.uint32)
        return Ends(
            each, ends.source_group[part], ends.target_group[part], self.coded.edges_by_row()
        )

    def _widen_ends(self, solution: Solution) -> Ends | None:
        """A row for which nothing stands has the main groups of its nodes."""
        if (ends := solution.ends) is None:
            return None
        records, groups = self.records, np.empty((2, len(self.rows)), dtype=np.uint32)
        groups[:, ends.row] = ends.source_group, ends.target_group
        row = np.flatnonzero(records.edges_by_row()).astype(np.uint32)
        edge, main = self._stand_in[row], solution.levels[0]
        turned = (records.source[row] != self.coded.source[edge]).astype(np.int64)
        source = np.where(edge < 0, main[records.source[row]], groups[turned, edge])
        target = np.where(edge < 0, main[records.target[row]], groups[1 - turned, edge])
        return Ends(row, source, target, records.edges_by_row()[row])


def _distinct(codes: Codes) -> tuple[Codes, Codes]:
    """The codes that occur, and the position of each code among them."""
    occurs = np.bincount(codes) > 0
    return np.flatnonzero(occurs).astype(np.uint32), (np.cumsum(occurs, dtype=np.uint32) - 1)[codes]
