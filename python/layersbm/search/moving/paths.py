"""The paths of the nodes, with the bins held.

The core only improves paths among the groups that there are. New groups come from an ordinary
search in a window of bins, within which few nodes move.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, heaviest, matched, ordered, tally, without_gaps
from layersbm.data.coded import Codes
from layersbm.data.paths import Paths
from layersbm.data.solution import Solution, n_groups_of
from layersbm.search.options import derive_seed
from layersbm.search.search import Search

_WINDOW_EFFORT = 0.3
# The bins fall into so many windows at first, and into twice as many for each further round.
_FIRST_WINDOWS = 4
_MOST_WINDOWS = 32
_TANGLED = 0.02  # of the visits in a window
_MOST_TABLE_CELLS = 1 << 24  # of the core's table, which has groups × groups × bins


@dataclass(frozen=True)
class Found:
    solution: Solution
    length: float

    @property
    def bins(self) -> Codes:
        return self.solution.bins[0]


class PathSearch:
    def __init__(self, search: Search) -> None:
        self.search, self._steps, self._shortest = search, 0, math.inf

    @property
    def stopped(self) -> bool:
        return self.search.control.stopped

    def weigh(self, solution: Solution) -> Found:
        found = Found(solution, self.search.problem.length(solution))
        if found.length < self._shortest and self.search.allows(solution):
            self._shortest = found.length
            self.search.offer(solution)
        return found

    def improve(self, start: Solution, bins: Codes, effort: float = 0.0) -> Found:
        """The best paths near `start`, which may have other bins."""
        visits, asked = self.search.problem.visits(bins), self._asked(effort)
        levels = visits.levels(start)
        if count_of(levels[0]) < self.search.options.n_groups[0]:
            return self.afresh(bins)
        core = visits.under(self.search.problem, start)
        found = self.weigh(visits.solution(core.search(self.search.control, levels, asked)))
        if core is visits.core or count_of(levels[0]) > self.search.options.n_groups[1]:
            return found
        return shorter(found, self.weigh(visits.solution(levels)))

    def afresh(self, bins: Codes) -> Found:
        """From groups that stay the same throughout."""
        node, group = self._staying(bins, range(count_of(bins)), self.search.options.n_groups[0])
        assert len(node) == self.search.problem.coded.n_nodes
        return self.improve(Solution((group,), (bins,), paths=Paths.staying(group)), bins)

    def enrich(self, best: Found, round_: int = 0) -> Found:
        """Look for further groups in each of some windows, which shrink from round to round."""
        n_bins = count_of(best.bins)
        return self._enrich(best, min(_FIRST_WINDOWS << min(round_, 20), n_bins), _FIRST_WINDOWS)

    def mend(self, best: Found) -> Found:
        """Where nodes move often, go through windows so short that few move within one.

        A longer window shows no groups then, and two groups may stay tangled for a few bins.
        """
        assert best.solution.paths is not None
        n_stretches, n_nodes = len(best.solution.paths.group), self.search.problem.coded.n_nodes
        n_windows = min((n_stretches - n_nodes) // n_nodes, count_of(best.bins), _MOST_WINDOWS)
        return self._enrich(best, n_windows, n_windows) if n_windows > _FIRST_WINDOWS else best

    def _enrich(self, best: Found, n_windows: int, n_tried: int) -> Found:
        windows = np.array_split(range(count_of(best.bins)), n_windows)
        rng = np.random.default_rng(self._asked(0)[3])
        for number in rng.permutation(n_windows)[:n_tried]:
            if self.stopped:
                break
            window = range(windows[number][0], windows[number][-1] + 1)
            node, group = self._staying(best.bins, window)
            if richer := self._grafted(best.solution, window, node, group):
                best = shorter(best, self.improve(richer, best.bins))
            if remade := self._remade(best.solution, window, node, group):
                best = shorter(best, self.improve(remade, best.bins))
        return best

    def _asked(self, effort: float) -> _core.Asked:
        self._steps += 1
        self.search.share_done = 1 - math.exp(
            -self._steps / 12 / max(self.search.options.effort, 1)
        )
        return self.search.asked(
            effort, derive_seed(self.search.options.seed, "paths", self._steps)
        )

    def _staying(self, bins: Codes, window: range, least: int = 1) -> tuple[Integers, Codes]:
        """The nodes of a window of bins, and their groups there if nobody moves."""
        problem = self.search.problem
        coded, graph, of_layer = problem.coded, problem.graph, bins[problem.coded.axes[0].of_layer]
        node: Integers = np.arange(coded.n_nodes)
        if len(window) < count_of(bins):
            in_bin = of_layer[coded.layer]
            rows = (in_bin >= window.start) & (in_bin < window.stop) & (coded.edges_by_row() > 0)
            ends = np.stack([coded.source[rows], coded.target[rows]])
            is_there = np.bincount(ends.ravel()) > 0
            node, number = np.flatnonzero(is_there), np.cumsum(is_there, dtype=np.uint32) - 1
            layer, count = in_bin[rows] - np.uint32(window.start), coded.edges_by_row()[rows]
            source, target = number[ends]
            graph = _core.Graph(
                len(node), len(window), source, target, layer, count, coded.directed
            )
            of_layer = np.arange(len(window), dtype=np.uint32)
        # Under the smooth prior, and with one degree for all bins, groups show soonest.
        form = _core.Objective(
            independent=False, degree_corrected=True, nested=False, priors="smooth"
        )
        if graph is problem.graph and (weights := problem.counting.weights) and not problem.blind:
            form = weights.first_guess(by_bin=False).held_in(form, weights.places)
        _, most, effort, seed, _ = self._asked(_WINDOW_EFFORT)
        most = max(min(most, math.isqrt(_MOST_TABLE_CELLS // count_of(bins))), least)
        asked = least, most, min(effort, _WINDOW_EFFORT), seed, False
        return node, _core.search(graph, form, of_layer, self.search.control, None, asked)[0]

    def _remade(
        self, solution: Solution, window: range, node: Integers, group: Codes
    ) -> Solution | None:
        """With a window's groups in place of its own there, if they differ much: paths that are
        tangled for a while hold out against the move of any one node.
        """
        visits = self.search.problem.visits(solution.bins[0])
        labels = visits.levels(solution)[0]
        inside = (
            (visits.bin >= window.start) & (visits.bin < window.stop) & np.isin(visits.node, node)
        )
        found = group[np.searchsorted(node, visits.node[inside])]
        number = matched([found, labels[inside]], count_of(group), count_of(labels))
        if np.mean(number[found] != labels[inside]) < _TANGLED:
            return None
        labels[inside] = number[found]
        return visits.solution([without_gaps(labels)])

    def _grafted(
        self, solution: Solution, window: range, node: Integers, group: Codes
    ) -> Solution | None:
        """With those of a window's groups that it lacks, each for the whole of a node's stretch."""
        paths, (bins,) = solution.paths, solution.bins
        assert paths is not None
        stretch = paths.stretch_of(node, np.full(len(node), window[len(window) // 2]), bins)
        (old, new), shared = tally([paths.group[stretch], group])
        is_known = np.isin(group, new[heaviest(old, shared)])
        # Nodes that make the same move within the window look like a group, which the paths know.
        ends = (paths.stretch_of(node, np.full(len(node), window[at]), bins) for at in (0, -1))
        before, after = (paths.group[end] for end in ends)
        (own, first, last), movers = tally([group, *ordered(before, after, directed=False)])
        is_known |= np.isin(group, own[(first != last) & (2 * movers > np.bincount(group)[own])])
        if is_known.all():
            return None
        added, labels = without_gaps(group[~is_known]), paths.group.copy()
        labels[stretch[~is_known]] = n_groups_of(solution) + added
        levels = list(solution.levels)
        if len(levels) > 1:
            # A new group gets the parent of one of those that it came from.
            parents = np.zeros(count_of(added), dtype=np.uint32)
            parents[added] = levels[1][paths.group[stretch[~is_known]]]
            levels[1] = np.append(levels[1][: n_groups_of(solution)], parents)
        return replace(solution, levels=tuple(levels), paths=replace(paths, group=labels))


def shorter(first: Found, second: Found) -> Found:
    return second if second.length < first.length else first
