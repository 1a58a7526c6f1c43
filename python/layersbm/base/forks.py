"""Polars waits for ever in a process forked from one that has used it. Say so instead."""

import os
import sys
import threading

import polars as pl

from layersbm.errors import LayerSBMError

_PATIENCE = 3.0
_IMPORTED_IN = os.getpid()
_probes: dict[int, threading.Thread] = {}


def needs_polars() -> None:
    """Call before work with tables. In a child process, it tries once whether Polars answers."""
    pid = os.getpid()
    if pid == _IMPORTED_IN and not _started_by_fork():
        return
    if pid not in _probes:
        probe = threading.Thread(target=_probe, daemon=True)
        probe.start()
        probe.join(_PATIENCE)
        _probes[pid] = probe
    if _probes[pid].is_alive():
        raise LayerSBMError(
            "This process was forked from one that had used Polars, which cannot work here. Start "
            "it with multiprocessing.get_context('spawn'), or leave the work to fit_many."
        )


def _started_by_fork() -> bool:
    """For a child that imports layersbm only after the fork."""
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is None or multiprocessing.parent_process() is None:
        return False
    return multiprocessing.get_start_method(allow_none=True) in (None, "fork")


def _probe() -> None:
    pl.DataFrame({"key": [2, 1, 2]}).group_by("key").len().sort("key")
