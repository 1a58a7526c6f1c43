"""Counting each pair once: the choice, the draw, and all that works on such a fit."""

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
from layersbm.cli import main
from polars.testing import assert_frame_equal
from weighing import assert_agrees_with_yardstick, assert_same_fit

ONCE = sbm.Model(repeats="once")
COVARIATES = sbm.Model("covariates", repeats="once")
QUICK = {"effort": 0.05, "seed": 1}
SMALL = generate.contacts(nodes=40, pairs=300, groups=2, cuts=(0.5,), seed=1)


def choice(network):
    everyone = dict.fromkeys(network.nodes, 0)
    return sbm.score(network, everyone, bins="none").model.repeats


def pair(directed=False):
    ends = ["source", "target"]
    return ends if directed else [pl.min_horizontal(ends), pl.max_horizontal(ends).alias("other")]


@pytest.mark.parametrize("groups", [1, 4])
@pytest.mark.parametrize("kind", ["contacts", "messages", "counts", "multiplex"])
def test_recurring_records_are_counted_once(kind, groups):
    assert choice(getattr(generate, kind)(groups=groups, seed=1).network) == "once"


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize(
    ("nodes", "edges", "groups"),
    [(200, 4_000, 4), (40, 20_000, 4), (100, 20_000, 20), (30, 5_000, 6), (600, 150_000, 6)],
)
def test_independent_edges_are_counted_each_however_dense(nodes, edges, groups, loops, directed):
    rows = generate.planted(nodes=nodes, edges=edges, groups=groups, seed=1).edges
    rows = rows.filter(loops | (pl.col("source") != pl.col("target")))
    assert choice(sbm.Network(rows, directed=directed)) == "each"


def test_a_hub_does_not_hide_the_repeats_of_the_others():
    others = generate.counts(nodes=100, pairs=600, seed=1).edges
    hub = pl.DataFrame({"source": 100, "target": range(100), "layer": 0, "count": 60})
    rows = pl.concat([others, hub], how="vertical_relaxed")
    assert choice(sbm.Network(rows, count="count")) == "once"


def test_a_few_huge_counts_show_in_a_network_that_is_only_sampled():
    rows = generate.planted(nodes=5_000, edges=50_000, layers=1, seed=1).edges
    rows = rows.with_columns(count=pl.when(pl.int_range(pl.len()) % 50 == 0).then(60).otherwise(1))
    assert choice(sbm.Network(rows, count="count")) == "once"


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("physicians", {"directed": True}, "each"),
        ("congress-terms", {"directed": True}, "each"),
        ("congress-years", {"directed": True}, "each"),
        ("eu-air", {}, "each"),
        ("arxiv", {}, "each"),
        ("bikes", {"directed": True}, "once"),
        ("highschool", {}, "once"),
    ],
)
def test_the_choice_on_real_networks(shared_data, name, options, expected):
    assert choice(sbm.read(shared_data / f"{name}.csv", **options)) == expected


def test_a_named_model_counts_each_record_and_warns():
    with pytest.warns(sbm.LayerSBMWarning, match="300 pairs, far more unevenly.*repeats='once'"):
        fit = sbm.fit(SMALL.network, sbm.Model("null"), **QUICK)
    assert fit.model == sbm.Model("null")
    assert "counted" not in fit.edges.columns
    assert "These groups mean little" in str(fit)
    assert_agrees_with_yardstick(fit)


def test_select_refuses_a_mix():
    with pytest.raises(sbm.InputError, match="mix repeats='each' and repeats='once'"):
        sbm.select(SMALL.network, [sbm.Model(), ONCE])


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


@settings(max_examples=120)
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
    fit = sbm.fit(sbm.Network(rows, count="count"), **QUICK)
    assert fit.edges["counted"].sum() == 200


@pytest.mark.parametrize("kind", ["contacts", "messages", "counts", "multiplex"])
def test_nothing_comes_from_nothing(kind):
    network = getattr(generate, kind)(nodes=100, pairs=700, groups=1, seed=1).network
    fit = sbm.fit(network, replace(COVARIATES, repeats="auto"), effort=0.1, seed=1)
    assert (fit.n_groups, fit.change_points) == (1, [])


