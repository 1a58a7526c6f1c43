"""The histogram of a value or a time, with the cuts between its bins."""

from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import FuncFormatter, MaxNLocator

from layersbm.base.checks import checks_keywords, flag
from layersbm.base.values import number
from layersbm.data.coded import Codes
from layersbm.model import has_states
from layersbm.network.dates import dated_axes
from layersbm.plot import _canvas as canvas
from layersbm.plot._colors import SHADES, count_scale
from layersbm.plot._scales import Scale, scale_of
from layersbm.result.fit import Fit

# Greys, since colour stands for groups.
_FILLS = ("#5f6f80", "#a9b4c0")
_MOST_CUTS = 40
_MOST_ROWS = 10
_BAND = 0.09  # of the height, for the states


@checks_keywords
def bins(
    fit: Fit, *, log: bool | None = None, dates: bool = False, ax: Axes | None = None
) -> Figure:
    """Draw how the edges spread over a value or a time, and where the bins part.

    A cut is the thicker the more it is worth, and a band above shows the states. Labels get a bar
    each, sorted by bin. Two axes give a histogram for each of a few labels, or else a map of the
    edges under the grid of bins.

    Args:
        fit: What to draw.
        log: Whether values go on a logarithmic axis. By default, if they have a long tail.
        dates: Whether times that look like Unix times are drawn as dates, in UTC.
        ax: Where to draw. By default, a new figure.
    """
    fit = canvas.check_fit(fit)
    log = None if log is None else flag("log", log)
    coded = fit.network._coded
    axes = dated_axes(fit.network) if flag("dates", dates) else coded.axes
    edges = coded.edges_by_layer().astype(np.float64)
    bars = int(np.clip(1.5 * edges.sum() ** 0.5, 10, 160))
    scales = [
        scale_of(axis, of_value, coded.edges_by_value(axis).astype(np.float64), bars, log)
        for axis, of_value in zip(axes, fit._solution.bins, strict=True)
    ]
    if len(scales) == 2:
        x, y = sorted(scales, key=lambda scale: not scale.axis.ordered)
        counts = np.zeros((len(y.borders) - 1, len(x.borders) - 1))
        np.add.at(counts, (y.bar[y.axis.of_layer], x.bar[x.axis.of_layer]), edges)
        few_labels = not y.axis.ordered and len(counts) <= _MOST_ROWS
        return (_draw_rows if few_labels else _draw_grid)(ax, x, y, counts)
    if not scales:
        ax = canvas.one_panel(ax, 5, 1.1)
        ax.barh(["one layer"], edges, color=_FILLS[0])
        _count_axis(ax.xaxis, "edges")
        return canvas.finish([ax])
    (scale,) = scales
    heights = np.bincount(scale.bar[scale.axis.of_layer], edges, len(scale.borders) - 1) * 1.0
    if scale.axis.ordered:
        return _draw_values(ax, scale, heights, fit)
    return _draw_labels(ax, scale, heights)


def _height_for(labels: int) -> float:
    return min(0.9 + 0.15 * labels, 9)


def _count_axis(drawn: Any, title: str) -> None:
    drawn.set_label_text(title, fontsize="small")
    drawn.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=title == "edges"))
    drawn.set_major_formatter(FuncFormatter(lambda value, _: number(value)))


def _cut_style(scale: Scale) -> dict[str, Any]:
    return {"color": canvas.INK, "lw": 0.7 if len(scale.cuts) <= _MOST_CUTS else 0.25}


def _draw_values(ax: Axes | None, scale: Scale, counts: canvas.Floats, fit: Fit) -> Figure:
    ax = canvas.one_panel(ax, canvas.WIDTH, 2.6)
    heights, unit = _heights(scale, counts)
    _fill_bins(ax, scale, heights)
    worths = fit.bins[f"{scale.axis.column}_cut_nats"].fill_null(0).clip(0).to_numpy()[1:]
    widths = 0.5 + 2 * np.sqrt(worths / max(worths.max(initial=0), 1))
    _mark_bins(ax, scale, "bin", widths)
    ax.set_ylim(0, 1.05 * heights.max())
    _count_axis(ax.yaxis, unit)
    notes = [f"The thickest cut is worth {worths.max(initial=0):,.0f} nats."] * bool(worths.any())
    if has_states(fit.model) and fit.n_bins > 1:
        _mark_states(ax, scale, fit._tables.states)
        notes.append("Bins in one state are alike in who links to whom.")
    return canvas.finish([ax], notes)


def _mark_states(ax: Axes, scale: Scale, states: Codes) -> None:
    """A band along the top, shaded by state."""
    ax.set_ylim(0, ax.get_ylim()[1] / (1 - _BAND))
    shades = 0.93 - 0.6 * states / max(states.max(), 2)
    spans = list(zip(scale.limits[:-1], np.diff(scale.limits), strict=True))
    style: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "zorder": 0}
    ax.broken_barh(spans, (1 - _BAND, _BAND), facecolors=list(map(str, shades)), **style)
    _number_bins(ax, scale, states, "state", 0.99 - 0.8 * _BAND)


