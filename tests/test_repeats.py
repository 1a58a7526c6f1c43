"""Counting each pair once: the draw, and all that works on such a fit."""

import json
import warnings
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layersbm import generate
from models import paper
from polars.testing import assert_frame_equal
from weighing import assert_agrees_with_yardstick, assert_same_fit

ONCE = sbm.Model(repeats="once")
COVARIATES = paper("covariates", repeats="once")
QUICK = {"effort": 0.05, "seed": 1}
SMALL = generate.contacts(nodes=40, pairs=300, groups=2, cuts=(0.5,), seed=1)


def pair(directed=False):
    ends = ["source", "target"]
    return ends if directed else [pl.min_horizontal(ends), pl.max_horizontal(ends).alias("other")]


def test_the_papers_model_counts_each_record():
    fit = sbm.fit(SMALL.network, paper("null"), **QUICK)
    assert fit.model == paper("null")
    assert "counted" not in fit.edges.columns
    assert "These groups mean little" in str(fit)
    assert_agrees_with_yardstick(fit)


def test_select_refuses_a_mix():
    with pytest.raises(sbm.InputError, match="mix repeats='each' and repeats='once'"):
        sbm.select(SMALL.network, [paper(), ONCE])


records = st.lists(
    st.tuples(*(st.integers(0, most) for most in (4, 4, 2, 9, 3))), min_size=1, max_size=40
).filter(lambda rows: any(row[-1] for row in rows))
models = st.builds(
    sbm.Model,
    st.sampled_from(["independent", "covariates", "null"]),
    *[st.booleans()] * 3,
    priors=st.sampled_from(["exact", "smooth"]),
    repeats=st.just("once"),
)
axes = st.sampled_from([{}, {"layer": "kind"}, {"time": "t"}, {"layer": "kind", "time": "t"}])


@settings(max_examples=60)
@given(records, models, axes, st.booleans(), st.sampled_from([None, "auto", "none"]))
def test_any_fit_is_that_of_its_counted_rows(tmp_path_factory, rows, model, axes, directed, bins):
    table = pl.DataFrame(rows, ["source", "target", "kind", "t", "n"], orient="row")
    network = sbm.Network(table, count="n", directed=directed, **axes)
    fit = sbm.fit(network, model, bins=bins, **QUICK)
    assert_agrees_with_yardstick(fit)
    real = fit.edges.filter(pl.col("n") > 0)
    assert fit.edges.height == table.height
    assert real.null_count().sum_horizontal().item() == 0
    assert real.group_by(pair(directed)).agg(pl.col("counted").sum())["counted"].eq(1).all()
    assert set(real["bin"]) == set(fit.bins["bin"])
    assert fit.block_counts["edges"].sum() == network.n_edges
    assert fit.block_counts["counted"].sum() == fit.edges["counted"].sum()

    path = tmp_path_factory.mktemp("once") / "fit.layersbm"
    fit.save(path)
    assert_same_fit(sbm.load(path), fit)
    ends = fit.edges if model.overlapping else None
    scored = sbm.score(network, fit.groups, model, ends=ends, bins=fit.bins)
    assert scored.description_length == pytest.approx(fit.description_length)
    better = sbm.fit(network, model, bins=bins, start=fit, effort=0.05, seed=2)
    assert better.description_length <= fit.description_length + 1e-9
    assert generate.from_fit(fit, seed=1).n_edges == fit.edges["counted"].sum()
    if not model.overlapping:
        assert sbm.predict.spurious(fit)["log_odds"].is_finite().all()
        asked = real.select("source", "target", *axes.values())
        assert sbm.predict.edges(fit, asked)["log_odds"].is_finite().all()
        posterior = sbm.sample(fit, draws=3, chains=2, thin=15, seed=1)
        assert posterior.traces["description_length"][5] == pytest.approx(
            posterior.draw(5).description_length
        )


def test_each_edge_of_a_pair_is_as_likely_to_be_drawn():
    pairs = pl.DataFrame({"source": range(3_000), "target": range(1, 3_001)})
    rows = pairs.join(pl.DataFrame({"layer": ["a", "b", "c"], "n": [1, 6, 3]}), how="cross")
    network = sbm.Network(rows, count="n")
    drawn = sbm.score(network, dict.fromkeys(range(3_001), 0), ONCE).edges
    shares = drawn.group_by("layer").agg(pl.col("counted").mean()).sort("layer")["counted"]
    assert shares.to_list() == pytest.approx([0.1, 0.6, 0.3], abs=0.025)


@pytest.mark.parametrize("model", [ONCE, replace(COVARIATES, overlapping=True)])
def test_the_order_of_the_rows_changes_nothing(model):
    rows = SMALL.edges.sample(fraction=1, shuffle=True, seed=1)
    fit, other = (
        sbm.fit(sbm.Network(table, time="time"), model, **QUICK) for table in (SMALL.edges, rows)
    )
    assert fit.terms == other.terms
    tables = [each.edges.drop("row", strict=False) for each in (fit, other)]
    assert_frame_equal(*tables, check_row_order=False)


