"""One face for a Dask client and for any `concurrent.futures` executor."""

import queue
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from typing import Any, Generic, NamedTuple, TypeVar

from layersbm.errors import InputError, LayerSBMError

Tag = TypeVar("Tag")

GRACE = 0.4  # seconds for an executor to hand in what it has, once it should have stopped
_POLL = 0.1
# A pool that is broken or shut down raises a RuntimeError, and a scheduler that is gone an OSError.
_NO_ANSWER = (RuntimeError, OSError, CancelledError)


class ExecutorLost(LayerSBMError):
    """A worker died or the executor was closed. `result` has what was finished, or is None."""

    result: Any = None


def check_executor(executor: Any) -> Any:
    if executor is not None and (isinstance(executor, type) or not hasattr(executor, "submit")):
        raise InputError(
            "executor must be a Dask client, such as distributed.Client(ADDRESS), or a "
            f"concurrent.futures executor, not {executor!r}."
        )
    return executor


class Submissions(Generic[Tag]):
    """The calls handed to an executor that have not been collected, each under a tag."""

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._is_dask = hasattr(executor, "scheduler_info")
        self._futures: dict[Tag, Any] = {}
        self._ended: queue.SimpleQueue[Tag] = queue.SimpleQueue()

    def __len__(self) -> int:
        return len(self._futures)

    def slots(self) -> int | None:
        """How many calls run at once, where that is known. A cluster may grow and shrink."""
        if self._is_dask:
            with suppress(*_NO_ANSWER):
                return (
                    None if self._is_closed() else sum(self._executor.nthreads().values()) or None
                )
            return None
        return getattr(self._executor, "_max_workers", None)

    def share(self, value: Any) -> Any:
        """Stand-in for an argument of many calls, so that Dask sends it once.

        Unlike scattered data, the result of a task survives the loss of the worker that holds it.
        """
        if not self._is_dask:
            return value
        return _Shared(self._hand_in(_Call(_itself, (value,)), pure=False))

    def submit(self, tag: Tag, function: Callable[..., Any], first: Any, *rest: Any) -> None:
        """Only the first argument may come from `share`."""
        if not self._is_dask:
            future = self._hand_in(function, first, *rest)
        elif isinstance(first, _Shared):
            future = self._hand_in(_Call(function, rest), first.future, pure=False)
        else:
            future = self._hand_in(_Call(function, (first, *rest)), pure=False)
        self._futures[tag] = future
        future.add_done_callback(lambda _: self._ended.put(tag))

    def _hand_in(self, *arguments: Any, **options: Any) -> Any:
        """What an executor refuses ends at once, behind the calls that ended before."""
        try:
            return self._executor.submit(*arguments, **options)
        except Exception as error:
            if not (isinstance(error, _NO_ANSWER) or self._is_closed()):
                raise
            return _lost(error)

    def _is_closed(self) -> bool:
        return self._is_dask and self._executor.status in ("closing", "closed", "connecting")

    def any_ended(self) -> bool:
        return not self._ended.empty()

    def next_ended(self) -> tuple[Tag, Any] | None:
        """A tag and its ended future, or None after a moment's wait."""
        try:
            tag = self._ended.get(timeout=_POLL)
        except queue.Empty:
            if not (self._futures and self._is_closed()):
                return None
            tag = next(iter(self._futures))  # a closed client calls nobody back
        return (tag, self._fetched(self._futures.pop(tag))) if tag in self._futures else None

    def _fetched(self, future: Any) -> Future[Any]:
        """The outcome, with our own error in place of an executor's."""
        fetched: Future[Any] = Future()
        try:
            fetched.set_result(future.result())
        except BaseException as error:  # a Rust panic is no Exception
            is_of_dask = type(error).__module__.startswith("distributed")
            if (
                isinstance(error, BrokenExecutor | CancelledError)
                or is_of_dask
                or self._is_closed()
            ):
                return future if isinstance(error, ExecutorLost) else _lost(error)
            fetched.set_exception(error)
        return fetched

    def cancel(self) -> None:
        """Withdraw the calls that wait. Those that run are left to end."""
        for tag, future in list(self._futures.items()):
            if not future.done() and (self._is_closed() or future.cancel() or self._is_dask):
                del self._futures[tag]


class _Shared(NamedTuple):
    future: Any


class _Call:
    """Hides arguments from Dask, which would look into them and take them apart."""

    def __init__(self, function: Callable[..., Any], last: tuple[Any, ...]) -> None:
        self._function, self._last = function, last
        # Dask learns by name how long a task takes, and from that whether to move it.
        self.__name__ = f"layersbm_{function.__name__.strip('_')}"

    def __call__(self, *first: Any) -> Any:
        return self._function(*first, *self._last)


def _lost(cause: BaseException) -> Future[Any]:
    future: Future[Any] = Future()
    message = (
        f"The executor lost a worker or was closed ({type(cause).__name__}). A worker often dies "
        "for lack of memory: run fewer at once. The searches that had ended are kept, and with "
        "checkpoint= or out= the same call carries on from them."
    )
    future.set_exception(error := ExecutorLost(message))
    error.__cause__ = cause
    return future


def _itself(value: Any) -> Any:
    return value
