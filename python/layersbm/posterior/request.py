"""What the core is asked to sample, and the `Posterior` of what it returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from layersbm import _core
from layersbm.arrays import count_of
from layersbm.coded import Axis, Codes, Solution
from layersbm.layers.priors import bins_term, prior_tables
from layersbm.posterior.draws import Draws, Ragged, with_cuts
from layersbm.posterior.result import Posterior
from layersbm.result.fit import Fit
from layersbm.search.options import Options
from layersbm.search.problem import Problem
from layersbm.search.search import Search
from layersbm.search.task import weigh

_POLISH = 0.1  # the effort spent on taking the shortest draw to the bottom of its basin
_NEGLIGIBLE = 1e-6


@dataclass(frozen=True, eq=False)
class Request:
    """The core reads these attributes by name."""

    axes: list[tuple[Codes, list[float] | None]]
    """Each layer's value and, if the axis is cut, its prior for each allowed number of cuts."""
    starts: list[tuple[list[Codes], list[Codes]]]
    """The levels and the bins of each chain."""
    reference: Codes
    """The groups whose numbers the draws take on."""
    n_groups: tuple[int, int]
    draws: int
    burn_in: int
    thin: int
    moves: Sequence[str]
    seed: int


def cuts_prior(axis: Axis, max_bins: int, starts: Sequence[Codes]) -> list[float]:
    """An ordered axis's share of the `bins` term, for each allowed number of cuts."""
    most = max(max_bins, *map(count_of, starts))
    return prior_tables(axis, range(1, most + 1))[0][1:]


def carry_out(request: Request, fit: Fit, options: Options, control: _core.Control) -> Posterior:
    coded, start = fit.network._coded, fit._solution
    problem = Problem.of(coded, fit.model)
    found = _core.sample(problem.graph, problem.objective, control, request)
    cut = [i for i, (_, prior) in enumerate(request.axes) if prior is not None]
    held = [i for i in range(len(coded.axes)) if i not in cut]
    draws = Draws(
        len(request.starts),
        found["lengths"] + bins_term([coded.axes[i] for i in held], [start.bins[i] for i in held]),
        found["n_levels"],
        found["groups"].reshape(-1, coded.n_nodes),
        Ragged(*found["labels"]),
        Ragged(*found["parents"]),
        {axis: Ragged(*cuts) for axis, cuts in zip(cut, found["cuts"], strict=True)},
    )
    levels, cuts = found["best"]
    met = [Solution(tuple(levels), with_cuts(start.bins, dict(zip(cut, cuts, strict=True))))]
    if not control.stopped:
        # A draw lies well above the minimum near it, so a better one would mostly go unseen.
        lowest = draws.solution(int(np.argmin(draws.lengths)), start)
        search = Search(problem, lowest.bins, replace(options, effort=_POLISH), control)
        met.append(search.run(lowest))
    outcome = min((weigh(problem, solution) for solution in met), key=lambda o: o.length)
    best = fit
    if outcome.length < fit.description_length - _NEGLIGIBLE:
        best = Fit(fit.network, fit.model, outcome, at_max_bins=fit.at_max_bins)
    return Posterior(fit, best, draws, options.seed, len(draws) == request.draws * draws.n_chains)
