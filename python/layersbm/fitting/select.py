"""Fit several models to one network and rank them, searching on where the race is close."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from layersbm.base.checks import checks_keywords, flag
from layersbm.base.files import PathLike
from layersbm.data.coded import Coded
from layersbm.data.grid import Plan, all_apart
from layersbm.errors import InputError
from layersbm.fitting.fit import open_checkpoint, warn_of_limits
from layersbm.fitting.known import carry_over, within_rules
from layersbm.fitting.race import TRIAL, Race, merges_labels
from layersbm.fitting.room import check_room_to_fit
from layersbm.io import as_network
from layersbm.layers.plan import Bins, plan_bins, plan_for
from layersbm.layers.repeats import counting_of, settled
from layersbm.model import DEFAULT_MODEL, Model, as_model, has_states, with_priors
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking
from layersbm.search.job import Job, check_means
from layersbm.search.options import GroupRange, check_options
from layersbm.search.task import Task

_TRIAL_EFFORT = 0.1


@checks_keywords
def select(
    network: Any,
    models: Iterable[Model] | None = None,
    *,
    overlapping: bool = False,
    moving: bool = False,
    assortative: bool = False,
    bins: Bins = None,
    max_bins: int = 200,
    n_groups: GroupRange = None,
    effort: float = 1,
    start: Fit | None = None,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    executor: Any = None,
) -> Ranking:
    """Fit several models and rank them: do the layers matter, and in which way?

    Where a model lies closer to the best than the search's own scatter, both are searched again,
    and each is started from the other's groups. If that does not part them, the ranking says so.
    The options not listed here are those of `fit`.

    Args:
        network: A `Network`, or a table as for `fit`.
        models: The models to compare, which must count `repeats` alike, and have `priors` that
            compare. By default two, given who is active: with layers that matter, and without.
            With `overlapping`, six: the three kinds of layers, with and without degree correction.
        overlapping: Whether to add the overlapping variant of each model.
        moving: Whether to add models in which nodes change groups from bin to bin. Without it,
            where the layers have an order, the verdict says if a quick trial of them wins.
        assortative: Whether to add models of communities only, and so to ask if there is more.
        bins: As for `fit`. Where labels are searched, each model that is not conditional is also
            ranked with them apart.
        time_limit: Seconds for the whole ranking, shared among the models. No verdict is drawn
            from a fit that was cut short.
        executor: A Dask client or a `concurrent.futures` executor, on which the models are fitted
            side by side. The ranking is the same with and without it.

    Raises:
        InputError: The data or an option is bad. The message names the cause and the fix.
        Interrupted: Ctrl-C was pressed. Its `result` ranks the models that were begun.
    """
    added = {"overlapping": overlapping, "moving": moving, "assortative": assortative}
    chosen = _check_models(models, *(flag(*each) for each in added.items()))
    network = as_network(network)
    means = check_means(threads, time_limit, progress, executor)
    check_room_to_fit(network, means.threads * (executor is None))
    coded = network._coded
    saved, seed = open_checkpoint(checkpoint, network, seed)
    options = check_options(network.n_nodes, n_groups, max_bins, effort, seed)
    options = within_rules(options, network, chosen[0], None)
    asked = plan_bins(coded, bins)
    earlier = carry_over(start, network)
    moving = any(model.moving for model in chosen)
    for model in chosen:
        plan_for(model, coded, asked)
    chosen = _counting_alike(chosen, network, means.threads)
    if coded.n_layers == 1:
        chosen = _without_twins(chosen)
    variants = [(model, plan) for model in chosen for plan in _plans(model, coded, asked)]
    candidates = [
        Task(model, plan, options, candidate=number).starting_from(earlier)
        for number, (model, plan) in enumerate(variants)
    ]
    race = Race(
        network, candidates, None if moving else _trial_of_moving(coded, candidates[-1], asked)
    )
    ranking = Job(counting_of(network, chosen[0]), race, means, saved).run()
    warn_of_limits(ranking.fits, options.max_bins)
    return ranking


def _trial_of_moving(coded: Coded, last: Task, asked: Plan) -> Task | None:
    """A quick search for moving groups, if the layers have an order: numbers and dates have."""
    if len(coded.axes) != 1 or coded.n_layers == 1 or last.model.priors == "paper":
        return None
    (axis,), (given,) = coded.axes, asked
    if not (axis.ordered or axis.values.dtype.is_numeric() or axis.values.dtype.is_temporal()):
        return None
    if given is not None and (given[1:] < given[:-1]).any():
        return None
    model = replace(_moving(last.model), degree_corrected=True)
    return Task(model, asked, replace(last.options, effort=_TRIAL_EFFORT), candidate=TRIAL)


def _counting_alike(models: list[Model], network: Network, threads: int) -> list[Model]:
    at_onsets = any(model.moving or model.repeats == "onsets" for model in models)
    found = list(dict.fromkeys(settled(model, network, threads, at_onsets) for model in models))
    if len({model.repeats for model in found}) > 1:
        ways = sorted({model.repeats for model in models})
        raise InputError(
            f"The models mix repeats={ways[0]!r} and repeats={ways[1]!r}. Lengths compare only "
            "where they count the same edges: give all the same, or rank each kind by itself."
        )
    return found


def _without_twins(models: list[Model]) -> list[Model]:
    """On one layer, models that differ only in how layers enter are the same: keep the first."""
    first: dict[Model, Model] = {}
    for model in models:
        first.setdefault(replace(model, layers="independent", moving=False), model)
    return list(first.values())


def _moving(model: Model) -> Model:
    return replace(model, layers="independent", overlapping=False, moving=True)


def variants_of(model: Model, overlapping: bool) -> list[Model]:
    """The models that `select` ranks unless told which, with the other fields of this one."""
    if model.priors == "conditional" or (model.priors == "auto" and not overlapping):
        return [replace(model, layers="null"), model]
    return [
        replace(model, layers=layers, degree_corrected=degree_corrected)
        for layers in ("null", "covariates", "independent")
        for degree_corrected in (True, False)
    ]


def _check_models(
    models: Iterable[Model] | None, overlapping: bool, moving: bool, assortative: bool
) -> list[Model]:
    """The distinct models, the simpler first."""
    if models is None:
        models = variants_of(DEFAULT_MODEL, overlapping)
    several = isinstance(models, Iterable) and not isinstance(models, str)
    chosen = [as_model(model) for model in (models if several else [models])]
    if not chosen:
        raise InputError("models is empty: list at least one Model, or leave it out.")
    chosen += [
        replace(model, overlapping=True) for model in chosen if overlapping and not model.moving
    ]
    chosen += [_moving(model) for model in chosen if moving]
    chosen += [replace(model, assortative=True) for model in chosen if assortative]
    chosen = with_priors(chosen)
    priors = {model.priors for model in chosen}
    if len(priors) > 1 and (loner := min(priors & {"conditional", "paper"}, default=None)):
        raise InputError(
            f"The models mix priors={min(priors - {loner})!r} and priors={loner!r}, whose "
            "description lengths do not compare. Rank each kind in a call of its own."
        )
    return sorted(
        dict.fromkeys(chosen),
        key=lambda m: (m.layers != "null", m.moving, m.overlapping, not m.assortative),
    )


def _plans(model: Model, coded: Coded, asked: Plan) -> list[Plan]:
    """The plan asked for; before it, if it searches labels, the one that keeps them apart."""
    plan = plan_for(model, coded, asked)
    if has_states(model) or not merges_labels(coded, plan):
        return [plan]
    pairs = zip(coded.axes, plan, strict=True)
    return [tuple(bins if axis.ordered else all_apart(axis) for axis, bins in pairs), plan]
