"""The matrix of edge counts between groups."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from layersbm.base.checks import checks_keywords, flag
from layersbm.data.arrays import Integers, ordered
from layersbm.errors import InputError
from layersbm.plot import _canvas as canvas
from layersbm.plot._colors import SHADES, count_scale, palette, weight_scale
from layersbm.plot._facts import fact_of, group_labels
from layersbm.plot._panels import panels_of, titles_of
from layersbm.plot._text import as_text
from layersbm.plot._tree import Tree
from layersbm.result.fit import Fit, Level

_STRIP = 0.03


@checks_keywords
def blocks(
    fit: Fit,
    *,
    per_bin: bool | None = None,
    bins: int | Iterable[int] | None = None,
    weights: bool | None = None,
    facts: Any = None,
    label_by: str | None = None,
    level: Level = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw the number of edges between each two groups, in the order of the hierarchy.

    Sources are rows and targets are columns. Squares on the diagonal frame the branches of the
    hierarchy. All panels share one scale, and white is no edge.

    Args:
        fit: What to draw.
        per_bin: Whether each bin gets a panel of its own. By default it does, unless `ax` is given.
        bins: The numbers of the bins to draw. By default all.
        weights: Whether to draw the median weight in place of the number of edges. By default it
            is, if the network has weights.
        facts: A table with a column `node`, or a dict by node, to label each row with the value
            most common in its group.
        label_by: The column of `facts`, if it has several.
        level: The level of the hierarchy whose groups are drawn, or `"communities"`.
        ax: Where to draw a single panel. By default, a new figure.
    """
    fit = canvas.check_fit(fit)._at(level)
    shown, left_out = panels_of(
        fit, bins, ax is None if per_bin is None else flag("per_bin", per_bin)
    )
    labels = group_labels(fit, fact_of(fit, facts, label_by, "label_by"))
    tree, counts = Tree(fit), fit.block_counts
    panels = canvas.square_panels(len(shown), ax, margin=0.8, alone=min(2 + fit.n_groups / 5, 5))
    side = 0.85 * canvas.side_of(panels[0])
    # A cell much smaller than a point would vanish in print.
    per_cell = int(np.ceil(fit.n_groups / (1.5 * side)))
    if _shows_weights(fit, weights):
        table = fit._tables.weights
        matrices = [_medians(fit, table, of_panel, tree.place // per_cell) for of_panel in shown]
        (shades, scale), label, style = (
            weight_scale(np.ma.masked_invalid(matrices).compressed()),
            "median weight",
            ".3g",
        )
    else:
        matrices = [_matrix(fit, counts, of_panel, tree.place // per_cell) for of_panel in shown]
        shades, scale = SHADES, count_scale(max(matrix.max() for matrix in matrices))
        matrices, label, style = [np.where(m > 0, m, np.nan) for m in matrices], None, ".0f"
    titles = titles_of(fit, shown, int(side / 4.6))
    for panel, matrix, title in zip(panels, matrices, titles, strict=True):
        end = len(matrix) * per_cell
        image = panel.imshow(
            np.ma.masked_invalid(matrix),
            shades,
            scale,
            extent=(0, end, end, 0),
            interpolation="none",
        )
        _draw_branches(panel, tree, side)
        _draw_groups(panel, tree, labels, side)
        if per_cell == 1:
            _write_cells(panel, image, matrix, style, side)
        as_text(panel.set_title(title, fontsize="small" if side > 110 else "x-small", pad=3))
    if label is None:
        canvas.count_bar(image, panels)
    else:
        canvas.color_bar(image, panels, label)
    directed = "Edges run from a row's group to a column's." * fit.network.directed
    merged = f"A cell sums {per_cell} × {per_cell} of the {fit.n_groups:,} groups." * (per_cell > 1)
    return canvas.finish(panels, [left_out, directed, merged])


def _matrix(fit: Fit, counts: pl.DataFrame, bins: Sequence[int], cell: Integers) -> canvas.Floats:
    here = counts.filter(pl.col("bin").is_in(bins))
    matrix = np.zeros((int(cell.max()) + 1,) * 2)
    ends = cell[here["source_group"].to_numpy()], cell[here["target_group"].to_numpy()]
    np.add.at(matrix, ends, here["edges"].to_numpy())
    return matrix if fit.network.directed else matrix + matrix.T - np.diag(matrix.diagonal())


def _shows_weights(fit: Fit, asked: bool | None) -> bool:
    has_weights = fit.network._coded.weight is not None
    if asked is not None and flag("weights", asked) and not has_weights:
        raise InputError("The network has no weights. Name them with Network(..., weight=...).")
    return has_weights and asked is not False


def _medians(fit: Fit, weights: pl.DataFrame, bins: Sequence[int], cell: Integers) -> canvas.Floats:
    here = weights.filter(pl.col("bin").is_in(bins))
    r, s = (cell[here[name].to_numpy()] for name in ("source_group", "target_group"))
    r, s = ordered(r, s, fit.network.directed)
    medians = here.with_columns(r=r, s=s).group_by("r", "s").agg(pl.col("weight").median())
    matrix = np.full((int(cell.max()) + 1,) * 2, np.nan)
    matrix[medians["r"].to_numpy(), medians["s"].to_numpy()] = medians["weight"].to_numpy()
    return matrix if fit.network.directed else np.fmax(matrix, matrix.T)


def _boxes(left: Any, right: Any, top: Any, bottom: Any) -> list[canvas.Floats]:
    corners = np.broadcast_arrays(left, top, right, top, right, bottom, left, bottom)
    return list(np.column_stack(corners).reshape(-1, 4, 2))


def _draw_branches(ax: Axes, tree: Tree, side: float) -> None:
    levels = range(1, len(tree.ancestors))
    low, high = np.unique(np.hstack([tree.branches(level) for level in levels]), axis=1)
    large = (high - low > 1) & ((high - low) / len(tree.order) * side > 7)
    frames = _boxes(low[large], high[large], low[large], high[large])
    width = 0.6 * (side / 300) ** 0.5
    ax.add_collection(PolyCollection(frames, fc="none", ec="#444444", lw=width, clip_on=False))


def _draw_groups(ax: Axes, tree: Tree, labels: Sequence[str], side: float) -> None:
    """A strip of the groups' colours along two sides, and as many numbers as have room."""
    n = len(tree.order)
    at, near, far = np.arange(n), _STRIP * n / 3, _STRIP * n * 4 / 3
    strips = _boxes(at, at + 1, n + near, n + far) + _boxes(-far, -near, at, at + 1)
    colors = np.tile(palette(n)[tree.order], (2, 1))
    ax.add_collection(PolyCollection(strips, facecolors=colors, lw=0, antialiased=False))
    canvas.bare(ax)
    ax.set(xlim=(-far, n), ylim=(n + far, 0))
    if side > 100:
        size = 7 if side > 220 else 5.5
        named = canvas.uncrowded(tree.place * side / n, 1.1 * size)
        ticks, names = tree.place[named] + 0.5, list(map(str, named))
        upright = side / n > 1.5 * size or n <= 10
        ax.set_xticks(ticks, names, rotation=0 if upright else 90)
        ax.set_yticks(ticks, [labels[group] for group in named])
        as_text(*ax.get_yticklabels())
        ax.tick_params(length=0 if len(named) == n else 1.5, width=0.4, pad=2, labelsize=size)


def _write_cells(ax: Axes, image: Any, matrix: canvas.Floats, form: str, side: float) -> None:
    """Each cell's number, if there is room for all."""
    if side / len(matrix) <= 10.5:
        return
    cells = [(r, s, _written(matrix[r, s], form)) for r, s in np.argwhere(np.isfinite(matrix))]
    if side / len(matrix) > 4.5 * max((len(text) for *_, text in cells), default=0) + 6:
        for row, column, text in cells:
            is_dark = np.dot(image.to_rgba(matrix[row, column])[:3], (0.3, 0.6, 0.1)) < 0.5
            style: dict[str, Any] = {"color": "white" if is_dark else canvas.INK, "fontsize": 6.5}
            ax.text(column + 0.5, row + 0.5, text, ha="center", va="center", **style)


def _written(number: float, form: str) -> str:
    return f"{number:.0f}" if 100 <= abs(number) < 1e6 else format(number, form)
