"""Which searches a ranking needs, round by round, and how their outcomes rank."""

from __future__ import annotations

import itertools
import math
import statistics
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from layersbm.data.arrays import count_of
from layersbm.data.coded import Coded
from layersbm.data.grid import Plan
from layersbm.data.solution import has_overlap
from layersbm.fitting.fit import best_fit
from layersbm.model import Model, has_states, may_share_degrees, pays_membership
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.moving import length_if_all_stay, n_moves
from layersbm.result.odds import DECISIVE, tied
from layersbm.result.ranking import Entry, Ranking
from layersbm.search.task import History, Outcome, Task

_MOST_ROUNDS = 3
_BRIEF = 0.05
TRIAL = -1
"""The `candidate` of a search that comes last, and is not ranked."""


def merges_labels(coded: Coded, plan: Plan) -> bool:
    return any(
        bins is None and not axis.ordered for axis, bins in zip(coded.axes, plan, strict=True)
    )


def _in_effect(model: Model, bins: Plan) -> Model:
    """With one bin a layered model is the null model, unless it pays the membership term."""
    one_bin = all(along is not None and not along.any() for along in bins)
    if one_bin and not pays_membership(model) and not model.moving:
        return replace(model, layers="null")
    return replace(model, layers="independent") if has_states(model) else model


def _serves(task: Task, outcome: Outcome, candidate: Task) -> bool:
    """Whether the candidate could have found the outcome of another itself, at the same length."""
    bins = outcome.solution.bins
    return (
        task.candidate not in (candidate.candidate, TRIAL)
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
    """The pairs of a plain candidate and a freer one, which can describe all that it can."""
    return [
        (plain, each)
        for plain, each in itertools.permutations(standings, 2)
        if plain.task.model in _plainer(each.task.model)
        and (has_states(each.task.model) or _searched(each.task) == _searched(plain.task))
    ]


def _searched(task: Task) -> list[bool]:
    return [bins is None for bins in task.plan]


def _plainer(model: Model) -> list[Model]:
    """The model without overlap, and with degrees or a pattern that all bins share."""
    return [
        *([replace(model, layers="null")] if has_states(model) and model.layers != "null" else []),
        *[replace(model, overlapping=False)] * model.overlapping,
        *([replace(model, layers="covariates")] if may_share_degrees(model) else []),
    ]


def _exchanges(standings: list[_Standing], round_: int) -> list[Task]:
    """Two brief last rounds, so that no twin owes its lead to a luckier search for groups."""
    twins = _twins(standings)
    to_plain = [(a, b) for a, b in twins if b.best.length < a.best.length]
    to_freer = [
        (b, a)
        for a, b in twins
        if (a.best is not a.outcomes[0] or not b.task.model.overlapping)
        and a.best.length + math.log(2) * may_share_degrees(b.task.model) < b.best.length - 1e-6
    ]
    for number, pairs in enumerate((to_plain, to_freer), _MOST_ROUNDS + 1):
        if pairs and number >= round_:
            return [_taking_over(taker.task, giver.best, number) for taker, giver in pairs]
    return []


def _taking_over(task: Task, outcome: Outcome, round_: int) -> Task:
    """A layered model given who is active only scores the null model's groups, so that it leads by
    what the layers add to the same groups.
    """
    only_scores = has_states(task.model) and task.model.layers != "null"
    options = replace(task.options, effort=0 if only_scores else _BRIEF)
    return replace(task, round=round_, options=options).starting_from(outcome.solution)


@dataclass(frozen=True)
class Race:
    """The `Strategy` of `select`: a search for each candidate, and more where it is close."""

    network: Network
    candidates: list[Task]
    trial: Task | None = None
    """A quick search for moving groups."""

    def next_tasks(self, history: History) -> list[Task]:
        if not history:
            return self._distinct()
        if history[-1][0].candidate == TRIAL:
            return []
        return self._searching_on(history) or self._trials(history)

    def _trials(self, history: History) -> list[Task]:
        """That of moving groups; and the best fit again, with weights that ignore the groups."""
        leader = min(self._standings(self._distinct(), history), key=lambda each: each.best.length)
        trials = [self.trial] if self.trial else []
        if self.network._coded.weight is not None and (leader.best.weights_gain or 0) > 0:
            blind = replace(leader.task, candidate=TRIAL, blind=True)
            trials.append(blind.starting_from(leader.best.solution))
        return trials

    def _searching_on(self, history: History) -> list[Task]:
        round_ = history[-1][0].round + 1
        standings = self._standings(self._distinct(), history)
        leader = min(standings, key=lambda standing: standing.best.length)
        rivals = [
            each
            for each in standings
            if each.within(self._reach(each, leader), leader) and not self._repeats(each, standings)
        ]
        # A twin whose model the leader only repeats is no rival: they exchange groups at the end.
        rivals = [each for each in rivals if not self._repeats(leader, [leader, each])]
        if round_ > _MOST_ROUNDS or not rivals:
            return _exchanges(standings, round_)
        starts = [(each, None) for each in (leader, *rivals)]
        swaps = [(a, b.best.solution) for r in rivals for a, b in ((r, leader), (leader, r))]
        return [
            replace(each.task, round=round_).starting_from(start).reseeded(round_, number)
            for number, (each, start) in enumerate([*starts, *swaps])
        ]

    def _repeats(self, each: _Standing, standings: list[_Standing]) -> bool:
        """Whether a candidate makes no use of the freedom that it has over a twin, or is set
        against it on the same groups.
        """
        return any(
            freer is each
            and not (
                has_overlap(self.network._coded, each.best.solution)
                if plain.task.model.layers == each.task.model.layers
                else each.best.degrees_by_bin and not has_states(each.task.model)
            )
            for plain, freer in _twins(standings)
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
        weighs_merging = any(merges_labels(coded, task.plan) for task in self.candidates)
        entries = [
            Entry(
                best_fit(self.network, each.task, each.outcomes),
                merges_labels(coded, each.task.plan)
                if weighs_merging and each.task.model.layers != "null"
                else None,
                each.within(max(each.scatter, leader.scatter), leader)
                and not self._repeats(each, standings)
                and not (has_states(each.task.model) and self._repeats(leader, [leader, each])),
            )
            for each in standings
        ]
        moving_gain, weights_gain = 0.0, leader.best.weights_gain
        for task, trial in history:
            if task.blind:
                weights_gain = trial.length - leader.best.length
            elif task.candidate == TRIAL:
                moving_gain = _gain_by_moves(Fit(self.network, task.model, trial), leader.best)
        finished = finished or history[-1][0].candidate == TRIAL
        return Ranking(entries, finished, moving_gain, weights_gain)


def _gain_by_moves(trial: Fit, best: Outcome) -> float:
    """The nats by which the moves of a trial beat all groups that stay; 0 unless decisive."""
    if not n_moves(trial) or trial.description_length > best.length:
        return 0.0
    held = (length_if_all_stay(trial, solution) for solution in (trial._solution, best.solution))
    gain = min(best.length, *held) - trial.description_length
    return gain if gain > DECISIVE else 0.0
