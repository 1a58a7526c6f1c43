"""The errors and warnings that layersbm raises."""

import difflib
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")


class LayerSBMError(Exception):
    """The base of every error that layersbm raises."""


class InputError(LayerSBMError, ValueError):
    """Bad data or options. The message names the cause and the fix."""


class OutputError(LayerSBMError, OSError):
    """A result could not be written. Whatever was there before is unharmed."""


class LayerSBMWarning(UserWarning):
    """Something that the result's reader should know."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the work. At a prompt, the best result so far is `sys.last_value.result`."""

    def __init__(self, wait: Callable[[], Any]) -> None:
        super().__init__("the best result so far is in this exception: sys.last_value.result")
        self._wait = wait

    def __reduce__(self) -> tuple[Any, ...]:
        return KeyboardInterrupt, ()

    @property
    def result(self) -> Any:
        """What the call would have returned, as far as it got."""
        return self._wait()


def warn(message: str) -> None:
    """Raise a `LayerSBMWarning` at the line of the user's code that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] == "layersbm":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, LayerSBMWarning, stacklevel=level)


def checked_kind(given: object, kind: type[T], demand: str, hint: str = "") -> T:
    """Return `given`, or finish the sentence `demand` with what it is instead."""
    if isinstance(given, kind):
        return given
    name = type(given).__name__
    hint = f" Pass {name.lower()}.best." if hasattr(given, "best") else hint
    raise InputError(f"{demand}, not a {name}.{hint}")


def suggest(given: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?" for the known name nearest to `given`, or ""."""
    by_lower_case = {str(name).lower(): name for name in known}
    nearest = difflib.get_close_matches(str(given).lower(), by_lower_case, n=1, cutoff=0.5)
    return f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
