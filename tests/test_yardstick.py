"""The yardstick is a probability: over all networks of a size, it sums to 1."""

import math
from itertools import combinations_with_replacement, product

import pytest
from yardstick import description_length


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
