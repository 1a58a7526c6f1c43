"""Sampling where only some of a pair's records count: those are drawn again and again.

Which record was drawn is luck, and moves a cut more than the posterior of any one draw admits. So
the chains run in stretches, each on a fresh draw, and their posteriors are mixed.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from layersbm import _core
from layersbm.data.counting import Thinned
from layersbm.posterior.draws import Draws, Ragged
from layersbm.posterior.request import Chains, reweighed, run
from layersbm.search.options import derive_seed
from layersbm.search.problem import Problem

_STRETCHES = 25
_SETTLING_SWEEPS = 30  # dropped after each fresh draw, while the chains adapt to it


def run_redrawing(
    problem: Problem, chains: Chains, control: _core.Control, report: Callable[[float], None]
) -> Draws:
    """Return draws in terms of all records, with their lengths on the fit's own counted edges."""
    own = problem.counting
    assert isinstance(own, Thinned)
    seed, starts = chains.options.seed, chains.starts
    rng = np.random.default_rng(seed)
    stretches: list[Draws] = []
    sizes = [len(part) for part in np.array_split(range(chains.draws), _STRETCHES) if len(part)]
    for number, size in enumerate(sizes):
        report(number / len(sizes))
        fresh = Thinned(own.records, own.pairs, own.echoes, derive_seed(seed, "records", number))
        stretch = replace(
            chains,
            starts=[fresh.narrow(start) for start in starts],
            options=replace(chains.options, seed=derive_seed(seed, "stretch", number)),
            draws=size,
            burn_in=-(-_SETTLING_SWEEPS // chains.thin) if number else chains.burn_in,
        )
        drawn = Problem.of(fresh, problem.model)
        draws, _ = run(drawn, fresh.narrow(chains.starts[0]), stretch, control)
        if stretches and control.stopped:
            break
        cuts = {axis: _among_all(fresh, axis, cuts, rng) for axis, cuts in draws.cuts.items()}
        draws = replace(draws, cuts=cuts)
        stretches.append(reweighed(problem, draws, chains.starts[0]))
        starts = [draws.solution(last, chains.starts[0]) for last in draws.last_of_each_chain]
        if control.stopped:
            break
    return Draws.one_after_another(stretches)


def _among_all(drawn: Thinned, axis: int, cuts: Ragged, rng: np.random.Generator) -> Ragged:
    """A cut between two drawn values lies anywhere among the values between them."""
    values = drawn.values(axis).astype(np.int64)
    at = rng.integers(values[cuts.values - 1], values[cuts.values]) + 1
    return Ragged(at.astype(np.uint32), cuts.lengths)
