"""Read a user's labelling, shaped like `Fit.groups` and `Fit.edges`, into a `Solution`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.forks import needs_polars
from layersbm.data.arrays import Integers, count_of, positions, tally
from layersbm.data.coded import Codes
from layersbm.data.paths import Paths, visits
from layersbm.data.solution import Ends, Solution, mixtures, with_overlap
from layersbm.errors import InputError
from layersbm.model import Model
from layersbm.network import checks
from layersbm.network.frames import as_table, needs_columns
from layersbm.network.network import Network
from layersbm.network.node_tables import locate, node_table

_END_GROUPS = ("source_group", "target_group")


def read_labelling(
    network: Network,
    model: Model,
    groups: Any,
    ends: Any,
    bins: tuple[Codes, ...],
    *,
    stored: bool = False,
) -> Solution:
    """Check the labelling against the network. A flat model passes over the level columns.

    `stored` ends have just the columns of `Ends`, in place of the network's own, and stored paths a
    row for each stretch.
    """
    needs_polars()
    if ends is not None and not (model.overlapping or model.moving):
        raise InputError("ends= labels an overlapping model: pass Model(overlapping=True) too.")
    if groups is None and ends is not None:
        table = pl.DataFrame({"node": network.nodes.clear(), "group": []})
    else:
        table = needs_columns(node_table(groups, "groups", "group"), "groups", ("node", "group"))
    node = locate(network._node_table, table, "groups")
    if len(strangers := np.flatnonzero(node < 0)):
        raise InputError(
            f"groups names the node {table['node'][int(strangers[0])]!r}, which is not in the "
            "network. List nodes without edges in Network(..., nodes=...)."
        )
    levels = _level_columns(table) if model.nested else []
    if ends is not None:
        ends = as_table(ends, "ends", "a table with the columns source_group and target_group")
        needs_columns(ends, "ends", _END_GROUPS)
        last = len(network.edges) - 1
        row = _whole_numbers(ends["row"], last) if stored else _rows(network, ends)
        count = _counts(network, ends, row, "count" if stored else network._columns.count)
        holds_edge = count > 0
        ends = ends.select(*_END_GROUPS, row=row, count=count).filter(holds_edge)
        labelled = _overlapping(network, table, node, levels, ends, bins)
        return _paths_of_ends(network, labelled) if model.moving else labelled
    (group,), labels = _number([table["group"]])
    if model.moving and (in_bin := _bins_of_rows(network, table, bins[0])) is not None:
        paths = _checked_paths(network, node, in_bin, group, bins[0], whole=not stored)
        upper = _hierarchy(table, levels, group, labels)
        return Solution((paths.group[paths.since == 0], *upper), bins, paths=paths)
    everyone = np.arange(network.n_nodes)
    of_node = _one_group_each(network, everyone, node, group)
    solution = Solution((of_node, *_hierarchy(table, levels, group, labels)), bins)
    return with_overlap(network._coded, solution) if model.overlapping else solution


def _bins_of_rows(network: Network, table: pl.DataFrame, bins: Codes) -> Integers | None:
    """By the column `bin`, or that of the axis. None if the table has neither."""
    axis = network._coded.axes[0]
    if "bin" in table.columns:
        return _whole_numbers(table["bin"], count_of(bins) - 1, "groups")
    if axis.column not in table.columns:
        return None
    value = positions(axis.values, table[axis.column])
    if len(strangers := np.flatnonzero(value < 0)):
        stranger = table[axis.column][int(strangers[0])]
        raise InputError(f"groups names the {axis.column} {stranger!r}, which no edge has.")
    return np.asarray(bins[value])


def _refuse_blanks(column: pl.Series, what: str) -> None:
    if len(blank := checks.missing(column).arg_true()):
        raise InputError(f"{what} has no {column.name} in row {blank[0]} (counting from 0).")
    checks.check_label_type(column, f"The column {column.name!r} of {what}")


def _number(columns: Sequence[pl.Series]) -> tuple[list[Codes], pl.Series]:
    """Number the labels that the columns share."""
    for column in columns:
        _refuse_blanks(column, "ends" if column.name in _END_GROUPS else "groups")
    distinct = [column.unique().to_frame("label") for column in columns]
    labels = pl.concat(distinct, how="vertical_relaxed").to_series().unique().sort()
    return [positions(labels, column).astype(np.uint32) for column in columns], labels


def _level_columns(table: pl.DataFrame) -> list[str]:
    prefixed = (name for name in table.columns if name.startswith("level_"))
    found = {name for name in prefixed if name.removeprefix("level_").isdigit()}
    expected = [f"level_{depth + 1}" for depth in range(len(found))]
    if lacking := [name for name in expected if name not in found]:
        raise InputError(
            f"groups has no column {lacking[0]!r}: above `group` come level_1, level_2, … in turn."
        )
    return expected


def _one_group_each(network: Network, wanted: Integers, node: Integers, group: Codes) -> Codes:
    of_node = np.full(network.n_nodes, -1)
    of_node[node] = group
    if len(missing := wanted[of_node[wanted] < 0]):
        more = f" and {len(missing) - 1:,} more" if len(missing) > 1 else ""
        raise InputError(
            f"groups leaves out the node {network.nodes[int(missing[0])]!r}{more}. "
            "Give every node a group."
        )
    torn = node[of_node[node] != group]
    if len(torn := torn[np.isin(torn, wanted)]):
        raise InputError(
            f"groups puts the node {network.nodes[int(torn[0])]!r} in several groups. That takes "
            "Model(overlapping=True), and ends= with the group of each end of its edges; or "
            "Model(moving=True), and a column `bin`."
        )
    return of_node.clip(0).astype(np.uint32)


def _hierarchy(
    table: pl.DataFrame, levels: Sequence[str], child: Codes, labels: pl.Series
) -> list[Codes]:
    parents = []
    for below, name in zip(("group", *levels), levels, strict=False):
        (parent,), parent_labels = _number([table[name]])
        parent_of = np.full(len(labels), -1)
        parent_of[child] = parent
        if len(orphans := np.flatnonzero(parent_of < 0)):
            raise InputError(f"groups gives no {name} for the group {labels[int(orphans[0])]!r}.")
        if len(torn := child[parent_of[child] != parent]):
            raise InputError(
                f"groups is no hierarchy: {below} {labels[int(torn[0])]!r} has several values of "
                f"{name}. All its nodes must share one."
            )
        parents.append(parent_of.astype(np.uint32))
        child, labels = parent, parent_labels
    return parents


def _overlapping(
    network: Network,
    table: pl.DataFrame,
    node: Integers,
    levels: Sequence[str],
    ends: pl.DataFrame,
    bins: tuple[Codes, ...],
) -> Solution:
    (source, target, group), labels = _number([*ends.select(_END_GROUPS), table["group"]])
    row, count = (ends[name].cast(pl.UInt32).to_numpy() for name in ("row", "count"))
    labelled = Ends(row, source, target, count)
    unplaced = Solution((np.zeros(network.n_nodes, dtype=np.uint32),), bins, labelled)
    member, _, degree = mixtures(network._coded, unplaced)
    of_node = _one_group_each(network, member[degree == 0], node, group)
    return Solution((of_node, *_hierarchy(table, levels, group, labels)), bins, labelled)


def _rows(network: Network, ends: pl.DataFrame) -> NDArray[np.int64]:
    """Which of the network's rows each row of `ends` labels."""
    coded, columns, edges = network._coded, network._columns, network.edges
    if "row" in ends.columns and ("row" not in edges.columns or "row_input" in ends.columns):
        row = _whole_numbers(ends["row"], edges.height - 1)
    elif ends.height == edges.height:
        row = np.arange(edges.height)
    else:
        raise InputError(
            f"ends has {ends.height:,} rows and the network {edges.height:,}. Give one for each, "
            "in order, or a column `row` that says which of the network's rows each one labels."
        )
    for side, codes in (("source", coded.source), ("target", coded.target)):
        name = getattr(columns, side)
        if name in ends.columns and name not in _END_GROUPS:
            wrong = np.flatnonzero(network._find(ends[name], side) != codes[row])
            if len(wrong):
                raise InputError(
                    f"Row {wrong[0]} of ends has another {name} than row {row[wrong[0]]} of the "
                    "network. Keep the rows in the network's order."
                )
    return row


