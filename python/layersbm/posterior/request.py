"""One run of the chains in the core, on the edges that a model counts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import count_of
from layersbm.data.coded import Axis
from layersbm.data.grid import all_apart
from layersbm.data.solution import Solution
from layersbm.model import has_states
from layersbm.posterior.draws import Draws, Ragged, with_cuts
from layersbm.search.bins.priors import bins_term, prior_tables
from layersbm.search.bins.rebinning import cut_worths
from layersbm.search.options import Options
from layersbm.search.problem import Problem

Found = tuple[Draws, Solution]
_LEAST_SHIFTS = 20  # before the first draw, so that a cut forgets where the fit has it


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


def run(problem: Problem, fitted: Solution, chains: Chains, control: _core.Control) -> Found:
    """Return the draws, whose groups are yet to be matched, and the best state met."""
    form = problem.form_for(fitted)
    if not has_states(problem.model) or not any(map(np.any, fitted.bins)):
        free = chains
        if has_states(problem.model):
            free = replace(
                chains, starts=[replace(s, bins=fitted.bins) for s in chains.starts], cut=[]
            )
        draws, best = _run(problem.graph, problem.coded.axes, form, free, control)
        none = Ragged(np.zeros(0, dtype=np.uint32), np.zeros(len(draws), dtype=np.uint32))
        return replace(draws, cuts=dict.fromkeys(chains.cut, none) | draws.cuts), best
    # The groups are drawn with the states held, and the cuts with the groups held.
    states = problem.state_of_layer(fitted)
    axis = Axis("state", False, problem.coded.axes[0].values[: count_of(states)], states)
    starts = [replace(start, bins=(all_apart(axis),)) for start in chains.starts]
    draws, best = _run(problem.graph, [axis], form, replace(chains, starts=starts, cut=[]), control)
    cuts = _cuts(problem, fitted, chains, len(draws) // draws.n_chains, control)
    return replace(draws, cuts=cuts), replace(best, bins=fitted.bins)


def _cuts(
    problem: Problem, fitted: Solution, chains: Chains, n_draws: int, control: _core.Control
) -> dict[int, Ragged]:
    """Each of the fit's cuts is there by its odds, and lies where the blocks' shares change."""
    if not chains.cut:
        return {}
    starts, burn_in = [fitted] * len(chains.starts), max(chains.burn_in, _LEAST_SHIFTS)
    shifts = Chains(starts, chains.cut, chains.options, n_draws, burn_in, 1, ["shift_cut"])
    form = problem.form_for(fitted).as_covariates()
    drawn, _ = _run(problem.occasions, problem.coded.axes, form, shifts, control)
    rng, cuts = np.random.default_rng(chains.options.seed), {}
    # Chains that were stopped have fewer draws, which then serve more than once.
    rows = np.linspace(0, len(drawn), n_draws * len(starts), endpoint=False).astype(np.int64)
    for axis, of_draws in drawn.cuts.items():
        places = of_draws.values.reshape(len(drawn), -1)[rows]
        is_there = rng.logistic(size=places.shape) < cut_worths(problem, fitted, axis)
        cuts[axis] = Ragged(places[is_there], is_there.sum(axis=1).astype(np.uint32))
    return cuts


def _run(
    graph: _core.Graph,
    axes: Sequence[Axis],
    form: _core.Objective,
    chains: Chains,
    control: _core.Control,
) -> Found:
    starts, cut = chains.starts, chains.cut

    def prior(axis: int) -> list[float]:
        most = max(chains.options.max_bins, *(count_of(start.bins[axis]) for start in starts))
        return prior_tables(axes[axis], range(1, most + 1))[0][1:]

    priors = [(axis.of_layer, prior(i) if i in cut else None) for i, axis in enumerate(axes)]
    begun = [(list(start.levels), list(start.bins)) for start in starts]
    asked = chains.options.n_groups, chains.options.seed, priors, begun, chains
    found = _core.sample(graph, form, control, asked)
    held, bins = [i for i in range(len(axes)) if i not in cut], starts[0].bins
    draws = Draws(
        len(starts),
        found["lengths"] + bins_term([axes[i] for i in held], [bins[i] for i in held]),
        found["n_levels"],
        found["groups"].reshape(-1, len(starts[0].levels[0])),
        Ragged(*found["parents"]),
        {axis: Ragged(*cuts) for axis, cuts in zip(cut, found["cuts"], strict=True)},
    )
    levels, cuts = found["best"]
    return draws, Solution(tuple(levels), with_cuts(bins, dict(zip(cut, cuts, strict=True))))


def reweighed(problem: Problem, draws: Draws, start: Solution) -> Draws:
    """The draws with the lengths that they have as fits, which the chains did not know."""
    each = (problem.counting.narrow(draws.solution(draw, start)) for draw in range(len(draws)))
    return replace(draws, lengths=np.array([problem.length(solution) for solution in each]))
