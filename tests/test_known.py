"""What the user already knows: sides, types, fixed groups and an earlier fit."""

import logging
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layersbm import generate
from layersbm.cli import main
from models import paper
from weighing import PLAIN_MODELS, SMOOTH_MODELS, assert_agrees_with_yardstick, assert_same_fit

PLANTED = generate.planted(seed=1)


def readers_and_books():
    """Reader r reads mostly books of the kind r mod 3. Both are numbered from 0."""
    rng = np.random.default_rng(1)
    reader, book = rng.integers(150, size=3_000), rng.integers(90, size=3_000)
    book = np.where(rng.random(3_000) < 0.7, book - book % 3 + reader % 3, book)
    return pl.DataFrame({"reader": reader, "book": book})


READING = readers_and_books()
ENDS = {"source": "reader", "target": "book"}
TWO_MODES = sbm.Network(READING, **ENDS, bipartite=True)


@pytest.fixture(scope="module")
def fit():
    return sbm.fit(TWO_MODES, seed=1)


def test_a_planted_two_mode_network_is_recovered_and_no_longer_for_the_option(fit):
    groups = fit.groups
    assert groups.columns[:3] == ["node", "side", "group"]
    assert groups.group_by("side").len().sort("side")["len"].to_list() == [150, 90]
    truth = groups.select("node", "side", kind=pl.format("{} {}", "side", pl.col("node") % 3))
    assert sbm.compare(fit, truth).nmi == 1
    assert_agrees_with_yardstick(fit)
    apart = sbm.Network(READING.with_columns(pl.col("book") + 1000), **ENDS)
    assert fit.description_length < sbm.fit(apart, seed=1).description_length


def test_kinds_that_share_labels_are_warned_of():
    with pytest.warns(sbm.LayerSBMWarning, match="bipartite=True"):
        sbm.Network(READING, **ENDS)
    assert not sbm.Network(READING, **ENDS, bipartite=False)._notes
    for ends in (["caller", "callee"], ["citing_paper", "cited_paper"], ["user_id", "friend_id"]):
        edges = READING.rename(dict(zip(READING.columns, ends, strict=True)))
        assert not sbm.Network(edges, source=ends[0], target=ends[1], directed=True)._notes


@given(
    rows=st.lists(st.tuples(*(st.integers(0, n) for n in (9, 9, 2))), min_size=1, max_size=60),
    model=st.sampled_from([*PLAIN_MODELS, *SMOOTH_MODELS]),
    directed=st.booleans(),
    seed=st.integers(0, 99),
)
def test_no_group_mixes_types_or_parts_fixed_nodes(rows, model, directed, seed):
    rng = np.random.default_rng(seed)
    kind = np.append([0, 1], rng.integers(3, size=8))
    types = dict(enumerate(kind))
    network = sbm.Network(rows, layer=2, directed=directed, nodes=range(10), types=types)
    fixed = {node: f"{kind[node]} {rng.integers(2)}" for node in rng.permutation(10)[: seed % 7]}
    fit = sbm.fit(network, model, fixed=fixed, bins="auto", effort=0.1, seed=seed)
    assert_agrees_with_yardstick(fit)
    for level in fit.groups.drop("node"):
        assert len(set(zip(level, kind, strict=True))) == level.n_unique()
    pairs = {(label, fit.groups["group"][int(node)]) for node, label in fixed.items()}
    assert len(pairs) == len(dict(pairs)) == len({group for _, group in pairs})


@pytest.mark.parametrize("nested", [False, True])
def test_the_chains_draw_typed_groups_as_often_as_their_lengths_say(nested):
    edges = [(0, 3), (0, 3), (1, 3), (1, 4), (2, 4), (2, 4), (0, 1)]
    network = sbm.Network(edges, types={0: "a", 1: "a", 2: "a", 3: "b", 4: "b"})
    posterior = sbm.sample(
        sbm.fit(network, paper(nested=nested), seed=1), draws=2_000, thin=3, seed=1
    )
    assert (
        posterior.draws.group_by("draw", "group").agg((pl.col("node") > 2).n_unique())["node"].max()
        == 1
    )
    lengths = (
        posterior.traces["description_length"]
        .round(6)
        .value_counts(sort=True)
        .sort("description_length")
    )
    (best, n_best), (second, n_second) = lengths.head(2).rows()
    assert posterior.draw(0).description_length == pytest.approx(
        posterior.traces["description_length"][0]
    )
    assert n_second / n_best == pytest.approx(np.exp(best - second), rel=0.2)


def test_everything_works_on_two_modes(fit, tmp_path):
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(sbm.load(tmp_path / "fit.layersbm"), fit)
    assert sbm.score(TWO_MODES, fit.groups).terms == fit.terms
    assert sbm.fit(TWO_MODES, start=fit, seed=2).groups.equals(fit.groups)
    assert sbm.compare(sbm.fit(generate.from_fit(fit, seed=1), seed=1), fit).nmi > 0.95
    graph = fit.to_networkx()
    assert (len(graph), graph.nodes["target 0"]["side"]) == (240, "target")
    assert fit.to_igraph().is_bipartite()
    suggested = sbm.predict.candidates(fit, 100, top=3)
    assert (suggested["book"] % 3).to_list() == [1] * 3
    assert sbm.predict.candidates(fit, top=1).height == 150
    fit.report(
        tmp_path / "report.html", facts=fit.groups.select("node", "side", odd=pl.col("node") % 2)
    )
    assert "groups by side" in (tmp_path / "report.html").read_text()
    ticks = [int(label.get_text()) for label in sbm.plot.blocks(fit).axes[0].get_xticklabels()]
    side_of = dict(fit.groups["group", "side"].rows())
    places = sbm.plot.blocks(fit).axes[0].get_xticks()
    assert [side_of[ticks[n]] for n in np.argsort(places)] == ["source"] * 3 + ["target"] * 3
    with pytest.raises(sbm.InputError, match="on both sides"):
        sbm.score(TWO_MODES, dict.fromkeys(range(150), 0))
    with pytest.warns(sbm.LayerSBMWarning, match="split by type"):
        assert sbm.score(TWO_MODES, fit.groups.select("node", "side", group=0)).n_groups == 2
    with pytest.warns(sbm.LayerSBMWarning, match="raised to 2 groups"):
        assert sbm.fit(TWO_MODES, n_groups=1).n_groups == 2
    overlapping = sbm.fit(TWO_MODES, paper(overlapping=True), effort=0.05, seed=1)
    assert "leaves the types of the nodes aside" in str(overlapping)
    overlapping.report(tmp_path / "overlap.html")


