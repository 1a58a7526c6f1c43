"""The search for overlapping groups, against planted truth and the plain fit."""

from dataclasses import replace

import layersbm as sbm
import polars as pl
import pytest
from models import paper
from polars.testing import assert_frame_equal
from weighing import PLAIN_MODELS, assert_agrees_with_yardstick, model_id

OVERLAP = paper(overlapping=True)
QUICK = {"seed": 1, "effort": 0.1}


@pytest.fixture(scope="module")
def drift():
    return sbm.generate.drifting(seed=1)


@pytest.fixture(scope="module")
def found(drift):
    return sbm.fit(drift.network, OVERLAP, **QUICK)


def n_mixed(fit):
    return fit.groups.filter(pl.col("node").is_duplicated())["node"].n_unique()


def planted_length(truth, model, network=None):
    return sbm.score(network or truth.network, None, model, ends=truth.ends).description_length


def share_right(fit, truth):
    """Of the (node, layer) pairs, with each found group standing for one planted group."""
    main = fit.memberships.sort("degree").group_by("node", "bin").last()
    true = truth.memberships.select("node", bin=pl.nth(1), true="group")
    pairs = main.join(true, ["node", "bin"]).group_by("group", "true").len().sort("len")
    matched = pairs.unique("group", keep="last", maintain_order=True).unique("true", keep="last")
    return matched["len"].sum() / true.height


def test_nodes_that_change_group_are_found(drift, found):
    assert (
        found.description_length < sbm.fit(drift.network, paper(), **QUICK).description_length - 50
    )
    assert found.description_length <= planted_length(drift, OVERLAP)
    assert found.n_groups == 4
    assert share_right(found, drift) >= 0.95
    assert_agrees_with_yardstick(found)


def test_flows_count_the_nodes_that_moved(found):
    moved = found.flows.filter(pl.col("from_group") != pl.col("to_group"))
    assert moved.group_by("bin").agg(pl.col("nodes").sum())["nodes"].to_list() == [10] * 3


def test_the_ranking_says_whether_overlap_pays(drift):
    options = {"models": [paper()], "overlapping": True, **QUICK}
    assert "Overlapping groups are worth their cost" in sbm.select(drift.network, **options).verdict
    still = sbm.select(sbm.generate.drifting(moving=0, seed=1).network, **options)
    assert not still.best.model.overlapping
    assert "not worth their cost: the search found no node" in still.verdict


def test_layers_are_evidence_for_overlap():
    truth = sbm.generate.overlapping_layers(seed=1)
    model = paper("covariates", degree_corrected=False)
    layered = sbm.select(truth.network, [model], overlapping=True, **QUICK).best
    assert layered.model.overlapping
    assert layered.n_groups == 4
    assert layered.description_length <= planted_length(truth, layered.model)
    one_group = sbm.fit(truth.network, paper(degree_corrected=False), n_groups=1, **QUICK)
    assert one_group.description_length < layered.description_length
    collapsed = sbm.select(truth.edges.drop("layer"), [model], overlapping=True, **QUICK).best
    assert not collapsed.model.overlapping


def test_many_rare_mixtures_are_found_in_a_single_layer():
    truth = sbm.generate.overlapping_layers(nodes=400, edges=8_000, layers=8, overlap=0.1, seed=1)
    network, model = sbm.Network(truth.edges.drop("layer")), paper("null", False, True)
    planted = planted_length(truth, model, network)
    fits = [sbm.fit(network, model, seed=seed) for seed in range(10)]
    assert sum(fit.n_groups == 8 and fit.description_length <= planted for fit in fits) >= 9


@pytest.mark.parametrize("plain", PLAIN_MODELS, ids=model_id)
def test_never_worse_than_the_plain_fit(plain):
    directed = plain.nested == plain.degree_corrected
    edges = sbm.generate.drifting(nodes=24, edges=300, moving=0.2, directed=directed, seed=2).edges
    network = sbm.Network(edges, nodes=range(26), directed=directed)
    model = replace(plain, overlapping=True)
    fit = sbm.fit(network, model, **QUICK)
    as_overlapping = sbm.score(network, sbm.fit(network, plain, **QUICK).groups, model)
    assert fit.description_length <= as_overlapping.description_length + 1e-6
    assert_agrees_with_yardstick(fit)


def test_a_fit_scores_as_it_says(drift, found):
    again = sbm.score(drift.network, found.groups, OVERLAP, ends=found.edges)
    assert again.terms == pytest.approx(found.terms)


def test_neither_threads_nor_the_order_of_the_rows_matter(drift, found):
    fit = sbm.fit(drift.edges.reverse(), OVERLAP, threads=1, **QUICK)
    assert fit.description_length == found.description_length
    assert_frame_equal(fit.memberships, found.memberships)


def test_a_start_is_improved_on(drift, found):
    from_plain = sbm.fit(drift.network, OVERLAP, start=sbm.fit(drift.network, **QUICK), **QUICK)
    assert from_plain.description_length <= planted_length(drift, OVERLAP)
    no_time = sbm.fit(drift.network, OVERLAP, start=found, seed=2, time_limit=1e-6)
    assert not no_time.complete
    assert no_time.description_length <= found.description_length + 1e-6


@pytest.mark.parametrize("n_groups", [1, 3, 6])
def test_the_number_of_groups_can_be_given(drift, found, n_groups):
    fit = sbm.fit(drift.network, OVERLAP, n_groups=n_groups, start=found, **QUICK)
    assert fit.n_groups == n_groups


def test_bins_are_searched_with_overlap():
    truth = sbm.generate.drifting(layers=3, moving=0.1, seed=1)
    edges = truth.edges.with_columns(t=3 * pl.col("layer") + pl.int_range(pl.len()) % 3)
    fit = sbm.fit(sbm.Network(edges.drop("layer"), time="t"), OVERLAP, **QUICK)
    assert (fit.change_points, fit.n_groups) == ([3, 6], 4)
    assert n_mixed(fit) >= 30


def test_huge_counts_stay_in_few_rows():
    edges = sbm.generate.drifting(nodes=12, edges=60, moving=0.3, seed=1).edges
    network = sbm.Network(edges.with_columns(n=1_000_000), count="n")
    fit = sbm.fit(network, OVERLAP, n_groups=3, **QUICK)
    assert n_mixed(fit) > 0
    assert fit.edges.group_by("row").agg(pl.col("n").sum())["n"].to_list() == [1_000_000] * 60
    assert fit.edges.height <= 60 * 3**2


def test_an_export_names_all_groups_of_a_node(found):
    pytest.importorskip("networkx")
    node = found.groups.filter(pl.col("node").is_duplicated())["node"][0]
    groups = found.groups.filter(node=node).sort("degree", descending=True, maintain_order=True)
    exported = found.to_networkx().nodes[node]
    assert exported["group"] == groups["group"][0]
    assert exported["groups"] == " ".join(map(str, groups["group"]))


def test_physicians_beat_the_peer(shared_data):
    """The bound is the shortest description that graph-tool found under this model."""
    network = sbm.read(shared_data / "physicians.csv", directed=True)
    assert sbm.fit(network, paper("null", overlapping=True), seed=1).description_length < 6809.1
