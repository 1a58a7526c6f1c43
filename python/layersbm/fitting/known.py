"""What the user already knows: an earlier fit, and nodes whose groups are fixed."""

from dataclasses import replace
from typing import Any

import numpy as np

from layersbm.base.wording import counted, quoted
from layersbm.data.arrays import Integers, count_of, positions, tally, without_gaps
from layersbm.data.coded import Axis, Coded, Codes
from layersbm.data.grid import first_values, one_bin
from layersbm.data.solution import Solution, one_group_each, standardised
from layersbm.errors import InputError, checked_kind, warn
from layersbm.model import Model, keeps_types
from layersbm.network import Network
from layersbm.network.checks import check_label_type, missing
from layersbm.network.labels import encode_labels
from layersbm.network.node_tables import labels_by_node, locate
from layersbm.result.fit import Fit
from layersbm.search.options import Options
from layersbm.search.task import LOOSE

_LITTLE = (
    0.05  # of the edges' ends, that may have come or gone in a network that has changed little
)


def carry_over(start: Fit | None, network: Network) -> Solution | None:
    """As much of an earlier fit as holds for this network, which may have other edges and nodes."""
    if start is None:
        return None
    hint = " score(network, groups) makes one from a labelling, and load(path) from a file."
    checked_kind(start, Fit, "start must be a Fit", hint)
    old, new, solution = start.network._coded, network._coded, start._solution
    node = _donors(new, locate(start.network._node_table, network._node_table, "The network"))
    if node.min() < 0:
        stranger = network.nodes[0]
        raise InputError(
            f"start is a fit of another network: it has no node {stranger!r}, nor any other."
        )
    bins_of = {axis.column: (axis, b) for axis, b in zip(old.axes, solution.bins, strict=True)}
    bins = [
        _bins_along(axis, *bins_of.get(axis.column, (axis, one_bin(axis)))) for axis in new.axes
    ]
    rows = ("n_nodes", "source", "target", "count")
    same_rows = all(np.array_equal(getattr(old, name), getattr(new, name)) for name in rows)
    same_axis = len(bins) == len(solution.bins) == 1 and bins[0] is solution.bins[0]
    if not (same_rows if solution.paths is None else same_axis):
        solution = one_group_each(old, solution)
    levels = (solution.levels[0][node], *solution.levels[1:])
    paths = solution.paths and solution.paths.of_nodes(node)
    return standardised(new, Solution(levels, tuple(bins), solution.ends, paths))


def _donors(coded: Coded, known: Integers) -> Integers:
    """For each node, the old one whose group it begins in: itself, or a neighbour, or any."""
    donor = known.copy()
    for here, there in ((coded.source, coded.target), (coded.target, coded.source)):
        rows = np.flatnonzero(known[here] < 0)
        np.maximum.at(donor, here[rows], known[there[rows]])
    return np.where(donor < 0, known.max(), donor)


def _bins_along(axis: Axis, was: Axis, bins: Codes) -> Codes:
    """Cuts stay where they were, and a new label gets a bin of its own."""
    if was.ordered != axis.ordered or (axis.ordered and was.values.dtype != axis.values.dtype):
        return one_bin(axis)
    if was.values.equals(axis.values):
        return bins
    if axis.ordered:
        cuts = was.values.gather(first_values(bins)[1:])
        return without_gaps(cuts.search_sorted(axis.values, side="right").to_numpy())
    at = positions(was.values, axis.values)
    return without_gaps(np.where(at < 0, count_of(bins) + np.arange(len(at)), bins[at]))


def has_changed_little(earlier: Network, network: Network) -> bool:
    """Whether a few edges have come or gone, as far as the degrees tell."""
    node = locate(earlier._node_table, network._node_table, "The network")
    old, new = (
        sum(np.bincount(end, c.count, c.n_nodes) for end in (c.source, c.target))
        for c in (earlier._coded, network._coded)
    )
    kept = np.minimum(np.where(node < 0, 0, np.take(old, node)), new).sum()
    return bool(0 < np.sum(old) + np.sum(new) - 2 * kept <= _LITTLE * kept)


def read_pins(network: Network, model: Model, fixed: Any) -> Codes | None:
    """For each node, the number of its fixed group, or `LOOSE`."""
    if fixed is None:
        return None
    if not keeps_types(model):
        kind = "moving" if model.moving else "overlapping"
        raise InputError(f"fixed= holds a node in one group for good, so groups cannot be {kind}.")
    table = labels_by_node(fixed, "fixed", "group")
    check_label_type(table["group"], "fixed=")
    if (table := table.filter(~missing(table["group"]))).is_empty():
        return None
    node = locate(network._node_table, table, "fixed")
    if len(strangers := np.flatnonzero(node < 0)):
        stranger = quoted(table["node"][int(strangers[0])])
        raise InputError(f"fixed names the node {stranger}, which is not in the network.")
    labels, (group,) = encode_labels([table["group"]])
    pins = np.full(network.n_nodes, LOOSE, dtype=np.uint32)
    pins[node] = group
    if len(torn := node[pins[node] != group]):
        raise InputError(
            f"fixed puts the node {quoted(network.nodes[int(torn[0])])} in several groups."
        )
    if (types := network._coded.types) is not None:
        (of, _), _ = tally([group, types[node]])
        if len(mixed := of[1:][np.diff(of) == 0]):
            raise InputError(
                f"fixed puts nodes of two types in the group {quoted(labels[int(mixed[0])])}, "
                "and no group may hold two. Give each type groups of its own."
            )
    return pins


def within_rules(options: Options, network: Network, model: Model, pins: Codes | None) -> Options:
    """The options with as many groups as the types and the fixed nodes need."""
    coded, (least, most) = network._coded, options.n_groups
    types = (
        coded.types
        if coded.types is not None and keeps_types(model)
        else np.zeros(coded.n_nodes, np.uint32)
    )
    fewest = count_of(types)
    if pins is not None:
        (of_type, _), _ = tally([types[pins != LOOSE], pins[pins != LOOSE]])
        fewest = int(np.bincount(of_type, minlength=fewest).clip(1).sum())
        greatest = len(of_type) + int((pins == LOOSE).sum())
        if most < fewest or least > greatest:
            raise InputError(
                f"With these nodes fixed there are {fewest:,} to {greatest:,} groups, which "
                "n_groups rules out. Widen it, or leave it out."
            )
    if most < fewest:
        warn(f"No group holds two types, so n_groups is raised to {counted(fewest, 'group')}.")
    return replace(options, n_groups=(least, max(most, fewest)))
