"""`fit`: what it finds, that it repeats, and what it refuses."""

import dataclasses

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
import yardstick
from enumeration import groupings
from models import paper
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, model_id

PLANTED = sbm.generate.planted(nodes=60, edges=600, groups=3, seed=1)


@pytest.mark.filterwarnings("ignore::layersbm.LayerSBMWarning")
@pytest.mark.parametrize("case", range(12))
def test_the_flat_search_finds_the_optimum_of_enumeration(case):
    model = [model for model in PLAIN_MODELS if not model.nested][case]
    nodes, directed = (8 if case == 2 else 7 if case % 6 == 0 else 6), case % 3 == 1
    # Strong groups among few nodes, or the optimum would always be a single group.
    edges = sbm.generate.planted(
        nodes=nodes, edges=9 * nodes, groups=2 + case % 2, signal=0.95, directed=directed, seed=case
    ).edges
    rows = edges.rows()
    least = min(
        sum(
            yardstick.description_length(
                rows,
                dict(enumerate(groups)),
                layers=model.layers,
                degree_corrected=model.degree_corrected,
                directed=directed,
                priors=model.priors,
            ).values()
        )
        for groups in groupings(nodes)
    )
    fit = sbm.fit(sbm.Network(edges, directed=directed, nodes=range(nodes)), model, seed=case)
    assert fit.description_length == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("model", PLAIN_MODELS, ids=model_id)
def test_every_fit_agrees_with_the_yardstick(model):
    network = sbm.generate.planted(nodes=40, edges=400, directed=model.nested, seed=2).network
    assert_agrees_with_yardstick(sbm.fit(network, model, effort=0.2, seed=1))


@pytest.mark.parametrize("layers", ["independent", "covariates", "null"])
def test_a_seed_gives_the_same_fit_on_any_number_of_threads(layers):
    network = sbm.generate.planted(nodes=1500, edges=9000, groups=8, signal=0.6, seed=3).network
    one, three = (sbm.fit(network, paper(layers), effort=0.3, seed=5, threads=n) for n in (1, 3))
    assert three.terms == one.terms
    assert three.groups.equals(one.groups)


def test_the_drawn_seed_repeats_the_fit():
    network = sbm.generate.planted(nodes=80, edges=300, signal=0.5, seed=1).network
    first, second = (sbm.fit(network, n_groups=7, effort=0.1) for _ in range(2))
    assert first.seed != second.seed
    assert sbm.fit(network, n_groups=7, effort=0.1, seed=first.seed).groups.equals(first.groups)


@pytest.mark.parametrize(("layers", "found"), [("independent", 4), ("covariates", 4), ("null", 1)])
def test_groups_that_only_the_layers_show(layers, found):
    truth = sbm.generate.hidden_groups(nodes=120, edges=1500, seed=1)
    fit = sbm.fit(truth.network, paper(layers), seed=1)
    assert fit.n_groups == found
    pairs = fit.groups.join(truth.groups, "node").select("group", "group_right")
    assert pairs.n_unique() == 4


@pytest.mark.parametrize("layers", ["independent", "covariates", "null"])
def test_a_random_graph_gets_one_group(layers):
    network = sbm.generate.planted(nodes=150, edges=900, groups=1, seed=4).network
    assert sbm.fit(network, paper(layers), seed=1).n_groups == 1


@pytest.mark.parametrize(
    ("n_groups", "found"), [(1, 1), (7, 7), (60, 60), ((5, 9), 5), ((1, 2), 2), ((2, 999), 3)]
)
def test_n_groups_is_kept_to(n_groups, found):
    assert sbm.fit(PLANTED.network, n_groups=n_groups, effort=0.3, seed=1).n_groups == found


def test_a_start_is_improved_on():
    poor = sbm.score(PLANTED.network, {node: node % 5 for node in range(60)}, paper("null"))
    truth = sbm.score(PLANTED.network, PLANTED.groups)
    for start in (poor, truth):
        better = sbm.fit(PLANTED.network, start=start, seed=1)
        assert better.description_length <= truth.description_length + 1e-9


def test_a_start_may_have_had_other_edges_and_nodes():
    start = sbm.score(PLANTED.network, PLANTED.groups)
    fewer = PLANTED.edges.filter(pl.col("source") > 4, pl.col("target") > 4)
    smaller = sbm.fit(fewer, start=start, seed=1)
    assert smaller.n_groups == 3
    assert sbm.fit(PLANTED.network, start=smaller, seed=1).n_groups == 3
    with pytest.raises(sbm.InputError, match="another network: it has no node 0"):
        sbm.fit([(0, 1), (1, 2)], start=smaller)


