"""The planted benchmarks hold what they say they hold."""

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm import InputError, generate
from models import paper
from weighing import PLAIN_MODELS, model_id

BENCHMARKS = [
    generate.planted,
    generate.hidden_groups,
    generate.regimes,
    generate.drifting,
    generate.overlapping_layers,
]
INSIDE = pl.col("source_group") == pl.col("target_group")


@pytest.mark.parametrize("benchmark", BENCHMARKS)
def test_a_seed_fixes_a_network_of_the_size_asked_for(benchmark):
    first, again, other = (benchmark(nodes=300, edges=90, seed=seed) for seed in (1, 1, 2))
    assert first.ends.equals(again.ends)
    assert not first.ends.equals(other.ends)
    assert first.edges.height == 90
    assert first.network.n_nodes == 300
    assert first.memberships.join(first.groups, on=["node", "group"], how="anti").is_empty()


def test_each_layer_follows_its_kind():
    kinds = ["assortative", "disassortative", "random", 1, 1]
    truth = generate.planted(edges=50_000, layers=kinds, signal=0.6, seed=1)
    paired = (pl.col("source_group") + pl.col("target_group")) % 4 == 1
    shares = truth.ends.group_by("layer").agg(a=INSIDE.mean(), b=paired.mean()).sort("layer")
    assert shares["a"].to_list() == pytest.approx([0.7, 0.1, 0.25, 0.1, 0.1], abs=0.02)
    assert shares["b"].to_list() == pytest.approx([0.1, 0.3, 0.25, 0.7, 0.7], abs=0.02)
    assert truth.bins == {0: 0, 1: 1, 2: 2, 3: 3, 4: 3}


def test_heavy_tails_spread_the_degrees():
    def spread(heavy_tails):
        source = generate.planted(edges=20_000, heavy_tails=heavy_tails, seed=1).edges["source"]
        return np.bincount(source).std()

    assert spread(False) == pytest.approx(10, rel=0.2)
    assert spread(True) > 40


def test_hidden_groups_show_in_the_layers_alone():
    ends = generate.hidden_groups(edges=20_000, seed=1).ends
    assert ends.select(INSIDE.mean()).item() == pytest.approx(0.25, abs=0.02)
    assert ends.select(((pl.col("layer") == 0) == INSIDE).all()).item()


def test_regimes_change_where_they_say_whatever_the_rate():
    truth = generate.regimes(edges=50_000, lengths=(5, 95), signal=1, swing=100, seed=1)
    assert truth.change_points == [5]
    assert truth.ends.select(((pl.col("time") < 5) == INSIDE).all()).item()
    rate, _ = np.histogram(truth.edges["time"], bins=50, range=(0, 100))
    assert rate.max() > 30 * rate.min()


def test_a_given_share_of_the_nodes_drifts():
    truth = generate.drifting(edges=20_000, moving=0.1, seed=1)
    group = truth.memberships["group"].to_numpy().reshape(200, 4)
    assert (np.diff(group) != 0).sum(axis=0).tolist() == [20, 20, 20]


@pytest.mark.parametrize(("overlap", "odds"), [(0, [1, 0, 0]), (0.5, [12, 6, 1]), (1, [3, 3, 1])])
def test_layers_overlap_as_in_the_paper(overlap, odds):
    truth = generate.overlapping_layers(nodes=5000, edges=10**5, layers=3, overlap=overlap, seed=1)
    sizes = np.bincount(truth.groups["node"].value_counts()["count"], minlength=4)[1:]
    assert sizes / 5000 == pytest.approx(np.divide(odds, sum(odds)), abs=0.02)


@pytest.mark.parametrize(
    ("benchmark", "options", "message"),
    [
        (generate.planted, {"layers": ["asortative"]}, "Did you mean 'assortative'"),
        (generate.planted, {"layers": 0}, "layers must"),
        (generate.planted, {"nodes": 3}, "cannot fill 4 groups"),
        (generate.planted, {"signal": 80}, "signal must"),
        (generate.hidden_groups, {"edges": 1.5}, "edges must"),
        (generate.regimes, {"lengths": [1, 0]}, "lengths must"),
        (generate.regimes, {"swing": 0}, "swing must"),
        (generate.drifting, {"edges": 2}, "cannot fill 4 layers"),
        (generate.overlapping_layers, {"seed": -1}, "seed must"),
    ],
)
def test_bad_options_are_named(benchmark, options, message):
    with pytest.raises(InputError, match=message):
        benchmark(**options)


