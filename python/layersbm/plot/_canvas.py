"""Figures, panels and notes: what every plot draws on."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from layersbm.base.extras import detached_figures
from layersbm.base.values import number
from layersbm.errors import InputError, checked_kind
from layersbm.plot._text import as_text
from layersbm.result.fit import Fit

Floats: TypeAlias = NDArray[np.floating[Any]]

WIDTH = 7.0
"""Inches: the two columns of a journal's page."""
INK, MUTED = "#222222", "#666666"
MOST_VECTORS = 3_000
"""More shapes than this go into a PDF or SVG as an image, which keeps the file small."""


def check_fit(given: object) -> Fit:
    return checked_kind(given, Fit, "This figure shows a Fit", " fit(network) makes one.")


def _new_figure(width: float, height: float) -> Figure:
    options: dict[str, Any] = {"figsize": (width, height), "layout": "constrained", "dpi": 150}
    if detached_figures.get():
        return Figure(**options)
    from matplotlib import pyplot

    return pyplot.figure(**options)


def one_panel(ax: Axes | None, width: float, height: float) -> Axes:
    if ax is None:
        ax = _new_figure(width, height).add_subplot()
    elif not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not a {type(ax).__name__}.")
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def square_panels(
    how_many: int, ax: Axes | None, margin: float = 0, alone: float = 5
) -> list[Axes]:
    """A grid as wide as the page, of which `margin` inches are kept for a colour bar.

    A single panel is `alone` inches wide.
    """
    if how_many == 1:
        return [one_panel(ax, alone + margin, alone + 0.1)]
    if ax is not None:
        raise InputError(
            f"ax= holds one panel, and this figure has {how_many}. Leave ax out, choose one bin "
            "with bins=[0], or draw them together with per_bin=False."
        )
    most_across = (
        3 if how_many <= 6 or how_many == 9 else 4 if how_many in (7, 8, 11, 12, 16) else 5
    )
    rows = math.ceil(how_many / (most_across + (how_many > 25) + (how_many > 36)))
    columns = math.ceil(how_many / rows)
    figure = _new_figure(WIDTH, rows * ((WIDTH - margin) / columns + 0.25) + 0.25)
    return [figure.add_subplot(rows, columns, i + 1) for i in range(how_many)]


def size_of(ax: Axes) -> tuple[float, float]:
    """The width and the height of a panel, in points."""
    return ax.bbox.width * 72 / ax.figure.dpi, ax.bbox.height * 72 / ax.figure.dpi


def side_of(ax: Axes) -> float:
    """About how many points the shorter side of a panel will measure."""
    box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return float(min(box.width, box.height) * 72 / ax.figure.dpi * 1.15)


def bare(ax: Axes) -> None:
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_visible(False)


def finish(panels: Sequence[Axes], notes: Sequence[str] = ()) -> Figure:
    """Write the notes below the panels, and return their figure."""
    ax = panels[0]
    style: dict[str, Any] = {"fontsize": "x-small", "color": MUTED}
    if note := " ".join(filter(None, notes)):
        if len(panels) > 1:
            as_text(ax.figure.supxlabel(textwrap.fill(note, 125), **style))
        else:
            letters = int(ax.bbox.width / ax.figure.dpi * 19)
            below = ("axes fraction", ax.xaxis.label)
            style |= {"textcoords": "offset points", "ha": "center", "va": "top"}
            text = textwrap.fill(note, max(letters, 30))
            as_text(ax.annotate(text, (0.5, 0), (0, -4), xycoords=below, **style))
    figure: Any = ax.figure.figure
    return figure  # type: ignore[no-any-return]


def legend(ax: Axes, colors: Sequence[Any], names: Sequence[str], title: str | None) -> None:
    """A key to the right of the panel."""
    key = ax.legend(
        [Patch(facecolor=color) for color in colors],
        [""] * len(names),  # Matplotlib would pass over a name that begins with "_".
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        alignment="left",
        ncols=1 + (len(names) > 12),
        frameon=False,
        fontsize="x-small",
        title_fontsize="small",
        handlelength=1,
        columnspacing=1,
        borderaxespad=0,
    )
    for text, name in zip(key.get_texts(), names, strict=True):
        text.set_text(name)
    as_text(key.get_title(), *key.get_texts())


def color_bar(image: ScalarMappable, panels: Sequence[Axes], label: str) -> Colorbar:
    """The key to a shading."""
    figure = panels[0].figure
    shrink = min(0.7, 2.2 * figure.dpi / figure.bbox.height)
    bar = figure.colorbar(image, ax=list(panels), shrink=shrink, aspect=22, pad=0.03)
    bar.set_label(label, fontsize="small")
    bar.ax.tick_params(labelsize="x-small")
    bar.ax.spines[:].set_visible(False)
    return bar


def count_bar(image: ScalarMappable, panels: Sequence[Axes]) -> None:
    """The key to a logarithmic shading by the number of edges."""
    bar = color_bar(image, panels, "edges")
    few_decades = image.get_clim()[1] < 200
    bar.locator = LogLocator(subs=(1, 2, 5) if few_decades else (1,))
    bar.formatter = FuncFormatter(lambda value, _: number(value))
    bar.minorformatter = NullFormatter()


def uncrowded(places: Floats, room: float, period: float = math.inf) -> list[int]:
    """Which labels to write: in order, each that keeps clear of those before it."""
    free = np.ones(len(places), dtype=np.bool_)
    kept = []
    while free.any():
        kept.append(first := int(free.argmax()))
        apart = np.abs(places - places[first])
        free &= np.minimum(apart, period - apart) >= room
        free[first] = False
    return kept
