"""Fit one model, or score a labelling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from layersbm.base.checks import checks_keywords, whole
from layersbm.base.files import PathLike, as_path
from layersbm.data.arrays import tally
from layersbm.data.coded import Codes
from layersbm.data.solution import Solution, standardised
from layersbm.errors import InputError, warn
from layersbm.fitting.known import carry_over, has_changed_little, read_pins, within_rules
from layersbm.fitting.room import check_room_to_fit
from layersbm.io import as_network
from layersbm.layers.plan import Bins, plan_bins, plan_for
from layersbm.layers.repeats import counting_of, settled
from layersbm.model import DEFAULT_MODEL, Model, as_model, keeps_types, with_priors
from layersbm.network import Network
from layersbm.network.labelling import read_labelling
from layersbm.result.fit import Fit
from layersbm.search.job import Job, check_means
from layersbm.search.options import GroupRange, check_options
from layersbm.search.problem import Problem
from layersbm.search.task import History, Outcome, Task, weigh
from layersbm.search.watch import watch
from layersbm.storage.checkpoint import Checkpoint

_UPDATE_EFFORT = 0.01
_UPDATE_LEEWAY = 1.01  # a longer description for each edge shows that the groups have changed


@checks_keywords
def fit(
    network: Any,
    model: Model = DEFAULT_MODEL,
    *,
    bins: Bins = None,
    max_bins: int = 200,
    n_groups: GroupRange = None,
    effort: float = 1,
    start: Fit | None = None,
    fixed: Any = None,
    restarts: int = 1,
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    executor: Any = None,
) -> Fit:
    """Find the groups, their hierarchy and the bins that describe a network most briefly.

    Args:
        network: A `Network`, or a table with the columns `source`, `target` and perhaps `layer`.
        model: The model to fit. `select` compares several.
        bins: Which layers share a bin. By default the bins of a value or a time are searched, and
            labels stay apart. `"auto"`: search every axis. `"none"`: keep every layer apart.
            A list: cut points, each the inclusive lower end of a bin. A dict: label to bin. With
            two axes, a dict of column to any of these. Or an earlier `Fit.bins`. Empty bins are
            dropped.
        max_bins: The most bins that a search may give one axis.
        n_groups: The number of groups, or a pair (low, high). By default it is found.
        effort: The one dial between time and quality: 0.1 for a first look, 10 for the last word.
        start: An earlier fit, under any model, to improve on. The network may since have gained
            or lost nodes and edges. If few have changed, and the fit is a whole search under the
            same model, it is only brought up to date, which is far quicker.
        fixed: The groups of some nodes, as a dict or a table of `node` and `group`. Those with the
            same label stay together, and apart from the others named. The rest are placed freely.
        restarts: How many separate searches to run, keeping the best. Meant for an `executor`;
            on one machine the time is better spent on `effort`.
        seed: The same seed gives the same fit, on any number of threads. By default one is drawn.
        threads: How many threads to use. By default one for each core; with an `executor`, one
            for each search.
        time_limit: Seconds after which the best fit so far is returned, with `complete` false.
        progress: Whether to show a bar on standard error. By default it appears after a second,
            in a terminal or a notebook.
        checkpoint: A file to which the best fit so far is saved as the search goes. The same call
            carries on from it, after a crash, a time limit or Ctrl-C.
        executor: A Dask client or a `concurrent.futures` executor, on which the restarts run side
            by side. The fit is the same with and without it.

    Raises:
        InputError: The data or an option is bad. The message names the cause and the fix.
        Interrupted: Ctrl-C was pressed. Its `result` is the best fit so far.
    """
    (model,), network = with_priors([as_model(model)]), as_network(network)
    means = check_means(threads, time_limit, progress, executor)
    check_room_to_fit(network, means.threads * (executor is None))
    coded = network._coded
    saved, seed = open_checkpoint(checkpoint, network, seed)
    options = check_options(network.n_nodes, n_groups, max_bins, effort, seed)
    plan, earlier = plan_for(model, coded, plan_bins(coded, bins)), carry_over(start, network)
    pins = read_pins(network, model, fixed)
    options = within_rules(options, network, model, pins)
    model = settled(model, network, means.threads)
    task = Task(model, plan, options, pins=pins).starting_from(earlier)
    again = [task.reseeded("restart", n) for n in range(1, whole("restarts", restarts, 1, 100_000))]
    strategy = _Restarts(network, [task, *again], _length_if_updated(start, network, task))
    result = Job(counting_of(network, task.model), strategy, means, saved).run()
    warn_of_limits([result], options.max_bins)
    return result


def _length_if_updated(start: Fit | None, network: Network, task: Task) -> float | None:
    """The most that a good start should come to, if it need only be brought up to date."""
    if start is None or start.model != task.model or not start._outcome.is_thorough:
        return None
    if task.options.effort > 1 or not has_changed_little(start.network, network):
        return None
    return start.description_length * network.n_edges / start.network.n_edges * _UPDATE_LEEWAY


@dataclass(frozen=True)
class _Restarts:
    network: Network
    tasks: list[Task]
    length_if_updated: float | None = None

    def next_tasks(self, history: History) -> list[Task]:
        if self.length_if_updated is None:
            return [] if history else self.tasks
        if not history:
            options = replace(self.tasks[0].options, effort=_UPDATE_EFFORT)
            return [replace(self.tasks[0], options=options, trusts_start=True)]
        has_failed = len(history) == 1 and history[0][1].length > self.length_if_updated
        return self.tasks if has_failed else []

    def result(self, history: History, finished: bool) -> Fit:
        outcomes = [replace(outcome, complete=finished) for _, outcome in history]
        return best_fit(self.network, self.tasks[0], outcomes)


def best_fit(network: Network, task: Task, outcomes: Sequence[Outcome]) -> Fit:
    """The best of several searches for one task; complete if they all are."""
    best = min(outcomes, key=lambda outcome: outcome.length)
    complete = all(outcome.complete for outcome in outcomes)
    is_free = task.options.n_groups == (1, network.n_nodes) and task.pins is None
    is_thorough = complete and is_free and task.options.effort >= 1
    best = replace(best, complete=complete, is_thorough=is_thorough)
    return Fit(network, task.model, best, task.options.seed, task.at_max_bins(best.solution))


def open_checkpoint(
    path: PathLike | None, network: Network, seed: int | None
) -> tuple[Checkpoint | None, int | None]:
    """Return the checkpoint, if one is asked for, and the seed: its own, unless one is given."""
    if path is None:
        return None, seed
    checkpoint = Checkpoint(as_path("checkpoint", path), network)
    return checkpoint, checkpoint.seed if seed is None else seed


def warn_of_limits(fits: Sequence[Fit], max_bins: int) -> None:
    if any(each.at_max_bins for each in fits):
        warn(
            f"The search for bins stopped at max_bins={max_bins}; more might describe the network "
            "better. Raise max_bins, or give the bins."
        )


@checks_keywords
def score(
    network: Any, groups: Any, model: Model = DEFAULT_MODEL, *, ends: Any = None, bins: Bins = None
) -> Fit:
    """Return the `Fit` of a labelling that you give, with no search.

    Args:
        network: A `Network`, or a table as for `fit`.
        groups: A table shaped like `Fit.groups` (`node`, `group` and perhaps `level_1`, …), or a
            dict of node to group. The labels can be anything; the fit numbers them anew. A flat
            model passes over the levels. Moving groups take a table shaped like `Fit.memberships`,
            with `bin` or the column of the axis; without either, nobody moves.
        model: The model under which to score.
        ends: For overlapping or moving groups, a table shaped like `Fit.edges`, with `source_group`
            and `target_group`. `groups` then gives only the hierarchy and the nodes without edges,
            and may be None. Without `ends`, each end has the group of its node.
        bins: As for `fit`, but nothing is searched: a value or a time needs them.
    """
    (model,), network = with_priors([as_model(model)]), as_network(network)
    check_room_to_fit(network, threads=0)
    coded = network._coded
    given = []
    for axis, planned in zip(
        coded.axes, plan_for(model, coded, plan_bins(coded, bins)), strict=True
    ):
        if planned is None:
            raise InputError(
                f"score does not search, so it needs the bins of {axis.column!r}: give bins= as "
                "cut points, a dict, 'none' or an earlier Fit.bins."
            )
        given.append(planned)
    solution = read_labelling(network, model, groups, ends, tuple(given))
    model = settled(model, network)
    if coded.types is not None and keeps_types(model) and _mixes(solution, coded.types):
        warn("Some of the groups hold nodes of several types, and are scored as split by type.")

    def work() -> Fit:
        problem = Problem.of(counting_of(network, model), model)
        if coded.types is None:
            return Fit(network, model, weigh(problem, solution))
        return Fit(network, model, weigh(problem, problem.conformed(standardised(coded, solution))))

    # Scoring cannot be stopped, but on a large network Ctrl-C should not wait for it.
    return watch(work, stop=lambda: None, status=lambda: (0, ""), progress=False)


def _mixes(solution: Solution, types: Codes) -> bool:
    top = reduce(lambda below, parents: parents[below], solution.levels)
    return len(tally([top, types])[1]) > len(tally([top])[1])