def test_restarts_keep_the_best():
    network = sbm.generate.planted(nodes=80, edges=300, signal=0.5, seed=1).network
    options = {"n_groups": 9, "effort": 0.02}
    once = [sbm.fit(network, seed=seed, **options).description_length for seed in range(4)]
    often = [sbm.fit(network, seed=s, restarts=5, **options).description_length for s in range(4)]
    assert all(np.less_equal(often, once))
    assert sum(often) < sum(once)


@pytest.mark.parametrize(
    "relabel",
    [
        lambda node: node.cast(pl.String).str.zfill(3),
        lambda node: node.cast(pl.String).cast(pl.Categorical),
        lambda node: node.cast(pl.String).cast(pl.Enum([str(n) for n in range(70, -1, -1)])),
        lambda node: (node - 30).cast(pl.Int8),
        lambda node: node.cast(pl.UInt64) + pl.lit(2**63, pl.UInt64),
    ],
)
def test_labels_come_back_as_they_went_in(relabel):
    edges = PLANTED.edges.select(relabel(pl.all()))
    fit = edges.pipe(sbm.fit, effort=0.2, seed=1)
    assert fit.edges.select(edges.columns).equals(edges)
    for column in (fit.groups["node"], fit.memberships["node"]):
        assert column.dtype == edges["source"].dtype
        assert set(column) == {*edges["source"], *edges["target"]}
    assert fit.bins["layer"].dtype == edges["layer"].dtype
    assert sbm.score(edges, fit.groups.reverse(), bins=fit.bins).terms == fit.terms


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_groups": 61}, "impossible: the network has only 60 nodes"),
        ({"n_groups": 0}, "n_groups must be a whole number, 1 or more"),
        ({"n_groups": 2.5}, "n_groups must be a whole number"),
        ({"n_groups": (5, 2)}, "empty range"),
        ({"n_groups": (1, 2, 3)}, "a number or a pair"),
        ({"efort": 2}, "no option 'efort'. Did you mean 'effort'"),
        ({"layers": "null"}, r"Model\(\.\.\., layers="),
        ({"directed": True}, r"Network\(\.\.\., directed="),
        ({"effort": 0}, "effort must be a finite number above 0"),
        ({"effort": float("nan")}, "effort must be"),
        ({"seed": -1}, "seed must be"),
        ({"seed": 2**64}, "seed can be at most"),
        ({"threads": 0}, "threads must be"),
        ({"time_limit": "5"}, "time_limit must be"),
        ({"max_bins": 0}, "max_bins must be"),
        ({"progress": "no"}, "progress must be True or False"),
        ({"model": "null"}, r"such as Model\('null'\)"),
        ({"start": PLANTED.groups}, "start must be a Fit"),
        ({"executor": "tcp://somewhere"}, "executor must be a Dask client"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.fit(PLANTED.network, **options)


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ({"source": [1], "target": [2], "kind": [1]}, {"layer": "knid"}, "Did you mean 'kind'"),
        ({"source": [1, None], "target": [2, 1]}, {}, r"[Rr]ow 1\b"),
        ({"source": [1, 2], "target": [2, 3], "v": [0.5, np.nan]}, {"value": "v"}, r"[Rr]ow 1\b"),
        ({"source": [1], "target": [2], "n": [-1]}, {"count": "n"}, "-1"),
        ({"source": [1], "target": [2], "n": [0.5]}, {"count": "n"}, r"0\.5"),
        ({"source": [], "target": []}, {}, "no edges"),
    ],
)
def test_bad_edges_are_refused_with_their_cause(edges, options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.fit(sbm.Network(pl.DataFrame(edges), **options))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"layers": "covariate"}, "Did you mean 'covariates'"),
        ({"priors": "papers"}, "Did you mean 'paper'"),
        ({"nested": "no"}, "nested must be True or False"),
        ({"degree_correction": False}, "Did you mean 'degree_corrected'"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(options, message):
    with pytest.raises(sbm.InputError, match=message):
        paper(**options)


def test_models_and_fits_cannot_be_changed():
    fit = sbm.score(PLANTED.network, PLANTED.groups)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.model.nested = False
    with pytest.raises(AttributeError):
        fit.description_length = 0
    fit.terms["edges"] = 0
    fit.groups.drop_in_place("group")
    assert fit.terms["edges"] > 0
    assert "group" in fit.groups.columns


def test_the_bar_goes_to_standard_error_and_only_if_wanted(capsys):
    sbm.fit(PLANTED.network, effort=0.1, seed=1)
    assert capsys.readouterr() == ("", "")
    sbm.fit(PLANTED.network, effort=0.1, seed=1, progress=True)
    out, err = capsys.readouterr()
    assert not out
    assert "%|" in err


def test_completion_offers_only_public_names():
    assert {name for name in dir(sbm) if not name.startswith("_")} == {*sbm.__all__, "plot"}
