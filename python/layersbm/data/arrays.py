"""Small vectorised steps between labels and integer arrays."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.forks import needs_polars
from layersbm.data.coded import Codes

Integers: TypeAlias = NDArray[np.integer[Any]]


def count_of(codes: Integers) -> int:
    """How many things `codes` numbers from 0 without gaps."""
    return int(codes.max()) + 1


def without_gaps(numbers: Integers) -> Codes:
    """Renumber from 0, keeping the order."""
    return np.unique(numbers, return_inverse=True)[1].astype(np.uint32)


def ordered(first: Integers, second: Integers, directed: bool) -> list[Integers]:
    """The two ends of some pairs; if undirected, the lesser first."""
    return [first, second] if directed else [np.minimum(first, second), np.maximum(first, second)]


def tally(
    columns: Sequence[Integers], weights: Integers | None = None
) -> tuple[list[NDArray[np.int64]], NDArray[np.int64]]:
    """Return the distinct rows of `columns`, sorted, and the sum of weights on each, if not 0."""
    sizes = [int(column.max(initial=0)) + 1 for column in columns]
    if math.prod(sizes) >= 1 << 63:
        # Too wide for one key: number the distinct pairs of the first two columns, and go on.
        both = columns[0].astype(np.uint64) << np.uint64(32) | columns[1].astype(np.uint64)
        _, a_row, pair = np.unique(both, return_index=True, return_inverse=True)
        (kept, *rest), totals = tally([pair, *columns[2:]], weights)
        return [*(column[a_row[kept]].astype(np.int64) for column in columns[:2]), *rest], totals
    key = _key(columns, sizes)
    if math.prod(sizes) <= 2 * len(key) + 1024:
        totals = np.bincount(key, weights).astype(np.int64, copy=False)
        keys = np.arange(len(totals))
    else:
        order = None if weights is None else np.argsort(key)
        key = np.sort(key) if order is None else key[order]
        first = np.flatnonzero(np.append(len(key) > 0, key[1:] != key[:-1]))
        keys, totals = key[first], np.diff(first, append=len(key))
        if weights is not None:
            totals = np.add.reduceat(weights[order], first, dtype=np.int64)
    filled = totals > 0
    return [c.astype(np.int64) for c in np.unravel_index(keys[filled], sizes)], totals[filled]


def _key(columns: Sequence[Integers], sizes: Sequence[int]) -> NDArray[np.int64]:
    key = columns[0].astype(np.int64)
    for column, size in zip(columns[1:], sizes[1:], strict=True):
        key *= size
        key += column
    return key


def heaviest(owner: Integers, weights: NDArray[Any]) -> NDArray[np.int64]:
    """For each run of equal values in `owner`, the first position with the greatest weight."""
    is_first = np.append(True, owner[1:] != owner[:-1])
    if is_first.all():
        return np.arange(len(owner))
    run = np.cumsum(is_first) - 1
    greatest = np.flatnonzero(
        weights == np.maximum.reduceat(weights, np.flatnonzero(is_first))[run]
    )
    return np.compress(np.append(True, np.diff(run[greatest]) > 0), greatest)


def positions(known: pl.Series, given: pl.Series) -> NDArray[np.int64]:
    """Where each given label stands among the distinct `known` ones, or -1."""
    if known.dtype == given.dtype and known.equals(given):
        return np.arange(len(known))
    needs_polars()
    if known.dtype.is_numeric() and given.dtype.is_numeric():
        cast = given.cast(known.dtype, strict=False)
        given = cast.set(cast.cast(given.dtype, strict=False).ne_missing(given), None)
    elif known.dtype != given.dtype or known.dtype == pl.Categorical:
        try:
            known, given = known.cast(pl.String), given.cast(pl.String)
        except pl.exceptions.PolarsError:
            return np.full(len(given), -1)
    numbered = known.to_frame("label").with_row_index()
    found = given.to_frame("label").join(numbered, "label", how="left", maintain_order="left")
    return found["index"].cast(pl.Int64).fill_null(-1).to_numpy()


def spans(first: Integers, stop: Integers) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Spell out ranges end to end: for each element, the number of its range and its value."""
    lengths = (stop - first).astype(np.int64)
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return owner, np.arange(len(owner)) + (stop - np.cumsum(lengths))[owner]


def scrambled(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """One step of SplitMix64."""
    x = keys + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.asarray(x ^ (x >> np.uint64(31)))


def matched(labels: Sequence[Integers], n_new: int, n_old: int) -> NDArray[np.int32]:
    """For each new label the old one that it shares most with, each used once; or a further one."""
    (new, old), shared = tally(labels)
    number, taken = np.full(n_new, -1, dtype=np.int32), set()
    for pair in np.argsort(-shared, kind="stable"):
        if number[new[pair]] < 0 and old[pair] not in taken:
            number[new[pair]] = old[pair]
            taken.add(old[pair])
    number[number < 0] = n_old + np.arange((number < 0).sum())
    return number