def degrees(fit, *scope):
    sides = [fit.edges.select(*scope, node=end, side=pl.lit(end)) for end in ("source", "target")]
    ends = pl.concat(sides).drop([] if fit.network.directed else "side")
    return ends.group_by(pl.all()).len().sort(pl.all())


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("model", PLAIN_MODELS[::4], ids=model_id)
def test_a_draw_from_a_fit_keeps_what_the_model_fixes(model, directed):
    truth = generate.planted(
        nodes=60, edges=300, layers=3, heavy_tails=True, directed=directed, seed=1
    )
    fit = sbm.score(truth.network, truth.groups, model, bins={0: 0, 1: 0, 2: 1})
    drawn = generate.from_fit(fit, seed=1)
    again = sbm.score(drawn, fit.groups, model, bins=fit.bins)
    assert drawn.edges.equals(generate.from_fit(fit, seed=1).edges)
    assert again.block_counts.equals(fit.block_counts)
    assert again.bins.equals(fit.bins)
    assert drawn.edges.join(truth.edges, ["source", "target"], how="semi").height < 150
    assert degrees(again).equals(degrees(fit)) == model.degree_corrected
    by_bin = model.degree_corrected and model.layers != "covariates"
    assert degrees(again, "bin").equals(degrees(fit, "bin")) == by_bin
    if model.layers == "independent":
        assert again.memberships.join(fit.memberships, ["node", "bin"], how="anti").is_empty()


def test_a_draw_keeps_the_labels_and_spells_out_the_counts():
    table = pl.DataFrame({"from": ["a", "b", "c"], "to": ["b", "c", "a"], "n": [3, 0, 2]})
    network = sbm.Network(table, source="from", target="to", count="n", nodes=list("abcz"))
    drawn = generate.from_fit(sbm.score(network, dict.fromkeys("abcz", 0), paper()), seed=1)
    assert sorted([*drawn.edges["from"], *drawn.edges["to"]]) == list("aaaaabbbcc")
    assert drawn.nodes.to_list() == list("abcz")


@pytest.mark.parametrize("layers", ["independent", "covariates"])
def test_fitting_a_draw_recovers_the_groups_and_the_cuts(layers):
    truth, model = generate.regimes(nodes=60, edges=3000, seed=1), paper(layers)
    fit = sbm.score(truth.network, truth.groups, model, bins=truth.change_points)
    again = sbm.fit(generate.from_fit(fit, seed=1), model, seed=1)
    assert sbm.compare(again, fit).nmi == 1
    assert again.change_points == pytest.approx(fit.change_points, abs=0.5)


@pytest.mark.parametrize("corrected", [True, False])
def test_a_draw_from_an_overlapping_fit_follows_the_memberships(corrected):
    truth = generate.drifting(nodes=40, edges=2000, moving=0.2, signal=1, seed=1)
    model = paper(degree_corrected=corrected, overlapping=True)
    fit = sbm.score(truth.network, None, model, ends=truth.ends)
    drawn = generate.from_fit(fit, seed=1).edges
    # With degree correction a node keeps its groups in each layer, and else only over all layers.
    groups = truth.memberships.drop([] if corrected else "layer")
    keys = groups.drop("group").columns
    labelled = drawn.with_row_index().join(groups, left_on=["source", *keys[1:]], right_on=keys)
    shared = labelled.join(groups, left_on=["target", *keys[1:], "group"], right_on=groups.columns)
    assert shared["index"].n_unique() == 2000
    assert not drawn.equals(truth.edges)
    for refused in (sbm.sample, sbm.predict.spurious):
        with pytest.raises(InputError, match="overlapping=False"):
            refused(fit)
