"""Real weights, and counts as weights."""

import math

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
import yardstick_weights
from hypothesis import given
from hypothesis import strategies as st
from layersbm import generate
from layersbm.cli import main
from models import paper
from weighing import assert_agrees_with_yardstick, assert_same_fit

FLOWS = generate.flows(seed=1)


@pytest.fixture(scope="module")
def fit():
    return sbm.fit(FLOWS.network, seed=1)


def words(result):
    return " ".join(str(result).split())


def test_a_block_costs_what_integrating_over_its_mean_and_the_noise_gives():
    residuals, shrinkage = np.array([0.3, 1.1, -0.2, 0.9]), 0.5
    ln_variance, z = np.meshgrid(np.linspace(-14, 14, 1401), np.linspace(-12, 12, 1201))
    variance, scale = np.exp(ln_variance), yardstick_weights.LEAST_SQUARES
    mean = z * np.sqrt(variance / shrinkage)
    prior = np.sqrt(scale / 2 / np.pi / variance) * np.exp(-scale / 2 / variance - z**2 / 2)
    squares = sum((residual - mean) ** 2 for residual in residuals)
    density = (
        prior / np.sqrt(2 * np.pi) * np.exp(-squares / 2 / variance) / (2 * np.pi * variance) ** 2
    )
    nats = yardstick_weights.blocks_nats(np.ones((4, 1)), residuals, 0, shrinkage)
    assert nats == pytest.approx(-math.log(density.sum() * 0.02**2), abs=1e-6)


@given(
    rows=st.lists(st.tuples(*(st.integers(0, n) for n in (7, 7, 2, 2))), min_size=1, max_size=40),
    layers=st.sampled_from(["independent", "covariates", "null"]),
    flags=st.tuples(*[st.booleans()] * 4),
    kind=st.sampled_from(["normal", "lognormal", "standard_cauchy", "poisson"]),
    repeats=st.sampled_from(["each", "once"]),
    seed=st.integers(0, 99),
)
def test_any_weighted_fit_agrees_with_the_yardstick(rows, layers, flags, kind, repeats, seed):
    corrected, directed, is_timed, moving = flags
    rng = np.random.default_rng(seed)
    edges = pl.DataFrame([*rows, (0, 1, 0, 1)], ["source", "target", "at", "n"], orient="row")
    edges = edges.with_columns(w=getattr(rng, kind)(size=edges.height))
    axis = {"time" if is_timed else "layer": "at"}
    network = sbm.Network(edges, **axis, count="n", weight="w", directed=directed, nodes=range(8))
    moving = moving and layers == "independent"
    model = paper(layers, corrected, repeats=repeats, moving=moving)
    scored = sbm.score(network, dict(enumerate(rng.integers(3, size=8))), model, bins="none")
    assert_agrees_with_yardstick(scored)
    found = sbm.fit(network, model, start=scored, effort=0.05, seed=seed)
    assert_agrees_with_yardstick(found)
    assert str(found)
    if not is_timed:
        assert found.description_length <= scored.description_length + 1e-9


@pytest.mark.parametrize(
    ("truth", "least"),
    [
        (generate.flows(groups=1, seed=1), 1),
        (generate.flows(noise=0.3, seed=1), 1),
        (FLOWS, 0.95),
        (generate.flows(nodes=400, edges=6_000, noise=0.3, seed=1), 0.95),
        (generate.flows(nodes=400, edges=6_000, groups=1, seed=1), 1),
        (generate.flows(noise=0.7, factors=(1, 4, 1), seed=1), 0.95),
        (generate.flows(noise=0.7, factors=(4, 1 / 4), seed=1), 0.95),
        (generate.correlations(groups=1, seed=1), 1),
        (generate.correlations(seed=1), 0.9),
    ],
    ids=[
        "none",
        "clear",
        "noisy",
        "sparse",
        "sparse none",
        "one layer",
        "opposite",
        "noise",
        "correlated",
    ],
)
def test_groups_that_only_the_weights_show_are_found(truth, least):
    assert sbm.compare(sbm.fit(truth.network, seed=1), truth).nmi >= least


def test_the_diagonal_of_a_correlation_matrix_makes_no_groups():
    matrix = np.corrcoef(np.random.default_rng(1).normal(size=(60, 200)))
    network = sbm.Network(matrix, weight="weight")
    assert not network.directed
    fit = sbm.fit(network, seed=1)
    assert fit.n_groups == 1
    assert "those of loops are left aside" in words(fit)


def test_select_says_whether_the_weights_matter():
    assert "The weights carry information" in sbm.select(FLOWS.network, effort=0.2, seed=1).verdict
    truth = generate.planted(seed=1)
    edges = truth.edges.with_columns(w=np.random.default_rng(1).lognormal(size=truth.edges.height))
    edges = edges.with_columns(pl.col("w") * 10 ** pl.col("layer"))
    ranking = sbm.select(sbm.Network(edges, weight="w"), effort=0.2, seed=1)
    assert "The weights carry no information" in ranking.verdict
    assert sbm.compare(ranking.best, sbm.fit(truth.network, ranking.best.model, seed=1)).nmi == 1