def test_all_records_place_the_cuts_better_than_one_of_each_pair():
    placed, drawn = [], []
    for seed in range(30):
        truth = generate.contacts(nodes=80, pairs=900, groups=2, cuts=(0.5,), seed=seed)
        fit = sbm.fit(truth.network, COVARIATES, n_groups=2, max_bins=3, **QUICK)
        alone = sbm.Network(fit.edges.filter(counted=1).select(truth.edges.columns), time="time")
        other = sbm.fit(alone, sbm.Model("covariates"), n_groups=2, max_bins=3, **QUICK)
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
    same = sbm.score(alone, fit.groups, sbm.Model("covariates"), bins=fit.change_points)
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


def test_the_output_says_what_was_seen_and_done(tmp_path, capsys):
    SMALL.edges.write_csv(path := tmp_path / "contacts.csv")
    said = f"{SMALL.edges.height:,} records fall on 300 pairs, far more unevenly than chance; each"
    run = [str(path), "--time", "time", "--effort", "0.05", "--seed", "1"]
    assert not main(["select", *run, "--report", str(tmp_path / "page.html")])
    printed = " ".join(capsys.readouterr().out.split())
    assert said in printed
    assert "does not compare" in printed
    assert said in (tmp_path / "page.html").read_text()
    for options, repeats in [
        ([], "once"),
        (["--model", "null"], "each"),
        (["--model", "null", "--repeats", "auto"], "once"),
        (["--repeats", "each", "--bins", "50000"], "each"),
    ]:
        assert not main(["fit", *run, "--json", *options])
        out, err = capsys.readouterr()
        assert json.loads(out)["model"]["repeats"] == repeats
        assert "300 pairs" in json.loads(out)["notes"][0]
        assert ("--repeats once" in err) == (repeats == "each")
    assert not main(["info", str(path), "--json"])
    assert json.loads(capsys.readouterr().out)["pairs"] == 300


def test_a_nearly_complete_network_is_said_to_be():
    source, target = np.triu_indices(30, 1)
    count = np.ceil(np.random.default_rng(1).lognormal(1, 1.5, len(source))).astype(int)
    full = sbm.Network({"source": source, "target": target, "n": count}, count="n")
    assert "counts held nearly all the evidence" in " ".join(str(sbm.fit(full, **QUICK)).split())
    assert "evidence" not in str(sbm.fit(SMALL.network, **QUICK))


def test_a_collapsed_fit_says_what_to_do():
    network = generate.planted(nodes=20, edges=600, groups=1, layers=150, seed=1).network
    fit = sbm.score(network, {node: node for node in range(20)}, sbm.Model())
    assert "20 of the 20 nodes are in groups of one or two" in str(fit)
    assert "covariates" in json.loads(fit.to_json())["notes"][0]
    assert "mean little" not in str(sbm.score(network, dict.fromkeys(range(20), 0)))


def test_batches_choose_for_each_network(tmp_path):
    plain = generate.regimes(nodes=30, edges=300, seed=1).network
    for _ in range(2):
        fits, table = sbm.fit_many({"a": SMALL.network, "b": plain}, out=tmp_path, **QUICK)
        assert table["repeats"].to_list() == ["once", "each"]
        assert fits["a"].edges["counted"].sum() == 300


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
    best_levels = []
    for seed in range(1, 6):
        fit = sbm.fit(network, seed=seed)
        assert fit.n_groups <= 13
        assert fit.bins["t_cut_nats"].min() > 0
        pupils = fit.groups.join(facts.filter(pl.col("class") != "teacher"), on="node")
        in_commonest = pupils.group_by("group").agg(pl.col("class").unique_counts().max())
        assert in_commonest["class"].sum() > 0.95 * len(pupils)
        levels = fit.groups.columns[1:]
        best_levels.append(max(sbm.compare(fit, facts, by=(by, "class")).nmi for by in levels))
    # Whether one level holds just the three classes is a near tie, which seeds decide.
    assert np.median(best_levels) > 0.85
