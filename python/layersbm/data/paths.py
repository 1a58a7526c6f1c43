"""The paths of moving groups: each node's group along the one axis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, spans, tally
from layersbm.data.coded import Coded, Codes
from layersbm.data.grid import first_values, last_values


@dataclass(frozen=True, eq=False)
class Paths:
    """Stretches, sorted: a node is in a group from some value of the axis until its next stretch.

    Each node's first stretch begins at 0. So it has a group at every value, whatever the bins, and
    its group in a bin is that at the bin's last value.
    """

    node: Codes
    since: Codes
    group: Codes

    @classmethod
    def of_visits(cls, node: Integers, in_bin: Integers, group: Integers, bins: Codes) -> Paths:
        """From the group of each (node, bin), sorted. Every node must have one."""
        is_first = np.append(True, node[1:] != node[:-1])
        begins = is_first | np.append(True, group[1:] != group[:-1])
        since = np.where(is_first[begins], 0, first_values(bins)[in_bin[begins]])
        return cls(*(x.astype(np.uint32) for x in (node[begins], since, group[begins])))

    @classmethod
    def staying(cls, group: Codes) -> Paths:
        return cls(np.arange(len(group), dtype=np.uint32), np.zeros_like(group), group)

    @property
    def n_moves(self) -> int:
        return len(self.node) - int(self.node[-1]) - 1

    @cached_property
    def _keys(self) -> NDArray[np.int64]:
        return self.node.astype(np.int64) << 32 | self.since

    def stretch_of(self, node: Integers, in_bin: Integers, bins: Codes) -> Integers:
        keys = node.astype(np.int64) << 32 | last_values(bins)[in_bin]
        return np.asarray(np.searchsorted(self._keys, keys, "right") - 1)

    def group_of(self, node: Integers, in_bin: Integers, bins: Codes) -> Codes:
        return np.asarray(self.group[self.stretch_of(node, in_bin, bins)])

    def among(self, values: Integers) -> Paths:
        """The same along an axis that has only these of the values."""
        return replace(self, since=np.searchsorted(values, self.since).astype(np.uint32))

    def beyond(self, values: Integers) -> Paths:
        """The reverse of `among`."""
        return replace(self, since=np.append(0, values[1:])[self.since].astype(np.uint32))

    def of_nodes(self, old: Integers) -> Paths:
        """The paths of other nodes, each of which takes that of one `old` node."""
        first, stop = (np.searchsorted(self.node, old, side) for side in ("left", "right"))
        node, at = spans(first, stop)
        return Paths(node.astype(np.uint32), self.since[at], self.group[at])


def visits(coded: Coded, bins: Codes) -> tuple[Integers, Integers, Integers]:
    """Node, bin and degree wherever a node has an edge, sorted. One without is in the first bin."""
    in_bin = np.tile(bins[coded.axes[0].of_layer][coded.layer], 2)
    weights = None if coded.count is None else np.tile(coded.count, 2)
    (node, at), degree = tally([np.concatenate([coded.source, coded.target]), in_bin], weights)
    lone = np.flatnonzero(np.bincount(node, minlength=coded.n_nodes) == 0)
    place = np.searchsorted(node, lone)
    return np.insert(node, place, lone), np.insert(at, place, 0), np.insert(degree, place, 0)
