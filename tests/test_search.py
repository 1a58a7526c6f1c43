"""Planted networks on which a careless search loses the groups."""

import itertools

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from models import paper

FLAT = paper("null", degree_corrected=False, nested=False)
HARD = {
    "few strong groups, among many fitted to noise": (
        {"nodes": 5000, "edges": 60_000, "groups": 3, "layers": 1, "signal": 0.95},
        FLAT,
    ),
    "two faint groups": (
        {"nodes": 8000, "edges": 60_000, "groups": 2, "layers": 1, "signal": 0.6},
        FLAT,
    ),
    "many groups, which must not stay fused": (
        {"nodes": 6000, "edges": 60_000, "groups": 40, "layers": 1, "signal": 0.45},
        FLAT,
    ),
    "degrees in many sparse layers": (
        {"nodes": 5000, "edges": 50_000, "groups": 8, "layers": 50, "signal": 0.7},
        paper(),
    ),
}


@pytest.mark.parametrize(("shape", "model"), HARD.values(), ids=HARD)
def test_the_planted_groups_are_reached(shape, model):
    truth = sbm.generate.planted(**shape, seed=2)
    fit = sbm.fit(truth.network, model, seed=1)
    planted = sbm.score(truth.network, truth.groups, model)
    assert fit.n_groups == shape["groups"]
    assert fit.description_length <= planted.description_length + 1e-6


@pytest.mark.parametrize(
    ("nodes", "signal", "layers"),
    [(4000, 0.35, ["assortative"] * 10), (10_000, 0.43, 10)],
    ids=["seen only with the layers as one", "seen only with the layers apart"],
)
def test_groups_near_the_threshold_of_detection_are_found(nodes, signal, layers):
    shape = {"nodes": nodes, "edges": 10 * nodes, "groups": 10, "layers": layers, "signal": signal}
    for seed in range(3):
        truth, model = sbm.generate.planted(**shape, seed=seed), paper("covariates")
        fit = sbm.fit(truth.network, model, seed=seed)
        planted = sbm.score(truth.network, truth.groups, model)
        assert fit.description_length <= planted.description_length, seed


def test_vast_groups_are_split_until_the_last_is_found():
    # The first guess has at most 96 groups, so the rest must come from splits.
    truth = sbm.generate.planted(
        nodes=60_000, edges=400_000, groups=110, layers=1, signal=0.5, seed=1
    )
    fit = sbm.fit(truth.network, paper("null"), seed=1)
    assert (fit.groups["group"].value_counts()["count"] > 400).sum() == 110
    assert (
        fit.description_length
        <= sbm.score(truth.network, truth.groups, fit.model).description_length
    )


def test_a_search_ends_where_every_node_is_a_group():
    edges = {"source": [0, 1, 0], "target": [0, 1, 1], "n": [200, 200, 3]}
    fit = sbm.fit(sbm.Network(edges, count="n"), paper(), seed=1, time_limit=60)
    assert fit.complete
    assert fit.n_groups == 2


@pytest.mark.parametrize("layers", ["covariates", "independent"])
@pytest.mark.parametrize(("nodes", "groups", "n_layers"), [(1000, 10, 30), (2000, 8, 50)])
def test_groups_in_many_sparse_layers_are_found_on_every_seed(nodes, groups, n_layers, layers):
    shape = {"nodes": nodes, "edges": 10 * nodes, "groups": groups, "layers": n_layers}
    for seed in range(4):
        truth, model = sbm.generate.planted(**shape, signal=0.7, seed=seed), paper(layers)
        fit = sbm.fit(truth.network, model, effort=0.2, seed=seed)
        planted = sbm.score(truth.network, truth.groups, model)
        assert fit.description_length <= planted.description_length + 1e-6, seed


