"""Sampling the paths of moving groups, with their number, the hierarchy and the bins held."""

from dataclasses import dataclass, replace

import numpy as np

from layersbm import _core
from layersbm.data.coded import Codes
from layersbm.data.paths import Paths, visits
from layersbm.data.solution import Solution
from layersbm.posterior.draws import Draws, Ragged
from layersbm.posterior.request import Chains
from layersbm.search.bins.priors import bins_term
from layersbm.search.problem import Problem


@dataclass(frozen=True, eq=False)
class DrawnPaths(Draws):
    """Draws whose `groups` are those of each node in each bin where it has a record."""

    node: Codes
    bin: Codes

    def solution(self, draw: int, start: Solution) -> Solution:
        found = super().solution(draw, start)
        paths = Paths.of_visits(self.node, self.bin, self.groups[draw], start.bins[0])
        return replace(
            found, levels=(paths.group[paths.since == 0], *found.levels[1:]), paths=paths
        )


def run_paths(problem: Problem, chains: Chains, control: _core.Control) -> DrawnPaths:
    counting, (bins,) = problem.counting, chains.starts[0].bins
    starts = [counting.narrow(start) for start in chains.starts]
    counted = problem.visits(starts[0].bins[0])
    found = counted.under(problem, starts[0]).sample(
        control, [counted.levels(start) for start in starts], chains, chains.options.seed
    )
    # Where none of a node's records is counted, it has the group in which it was last seen.
    node, in_bin, _ = visits(counting.records, bins)
    numbered = counted.solution([np.arange(len(counted.node), dtype=np.uint32)])
    paths = counting.widen(numbered, (bins,)).paths
    assert paths is not None
    return DrawnPaths(
        len(starts),
        found["lengths"] + bins_term(problem.coded.axes, starts[0].bins),
        found["n_levels"],
        found["groups"].reshape(-1, len(counted.node))[:, paths.group_of(node, in_bin, bins)],
        Ragged(*found["parents"]),
        {},
        node.astype(np.uint32),
        in_bin.astype(np.uint32),
    )
