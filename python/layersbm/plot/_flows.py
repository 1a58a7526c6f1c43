"""The alluvial diagram: how the nodes move between groups from bin to bin."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps, patheffects
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgb, to_rgba_array
from matplotlib.figure import Figure

from layersbm.base.checks import checks_keywords
from layersbm.base.values import told_apart
from layersbm.data.arrays import Integers, heaviest, tally
from layersbm.plot import _canvas as canvas
from layersbm.plot._colors import KINDS, OTHER, palette
from layersbm.plot._facts import fact_of
from layersbm.plot._panels import bin_names, check_bins
from layersbm.plot._text import as_text, shortened
from layersbm.plot._tree import Tree
from layersbm.result.fit import Fit, Level

_MOST_COLUMNS = 20
_ALONG = np.linspace(0, 1, 20)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)


@checks_keywords
def flows(
    fit: Fit,
    *,
    bins: Iterable[int] | None = None,
    facts: Any = None,
    color_by: str | None = None,
    level: Level = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw a column of groups for each bin, and ribbons for the nodes that go from one to the next.

    A node counts where it has an edge, for the group that holds most of its ends there. Only with
    moving or overlapping groups do nodes change group; otherwise the diagram shows who is active.

    Args:
        fit: What to draw.
        bins: The numbers of the bins to draw, from left to right. By default all, or 20 at even
            steps if there are more.
        facts: A table with a column `node`, or a dict by node, to colour the nodes by a fact in
            place of their group.
        color_by: The column of `facts`, if it has several.
        level: The level of the hierarchy whose groups are drawn, or `"communities"`.
        ax: Where to draw. By default, a new figure.
    """
    fit = canvas.check_fit(fit)._at(level)
    shown, note = check_bins(fit, bins), ""
    if bins is None and len(shown) > _MOST_COLUMNS:
        shown = np.linspace(0, len(shown) - 1, _MOST_COLUMNS).round().astype(int).tolist()
        note = f"{len(shown)} of the {fit.n_bins:,} bins, at even steps."
    fact, tree = fact_of(fit, facts, color_by, "color_by"), Tree(fit)
    ax = canvas.one_panel(ax, min(canvas.WIDTH, 1.5 + 1.5 * len(shown) + (fact is not None)), 4.6)
    places = _places(fit, tree, shown)
    if fact is None:
        kinds, colors = places, palette(fit.n_groups)[tree.order]
    else:
        kind, colors, names = _kinds(fact)
        kinds = [kind] * len(shown)
        canvas.legend(ax, list(colors), names, shortened(fact.name, 20))
    sizes = np.array([np.bincount(p[p >= 0], minlength=fit.n_groups) for p in places])
    tops, height = _stacked(sizes)
    half = min(0.07, 0.018 * len(shown))
    for x, (place, kind) in enumerate(zip(places, kinds, strict=True)):
        (at, of), nodes = tally([place[place >= 0], kind[place >= 0]])
        y = _within(tops[x], at, nodes, np.arange(len(at)))
        _fill(ax, x - half, x + half, y, y, nodes, colors[of], 1)
    for x, (here, there) in enumerate(pairwise(places)):
        both = (here >= 0) & (there >= 0)
        (left, right, of), nodes = tally([here[both], there[both], kinds[x][both]])
        start = _within(tops[x], left, nodes, np.arange(len(left)))
        end = _within(tops[x + 1], right, nodes, np.lexsort((of, left, right)))
        for these, alpha in ((left == right, 0.35), (left != right, 0.75)):
            ribbons = start[these], end[these], nodes[these], colors[of[these]]
            _fill(ax, x + 1.15 * half, x + 1 - 1.15 * half, *ribbons, alpha)
    margin = half + 0.045 * len(shown)
    ax.set(xlim=(-margin, len(shown) - 1 + margin), ylim=(height, 0))
    _write_groups(ax, tree, tops, sizes, half)
    _write_bins(ax, fit, shown)
    return canvas.finish([ax], [note, f"The tallest bar is {sizes.max():,} nodes."])


def _places(fit: Fit, tree: Tree, bins: list[int]) -> list[Integers]:
    """For each bin, the place of each node's main group in the tree, or -1 if it has no edge."""
    node, in_bin, group, degree = fit._tables.coded_memberships
    places: list[Integers] = []
    for each in bins:
        here = np.flatnonzero(in_bin == each)
        main = here[heaviest(node[here], degree[here])]
        places.append(np.full(fit.network.n_nodes, -1))
        places[-1][node[main]] = tree.place[group[main]]
    return places


