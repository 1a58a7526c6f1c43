"""Fit one model, or score a labelling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from layersbm.base.checks import checks_keywords, whole
from layersbm.base.files import PathLike, as_path
from layersbm.data.arrays import positions
from layersbm.data.grid import one_bin
from layersbm.data.solution import Solution, one_group_each, standardised
from layersbm.errors import InputError, checked_kind, warn
from layersbm.io import as_network
from layersbm.layers.pair_values import warn_of_repeats
from layersbm.layers.plan import Bins, plan_bins, plan_for
from layersbm.layers.repeats import counting_of, settled
from layersbm.model import DEFAULT_MODEL, Model, as_model
from layersbm.network import Network
from layersbm.network.labelling import read_labelling
from layersbm.result.fit import Fit
from layersbm.search.job import Job, check_means
from layersbm.search.options import GroupRange, check_options
from layersbm.search.problem import Problem
from layersbm.search.task import History, Outcome, Task, weigh
from layersbm.search.watch import watch
from layersbm.storage.checkpoint import Checkpoint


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
        model: The model to fit. By default `Model()`, but that the data decide whether each pair
            of nodes counts once. `select` compares several.
        bins: Which layers share a bin. By default the bins of a value or a time are searched, and
            labels stay apart. `"auto"`: search every axis. `"none"`: keep every layer apart.
            A list: cut points, each the inclusive lower end of a bin. A dict: label to bin. With
            two axes, a dict of column to any of these. Or an earlier `Fit.bins`. Empty bins are
            dropped.
        max_bins: The most bins that a search may give one axis.
        n_groups: The number of groups, or a pair (low, high). By default it is found.
        effort: The one dial between time and quality: 0.1 for a first look, 10 for the last word.
        start: An earlier fit of the same nodes, under any model, to improve on.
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
    model, network = as_model(model), as_network(network)
    means = check_means(threads, time_limit, progress, executor)
    coded = network._coded
    saved, seed = open_checkpoint(checkpoint, network, seed)
    options = check_options(network.n_nodes, n_groups, max_bins, effort, seed)
    plan, earlier = plan_for(model, coded, plan_bins(coded, bins)), carry_over(start, network)
    task = Task(settled(model, network), plan, options).starting_from(earlier)
    warn_of_repeats(network, task.model, [plan])
    again = [task.reseeded("restart", n) for n in range(1, whole("restarts", restarts, 1, 100_000))]
    result = Job(
        counting_of(network, task.model), _Restarts(network, [task, *again]), means, saved
    ).run()
    warn_of_limits([result], options.max_bins)
    return result


@dataclass(frozen=True)
class _Restarts:
    network: Network
    tasks: list[Task]

    def next_tasks(self, history: History) -> list[Task]:
        return [] if history else self.tasks

    def result(self, history: History, finished: bool) -> Fit:
        outcomes = [replace(outcome, complete=finished) for _, outcome in history]
        return best_fit(self.network, self.tasks[0], outcomes)


def best_fit(network: Network, task: Task, outcomes: Sequence[Outcome]) -> Fit:
    """The best of several searches for one task; complete if they all are."""
    best = min(outcomes, key=lambda outcome: outcome.length)
    best = replace(best, complete=all(outcome.complete for outcome in outcomes))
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


def carry_over(start: Fit | None, network: Network) -> Solution | None:
    """As much of an earlier fit as holds for this network, which may have other edges."""
    if start is None:
        return None
    hint = " score(network, groups) makes one from a labelling, and load(path) from a file."
    checked_kind(start, Fit, "start must be a Fit", hint)
    old, new, solution = start.network._coded, network._coded, start._solution
    node = positions(start.network.nodes, network.nodes)
    if len(strangers := np.flatnonzero(node < 0)):
        stranger = network.nodes[int(strangers[0])]
        raise InputError(f"start is a fit of another network: it has no node {stranger!r}.")
    bins_of = {axis.column: (axis, b) for axis, b in zip(old.axes, solution.bins, strict=True)}
    bins = []
    for axis in new.axes:
        was, found = bins_of.get(axis.column, (axis, one_bin(axis)))
        same = was.ordered == axis.ordered and was.values.equals(axis.values)
        bins.append(found if same else one_bin(axis))
    rows = ("n_nodes", "source", "target", "count")
    same_rows = all(np.array_equal(getattr(old, name), getattr(new, name)) for name in rows)
    same_axis = len(new.axes) == 1 and bins[0] is solution.bins[0] if solution.bins else False
    if not (same_rows if solution.paths is None else same_axis):
        solution = one_group_each(old, solution)
    levels = (solution.levels[0][node], *solution.levels[1:])
    paths = solution.paths and solution.paths.of_nodes(node)
    return standardised(new, Solution(levels, tuple(bins), solution.ends, paths))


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
        model: The model under which to score. By default, as for `fit`.
        ends: For overlapping or moving groups, a table shaped like `Fit.edges`, with `source_group`
            and `target_group`. `groups` then gives only the hierarchy and the nodes without edges,
            and may be None. Without `ends`, each end has the group of its node.
        bins: As for `fit`, but nothing is searched: a value or a time needs them.
    """
    model, network = as_model(model), as_network(network)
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
    warn_of_repeats(network, model, [])

    def work() -> Fit:
        return Fit(network, model, weigh(Problem.of(counting_of(network, model), model), solution))

    # Scoring cannot be stopped, but on a large network Ctrl-C should not wait for it.
    return watch(work, stop=lambda: None, status=lambda: (0, ""), progress=False)