@pytest.mark.parametrize(
    "truth",
    [
        sbm.generate.planted(nodes=10_000, edges=100_000, seed=1),
        sbm.generate.planted(nodes=1000, edges=10_000, groups=10, layers=30, signal=0.7, seed=1),
        sbm.generate.regimes(nodes=400, edges=4_000, seed=1),
    ],
    ids=["large", "sparse layers", "searched bins"],
)
def test_a_poor_start_is_as_safe_as_none(truth):
    network, quick = truth.network, {"effort": 0.1, "seed": 1}
    poor = sbm.fit(network, n_groups=1, max_bins=1, **quick)
    fresh, resumed = (sbm.fit(network, start=start, **quick) for start in (None, poor))
    assert resumed.n_groups == fresh.n_groups == truth.groups["group"].n_unique()
    assert resumed.description_length == pytest.approx(fresh.description_length, rel=1e-3)


def test_a_search_that_came_to_rest_does_not_ask_for_more_effort():
    network = sbm.generate.planted(nodes=5_000, edges=50_000, seed=1).network
    assert "still gaining" not in str(sbm.fit(network, seed=1))


def test_more_effort_never_gives_a_longer_description():
    network = sbm.generate.planted(nodes=300, edges=2_000, groups=30, layers=1, seed=1).network
    for model in (paper(), sbm.Model()):
        efforts = (0.05, 0.5, 0.9, 1, 1.1, 4)
        lengths = [sbm.fit(network, model, effort=e, seed=1).description_length for e in efforts]
        assert all(more <= less + 1e-6 for less, more in itertools.pairwise(lengths))


@pytest.mark.parametrize("layers", ["covariates", "independent"])
def test_groups_that_only_one_sparse_layer_shows_are_found(layers):
    for seed in range(3):
        truth = sbm.generate.hidden_groups(nodes=1000, edges=10_000, groups=10, seed=seed)
        fit = sbm.fit(truth.network, paper(layers), seed=1)
        planted = sbm.score(truth.network, truth.groups, fit.model)
        assert fit.description_length <= planted.description_length + 1e-6, seed


@pytest.mark.parametrize("layers", ["covariates", "independent"])
def test_a_given_number_of_groups_is_found_in_a_thousand_layers(layers):
    shape = {"nodes": 10_000, "edges": 70_000, "groups": 2, "signal": 0.8}
    truth = sbm.generate.planted(**shape, layers=["assortative"] * 1000, seed=1)
    model = paper(layers, degree_corrected=False, nested=False)
    fit = sbm.fit(truth.network, model, n_groups=2, effort=0.3, seed=1)
    planted = sbm.score(truth.network, truth.groups, model)
    assert fit.description_length <= planted.description_length + 1e-6


def many_small_groups():
    return sbm.generate.planted(nodes=120, edges=900, groups=12, layers=2, signal=0.85, seed=3)


@pytest.mark.parametrize("n_loose", [0, 2, 60])
def test_a_long_search_among_small_groups_ends_however_few_nodes_are_loose(n_loose):
    truth = many_small_groups()
    fixed = dict(truth.groups.select("node", "group").rows()[n_loose:])
    fit = sbm.fit(truth.network, fixed=fixed, effort=2, seed=1, time_limit=60)
    found = dict(fit.groups.select("node", "group").rows())
    assert fit.complete
    assert len({(label, found[node]) for node, label in fixed.items()}) == len(set(fixed.values()))


@pytest.mark.parametrize("nested", [True, False])
@pytest.mark.parametrize("n_groups", [None, 14, 70])
def test_a_long_search_among_small_groups_keeps_to_their_types_and_number(n_groups, nested):
    network = sbm.Network(many_small_groups().edges, bipartite=True)
    model = paper("covariates", nested=nested)
    fit = sbm.fit(network, model, n_groups=n_groups, seed=1)
    assert fit.n_groups == n_groups or (n_groups is None and fit.n_groups >= 8)
    assert fit.groups.select("group", "side").n_unique() == fit.n_groups


def test_the_leaves_of_a_great_star_are_parted_by_their_layers_on_every_seed():
    layer = np.random.default_rng(1).integers(3, size=100_000)
    star = sbm.Network(pl.DataFrame({"source": -1, "target": range(len(layer)), "layer": layer}))
    assert [sbm.fit(star, paper(), seed=seed).n_groups for seed in range(1, 7)] == [4] * 6
