"""The groups in the order of their hierarchy, which all figures share."""

import numpy as np

from layersbm.data.arrays import Integers
from layersbm.model import keeps_types
from layersbm.result.fit import Fit


class Tree:
    def __init__(self, fit: Fit) -> None:
        rows = [np.arange(fit.n_groups)]
        for parent in fit._solution.levels[1:]:
            rows.append(parent[rows[-1]].astype(np.int64))
        if (types := fit.network._coded.types) is not None and keeps_types(fit.model):
            rows.append(np.zeros_like(rows[0]))
            rows[-1][fit._solution.levels[0]] = types
        self.ancestors: Integers = np.array([*rows, np.zeros_like(rows[0])])
        """By level and group: the group itself, its parent, and so on; its type; and the root."""
        self.order: Integers = np.lexsort(self.ancestors)
        """The groups, such that each branch is a run."""
        self.place: Integers = np.argsort(self.order)
        """Where each group stands in `order`."""

    def branches(self, level: int) -> tuple[Integers, Integers]:
        """The first place of each branch at this level, and the place after its last."""
        starts = np.flatnonzero(np.diff(self.ancestors[level, self.order], prepend=-1))
        return starts, np.append(starts[1:], len(self.order))

    def parting(self) -> Integers:
        """At how many levels each place is on another branch than the place before it."""
        ordered = self.ancestors[:, self.order]
        return np.asarray((ordered != np.roll(ordered, 1, axis=1)).sum(axis=0))