def test_neither_the_unit_nor_the_order_of_the_rows_changes_anything(fit):
    for factor in (1e-200, 1e200):
        edges = FLOWS.edges.reverse().with_columns(pl.col("weight") * factor)
        other = sbm.fit(sbm.Network(edges, weight="weight"), seed=1, threads=1)
        assert other.groups.equals(fit.groups)
        assert other.description_length == pytest.approx(fit.description_length, rel=1e-9)
    assert "on a logarithmic scale" in words(fit)


def test_a_change_in_the_weights_alone_is_a_change_point():
    edges = generate.flows(noise=0.5, edges=2_000, factors=(4, 1 / 4), seed=1).edges
    time = pl.col("layer") + np.random.default_rng(1).random(edges.height)
    fit = sbm.fit(sbm.Network(edges.with_columns(t=time), time="t", weight="weight"), seed=1)
    assert fit.change_points == pytest.approx([1], abs=0.01)
    cuts = sbm.sample(fit, draws=20, chains=2, thin=2, seed=1).change_points
    assert cuts.filter((pl.col("t") - 1).abs() < 0.02)["probability"].sum() > 0.9


def test_how_often_a_pair_recurs_informs_the_groups_without_swamping_them():
    edges = generate.flows(noise=0.7, seed=1).edges
    counts = edges.with_columns(n=(pl.col("weight") / 1000).ceil().cast(int)).drop("weight")
    fit = sbm.fit(sbm.Network(counts, count="n"), seed=1)
    assert (fit.model.repeats, fit.n_groups) == ("auto", 4)
    assert "how often each pair recurs" in words(fit)
    assert_agrees_with_yardstick(fit)
    mostly_ones = np.random.default_rng(1).zipf(3.5, edges.height) ** 3
    assert sbm.fit(sbm.Network(counts.with_columns(n=mostly_ones), count="n"), seed=1).n_groups == 1


def test_tables_figures_and_predictions_show_the_typical_weight(fit, tmp_path):
    blocks = fit.block_counts
    inside = fit.edges.filter(source_group=0, target_group=0)["weight"].median()
    assert blocks.filter(source_group=0, target_group=0)["weight"].item() == inside
    image = sbm.plot.blocks(fit).axes[0].images[0].get_array()
    assert set(image.ravel()) == set(blocks["weight"])
    fit.report(tmp_path / "report.html")
    assert "Weights between groups" in (tmp_path / "report.html").read_text()
    held, kept = FLOWS.edges.gather_every(10), FLOWS.edges.filter(pl.int_range(pl.len()) % 10 > 0)
    rest = sbm.fit(sbm.Network(kept, weight="weight"), seed=1)
    for asked in (held, held.drop("layer")):
        errors = (sbm.predict.edges(rest, asked)["typical_weight"] / held["weight"]).log()
        assert abs(errors.mean()) < 0.2
        assert errors.std() < 1.15


def test_it_is_saved_sampled_and_drawn_from(fit, tmp_path):
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(loaded := sbm.load(tmp_path / "fit.layersbm"), fit)
    assert str(loaded) == str(fit)
    posterior = sbm.sample(fit, draws=30, thin=3, seed=1)
    assert sbm.compare(posterior, FLOWS).nmi > 0.95
    length = posterior.traces["description_length"][5]
    assert posterior.draw(5).description_length == pytest.approx(length)
    twin = generate.from_fit(fit, seed=1)
    assert twin.edges["weight"].log().std() == pytest.approx(
        FLOWS.edges["weight"].log().std(), rel=0.1
    )
    assert sbm.compare(sbm.fit(twin, seed=1), fit).nmi > 0.85


@pytest.mark.parametrize("kind", ["overlapping", "moving"])
def test_the_other_kinds_of_group_keep_what_the_weights_show(fit, kind):
    network = generate.flows(noise=0.5, factors=(4, 4), seed=1).network
    other = sbm.fit(network, sbm.Model(**{kind: True}), effort=0.2, seed=1)
    assert other.n_groups == 4
    assert_agrees_with_yardstick(other)


def test_the_command_takes_a_weight(tmp_path, capsys):
    FLOWS.edges.write_csv(tmp_path / "trade.csv")
    assert not main(["fit", str(tmp_path / "trade.csv"), "--weight", "weight", "--seed", "1"])
    assert capsys.readouterr().out.startswith("4 groups")


@pytest.mark.parametrize("count", [0.5, -1, 3e9])
def test_what_is_no_count_is_pointed_to_weight(count):
    with pytest.raises(sbm.InputError, match="weight='x'"):
        sbm.Network({"source": [0], "target": [1], "x": [count]}, count="x")


@pytest.mark.parametrize("weight", [math.inf, math.nan, None, "heavy"])
def test_what_is_no_weight_is_refused(weight):
    with pytest.raises(sbm.InputError, match=r"'x'.*row 0"):
        sbm.Network({"source": [0], "target": [1], "x": [weight]}, weight="x")
