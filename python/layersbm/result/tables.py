"""The tables of a `Fit`, in the user's own labels and dtypes."""

from functools import cached_property

import numpy as np
import polars as pl

from layersbm.data.arrays import Integers, count_of, heaviest, ordered, tally
from layersbm.data.coded import Axis, Codes
from layersbm.data.counting import Counting, Thinned
from layersbm.data.grid import (
    bin_of_layer,
    column_name,
    first_values,
    last_values,
    place_of_bin,
    state_column,
)
from layersbm.data.paths import Paths, visits
from layersbm.data.solution import Solution, end_groups, mixtures
from layersbm.layers.repeats import counting_of
from layersbm.model import Model
from layersbm.network import Network
from layersbm.result.communities import Communities
from layersbm.search.bins.rebinning import cut_worths
from layersbm.search.moving.cuts import worths_of_moving_cuts
from layersbm.search.problem import Problem


class Tables:
    """Builds each table when it is first asked for."""

    def __init__(self, network: Network, model: Model, solution: Solution) -> None:
        self._network, self.coded, self.solution = network, network._coded, solution
        self.model = model

    @property
    def counting(self) -> Counting:
        return counting_of(self._network, self.model)

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.counting, self.model)

    @cached_property
    def communities(self) -> Communities:
        return Communities(self)

    @cached_property
    def narrowed(self) -> Solution:
        """The solution of the counted edges."""
        return self.counting.narrow(self.solution)

    @cached_property
    def states(self) -> Codes:
        """For each bin, the number of its pattern. Without a counted edge, the one before."""
        n_bins, problem = count_of(self.bin_of_layer), self.problem
        if (
            n_bins == 1
            or self.model.moving
            or self.model.overlapping
            or problem.weighs_by_bin(self.narrowed)
        ):
            return np.arange(n_bins, dtype=np.uint32)
        filled = np.unique(self.bin_of_layer[self.counting.layers])
        place = (np.searchsorted(filled, np.arange(n_bins), "right") - 1).clip(0)
        return np.asarray(problem.patterns(self.narrowed).states[place])

    @cached_property
    def bin_of_layer(self) -> Codes:
        return bin_of_layer(self.coded, self.solution.bins)

    @cached_property
    def groups(self) -> pl.DataFrame:
        nodes, degrees = self._network._node_table, []
        group: Integers = self.solution.levels[0]
        if self.solution.ends is not None:
            node, group, degree = mixtures(self.coded, self.solution)
            nodes, degrees = nodes[node], [pl.Series("degree", degree)]
        return pl.DataFrame([*nodes, _numbers("group", group), *self.levels_above(group), *degrees])

    def levels_above(self, group: Integers) -> list[pl.Series]:
        columns = []
        for depth, parent in enumerate(self.solution.levels[1:], 1):
            group = parent[group]
            columns.append(_numbers(f"level_{depth}", group))
        return columns

    @cached_property
    def edges(self) -> pl.DataFrame:
        source, target, in_bin, count = self.labelled_edges()
        added = [_numbers("source_group", source), _numbers("target_group", target)]
        added.append(_numbers("bin", in_bin))
        if self.solution.ends is not None:
            table = self._split_rows(added)
        else:
            if count is not None and not count.all():
                added[-1] = added[-1].scatter(np.flatnonzero(count == 0), None)
            table = beside(self._network.edges, added)
        if not isinstance(self.counting, Thinned):
            return table
        return beside(table, [_numbers("counted", self.counting.counted)])

    def _split_rows(self, added: list[pl.Series]) -> pl.DataFrame:
        ends, rows = self.solution.ends, self._network.edges
        assert ends is not None
        added = [*added, pl.Series("row", ends.row).cast(pl.Int64)]
        counted = self._network._columns.count
        if counted is None or self.coded.count is None:
            return beside(rows, added)
        share = pl.Series(counted, ends.count).cast(rows[counted].dtype)
        split = beside(rows[ends.row].with_columns(share), added)
        empty = np.flatnonzero(self.coded.count == 0)
        blanks = [column.clear(len(empty)) for column in added[:-1]] + [pl.Series("row", empty)]
        return pl.concat([split, beside(rows[empty], blanks)]).sort("row", maintain_order=True)

    def labelled_edges(self) -> tuple[Codes, Codes, Codes, Codes | None]:
        """The source group, target group, bin and count of each row, or part of a row."""
        coded, ends = self.coded, self.solution.ends
        if ends is None:
            in_bin = self.bin_of_layer[coded.layer]
            return *end_groups(coded, self.solution), in_bin, coded.count
        in_bin = self.bin_of_layer[coded.layer[ends.row]]
        count = None if coded.count is None else ends.count
        return ends.source_group, ends.target_group, in_bin, count

    @cached_property
    def block_counts(self) -> pl.DataFrame:
        source, target, in_bin, count = self.labelled_edges()
        block = [in_bin, *ordered(source, target, self.coded.directed)]
        keys, edges = tally(block, count)
        columns = map(_numbers, ("bin", "source_group", "target_group"), keys)
        table = pl.DataFrame([*columns, pl.Series("edges", edges)])
        names = ["bin", "source_group", "target_group"]
        if self.coded.weight is not None:
            typical = self.weights.group_by(names).agg(pl.col("weight").median())
            table = table.join(typical, names, "left", maintain_order="left")
        if not isinstance(counting := self.counting, Thinned):
            return table
        ends = self.solution.ends
        drawn = counting.rows if ends is None else np.searchsorted(ends.row, counting.rows)
        pairs = pl.DataFrame(list(map(_numbers, names, (x[drawn] for x in block))))
        pairs = pairs.with_columns(counted=counting.coded.edges_by_row()).group_by(names).sum()
        table = table.join(pairs, names, "left", maintain_order="left")
        return table.with_columns(pl.col("counted").fill_null(0).cast(pl.Int64))

    @property
    def weights(self) -> pl.DataFrame:
        """`bin`, `source_group`, `target_group` and `weight`, for each edge that is no loop."""
        coded, ends = self.coded, self.solution.ends
        assert coded.weight is not None
        rows = slice(None) if ends is None else ends.row
        source, target, in_bin, count = self.labelled_edges()
        block = [in_bin, *ordered(source, target, coded.directed)]
        columns = map(_numbers, ("bin", "source_group", "target_group"), block)
        is_weighed = (coded.source != coded.target)[rows] & (True if count is None else count > 0)
        return pl.DataFrame([*columns, pl.Series("weight", coded.weight[rows])]).filter(is_weighed)

    @cached_property
    def bins(self) -> pl.DataFrame:
        coded, bins = self.coded, self.solution.bins
        of_layer = self.bin_of_layer
        table = pl.DataFrame(_numbers("bin", np.arange(count_of(of_layer))))
        keys = ["bin"]
        sizes = coded.edges_by_layer()
        layers = pl.DataFrame([_numbers("bin", of_layer), pl.Series("edges", sizes)])
        places = place_of_bin(coded, bins, of_layer)
        for number, (axis, of_value) in enumerate(zip(coded.axes, bins, strict=True)):
            along = pl.Series("place", places[number]).gather(table["bin"])
            if axis.ordered:
                ranges = value_ranges(axis, of_value).with_columns(self._cut_nats(number))
                table = table.hstack(ranges[along])
                continue
            name = column_name(axis)
            members = pl.DataFrame({f"{name}_place": of_value}).with_row_index(name)
            table = table.with_columns(along.alias(f"{name}_place"))
            table = table.join(members, f"{name}_place").drop(f"{name}_place").sort(*keys, name)
            layers = layers.with_columns(pl.Series(name, axis.of_layer))
            keys.append(name)
        table = table.join(layers.group_by(keys).sum(), keys, how="left", maintain_order="left")
        labels = [
            axis.values.gather(table[column_name(axis)]).alias(column_name(axis))
            for axis in coded.axes
            if not axis.ordered
        ]
        edges = pl.col("edges").fill_null(0)
        table = table.with_columns(labels).select("bin", edges, pl.exclude("bin", "edges"))
        if not any(axis.ordered for axis in coded.axes):
            return table
        return table.with_columns(
            _numbers(state_column(coded), self.states[table["bin"].to_numpy()])
        )

    def _cut_nats(self, number: int) -> pl.Series:
        """For each bin of an ordered axis, the worth of the cut at its lower end."""
        counting, bins = self.counting, self.solution.bins[number]
        worths = np.append(np.nan, np.zeros(count_of(bins) - 1))
        # A cut beside a bin that holds no counted edge parts nothing.
        filled = np.unique(bins[counting.values(number)])
        if len(filled) > 1:
            problem, held = self.problem, self.narrowed
            worths[filled[1:]] = (
                worths_of_moving_cuts(problem, held)
                if self.model.moving
                else cut_worths(problem, held, number)
            )
            worths[filled[1:][np.diff(filled) > 1]] = 0
        return pl.Series(f"{self.coded.axes[number].column}_cut_nats", worths, nan_to_null=True)

    @cached_property
    def coded_memberships(self) -> tuple[Integers, Integers, Integers, Integers]:
        """Node, bin, group and degree, sorted."""
        coded, ends = self.coded, self.solution.ends
        if (paths := self.solution.paths) is not None:
            node, in_bin, degree = visits(coded, bins := self.solution.bins[0])
            return node, in_bin, paths.group_of(node, in_bin, bins), degree
        if ends is None:
            nodes = np.concatenate([coded.source, coded.target])
            weights = None if coded.count is None else np.tile(coded.count, 2)
            keys, degree = tally([nodes, np.tile(self.bin_of_layer[coded.layer], 2)], weights)
            return keys[0], keys[1], self.solution.levels[0][keys[0]], degree
        source, target, in_bin, count = self.labelled_edges()
        nodes = np.concatenate([coded.source[ends.row], coded.target[ends.row]])
        weights = None if count is None else np.tile(count, 2)
        keys, degree = tally([nodes, np.tile(in_bin, 2), np.concatenate([source, target])], weights)
        return keys[0], keys[1], keys[2], degree

    @cached_property
    def degrees(self) -> Integers:
        """The ends of each node, over all bins."""
        coded = self.coded
        out, into = (
            np.bincount(end, coded.count, coded.n_nodes) for end in (coded.source, coded.target)
        )
        return (out + into).astype(np.int64)

    @cached_property
    def memberships(self) -> pl.DataFrame:
        node, in_bin, group, degree = self.coded_memberships
        columns = [_numbers("bin", in_bin), _numbers("group", group), pl.Series("degree", degree)]
        # A moving group may be nobody's usual one, and so be missing from `groups`.
        columns += self.levels_above(group) if self.model.moving else []
        return pl.DataFrame([*self._network._node_table[node], *columns])

    @cached_property
    def stretches(self) -> pl.DataFrame:
        """`node`, the `bin` from which it is in a `group`, and the levels above."""
        paths = self.solution.paths
        assert paths is not None
        in_bin = _numbers("bin", self.solution.bins[0][paths.since])
        columns = [*self._network._node_table[paths.node], in_bin, _numbers("group", paths.group)]
        return pl.DataFrame(columns + self.levels_above(paths.group))

    @cached_property
    def moves(self) -> pl.DataFrame:
        none = np.zeros(0, dtype=np.uint32)
        paths = self.solution.paths or Paths(none, none, none)
        move = np.flatnonzero(paths.since > 0)
        move = move[np.argsort(paths.since[move], kind="stable")]
        axes, since = self.coded.axes, paths.since[move]
        return pl.DataFrame(
            [
                *self._network._node_table[paths.node[move]],
                _numbers("bin", self.solution.bins[0][since] if axes else none),
                axes[0].values.gather(since).alias("when") if axes else _numbers("when", none),
                _numbers("from_group", paths.group[move - 1]),
                _numbers("to_group", paths.group[move]),
            ]
        )

    @cached_property
    def flows(self) -> pl.DataFrame:
        node, in_bin, group, degree = self.coded_memberships
        main = heaviest(node * count_of(self.bin_of_layer) + in_bin, degree)
        node, in_bin, group = node[main], in_bin[main], group[main]
        follows = (node[1:] == node[:-1]) & (in_bin[1:] == in_bin[:-1] + 1)
        if len(self.coded.axes) == 2:
            along_first = place_of_bin(self.coded, self.solution.bins, self.bin_of_layer)[0]
            follows &= along_first[in_bin[1:]] == along_first[in_bin[:-1]]
        keys, nodes = tally([in_bin[1:][follows], group[:-1][follows], group[1:][follows]])
        columns = map(_numbers, ("bin", "from_group", "to_group"), keys)
        return pl.DataFrame([*columns, pl.Series("nodes", nodes)])


def value_ranges(axis: Axis, bin_of_value: Codes) -> pl.DataFrame:
    first, last = first_values(bin_of_value), last_values(bin_of_value)
    low, high = axis.values.gather(first), axis.values.gather(last)
    return pl.DataFrame({f"{axis.column}_low": low, f"{axis.column}_high": high})


def _numbers(name: str, codes: Integers) -> pl.Series:
    """Signed, so that a user's subtraction does not wrap around."""
    return pl.Series(name, codes.astype(np.int32))


def beside(rows: pl.DataFrame, added: list[pl.Series]) -> pl.DataFrame:
    """Add columns. One of the user's that has such a name is kept, as `<name>_input`."""
    for column in added:
        kept = column.name
        while kept in rows.columns:
            kept += "_input"
        if kept != column.name:
            rows = rows.rename({column.name: kept})
    return rows.hstack(added)