def _kinds(fact: pl.Series) -> tuple[Integers, canvas.Floats, list[str]]:
    """The kind of each node, and each kind's colour and name."""
    fact = fact.fill_nan(None) if fact.dtype.is_float() else fact
    known = fact.drop_nulls()
    if fact.dtype.is_numeric() and known.n_unique() > len(KINDS):
        limits = known.sort().gather(np.linspace(0, len(known) - 1, 6).astype(int)).unique().sort()
        names = [" – ".join(ends) for ends in pairwise(told_apart(limits.to_list()))]
        kind = limits[1:-1].search_sorted(fact, side="right").set(fact.is_null(), len(names))
        colors = colormaps["viridis"](np.linspace(0, 0.92, len(names)))[:, :3]
    else:
        counts = (
            known.alias("value").value_counts().sort("count", "value", descending=[True, False])
        )
        common = counts["value"].head(len(KINDS))
        names, colors = (
            [shortened(value, 20) for value in common],
            to_rgba_array(KINDS)[: len(common), :3],
        )
        kind = fact.replace_strict(common, range(len(common)), default=len(common))
    if (kind == len(names)).any():
        only_unknown = (kind == len(names)).sum() == fact.null_count()
        names.append("not given" if only_unknown else "other")
        colors = np.vstack([colors, to_rgb(OTHER)])
    return kind.to_numpy(), colors, names


def _stacked(sizes: Integers) -> tuple[canvas.Floats, float]:
    """The top of each bar, by column and place, and the height of the whole."""
    present = sizes > 0
    gap = sizes.sum(axis=1).max() * min(0.025, 0.3 / present.sum(axis=1).max())
    spans = sizes + gap * present
    height = spans.sum(axis=1).max()
    tops = np.cumsum(spans, axis=1) - spans + (height + gap - spans.sum(axis=1)[:, None]) / 2
    return tops, float(height)


def _within(tops: canvas.Floats, bar: Integers, nodes: Integers, order: Integers) -> canvas.Floats:
    """Stack pieces in their bars in the given order, which keeps those of a bar together."""
    before = np.cumsum(nodes[order]) - nodes[order]
    y = np.empty(len(bar))
    y[order] = tops[bar[order]] + before - before[np.searchsorted(bar[order], bar[order])]
    return y


def _fill(
    ax: Axes,
    left: float,
    right: float,
    start: canvas.Floats,
    end: canvas.Floats,
    nodes: Integers,
    colors: canvas.Floats,
    alpha: float,
) -> None:
    x = left + (right - left) * _ALONG
    upper = start[:, None] + (end - start)[:, None] * _EASED
    y = np.hstack([upper, (upper + nodes[:, None])[:, ::-1]])
    shapes = np.stack(np.broadcast_arrays(np.append(x, x[::-1]), y), axis=-1)
    many = len(shapes) > canvas.MOST_VECTORS // 10
    ribbons = PolyCollection(list(shapes), facecolors=colors, alpha=alpha, lw=0, rasterized=many)
    ax.add_collection(ribbons, autolim=False)


def _write_groups(ax: Axes, tree: Tree, tops: canvas.Floats, sizes: Integers, half: float) -> None:
    """Beside the outer columns, and where there is room on the inner ones too."""
    last, points = len(tops) - 1, canvas.size_of(ax)[1] / ax.get_ylim()[0]
    halo = [patheffects.withStroke(linewidth=1.6, foreground="white")]
    for x in range(last + 1) if last < 6 else (0, last):
        largest = np.argsort(-sizes[x], kind="stable")[: np.count_nonzero(sizes[x])]
        middles = (tops[x] + sizes[x] / 2)[largest]
        style: dict[str, Any] = {"ha": "left" if x else "right", "va": "center", "fontsize": 6.5}
        style |= {"path_effects": halo} if 0 < x < last else {}
        for i in canvas.uncrowded(middles * points, 6.5):
            ax.text(
                x + (half + 0.005 * len(tops)) * (1 if x else -1),
                middles[i],
                str(tree.order[largest[i]]),
                **style,
            )


def _write_bins(ax: Axes, fit: Fit, shown: list[int]) -> None:
    canvas.bare(ax)
    letters = int(canvas.size_of(ax)[0] / len(shown) / 4.6)
    names = bin_names(fit, shown, max(letters, 10))
    if any(len(line) > letters for name in names for line in name.split("\n")):
        names = [name.replace("\n", ", ") for name in bin_names(fit, shown, 32)]
        ax.set_xticks(range(len(shown)), names, rotation=50, ha="right", rotation_mode="anchor")
    else:
        ax.set_xticks(range(len(shown)), names)
    ax.tick_params(length=0, labelsize="small" if letters > 14 else "x-small")
    ax.set_ylabel("groups", fontsize="small")
    as_text(*ax.get_xticklabels())
