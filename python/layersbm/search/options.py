"""The options that decide what a search finds."""

import hashlib
import os
from dataclasses import dataclass
from typing import TypeAlias

from layersbm.base.checks import positive, whole
from layersbm.errors import InputError

GroupRange: TypeAlias = int | tuple[int | None, int | None] | None


@dataclass(frozen=True)
class Options:
    n_groups: tuple[int, int]
    max_bins: int
    effort: float
    seed: int


def check_options(
    n_nodes: int, n_groups: GroupRange, max_bins: int, effort: float, seed: int | None
) -> Options:
    return Options(
        _group_range(n_groups, n_nodes),
        whole("max_bins", max_bins),
        positive("effort", effort),
        check_seed(seed),
    )


def check_seed(seed: int | None) -> int:
    """Return the seed, or draw one that is short enough to type again."""
    if seed is None:
        return int.from_bytes(os.urandom(4)) >> 2
    return whole("seed", seed, 0, (1 << 64) - 1)


def derive_seed(seed: int, *key: int | str) -> int:
    """An unrelated seed for each key, the same on every machine."""
    return int.from_bytes(hashlib.sha256(repr((seed, *key)).encode()).digest()[:8]) >> 1


def _group_range(given: GroupRange, n_nodes: int) -> tuple[int, int]:
    if given is None:
        return 1, n_nodes
    ends = given if isinstance(given, tuple | list) else (given, given)
    if len(ends) != 2:
        raise InputError(f"n_groups must be a number or a pair (low, high), not {given!r}.")
    low = 1 if ends[0] is None else whole("n_groups", ends[0])
    high = max(low, n_nodes) if ends[1] is None else whole("n_groups", ends[1])
    if low > high:
        raise InputError(f"n_groups={given!r} is an empty range: give it as (low, high).")
    if low > n_nodes:
        raise InputError(
            f"n_groups={given!r} is impossible: the network has only {n_nodes:,} nodes."
        )
    return low, min(high, n_nodes)
