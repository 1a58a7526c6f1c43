"""Groups that change from bin to bin."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layersbm import generate
from layersbm.cli import main
from layersbm.search.moving import driver
from models import paper
from polars.testing import assert_frame_equal
from weighing import assert_agrees_with_yardstick, assert_same_fit

MOVING = paper(moving=True)
SMALL = {"nodes": 120, "edges": 700, "groups": 3, "steps": 6, "signal": 0.8}
TRUTH = generate.snapshots(**SMALL, seed=1)


@pytest.fixture(scope="module")
def fit():
    return sbm.fit(TRUTH.network, MOVING, seed=1)


def agreement(fit, truth):
    """The NMI over every node at every step."""
    found = fit.edges["source_group"].to_list()
    return sbm.compare(dict(enumerate(found)), dict(enumerate(truth.ends["source_group"]))).nmi


def words(result):
    return " ".join(str(result).split())


@given(
    rows=st.lists(st.tuples(*(st.integers(0, n) for n in (6, 6, 4, 3))), min_size=2, max_size=30),
    flags=st.tuples(*[st.booleans()] * 4),
    priors=st.sampled_from(["exact", "smooth"]),
    repeats=st.sampled_from(["each", "once", "runs"]),
    seed=st.integers(0, 99),
)
def test_any_paths_agree_with_the_yardstick(rows, flags, priors, repeats, seed):
    corrected, nested, directed, merged = flags
    edges = pl.DataFrame([*rows, (0, 1, 0, 1)], ["source", "target", "t", "n"], orient="row")
    network = sbm.Network(edges, time="t", count="n", directed=directed, nodes=range(8))
    model = sbm.Model("independent", corrected, False, nested, priors, repeats, moving=True)
    bins, rng = [2, 3] if merged else "none", np.random.default_rng(seed)
    visits = sbm.score(network, dict.fromkeys(range(8), 0), model, bins=bins).memberships
    group = rng.integers(4, size=visits.height)
    paths = visits.select("node", "bin").with_columns(group=group, level_1=group % 2)
    scored = sbm.score(network, paths, model, bins=bins)
    assert_agrees_with_yardstick(scored)
    assert_same_fit(sbm.score(network, scored.memberships, model, bins=bins), scored)
    found = sbm.fit(network, model, bins=bins, start=scored, effort=0.1, seed=seed)
    assert_agrees_with_yardstick(found)
    assert found.description_length <= scored.description_length + 1e-9
    assert str(found)


@pytest.mark.parametrize(
    ("stay", "edges", "signal", "least"),
    [(0.98, 2000, 0.6, 0.97), (0.9, 2000, 0.6, 0.94), (0.95, 1000, 0.6, 0.92)],
)
def test_planted_paths_are_found(stay, edges, signal, least):
    for seed in range(2):
        truth = generate.snapshots(stay=stay, edges=edges, signal=signal, seed=seed)
        fit = sbm.fit(truth.network, MOVING, seed=seed)
        planted = sbm.score(truth.network, truth.memberships, MOVING)
        assert fit.n_groups == 4
        assert fit.description_length <= planted.description_length
        assert agreement(fit, truth) > least


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    "model", [replace(MOVING, nested=False), replace(MOVING, degree_corrected=False)]
)
def test_nodes_that_join_and_leave_are_followed(model, directed):
    truth = generate.snapshots(nodes=300, edges=4_000, steps=12, directed=directed, seed=2)
    there = [(pl.col(end) % 12 - pl.col("layer")).abs() < 5 for end in ("source", "target")]
    truth = replace(truth, ends=truth.ends.filter(there))
    fit = sbm.fit(truth.network, model, seed=1)
    assert fit.n_groups == 4
    assert agreement(fit, truth) > 0.85
    assert fit.memberships.filter(pl.col("degree") > 0).height == truth.memberships.height


def test_groups_that_dissolve_long_before_the_end_are_found():
    truth = generate.snapshots(nodes=200, edges=1_200, steps=80, stay=0.8, signal=0.8, seed=1)
    fit = sbm.fit(truth.network, MOVING, seed=1)
    assert fit.n_groups == 4
    assert agreement(fit, truth) > 0.9


@pytest.mark.parametrize(
    ("event", "said"),
    [("split", "splits from"), ("merger", "merges into"), ("birth", "is born")],
)
def test_an_event_is_found_at_its_step(event, said):
    truth = generate.snapshots(stay=0.95, event=event, seed=1)
    fit = sbm.fit(truth.network, MOVING, seed=1)
    assert re.search(rf"events group \d {said}( \d)? in bin 10 order", words(fit))
    assert "events" not in words(sbm.score(TRUTH.network, TRUTH.memberships, MOVING))
    planted = sbm.score(truth.network, truth.memberships, MOVING)
    assert re.search(rf"events group \d {said}( \d)? in bin 10 order", words(planted))


def test_the_tables_tell_one_story(fit):
    memberships = fit.memberships
    assert memberships["node", "bin"].is_unique().all()
    ends = fit.edges.join(memberships, left_on=["source", "bin"], right_on=["node", "bin"])
    assert ends.height == fit.edges.height
    assert ends["source_group"].equals(ends["group"])
    usual = memberships.group_by("node").agg(pl.col("group").mode().min()).sort("node")
    assert usual["group"].equals(fit.groups["group"])
    steps = memberships.with_columns(from_group=pl.col("group").shift().over("node"))
    moved = steps.filter(pl.col("from_group") != pl.col("group")).sort("bin", "node")
    assert (
        fit.moves.rows()
        == moved.select("node", "bin", pl.col("bin").alias("when"), "from_group", "group").rows()
    )
    assert (
        fit.flows.filter(pl.col("from_group") != pl.col("to_group"))["nodes"].sum() == moved.height
    )
    assert f"{moved.height} by" in words(fit)
    assert "the labels of 'layer': 0, 1, 2" in words(fit)
    assert sbm.fit(TRUTH.network, effort=0.01, seed=1).moves.is_empty()


def test_select_says_whether_nodes_move():
    ranking = sbm.select(TRUTH.network, moving=True, effort=0.1, seed=1)
    assert ranking.best.model.moving
    assert ranking.table["moving"].sum() == 1
    assert "Nodes change groups" in ranking.verdict
    still = generate.snapshots(**SMALL, stay=1, seed=1).network
    ranking = sbm.select(still, moving=True, effort=0.1, seed=1)
    assert not ranking.best.model.moving
    assert "Nodes do not change groups" in ranking.verdict
    assert "change groups" not in sbm.select(still, effort=0.1, seed=1).verdict


def test_select_points_to_moving_groups_where_they_would_win(tmp_path):
    ranking = sbm.select(TRUTH.network, effort=0.1, seed=1)
    assert "moving=True" in ranking.verdict
    assert len(ranking.fits) == 2
    ranking.save(tmp_path / "ranking.layersbm")
    assert sbm.load(tmp_path / "ranking.layersbm").verdict == ranking.verdict
    named = TRUTH.edges.with_columns(pl.format("kind {}", "layer").alias("layer"))
    assert "moving" not in sbm.select(named, effort=0.1, seed=1).verdict


@pytest.mark.parametrize("stay", [1, 0.95])
def test_a_first_look_at_many_edges_goes_on_only_if_nodes_move(monkeypatch, stay):
    looked = []
    monkeypatch.setattr(driver, "_MANY_ROWS", 1_000)
    monkeypatch.setattr(driver.PathSearch, "mend", lambda _, best: looked.append(best) or best)
    network = generate.snapshots(**SMALL, stay=stay, seed=1).network
    fit = sbm.fit(network, MOVING, effort=0.1, seed=1)
    assert fit.n_groups == 3
    assert bool(looked) == (fit.moves.height > 0) == (stay < 1)


def test_nodes_that_only_come_and_go_are_not_said_to_move():
    edges = generate.snapshots(nodes=200, edges=3_000, steps=10, stay=1, signal=0.8, seed=1).edges
    there = [(pl.col(end) % 10 - pl.col("layer")).abs() < 4 for end in ("source", "target")]
    assert (
        "Nodes change"
        not in sbm.select(edges.filter(there), moving=True, effort=0.1, seed=1).verdict
    )


@pytest.mark.parametrize(("groups", "stay"), [(1, 1), (4, 1), (4, 0.9)])
def test_pairs_that_persist_make_no_groups_and_no_moves(groups, stay):
    truth = generate.snapshots(nodes=200, edges=1_600, groups=groups, stay=stay, carry=0.5, seed=1)
    ranking = sbm.select(truth.network, moving=True, effort=0.1, seed=1)
    best = ranking.best
    assert (best.n_groups, best.model.moving) == (groups, stay < 1)
    assert agreement(best, truth) > 0.88
    assert "repeat a pair, and count as such" in ranking.verdict


def test_a_run_counts_where_it_begins():
    edges = [("a", "b", 0), ("b", "a", 1), ("a", "c", 2), ("a", "b", 3), ("a", "c", 3)]
    fit = sbm.score(sbm.Network(edges, layer=2), dict.fromkeys("abc", 0), paper(repeats="runs"))
    assert fit.edges["counted"].to_list() == [1, 0, 1, 1, 0]
    assert_agrees_with_yardstick(fit)


def test_the_bins_of_a_time_are_searched():
    truth = generate.snapshots(nodes=200, edges=3_000, steps=5, stay=0.6, signal=0.8, seed=1)
    jitter = np.random.default_rng(1).random(truth.edges.height)
    network = sbm.Network(truth.edges.with_columns(t=pl.col("layer") + jitter), time="t")
    fit = sbm.fit(network, MOVING, seed=1)
    assert fit.n_groups == 4
    assert fit.change_points == pytest.approx([1, 2, 3, 4], abs=0.02)
    assert (fit.bins["t_cut_nats"].drop_nulls() > 0).all()
    assert fit.moves["when"].is_in(fit.change_points).all()


def test_the_fit_is_the_same_on_any_threads_rows_and_executor(fit):
    assert_same_fit(sbm.fit(TRUTH.network, MOVING, seed=1, threads=1), fit)
    with ThreadPoolExecutor(2) as pool:
        assert_same_fit(sbm.fit(TRUTH.network, MOVING, seed=1, executor=pool), fit)
    turned = sbm.fit(TRUTH.edges.reverse(), MOVING, seed=1)
    assert_frame_equal(turned.memberships, fit.memberships)


@pytest.mark.parametrize("n_groups", [1, 2, 6])
def test_the_number_of_groups_can_be_given(fit, n_groups):
    for start in (None, fit):
        assert (
            sbm.fit(TRUTH.network, MOVING, n_groups=n_groups, start=start, seed=1).n_groups
            == n_groups
        )


def test_it_is_saved_resumed_and_started_from(fit, tmp_path):
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(sbm.load(tmp_path / "fit.layersbm"), fit)
    assert sbm.score(TRUTH.network, fit.memberships, MOVING).terms == fit.terms
    flat = replace(MOVING, nested=False)
    by_ends = sbm.score(TRUTH.network, None, flat, ends=fit.edges)
    assert by_ends.terms == sbm.score(TRUTH.network, fit.memberships, flat).terms
    options = {"seed": 1, "checkpoint": tmp_path / "checkpoint.layersbm"}
    assert not sbm.fit(TRUTH.network, MOVING, time_limit=1e-6, **options).complete
    resumed = sbm.fit(TRUTH.network, MOVING, **options)
    assert resumed.description_length == pytest.approx(fit.description_length, abs=5)
    for model in (paper(), paper(overlapping=True)):
        other = sbm.fit(TRUTH.network, model, start=fit, effort=0.05, seed=1)
        assert sbm.fit(TRUTH.network, MOVING, start=other, seed=1).n_groups == 3
    batch = sbm.fit_many({"one": TRUTH.network}, MOVING, out=tmp_path / "batch", seed=1)
    assert batch.table["n_groups"].to_list() == [3]


def test_sampling_gives_each_node_its_chances_in_each_bin():
    truth = generate.snapshots(**SMALL | {"edges": 300, "signal": 0.7}, seed=1)
    fit = sbm.fit(truth.network, MOVING, n_groups=3, seed=1)
    posterior = sbm.sample(fit, draws=150, seed=1)
    sums = posterior.probabilities.group_by("node", "bin").agg(pl.col("probability").sum())
    assert sums["probability"].to_list() == pytest.approx([1] * fit.memberships.height)
    both = posterior.groups.join(
        truth.memberships, left_on=["node", "bin"], right_on=["node", "layer"]
    )
    right = pl.col("group_right") == pl.col("group_right").mode().min().over("group")
    share_right, claimed = both.select(right.mean(), pl.col("probability").mean()).row(0)
    assert claimed < 0.99
    assert share_right == pytest.approx(claimed, abs=0.04)
    length = posterior.traces["description_length"][7]
    assert posterior.draw(7).description_length == pytest.approx(length, abs=1e-6)
    assert "held at the fit's 3" in words(posterior)


@pytest.mark.parametrize("corrected", [True, False])
def test_a_network_drawn_from_it_keeps_the_blocks(fit, corrected):
    model = replace(MOVING, degree_corrected=corrected)
    held = sbm.score(TRUTH.network, fit.memberships, model)
    twin = generate.from_fit(held, seed=1)
    assert not twin.edges.equals(TRUTH.edges)
    assert_frame_equal(sbm.score(twin, held.memberships, model).block_counts, held.block_counts)


def test_the_command_writes_the_moves_and_leads_the_report_with_them(tmp_path, capsys):
    TRUTH.edges.write_csv(tmp_path / "steps.csv")
    outputs = [
        "--out",
        tmp_path,
        "--report",
        tmp_path / "r.html",
        "--graphml",
        tmp_path / "g.graphml",
    ]
    assert not main(["fit", *map(str, [tmp_path / "steps.csv", "--moving", "--json", *outputs])])
    moves = json.loads(capsys.readouterr().out)["moves"]
    assert pl.read_csv(tmp_path / "moves.csv").to_dicts() == moves != []
    page = (tmp_path / "r.html").read_text()
    assert page.index("<h2>Moves between groups") < page.index("<h2>Groups")
    path = sbm.load(tmp_path / "fit.layersbm").to_networkx().nodes[moves[0]["node"]]["path"]
    assert path.startswith("0:{from_group} {bin}:{to_group}".format(**moves[0]))
    assert path in (tmp_path / "g.graphml").read_text()


TWO_AXES = sbm.Network(TRUTH.edges.with_columns(t=pl.col("source") % 2), layer="layer", time="t")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper("covariates", moving=True), "one network for all bins"),
        (lambda: paper(overlapping=True, moving=True), "Choose one of the two"),
        (lambda: paper(priors="paper", moving=True), "no such model"),
        (lambda: sbm.fit(TRUTH.edges.drop("layer"), MOVING), "has one layer"),
        (lambda: sbm.select(TWO_AXES, moving=True), "two axes"),
        (lambda: sbm.fit(TWO_AXES, paper(repeats="runs")), "two axes"),
        (lambda: sbm.fit(TRUTH.network, MOVING, bins={n: n % 2 for n in range(6)}), "a range"),
        (lambda: sbm.score(TRUTH.network, TRUTH.memberships[1:], MOVING), "node 0 in bin 0"),
        (
            lambda: sbm.score(
                TRUTH.network, TRUTH.memberships, MOVING, bins=dict.fromkeys(range(6), 0)
            ),
            "several groups",
        ),
        (lambda: sbm.score(TRUTH.network, TRUTH.memberships), "moving=True"),
        (lambda: sbm.predict.spurious(sbm.score(TRUTH.network, TRUTH.groups, MOVING)), "not move"),
    ],
)
def test_what_makes_no_sense_is_refused_with_the_reason(call, message):
    with pytest.raises(sbm.InputError, match=message):
        call()


def test_only_moving_groups_date_a_lasting_tie_where_it_begins(tmp_path):
    network = generate.snapshots(nodes=200, edges=600, steps=8, carry=0.6, seed=1).network
    staying, moving = (
        sbm.fit(network, sbm.Model(moving=m), effort=0.1, seed=1) for m in (False, True)
    )
    assert (staying.model.repeats, moving.model.repeats) == ("auto", "onsets")
    assert staying.edges["counted"].sum() == moving.edges["counted"].sum()

    def carried_over(fit):
        ends = ["source", "target"]
        rows = fit.edges.select(
            "layer", "counted", u=pl.min_horizontal(ends), v=pl.max_horizontal(ends)
        )
        later = rows.with_columns(pl.col("layer") + 1)
        return rows.join(later, ["u", "v", "layer"], "semi")["counted"].sum()

    assert carried_over(moving) == 0 < carried_over(staying)
    moving.save(tmp_path / "fit.layersbm")
    assert_frame_equal(sbm.load(tmp_path / "fit.layersbm").edges, moving.edges)
    ranking = sbm.select(network, [moving.model, sbm.Model("null")], effort=0.1, seed=1)
    assert {fit.model.repeats for fit in ranking.fits} == {"onsets"}
