"""Which bins a figure shows, what they are called, and which of their edges are drawn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from layersbm.base.checks import whole
from layersbm.base.values import may_be_years, told_apart
from layersbm.data.arrays import Integers, tally
from layersbm.data.grid import first_values, last_values, place_of_bin
from layersbm.errors import InputError
from layersbm.network.dates import dated_axes
from layersbm.plot._text import shortened
from layersbm.result.fit import Fit

MOST_LINES = 20_000
_MOST_PANELS = 42


def check_bins(fit: Fit, bins: int | Iterable[int] | None) -> list[int]:
    if bins is None:
        return list(range(fit.n_bins))
    listed = list(bins) if isinstance(bins, Iterable) and not isinstance(bins, str) else [bins]
    if not listed:
        raise InputError("bins is empty: list numbers from fit.bins, or leave it out.")
    name = "A number in bins= (see fit.bins)"
    return list(dict.fromkeys(whole(name, each, 0, fit.n_bins - 1) for each in listed))


def panels_of(
    fit: Fit, bins: int | Iterable[int] | None, per_bin: bool
) -> tuple[list[list[int]], str]:
    """The bins of each panel, and a note on those left out."""
    chosen, note = check_bins(fit, bins), ""
    if not per_bin:
        return [chosen], note
    if bins is None and len(chosen) > _MOST_PANELS:
        sizes = fit.bins.group_by("bin").agg("edges").sort("bin")["edges"].list.sum().to_numpy()
        chosen = sorted(np.argsort(-sizes, kind="stable")[: _MOST_PANELS - 12].tolist())
        note = f"The {len(chosen)} bins with most edges, of {fit.n_bins:,}."
    return [[each] for each in chosen], note


def bin_names(fit: Fit, bins: Sequence[int], letters: int) -> list[str]:
    """Name bins in the user's units, with a line for each axis."""
    coded, of_axes = fit.network._coded, fit._solution.bins
    places = place_of_bin(coded, of_axes, fit._tables.bin_of_layer)
    lines = []
    for axis, of_value, place in zip(dated_axes(fit.network), of_axes, places, strict=True):
        if not axis.ordered:
            members = (axis.values.filter(of_value == at).to_list() for at in place[list(bins)])
            # A bare number would be taken for that of the bin.
            bare = axis.values.dtype.is_numeric() and not may_be_years(*axis.values.gather([0, -1]))
            lead = f"{shortened(axis.column, 8)} " * (bare and letters > 12)
            lines.append([lead + _labels(labels, letters - len(lead)) for labels in members])
            continue
        first, last = first_values(of_value), last_values(of_value)
        written = told_apart([*axis.values.gather(first), axis.values[-1]])
        # Where a bin is several values, its name runs up to the start of the next.
        ranges = [
            (written[at],) if first[at] == last[at] else (written[at], written[at + 1])
            for at in place[list(bins)]
        ]
        column, wrap = shortened(axis.column, 10), len(coded.axes) == 1
        lines.append([_range(column, ends, letters, wrap) for ends in ranges])
    return ["\n".join(parts) for parts in zip(*lines, strict=True)] if lines else [""] * len(bins)


def _range(column: str, ends: Sequence[str], letters: int, wrap: bool) -> str:
    text = " – ".join(ends)
    if len(column) + len(text) < letters:
        return f"{column} {text}"
    if not wrap:
        return f"{column} {'≥ ' * (len(ends) - 1)}{ends[0]}"
    return text if len(text) <= letters else " –\n".join(ends)


def _labels(labels: Sequence[object], letters: int) -> str:
    every = ", ".join(map(str, labels))
    if len(labels) == 1 or len(every) <= letters:
        return shortened(every, letters)
    rest = f" + {len(labels) - 1:,}"
    return shortened(labels[0], letters - len(rest)) + rest


def titles_of(fit: Fit, panels: Sequence[Sequence[int]], letters: int) -> list[str]:
    if len(panels[0]) == fit.n_bins:
        return [""]
    if len(panels[0]) > 1:
        return [shortened("bins " + ", ".join(map(str, panels[0])), letters)]
    bins = [panel[0] for panel in panels]
    if fit.n_bins == fit.network.n_layers:
        return bin_names(fit, bins, letters)
    names = bin_names(fit, bins, letters - 4)
    return [f"({each}) {name}" for each, name in zip(bins, names, strict=True)]


@dataclass(frozen=True)
class Lines:
    """Edges to draw, with those between the same nodes and groups as one line."""

    source: Integers
    target: Integers
    source_group: Integers
    target_group: Integers
    count: Integers


class Edges:
    """The edges of a fit, with the groups on their ends."""

    def __init__(self, fit: Fit) -> None:
        coded, ends = fit.network._coded, fit._solution.ends
        rows = slice(None) if ends is None else ends.row
        *groups, self._bin, count = fit._tables.labelled_edges()
        self._columns = [coded.source[rows], coded.target[rows], *groups]
        self._count = np.ones(len(self._bin), dtype=np.int64) if count is None else count
        self._n_bins = fit.n_bins
        self._drawn = self._asked = self._panels = 0

    def lines(self, bins: Sequence[int], most: int) -> Lines:
        """Those of these bins in random order, or a fair sample where they make too many lines."""
        wanted = np.zeros(self._n_bins, dtype=np.bool_)
        wanted[list(bins)] = True
        rows = np.flatnonzero(wanted[self._bin] & (self._count > 0))
        columns, count = [column[rows] for column in self._columns], self._count[rows]
        total, rng = int(count.sum()), np.random.default_rng(0)
        if len(rows) <= 20 * most:
            columns, count = tally(columns, count)  # type: ignore[assignment]
        if len(count) > most:
            sample = rng.choice(total, most, replace=False)
            rows = np.searchsorted(np.cumsum(count, dtype=np.int64), sample, side="right")
            columns, count = tally([column[rows] for column in columns])  # type: ignore[assignment]
        self._panels += 1
        self._asked += total
        self._drawn += int(count.sum())
        order = rng.permutation(len(count))
        return Lines(*(column[order] for column in (*columns, count)))

    @property
    def note(self) -> str:
        share = f"{self._drawn:,} of {self._asked:,} edges"
        if self._drawn == self._asked:
            return ""
        if self._panels > 1:
            return f"Crowded panels show a random sample: {share} in all."
        return f"A random sample of {share}."
