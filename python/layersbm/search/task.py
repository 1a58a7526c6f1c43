"""One search as plain data, so that it can run here or on another machine."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from layersbm.arrays import count_of
from layersbm.coded import Solution
from layersbm.layers.plan import Plan
from layersbm.model import Model
from layersbm.search.options import Options
from layersbm.search.problem import Problem
from layersbm.solution import standardised, with_overlap, without_overlap


@dataclass(frozen=True, eq=False)
class Task:
    model: Model
    plan: Plan
    options: Options
    start: Solution | None = None
    candidate: int = 0
    """Which row of a ranking it works for."""

    def starting_from(self, earlier: Solution | None) -> Task:
        """This task begun from a solution of any model, keeping what the plan leaves open."""
        if earlier is None:
            return replace(self, start=None)
        bins = tuple(
            found if given is None else given
            for given, found in zip(self.plan, earlier.bins, strict=True)
        )
        levels = earlier.levels if self.model.nested else earlier.levels[:1]
        return replace(self, start=Solution(levels, bins, earlier.ends))

    def at_max_bins(self, solution: Solution) -> bool:
        """Whether `max_bins` may have kept the search of some axis from more bins."""
        return any(
            given is None and self.options.max_bins <= count_of(found) < len(found)
            for given, found in zip(self.plan, solution.bins, strict=True)
        )


@dataclass(frozen=True, eq=False)
class Outcome:
    solution: Solution
    terms: dict[str, float]
    complete: bool

    @property
    def length(self) -> float:
        return math.fsum(self.terms.values())


def weigh(problem: Problem, solution: Solution, complete: bool = True) -> Outcome:
    """Bring a solution into the model's standard form, and score it."""
    shape = with_overlap if problem.model.overlapping else without_overlap
    solution = standardised(problem.coded, shape(problem.coded, solution))
    return Outcome(solution, problem.terms(solution), complete)
