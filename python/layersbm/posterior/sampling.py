"""Run Markov chains from a fit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from layersbm import _core
from layersbm.base.checks import checks_keywords, flag, whole
from layersbm.base.forks import needs_polars
from layersbm.data.arrays import count_of
from layersbm.data.coded import Codes
from layersbm.data.solution import Solution, one_group_each
from layersbm.errors import InputError, checked_kind, warn
from layersbm.fitting.known import carry_over
from layersbm.model import has_states
from layersbm.posterior.draws import Draws, Ragged
from layersbm.posterior.moving import run_paths
from layersbm.posterior.printout import disagreement
from layersbm.posterior.redrawing import run_redrawing
from layersbm.posterior.request import Chains, reweighed, run
from layersbm.posterior.result import Posterior
from layersbm.result.fit import Fit
from layersbm.search.bins.placement import placed
from layersbm.search.job import check_means
from layersbm.search.moving.paths import PathSearch
from layersbm.search.options import GroupRange, Options, check_options
from layersbm.search.problem import Problem
from layersbm.search.search import Search
from layersbm.search.task import Outcome, weigh
from layersbm.search.watch import Status, watch

MOVES = ("single", "recall", "merge_split", "resplit", "shift_cut", "toggle_cut")
"""The kinds of move. Only the tests run some without the others."""

_MOST_LABELS = 1 << 31  # nodes times draws: 8 GB
_POLISH = 0.1  # the effort spent on taking the shortest draw to the bottom of its basin
_NEGLIGIBLE = 1e-6


@checks_keywords
def sample(
    fit: Fit,
    *,
    draws: int = 250,
    chains: int = 4,
    thin: int | None = None,
    burn_in: int | None = None,
    starts: Sequence[Fit] = (),
    n_groups: GroupRange = None,
    hold_bins: bool = False,
    max_bins: int = 200,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
) -> Posterior:
    """Draw groups, their hierarchy and the cuts of ordered axes from the posterior.

    The chains sample unlabelled partitions, each in proportion to exp(−description length): those
    that differ only in how their groups are numbered count once. Each level of a hierarchy has
    fewer groups than the one below. Merged labels stay as in the fit. Given who is active, so do
    the states, and each of the fit's cuts may shift or go, but none is added. Where only some of a
    pair's records count, those are drawn afresh 25 times along the way, so that the probabilities
    take in the luck of that draw. With moving groups the nodes' paths are drawn, and
    the number of groups, the hierarchy, the bins and the counted records stay as in the fit.

    Args:
        fit: Where the chains start. It gives the network and the model, which must not overlap.
        draws: How many draws to keep from each chain.
        chains: How many chains to run.
        thin: The sweeps from one draw to the next. A sweep offers every node a move. By
            default 10; with moving groups 1, since a sweep then draws every node's whole path.
        burn_in: The draws that each chain makes and drops first. By default, half of `draws`.
            The chains learn from them which moves to try.
        starts: Other fits of the same network. The chains start from `fit` and from these in turn,
            which makes a harder test of their agreement.
        n_groups: Sample given that the number of groups is this, or within (low, high).
        hold_bins: Keep the cuts of a value or a time where the fit has them.
        max_bins: The most bins that a draw may give one axis, unless a start has more.
        seed: The same seed gives the same draws, on any number of threads. By default one is drawn.
        threads: How many chains run at once. By default, one for each core.
        time_limit: Seconds after which the draws so far are returned, with `complete` false.
        progress: Whether to show a bar on standard error, as for `fit`.

    Raises:
        InputError: An option is bad, or the fit is overlapping.
        Interrupted: Ctrl-C was pressed. Its `result` holds the draws so far.

    Warns:
        LayerSBMWarning: The chains disagree, so the probabilities are rough.
    """
    needs_polars()
    checked_kind(fit, Fit, "sample needs a Fit", " Call sample(fit(network)).")
    if fit.model.overlapping:
        raise InputError(
            "Overlapping groups cannot be sampled. For the nearest fit that can, call "
            "fit(fit.network, Model(overlapping=False), start=fit)."
        )
    means = check_means(threads, time_limit, progress)
    options = check_options(fit.network.n_nodes, n_groups, max_bins, 1, seed)
    draws, chains = whole("draws", draws), whole("chains", chains, 1, 1024)
    burn_in = draws // 2 if burn_in is None else whole("burn_in", burn_in, 0, 1 << 31)
    n_items = fit.memberships.height if fit.model.moving else fit.network.n_nodes
    if chains * (draws + burn_in) * n_items > _MOST_LABELS:
        raise InputError(
            f"{chains} chains of {draws + burn_in:,} draws of {fit.network.n_nodes:,} nodes would "
            "take over 8 GB. For a longer run, raise thin and not draws."
        )
    held = flag("hold_bins", hold_bins) or fit.model.layers == "null" or fit.model.moving
    axes = fit.network._coded.axes
    cut = [i for i, axis in enumerate(axes) if axis.ordered and not held]
    others = [starts] if isinstance(starts, Fit) else list(starts)
    if len(others) >= chains:
        raise InputError(f"fit and starts make {len(others) + 1} starts: ask for as many chains.")
    begun = [_start(fit, other, cut, options) for other in (fit, *others)]
    asked = Chains(
        (begun * chains)[:chains],
        cut,
        options,
        draws,
        burn_in,
        (1 if fit.model.moving else 10) if thin is None else whole("thin", thin, 1, 1 << 31),
        MOVES,
    )
    control = _core.Control(means.threads, means.time_limit)
    stretches_done: list[float] = []

    def status() -> Status:
        share, reached, _ = control.progress() or (0.0, fit.n_groups, 0.0)
        return max(stretches_done, default=share), f"sampling: {reached:,} groups"

    work = partial(carry_out, fit, asked, control, stretches_done.append)
    posterior = watch(work, stop=control.stop, status=status, progress=means.progress)
    if not posterior.converged:
        warn(disagreement(posterior))
    return posterior


def carry_out(
    fit: Fit, chains: Chains, control: _core.Control, report: Callable[[float], None]
) -> Posterior:
    counting, problem, start = fit._tables.counting, fit._tables.problem, fit._solution
    if fit.model.moving:
        return _carry_out_moving(fit, problem, chains, control)
    if fit.model.repeats != "each":
        draws, met = run_redrawing(problem, chains, control, report), [start]
    else:
        draws, best_met = run(problem, start, chains, control)
        has_bins = has_states(fit.model) and fit.n_bins > 1
        if has_bins or len(problem.objectives) > 1 or counting.weights is not None:
            draws = reweighed(problem, draws, start)
        met = [best_met]
    labels = Ragged(*_core.align(draws.groups.ravel(), start.levels[0], control))
    if not control.stopped:
        # A draw lies well above the minimum near it, so a better one would mostly go unseen.
        lowest = draws.solution(int(np.argmin(draws.lengths)), start)
        held, options = counting.narrow(lowest), replace(chains.options, effort=_POLISH)
        found = Search(problem, held.bins, options, control).search_groups(held.bins, held)
        plan = tuple(None if i in chains.cut else bins for i, bins in enumerate(lowest.bins))
        met.append(placed(problem, counting.widen(found, plan), plan, control))
    outcomes = [weigh(problem, problem.with_tree(solution)) for solution in met]
    return _posterior(fit, outcomes, draws, labels, chains)


def _carry_out_moving(
    fit: Fit, problem: Problem, chains: Chains, control: _core.Control
) -> Posterior:
    draws: Draws = run_paths(problem, chains, control)
    if (counting := problem.counting).weights is not None:
        draws = reweighed(problem, draws, fit._solution)
    labels = Ragged(
        *_core.align(
            draws.groups.ravel(), fit._tables.coded_memberships[2].astype(np.uint32), control
        )
    )
    lowest = counting.narrow(draws.solution(int(np.argmin(draws.lengths)), fit._solution))
    search = PathSearch(Search(problem, lowest.bins, chains.options, control))
    found = counting.widen(search.improve(lowest, lowest.bins[0]).solution, fit._solution.bins)
    return _posterior(fit, [weigh(problem, found)], draws, labels, chains)


def _posterior(
    fit: Fit, met: list[Outcome], draws: Draws, labels: Ragged, chains: Chains
) -> Posterior:
    outcome = min(met, key=lambda each: each.length)
    best = fit
    if outcome.length < fit.description_length - _NEGLIGIBLE:
        best = Fit(fit.network, fit.model, outcome, at_max_bins=fit.at_max_bins)
    complete = len(draws) == chains.draws * draws.n_chains
    return Posterior(fit, best, draws, labels, chains.options.seed, complete)


def _start(fit: Fit, given: Fit, cut: Sequence[int], options: Options) -> Solution:
    """`given` as a state of the chains: the fit's model and held bins, and no idle level."""
    found = carry_over(given, fit.network)
    assert found is not None
    if fit.model.moving:
        if given.n_groups != fit.n_groups or not given.model.moving:
            raise InputError(
                f"Chains of moving groups keep their number, so each of starts must be a fit of "
                f"{fit.n_groups} moving groups. Fit it with n_groups={fit.n_groups}."
            )
        return replace(found, bins=fit._solution.bins)
    found = one_group_each(fit.network._coded, found)
    types = fit.network._coded.types
    n_roots = 1 if types is None else count_of(types)
    levels: list[Codes] = [found.levels[0]]
    for parent in found.levels[1:] if fit.model.nested else ():
        if count_of(parent) <= n_roots:
            break
        if count_of(parent) == len(parent):
            levels[-1] = parent[levels[-1]]
        else:
            levels.append(parent)
    low, high = options.n_groups
    if not low <= (size := count_of(levels[0])) <= high:
        raise InputError(
            f"A chain would start with {size} groups, outside n_groups=({low}, {high}). "
            "Fit with the same n_groups first."
        )
    bins = (found.bins[i] if i in cut else own for i, own in enumerate(fit._solution.bins))
    return Solution(tuple(levels), tuple(bins))
