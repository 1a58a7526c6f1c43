"""An axis of the network as an axis of a histogram: its bars, its cuts and its ticks."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib import dates, ticker
from matplotlib.axis import Axis as Drawn

from layersbm.base.values import may_be_years, number
from layersbm.data.arrays import Integers
from layersbm.data.coded import Axis, Codes
from layersbm.data.grid import first_values
from layersbm.errors import InputError
from layersbm.plot._canvas import Floats, uncrowded
from layersbm.plot._text import as_text, shortened

_UNITS = (("days", 86_400), ("hours", 3_600), ("minutes", 60), ("seconds", 1))


@dataclass(frozen=True)
class Scale:
    axis: Axis
    title: str
    bar: Integers
    """The bar of each value of the axis."""
    borders: Floats
    """Where each bar begins, and the last ends."""
    cuts: Floats
    log: bool = False

    @property
    def limits(self) -> Floats:
        """Where each bin begins, and the last ends."""
        return np.concatenate([self.borders[:1], self.cuts, self.borders[-1:]])

    def apply(self, drawn: Drawn, points: float) -> None:
        """Set the range, ticks and title of a Matplotlib axis that is so many points long."""
        ax: Any = drawn.axes
        name, values = drawn.axis_name, self.axis.values  # type: ignore[attr-defined]
        ends = self.borders[[0, -1]]
        if not self.log and 0 < ends[0] < 0.02 * ends[1]:
            ends[0] = 0
        ax.set(**{f"{name}scale": "log" if self.log else "linear"})
        ax.set(**{f"{name}lim": ends if self.axis.ordered or name == "x" else ends[::-1]})
        as_text(drawn.set_label_text(self.title, fontsize="small"))
        if not self.axis.ordered:
            named = uncrowded(np.arange(len(values)) * points / len(values), 8.5)
            labels = values.gather(np.argsort(self.bar)[named])
            drawn.set_ticks(np.add(named, 0.5), [shortened(label, 30) for label in labels])
            drawn.set_tick_params(labelsize="x-small", length=2, rotation=90 * (name == "x"))
            as_text(*drawn.get_ticklabels())
        elif values.dtype in (pl.Date, pl.Datetime):
            zone = getattr(values[0], "tzinfo", None) or dt.UTC
            locator = dates.AutoDateLocator(zone, 3, max(int(points / 45), 6))  # type: ignore[no-untyped-call]
            drawn.set_major_locator(locator)
            drawn.set_major_formatter(dates.ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
            drawn.get_offset_text().set_fontsize("small")
        else:
            commas = not may_be_years(*ends)
            drawn.set_major_formatter(lambda value, _: number(value, 14, commas=commas))
            drawn.set_minor_formatter(ticker.NullFormatter())
            drawn.set_major_locator(self._locator(points))

    def _locator(self, points: float) -> ticker.Locator:
        low, high = self.borders[[0, -1]]
        if self.log and high > 10 * low:
            return ticker.LogLocator(subs=(1, 3) if high < 1e4 * low else (1,))
        letters = len(number(max(abs(low), abs(high)), 3))
        whole = self.axis.values.dtype.is_integer()
        most = int(np.clip(points / (6 * letters + 20), 2, 9))
        return ticker.MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole, min_n_ticks=1)


def scale_of(axis: Axis, bins: Codes, edges: Floats, bars: int, log: bool | None) -> Scale:
    """Lay out an axis whose values have so many `edges` each, in about so many `bars`."""
    title = shortened(axis.column, 60)
    if not axis.ordered:
        order = np.lexsort((-edges, bins))
        merged = bins.max() + 1 < len(bins)
        order = order if merged or len(bins) <= 12 else np.argsort(-edges, kind="stable")
        firsts = first_values(bins[order])[1:].astype(np.float64) if merged else np.empty(0)
        return Scale(axis, title, np.argsort(order), np.arange(len(bins) + 1.0), firsts)
    at, unit = _as_numbers(axis.values)
    if log and (at[0] <= 0 or axis.values.dtype in (pl.Date, pl.Datetime)):
        raise InputError(
            f"log=True needs numbers above 0, and {axis.column!r} has {axis.values[0]}."
        )
    if log is None:
        # Nine tenths of the edges would crowd into the first quarter of a linear axis.
        bulk = at[np.searchsorted(np.cumsum(edges), 0.9 * edges.sum())]
        log = bool(at[0] > 0 and at[-1] > 100 * at[0] and bulk < at[-1] / 4)
    step = _step(at)
    borders = _borders(at, step, bars, log)
    bar = np.clip(np.searchsorted(borders, at, side="right") - 1, 0, len(borders) - 2)
    cuts = at[first_values(bins)[1:]]
    if step and not log and np.isclose(borders[1] - borders[0], step):
        cuts = cuts - step / 2  # A value has a bar of its own, and the cut runs beside it.
    return Scale(axis, title + unit, bar, borders, cuts, log)


def _as_numbers(values: pl.Series) -> tuple[Floats, str]:
    if values.dtype in (pl.Date, pl.Datetime):
        return dates.date2num(values.to_numpy()), ""  # type: ignore[no-untyped-call]
    if values.dtype in (pl.Duration, pl.Time):
        lapse = values if values.dtype == pl.Duration else values.cast(pl.Duration("ns"))
        seconds = lapse.to_numpy() / np.timedelta64(1, "s")
        name, unit = next((u for u in _UNITS if np.ptp(seconds) >= 3 * u[1]), _UNITS[-1])
        return seconds / unit, f" ({name})"
    return values.cast(pl.Float64).to_numpy(), ""


def _step(at: Floats) -> float:
    """The spacing of the grid on which the values lie, or 0 if there is none to speak of."""
    gaps = np.diff(at)
    if not gaps.any():
        return max(1.0, abs(at[0]) * 1e-6)
    least = gaps[gaps > 0].min()
    on_grid = np.abs(gaps / least - np.round(gaps / least)).max() < 1e-3
    return float(least) if on_grid and at[-1] - at[0] < 1e5 * least else 0.0


def _borders(at: Floats, step: float, bars: int, log: bool) -> Floats:
    """On a grid, bars span whole steps: else the histogram would have teeth that the data lack."""
    low, high = at[0], at[-1]
    if log and high > low:
        borders = np.geomspace(low, high, bars + 1)
        if step and low > step / 2:
            steps = np.unique(np.round((borders - low) / step))
            return np.asarray(low + (np.append(steps[:-1], steps[-1] + 1) - 0.5) * step)
        return borders
    if not step:
        return np.linspace(low, high, bars + 1)
    steps = round((high - low) / step) + 1
    per_bar = -(-steps // bars)
    return np.asarray(low + step * (np.arange(0, steps + per_bar, per_bar) - 0.5))
