"""The figures that a result calls for, each as an image with a heading and a caption."""

import base64
import contextvars
import io
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from html import escape

import polars as pl
from matplotlib import style
from matplotlib.figure import Figure

from layersbm import plot
from layersbm.base.extras import detached_figures
from layersbm.base.wording import joined, printable
from layersbm.network.node_tables import has_positions
from layersbm.result.fit import Fit
from layersbm.result.moving import n_moves
from layersbm.result.ranking import Ranking
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.links import do_weights_matter, is_nearly_complete

_MOST_CIRCLES = 20
_MOST_NAMED_PANELS = 4
_LETTERS = 14

Planned = tuple[str, Callable[[], Figure], str]


def of_ranking(ranking: Ranking) -> str:
    if len(ranking.fits) == 1:
        return ""
    return _section(
        "Where the models differ",
        partial(plot.ranking, ranking, relative=True),
        "Each term of a model's description length, less that of the best model. "
        "A model saves on what lies to the left, and pays for what lies to the right.",
    )


def of_fit(groups: Groups, facts: pl.DataFrame | None) -> str:
    return "".join(_section(*planned) for planned in _plan(groups.fit, facts, _names(groups)))


def _names(groups: Groups) -> pl.DataFrame | None:
    """For each node, what the page's sentences call its group."""
    names = pl.Series([groups.short_name(group) for group in range(groups.n_groups)])
    # Several values would be cut off in the middle.
    brief = names.str.replace(r"/.*", " +").zip_with(names.str.len_chars() > _LETTERS, names)
    names = brief.replace("", None)
    of_node = names.gather(groups.fit._solution.levels[0]).alias("name")
    return groups.fit.network._node_table.with_columns(of_node) if names.count() else None


def _plan(fit: Fit, facts: pl.DataFrame | None, names: pl.DataFrame | None) -> Iterator[Planned]:
    """Only those that say more than the words do."""
    has_groups, axes = fit.n_groups > 1, fit.network._coded.axes
    in_panels = names if fit.n_bins <= _MOST_NAMED_PANELS else None
    if has_groups and n_moves(fit):
        yield (
            "Moves between groups",
            partial(plot.flows, fit),
            "A column for each bin. Strong ribbons are the nodes that change groups, in the colour "
            "of the group that they leave.",
        )
    if has_groups:
        yield (
            "Groups",
            partial(plot.hierarchy, fit, facts=names),
            "The nodes by group, with the hierarchy in black. Edges follow the hierarchy, and each "
            "half of an edge has the colour of the group at its end.",
        )
    if facts is not None and has_positions(facts):
        draw = partial(plot.network, fit, facts, facts=names)
        yield "Map", draw, "The nodes by group, sized by degree."
    if fit.network.n_layers > 2:
        columns = joined(printable(axis.column, 30) for axis in axes)
        yield (
            "Bins",
            partial(plot.bins, fit, dates=True),
            f"How the edges spread over {columns}. The model treats those of one bin alike.",
        )
    if 1 < fit.n_bins <= _MOST_CIRCLES and not is_nearly_complete(fit.network._coded):
        yield (
            "Edges by bin",
            partial(plot.hierarchy, fit, per_bin=True, facts=in_panels),
            "The nodes on a circle by group, with the edges of each bin.",
        )
    if has_groups and do_weights_matter(fit):
        draw = partial(plot.blocks, fit, facts=names)
        yield "Weights between groups", draw, "The median weight of the edges."
    if has_groups and not is_nearly_complete(fit.network._coded):
        yield (
            "Edges between groups",
            partial(plot.blocks, fit, weights=False, facts=in_panels),
            "Groups are in the order of the hierarchy, and squares frame its branches.",
        )
    if has_groups and fit.n_bins > 1 and fit.model.overlapping:
        yield (
            "Moves between groups",
            partial(plot.flows, fit),
            "Each node counts, in each bin, for the group that holds most of its edges there.",
        )


def _section(heading: str, draw: Callable[[], Figure], caption: str) -> str:
    # Text stays text, so the reader's browser finds a font for any script.
    settings = {"svg.fonttype": "none", "svg.hashsalt": "layersbm"}
    svg = io.BytesIO()
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        context = contextvars.copy_context()
        context.run(detached_figures.set, True)
        figure = context.run(draw)
        # Laid out by the SVG backend, the bundles of edges would be rendered twice.
        figure.draw_without_rendering()
        figure.set_layout_engine(None)
        figure.savefig(svg, format="svg", dpi=190, metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return (
        f"<h2>{escape(heading)}</h2><figure>"
        f'<img alt="{escape(heading)}" width="{figure.get_figwidth() * 125:.0f}" src="{source}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
    )
