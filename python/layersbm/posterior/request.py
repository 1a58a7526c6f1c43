"""One run of the chains in the core, on the edges that a model counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import count_of
from layersbm.data.solution import Solution
from layersbm.posterior.draws import Draws, Ragged, with_cuts
from layersbm.search.bins.priors import bins_term, prior_tables
from layersbm.search.options import Options
from layersbm.search.problem import Problem


@dataclass(frozen=True, eq=False)
class Chains:
    """What the user asked for. The core reads the last four by name."""

    starts: list[Solution]
    cut: list[int]
    """The axes whose cuts are sampled."""
    options: Options
    draws: int
    burn_in: int
    thin: int
    moves: Sequence[str]


def run(
    problem: Problem, form: _core.Objective, chains: Chains, control: _core.Control
) -> tuple[Draws, Solution]:
    """Return the draws, whose groups are yet to be matched, and the best state met."""
    axes, starts, cut = problem.coded.axes, chains.starts, chains.cut

    def prior(axis: int) -> list[float]:
        most = max(chains.options.max_bins, *(count_of(start.bins[axis]) for start in starts))
        return prior_tables(axes[axis], range(1, most + 1))[0][1:]

    priors = [(axis.of_layer, prior(i) if i in cut else None) for i, axis in enumerate(axes)]
    begun = [(list(start.levels), list(start.bins)) for start in starts]
    asked = chains.options.n_groups, chains.options.seed, priors, begun, chains
    found = _core.sample(problem.graph, form, control, asked)
    held, bins = [i for i in range(len(axes)) if i not in cut], starts[0].bins
    draws = Draws(
        len(starts),
        found["lengths"] + bins_term([axes[i] for i in held], [bins[i] for i in held]),
        found["n_levels"],
        found["groups"].reshape(-1, problem.coded.n_nodes),
        Ragged(*found["parents"]),
        {axis: Ragged(*cuts) for axis, cuts in zip(cut, found["cuts"], strict=True)},
    )
    levels, cuts = found["best"]
    return draws, Solution(tuple(levels), with_cuts(bins, dict(zip(cut, cuts, strict=True))))


def reweighed(problem: Problem, draws: Draws, start: Solution) -> Draws:
    """The draws with the lengths that they have as fits, which the chains did not know."""
    each = (problem.counting.narrow(draws.solution(draw, start)) for draw in range(len(draws)))
    return replace(draws, lengths=np.array([problem.length(solution) for solution in each]))
