"""With the groups held, the bins that are found against all that there are."""

import itertools
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from enumeration import groupings
from layersbm import _core
from layersbm.search.bins.rebinning import rebin
from layersbm.search.options import Options
from layersbm.search.problem import Problem
from layersbm.search.search import Search
from models import paper
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, model_id

LAYERED = [model for model in PLAIN_MODELS if model.layers != "null"]
KINDS = [model for model in LAYERED if model.nested and model.priors == "exact"]


def patchwork(seed, shape, n_edges=400, n_nodes=24):
    """Edges on a grid of values, each cell of one of three kinds, with nodes that come and go."""
    rng = np.random.default_rng(seed)
    place = [rng.integers(n, size=n_edges) for n in shape]
    steps = [(rng.random(n) < 0.3) | (np.arange(n) == n // 2) for n in shape]
    kind = sum(np.cumsum(step)[at] for step, at in zip(steps, place, strict=True)) % 3
    source = rng.integers(n_nodes - 2 * kind)
    partner = (kind - source) % 3 + 3 * rng.integers(n_nodes // 3 - kind)
    target = np.where(rng.random(n_edges) < 0.85, partner, rng.integers(n_nodes, size=n_edges))
    return pl.DataFrame(
        {"source": source, "target": target, **dict(zip("xy", place, strict=False))}
    )


def all_cuts(n):
    return [np.cumsum([0, *cuts]) for cuts in itertools.product((0, 1), repeat=n - 1)]


def weigher(fit):
    """The length of the fit's groups under other bins, from the scorer and not the bin search."""
    problem = Problem.of(fit._tables.counting, fit.model)
    return lambda *bins: problem.length(
        replace(fit._solution, bins=tuple(np.asarray(b, dtype=np.uint32) for b in bins))
    )


def rebinned(fit, max_bins=200):
    """The length of the fit's groups under the best bins that are found for them."""
    coded = fit.network._coded
    problem = Problem.of(fit._tables.counting, fit.model)
    options = Options((1, coded.n_nodes), max_bins, 1, 0)
    search = Search(problem, (None,) * len(coded.axes), options, _core.Control(1))
    return problem.length(rebin(search, fit._solution))


def planted_groups(network, model, bins, ends=None):
    nodes = network.nodes
    groups = pl.DataFrame({"node": nodes, "group": nodes % 6, "level_1": nodes % 3})
    return sbm.score(network, groups, model, bins=bins, ends=ends)


@pytest.mark.parametrize("model", LAYERED, ids=model_id)
def test_cuts_equal_enumeration(model):
    seed = LAYERED.index(model)
    n = 12 if model in KINDS[:2] else 7
    network = sbm.Network(patchwork(seed, [n]), value="x", directed=seed % 3 == 0)
    fit = sbm.fit(network, model, seed=1, effort=0.1, threads=1)
    assert fit.description_length == pytest.approx(min(map(weigher(fit), all_cuts(n))), rel=1e-11)
    assert_agrees_with_yardstick(fit)


@pytest.mark.parametrize("model", LAYERED, ids=model_id)
def test_mergers_equal_enumeration(model):
    seed = LAYERED.index(model)
    network = sbm.Network(patchwork(seed, [6]), layer="x", directed=seed % 3 == 1)
    fit = sbm.fit(network, model, bins="auto", seed=1, effort=0.1, threads=1)
    best = min(map(weigher(fit), groupings(6)))
    assert fit.description_length == pytest.approx(best, rel=1e-11)
    assert_agrees_with_yardstick(fit)


@pytest.mark.parametrize("model", KINDS, ids=model_id)
def test_a_grid_equals_enumeration(model):
    network = sbm.Network(patchwork(2, [3, 6], 900), layer="x", time="y")
    fit = sbm.fit(network, model, bins="auto", seed=1, effort=0.1, threads=1)
    every = itertools.product(groupings(3), all_cuts(6))
    assert fit.n_bins > 1
    assert fit.description_length == pytest.approx(min(itertools.starmap(weigher(fit), every)))
    assert_agrees_with_yardstick(fit)


@pytest.mark.parametrize("max_bins", [2, 200])
@pytest.mark.parametrize("layers", ["independent", "covariates"])
def test_dynamic_programming_is_exact_beyond_enumeration(layers, max_bins):
    network = sbm.Network(patchwork(2, [13], 700), value="x")
    fit = planted_groups(network, paper(layers), [])
    few = [bins for bins in all_cuts(13) if bins[-1] < min(max_bins, 5)]
    best = min(map(weigher(fit), few))
    assert best < fit.description_length
    assert rebinned(fit, max_bins) <= best + 1e-8
    if max_bins == 2:
        assert rebinned(fit, max_bins) == pytest.approx(best, rel=1e-11)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", LAYERED[::3], ids=model_id)
def test_cuts_equal_enumeration_with_overlap(model, directed):
    edges = patchwork(3, [6])
    ends = edges.with_columns(
        source_group=(pl.col("source") + 3 * (pl.col("x") > 3) * (pl.col("source") < 9)) % 6,
        target_group=pl.col("target") % 6,
    )
    network = sbm.Network(edges, value="x", directed=directed, nodes=range(26))
    fit = planted_groups(network, replace(model, overlapping=True), "none", ends)
    assert rebinned(fit) == pytest.approx(min(map(weigher(fit), all_cuts(6))), rel=1e-11)
    assert_cuts_are_worth_their_removal(fit, 0)


def assert_cuts_are_worth_their_removal(fit, number):
    column, bins, weigh = "xy"[number], list(fit._solution.bins), weigher(fit)
    table = fit.bins.select(f"{column}_low", f"{column}_cut_nats").unique().sort(f"{column}_low")
    first, *worths = table[f"{column}_cut_nats"]
    assert first is None
    assert len(worths) == bins[number].max() > 0
    for cut, worth in enumerate(worths, 1):
        without = [b - (b >= cut) if axis == number else b for axis, b in enumerate(bins)]
        assert worth == pytest.approx(weigh(*without) - fit.description_length, abs=1e-7)


@pytest.mark.parametrize("model", KINDS, ids=model_id)
def test_a_cut_is_worth_what_its_removal_loses(model):
    edges = patchwork(4, [9, 5]).with_columns(pl.col("y") + pl.col("x"))
    for bins in ([4], [2, 3, 7], "none"):
        line = sbm.Network(edges, value="x", directed=True)
        assert_cuts_are_worth_their_removal(planted_groups(line, model, bins), 0)
        grid = sbm.Network(edges, time=("x", "y"))
        for number in (0, 1):
            fit = planted_groups(grid, model, {"x": bins, "y": [3, 8]})
            assert_cuts_are_worth_their_removal(fit, number)
