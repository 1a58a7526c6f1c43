"""A `Solution`, its standard numbering, and passing between its three forms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, count_of, heaviest, tally
from layersbm.data.coded import Coded, Codes
from layersbm.data.paths import Paths, visits


@dataclass(frozen=True, eq=False)
class Ends:
    """The groups on the two ends of every edge; a row labelled in several ways is split."""

    row: Codes
    source_group: Codes
    target_group: Codes
    count: Codes


@dataclass(frozen=True, eq=False)
class Solution:
    """All that a search decides. With the network and the model, it determines a `Fit`."""

    levels: tuple[Codes, ...]
    """Each node's group, then each group's parent, and so on; the single root is implied.

    With overlap, `levels[0]` counts only for the nodes without edges. With `paths`, it is each
    node's usual group.
    """
    bins: tuple[Codes, ...]
    """For each axis, the bin of each of its values, numbered from 0 without gaps."""
    ends: Ends | None = None
    paths: Paths | None = None

    def merged(self, parent: Codes, above: Sequence[Codes]) -> "Solution":
        """With each group's `parent` in its place, and these levels `above`. It is not standard."""
        ends, paths = self.ends, self.paths
        if ends is not None:
            ends = Ends(ends.row, parent[ends.source_group], parent[ends.target_group], ends.count)
        paths = paths and replace(paths, group=parent[paths.group])
        return Solution((parent[self.levels[0]], *above), self.bins, ends, paths)


def n_groups_of(solution: Solution) -> int:
    if solution.paths is not None:
        return count_of(solution.paths.group)
    ends = solution.ends
    labels = [solution.levels[0], *(() if ends is None else (ends.source_group, ends.target_group))]
    return max(map(count_of, labels))


def mixtures(coded: Coded, solution: Solution) -> tuple[Integers, Integers, Integers]:
    """The node, group and degree of each membership of an overlapping solution, sorted."""
    ends = solution.ends
    assert ends is not None
    nodes = np.concatenate([coded.source[ends.row], coded.target[ends.row]])
    groups = np.concatenate([ends.source_group, ends.target_group])
    weights = None if coded.count is None else np.tile(ends.count, 2)
    (node, group), degree = tally([nodes, groups], weights)
    lone = np.flatnonzero(np.bincount(node, minlength=coded.n_nodes) == 0)
    at = np.searchsorted(node, lone)
    lone_group = solution.levels[0][lone]
    return np.insert(node, at, lone), np.insert(group, at, lone_group), np.insert(degree, at, 0)


def has_overlap(coded: Coded, solution: Solution) -> bool:
    """Whether some node is in several groups."""
    return solution.ends is not None and len(mixtures(coded, solution)[0]) > coded.n_nodes


def standardised(coded: Coded, solution: Solution) -> Solution:
    """Number the groups of each level largest first, without gaps, and drop a spelt-out root.

    With overlap, `levels[0]` becomes each node's main group: the one with most of its ends.
    """
    ends = solution.ends
    if solution.paths is not None:
        return _standardised_paths(coded, solution, solution.paths)
    if ends is None:
        number, upper = _largest_first(solution.levels[0], solution.levels[1:])
        return replace(solution, levels=(number[solution.levels[0]], *upper))
    node, group, degree = mixtures(coded, solution)
    number, upper = _largest_first(group, solution.levels[1:])
    order = np.lexsort((number[group], node))
    main = number[group[order[heaviest(node, degree[order])]]]
    ends = Ends(ends.row, number[ends.source_group], number[ends.target_group], ends.count)
    if coded.count is not None:
        columns, count = tally([ends.row, ends.source_group, ends.target_group], ends.count)
        ends = Ends(*(column.astype(np.uint32) for column in (*columns, count)))
    elif (ends.row[1:] < ends.row[:-1]).any():
        by_row = np.argsort(ends.row)
        ends = Ends(*(column[by_row] for column in vars(ends).values()))
    return Solution((main, *upper), solution.bins, ends)


def _standardised_paths(coded: Coded, solution: Solution, paths: Paths) -> Solution:
    """Groups go by their visits. A node's usual group has most of its own; on a tie, the larger."""
    (bins,) = solution.bins
    node, in_bin, _ = visits(coded, bins)
    group = paths.group_of(node, in_bin, bins)
    number, upper = _largest_first(group, solution.levels[1:])
    (member, its_group), n_bins = tally([node, number[group]])
    usual = its_group[heaviest(member, n_bins)].astype(np.uint32)
    paths = Paths.of_visits(node, in_bin, number[group], bins)
    return Solution((usual, *upper), solution.bins, paths=paths)


def _largest_first(members: Integers, parents: Sequence[Codes]) -> tuple[Codes, list[Codes]]:
    """Return the new number of each group, and the levels above in their new numbers."""
    number, old = _by_size(members)
    upper = []
    for parent in parents:
        members = parent[members]
        parent_number, old_parents = _by_size(members)
        if len(old_parents) == 1:
            break
        upper.append(parent_number[parent[old]])
        old = old_parents
    return number, upper


def _by_size(members: Integers) -> tuple[Codes, NDArray[np.int64]]:
    """Return the new number of each group, and the old of each new. Ties go by first member."""
    sizes = np.bincount(members)
    first = np.full(len(sizes), len(members))
    np.minimum.at(first, members, np.arange(len(members)))
    old = np.lexsort((first, -sizes))[: np.count_nonzero(sizes)]
    number = np.zeros(len(sizes), dtype=np.uint32)
    number[old] = np.arange(len(old))
    return number, old


def with_overlap(coded: Coded, solution: Solution) -> Solution:
    """The same groups as an overlapping solution: each end takes the group of its node."""
    if solution.ends is not None:
        return solution
    count = coded.edges_by_row()
    row = np.flatnonzero(count).astype(np.uint32)
    source, target = end_groups(coded, solution)
    ends = Ends(row, source[row], target[row], count[row])
    return replace(solution, ends=ends, paths=None)


def end_groups(coded: Coded, solution: Solution) -> tuple[Codes, Codes]:
    """The groups on the two ends of each row, in a solution without overlap."""
    if (paths := solution.paths) is None:
        return solution.levels[0][coded.source], solution.levels[0][coded.target]
    (bins,) = solution.bins
    in_bin = bins[coded.axes[0].of_layer][coded.layer]
    return paths.group_of(coded.source, in_bin, bins), paths.group_of(coded.target, in_bin, bins)


def groups_of_rows(coded: Coded, solution: Solution, rows: Integers) -> list[Integers]:
    """The groups on the two ends of some rows. Of a row split by overlap, its last part's."""
    if (ends := solution.ends) is None:
        return [group[rows] for group in end_groups(coded, solution)]
    part = np.zeros(len(coded.source), dtype=np.int64)
    part[ends.row] = np.arange(len(ends.row))
    return [ends.source_group[part[rows]], ends.target_group[part[rows]]]


def one_group_each(coded: Coded, solution: Solution) -> Solution:
    """Put each node wholly and for good in its main group."""
    if solution.ends is None and solution.paths is None:
        return solution
    return standardised(coded, replace(standardised(coded, solution), ends=None, paths=None))


def with_paths(coded: Coded, solution: Solution) -> Solution:
    """The same groups as a solution of moving groups, in which nobody moves."""
    if solution.paths is not None:
        return solution
    plain = one_group_each(coded, solution)
    return replace(plain, paths=Paths.staying(plain.levels[0]))
