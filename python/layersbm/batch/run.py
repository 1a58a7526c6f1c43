"""Keep an executor fed with a batch's networks, a few at a time, and collect what comes back."""

import logging
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from layersbm.batch.folder import Fits, Folder
from layersbm.batch.keys import Keyed, key_column, key_text
from layersbm.errors import InputError, LayerSBMError, OutputError
from layersbm.fitting.fit import best_fit
from layersbm.layers.repeats import counting_of
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.search.executors import GRACE, Submissions
from layersbm.search.task import Task
from layersbm.search.watch import Status
from layersbm.search.worker import Allowance, Running, perform

log = logging.getLogger("layersbm")

_UNKNOWN_SLOTS = 16
_MOST_UNSAVED = 3
_OF_NETWORK = {"n_nodes": pl.Int64, "n_edges": pl.Int64, "n_layers": pl.Int64}
_OF_FIT = {
    "n_groups": pl.Int64,
    "n_bins": pl.Int64,
    "description_length": pl.Float64,
    "complete": pl.Boolean,
    "at_max_bins": pl.Boolean,
    "seed": pl.Int64,
}


@dataclass(eq=False)
class _Row:
    key: Hashable
    figures: dict[str, Any] = field(default_factory=dict)
    held: Fit | Path | None = None
    error: str | None = "Stopped before it was fitted."


@dataclass(eq=False)
class Run:
    """Networks are read and results are saved here, so that workers need no shared disk."""

    keyed: Keyed
    total: int | None
    prepare: Callable[[Hashable, Any], tuple[Network, Task]]
    allowance: Allowance
    folder: Folder | None
    running: Running = field(default_factory=Running)
    _rows: dict[str, _Row] = field(default_factory=dict)
    _under_way: dict[_Row, tuple[Network, Task]] = field(default_factory=dict)
    _done: int = 0
    _unsaved_in_a_row: int = 0

    def through(self, executor: Any) -> None:
        submitted: Submissions[_Row] = Submissions(executor)
        try:
            for key, given in self.keyed:
                self._begin(submitted, key, given)
                # One call waits for each that runs: enough to keep all busy, and little to hold.
                room = 2 * (submitted.slots() or _UNKNOWN_SLOTS)
                while (
                    len(submitted) >= room or submitted.any_ended()
                ) and not self.running.stopped:
                    self._collect(submitted)
                if self.running.stopped:
                    break
            while submitted and not self.running.stopped:
                self._collect(submitted)
            submitted.cancel()
            give_up = time.monotonic() + GRACE
            while submitted and time.monotonic() < give_up:
                self._collect(submitted)
        finally:
            self.running.stop()
            submitted.cancel()

    def _begin(self, submitted: Submissions[_Row], key: Hashable, given: Any) -> None:
        row = _Row(key)
        if (other := self._rows.setdefault(key_text(key), row)) is not row:
            raise InputError(f"The keys {other.key!r} and {key!r} are spelt alike. Rename one.")
        try:
            network, task = self.prepare(key, given)
            row.figures = {name: getattr(network, name) for name in _OF_NETWORK}
            if self.folder and (fit := self.folder.earlier(key, network, task)) is not None:
                log.info("%r is already there", key)
                self._record(row, fit, self.folder.file(key))
                return
            counting = counting_of(network, task.model)
            submitted.submit(row, perform, counting, task, self.allowance, self.running)
            self._under_way[row] = network, task
        except BaseException as error:  # a Rust panic is no Exception
            self._fail(row, error)

    def _collect(self, submitted: Submissions[_Row]) -> None:
        if (ended := submitted.next_ended()) is None:
            return
        row, future = ended
        network, task = self._under_way.pop(row)
        try:
            fit = best_fit(network, task, [future.result()])
            # What Ctrl-C cut short is not saved: a rerun must give what an undisturbed run would.
            if self.folder is None or (self.running.stopped and not fit.complete):
                self._record(row, fit, fit)
                return
            self.folder.save(row.key, task, fit)
            self._unsaved_in_a_row = 0
            self._record(row, fit, self.folder.file(row.key))
        except OutputError as error:
            self._record(row, fit, fit)
            row.error = str(error)
            # One file may be too large; if none can be written, fitting on would be a waste.
            self._unsaved_in_a_row += 1
            if self._unsaved_in_a_row == _MOST_UNSAVED:
                raise OutputError(f"{error} Make room, and the same call carries on.") from error
        except BaseException as error:
            self._fail(row, error)

    def _record(self, row: _Row, fit: Fit, held: Fit | Path) -> None:
        row.figures |= {name: getattr(fit, name) for name in _OF_FIT}
        row.figures["repeats"] = fit.model.repeats
        row.held, row.error = held, None
        self._done += 1

    def _fail(self, row: _Row, error: BaseException) -> None:
        ours = isinstance(error, LayerSBMError)
        row.error = str(error) if ours else f"{type(error).__name__}: {error}"
        log.info("%r failed: %s", row.key, row.error, exc_info=not ours)
        self._done += 1

    def status(self) -> Status:
        total = self.total or len(self._rows) or 1
        return self._done / total, f"{self._done:,} of {total:,} networks"

    def fits(self) -> Fits:
        return Fits({row.key: row.held for row in self._rows.values() if row.held is not None})

    def table(self) -> pl.DataFrame:
        rows = list(self._rows.values())
        columns = [key_column([row.key for row in rows])]
        for name, dtype in (_OF_NETWORK | _OF_FIT).items():
            columns.append(pl.Series(name, [row.figures.get(name) for row in rows], dtype))
        if set(repeats := [row.figures.get("repeats") for row in rows]) - {"each", None}:
            columns.append(pl.Series("repeats", repeats, pl.String))
        if self.folder is not None:
            files = [row.held.name if isinstance(row.held, Path) else None for row in rows]
            columns.append(pl.Series("file", files, pl.String))
        return pl.DataFrame([*columns, pl.Series("error", [row.error for row in rows], pl.String)])
