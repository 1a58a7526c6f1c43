"""Predictions are differences of the description length, as the yardstick counts it."""

import datetime as dt
import itertools
import math

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm import generate, predict
from models import paper
from weighing import PLAIN_MODELS, model_id, yardstick_terms

GROUPS = pl.DataFrame(
    {"node": range(8), "group": [0, 0, 0, 1, 1, 2, 3, 3], "level_1": [0, 0, 0, 0, 0, 1, 1, 1]}
)
BINS = {0: 0, 1: 0, 2: 1}


def scored(rows, model, directed):
    table = pl.DataFrame(rows, ["source", "target", "layer"], orient="row")
    return sbm.score(
        sbm.Network(table, directed=directed, nodes=range(8)), GROUPS, model, bins=BINS
    )


def length(rows, model, directed):
    return sum(yardstick_terms(scored(rows, model, directed)).values())


def copies(rows, edge, directed):
    return sum(row == edge or (not directed and (row[1], row[0], row[2]) == edge) for row in rows)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", PLAIN_MODELS, ids=model_id)
def test_log_odds_equal_differences_of_the_yardstick(model, directed):
    rng = np.random.default_rng(PLAIN_MODELS.index(model))
    # A parallel pair, a loop, and node 7 without edges.
    rows = [(0, 1, 0), (0, 1, 0), (2, 2, 1), (3, 4, 1), (5, 6, 2), (1, 5, 2)]
    rows += map(tuple, rng.integers([7, 7, 3], size=(10, 3)).tolist())
    fit, whole = scored(rows, model, directed), length(rows, model, directed)

    asked = [(0, 1, 0), (3, 3, 2), (7, 6, 1), tuple(rng.integers([8, 8, 3]).tolist())]
    for edge, found in zip(asked, predict.edges(fit, asked)["log_odds"], strict=True):
        gain = whole - length([*rows, edge], model, directed)
        assert found == pytest.approx(gain + math.log(copies(rows, edge, directed) + 1), abs=1e-8)

    own = predict.spurious(fit).sort("row")["log_odds"]
    for row in (0, 2, 5):
        gain = length(rows[:row] + rows[row + 1 :], model, directed) - whole
        assert own[row] == pytest.approx(
            gain + math.log(copies(rows, rows[row], directed)), abs=1e-8
        )


@pytest.fixture(scope="module")
def truth():
    return generate.planted(nodes=60, edges=1500, layers=3, heavy_tails=True, signal=0.9, seed=1)


@pytest.fixture(scope="module")
def fit(truth):
    return sbm.score(truth.network, truth.groups)


def test_an_open_layer_sums_the_layers_which_share_it_out(fit):
    each = np.exp(predict.edges(fit, [(1, 2, layer) for layer in range(3)])["log_odds"].to_numpy())
    for pairs in ([(1, 2)], [(1, 2, None)]):
        answer = predict.edges(fit, pairs).row(0, named=True)
        assert answer["log_odds"] == pytest.approx(math.log(each.sum()))
        assert answer["probability"] == pytest.approx(each.sum() / (1 + each.sum()))
    shares = predict.layers(fit, [(1, 2)]).sort("layer")["probability"]
    assert shares.to_list() == pytest.approx(each / each.sum())


@pytest.mark.parametrize("incoming", [False, True])
@pytest.mark.parametrize("model", PLAIN_MODELS[::4], ids=model_id)
def test_candidates_are_the_best_of_all_absent_edges(model, incoming):
    truth = generate.planted(nodes=120, edges=900, heavy_tails=True, directed=incoming, seed=2)
    fit, node = sbm.score(truth.network, truth.groups, model), "target" if incoming else "source"
    keys = ["source", "target", "layer"]
    every = pl.DataFrame(
        list(itertools.product(range(120), range(120), range(2))), keys, orient="row"
    )
    absent = every.filter(pl.col("source") != pl.col("target")).join(truth.edges, keys, how="anti")
    if not incoming:
        absent = absent.join(
            truth.edges, left_on=keys, right_on=["target", "source", "layer"], how="anti"
        )
    scores = predict.edges(fit, absent).sort(node, "log_odds", descending=[False, True])
    expected = scores.group_by(node, maintain_order=True).head(3)
    found = predict.candidates(fit, top=3, incoming=incoming)
    assert found["log_odds"].to_numpy() == pytest.approx(expected["log_odds"].to_numpy())
    assert found.join(absent, keys, how="anti").is_empty()


def test_candidates_of_one_node_in_one_layer_follow_its_kind(fit, truth):
    found = predict.candidates(fit, 5, layer=0, top=3)
    group = truth.groups["group"]
    assert found.select("source", "layer").unique().rows() == [(5, 0)]
    assert group.gather(found["target"]).to_list() == [group[5]] * 3


def test_edges_that_break_the_pattern_look_spurious(fit, truth):
    inside = pl.col("source_group") == pl.col("target_group")
    worst = truth.ends[predict.spurious(fit).filter(layer=0)["row"].head(15)]
    assert not worst.select(inside.any()).item()


def test_held_out_layers_are_found(truth):
    kept, held = truth.edges[::2], truth.edges[1::2]
    fit = sbm.score(sbm.Network(kept, nodes=range(60)), truth.groups, paper("covariates"))
    guess = predict.layers(fit, held, top=1)
    assert (guess["layer"] == held["layer"]).mean() > 0.7