def _draw_rows(ax: Axes | None, x: Scale, y: Scale, counts: canvas.Floats) -> Figure:
    """A histogram for each label."""
    ax = canvas.one_panel(ax, canvas.WIDTH, 1.5 + 0.45 * len(counts))
    heights, unit = _heights(x, counts)
    for row, of_label in enumerate(heights, 1):
        _fill_bins(ax, x, row - 0.9 * of_label / heights.max(), baseline=row)
    _mark_bins(ax, x, "")
    ax.hlines(y.cuts, *ax.get_xlim(), **_cut_style(y))
    y.apply(ax.yaxis, canvas.size_of(ax)[1])
    return canvas.finish([ax], [f"The tallest bar is {heights.max():,.0f} {unit}."])


def _heights(scale: Scale, counts: canvas.Floats) -> tuple[canvas.Floats, str]:
    if scale.log:
        return counts / np.diff(np.log10(scale.borders)), "edges per decade"
    return counts, "edges"


def _fill_bins(ax: Axes, scale: Scale, tops: canvas.Floats, baseline: float = 0) -> None:
    for i, (low, high) in enumerate(pairwise(scale.limits)):
        inside = scale.borders[(scale.borders > low) & (scale.borders < high)]
        steps = np.concatenate([[low], inside, [high]])
        bar = np.searchsorted(scale.borders[:-1], steps[:-1], side="right") - 1
        ax.stairs(tops[bar], steps, baseline=baseline, fill=True, color=_FILLS[i % 2], lw=0)


def _mark_bins(ax: Axes, scale: Scale, heading: str, widths: canvas.Floats | float = 1) -> None:
    """Draw the axis and its cuts and, under a heading, the bins' numbers."""
    style = _cut_style(scale)
    style["lw"] *= widths
    ax.vlines(scale.cuts, 0, 1, transform=ax.get_xaxis_transform(), **style)
    scale.apply(ax.xaxis, canvas.size_of(ax)[0])
    if heading and len(scale.cuts):
        _number_bins(ax, scale, np.arange(len(scale.cuts) + 1, dtype=np.uint32), heading, 1.015)


def _number_bins(ax: Axes, scale: Scale, numbers: Codes, heading: str, height: float) -> None:
    """Write a number over each bin that has room for it."""
    places = np.append(scale.limits, ax.get_xlim())
    places = np.log(places) if scale.log else places
    shares = (places[:-2] - places[-2]) / (places[-1] - places[-2])
    middles = (shares[:-1] + shares[1:]) / 2
    room = (4.5 * len(str(numbers.max())) + 2) / canvas.size_of(ax)[0]
    style: dict[str, Any] = {"transform": ax.transAxes, "fontsize": "x-small", "va": "bottom"}
    widest = np.argsort(-np.diff(shares))
    for i in widest[canvas.uncrowded(middles[widest], room)]:
        ax.text(middles[i], height, str(numbers[i]), ha="center", **style)
    left = height > 1
    ax.text(-0.012 if left else 1.012, height, heading, ha="right" if left else "left", **style)


def _draw_labels(ax: Axes | None, scale: Scale, heights: canvas.Floats) -> Figure:
    ax = canvas.one_panel(ax, 5, _height_for(len(heights)))
    at = np.arange(len(heights)) + 0.5
    fills = np.array(_FILLS)[np.searchsorted(scale.cuts, at) % 2]
    if len(heights) <= 300:
        ax.barh(at, heights, color=fills)
    else:
        ax.hlines(at, 0, heights, colors=list(fills), lw=0.8, rasterized=True)
    ax.hlines(scale.cuts, 0, 1, transform=ax.get_yaxis_transform(), **_cut_style(scale))
    scale.apply(ax.yaxis, canvas.size_of(ax)[1])
    ax.set_xlim(left=0)
    _count_axis(ax.xaxis, "edges")
    if len(scale.cuts):
        middles = (scale.limits[:-1] + scale.limits[1:]) / 2
        style: dict[str, Any] = {"transform": ax.get_yaxis_transform(), "fontsize": "x-small"}
        for i in canvas.uncrowded(middles * canvas.size_of(ax)[1] / len(at), 8):
            ax.text(1.01, middles[i], f"bin {i}", va="center", **style)
    return canvas.finish([ax], [_unnamed(ax, scale)])


def _unnamed(ax: Axes, scale: Scale) -> str:
    named, labels = len(ax.get_yticks()), len(scale.bar)
    return f"{named} of the {labels:,} labels are named." * (
        not scale.axis.ordered and named < labels
    )


def _draw_grid(ax: Axes | None, x: Scale, y: Scale, counts: canvas.Floats) -> Figure:
    tall = 4.8 if y.axis.ordered else _height_for(len(y.bar) + 8)
    ax = canvas.one_panel(ax, 6 if y.axis.ordered else canvas.WIDTH, tall)
    shading: dict[str, Any] = {"cmap": SHADES, "norm": count_scale(counts.max())}
    mesh = ax.pcolormesh(
        x.borders, y.borders, np.ma.masked_equal(counts, 0), rasterized=True, **shading
    )
    for lines, along, across in ((ax.vlines, x, y), (ax.hlines, y, x)):
        style = _cut_style(along)
        halo = [withStroke(linewidth=2.4 * style["lw"], foreground="white")]
        lines(along.cuts, *across.borders[[0, -1]], path_effects=halo, **style)
    for scale, drawn, points in zip((x, y), (ax.xaxis, ax.yaxis), canvas.size_of(ax), strict=True):
        scale.apply(drawn, points)
    canvas.count_bar(mesh, [ax])
    return canvas.finish([ax], [_unnamed(ax, y)])
