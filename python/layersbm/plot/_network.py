"""The nodes at given positions, coloured by group."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from layersbm.base.checks import checks_keywords, flag
from layersbm.base.wording import counted
from layersbm.errors import InputError
from layersbm.network.node_tables import LATITUDE, LONGITUDE, by_node, usual_column
from layersbm.plot import _canvas as canvas
from layersbm.plot._colors import palette
from layersbm.plot._facts import column_of, fact_of, group_labels
from layersbm.plot._panels import MOST_LINES, Edges, Lines, check_bins, titles_of
from layersbm.plot._text import as_text, shortened
from layersbm.result.fit import Fit, Level

_MOST_DOTS = 200_000
_MOST_KEYS = 24


@checks_keywords
def network(
    fit: Fit,
    positions: Any,
    *,
    x: str | None = None,
    y: str | None = None,
    edges: bool = True,
    bins: int | Iterable[int] | None = None,
    facts: Any = None,
    label_by: str | None = None,
    level: Level = 0,
    ax: Axes | None = None,
) -> Figure:
    """Draw the nodes where you place them, coloured by group and sized by degree.

    A node in several groups has the colour of the one that holds most of its ends.

    Args:
        fit: What to draw.
        positions: A table with the column `node` and two of coordinates, or a dict of node to
            (x, y), such as NetworkX's layouts return.
        x: The column that runs across. `x`, `longitude` and `lon` need no naming.
        y: The column that runs up. `y`, `latitude` and `lat` need no naming.
        edges: Whether to draw the edges.
        bins: The numbers of the bins whose edges are drawn. By default all.
        facts: A table with a column `node`, or a dict by node, to label each group in the key
            with the value most common in it.
        label_by: The column of `facts`, if it has several.
        level: The level of the hierarchy whose groups are drawn, or `"communities"`.
        ax: Where to draw. By default, a new figure.
    """
    fit = canvas.check_fit(fit)._at(level)
    shown, table = (
        check_bins(fit, bins),
        by_node(fit.network._node_table, _unpaired(positions), "positions"),
    )
    flag("edges", edges)
    labels = group_labels(fit, fact_of(fit, facts, label_by, "label_by"))
    columns = _coordinate(table, x, "x", LONGITUDE), _coordinate(table, y, "y", LATITUDE)
    at = np.column_stack([column.to_numpy() for column in columns])
    placed = np.flatnonzero(np.isfinite(at).all(axis=1))
    if not len(placed):
        raise InputError("positions gives no node both of its coordinates.")
    missing = len(at) - len(placed)
    notes = [f"Left out: {counted(missing, 'node')} without a position." * bool(missing)]
    low, high = at[placed].min(axis=0), at[placed].max(axis=0)
    on_earth = columns[0].name.lower() in LONGITUDE and np.abs(at[placed, 1]).max() <= 90
    # A degree of longitude shrinks away from the equator.
    aspect = 1 / max(np.cos(np.radians(low[1] + high[1]) / 2), 0.2) if on_earth else 1.0
    wide, tall = (high - low) * (1, aspect)
    shape = tall / wide if wide else 1
    ax = canvas.one_panel(ax, 5.6 + 1.4 * (shape < 0.7), 0.7 + 5.6 * np.clip(shape, 0.3, 0.7))
    if len(placed) > _MOST_DOTS:
        notes.append(f"A random sample of {_MOST_DOTS:,} of {len(placed):,} nodes.")
        placed = np.random.default_rng(0).choice(placed, _MOST_DOTS, replace=False)
    _draw_nodes(ax, fit, at, placed, labels)
    ax.margins(0.03)
    ax.set_aspect(aspect if 0.1 < shape < 10 else "auto", adjustable="datalim")
    if edges:
        every = Edges(fit)
        _draw_edges(ax, every.lines(shown, MOST_LINES), at, on_earth and wide > 300)
        notes.append(every.note)
        as_text(ax.set_title(titles_of(fit, [shown], 50)[0], fontsize="small"))
    if columns[0].name == "x" and columns[1].name == "y":
        canvas.bare(ax)
    else:
        as_text(ax.set_xlabel(shortened(columns[0].name, 50), fontsize="small"))
        as_text(ax.set_ylabel(shortened(columns[1].name, 40), fontsize="small"))
    return canvas.finish([ax], notes)


def _unpaired(positions: Any) -> Any:
    """A dict of node to (x, y) as a dict of columns."""
    if not isinstance(positions, Mapping) or {"node", "x", "y"} <= positions.keys():
        return positions
    try:
        x, y = np.array(list(positions.values()), dtype=np.float64).reshape(len(positions), 2).T
    except (TypeError, ValueError):
        raise InputError("positions must map each node to a pair of numbers (x, y).") from None
    return {"node": list(positions), "x": x, "y": y}


def _coordinate(
    table: pl.DataFrame, given: str | None, option: str, usual: tuple[str, ...]
) -> pl.Series:
    if given is None:
        given = usual_column(table, (option, *usual))
    if given is None and table.width == 2:
        given = table.columns[option == "y"]
    column = column_of(table, given or "", option)
    if not column.dtype.is_numeric():
        raise InputError(f"{option}= needs numbers, and {column.name!r} holds {column.dtype}.")
    return column.cast(pl.Float64)


def _draw_nodes(ax: Axes, fit: Fit, at: canvas.Floats, placed: Any, labels: list[str]) -> None:
    degrees = fit._tables.degrees
    placed = placed[np.argsort(degrees[placed], kind="stable")]
    usual = np.clip(canvas.side_of(ax) / len(placed) ** 0.5 * 0.7, 0.7, 7)
    across = usual * np.clip((degrees[placed] / degrees.mean()) ** 0.3, 0.65, 2.2)
    colors = palette(fit.n_groups)
    style: dict[str, Any] = {"ec": "white", "lw": 0.06 * usual * (usual > 2), "zorder": 3}
    style["rasterized"] = len(placed) > 2 * canvas.MOST_VECTORS
    ax.scatter(
        at[placed, 0], at[placed, 1], across**2, colors[fit._solution.levels[0][placed]], **style
    )
    # Names need the width that a second column would take.
    keys = min(fit.n_groups, _MOST_KEYS if all(map(str.isdigit, labels)) else _MOST_KEYS // 2)
    title = "group" if keys == fit.n_groups else f"largest of\n{fit.n_groups:,} groups"
    canvas.legend(ax, list(colors[:keys]), labels[:keys], title)


def _draw_edges(ax: Axes, lines: Lines, at: canvas.Floats, wraps: bool) -> None:
    ends = np.stack([at[lines.source], at[lines.target]], axis=1)
    ends = ends[np.isfinite(ends).all(axis=(1, 2))]
    if wraps:
        # The short way round leaves the map on one side and comes back on the other.
        turn = 360 * np.round((ends[:, 1, 0] - ends[:, 0, 0]) / 360)
        back = ends[turn != 0]
        back[:, 0, 0] += turn[turn != 0]
        ends[:, 1, 0] -= turn
        ends = np.vstack([ends, back])
    alpha = float(np.clip(7 / max(len(ends), 1) ** 0.5, 0.04, 0.5))
    many = len(ends) > canvas.MOST_VECTORS
    drawn = LineCollection(list(ends), colors="#555555", lw=0.35, alpha=alpha, rasterized=many)
    ax.add_collection(drawn, autolim=False)
