"""Draws the ends of edges from groups of nodes."""

from collections.abc import Sequence
from numbers import Real
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from layersbm.base.checks import whole
from layersbm.base.forks import needs_polars
from layersbm.errors import InputError, suggest
from layersbm.search.options import check_seed

Integers: TypeAlias = NDArray[np.int64]
Kind: TypeAlias = str | int

_NAMED_KINDS = ("assortative", "disassortative", "random")


class Urn:
    """Draws members of given groups, each in proportion to its weight."""

    def __init__(self, group: Integers, weight: NDArray[np.float64] | None = None) -> None:
        self._members = np.argsort(group, kind="stable")
        self._starts = np.concatenate([[0], np.cumsum(np.bincount(group))])
        self._mass = None if weight is None else np.append(0, np.cumsum(weight[self._members]))

    def draw(self, groups: Integers, rng: np.random.Generator) -> Integers:
        """Return one member of each of `groups`, as a position in the array given at first."""
        first, stop = self._starts[groups], self._starts[groups + 1]
        if self._mass is None:
            return self._members[rng.integers(first, stop)]
        at = np.searchsorted(self._mass, rng.uniform(self._mass[first], self._mass[stop]), "right")
        return np.asarray(self._members[np.minimum(at, stop) - 1])


def equal_groups(nodes: int, groups: int, rng: np.random.Generator) -> Integers:
    """Deal the nodes into groups of equal size, so that a node's number tells nothing."""
    if groups > nodes:
        raise InputError(f"{nodes} nodes cannot fill {groups} groups. Ask for fewer groups.")
    return rng.permutation(nodes) % groups


def linked_pairs(
    group: Integers,
    kinds: Sequence[Kind],
    kind_of_edge: Integers,
    signal: float,
    heavy_tails: bool,
    rng: np.random.Generator,
) -> tuple[Integers, Integers]:
    """Draw a source and a target for each edge, a share `signal` of them as its kind says."""
    n_edges, n_groups = len(kind_of_edge), int(group.max()) + 1
    weight = np.minimum(1 + rng.pareto(2.0, len(group)), 50) if heavy_tails else None
    home = rng.integers(n_groups, size=n_edges)
    anywhere = rng.integers(n_groups, size=n_edges)
    elsewhere = (home + rng.integers(1, max(n_groups, 2), size=n_edges)) % n_groups
    # Named kinds become -1, -2, -3, in the order of _NAMED_KINDS.
    code = np.array([_code(kind) for kind in kinds])[kind_of_edge]
    aim = np.select(
        [code == -1, code == -2, code == -3], [home, elsewhere, anywhere], (code - home) % n_groups
    )
    aim = np.where(rng.random(n_edges) < signal, aim, anywhere)
    urn = Urn(group, weight)
    return urn.draw(home, rng), urn.draw(aim, rng)


def _code(kind: Kind) -> int:
    if kind in _NAMED_KINDS:
        return -1 - _NAMED_KINDS.index(str(kind))
    if isinstance(kind, int | np.integer) and kind >= 0:
        return int(kind)
    raise InputError(
        f"{kind!r} is not a kind of layer. Use {', '.join(map(repr, _NAMED_KINDS))} or a whole "
        f"number from 0.{suggest(kind, _NAMED_KINDS)}"
    )


def seeded(seed: int | None, shares: dict[str, float], **counts: int) -> np.random.Generator:
    """Check the options that the benchmarks have in common, and start the random stream."""
    needs_polars()
    for name, count in counts.items():
        whole(name, count)
    for name, share in shares.items():
        if not isinstance(share, Real) or not 0 <= share <= 1:
            raise InputError(f"{name} must be a number from 0 to 1, not {share!r}.")
    return np.random.default_rng(check_seed(seed))
