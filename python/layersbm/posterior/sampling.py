"""Run Markov chains from a fit."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from layersbm import _core
from layersbm.arrays import count_of
from layersbm.checks import checks_keywords, flag, whole
from layersbm.coded import Codes, Solution
from layersbm.errors import InputError, fit_within, warn
from layersbm.fitting import carry_over
from layersbm.forks import needs_polars
from layersbm.posterior.request import Request, carry_out, cuts_prior
from layersbm.posterior.result import Posterior
from layersbm.posterior.summary import disagreement
from layersbm.result.fit import Fit
from layersbm.search.job import check_means
from layersbm.search.options import GroupRange, Options, check_options
from layersbm.search.watch import Status, watch
from layersbm.solution import without_overlap

MOVES = ("single", "merge_split", "resplit", "shift_cut", "toggle_cut")
"""The kinds of move. Only the tests run some without the others."""

_MOST_LABELS = 1 << 31  # nodes times draws: 8 GB


@checks_keywords
def sample(
    fit: Fit,
    *,
    draws: int = 250,
    chains: int = 4,
    thin: int = 10,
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
    fewer groups than the one below. Merged labels stay as in the fit.

    Args:
        fit: Where the chains start. It gives the network and the model, which must not overlap.
        draws: How many draws to keep from each chain.
        chains: How many chains to run.
        thin: The sweeps from one draw to the next. A sweep offers every node a move.
        burn_in: The draws that each chain makes and drops first. By default, half of `draws`.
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
    if not isinstance(fit, Fit):
        hint = fit_within(fit) or " Call sample(fit(network))."
        raise InputError(f"sample needs a Fit, not a {type(fit).__name__}.{hint}")
    if fit.model.overlapping:
        raise InputError(
            "Overlapping groups cannot be sampled. For the nearest fit that can, call "
            "fit(fit.network, Model(overlapping=False), start=fit)."
        )
    means = check_means(threads, time_limit, progress)
    options = check_options(fit.network.n_nodes, n_groups, max_bins, 1, seed)
    draws, chains = whole("draws", draws), whole("chains", chains, 1, 1024)
    burn_in = draws // 2 if burn_in is None else whole("burn_in", burn_in, 0, 1 << 31)
    if chains * (draws + burn_in) * fit.network.n_nodes > _MOST_LABELS:
        raise InputError(
            f"{chains} chains of {draws + burn_in:,} draws of {fit.network.n_nodes:,} nodes would "
            "take over 8 GB. For a longer run, raise thin and not draws."
        )
    held = flag("hold_bins", hold_bins) or fit.model.layers == "null"
    axes = fit.network._coded.axes
    cut = [i for i, axis in enumerate(axes) if axis.ordered and not held]
    others = [starts] if isinstance(starts, Fit) else list(starts)
    if len(others) >= chains:
        raise InputError(f"fit and starts make {len(others) + 1} starts: ask for as many chains.")
    begun = [_start(fit, other, cut, options) for other in (fit, *others)]
    priors = {
        i: cuts_prior(axes[i], options.max_bins, [start.bins[i] for start in begun]) for i in cut
    }
    request = Request(
        axes=[(axis.of_layer, priors.get(i)) for i, axis in enumerate(axes)],
        starts=[(list(start.levels), list(start.bins)) for start in (begun * chains)[:chains]],
        reference=fit._solution.levels[0],
        n_groups=options.n_groups,
        draws=draws,
        burn_in=burn_in,
        thin=whole("thin", thin, 1, 1 << 31),
        moves=MOVES,
        seed=options.seed,
    )
    control = _core.Control(means.threads, means.time_limit)

    def status() -> Status:
        share, reached, _ = control.progress() or (0.0, fit.n_groups, 0.0)
        return share, f"sampling: {reached:,} groups"

    work = partial(carry_out, request, fit, options, control)
    posterior = watch(work, stop=control.stop, status=status, progress=means.progress)
    if not posterior.converged:
        warn(disagreement(posterior))
    return posterior


def _start(fit: Fit, given: Fit, cut: Sequence[int], options: Options) -> Solution:
    """`given` as a state of the chains: the fit's model and held bins, and no idle level."""
    found = carry_over(given, fit.network)
    assert found is not None
    found = without_overlap(fit.network._coded, found)
    levels: list[Codes] = [found.levels[0]]
    for parent in found.levels[1:] if fit.model.nested else ():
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