def test_a_time_stands_for_its_bin():
    truth = generate.regimes(nodes=40, edges=800, lengths=(5, 5), signal=0.95, seed=1)
    day = dt.date(2020, 1, 1) + pl.duration(days=pl.col("time").floor().cast(pl.Int64))
    network = sbm.Network(truth.edges.with_columns(time=day), time="time")
    fit = sbm.score(network, truth.groups, bins=[dt.date(2020, 1, 6)])
    a, b = truth.groups.filter(group=0)["node"].head(2)
    times = ["2019-06-01", "2020-01-05", "2020-01-06", "2030-01-01"]
    odds = predict.edges(fit, [(a, b, time) for time in times])["log_odds"]
    assert odds[0] == pytest.approx(odds[1])
    assert odds[2] == pytest.approx(odds[3])
    assert odds[1] > odds[2] + 2
    best = predict.layers(fit, [(a, b)], top=1)
    assert best["time_low", "time_high"].row(0) == (dt.date(2020, 1, 1), dt.date(2020, 1, 5))
    with pytest.raises(sbm.InputError, match="asks for time 'soon'"):
        predict.edges(fit, [(a, b, "soon")])


def test_either_of_two_axes_may_be_left_open():
    truth = generate.regimes(nodes=20, edges=300, seed=1)
    table = truth.edges.with_columns(kind=pl.Series(["a", "b", "b"] * 100))
    fit = sbm.score(sbm.Network(table, layer="kind", time="time"), truth.groups, bins=[20])
    asked = [(1, 2, *at) for at in itertools.product(["a", "b", None], [0.0, 50.0, None])]
    odds = np.exp(predict.edges(fit, asked)["log_odds"].to_numpy()).reshape(3, 3)
    assert odds[:2].sum(axis=0) == pytest.approx(odds[2])
    assert odds[:, :2].sum(axis=1) == pytest.approx(odds[:, 2])
    assert predict.candidates(fit, [1], layer=("b", None))["kind"].unique().to_list() == ["b"]


@pytest.mark.filterwarnings("ignore:The chains disagree")
def test_a_posterior_averages_the_odds_of_its_draws():
    truth = generate.planted(nodes=20, edges=80, groups=2, signal=0.5, seed=1)
    posterior = sbm.sample(
        sbm.score(truth.network, truth.groups), draws=4, chains=1, n_groups=2, seed=1
    )
    fits, pairs = [posterior.draw(i) for i in range(4)], [(0, 1, 0), (2, 3, 1)]
    new = [np.exp(predict.edges(fit, pairs)["log_odds"].to_numpy()) for fit in fits]
    own = [np.exp(-predict.spurious(fit).sort("row")["log_odds"].to_numpy()) for fit in fits]
    assert np.ptp(new, axis=0).max() > 0
    found = predict.edges(posterior, pairs)["log_odds"].to_numpy()
    assert found == pytest.approx(np.log(np.mean(new, axis=0)))
    found = predict.spurious(posterior).sort("row")["log_odds"].to_numpy()
    assert found == pytest.approx(-np.log(np.mean(own, axis=0)))
    best = predict.candidates(posterior, 0, top=2)
    again = predict.edges(posterior, best["source", "target", "layer"])
    assert best["log_odds"].to_list() == pytest.approx(again["log_odds"].to_list())


def test_no_pairs_give_no_rows(fit):
    assert predict.edges(fit, []).columns == ["source", "target", "log_odds", "probability"]
    assert predict.layers(fit, []).is_empty()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda fit: predict.edges(fit, [(0, 999)]), "no node 999"),
        (lambda fit: predict.edges(fit, [(0, 1, 7)]), "Row 0 asks for layer 7"),
        (lambda fit: predict.edges(fit, [(0, 1), (2,)]), "list of tuples"),
        (lambda fit: predict.edges(fit, pl.DataFrame({"sorce": [0], "target": [1]})), "'sorce'"),
        (lambda fit: predict.edges(fit.network, [(0, 1)]), "from a Fit or a Posterior"),
        (lambda fit: predict.candidates(fit, 0, layer=(0, 1)), "one value for each axis"),
        (lambda fit: predict.candidates(fit, []), "nodes is empty"),
        (lambda fit: predict.spurious(fit, top=0), "top must"),
    ],
)
def test_bad_questions_are_named(fit, ask, message):
    with pytest.raises(sbm.InputError, match=message):
        ask(fit)


def test_odds_too_small_for_a_float_keep_their_logarithm():
    rows = [(0, 1, "x", 2000), (0, 2, "y", 1)]
    model, groups = paper("independent", False), dict.fromkeys(range(4), 0)

    def scored(rows):
        table = pl.DataFrame(rows, ["source", "target", "layer", "n"], orient="row")
        return sbm.score(sbm.Network(table, count="n", nodes=range(4)), groups, model)

    fit = scored(rows)
    gains = [
        fit.description_length - scored([*rows, (2, 3, x, 1)]).description_length for x in "xy"
    ]
    assert gains[0] < -800
    found = sbm.predict.edges(fit, [(2, 3, "x"), (2, 3, "y")])["log_odds"]
    assert found.to_list() == pytest.approx(gains)
    assert sbm.predict.candidates(fit, 3, layer="x")["log_odds"].is_finite().sum() == 3
    assert sbm.predict.spurious(fit)["log_odds"].is_finite().all()
    assert sbm.predict.layers(fit, [(2, 3)])["probability"].to_list() == pytest.approx([1, 0])