def _counts(
    network: Network, ends: pl.DataFrame, row: Integers, column: str | None
) -> NDArray[np.int64]:
    """How many edges each row of `ends` labels."""
    held = network._coded.edges_by_row().astype(np.int64)
    count = held[row]
    if column is not None and column in ends.columns:
        count = _whole_numbers(ends[column], int(held.max()))
    covered = np.bincount(row, count, minlength=len(held))
    if len(wrong := np.flatnonzero(covered != held)):
        raise InputError(
            f"ends labels {covered[wrong[0]]:.0f} edges of row {wrong[0]} of the network, which "
            f"stands for {held[wrong[0]]}. Label each edge once."
        )
    return count


def _whole_numbers(column: pl.Series, most: int, what: str = "ends") -> NDArray[np.int64]:
    _refuse_blanks(column, what)
    numbers = column.cast(pl.Float64, strict=False).to_numpy()
    if len(bad := np.flatnonzero(~((numbers >= 0) & (numbers <= most) & (numbers % 1 == 0)))):
        raise InputError(
            f"{column.name} must be a whole number from 0 to {most:,}, but row {bad[0]} of {what} "
            f"has {column[int(bad[0])]!r}."
        )
    return numbers.astype(np.int64)


def _checked_paths(
    network: Network, node: Integers, in_bin: Integers, group: Codes, bins: Codes, whole: bool
) -> Paths:
    """A `whole` labelling names each node in each bin where it has an edge, not only its moves."""
    (node, in_bin, its_group), _ = tally([node, in_bin, group])
    key, n_bins = node * count_of(bins) + in_bin, count_of(bins)
    if len(torn := np.flatnonzero(key[1:] == key[:-1])):
        raise InputError(
            f"The node {network.nodes[int(node[torn[0]])]!r} is given several groups in bin "
            f"{in_bin[torn[0]]}. A moving node has one group in each bin."
        )
    present, at, degree = visits(network._coded, bins)
    is_given = np.where(
        (degree > 0) & whole, np.isin(present * n_bins + at, key), np.isin(present, node)
    )
    if len(missing := np.flatnonzero(~is_given)):
        raise InputError(
            f"groups leaves out the node {network.nodes[int(present[missing[0]])]!r} in bin "
            f"{at[missing[0]]}. Give each node a group in every bin where it has an edge."
        )
    return Paths.of_visits(node, in_bin, its_group, bins)


def _paths_of_ends(network: Network, labelled: Solution) -> Solution:
    coded, ends, (bins,) = network._coded, labelled.ends, labelled.bins
    assert ends is not None
    node = np.concatenate([coded.source[ends.row], coded.target[ends.row]])
    lone = np.flatnonzero(np.bincount(node, minlength=coded.n_nodes) == 0)
    in_bin = bins[coded.axes[0].of_layer[coded.layer[ends.row]]]
    group = np.concatenate([ends.source_group, ends.target_group, labelled.levels[0][lone]])
    node, in_bin = np.append(node, lone), np.concatenate([in_bin, in_bin, lone * 0])
    paths = _checked_paths(network, node, in_bin, group, bins, whole=True)
    return Solution(labelled.levels, (bins,), paths=paths)
