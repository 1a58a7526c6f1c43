"""The folder in which a batch keeps its results."""

import json
import logging
from collections.abc import Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

from layersbm.base.files import check_writable, remove_unfinished, write_whole
from layersbm.batch.keys import file_stem
from layersbm.errors import InputError
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.ranking import best_of
from layersbm.search.options import check_seed
from layersbm.search.task import Task
from layersbm.storage.checkpoint import job_record
from layersbm.storage.saving import SUFFIX, Reader, Writer, load

log = logging.getLogger("layersbm")


class Folder:
    def __init__(self, path: Path, time_limit: float | None) -> None:
        check_writable(path)
        remove_unfinished(path)
        self.path, self._time_limit = path.absolute(), time_limit

    def keep_seed(self, given: int | None) -> int:
        """A rerun that gives no seed must use the last one, or nothing could be kept."""
        note = self.path / "batch.json"
        try:
            last = check_seed(json.loads(note.read_bytes())["seed"])
        except (OSError, ValueError, LookupError, TypeError):
            last = None
        seed = check_seed(last if given is None else given)
        if seed != last:
            write_whole(note, json.dumps({"seed": seed}).encode())
        return seed

    def file(self, key: Hashable) -> Path:
        return self.path / (file_stem(key) + SUFFIX)

    def earlier(self, key: Hashable, network: Network, task: Task) -> Fit | None:
        """The saved fit, if it is sound and answers the same question."""
        if not self.file(key).exists():
            return None
        try:
            reader = Reader(self.file(key))
            if not reader.holds(network):
                return None
            fit = reader.result(network)
        except InputError as error:
            log.warning("Fitting %r again: %s", key, error)
            return None
        return fit if isinstance(fit, Fit) and reader.job == self._record(task, fit) else None

    def save(self, key: Hashable, task: Task, fit: Fit) -> None:
        Writer(fit.network).write(self.file(key), fit, self._record(task, fit))

    def _record(self, task: Task, fit: Fit) -> dict[str, Any]:
        """The time limit matters only to a fit that it cut short."""
        return job_record([task]) | ({} if fit.complete else {"time_limit": self._time_limit})


class Fits(Mapping[Hashable, Fit]):
    """The fits of a batch by key. Those that are saved are read each time they are asked for."""

    def __init__(self, held: Mapping[Hashable, Fit | Path]) -> None:
        self._held = dict(held)

    def __getitem__(self, key: Hashable) -> Fit:
        held = self._held[key]
        return best_of(load(held)) if isinstance(held, Path) else held

    def __contains__(self, key: object) -> bool:
        return key in self._held

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._held)

    def __len__(self) -> int:
        return len(self._held)

    def __repr__(self) -> str:
        return f"<{len(self):,} fits by key>"
