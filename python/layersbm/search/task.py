"""One search as plain data, so that it can run here or on another machine."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Protocol, TypeAlias, TypeVar

from layersbm.data.arrays import count_of
from layersbm.data.coded import Codes
from layersbm.data.grid import Plan
from layersbm.data.solution import (
    Solution,
    one_group_each,
    standardised,
    with_overlap,
    with_paths,
)
from layersbm.model import Model
from layersbm.search.options import Options, derive_seed
from layersbm.search.problem import Problem

R_co = TypeVar("R_co", covariant=True)
LOOSE = (1 << 32) - 1


@dataclass(frozen=True, eq=False)
class Task:
    model: Model
    plan: Plan
    options: Options
    start: Solution | None = None
    candidate: int = 0
    """Which row of a ranking it works for."""
    round: int = 0
    """How often the ranking has searched on."""
    pins: Codes | None = None
    """For each node, the number of the set that it must stay with, or `LOOSE`."""
    blind: bool = False
    """As for `Problem`."""
    trusts_start: bool = False
    """Whether the start is known to be good, so that no fresh one is tried beside it."""

    def starting_from(self, earlier: Solution | None) -> Task:
        """This task begun from a solution of any model, keeping what the plan leaves open."""
        if earlier is None:
            return replace(self, start=None)
        bins = tuple(
            found if given is None else given
            for given, found in zip(self.plan, earlier.bins, strict=True)
        )
        levels = earlier.levels if self.model.nested else earlier.levels[:1]
        return replace(self, start=Solution(levels, bins, earlier.ends, earlier.paths))

    def reseeded(self, *key: int | str) -> Task:
        seed = derive_seed(self.options.seed, *key)
        return replace(self, options=replace(self.options, seed=seed))

    def at_max_bins(self, solution: Solution) -> bool:
        """Whether `max_bins` may have kept the search of some axis from more bins."""
        return any(
            given is None and self.options.max_bins <= count_of(found) < len(found)
            for given, found in zip(self.plan, solution.bins, strict=True)
        )

    @cached_property
    def digest(self) -> str:
        """Equal for two tasks that ask the same of a network, on any machine."""
        arrays = list(self.plan)
        if (start := self.start) is not None:
            arrays += [*start.levels, None, *start.bins, None]
            arrays += [] if start.ends is None else vars(start.ends).values()
            if start.paths is not None:
                arrays += [start.paths.node, start.paths.since, start.paths.group]
        arrays.append(self.pins)
        lengths = [None if array is None else len(array) for array in arrays]
        asked = astuple(self.model), astuple(self.options), self.blind, lengths
        digest = hashlib.sha256(repr(asked).encode())
        for array in arrays:
            if array is not None:
                digest.update(array.astype("<u4").tobytes())
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class Outcome:
    solution: Solution
    terms: dict[str, float]
    complete: bool
    degrees_by_bin: bool = False
    """Whether each node's degree is told anew in each bin."""
    still_gaining: bool = False
    """Whether the search ended on its budget, while it still gained much."""
    weights_gain: float | None = None
    """The nats by which the weights are shorter when told by these groups; None without weights."""
    is_thorough: bool = False
    """Whether a whole search found it, at the usual effort or more, with the groups free."""

    @property
    def length(self) -> float:
        return math.fsum(self.terms.values())


History: TypeAlias = Sequence[tuple[Task, Outcome]]


class Strategy(Protocol[R_co]):
    """Which searches to run, and what they amount to. Both follow from the history alone."""

    def next_tasks(self, history: History) -> list[Task]: ...

    def result(self, history: History, finished: bool) -> R_co:
        """`finished` says that every task that was asked for has run to its end."""


def weigh(problem: Problem, solution: Solution, complete: bool = True) -> Outcome:
    """Bring a solution of all records into the model's standard form, and score it."""
    counting = problem.counting
    model = problem.model
    shape = with_paths if model.moving else with_overlap if model.overlapping else one_group_each
    solution = standardised(counting.records, counting.agreeing(shape(counting.records, solution)))
    counted = counting.narrow(solution)
    terms, form = problem.weighed(counted)
    outcome = Outcome(solution, terms, complete, form.independent or model.moving)
    if counting.weights is None:
        return outcome
    apart, by_group = problem.weighings(counted)
    return replace(outcome, weights_gain=apart.nats - by_group.nats)
