"""The cuts between the bins of moving groups: where they might lie, and what each is worth."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers, count_of, heaviest, ordered, tally
from layersbm.data.coded import Coded, Codes
from layersbm.data.grid import cut_at, first_values
from layersbm.data.paths import visits
from layersbm.data.solution import Solution, n_groups_of
from layersbm.search.problem import Problem

_MOST_RESCORED = 20_000_000  # rows times cuts, since each cut's worth takes a count of its own


class Preferences:
    """For each value of the axis, how much better its edges suit its own bin than those beside it.

    This is the likelihood of the blocks alone, with the groups that each bin gives the nodes. It
    only proposes cuts, and the description length decides.
    """

    def __init__(self, coded: Coded, solution: Solution) -> None:
        assert solution.paths is not None
        self._coded, self._paths, (self._bins,) = coded, solution.paths, solution.bins
        self._n_groups, n_bins = n_groups_of(solution), count_of(self._bins)
        value, weight = coded.axes[0].of_layer[coded.layer], coded.edges_by_row()
        own = self._bins[value].astype(np.int64)
        node, at, _ = visits(coded, self._bins)
        cells = at * self._n_groups + self._paths.group_of(node, at, self._bins)
        self._sizes = 1 + np.bincount(cells, minlength=n_bins * self._n_groups)
        block, _ = self._blocks(own)
        (self._keys,), self._counts = tally([block], weight)
        self._totals = np.bincount(own, weight)
        staying = self._log_chances(own, less=1)
        self._over_earlier, self._over_later = (
            np.bincount(value, weight * (staying - self._log_chances(other, less=0)))
            for other in (np.maximum(own - 1, 0), np.minimum(own + 1, n_bins - 1))
        )

    def _blocks(self, in_bin: Integers) -> tuple[Integers, Integers]:
        """Each row's block were it in these bins, and the pairs of nodes that the block has."""
        coded, n_groups, sizes = self._coded, self._n_groups, self._sizes
        first, second = (
            self._paths.group_of(end, in_bin, self._bins) for end in (coded.source, coded.target)
        )
        r, s = ordered(first, second, coded.directed)
        pairs = sizes[in_bin * n_groups + r] * sizes[in_bin * n_groups + s]
        turns = 1 if coded.directed else 1 + (r != s)
        return (in_bin * n_groups + r) * n_groups + s, pairs * turns

    def _log_chances(self, in_bin: Integers, less: int) -> NDArray[np.float64]:
        block, pairs = self._blocks(in_bin)
        at = np.searchsorted(self._keys, block).clip(max=len(self._keys) - 1)
        count = np.where(self._keys[at] == block, self._counts[at] - less, 0)
        return np.asarray(np.log((count + 0.5) / pairs / self._totals[in_bin]))

    def shifted(self) -> Codes:
        """The bins with each cut at its best place between the middles of the two that it parts."""
        first = first_values(self._bins)
        middles = (first + np.append(first[1:], len(self._bins)) - 1) // 2
        value = np.arange(middles[0], middles[-1])
        cut = np.searchsorted(middles, value, "right")
        towards_earlier = np.where(
            value < first[cut], self._over_later[value], -self._over_earlier[value]
        )
        return cut_at(self._coded.axes[0], value[heaviest(cut, np.cumsum(towards_earlier))] + 1)

    def without_weakest(self, how_many: int) -> Codes:
        """Without the cuts whose two sides are most alike, but never two in a row."""
        first = first_values(self._bins)
        earlier, later = (np.add.reduceat(x, first) for x in (self._over_earlier, self._over_later))
        gone: set[int] = set()
        for cut in np.argsort(np.minimum(later[:-1], earlier[1:]), kind="stable").tolist():
            if len(gone) < how_many and not {cut - 1, cut + 1} & gone:
                gone.add(cut)
        return cut_at(self._coded.axes[0], np.delete(first[1:], list(gone)))


def worths_of_moving_cuts(problem: Problem, solution: Solution) -> NDArray[np.float64]:
    """The nats lost if each cut alone were gone, and nodes kept their later group; or NaN."""
    (bins,) = solution.bins
    if (n_cuts := count_of(bins) - 1) * len(problem.coded.source) > _MOST_RESCORED:
        return np.full(n_cuts, np.nan)
    length, fewer = problem.length(solution), (bins - (bins > cut) for cut in range(n_cuts))
    return np.array([problem.length(replace(solution, bins=(b,))) - length for b in fewer])
