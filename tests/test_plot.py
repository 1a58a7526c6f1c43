"""The figures: what they draw is what the fit holds, whatever its size and labels."""

import datetime as dt
import io
import itertools
import subprocess
import sys

import layersbm as sbm
import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import polars as pl
import pytest
from layersbm import plot
from matplotlib import dates
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from models import paper

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def fit():
    """Groups 0 and 2 are siblings, and so are 1 and 3."""
    planted = sbm.generate.planted(nodes=40, edges=300, layers=3, directed=True, seed=1)
    return sbm.score(planted.network, planted.groups.with_columns(level_1=pl.col("group") % 2))


def scored(planted, **options):
    return sbm.score(planted.network, planted.groups, **options)


def on_a_line(values, cuts, **options):
    edges = pl.DataFrame({"when": values}).with_columns(
        source=pl.int_range(pl.len()) % 5, target=pl.int_range(pl.len()) % 3
    )
    network = sbm.Network(edges, time="when", directed=True, **options)
    return sbm.score(network, dict.fromkeys(network.nodes, 0), bins=cuts)


def spots(fit):
    return {node: (i % 7, i // 7) for i, node in enumerate(fit.network.nodes)}


def texts(figure):
    figure.savefig(io.BytesIO(), dpi=20)
    return [text.get_text() for text in figure.findobj(Text)]


def of_kind(ax, kind):
    return [drawn for drawn in ax.collections if isinstance(drawn, kind)]


def test_matplotlib_is_imported_only_when_a_figure_is_asked_for():
    script = """
import sys, layersbm as sbm
assert "matplotlib" not in sys.modules
sys.modules["matplotlib"] = None
try:
    sbm.plot
except sbm.LayerSBMError as error:
    print(error)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "pip install 'layersbm[plot]'" in run.stdout


def test_blocks_shows_the_counts_of_each_bin_in_the_order_of_the_hierarchy(fit):
    figure = plot.blocks(fit)
    order = [int(label.get_text()) for label in figure.axes[0].get_yticklabels()]
    order = [group for _, group in sorted(zip(figure.axes[0].get_yticks(), order, strict=True))]
    parent = dict(fit.groups.select("group", "level_1").rows())
    assert parent[order[0]] == parent[order[1]] != parent[order[2]] == parent[order[3]]
    shown = [ax.images[0].get_array().filled(0) for ax in figure.axes[:3]]
    for in_bin, source, target, edges in fit.block_counts.rows():
        assert shown[in_bin][order.index(source), order.index(target)] == edges
    assert np.sum(shown) == 300


def test_an_undirected_matrix_is_symmetric_and_counts_the_diagonal_once():
    fit = scored(sbm.generate.planted(nodes=40, edges=300, seed=1))
    matrix = plot.blocks(fit, per_bin=False).axes[0].images[0].get_array().filled(0)
    assert (matrix == matrix.T).all()
    assert np.triu(matrix).sum() == 300


def test_the_circle_joins_the_nodes_of_each_edge_in_their_colours(fit):
    (ax,) = plot.hierarchy(fit, bins=1).axes
    dots = of_kind(ax, PathCollection)[-1]
    color_at = {
        tuple(at.round(5)): to_hex(color)
        for at, color in zip(dots.get_offsets().data, dots.get_facecolors(), strict=True)
    }
    halves = of_kind(ax, LineCollection)[0]
    tips = [half[-(i % 2)] for i, half in enumerate(halves.get_segments())]
    drawn = [to_hex(color) for color in halves.get_colors()]
    assert drawn == [color_at[tuple(tip.round(5))] for tip in tips]
    pairs = fit.edges.filter(bin=1).unique(["source", "target"])
    colors = plot.group_colors(fit)
    expected = [(colors[a], colors[b]) for a, b in pairs["source_group", "target_group"].rows()]
    assert sorted(zip(drawn[::2], drawn[1::2], strict=True)) == sorted(expected)


def test_the_map_puts_each_node_at_its_position_in_its_groups_colour(fit):
    places = spots(fit)
    (dots,) = of_kind(plot.network(fit, places).axes[0], PathCollection)
    drawn = zip(map(tuple, dots.get_offsets()), map(to_hex, dots.get_facecolors()), strict=True)
    colors = plot.group_colors(fit)
    assert dict(drawn) == {places[n]: colors[g] for n, g in fit.groups["node", "group"].rows()}


def test_the_map_takes_a_layout_and_says_who_is_missing(fit):
    layout = nx.circular_layout(range(38))
    assert "Left out: 2 nodes without a position." in texts(plot.network(fit, layout))


def test_a_flight_over_the_date_line_goes_the_short_way():
    fit = sbm.score(pl.DataFrame({"source": ["NRT"], "target": ["HNL"]}), {"NRT": 0, "HNL": 0})
    at = pl.DataFrame({"node": ["NRT", "HNL"], "lat": [35.8, 21.3], "lon": [144.0, -158.0]})
    (lines,) = of_kind(plot.network(fit, at).axes[0], LineCollection)
    assert [np.ptp(line[:, 0]) for line in lines.get_segments()] == [58, 58]


def test_the_first_colours_stay_apart_without_red_or_green():
    fit = scored(sbm.generate.planted(nodes=80, edges=200, groups=12, seed=1))
    rgb = np.array([plt.matplotlib.colors.to_rgb(color) for color in plot.group_colors(fit)])
    # Viénot's projections, which are not those by which the colours were chosen.
    for red, green in ((0.112, 0.888), (0.293, 0.707)):
        linear = rgb**2.2
        seen = np.column_stack([linear[:, :2] @ (red, green), linear[:, 2]]) ** (1 / 2.2)
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 0.08


def test_the_histogram_holds_every_edge_and_cuts_at_the_change_points():
    fit = scored(sbm.generate.regimes(edges=900, seed=1), bins=[20, 70])
    (ax,) = plot.bins(fit).axes
    (cuts,) = of_kind(ax, LineCollection)
    assert [line[0, 0] for line in cuts.get_segments()] == fit.change_points
    steps = [patch.get_data() for patch in ax.patches]
    width = np.diff(steps[0].edges).max()
    assert sum(step.values @ np.diff(step.edges) for step in steps) / width == pytest.approx(900)


def test_times_are_shown_on_the_users_clock():
    start = dt.datetime(2024, 3, 1, 9)
    times = pl.Series([start + dt.timedelta(seconds=i**1.7) for i in range(400)])
    fit = on_a_line(times.dt.replace_time_zone("Asia/Tokyo"), [dt.datetime(2024, 3, 1, 12)])
    figure = plot.bins(fit)
    (cuts,) = of_kind(figure.axes[0], LineCollection)
    assert cuts.get_segments()[0][0, 0] == pytest.approx(dates.date2num(fit.change_points[0]))
    assert {"10:00", "16:00"} <= set(texts(figure))
    assert "(0) 09:00 – 12:00" in [t.replace("when ", "") for t in texts(plot.blocks(fit))]


@pytest.mark.parametrize(
    "values",
    [
        [5],
        [0.0, 1e-300],
        [-3, -2, 7],
        [2007, 2008, 2010],
        [2**62, 2**62 + 1],
        [1, 1, 1, 2, 2, 2, 3, 3, 4, 5, 90_000],
        [dt.date(2020, 1, 1)],
        [dt.date(1900, 1, 1), dt.date(2020, 5, 1)],
        [dt.timedelta(hours=1), dt.timedelta(days=9)],
    ],
    ids=str,
)
def test_any_ordered_values_are_drawn_in_full(values):
    fit = on_a_line(values, "none")
    figure = plot.bins(fit)
    texts(figure)
    (ax,) = figure.axes
    assert len(ax.patches) == fit.n_bins
    assert max(patch.get_data().values.max() for patch in ax.patches) > 0


def test_two_axes_give_a_map_of_every_edge():
    edges = sbm.generate.regimes(edges=500, seed=1).edges.with_columns(kind=pl.col("source") % 20)
    network = sbm.Network(edges, layer="kind", time="time")
    fit = sbm.score(network, dict.fromkeys(network.nodes, 0), bins={"time": [50]})
    assert plot.bins(fit).axes[0].collections[0].get_array().sum() == 500
    few = sbm.Network(edges.with_columns(pl.col("kind") % 3), layer="kind", time="time")
    fit = sbm.score(few, dict.fromkeys(few.nodes, 0), bins={"time": [50]})
    assert len(plot.bins(fit).axes[0].patches) == fit.n_bins == 6


def test_the_ribbons_are_the_flows_of_the_fit():
    planted = sbm.generate.drifting(nodes=60, edges=600, layers=2, moving=0.3, seed=1)
    fit = scored(planted, model=paper(overlapping=True), ends=planted.ends)
    *_, staying, moving = of_kind(plot.flows(fit).axes[0], PolyCollection)
    for drawn, stays in ((staying, True), (moving, False)):
        outlines = [path.vertices for path in drawn.get_paths()]
        widths = [round(np.ptp(line[line[:, 0] == line[0, 0], 1])) for line in outlines]
        rows = fit.flows.filter((pl.col("from_group") == pl.col("to_group")) == stays)
        colors = [plot.group_colors(fit)[group] for group in rows["from_group"]]
        assert sorted(zip(map(to_hex, drawn.get_facecolors()), widths, strict=True)) == sorted(
            zip(colors, rows["nodes"], strict=True)
        )
    assert texts(plot.hierarchy(fit, per_bin=True))


def test_facts_colour_the_flows_and_name_the_groups(fit):
    facts = fit.groups.select("node", side=pl.format("_side {}", "level_1"), age=pl.col("node") * 2)
    key = plot.flows(fit, facts=facts[1:], color_by="side").axes[0].get_legend()
    assert sorted(text.get_text() for text in key.get_texts()) == [
        "_side 0",
        "_side 1",
        "not given",
    ]
    assert "0 – 14" in texts(plot.flows(fit, facts=facts, color_by="age"))
    named = texts(plot.hierarchy(fit, facts=dict(facts["node", "side"].rows())))
    assert {f"{g}: _side {up}" for g, up in fit.groups["group", "level_1"].rows()} <= set(named)


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame.rename(columns={"node": "id"}).sort_values("id", ascending=False),
        lambda frame: frame.set_index("node"),
        lambda frame: frame.set_index("node")["side"],
        lambda frame: frame.to_dict("list"),
        lambda frame: pl.from_pandas(frame).lazy(),
    ],
)
def test_facts_are_taken_in_the_forms_that_people_have(fit, form):
    first = fit.groups.filter(group=0).select("node", side=pl.lit("left")).to_pandas()
    named = {text.get_text() for text in plot.hierarchy(fit, facts=form(first)).axes[0].texts}
    assert named == {"0: left", "1", "2", "3"}


@pytest.mark.parametrize("relative", [False, True])
def test_the_bars_of_a_ranking_add_up_to_its_lengths(fit, relative):
    ranking = sbm.select(fit.network, effort=0.1, seed=1)
    (ax,) = plot.ranking(ranking, relative=relative).axes
    lengths = ranking.table["description_length"].to_numpy()
    drawn = np.sum([bars.datavalues for bars in ax.containers], axis=0)
    assert drawn == pytest.approx(lengths - relative * lengths[0], abs=1e-5)


def every_figure(fit, ax=None):
    for draw in (plot.hierarchy, plot.blocks, plot.bins, plot.flows):
        yield draw(fit, ax=ax)
    yield plot.network(fit, spots(fit), ax=ax)


def test_one_node_one_group_and_one_bin_are_drawn_on_the_axes_given():
    fit = sbm.score(pl.DataFrame({"source": ["a"], "target": ["a"]}), {"a": 0})
    figure, ax = plt.subplots()
    for drawn in every_figure(fit, ax):
        assert drawn is figure
        assert ax.has_data()
        texts(figure)
        ax.clear()
    assert len(plt.get_fignums()) == 1


def test_labels_are_never_formulas_and_long_ones_keep_both_ends():
    names = ["$x^$", "<b>\x1b", "Ελληνικά " * 30 + "τέλος"]
    planted = sbm.generate.planted(nodes=20, edges=90, layers=3, seed=1)
    edges = planted.edges.with_columns(pl.col("layer").replace_strict(range(3), names))
    fit = sbm.score(edges, planted.groups)
    for figure in (
        plot.hierarchy(fit, per_bin=True),
        plot.blocks(fit),
        plot.bins(fit),
        plot.flows(fit),
    ):
        written = texts(figure)
        assert {"$x^$", "<b>\\x1b"} <= set(written)
        assert any(t.startswith("Ελλην") and t.endswith("λος") and len(t) < 35 for t in written)


def test_what_is_sampled_merged_or_left_out_is_said():
    fit = scored(sbm.generate.planted(nodes=3000, edges=25_000, groups=300, layers=100, seed=1))

    def notes(figure):
        return " ".join(text.get_text() for text in figure.findobj(Text)).replace("\n", " ")

    assert "A random sample of 20,000 of 25,000 edges." in notes(plot.hierarchy(fit))
    assert "20 of the 100 bins" in notes(plot.flows(fit))
    matrices = plot.blocks(fit)
    assert "The 30 bins with most edges, of 100. A cell sums" in notes(matrices)
    assert matrices.axes[0].images[0].get_array().sum() >= 250


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda fit: plot.bins(fit.network), "shows a Fit, not a Network"),
        (lambda fit: plot.ranking(fit), "select makes"),
        (lambda fit: plot.blocks(fit, bins=[3]), "at most 2"),
        (lambda fit: plot.blocks(fit, per_bin=True, ax=plt.gca()), "holds one panel"),
        (lambda fit: plot.flows(fit, colour_by="x"), "Did you mean 'color_by'"),
        (lambda fit: plot.flows(fit, color_by="party"), "a column of facts="),
        (lambda fit: plot.flows(fit, facts=fit.groups, color_by="grop"), "Did you mean 'group'"),
        (lambda fit: plot.hierarchy(fit, facts={"nobody": 1}), "is a node of the network"),
        (lambda fit: plot.network(fit, fit.memberships), "several rows for the node"),
    ],
)
def test_a_bad_call_is_told_what_to_do(fit, draw, message):
    with pytest.raises(sbm.InputError, match=message):
        draw(fit)
