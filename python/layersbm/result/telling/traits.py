"""What sets a group apart among the facts about its nodes, beyond what chance would give."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.values import percent, told_apart
from layersbm.base.wording import printable
from layersbm.data.arrays import Integers, count_of, tally
from layersbm.network.node_tables import LATITUDE, LONGITUDE

Floats = NDArray[np.float64]

FALSE_RATE = 0.01
"""The share of the traits named that may be due to chance."""
_RANGES = 5  # into which numbers are cut
_MOST_CODES = 12  # so few distinct numbers stand for kinds
# On many nodes, a difference beyond chance may still be too slight to mention.
_LEAST_SHARE, _LEAST_ODDS_RATIO = 0.1, 2.0
_MOST_VALUES = 3
_MIXINGS = (0.1, 1.0, 10.0, 100.0)


@dataclass(frozen=True)
class Fact:
    """A column of facts as numbered kinds. Numbers and times are cut into ranges."""

    name: str
    kind: Integers
    """For each node; -1 where it is not known."""
    values: pl.Series
    """The value of each kind, or its least."""
    highs: pl.Series | None = None
    """The greatest value of each kind, if they are ranges."""

    @property
    def is_coordinate(self) -> bool:
        return self.name.lower() in ("x", "y", *LATITUDE, *LONGITUDE)

    def written(self, first: int, last: int) -> str:
        if self.highs is None:
            return printable(self.values[first], 40)
        ends = told_apart([self.values[first], self.highs[last]])
        return " to ".join(dict.fromkeys(ends))


@dataclass(frozen=True)
class Trait:
    """The kinds of one fact that a group holds more of than chance explains, commonest first."""

    fact: Fact
    kinds: list[int]
    shares: list[float]
    overall: list[float]
    nats: float

    @property
    def parts(self) -> list[tuple[str, float, float]]:
        """Each value in words, with its share here and overall. Adjoining ranges are one."""
        if self.fact.highs is not None and np.ptp(self.kinds) == len(self.kinds) - 1:
            span = self.fact.written(min(self.kinds), max(self.kinds))
            return [(span, round(sum(self.shares), 12), sum(self.overall))]
        values = (self.fact.written(kind, kind) for kind in self.kinds)
        return list(zip(values, self.shares, self.overall, strict=True))

    def in_words(self, *, briefly: bool = False) -> str:
        (value, share, overall), *rest = self.parts
        first = f"{percent(share)} {printable(self.fact.name, 40)} {value}"
        if briefly:
            return first
        if not rest and (share < 0.5 or overall > 0.5):
            return f"{first}, against {percent(overall)} of all nodes"
        return ", ".join([first, *(f"{percent(share)} {value}" for value, share, _ in rest)])

    def in_short(self) -> str:
        """A name for the group, if its values fill half of it."""
        parts = self.parts
        for n in range(1, len(parts) + 1):
            if sum(share for _, share, _ in parts[:n]) > 0.5:
                name = "/".join(value for value, _, _ in parts[:n])
                dtype = self.fact.values.dtype
                is_bare = dtype.is_numeric() or dtype == pl.Boolean or dtype.is_temporal()
                return f"{printable(self.fact.name, 40)} {name}" if is_bare else name
        return ""


def as_fact(column: pl.Series, group: Integers) -> Fact:
    """Whole numbers may be codes or amounts, and are taken as whichever suits `group` better."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Null):
        return Fact(column.name, np.full(len(column), -1), pl.Series(dtype=pl.String))
    if column.dtype.is_float():
        column = column.set(~column.is_finite().fill_null(False), None)
    elif column.dtype in (pl.Categorical, pl.Enum):
        column = column.cast(pl.String)
    values = column.drop_nulls().unique().sort()
    rank = column.rank("dense").cast(pl.Int64).fill_null(0).to_numpy() - 1
    kinds = Fact(column.name, rank, values)
    is_amount = column.dtype.is_numeric() or column.dtype.is_temporal()
    if not is_amount or len(values) <= _MOST_CODES:
        return kinds
    sizes = np.bincount(rank[rank >= 0])
    middle = (np.cumsum(sizes) - sizes / 2) / sizes.sum()
    _, firsts, of_value = np.unique((middle * _RANGES).astype(int), True, True)
    lasts = np.append(firsts[1:], len(values)) - 1
    in_range = np.where(rank < 0, -1, of_value[rank])
    ranges = Fact(column.name, in_range, values[firsts], values[lasts])
    may_be_codes = column.dtype.is_integer() and 2 * len(values) < sizes.sum()
    return kinds if may_be_codes and _saving(kinds, group) > _saving(ranges, group) else ranges


