"""The greatest changes between bins, in sentences."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.values import number, percent, told_apart
from layersbm.base.wording import counted, listing, printable
from layersbm.data.grid import first_values
from layersbm.network.dates import dated_axes
from layersbm.result.telling.changes import KEY, PAIR, Contrasts
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.timeline import Busy, Timeline
from layersbm.result.telling.traits import FALSE_RATE

_SHARE = "the share of edges"
_SLIGHT = 0.05  # a change in the share of edges within groups that is not worth a sentence


@dataclass(frozen=True)
class Story:
    """One cut, or one bin of labels."""

    where: str
    """Such as "at t = 12:00" or "in layer advice"."""
    what: str
    nats: float
    sides: tuple[str, str]
    """What stands before and after, as headings."""
    rows: list[dict[str, Any]]
    """Its rows of `Fit.changes`, each with the `name` of its pair."""
    is_cut: bool
    is_beyond_chance: bool

    def in_words(self) -> str:
        return f"{self.where[0].upper()}{self.where[1:]} ({self.nats:,.0f} nats), {self.what}."

    def as_greatest(self) -> str:
        kind = "change" if self.is_cut else "difference"
        return f"The greatest {kind} is {self.where}: {self.what}."


class Stories:
    def __init__(self, groups: Groups) -> None:
        self._groups, self._fit = groups, groups.fit
        self._contrasts: Contrasts = self._fit._contrasts
        self._axes = dated_axes(self._fit.network)
        self._is_one_order = len(self._axes) == 1 and self._axes[0].ordered
        self._are_cuts = self._is_one_order and not self._fit.model.moving
        self._timeline = Timeline(self._fit)

    @property
    def heading(self) -> str:
        return "Greatest changes" if any(self._contrasts.in_order) else "Greatest differences"

    def worth_telling(self, most: int) -> list[Story]:
        """A cut is news in itself; a label only if some pair of groups stands out in it."""
        found = self.greatest(most)
        are_steps = self._is_one_order or self._fit.model.moving
        return [s for s in found if s.is_beyond_chance or (are_steps and s.nats > 0)]

    def greatest(self, most: int) -> list[Story]:
        """Ranked by nats: a cut's worth if there is one axis, or else the sum over its pairs."""
        if self._fit.n_bins == 1:
            return []
        whole = self._contrasts.whole
        if self._is_one_order:
            worths = self._fit._tables.bins[f"{self._axes[0].column}_cut_nats"]
            # An episode is worth its two cuts together, and is told at the first.
            worths += worths.shift(-1).fill_null(0) * pl.Series(self._timeline.is_episode)
            whole = whole.with_columns(nats=worths.gather(whole["bin"]).fill_null(whole["nats"]))
            whole = whole.filter(~self._timeline.is_episode[whole["bin"] - 1])
        elif self._fit.n_bins == 2:
            whole = whole.tail(1)  # the other bin of labels has the same story, reversed
        chosen = whole.sort(-pl.col("nats"), *KEY).head(most)
        rows = self._contrasts.greatest.join(chosen[KEY], KEY, maintain_order="left")
        by_key = rows.rows_by_key(KEY, named=True)
        return [
            self._story(row, by_key.get((row["axis"], row["bin"]), []))
            for row in chosen.iter_rows(named=True)
        ]

    def _story(self, whole: dict[str, Any], rows: list[dict[str, Any]]) -> Story:
        axis, at = whole["axis"], whole["bin"]
        is_cut = self._contrasts.in_order[axis]
        in_order = is_cut or self._fit.n_bins == 2
        rows = [row | {"name": self._pair(*(row[end] for end in PAIR))} for row in rows]
        # A cut has already paid for its place, but any label might have stood out.
        n_tests = whole["n_pairs"] if self._are_cuts else self._contrasts.pairs.height
        by_chance = math.log(n_tests / FALSE_RATE)
        sure = [row for row in rows if row["nats"] > by_chance]
        told = [*sure[:1], *[row for row in sure if row["rose"] != sure[0]["rose"]][:1]]
        clauses = [_clause(row, in_order) for row in told]
        if (whole["within_nats"] or 0) > max([by_chance, *(row["nats"] for row in told)]) + 1e-6:
            within = whole | {"name": "within groups", "by_weight": False}
            is_slight = abs(whole["share_after"] - whole["share_before"]) < _SLIGHT
            clauses = [_clause(within, in_order)] * (not is_slight) + clauses
        if busy := self._timeline.busy_at(at):
            clauses = [self._busy(busy), "who links to whom stays the same"]
        if self._fit.model.moving and (movers := self._timeline.n_movers[at]):
            clauses.insert(0, f"{counted(movers, 'node')} change{'s' * (movers == 1)} group")
        what = "; ".join(clauses).replace(f"; {_SHARE}", "; that") or self._diffuse(rows, in_order)
        where, sides = self._where(axis, at)
        if self._timeline.is_episode[at]:
            where, what = f"for {sides[1]}", f"{what}; then all is as before"
        return Story(where, what, whole["nats"], sides, rows, is_cut, bool(clauses))

    def _busy(self, busy: Busy) -> str:
        rose = busy.share_after > busy.share_before
        return (
            f"group {self._groups.name(busy.group)} grows {'busier' if rose else 'quieter'}, from "
            f"{percent(busy.share_before)} to {percent(busy.share_after)} of all activity"
        )

    def _diffuse(self, rows: list[dict[str, Any]], in_order: bool) -> str:
        if rows:
            return f"no one pair of groups stands out, though {_clause(rows[0], in_order)}"
        by_activity = self._fit.n_groups == 1 and self._fit._outcome.degrees_by_bin
        return "other nodes are active" if by_activity else "the groups link in the same way"

    def _pair(self, source: int, target: int) -> str:
        first, second = self._groups.name(source), self._groups.name(target)
        if source == target:
            return f"within group {first}"
        if self._fit.network.directed:
            return f"from group {first} to group {second}"
        return f"between groups {first} and {second}"

    def _where(self, axis: int, at: int) -> tuple[str, tuple[str, str]]:
        places = [int(place[at]) for place in self._contrasts.places]
        others = [self._span(i, place) for i, place in enumerate(places) if i != axis]
        aside = "".join(f", for {other}" for other in others)
        here = self._span(axis, places[axis])
        if self._contrasts.in_order[axis]:
            before = self._contrasts.places[axis][self._contrasts.previous(axis)[at]]
            column = printable(self._axes[axis].column, 30)
            where = f"at {column} = {self._starts[axis][places[axis]]}{aside}"
            return where, (self._span(axis, int(before)), here)
        if self._fit.n_bins == 2:
            other = self._span(axis, int(self._contrasts.places[axis][1 - at]))
            return f"between {other} and {here}{aside}", (other, here)
        return f"in {here}{aside}, compared with the others", ("the others", here)

    @cached_property
    def _starts(self) -> list[list[str]]:
        """For each axis in order, where each bin begins, and then its last value."""
        found = []
        for axis, bins in zip(self._axes, self._fit._solution.bins, strict=True):
            ends = axis.values.gather(np.append(first_values(bins), len(bins) - 1)).to_list()
            written = told_apart(ends, dated=True) if axis.ordered else ends
            found.append([printable(value, 40) for value in written])
        return found

    def _span(self, number: int, place: int) -> str:
        axis, inside = self._axes[number], self._fit._solution.bins[number] == place
        column = printable(axis.column, 30)
        if not axis.ordered:
            labels = axis.values.filter(inside)
            return f"{column} {listing((printable(label, 40) for label in labels), 3)}"
        ends = self._starts[number][place : place + 1 + int(inside.sum() > 1)]
        return f"{column} {' to '.join(ends)}"


def _clause(row: dict[str, Any], in_order: bool) -> str:
    if row["by_weight"]:
        before, after = number(row["weight_before"], 3), number(row["weight_after"], 3)
        subject, rose = f"the mean weight {row['name']}", row["weight_after"] > row["weight_before"]
    else:
        before, after = percent(row["share_before"]), percent(row["share_after"])
        subject, rose = f"{_SHARE} {row['name']}", row["share_after"] > row["share_before"]
    if in_order:
        return f"{subject} {'rises' if rose else 'falls'} from {before} to {after}"
    return f"{subject} is {after}, against {before}"
