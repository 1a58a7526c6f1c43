"""Checks of arguments that several entry points share."""

import functools
import inspect
import math
from collections.abc import Callable, Sequence
from numbers import Integral, Real
from typing import ParamSpec, TypeVar

import numpy as np

from layersbm.errors import InputError, suggest

P = ParamSpec("P")
R = TypeVar("R")

_HOMES = {
    "Model": ("layers", "degree_corrected", "overlapping", "nested", "priors", "repeats"),
    "Network": ("source", "target", "layer", "value", "time", "count", "directed", "nodes"),
}


def refuse_unknown(given: Sequence[str], known: Sequence[str], caller: str) -> None:
    """Raise for the first of the `given` keywords that `caller` does not have."""
    for name in given:
        if name in known:
            continue
        homes = [home for home, names in _HOMES.items() if name in names]
        if homes and caller not in _HOMES:
            hint = f" It belongs to the {homes[0].lower()}: {homes[0]}(..., {name}=...)."
        elif caller in ("select", "fit_many") and name in ("start", "restarts", "checkpoint"):
            hint = " It is an option of fit."
        else:
            hint = suggest(name, known) or f" Its options are {', '.join(known)}."
        raise InputError(f"{caller} has no option {name!r}.{hint}")


def checks_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Answer a mistyped keyword with an `InputError` that names the nearest."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]
    caller = function.__qualname__.removesuffix(".__init__")

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        refuse_unknown(list(kwargs), known, caller)
        return function(*args, **kwargs)

    return checked


def one_of(name: str, given: object, known: Sequence[str]) -> str:
    if not isinstance(given, str) or given not in known:
        listed = ", ".join(map(repr, known))
        raise InputError(f"{name} must be one of {listed}, not {given!r}.{suggest(given, known)}")
    return given


def flag(name: str, given: object) -> bool:
    if not isinstance(given, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {given!r}.")
    return bool(given)


def whole(name: str, given: object, least: int = 1, most: int | None = None) -> int:
    if not isinstance(given, Integral) or isinstance(given, bool) or int(given) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {given!r}.")
    if most is not None and int(given) > most:
        raise InputError(f"{name} can be at most {most:,}, not {int(given):,}.")
    return int(given)


def positive(name: str, given: object) -> float:
    if not isinstance(given, Real) or isinstance(given, bool) or not 0 < float(given) < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {given!r}.")
    return float(given)
