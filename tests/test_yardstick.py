"""The yardstick is a probability: over all networks of a size, it sums to 1."""

import math
from itertools import combinations_with_replacement, product

import pytest
from yardstick import _smooth_prior, description_length


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("corrected", [False, True])
@pytest.mark.parametrize("layers", ["null", "covariates", "independent"])
def test_all_networks_of_three_edges_have_probability_one(layers, corrected, directed):
    slots = [(i, j, at) for i, j, at in product(range(3), range(3), "ab") if directed or i <= j]
    model = {"layers": layers, "degree_corrected": corrected, "directed": directed}
    total = 0
    for edges in combinations_with_replacement(slots, 3):
        terms = description_length(edges, {0: 0, 1: 0, 2: 1}, **model)
        # The yardstick sees only the layers that hold an edge: ((2, 3)) = 4 stands for both.
        unseen_layer = 4 if len({at for *_, at in edges}) == 1 else 1
        total += math.exp(terms["partition"] - sum(terms.values())) / unseen_layer
    if layers == "independent" and not corrected:
        assert 0 < total < 1
    else:
        assert total == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("layers", ["null", "covariates", "independent"])
def test_the_smooth_prior_is_no_more_than_a_probability(layers, directed):
    """Each network takes its best concentration, so some of the whole is lost."""
    slots = [(i, j, at) for i, j, at in product(range(3), range(3), "ab") if directed or i <= j]
    model = {"layers": layers, "directed": directed, "priors": "smooth"}
    total = 0
    for edges in combinations_with_replacement(slots, 3):
        terms = description_length(edges, {0: 0, 1: 0, 2: 1}, **model)
        unseen_layer = 4 if len({at for *_, at in edges}) == 1 else 1
        total += math.exp(terms["partition"] - sum(terms.values())) / unseen_layer
    assert 1 / 32 < total < 1


@pytest.mark.parametrize("a", [1 / 16, 1, 64])
def test_smooth_degrees_sum_to_one_at_each_concentration(a):
    sequences = [k for k in product(range(6), repeat=3) if sum(k) == 5]
    by_node = ({node: {("r", 0): k[node]} for node in range(3)} for k in sequences)
    assert sum(math.exp(-_smooth_prior(k, {"r": 3}, a)) for k in by_node) == pytest.approx(1)
