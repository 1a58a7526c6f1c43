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
from layersbm.network.node_tables import has_positions
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking

_MOST_CIRCLES = 20

Planned = tuple[str, Callable[[], Figure], str]


def of_ranking(ranking: Ranking) -> str:
    return _section(
        "Where the models differ",
        partial(plot.ranking, ranking, relative=True),
        "Each term of a model's description length, less that of the best model. "
        "A model saves on what lies to the left, and pays for what lies to the right.",
    )


def of_fit(fit: Fit, facts: pl.DataFrame | None) -> str:
    return "".join(_section(*planned) for planned in _plan(fit, facts))


def _plan(fit: Fit, facts: pl.DataFrame | None) -> Iterator[Planned]:
    if fit.model.moving and fit.n_bins > 1:
        yield (
            "Moves between groups",
            partial(plot.flows, fit),
            "A column for each bin. Strong ribbons are the nodes that change groups, in the colour "
            "of the group that they leave.",
        )
    yield (
        "Groups",
        partial(plot.hierarchy, fit),
        "The nodes by group, with the hierarchy in black. Edges follow the hierarchy, and each "
        "half of an edge has the colour of the group at its end.",
    )
    if facts is not None and has_positions(facts):
        yield "Map", partial(plot.network, fit, facts), "The nodes by group, sized by degree."
    if fit.network.n_layers > 1:
        yield (
            "Bins",
            partial(plot.bins, fit),
            "How the edges spread over the layers. The model treats those of one bin alike.",
        )
    if 1 < fit.n_bins <= _MOST_CIRCLES:
        yield (
            "Edges by bin",
            partial(plot.hierarchy, fit, per_bin=True),
            "The same circle, with the edges of each bin.",
        )
    if fit.network._coded.weight is not None:
        yield "Weights between groups", partial(plot.blocks, fit), "The median weight of the edges."
    yield (
        "Edges between groups",
        partial(plot.blocks, fit, weights=False),
        "Groups are in the order of the hierarchy, and squares frame its branches.",
    )
    if fit.n_bins > 1 and fit.model.overlapping:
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
