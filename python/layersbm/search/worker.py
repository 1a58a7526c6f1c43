"""Carry out one `Task`, in this process or in an executor's.

Nothing here may use Polars, whose threads are dead in the forked workers of a process pool.
"""

import logging
import threading
import time
from dataclasses import dataclass, replace
from typing import Any

from layersbm import _core
from layersbm.data.counting import Counting
from layersbm.data.solution import one_group_each
from layersbm.model import in_words, keeps_types
from layersbm.search.bins.alternation import search_plain
from layersbm.search.bins.placement import placed
from layersbm.search.moving.driver import search_moving
from layersbm.search.overlap import search_overlap
from layersbm.search.problem import Problem, build_graph
from layersbm.search.search import Search
from layersbm.search.task import Outcome, Task, weigh

log = logging.getLogger("layersbm")


class Running:
    """The searches that one job has under way in this process. A copy sent elsewhere is empty."""

    def __init__(self) -> None:
        self.stopped = False
        self._searches: dict[Search, Task] = {}
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Running, ()

    def now(self) -> list[tuple[Search, Task]]:
        with self._lock:
            return list(self._searches.items())

    def stop(self) -> None:
        """Make them, and all that start later, return their best so far."""
        self.stopped = True
        for search, _ in self.now():
            search.control.stop()

    def add(self, search: Search, task: Task) -> None:
        with self._lock:
            self._searches[search] = task
        if self.stopped:
            search.control.stop()

    def remove(self, search: Search) -> None:
        with self._lock:
            del self._searches[search]


@dataclass(frozen=True)
class Allowance:
    """What one search may use."""

    threads: int
    seconds: float | None = None
    """Counted from its own start."""
    deadline: float | None = None
    """By the wall clock, the only one that machines share: for a search that waits in a queue."""
    shared: _core.Control | None = None
    """Whose threads it shares with other searches in this process. It then has no time limit."""


class Prepared:
    """The core's graph of a network, which the searches of one job share."""

    def __init__(self, counting: Counting, threads: int = 1) -> None:
        began = time.monotonic()
        self.graph = build_graph(counting.coded, threads)
        # Ending a search and scoring it cannot be cut short. They take about this long.
        self.wind_down = 2 * (time.monotonic() - began)


def perform(
    counting: Counting,
    task: Task,
    allowance: Allowance,
    running: Running,
    prepared: Prepared | None = None,
) -> Outcome:
    began, seconds = time.monotonic(), allowance.seconds
    prepared = prepared or Prepared(counting, allowance.threads)
    if seconds is not None:
        seconds -= time.monotonic() - began
        if allowance.deadline is not None:
            seconds = min(seconds, allowance.deadline - time.time())
        seconds = max(seconds - prepared.wind_down, seconds / 2, 0)
    shared = allowance.shared
    control = _core.Control(allowance.threads, seconds) if shared is None else shared.beside()
    graph = prepared.graph
    if task.pins is not None:
        graph = graph.with_rules(counting.coded.types, task.pins)
    problem = Problem.of(counting, task.model, graph, task.blind)
    doubts_start = task.round == 0 and not task.trusts_start
    search = Search(problem, counting.narrow_plan(task.plan), task.options, control, doubts_start)
    running.add(search, task)
    try:
        driver = search_overlap if task.model.overlapping else search_plain
        driver, start = search_moving if task.model.moving else driver, task.start
        if start and (task.pins is not None or counting.coded.types is not None):
            start = (
                problem.conformed(one_group_each(counting.records, start))
                if keeps_types(task.model)
                else start
            )
        if start and not task.options.effort:
            return weigh(problem, start)
        found = problem.with_tree(driver(search, start and counting.narrow(start)))
        complete, found = not control.stopped, counting.widen(found, task.plan)
        solution = placed(problem, found, task.plan, control) if complete else found
        outcome = weigh(problem, solution, complete)
        if solution is not found and start and search.allows(start):
            # Placing the cuts costs the counted edges a few nats, which a start may not have lost.
            outcome = min(outcome, weigh(problem, start), key=lambda each: each.length)
    finally:
        running.remove(search)
    log.info(
        "%s: %.1f nats in %.2f s%s",
        in_words(task.model),
        outcome.length,
        time.monotonic() - began,
        "" if outcome.complete else " (cut short)",
    )
    return replace(outcome, still_gaining=complete and control.still_gaining)
