"""Unix times, shown as dates."""

from dataclasses import replace

import polars as pl

from layersbm.data.coded import Axis
from layersbm.network.network import Network

# From 1979 to 2049. Few other counts of time lie wholly in this span.
_EARLIEST, _LATEST = 3e8, 2.5e9
_TICKS_PER_SECOND = (1, 10**3, 10**6, 10**9)


def dated_axes(network: Network) -> list[Axis]:
    """The axes, with dates in UTC for each time that looks like Unix time."""
    times = network._columns.times
    return [dated(axis) if axis.column in times else axis for axis in network._coded.axes]


def on_dates(network: Network) -> str:
    """What a reader of such dates must be told, if there are any."""
    axes = zip(dated_axes(network), network._coded.axes, strict=True)
    names = " and ".join(repr(axis.column) for shown, axis in axes if shown is not axis)
    return names and f"{names} looks like Unix time, and is shown as dates in UTC"


def dated(axis: Axis) -> Axis:
    """With dates in UTC, if its values look like Unix time."""
    if not axis.values.dtype.is_numeric():
        return axis
    values = axis.values.cast(pl.Float64)
    for ticks in _TICKS_PER_SECOND:
        if values[0] >= _EARLIEST * ticks and values[-1] <= _LATEST * ticks:
            microseconds = (values * (1e6 / ticks)).round().cast(pl.Int64)
            return replace(axis, values=microseconds.cast(pl.Datetime("us")))
    return axis
