"""Given who is active: activity makes no groups and no change points, and patterns recur."""

import json

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from habits import drawn
from hypothesis import given, settings
from hypothesis import strategies as st
from layersbm import generate
from layersbm.cli import main
from models import paper
from weighing import assert_agrees_with_yardstick, assert_same_fit

CONTACTS = generate.contacts(groups=4, cuts=(0.3, 0.45, 0.8), seed=1)


def words(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def contacts():
    return sbm.fit(CONTACTS.network, seed=1)


rows = st.lists(st.tuples(*(st.integers(0, n) for n in (7, 7, 2, 5))), min_size=1, max_size=150)
axes = st.sampled_from([{}, {"layer": "kind"}, {"time": "t"}])


@settings(max_examples=60)
@given(rows, axes, st.booleans(), st.booleans(), st.booleans(), st.randoms())
def test_any_labelling_agrees_with_the_yardstick(rows, axes, directed, nested, assortative, random):
    # Each kind and each time has a node of its own, so that activity differs between them.
    rows += [(8 + t, v, t % 3, t) for t in range(6) for v in range(8)] * (len(rows) % 2) * 3
    table = pl.DataFrame(rows, ["source", "target", "kind", "t"], orient="row")
    network = sbm.Network(table, directed=directed, **axes)
    groups = pl.DataFrame({"node": network.nodes})
    groups = groups.with_columns(group=pl.Series([random.randrange(4) for _ in network.nodes]))
    groups = groups.with_columns(level_1=pl.col("group") % 2)
    model = sbm.Model(nested=nested, repeats="each", assortative=assortative)
    assert_agrees_with_yardstick(sbm.score(network, groups, model, bins="none"))


@pytest.mark.parametrize("directed", [False, True])
def test_states_and_windows_agree_with_the_yardstick(directed):
    network, truth = drawn("turnover", nodes=120, edges=2_000, groups=3, cuts=(0.5,), seed=1)
    network = sbm.Network(network.edges, time="t", directed=directed, nodes=list(truth))
    fit = sbm.score(network, truth, sbm.Model(repeats="each"), bins=[250, 500, 750])
    assert fit.bins["state"].to_list() == [0, 0, 1, 1]
    assert_agrees_with_yardstick(fit)


def test_one_group_costs_what_the_configuration_model_does():
    network = generate.planted(nodes=30, edges=200, layers=1, seed=1).network
    everyone = dict.fromkeys(network.nodes, 0)
    given, exact = (sbm.score(network, everyone, m) for m in (sbm.Model(repeats="each"), paper()))
    assert given.terms["edges"] == pytest.approx(exact.terms["edges"])


@pytest.mark.parametrize("groups", [1, 4])
@pytest.mark.parametrize("habit", ["busy nodes, 4 layers", "busy nodes, 60 layers", "turnover"])
def test_activity_makes_no_groups_and_no_change_points(habit, groups):
    network, truth = drawn(habit, groups=groups, seed=1)
    fit = sbm.fit(network, seed=1)
    assert (fit.n_groups, fit.change_points) == (groups, [])
    assert groups == 1 or sbm.compare(fit, truth).ami > 0.8


def test_a_change_of_preference_shows_among_comings_and_goings():
    network, _ = drawn("turnover", groups=4, cuts=(0.5,), seed=1)
    assert sbm.fit(network, seed=1).change_points == [pytest.approx(500, abs=30)]


def test_patterns_recur_and_a_short_one_is_told_as_one_event(contacts):
    assert contacts.bins["state"].to_list() == [0, 1, 0, 1]
    assert "These are alike: 0, 2; 1, 3." in words(contacts)
    assert words(contacts).count("then all is as before") == 1
    assert words(contacts).count(" nats), ") == 2


def test_labels_that_are_alike_are_named_and_merged():
    network = generate.planted(nodes=40, edges=1_200, layers=[1, 2, 1, 1, 2, 2], seed=1).network
    assert "These are alike: 0, 2, 3; 1, 4, 5." in words(sbm.fit(network, seed=1))
    merged = sbm.fit(network, bins="auto", seed=1)
    assert merged.bins.sort("layer")["bin"].to_list() == [0, 1, 0, 0, 1, 1]


def test_a_group_that_falls_silent_is_told_as_such():
    truth = generate.planted(nodes=200, edges=6_000, layers=1, seed=1)
    quiet = truth.groups.filter(group=0)["node"].implode()
    edges = truth.edges.drop("layer").with_columns(t=pl.int_range(pl.len()))
    is_silent = (pl.col("source").is_in(quiet) | pl.col("target").is_in(quiet)) & (
        pl.col("t") > 3_000
    )
    ranking = sbm.select(sbm.Network(edges.filter(~is_silent), time="t"), seed=1)
    assert ranking.best.change_points == [pytest.approx(3_000, abs=60)]
    assert ranking.best.bins["state"].to_list() == [0, 0]
    assert ranking.verdict.startswith("Who links to whom does not differ between the layers, but")
    assert "grows quieter" in words(ranking)


@pytest.mark.parametrize(
    ("network", "pattern", "activity"),
    [
        (lambda: generate.hidden_groups(seed=1).network, True, False),
        (lambda: drawn("busy nodes, 4 layers", groups=4, seed=1)[0], False, False),
        (lambda: drawn("turnover", groups=4, seed=1)[0], False, True),
    ],
)
def test_the_two_questions_are_answered_apart(network, pattern, activity):
    ranking = sbm.select(network(), seed=1)
    assert ("The layers carry information about the groups" in ranking.verdict) == pattern
    assert ("The layers carry no information" in ranking.verdict) != pattern
    assert ("Who is active differs" in ranking.verdict) == activity
    assert (ranking.best.model.layers == "null") != pattern


@pytest.mark.parametrize(("name", "matter"), [("physicians", False), ("congress-terms", True)])
def test_the_papers_verdicts_stand(shared_data, name, matter):
    verdict = sbm.select(sbm.read(shared_data / f"{name}.csv", directed=True), seed=1).verdict
    assert verdict.startswith(f"The layers carry {'' if matter else 'no '}information")


def test_naming_one_field_changes_no_other(contacts, tmp_path, capsys):
    assert_same_fit(sbm.fit(CONTACTS.network, sbm.Model(), seed=1), contacts)
    generate.contacts(nodes=30, pairs=100, seed=1).edges.write_csv(path := tmp_path / "in.csv")
    usual = {"layers": "independent", "nested": True, "priors": "conditional", "repeats": "auto"}
    for options, changed in [
        ([], {}),
        (["--flat"], {"nested": False}),
        (["--model", "null"], {"layers": "null"}),
        (["--repeats", "once"], {"repeats": "once"}),
        (["--priors", "exact"], {"priors": "exact"}),
    ]:
        assert not main(["fit", str(path), "--json", "--effort", "0.05", *options])
        assert json.loads(capsys.readouterr().out)["model"].items() >= (usual | changed).items()


def test_it_is_scored_saved_sampled_and_drawn_from(contacts, tmp_path):
    scored = sbm.score(CONTACTS.network, contacts.groups, bins=contacts.bins)
    assert scored.terms == pytest.approx(contacts.terms)
    contacts.save(tmp_path / "fit.layersbm")
    assert_same_fit(sbm.load(tmp_path / "fit.layersbm"), contacts)
    cuts = sbm.sample(contacts, draws=25, chains=2, thin=2, seed=1).change_points
    for number, true in enumerate(CONTACTS.change_points):
        near = cuts.filter((pl.col("time") - true).abs() < 5_000, change_point=number)
        assert near["probability"].sum() > 0.5
    again = generate.from_fit(contacts, seed=1)
    assert again.n_edges == contacts.edges["counted"].sum()
    assert sbm.compare(sbm.fit(again, seed=1), contacts).ami > 0.9


@pytest.mark.parametrize("steps", [2, 3, 4])
def test_a_few_snapshots_that_are_alike_have_no_change_point(steps):
    truth = sbm.generate.planted(nodes=200, edges=3_000, layers=["assortative"] * steps, seed=1)
    assert sbm.fit(sbm.Network(truth.edges, time="layer"), seed=1).change_points == []


def test_the_null_model_predicts_with_who_is_active_under_each_label():
    rng = np.random.default_rng(1)
    layer = rng.integers(2, size=1_000)
    source, target = rng.integers(100, size=(2, 1_000)) + 100 * layer
    network = sbm.Network({"source": source, "target": target, "layer": layer})
    fit = sbm.fit(network, sbm.Model("null"), seed=1)
    assert sbm.predict.layers(fit, [(0, 1), (100, 101)], top=1)["layer"].to_list() == [0, 1]
