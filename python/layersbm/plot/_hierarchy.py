"""The circle of nodes, with edges bundled along the hierarchy."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from layersbm.base.checks import checks_keywords, flag
from layersbm.data.arrays import tally
from layersbm.plot import _canvas as canvas
from layersbm.plot._circle import STEPS, Circle, at_turn, xy
from layersbm.plot._colors import palette
from layersbm.plot._facts import fact_of, group_labels
from layersbm.plot._panels import MOST_LINES, Edges, Lines, panels_of, titles_of
from layersbm.plot._text import as_text
from layersbm.plot._tree import Tree
from layersbm.result.fit import Fit, Level

_MOST_RINGS = 4


@checks_keywords
def hierarchy(
    fit: Fit,
    *,
    per_bin: bool = False,
    bins: int | Iterable[int] | None = None,
    facts: Any = None,
    label_by: str | None = None,
    level: Level = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw the nodes on a circle, the hierarchy inside it, and the edges bundled along that.

    Each half of an edge has the colour of the group at its end. A node's dot grows with its
    degree; a node in several groups sits with its main one, and has a dot for each. Where the dots
    would not fit, an arc stands for each group.

    Args:
        fit: What to draw.
        per_bin: Whether each bin gets a panel of its own.
        bins: The numbers of the bins to draw. By default all.
        facts: A table with a column `node`, or a dict by node, to label each group with the value
            most common in it.
        label_by: The column of `facts`, if it has several.
        level: The level of the hierarchy whose groups are drawn, or `"communities"`.
        ax: Where to draw a single panel. By default, a new figure.
    """
    fit = canvas.check_fit(fit)._at(level)
    shown, left_out = panels_of(fit, bins, flag("per_bin", per_bin))
    labels = group_labels(fit, fact_of(fit, facts, label_by, "label_by"))
    circle, edges = Circle(Tree(fit), fit._solution.levels[0], fit._tables.degrees), Edges(fit)
    colors = palette(fit.n_groups)
    panels = canvas.square_panels(len(shown), ax)
    side = canvas.side_of(panels[0])
    rim = 1.0
    for panel, of_panel in zip(panels, shown, strict=True):
        lines = edges.lines(of_panel, int(MOST_LINES / len(shown) ** 0.7))
        _draw_edges(panel, circle, lines, colors, side)
        _draw_tree(panel, circle, side)
        if fit.network.n_nodes <= 2 * side:
            rim = max(rim, _draw_dots(panel, circle, fit, of_panel, colors, side))
        else:
            rim = _draw_arcs(panel, circle, colors)
    for panel, title in zip(panels, titles_of(fit, shown, int(side / 4.8)), strict=True):
        if side > 115:
            _draw_labels(panel, circle, labels, rim, side)
        canvas.bare(panel)
        # The limits give way, not the box: else a layout engine can push the title off the page.
        panel.update_datalim([(-rim, -rim), (rim, rim)])
        panel.margins(0)
        panel.set_aspect("equal", adjustable="datalim")
        as_text(panel.set_title(title, fontsize="small" if side > 120 else "x-small", pad=3))
    return canvas.finish(panels, [left_out, edges.note])


