"""The planted partition, the communities of any fit, and how they are told."""

import layersbm as sbm
import networkx as nx
import numpy as np
import polars as pl
import pytest
from habits import drawn
from layersbm import generate, plot
from layersbm.cli import main
from matplotlib import pyplot
from scipy.spatial import KDTree
from weighing import assert_agrees_with_yardstick, assert_same_fit

ASSORTATIVE = sbm.Model(assortative=True)


def words(result):
    return " ".join(str(result).split())


def drawn_from(odds, size, edges, seed=1):
    """Independent edges among groups of one size, with these odds between them."""
    rng, odds = np.random.default_rng(seed), np.array(odds, dtype=float)
    blocks = np.divmod(rng.choice(odds.size, edges, p=odds.ravel() / odds.sum()), len(odds))
    source, target = (size * block + rng.integers(size, size=edges) for block in blocks)
    return pl.DataFrame({"source": source, "target": target})


CAMPS = drawn_from(np.kron([[20, 1], [1, 20]], [[1, 1], [1, 0.05]]), 60, 4_000)


@pytest.fixture(scope="module")
def camps():
    """Two camps, each with a core and a periphery."""
    return sbm.fit(CAMPS, seed=1)


def test_the_coarse_answer_comes_first(camps):
    assert str(camps).startswith("2 communities, which divide into 4 groups")
    assert camps.communities.columns == ["node", "community"]
    camp = {node: node // 120 for node in range(240)}
    assert sbm.compare(camps, camp, by=("community", "group")).ami == 1
    assert "not separated" not in words(camps)


def test_tables_figures_and_exports_take_the_communities(camps, tmp_path):
    described = camps.describe(level="communities")
    assert described["nodes"].to_list() == [120, 120]
    assert "to community" in described["description"][0] or described["inward"].min() > 0.9
    graph = camps.to_networkx()
    assert dict(graph.nodes(data="community")) == dict(camps.communities.rows())
    assert dict(camps.to_networkx(level="communities").nodes(data="group")) == dict(
        graph.nodes(data="community")
    )
    assert plot.blocks(camps, level="communities").axes[0].images[0].get_array().shape == (2, 2)
    plot.hierarchy(camps, level="communities")
    pyplot.close("all")
    with pytest.raises(sbm.InputError, match="communities"):
        camps.describe(level="community")
    CAMPS.write_csv(path := tmp_path / "camps.csv")
    assert not main(
        ["fit", str(path), "--seed=1", f"--out={tmp_path / 'out'}", "--level=communities"]
    )
    groups, communities = (
        pl.read_csv(tmp_path / "out" / f"{n}.csv") for n in ("groups", "communities")
    )
    assert groups["group"].equals(communities["community"], check_names=False)
    assert sbm.load(tmp_path / "out" / "fit.layersbm").n_groups == 4


def test_roles_are_not_called_communities():
    fit = sbm.fit(drawn_from([[1, 10], [10, 1]], 60, 1_500), seed=1)
    assert str(fit).startswith("2 groups, which are roles and not communities")
    assert fit.communities["community"].n_unique() == 1
    assert sbm.fit(fit.network, ASSORTATIVE, seed=1).n_groups == 1


@pytest.mark.parametrize("model", [sbm.Model(), ASSORTATIVE], ids=["general", "assortative"])
def test_a_community_of_a_two_mode_network_holds_both_kinds(model):
    edges = generate.planted(
        nodes=150, edges=3_000, groups=3, layers=1, directed=True, seed=1
    ).edges
    fit = sbm.fit(sbm.Network(edges, bipartite=True), model, seed=1)
    assert fit.communities.select("community", "side").n_unique() == 6
    assert fit.communities["community"].n_unique() == 3


@pytest.mark.parametrize("habit", ["turnover", "teams, by time", "busy nodes, 60 layers"])
def test_habits_make_no_communities_and_hide_none(habit):
    assert sbm.fit(drawn(habit, seed=1)[0], ASSORTATIVE, seed=1).n_groups == 1
    network, truth = drawn(habit, groups=4, seed=1)
    fit = sbm.fit(network, ASSORTATIVE, seed=1)
    assert (fit.n_groups, fit.change_points) == (4, [])
    assert sbm.compare(fit, truth).ami > 0.8
    assert_agrees_with_yardstick(fit)
    assert sbm.fit(network, seed=1).communities["community"].n_unique() == 4


def test_each_state_has_rates_of_its_own():
    kinds = ["assortative", "random", "assortative", "random"]
    fit = sbm.fit(generate.planted(layers=kinds, seed=1).network, ASSORTATIVE, seed=1)
    assert fit.n_groups == 4
    assert "These are alike: 0, 2; 1, 3." in words(fit)


def test_communities_may_move():
    truth = generate.snapshots(nodes=150, edges=900, steps=6, stay=0.95, signal=0.8, seed=1)
    fit = sbm.fit(truth.network, sbm.Model(assortative=True, moving=True), seed=1)
    assert fit.n_groups == 4
    assert fit.moves.height > 10


def test_it_is_saved_sampled_and_predicts(tmp_path):
    fit = sbm.fit(CAMPS, ASSORTATIVE, seed=1)
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(sbm.load(tmp_path / "fit.layersbm"), fit)
    assert sbm.sample(fit, draws=20, chains=2, seed=1).n_groups["n_groups"].min() == 2
    within, across = sbm.predict.edges(fit, [(0, 1), (0, 120)])["log_odds"]
    assert within > across + 1


@pytest.mark.parametrize(
    ("edges", "sentence"),
    [
        (CAMPS, "There is more to the network than communities"),
        (drawn_from(1 + 30 * np.eye(8), 30, 3_000), "Communities are all that there is"),
    ],
)
def test_select_says_whether_there_is_more_than_communities(edges, sentence):
    ranking = sbm.select(edges, assortative=True, seed=1)
    assert sentence in ranking.verdict
    assert len(ranking.fits) == 2
    assert "null model" not in ranking.verdict


def test_one_group_is_explained_and_two_asked_for_are_the_factions():
    club = nx.karate_club_graph()
    assert sbm.fit(club, seed=1).n_groups <= 2
    ties = pl.DataFrame(list(club.edges), ["source", "target"], orient="row")
    assert "No division beats chance. The best, into communities of" in words(sbm.fit(ties, seed=1))
    two = sbm.fit(ties, ASSORTATIVE, n_groups=2, seed=1)
    assert sbm.compare(two, dict(club.nodes(data="club"))).table["nodes"].head(2).sum() >= 32


@pytest.mark.parametrize(("apart", "is_continuum"), [(0, True), (7, False)])
def test_patches_of_a_continuum_are_said_not_to_be_separated(apart, is_continuum):
    points = (
        np.random.default_rng(1).normal(size=(600, 5)) + apart * np.tile(np.eye(5), (120, 1)) / 2
    )
    nearest = KDTree(points).query(points, 16)[1][:, 1:]
    edges = pl.DataFrame({"source": np.repeat(range(600), 15), "target": nearest.ravel()})
    fit = sbm.fit(sbm.Network(edges, directed=True), seed=1)
    assert ("not separated" in words(fit)) == is_continuum


def test_groups_follow_a_fact_only_if_they_do(tmp_path):
    truth = generate.planted(nodes=600, edges=6_000, layers=1, seed=1)
    noise = pl.Series(np.random.default_rng(1).integers(4, size=600))
    role = pl.when(pl.col("node") % 3 == 0).then("group").otherwise(noise)
    sbm.fit(truth.network, seed=1).report(
        tmp_path / "r.html", facts=truth.groups.select("node", role=role)
    )
    assert "only loosely related to role (AMI 0." in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize("has_roles", [False, True])
def test_select_sees_whether_weights_hold_more_than_communities(has_roles):
    group, rng = np.arange(80) % 4, np.random.default_rng(1)
    means = np.eye(4) + has_roles * np.eye(4)[[1, 0, 3, 2]] / 2
    noise = np.triu(rng.normal(scale=0.5, size=(80, 80)), 1)
    matrix = (10 + means[group][:, group] + noise + noise.T) * (1 - np.eye(80))
    ranking = sbm.select(sbm.Network(matrix, weight="weight"), assortative=True, seed=1)
    assert ranking.best.model.assortative != has_roles
    assert_agrees_with_yardstick(next(fit for fit in ranking.fits if fit.model.assortative))
