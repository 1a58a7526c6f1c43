"""`compare` against the definitions of its measures, and on the tables that users have."""

import itertools
import math
from collections import Counter

import layersbm as sbm
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st


def entropy(labels):
    return -sum(n * math.log(n / len(labels)) for n in Counter(labels).values()) / len(labels)


@given(st.lists(st.tuples(st.integers(0, 3), st.sampled_from("abc")), min_size=1, max_size=30))
def test_the_measures_equal_their_definitions(pairs):
    a, b = zip(*pairs, strict=True)
    found = sbm.compare(dict(enumerate(a)), dict(enumerate(b)))
    shared = entropy(a) + entropy(b) - entropy(pairs)
    assert found.nmi == pytest.approx(
        2 * shared / (entropy(a) + entropy(b)) if len(set(pairs)) > 1 else 1, abs=1e-9
    )
    alike = Counter((x[0] == y[0], x[1] == y[1]) for x, y in itertools.combinations(pairs, 2))
    both, first, second, neither = (alike[key] for key in [(1, 1), (1, 0), (0, 1), (0, 0)])
    scale = (both + first) * (first + neither) + (both + second) * (second + neither)
    rand = 2 * (both * neither - first * second) / scale if first + second else 1
    assert found.adjusted_rand == pytest.approx(rand, abs=1e-9)


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2)), min_size=2, max_size=6))
def test_the_ami_is_adjusted_by_the_mean_over_all_shuffles(pairs):
    a, b = zip(*pairs, strict=True)
    each = [
        entropy(a) + entropy(b) - entropy([*zip(a, x, strict=True)])
        for x in itertools.permutations(b)
    ]
    chance, mean = sum(each) / len(each), (entropy(a) + entropy(b)) / 2
    is_same = len(set(pairs)) == len(set(a)) == len(set(b))
    expected = 1 if is_same else (each[0] - chance) / (mean - chance)
    assert sbm.compare(dict(enumerate(a)), dict(enumerate(b))).ami == pytest.approx(
        expected, abs=1e-9
    )


def test_nodes_are_matched_by_label_and_the_rest_are_counted():
    facts = pl.DataFrame(
        {"node": ["3", "2", "1", "4", "9"], "party": ["y", "x", "x", None, "z"], "age": [1] * 5}
    )
    found = sbm.compare({1: 0, 2: 0, 3: 1, 4: 1}, facts, by="party")
    assert (found.nmi, found.n_nodes, found.n_left_out) == (1, 3, 2)
    assert found.table.rows() == [(0, "x", 2), (1, "y", 1)]
    assert "2 labelled on one side only" in repr(found)


@pytest.mark.parametrize(
    ("second", "by", "message"),
    [
        (pl.DataFrame({"node": [1], "party": ["x"]}), "prty", "Did you mean 'party'"),
        (pl.DataFrame({"id": [1], "party": ["x"]}), None, "needs a column 'node'"),
        (pl.DataFrame({"node": [1, 1], "party": ["x", "y"]}), None, "Node 1 has several"),
        ({7: "x"}, None, "no labelled node in common"),
        ([0, 1], None, "not list"),
    ],
)
def test_bad_input_is_named(second, by, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.compare({1: 0, 2: 1}, second, by=by)
