"""Carry out the searches of one call to `fit` or `select`, within its threads and its time."""

import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, Protocol

from layersbm import _core
from layersbm.base.checks import flag, positive, whole
from layersbm.base.wording import counted
from layersbm.data.counting import Counting
from layersbm.model import in_words
from layersbm.search.executors import GRACE, ExecutorLost, Submissions, check_executor
from layersbm.search.task import History, Outcome, R_co, Strategy, Task, weigh
from layersbm.search.watch import Status, watch
from layersbm.search.worker import Allowance, Prepared, Running, perform

# Searches run side by side up to so many rows in all, with a node as four: some 400 MB.
_SIDE_BY_SIDE = 4_000_000


class Keeper(Protocol):
    """Keeps the outcomes of a job as it goes, and those of an earlier run: a checkpoint."""

    def outcomes(self, first_tasks: list[Task]) -> dict[str, Outcome]: ...

    def kept_up(
        self, strategy: Strategy[Any], so_far: Callable[[], tuple[History, bool]]
    ) -> Any: ...


@dataclass(frozen=True)
class Means:
    """The options that say how a job runs."""

    threads: int
    time_limit: float | None
    progress: bool | None
    executor: Any = None
    began: float = field(default_factory=time.monotonic)


def check_means(
    threads: int | None, time_limit: float | None, progress: bool | None, executor: Any = None
) -> Means:
    if threads is None:
        # An executor has its own idea of how many calls fill a machine.
        threads = available_cores() if executor is None else 1
    return Means(
        whole("threads", threads, 1, 1024),
        None if time_limit is None else positive("time_limit", time_limit),
        None if progress is None else flag("progress", progress),
        check_executor(executor),
    )


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Job(Generic[R_co]):
    """Runs a strategy's tasks, round by round, until it has no more or one is cut short."""

    def __init__(
        self,
        counting: Counting,
        strategy: Strategy[R_co],
        means: Means,
        checkpoint: Keeper | None = None,
    ) -> None:
        self._counting, self._strategy, self._means = counting, strategy, means
        self._checkpoint = checkpoint
        self._ends_at = means.began + (means.time_limit or math.inf)
        self._running = Running()
        self._tasks: list[Task] = []
        self._outcomes: dict[Task, Outcome] = {}
        self._earlier: dict[str, Outcome] = {}
        self._finished = False

    def run(self) -> R_co:
        means = self._means
        return watch(
            self._work, stop=self._running.stop, status=self._status, progress=means.progress
        )

    def _work(self) -> R_co:
        keeping: Any = nullcontext()
        if self._checkpoint is not None:
            self._earlier = self._checkpoint.outcomes(self._strategy.next_tasks([]))
            keeping = self._checkpoint.kept_up(self._strategy, self._so_far)
        with keeping:
            while tasks := self._strategy.next_tasks(self._history()):
                try:
                    self._run_round(tasks)
                except ExecutorLost as lost:
                    if history := self._history():
                        lost.result = self._strategy.result(history, False)
                    raise
                if not all(outcome.complete for outcome in self._outcomes.values()):
                    break
            self._finished = not tasks
        return self._strategy.result(self._history(), self._finished)

    def _history(self) -> list[tuple[Task, Outcome]]:
        """In the order of the tasks, whichever ended first."""
        return [(task, self._outcomes[task]) for task in self._tasks if task in self._outcomes]

    def _run_round(self, tasks: list[Task]) -> None:
        to_do = []
        for task in tasks:
            earlier = self._saved(task)
            if earlier is not None and earlier.complete:
                self._outcomes[task] = earlier
            else:
                to_do.append(task)
        self._tasks += tasks
        if self._means.executor is not None and to_do:
            self._run_elsewhere(to_do)
        elif (n_lanes := min(len(to_do), self._most_lanes())) > 1:
            self._run_side_by_side(to_do, n_lanes)
        self._run_here([task for task in to_do if task not in self._outcomes])

    def _most_lanes(self) -> int:
        """A job that may be cut short finishes its searches one by one, to have some to show."""
        if self._means.time_limit is not None or self._checkpoint is not None:
            return 1
        coded = self._counting.coded
        return min(self._means.threads, _SIDE_BY_SIDE // (len(coded.source) + 4 * coded.n_nodes))

    def _run_side_by_side(self, tasks: list[Task], n_lanes: int) -> None:
        """One search leaves threads idle, which others fill. After a stop, none is begun."""
        allowance = Allowance(self._means.threads, shared=_core.Control(self._means.threads))
        lane = threading.local()

        def run(task: Task) -> None:
            if self._running.stopped:
                return
            # A graph keeps the rows of its last search, so each lane has its own.
            lane.prepared = getattr(lane, "prepared", None) or Prepared(self._counting)
            outcome = perform(self._counting, task, allowance, self._running, lane.prepared)
            self._outcomes[task] = outcome

        with ThreadPoolExecutor(n_lanes, "layersbm") as lanes:
            try:
                for ended in as_completed([lanes.submit(run, task) for task in tasks]):
                    ended.result()
            except BaseException:
                self._running.stop()
                raise

    def _saved(self, task: Task) -> Outcome | None:
        """What the checkpoint has for it. Without one, the task is spared its digest."""
        return self._earlier.get(task.digest) if self._earlier else None

    def _resumed(self, task: Task) -> Task:
        earlier = self._saved(task)
        return task if earlier is None else task.starting_from(earlier.solution)

    def _seconds_each(self, turns: int) -> float | None:
        if self._means.time_limit is None:
            return None
        return max(self._ends_at - time.monotonic(), 0) / turns

    @cached_property
    def _prepared(self) -> Prepared:
        return Prepared(self._counting, self._means.threads)

    def _run_here(self, tasks: list[Task]) -> None:
        """Each task gets an equal share of the time left, and those that overran get the rest."""
        overran = {}
        for done, task in enumerate(tasks):
            seconds = self._perform(task, len(tasks) - done)
            if not self._outcomes[task].complete:
                if self._running.stopped or time.monotonic() > self._ends_at + GRACE:
                    return
                overran[task] = seconds or 0
        for done, (task, had) in enumerate(overran.items()):
            # Begun anew, so that a fit called complete is the one that its seed always gives.
            if (self._seconds_each(len(overran) - done) or 0) > had and not self._running.stopped:
                self._perform(task, len(overran) - done)

    def _perform(self, task: Task, turns: int) -> float | None:
        """Return the seconds that it was given."""
        prepared = self._prepared
        allowance = Allowance(self._means.threads, self._seconds_each(turns))
        outcome = perform(self._counting, self._resumed(task), allowance, self._running, prepared)
        before = self._outcomes.get(task)
        if before is None or outcome.complete or outcome.length < before.length:
            self._outcomes[task] = outcome
        return allowance.seconds

    def _run_elsewhere(self, tasks: list[Task]) -> None:
        """What has not come back when the job must stop is left without an outcome."""
        submitted: Submissions[Task] = Submissions(self._means.executor)
        allowance = Allowance(self._means.threads)
        if (left := self._seconds_each(1)) is not None:
            turns = math.ceil(len(tasks) / (submitted.slots() or len(tasks)))
            allowance = replace(allowance, seconds=left / turns, deadline=time.time() + left)
        counting, give_up = submitted.share(self._counting), self._ends_at + GRACE
        try:
            for task in tasks:
                submitted.submit(
                    task, perform, counting, self._resumed(task), allowance, self._running
                )
            while submitted and time.monotonic() < give_up:
                ended = submitted.next_ended()
                if self._running.stopped:
                    submitted.cancel()
                    give_up = min(give_up, time.monotonic() + GRACE)
                # Ctrl-C reaches the workers of a process pool too.
                if ended is not None and not (self._running.stopped and ended[1].exception()):
                    self._outcomes[ended[0]] = ended[1].result()
        finally:
            submitted.cancel()

    def _so_far(self) -> tuple[History, bool]:
        """The history, with the best that each search under way has met. For the checkpoint."""
        found, finished = [], self._finished
        for task in list(self._tasks):
            met = [self._outcomes.get(task), self._saved(task)]
            if met[0] is None or not met[0].complete:
                for search, running in self._running.now():
                    if running.digest == self._resumed(task).digest:
                        widened = (self._counting.widen(s, task.plan) for s in search.so_far())
                        met += [weigh(search.problem, each, False) for each in widened]
            if known := [outcome for outcome in met if outcome is not None]:
                found.append((task, min(known, key=lambda o: (not o.complete, o.length))))
        return found, finished

    def _status(self) -> Status:
        done, planned = len(self._outcomes), max(len(self._tasks), 1)
        running = self._running.now()
        if self._means.executor is not None:
            return done / planned, f"{done} of {planned} searches"
        if not running:
            return done / planned, "preparing"
        search, task = running[0]
        share, words = 0.0, in_words(task.model)
        if (reached := search.control.progress()) is not None:
            share, words = reached[0], f"{words}: {counted(reached[1], 'group')}"
        share = share if search.share_done is None else search.share_done
        return min((done + share) / planned, 1), f"searching on: {words}" if task.round else words