def test_huge_counts_take_no_memory():
    rows = generate.counts(nodes=40, pairs=200, seed=1).edges.with_columns(pl.col("count") * 10**6)
    for model, least in ((ONCE, 200), (sbm.Model(), 150)):
        fit = sbm.fit(sbm.Network(rows, count="count"), model, **QUICK)
        assert least <= fit.edges["counted"].sum() <= 200


@pytest.mark.parametrize("kind", ["contacts", "messages", "counts", "multiplex"])
def test_nothing_comes_from_nothing(kind):
    network = getattr(generate, kind)(nodes=100, pairs=700, groups=1, seed=1).network
    fit = sbm.fit(network, sbm.Model("covariates"), effort=0.1, seed=1)
    assert (fit.n_groups, fit.change_points) == (1, [])


def test_all_records_place_the_cuts_better_than_one_of_each_pair():
    placed, drawn = [], []
    for seed in range(30):
        truth = generate.contacts(nodes=80, pairs=900, groups=2, cuts=(0.5,), seed=seed)
        fit = sbm.fit(truth.network, COVARIATES, n_groups=2, max_bins=3, **QUICK)
        alone = sbm.Network(fit.edges.filter(counted=1).select(truth.edges.columns), time="time")
        other = sbm.fit(alone, paper("covariates"), n_groups=2, max_bins=3, **QUICK)
        for errors, (point,) in ((placed, fit.change_points), (drawn, other.change_points)):
            errors.append(abs(point - truth.change_points[0]))
    assert np.median(placed) < 0.8 * np.median(drawn)


def test_shifted_records_keep_their_pairs_and_lose_their_change_points():
    shifted = generate.shifted(SMALL.network, seed=1)
    assert_frame_equal(shifted.edges.drop("time"), SMALL.edges.drop("time"))
    assert len(sbm.fit(SMALL.network, COVARIATES, **QUICK).change_points) == 1
    assert sbm.fit(shifted, COVARIATES, **QUICK).change_points == []


def test_sampling_takes_in_the_luck_of_the_draw():
    fit = sbm.fit(SMALL.network, COVARIATES, **QUICK)
    alone = sbm.Network(fit.edges.filter(counted=1).select(SMALL.edges.columns), time="time")
    same = sbm.score(alone, fit.groups, paper("covariates"), bins=fit.change_points)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sbm.LayerSBMWarning)
        honest, narrow = (sbm.sample(each, draws=100, chains=2, seed=1) for each in (fit, same))
    assert honest.traces.height == 200
    entropy = [
        p.change_points.filter(change_point=0).select(pl.col("probability").entropy()).item()
        for p in (honest, narrow)
    ]
    assert entropy[0] > entropy[1] + 0.5
    assert not set(honest.change_points["time"]) <= set(alone.edges["time"])


def test_a_nearly_complete_network_is_said_to_be():
    source, target = np.triu_indices(30, 1)
    count = np.ceil(np.random.default_rng(1).lognormal(1, 1.5, len(source))).astype(int)
    full = sbm.Network({"source": source, "target": target, "n": count}, count="n")
    assert "counts held nearly all the evidence" in " ".join(
        str(sbm.fit(full, ONCE, **QUICK)).split()
    )
    assert "evidence" not in str(sbm.fit(SMALL.network, ONCE, **QUICK))


def test_a_collapsed_fit_says_what_to_do():
    network = generate.planted(nodes=20, edges=600, groups=1, layers=150, seed=1).network
    fit = sbm.score(network, {node: node for node in range(20)}, paper())
    assert "20 of the 20 nodes are in groups of one or two" in str(fit)
    assert "The default model" in json.loads(fit.to_json())["notes"][0]
    assert "mean little" not in str(sbm.score(network, dict.fromkeys(range(20), 0)))


def test_batches_choose_for_each_network(tmp_path):
    plain = generate.regimes(nodes=30, edges=300, seed=1).network
    for _ in range(2):
        fits, table = sbm.fit_many({"a": SMALL.network, "b": plain}, out=tmp_path, **QUICK)
        assert table["repeats"].to_list() == ["auto", "each"]
        assert 300 <= fits["a"].edges["counted"].sum() < 400


def test_a_checkpoint_carries_on(tmp_path):
    path = tmp_path / "so-far.layersbm"
    cut = sbm.fit(SMALL.network, checkpoint=path, time_limit=1e-6, **QUICK)
    assert not cut.complete
    assert sbm.load(path).model == cut.model
    done = sbm.fit(SMALL.network, checkpoint=path, **QUICK)
    assert done.complete
    assert_same_fit(sbm.load(path), done)
    assert_agrees_with_yardstick(done)


def test_the_school_has_its_classes(shared_data):
    network = sbm.read(shared_data / "highschool-day1.csv", time="t")
    facts = pl.read_csv(shared_data / "highschool.nodes.csv")
    for seed in range(1, 4):
        fit = sbm.fit(network, seed=seed)
        assert fit.n_groups <= 13
        assert fit.bins["t_cut_nats"].fill_null(1).min() > 0
        assert sbm.compare(fit, facts, by=("community", "class")).ami > 0.8
