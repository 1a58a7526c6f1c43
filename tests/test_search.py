"""Planted networks on which a careless search loses the groups."""

import layersbm as sbm
import pytest

FLAT = sbm.Model("null", degree_corrected=False, nested=False)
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
        sbm.Model(),
    ),
}


@pytest.mark.parametrize(("shape", "model"), HARD.values(), ids=HARD)
def test_the_planted_groups_are_reached(shape, model):
    truth = sbm.generate.planted(**shape, seed=2)
    fit = sbm.fit(truth.network, model, seed=1)
    planted = sbm.score(truth.network, truth.groups, model)
    assert fit.n_groups == shape["groups"]
    assert fit.description_length <= planted.description_length + 1e-6


def test_a_search_ends_where_every_node_is_a_group():
    edges = {"source": [0, 1, 0], "target": [0, 1, 1], "n": [200, 200, 3]}
    fit = sbm.fit(sbm.Network(edges, count="n"), seed=1, time_limit=60)
    assert fit.complete
    assert fit.n_groups == 2
