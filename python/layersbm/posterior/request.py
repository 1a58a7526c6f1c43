"""One run of the chains in the core, on the edges that a model counts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from layersbm import _core
from layersbm.arrays import count_of
from layersbm.coded import Codes, Solution
from layersbm.layers.priors import bins_term, prior_tables
from layersbm.posterior.draws import Draws, Ragged, with_cuts
from layersbm.search.options import Options
from layersbm.search.problem import Problem


@dataclass(frozen=True, eq=False)
class Chains:
    """What the user asked for."""

    starts: list[Solution]
    cut: list[int]
    """The axes whose cuts are sampled."""
    options: Options
    draws: int
    burn_in: int
    thin: int
    moves: Sequence[str]


@dataclass(frozen=True, eq=False)
class Request:
    """The core reads these attributes by name."""

    axes: list[tuple[Codes, list[float] | None]]
    """Each layer's value and, if the axis is cut, its prior for each allowed number of cuts."""
    starts: list[tuple[list[Codes], list[Codes]]]
    """The levels and the bins of each chain."""
    n_groups: tuple[int, int]
    draws: int
    burn_in: int
    thin: int
    moves: Sequence[str]
    seed: int


def run(problem: Problem, chains: Chains, control: _core.Control) -> tuple[Draws, Solution]:
    """Return the draws, whose groups are yet to be matched, and the best state met."""
    axes, starts, cut = problem.coded.axes, chains.starts, chains.cut

    def prior(axis: int) -> list[float]:
        most = max(chains.options.max_bins, *(count_of(start.bins[axis]) for start in starts))
        return prior_tables(axes[axis], range(1, most + 1))[0][1:]

    request = Request(
        [(axis.of_layer, prior(i) if i in cut else None) for i, axis in enumerate(axes)],
        [(list(start.levels), list(start.bins)) for start in starts],
        chains.options.n_groups,
        chains.draws,
        chains.burn_in,
        chains.thin,
        chains.moves,
        chains.options.seed,
    )
    found = _core.sample(problem.graph, problem.objective, control, request)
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
