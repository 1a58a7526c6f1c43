"""Carry out the searches of one call to `fit` or `select`, within its threads and its time."""

from __future__ import annotations

import logging
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

from layersbm.checks import flag, positive, whole
from layersbm.coded import Coded
from layersbm.model import in_words
from layersbm.search.problem import Problem, build_graph
from layersbm.search.search import Search
from layersbm.search.task import Outcome, Task, weigh
from layersbm.search.watch import Status, watch

if TYPE_CHECKING:
    from layersbm import _core

log = logging.getLogger("layersbm")

R_co = TypeVar("R_co", covariant=True)
History: TypeAlias = Sequence[tuple[Task, Outcome]]


class Strategy(Protocol[R_co]):
    """Which searches to run, and what they amount to. Both follow from the history alone."""

    def next_tasks(self, history: History) -> list[Task]: ...

    def result(self, history: History) -> R_co: ...


@dataclass(frozen=True)
class Means:
    """The options that say how a job runs."""

    threads: int
    time_limit: float | None
    progress: bool | None


def check_means(threads: int | None, time_limit: float | None, progress: bool | None) -> Means:
    return Means(
        available_cores() if threads is None else whole("threads", threads, 1, 1024),
        None if time_limit is None else positive("time_limit", time_limit),
        None if progress is None else flag("progress", progress),
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_job(coded: Coded, strategy: Strategy[R_co], means: Means) -> R_co:
    job = _Job(coded, means)
    return watch(
        lambda: job.run(strategy), stop=job.stop, status=job.status, progress=means.progress
    )


class _Job:
    def __init__(self, coded: Coded, means: Means) -> None:
        self._coded, self._means = coded, means
        self._deadline = None if means.time_limit is None else time.monotonic() + means.time_limit
        self._history: list[tuple[Task, Outcome]] = []
        self._planned = 1
        self._search: Search | None = None
        self._stopped = False

    def run(self, strategy: Strategy[R_co]) -> R_co:
        graph = build_graph(self._coded)
        while all(o.complete for _, o in self._history):
            if not (tasks := strategy.next_tasks(self._history)):
                break
            self._planned = len(self._history) + len(tasks)
            for done, task in enumerate(tasks):
                outcome = self._perform(graph, task, len(tasks) - done)
                self._history.append((task, outcome))
                if self._stopped and not outcome.complete:
                    break
        return strategy.result(self._history)

    def _perform(self, graph: _core.Graph, task: Task, sharing: int) -> Outcome:
        from layersbm import _core

        seconds = None
        if self._deadline is not None:
            seconds = max(self._deadline - time.monotonic(), 0) / sharing
        control = _core.Control(self._means.threads, seconds)
        problem = Problem(graph, self._coded, task.model)
        self._search = Search(problem, task.plan, task.options, control)
        if self._stopped:
            control.stop()
        solution = self._search.run(task.start)
        outcome = weigh(problem, solution, complete=not control.stopped)
        log.info("%s: %.1f nats", in_words(task.model), outcome.length)
        return outcome

    def stop(self) -> None:
        self._stopped = True
        if self._search is not None:
            self._search.control.stop()

    def status(self) -> Status:
        search = self._search
        if search is None:
            return 0.0, "sorting the edges"
        share, words = 0.0, in_words(search.problem.model)
        if (reached := search.control.progress()) is not None:
            share, words = reached[0], f"{words}: {reached[1]:,} groups"
        share = share if search.share_done is None else search.share_done
        return min((len(self._history) + share) / self._planned, 1), words
