"""Save a job as it goes, and let the same call carry on after a crash."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from layersbm.base.files import check_writable, remove_unfinished
from layersbm.errors import InputError, OutputError, warn
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.search.task import History, Outcome, Strategy, Task
from layersbm.storage.saving import Reader, Writer

log = logging.getLogger("layersbm")

_LEAST_PAUSE = 0.5
_PAUSE_PER_SAVE = 20  # so that saving takes a twentieth of one core at most


class Checkpoint:
    """A file that `load` reads as the best result so far, and that also lists each search."""

    def __init__(self, path: Path, network: Network) -> None:
        self._path, self._network = path, network
        self._job: dict[str, Any] = {}
        self._searches: dict[str, Outcome] = {}
        self._written: object = None
        self._failed = False
        if path.exists():
            reader = Reader(path)
            if not (isinstance(reader.job, dict) and reader.holds(network)):
                raise self._foreign("another network" if reader.job else "a saved result")
            self._job, self._searches = reader.job, reader.searches(network)
        check_writable(path.parent)
        remove_unfinished(path.parent, path.name)

    @property
    def seed(self) -> int | None:
        """The seed of the call that wrote the file, for one that gives none."""
        return self._job.get("seed")

    def outcomes(self, first_tasks: list[Task]) -> dict[str, Outcome]:
        """What the file has, by the digest of the task, if it was written for these tasks."""
        job = job_record(first_tasks)
        if self._job and self._job != job:
            raise self._foreign("a search with other options, seed or start")
        if self._searches:
            log.info("Carrying on from %s", self._path)
        self._job = job
        return self._searches

    def _foreign(self, what: str) -> InputError:
        return InputError(
            f"The checkpoint {self._path} holds {what}, and is left as it is. Delete it, or give "
            "this call another path."
        )

    @contextmanager
    def kept_up(
        self, strategy: Strategy[Any], so_far: Callable[[], tuple[History, bool]]
    ) -> Iterator[None]:
        """Save in the background while the block runs, and once more at its end."""
        ended = threading.Event()

        def keep_up() -> None:
            pause = _LEAST_PAUSE
            while not ended.wait(pause):
                began = time.monotonic()
                self._save(strategy, *so_far())
                pause = max(_LEAST_PAUSE, _PAUSE_PER_SAVE * (time.monotonic() - began))

        saver = threading.Thread(target=keep_up, name="layersbm-checkpoint", daemon=True)
        saver.start()
        try:
            yield
        finally:
            ended.set()
            saver.join()
            self._save(strategy, *so_far())

    @cached_property
    def _writer(self) -> Writer:
        return Writer(self._network)

    def _save(self, strategy: Strategy[Any], history: History, finished: bool) -> None:
        state = finished, [(task.digest, o.length, o.complete) for task, o in history]
        if not history or state == self._written:
            return
        searches = {task.digest: Fit(self._network, task.model, o) for task, o in history}
        try:
            self._writer.write(self._path, strategy.result(history, finished), self._job, searches)
            self._written = state
        except OutputError as error:
            # The search is worth more than its copy: go on, and try again later.
            if not self._failed:
                warn(f"The checkpoint is out of date. {error}")
            self._failed = True


def job_record(first_tasks: list[Task]) -> dict[str, Any]:
    """What a file remembers of the call that made it."""
    return {"seed": first_tasks[0].options.seed, "tasks": [task.digest for task in first_tasks]}