def traits_of(
    facts: Sequence[Fact], node: Integers, group: Integers, n_groups: int
) -> list[list[Trait]]:
    """For each group, its traits, strongest first. `node` and `group` list the memberships.

    Each count is tested against a random draw of as many nodes. The tests of all groups and facts
    are then held to `FALSE_RATE` together, by the rule of Benjamini and Hochberg.
    """
    found: list[list[Trait]] = [[] for _ in range(n_groups)]
    tested = [
        _tests(fact, node, group).with_columns(fact=pl.lit(number))
        for number, fact in enumerate(facts)
        if len(fact.values)
    ]
    if not tested:
        return found
    bar = (pl.int_range(1, pl.len() + 1) * FALSE_RATE / (n_groups * len(tested))).log()
    passes = (-pl.col("nats") <= bar).cast(pl.Int8).cum_max(reverse=True) > 0
    share, overall = pl.col("share"), pl.col("overall")
    is_marked = share * (1 - overall) >= _LEAST_ODDS_RATIO * overall * (1 - share)
    kept = pl.concat(tested).sort("nats", descending=True, maintain_order=True).filter(passes)
    kept = kept.filter(is_marked, share >= _LEAST_SHARE).sort(-share, "kind")
    traits = kept.group_by("group", "fact").agg(
        pl.col("kind", "share", "overall").head(_MOST_VALUES), pl.col("nats").sum()
    )
    for number, fact, *rest in traits.sort(-pl.col("nats"), "fact").iter_rows():
        found[number].append(Trait(facts[fact], *rest))
    return found


def _tests(fact: Fact, node: Integers, group: Integers) -> pl.DataFrame:
    """For each kind that abounds in a group, −ln of the chance of so many or more."""
    known = fact.kind[node] >= 0
    (group, kind), here = tally([group[known], fact.kind[node[known]]])
    of_kind = np.bincount(fact.kind[fact.kind >= 0])
    total, size, alike = of_kind.sum(), np.bincount(group, here).astype(int)[group], of_kind[kind]
    more = (here > 1) & (here * total > size * alike)
    group, kind, here, size, alike = (x[more] for x in (group, kind, here, size, alike))
    ln_factorial = np.append(0, np.cumsum(np.log(np.arange(1, total + 1))))

    def ln_choices(n: Any, k: Any) -> Any:
        return ln_factorial[n] - ln_factorial[k] - ln_factorial[n - k]

    exactly = ln_choices(alike, here) + ln_choices(total - alike, size - here)
    exactly -= ln_choices(total, size)
    # The terms of the hypergeometric tail fall ever faster, so a geometric series bounds it.
    fall = (alike - here) * (size - here) / ((here + 1.0) * (total - alike - size + here + 1))
    # The kinds share one group's allowance by how common they are.
    nats = np.log1p(-fall) - exactly + np.log(alike / total)
    shares = {"share": here / size, "overall": alike / total}
    return pl.DataFrame({"group": group, "kind": kind, **shares, "nats": nats})


def best_level(fact: Fact, levels: Sequence[Integers], n_facts: int) -> int | None:
    """The level whose groups tell most about a fact; None if none beats chance."""
    savings = [_saving(fact, group) for group in levels]
    by_chance = math.log(n_facts * len(levels) * len(_MIXINGS) / FALSE_RATE)
    return int(np.argmax(savings)) if max(savings) > by_chance else None


def _saving(fact: Fact, group: Integers) -> float:
    """The nats saved in telling each node's kind, by learning each group's own mix on the way.

    Every group must be learnt afresh, so needless splits cost nats, as mixed groups do.
    """
    kind, group = fact.kind[fact.kind >= 0], group[fact.kind >= 0]
    if not len(kind) or count_of(kind) == 1:
        return 0.0
    (of_group, of_kind), counts = tally([group, kind])
    overall = np.repeat(np.bincount(kind)[of_kind] / len(kind), counts)
    sizes = np.bincount(of_group, counts).astype(int)
    alike, earlier = (
        np.arange(len(kind)) - np.repeat(np.cumsum(n) - n, n) for n in (counts, sizes)
    )
    return max(float(np.log((alike / overall + m) / (earlier + m)).sum()) for m in _MIXINGS)
