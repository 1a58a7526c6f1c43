"""Run blocking work on a worker thread, so that the caller's can show progress and hear Ctrl-C."""

import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from layersbm.errors import Interrupted

T = TypeVar("T")
Status = tuple[float, str]
"""The share of the work that is done, and a few words on where it stands."""

_POLL = 0.1
_WIND_DOWN = 0.5
_QUIET_START = 1.0


def watch(
    work: Callable[[], T],
    *,
    stop: Callable[[], None],
    status: Callable[[], Status],
    progress: bool | None,
    has_result: bool = True,
) -> T:
    """Return `work()`. On Ctrl-C, call `stop` and raise `Interrupted` with what it returns.

    Unless work that is stopped `has_result`, Ctrl-C is passed on as it is.
    """
    future: Future[T] = Future()
    ended = threading.Event()

    def target() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)
        ended.set()

    bar = _Bar(progress)
    try:
        threading.Thread(target=target, name="layersbm", daemon=True).start()
        while not ended.wait(_POLL):
            bar.show(status)
    except KeyboardInterrupt:
        stop()
        if not has_result:
            raise
        ended.wait(_WIND_DOWN)
        raise Interrupted(future.result) from None
    except BaseException:
        stop()
        raise
    finally:
        bar.close()
    return future.result()


class _Bar:
    """A bar on standard error. Unless asked for, only on long work and where a person looks."""

    def __init__(self, wanted: bool | None) -> None:
        in_view = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._wanted = in_view if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else _QUIET_START)
        self._bar: Any = None
        if wanted:
            self.show(lambda: (0.0, "starting"))

    def show(self, status: Callable[[], Status]) -> None:
        if not self._wanted or time.monotonic() < self._due:
            return
        if self._bar is None:
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
            self._bar = tqdm(total=1, bar_format=layout, leave=False, dynamic_ncols=True)
        self._bar.n, words = status()
        self._bar.set_description_str(words)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