def _draw_edges(ax: Axes, circle: Circle, lines: Lines, colors: canvas.Floats, side: float) -> None:
    curves = circle.curves(lines.source, lines.target)
    halves = np.stack([curves[:, : STEPS // 2 + 1], curves[:, STEPS // 2 :]], axis=1)
    groups = np.column_stack([lines.source_group, lines.target_group]).ravel()
    weight = np.repeat(np.minimum(lines.count / np.median(lines.count), 60) ** 0.4, 2)
    width = 0.5 * (side / 330) ** 0.5
    alpha = _opacity(curves, width / (side / 2.3))
    ax.add_collection(
        LineCollection(
            list(halves.reshape(len(groups), -1, 2)),
            colors=np.column_stack([colors[groups], np.minimum(alpha * weight**0.5, 0.85)]),
            linewidths=weight * width,
            capstyle="butt",
            rasterized=len(groups) > canvas.MOST_VECTORS // 4,
        ),
        autolim=False,
    )


def _opacity(curves: canvas.Floats, width: float) -> float:
    """Fainter for more lines, and fainter still where they would paint the whole disc over."""
    cells = 24
    steps = np.linalg.norm(np.diff(curves, axis=1), axis=2).ravel()
    x, y = curves[:, 1:].reshape(-1, 2).T
    ink = np.histogram2d(x, y, cells, [(-1, 1)] * 2, weights=steps)[0]
    coats = np.median(ink) * width * (cells / 2) ** 2
    return float(np.clip(min(14 / len(curves) ** 0.5, 0.7 / max(coats, 1)), 0.025, 0.7))


def _draw_tree(ax: Axes, circle: Circle, side: float) -> None:
    links = np.unique(np.stack([circle.forks[:-1], circle.forks[1:]], -1).reshape(-1, 2), axis=0)
    scale = side / 330 * min(1, (25 / len(circle.start)) ** 0.3)
    style: dict[str, Any] = {"color": canvas.INK, "zorder": 3}
    _, parent, children = np.unique(links[:, 1], return_inverse=True, return_counts=True)
    for fan in np.unique(children):  # A wide fan would hide the edges.
        spokes = list(xy(links[children[parent] == fan]))
        ax.add_collection(
            LineCollection(spokes, lw=0.8 * scale**0.7, alpha=min(0.7, 14 / fan), **style)
        )
    forks = np.unique(circle.forks if len(circle.start) < side / 2.5 else circle.forks[1:])
    ax.scatter(forks.real, forks.imag, (3.6 * scale**0.8) ** 2, marker="s", lw=0, **style)


def _draw_dots(
    ax: Axes, circle: Circle, fit: Fit, bins: Sequence[int], colors: canvas.Floats, side: float
) -> float:
    """Return how far from the centre the dots reach."""
    node, in_bin, group, degree = fit._tables.coded_memberships
    here = np.isin(in_bin, bins)
    (node, group), degree = tally([node[here], group[here]], degree[here])
    order = np.lexsort((-degree, node))
    node, group, degree = node[order], group[order], degree[order]
    ring = np.minimum(np.arange(len(node)) - np.searchsorted(node, node), _MOST_RINGS - 1)
    usual = float(np.clip(5 / len(circle.nodes), 0.022, 0.06))
    across = usual * np.clip((degree / degree.mean()) ** 0.4, 0.55, 1.9)
    step = 1.4 * usual
    idle = np.delete(circle.nodes, node)
    radius = side / 2.3
    ax.scatter(idle.real, idle.imag, (0.5 * usual * radius) ** 2, "#bbbbbb", lw=0, zorder=4)
    at = circle.nodes[node] * (1 + ring * step)
    sizes = (across * radius) ** 2
    ax.scatter(at.real, at.imag, sizes, colors[group], lw=side / 1500, ec="white", zorder=5)
    return float(1 + usual + step * ring.max())


def _draw_arcs(ax: Axes, circle: Circle, colors: canvas.Floats) -> float:
    along = at_turn(np.linspace(circle.start, circle.stop, 120))
    arcs = xy(np.vstack([along, 1.05 * along[::-1]]).T)
    ax.add_collection(PolyCollection(list(arcs), facecolors=colors, lw=0, zorder=4))
    return 1.06


def _draw_labels(ax: Axes, circle: Circle, labels: Sequence[str], rim: float, side: float) -> None:
    turns = (circle.start + circle.stop) / 2
    size, radius = (7.5 if side > 220 else 6), side / 2.4
    radial = max(map(len, labels)) > 2
    room = size * (1.25 if radial else 1.9) / (2 * np.pi * radius)
    for group in canvas.uncrowded(turns, room, period=1):
        outward = complex(at_turn(turns[group]))
        at = outward * (rim + (0.02 if radial else 0.9 * size / radius))
        style: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": size}
        if radial:
            left = outward.real < 0
            style |= {"rotation": np.angle(outward, deg=True) + 180 * left}
            style |= {"ha": "right" if left else "left", "rotation_mode": "anchor"}
        as_text(ax.text(at.real, at.imag, labels[group], **style))
        tip = at + outward * (0.7 * len(labels[group]) if radial else 0.8) * size / radius
        ax.update_datalim([(tip.real, tip.imag)])