def test_files_and_matrices_give_their_modes(tmp_path):
    (tmp_path / "out.k").write_text("% bip unweighted\n1 1\n2 1\n2 2\n")
    (tmp_path / "p.net").write_text("*Vertices 5 2\n*Matrix\n1 1 0\n0 1 1\n")
    konect, pajek = sbm.read(tmp_path / "out.k"), sbm.read(tmp_path / "p.net")
    assert konect.nodes.to_list() == ["left 1", "left 2", "right 1", "right 2"]
    assert pajek.edges["source", "target"].rows() == [(1, 3), (1, 4), (2, 4), (2, 5)]
    oblong = sbm.Network(np.eye(8, 6, dtype=int))
    for network, sizes in ((konect, [2, 2]), (pajek, [2, 3]), (oblong, [6, 8])):
        assert sorted(sbm.fit(network, seed=1).groups["group"].value_counts()["count"]) == sizes
    assert sbm.fit(sbm.read(tmp_path / "p.net", bipartite=False), seed=1).n_groups == 1


def test_fixed_nodes_stay_where_they_are_put_and_the_rest_follow():
    truth = generate.planted(nodes=3_000, edges=30_000, seed=1)
    known = truth.groups.head(300)
    assert sbm.compare(sbm.fit(truth.network, fixed=known, effort=0.1, seed=1), truth).nmi > 0.97
    against = known.with_columns(group=pl.col("node") % 7)
    fit = sbm.fit(truth.network, fixed=against, effort=0.1, seed=1)
    assert sbm.compare(fit, against).nmi == 1


def test_the_commands_take_types_and_fixed_groups(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PLANTED.edges.write_csv("links.csv")
    PLANTED.groups.select(id="node", kind=pl.col("node") % 2).write_csv("types.csv")
    pl.DataFrame({"node": [0, 2, 4], "group": ["x", "x", "y"]}).write_csv("fixed.csv")
    assert not main(
        ["fit", "links.csv", "--types", "types.csv", "--fixed", "fixed.csv", "--out", "o"]
    )
    group = pl.read_csv("o/groups.csv")["group"]
    assert group[0] == group[2] != group[4]
    assert not set(group[::2]) & set(group[1::2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbm.Network(PLANTED.edges, types={0: "a"}), "leaves out 199 nodes"),
        (lambda: sbm.Network(READING, **ENDS, bipartite=True, types={0: 1}), "only one of the two"),
        (lambda: sbm.Network(READING, **ENDS, bipartite=True, nodes=range(200)), "'side'"),
        (lambda: sbm.fit(PLANTED.network, fixed={"nobody": 1}), "not in the network"),
        (lambda: sbm.fit(PLANTED.network, fixed={0: 0, 1: 1}, n_groups=1), "2 to 200 groups"),
        (
            lambda: sbm.fit(PLANTED.network, paper(moving=True), fixed={0: 0}),
            "cannot be moving",
        ),
        (
            lambda: sbm.fit(
                TWO_MODES, fixed={"node": [0, 0], "side": ["source", "target"], "group": [1, 1]}
            ),
            "two types",
        ),
    ],
)
def test_what_cannot_hold_is_refused(call, message):
    with pytest.raises(sbm.InputError, match=message):
        call()


def test_a_grown_network_is_brought_up_to_date_and_keeps_its_numbers(caplog):
    truth = generate.planted(nodes=1_000, edges=12_000, groups=5, layers=2, seed=1)
    earlier = sbm.fit(truth.edges.filter(pl.min_horizontal("source", "target") > 9), seed=1)
    with caplog.at_level(logging.INFO, "layersbm"):
        later = sbm.fit(truth.network, start=earlier, seed=1)
    assert len(caplog.records) == 1
    fresh = sbm.fit(truth.network, seed=1)
    assert later.description_length == pytest.approx(fresh.description_length, rel=1e-3)
    turned = sbm.score(earlier.network, earlier.groups.with_columns(pl.col("group").clip(0, 3)))
    both = later.groups_like(turned).join(turned.groups, "node")
    assert (both["group"] == both["group_right"]).mean() > 0.75
    assert set(both["group"]) == set(range(5))


def test_an_update_falls_back_on_a_whole_search_where_the_groups_have_changed():
    old, new = (generate.planted(nodes=600, edges=9_000, layers=1, seed=seed) for seed in (1, 2))
    earlier = sbm.fit(old.network, seed=1)
    shuffled = generate.from_fit(sbm.score(old.network, new.groups), seed=1).edges[5:]
    assert sbm.fit(shuffled, start=earlier, seed=1).n_groups == 1
    poor = sbm.fit(old.edges[5:], n_groups=1)
    assert sbm.fit(old.network, replace(poor.model), start=poor, seed=1).n_groups == 4
