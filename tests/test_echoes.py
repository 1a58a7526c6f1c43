"""Rows that echo others count as such, and independent edges all count."""

import layersbm as sbm
import polars as pl
import pytest
from habits import HABITS, drawn, teams
from layersbm import generate
from layersbm.cli import main
from polars.testing import assert_frame_equal
from weighing import assert_agrees_with_yardstick, assert_same_fit

ECHOING = [habit for habit in HABITS if "busy" not in habit and habit != "turnover"]


def ungrouped(network):
    return sbm.score(network, dict.fromkeys(network.nodes, 0), bins="none")


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("habit", ECHOING)
def test_echoes_make_no_groups_and_hide_none(habit):
    nothing = sbm.fit(drawn(habit, seed=1)[0], seed=1)
    assert (nothing.n_groups, nothing.change_points) == (1, [])
    network, truth = drawn(habit, groups=4, seed=2)
    fit = sbm.fit(network, seed=1)
    assert 4 <= fit.n_groups <= 7
    assert not fit.change_points
    assert sbm.compare(fit, truth).ami > (0.55 if habit == "friends of friends" else 0.8)
    assert_agrees_with_yardstick(fit)


@pytest.mark.parametrize(
    ("habit", "kind", "share"),
    [
        # Of the ties in either wave, 0.64 in 0.96 are in both; and 0.7 of 1.7 are returned.
        ("a survey asked twice", "repeat a pair", 0.4),
        ("returned ties", "return a tie", 0.41),
    ],
)
def test_the_share_of_echoes_is_found_and_said_calmly(habit, kind, share, recwarn):
    fit = ungrouped(drawn(habit, seed=1)[0])
    assert 1 - fit.edges["counted"].mean() == pytest.approx(share, abs=0.08)
    assert f"% {kind}, and count as such" in words(fit)
    assert not recwarn


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("loops", [False, True])
@pytest.mark.parametrize(
    ("nodes", "edges", "groups"),
    [(200, 4_000, 4), (40, 20_000, 4), (100, 20_000, 20), (30, 5_000, 6), (3_000, 30_000, 30)],
)
def test_independent_edges_all_count_however_dense(nodes, edges, groups, loops, directed):
    rows = generate.planted(nodes=nodes, edges=edges, groups=groups, seed=1).edges
    rows = rows.filter(loops | (pl.col("source") != pl.col("target")))
    assert ungrouped(sbm.Network(rows, directed=directed)).model.repeats == "each"


def test_one_busy_pair_among_independent_edges_gets_no_group():
    rows = generate.planted(nodes=500, edges=20_000, layers=1, seed=1).edges
    rows = rows.with_columns(n=pl.when(pl.int_range(pl.len()) == 0).then(200).otherwise(1))
    fit = sbm.fit(sbm.Network(rows, count="n"), seed=1)
    assert fit.n_groups == 4
    assert fit.edges["counted"][0] < 5
    assert fit.edges["counted"].sum() > 19_990


def test_a_few_noisy_contacts_show_nothing():
    network = generate.contacts(nodes=20, pairs=25, seed=1).network
    fit = sbm.fit(network, seed=1)
    assert (fit.n_groups, fit.n_bins) == (1, 1)


@pytest.mark.parametrize("habit", ["mass mail", "teams, by label"])
def test_the_order_of_the_rows_and_the_threads_change_nothing(habit):
    network, _ = drawn(habit, nodes=80, groups=2, seed=1)
    rows = network.edges.sample(fraction=1, shuffle=True, seed=1)
    other = sbm.Network(rows, **HABITS[habit][2])
    fit, again = sbm.fit(network, seed=1, threads=1), sbm.fit(other, seed=1, threads=3)
    assert fit.terms == again.terms
    assert_frame_equal(fit.edges, again.edges, check_row_order=False)


def test_named_events_count_as_their_trees(tmp_path, capsys):
    rows = teams(nodes=200, events=150, seed=1)[0].with_columns(paper=pl.col("t").rank("dense"))
    rows = rows.select("source", "target", "paper", year=pl.col("t") // 250)
    fit = ungrouped(sbm.Network(rows, time="year", event="paper"))
    by_paper = fit.edges.group_by("paper").agg(
        pl.col("counted").sum(), members=pl.col("source").append(pl.col("target")).n_unique()
    )
    assert (by_paper["counted"] < by_paper["members"]).all()
    assert by_paper["counted"].sum() > 0.9 * (by_paper["members"] - 1).sum()
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(sbm.load(tmp_path / "fit.layersbm"), fit)
    rows.write_csv(tmp_path / "papers.csv")
    assert not main(["fit", str(tmp_path / "papers.csv"), "--time=year", "--event=paper"])
    assert "join two members of one event" in words(capsys.readouterr().out)


def test_a_coarse_time_is_no_event():
    rows = generate.planted(layers=5, seed=1).edges.rename({"layer": "year"})
    assert ungrouped(sbm.Network(rows, time="year")).model.repeats == "each"


def test_a_saved_fit_keeps_its_counted_rows_whatever_is_found_later(tmp_path, monkeypatch):
    fit = sbm.fit(drawn("mass mail", nodes=60, messages=400, seed=1)[0], seed=1)
    fit.save(tmp_path / "fit.layersbm")
    monkeypatch.setattr("layersbm._core.echoes", None)
    assert_same_fit(loaded := sbm.load(tmp_path / "fit.layersbm"), fit)
    assert str(loaded) == str(fit)
