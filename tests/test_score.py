"""`score` against the yardstick, and what it makes of a user's labelling."""

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from models import paper
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, model_id

SQUARE = pl.DataFrame({"source": list("abcda"), "target": list("bcdac"), "layer": list("xxyyx")})
HALVES = pl.DataFrame({"node": list("abcd"), "group": [0, 0, 1, 1]})


@st.composite
def labelled_multigraphs(draw):
    """With loops, parallel edges, rows that count 0, nodes without edges, and up to two axes."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    nodes, rows = draw(st.integers(1, 9)), draw(st.integers(1, 25))
    edges = {name: rng.integers(nodes, size=rows) for name in ("source", "target")}
    edges |= {"kind": rng.integers(4, size=rows), "t": rng.integers(8, size=rows)}
    edges["n"] = np.append(1, rng.integers(4, size=rows - 1))
    axes = draw(
        st.sampled_from([{}, {"layer": "kind"}, {"time": "t"}, {"layer": "kind", "time": "t"}])
    )
    bins = {
        "kind": dict(enumerate(rng.integers(3, size=4))),
        "t": np.unique(rng.integers(9, size=3)),
    }
    network = sbm.Network(
        edges, **axes, count="n", nodes=range(nodes), directed=draw(st.booleans())
    )
    group = rng.integers(6, size=nodes)
    parent = rng.integers(4, size=6)[group]
    levels = {"group": group, "level_1": parent, "level_2": rng.integers(2, size=4)[parent]}
    groups = pl.DataFrame({"node": range(nodes)} | levels)[:, : draw(st.integers(2, 4))]
    return network, groups, {name: bins[name] for name in axes.values()} or None


@pytest.mark.filterwarnings("ignore::layersbm.LayerSBMWarning")
@settings(max_examples=15)
@given(labelled_multigraphs())
def test_every_model_agrees_with_the_yardstick_on_random_multigraphs(case):
    network, groups, bins = case
    for model in PLAIN_MODELS:
        assert_agrees_with_yardstick(sbm.score(network, groups, model, bins=bins))


@pytest.mark.parametrize("model", PLAIN_MODELS, ids=model_id)
def test_every_model_agrees_with_the_yardstick_on_the_physicians(shared_data, model):
    network = sbm.read(shared_data / "physicians.csv", directed=True)
    fit = sbm.fit(network, model, effort=0.02, seed=1)
    assert_agrees_with_yardstick(fit)
    assert sbm.score(network, fit.groups, model).terms == fit.terms


@pytest.mark.parametrize(
    ("name", "options", "bins"),
    [
        ("congress-terms", {"directed": True}, None),
        ("eu-air", {}, None),
        ("highschool-day1", {"time": "t"}, [60_000, 70_000, 80_000]),
    ],
)
@pytest.mark.parametrize("layers", ["independent", "covariates"])
def test_fits_of_real_networks_agree_with_the_yardstick(shared_data, name, options, bins, layers):
    network = sbm.read(shared_data / f"{name}.csv", **options)
    assert_agrees_with_yardstick(sbm.fit(network, paper(layers), bins=bins, effort=0.02, seed=1))


def test_groups_are_numbered_largest_first_whatever_they_were_called():
    groups = {"node": list("dcba"), "group": list("qqqp"), "level_1": [7, 7, 7, 3]}
    fit = sbm.score(SQUARE, pl.DataFrame(groups))
    assert fit.groups.rows() == [("a", 1, 1), ("b", 0, 0), ("c", 0, 0), ("d", 0, 0)]
    assert (fit.n_groups, fit.seed, fit.complete) == (2, None, True)


def test_a_dict_serves_as_groups():
    by_dict = sbm.score(SQUARE, {"a": "x", "b": "x", "c": "y", "d": "y"})
    assert by_dict.terms == sbm.score(SQUARE, HALVES).terms


def test_the_root_has_no_column_and_a_flat_model_no_levels():
    rooted = sbm.score(SQUARE, HALVES.with_columns(level_1=0))
    assert rooted.groups.equals(HALVES)
    deep = HALVES.with_columns(level_1="group")
    assert sbm.score(SQUARE, deep, paper(nested=False)).groups.equals(HALVES)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        (HALVES.head(3), "leaves out the node 'd'"),
        (pl.DataFrame({"node": list("abcde"), "group": range(5)}), "node 'e', which is not in"),
        (pl.DataFrame({"node": list("abcda"), "group": range(5)}), "'a' in several groups"),
        (HALVES.rename({"group": "groups"}), "column 'group'. Did you mean 'groups'"),
        (HALVES.with_columns(group=pl.Series([0, None, 1, 1])), "no group in row 1"),
        (HALVES.with_columns(group=pl.Series([0.0, 1, np.nan, 1])), "no group in row 2"),
        (HALVES.with_columns(level_1=pl.Series([0, 1, 1, 1])), "group 0 has several values"),
        (HALVES.with_columns(level_2=0), "no column 'level_1'"),
        (3, "must be a table"),
    ],
)
def test_a_bad_labelling_is_refused_with_its_cause(groups, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.score(SQUARE, groups)


def test_an_ordered_axis_needs_bins_unless_the_model_is_null():
    network = sbm.Network(SQUARE.with_columns(t=pl.int_range(5)), time="t")
    with pytest.raises(sbm.InputError, match="needs the bins of 't'"):
        sbm.score(network, HALVES)
    assert sbm.score(network, HALVES, paper("null")).n_bins == 1


COUNTED = sbm.Network(
    SQUARE.with_columns(n=pl.Series([3, 1, 1, 0, 1])), count="n", nodes=[*"abcde"]
)
ENDS = COUNTED.edges.with_row_index("row").with_columns(source_group=0, target_group=1)


@pytest.mark.parametrize(
    ("groups", "ends", "message"),
    [
        ({"e": 0}, ENDS.drop("target_group"), "needs a column 'target_group'"),
        ({"e": 0}, ENDS.drop("row").head(4), "4 rows and the network 5"),
        ({"e": 0}, ENDS.drop("row").reverse(), "Row 1 of ends has another source"),
        ({"e": 0}, ENDS.with_columns(n=1), "labels 1 edges of row 0 .* stands for 3"),
        ({"e": 0}, ENDS.with_columns(pl.col("row") + 1), "row must be a whole number from 0 to 4"),
        ({"e": 0}, ENDS.with_columns(source_group=None), "no source_group in row 0"),
        (None, ENDS, "leaves out the node 'e'"),
        ({"node": ["e"], "group": [0], "level_1": [0]}, ENDS, "no level_1 for the group 1"),
    ],
)
def test_bad_ends_are_refused_with_their_cause(groups, ends, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.score(COUNTED, groups, paper(overlapping=True), ends=ends)


def test_ends_need_an_overlapping_model():
    with pytest.raises(sbm.InputError, match=r"Model\(overlapping=True\)"):
        sbm.score(COUNTED, {"e": 0}, ends=ENDS)
