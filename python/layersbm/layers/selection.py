"""Fit several models to one network and rank them, searching on where the race is close."""

from __future__ import annotations

import itertools
import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from layersbm.arrays import count_of
from layersbm.checks import checks_keywords, flag
from layersbm.coded import Coded
from layersbm.errors import InputError
from layersbm.fitting import best_fit, carry_over, open_checkpoint, warn_of_limits
from layersbm.layers.grid import all_apart
from layersbm.layers.plan import Bins, Plan, plan_bins, plan_for
from layersbm.layers.trap import warn_of_pair_values
from layersbm.model import Model, as_model, pays_membership
from layersbm.network import Network, as_network
from layersbm.result.fit import Fit
from layersbm.result.ranking import Entry, Ranking, tied
from layersbm.search.job import Job, check_means
from layersbm.search.options import GroupRange, check_options
from layersbm.search.task import History, Outcome, Task
from layersbm.solution import has_overlap
from layersbm.storage.files import PathLike

DEFAULT_MODELS = tuple(
    Model(layers, degree_corrected)
    for layers in ("null", "covariates", "independent")
    for degree_corrected in (True, False)
)
_MOST_ROUNDS = 3
_BRIEF = 0.05


@checks_keywords
def select(
    network: Any,
    models: Iterable[Model] | None = None,
    *,
    overlapping: bool = False,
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
        models: The models to compare, all with the same `priors`. By default six nested ones: the
            three kinds of layers, with and without degree correction.
        overlapping: Whether to add the overlapping variant of each model.
        bins: As for `fit`. Where labels are searched, each model is also ranked with them apart.
        time_limit: Seconds for the whole ranking, shared among the models. No verdict is drawn
            from a fit that was cut short.
        executor: A Dask client or a `concurrent.futures` executor, on which the models are fitted
            side by side. The ranking is the same with and without it.

    Raises:
        InputError: The data or an option is bad. The message names the cause and the fix.
        Interrupted: Ctrl-C was pressed. Its `result` ranks the models that were begun.
    """
    chosen = _check_models(models, flag("overlapping", overlapping))
    means = check_means(threads, time_limit, progress, executor)
    network = as_network(network)
    coded = network._coded
    saved, seed = open_checkpoint(checkpoint, network, seed)
    options = check_options(network.n_nodes, n_groups, max_bins, effort, seed)
    asked = plan_bins(coded, bins)
    earlier = carry_over(start, network)
    variants = [(model, plan) for model in chosen for plan in _plans(model, coded, asked)]
    candidates = [
        Task(model, plan, options, candidate=number).starting_from(earlier)
        for number, (model, plan) in enumerate(variants)
    ]
    warn_of_pair_values(coded, [plan for _, plan in variants])
    ranking = Job(coded, _Race(network, candidates), means, saved).run()
    warn_of_limits(ranking.fits, options.max_bins)
    return ranking


def _check_models(models: Iterable[Model] | None, overlapping: bool) -> list[Model]:
    """The distinct models, the simpler first."""
    if models is None:
        models = DEFAULT_MODELS
    several = isinstance(models, Iterable) and not isinstance(models, str)
    chosen = [as_model(model) for model in (models if several else [models])]
    if not chosen:
        raise InputError("models is empty: list at least one Model, or leave it out.")
    if len({model.priors for model in chosen}) > 1:
        raise InputError(
            "The models mix priors='exact' and priors='paper', whose description lengths do not "
            "compare. Rank each kind in a call of its own."
        )
    chosen += [replace(model, overlapping=True) for model in chosen if overlapping]
    return sorted(dict.fromkeys(chosen), key=lambda m: (m.layers != "null", m.overlapping))


def _plans(model: Model, coded: Coded, asked: Plan) -> list[Plan]:
    """The plan asked for; before it, if it searches labels, the one that keeps them apart."""
    plan = plan_for(model, coded, asked)
    if not _merges_labels(coded, plan):
        return [plan]
    pairs = zip(coded.axes, plan, strict=True)
    return [tuple(bins if axis.ordered else all_apart(axis) for axis, bins in pairs), plan]


def _merges_labels(coded: Coded, plan: Plan) -> bool:
    return any(
        bins is None and not axis.ordered for axis, bins in zip(coded.axes, plan, strict=True)
    )


def _in_effect(model: Model, bins: Plan) -> Model:
    """With one bin a layered model is the null model, unless it pays the membership term."""
    one_bin = all(along is not None and not along.any() for along in bins)
    return replace(model, layers="null") if one_bin and not pays_membership(model) else model


def _serves(task: Task, outcome: Outcome, candidate: Task) -> bool:
    """Whether the candidate could have found the outcome of another itself, at the same length."""
    bins = outcome.solution.bins
    return (
        task.candidate != candidate.candidate
        and _in_effect(task.model, bins) == _in_effect(candidate.model, bins)
        and all(
            count_of(found) <= candidate.options.max_bins
            if given is None
            else np.array_equal(given, found)
            for given, found in zip(candidate.plan, bins, strict=True)
        )
    )


@dataclass(frozen=True, eq=False)
class _Standing:
    """Where one candidate stands."""

    task: Task
    outcomes: list[Outcome]
    afresh: list[float]
    """The lengths that its own searches reached without a start."""

    @cached_property
    def best(self) -> Outcome:
        return min(self.outcomes, key=lambda outcome: outcome.length)

    @property
    def scatter(self) -> float:
        """By how much a typical search falls short of the best known."""
        return statistics.median(self.afresh) - self.best.length if self.afresh else 0.0

    def gap(self, leader: _Standing) -> float:
        return self.best.length - leader.best.length

    def within(self, nats: float, leader: _Standing) -> bool:
        return self.gap(leader) <= nats and not tied(self.best.length, leader.best.length)


def _twins(standings: list[_Standing]) -> list[tuple[_Standing, _Standing]]:
    """The pairs of a plain candidate and the same with overlap."""
    return [
        (plain, each)
        for plain, each in itertools.permutations(standings, 2)
        if each.task.model == replace(plain.task.model, overlapping=True) != plain.task.model
        and [bins is None for bins in each.task.plan] == [bins is None for bins in plain.task.plan]
    ]


def _exchanges(standings: list[_Standing], round_: int) -> list[Task]:
    """Two brief last rounds, so that no twin owes its lead to a luckier search for groups."""
    twins = _twins(standings)
    to_plain = [(a, b) for a, b in twins if b.best.length < a.best.length]
    to_overlapping = [(b, a) for a, b in twins if a.best is not a.outcomes[0]]
    for number, pairs in enumerate((to_plain, to_overlapping), _MOST_ROUNDS + 1):
        if pairs and number >= round_:
            return [
                replace(
                    taker.task, round=number, options=replace(taker.task.options, effort=_BRIEF)
                ).starting_from(giver.best.solution)
                for taker, giver in pairs
            ]
    return []


@dataclass(frozen=True)
class _Race:
    network: Network
    candidates: list[Task]

    def next_tasks(self, history: History) -> list[Task]:
        if not history:
            return self._distinct()
        round_ = history[-1][0].round + 1
        standings = self._standings(self._distinct(), history)
        leader = min(standings, key=lambda standing: standing.best.length)
        rivals = [
            each
            for each in standings
            if each.within(self._reach(each, leader), leader) and not self._repeats(each, standings)
        ]
        if round_ > _MOST_ROUNDS or not rivals:
            return _exchanges(standings, round_)
        starts = [(each, None) for each in (leader, *rivals)]
        swaps = [(a, b.best.solution) for r in rivals for a, b in ((r, leader), (leader, r))]
        return [
            replace(each.task, round=round_).starting_from(start).reseeded(round_, number)
            for number, (each, start) in enumerate([*starts, *swaps])
        ]

    def _repeats(self, each: _Standing, standings: list[_Standing]) -> bool:
        """Whether an overlapping candidate has only found what its plain twin has."""
        return any(
            overlapping is each and not has_overlap(self.network._coded, each.best.solution)
            for _, overlapping in _twins(standings)
        )

    @staticmethod
    def _reach(rival: _Standing, leader: _Standing) -> float:
        """How far behind a candidate may lie and still be worth more search."""
        measured = 2 * max(rival.scatter, leader.scatter)
        # Until its scatter is known, take it to grow as a sum of independent errors would.
        unknown = 2 * math.sqrt(max(leader.best.length, 0))
        return measured if len(rival.afresh) > 1 else max(measured, unknown)

    def _distinct(self) -> list[Task]:
        """The candidates, less those that are an earlier one under another name."""
        first: dict[object, Task] = {}
        for task in self.candidates:
            model = _in_effect(task.model, task.plan)
            first.setdefault(model if model.layers == "null" else task.candidate, task)
        return list(first.values())

    @staticmethod
    def _standings(candidates: list[Task], history: History) -> list[_Standing]:
        standings = []
        for candidate in candidates:
            own = [(task, o) for task, o in history if task.candidate == candidate.candidate]
            lent = [o for task, o in history if _serves(task, o, candidate)]
            afresh = [outcome.length for task, outcome in own if task.start is None]
            if own:
                outcomes = [o for _, o in own] + [o for o in lent if o.complete]
                standings.append(_Standing(candidate, outcomes, afresh))
            elif lent and all(bins is not None for bins in candidate.plan):
                standings.append(_Standing(candidate, lent, afresh))
        return standings

    def result(self, history: History, finished: bool) -> Ranking:
        standings = self._standings(self.candidates, history)
        leader = min(standings, key=lambda standing: standing.best.length)
        coded = self.network._coded
        weighs_merging = any(_merges_labels(coded, task.plan) for task in self.candidates)
        entries = [
            Entry(
                best_fit(self.network, each.task, each.outcomes),
                _merges_labels(coded, each.task.plan)
                if weighs_merging and each.task.model.layers != "null"
                else None,
                each.within(max(each.scatter, leader.scatter), leader)
                and not self._repeats(each, standings),
            )
            for each in standings
        ]
        return Ranking(entries, finished)
