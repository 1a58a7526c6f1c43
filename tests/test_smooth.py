"""The smooth prior for degrees: its numbers, and the groups that it spares us."""

import warnings

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layersbm import generate
from models import paper
from weighing import SMOOTH_MODELS, assert_agrees_with_yardstick, assert_same_fit, model_id

SMOOTH = paper(priors="smooth")
QUICK = {"effort": 0.1, "seed": 1}


def visitors(seed):
    """Two groups in six layers, each of which only a third of the nodes take part in."""
    rng = np.random.default_rng(seed)
    rows = generate.planted(nodes=90, edges=30_000, groups=2, layers=["assortative"] * 6, seed=seed)
    takes_part = rng.random((90, 6)) < 1 / 3
    source, target, layer = rows.edges.to_numpy().T
    return rows.edges.filter(takes_part[source, layer] & takes_part[target, layer]), rows.groups


@settings(max_examples=150)
@given(
    st.lists(
        st.tuples(*(st.integers(0, n) for n in (6, 6, 3)), st.sampled_from([1, 1, 2, 9])),
        min_size=1,
        max_size=25,
    ),
    st.builds(
        sbm.Model,
        st.sampled_from(["independent", "covariates", "null"]),
        overlapping=st.booleans(),
        nested=st.booleans(),
        priors=st.just("smooth"),
    ),
    st.booleans(),
    st.sampled_from([None, "auto"]),
    st.integers(1, 3),
)
def test_any_fit_agrees_with_the_yardstick(rows, model, directed, bins, least):
    table = pl.DataFrame(rows, ["source", "target", "layer", "n"], orient="row")
    network = sbm.Network(table, count="n", directed=directed, nodes=range(8))
    assert_agrees_with_yardstick(sbm.fit(network, model, bins=bins, n_groups=(least, 8), **QUICK))


def test_the_concentration_follows_the_formula():
    """Two nodes with degrees 5 and 1, by hand."""
    fit = sbm.score({"source": [0, 0, 0], "target": [0, 0, 1]}, {0: 0, 1: 0}, SMOOTH)

    def chance(a):
        return 6 * np.prod(a + np.arange(5)) * a / np.prod(2 * a + np.arange(6))

    best = max(chance(2.0**power) for power in range(-4, 12))
    assert fit.terms["degrees"] == pytest.approx(np.log(16 / best))


@pytest.mark.parametrize("kind", ["contacts", "counts", "multiplex"])
def test_busy_nodes_get_no_groups_by_default_and_are_named_otherwise(kind):
    network = getattr(generate, kind)(groups=1, seed=1).network
    best = sbm.select(network, **QUICK).best
    assert (best.model.priors, best.model.repeats) == ("conditional", "auto")
    assert (best.n_groups, best.n_bins) == (1, 1)
    exact = [paper("null", corrected, repeats="once") for corrected in (True, False)]
    ranking = sbm.select(network, exact, **QUICK)
    assert ranking.best.n_groups > 1
    assert "only in how busy their nodes are" in ranking.verdict


def test_true_groups_are_not_blamed_on_activity():
    fit = sbm.fit(generate.planted(seed=1).network, paper(degree_corrected=False), **QUICK)
    assert fit.n_groups == 4
    assert "busy" not in str(fit)


def test_select_ranks_it_beside_the_exact_prior():
    ranking = sbm.select(generate.planted(seed=1).network, [paper(), SMOOTH], **QUICK)
    assert ranking.table["priors"].to_list() == ["smooth", "exact"]
    assert "priors" in str(ranking)
    with pytest.raises(sbm.InputError, match="priors='smooth' and priors='paper'"):
        sbm.select(generate.planted(seed=1).network, [SMOOTH, paper(priors="paper")])


@pytest.mark.parametrize("groups", [1, 4])
def test_few_nodes_in_many_sparse_layers_keep_their_groups(groups):
    truth = generate.planted(nodes=40, edges=1_500, groups=groups, layers=100, seed=1)
    fit = sbm.fit(truth.network, SMOOTH, **QUICK)
    assert sbm.compare(fit, truth).nmi == 1


def test_hubs_stay_in_their_groups():
    truth = generate.planted(
        nodes=10_000, edges=100_000, groups=20, layers=5, heavy_tails=True, seed=1
    )
    exact, smooth = (sbm.fit(truth.network, model, **QUICK) for model in (paper(), SMOOTH))
    assert smooth.n_groups == 20 < exact.n_groups
    assert "alike in all bins" in str(smooth)
    assert "take the default model" in " ".join(str(exact).split())


def test_hubs_that_are_still_parted_from_their_groups_are_named():
    truth = generate.planted(nodes=3_000, edges=30_000, layers=5, heavy_tails=True, seed=1)
    fit = sbm.fit(truth.network, SMOOTH, **QUICK)
    assert "only in how busy their nodes are" in " ".join(str(fit).split())
    above = fit.groups.select("node", group="level_1")
    assert sbm.compare(above, truth.groups).nmi > 0.97
    assert_agrees_with_yardstick(fit)


def test_nodes_that_come_and_go_have_degrees_by_bin(tmp_path):
    edges, groups = visitors(1)
    fit = sbm.fit(edges, SMOOTH, **QUICK)
    assert "vary from bin to bin" in str(fit)
    assert sbm.compare(fit, groups).nmi > 0.9
    assert_agrees_with_yardstick(fit)
    fit.save(tmp_path / "fit.layersbm")
    assert_same_fit(loaded := sbm.load(tmp_path / "fit.layersbm"), fit)
    assert str(loaded) == str(fit)


def test_independent_layers_that_share_degrees_are_no_rival_of_covariates():
    ranking = sbm.select(generate.planted(heavy_tails=True, seed=1).network, SMOOTH_MODELS, **QUICK)
    first, second, _ = ranking.fits
    assert (first.model.layers, second.model.layers) == ("covariates", "independent")
    assert second.description_length - first.description_length == pytest.approx(np.log(2))
    assert "cannot tell" not in ranking.verdict


@pytest.mark.parametrize("model", SMOOTH_MODELS, ids=model_id)
def test_sampling_and_prediction_agree_with_the_score(model):
    truth = generate.regimes(nodes=30, edges=600, heavy_tails=True, seed=1)
    fit = sbm.fit(truth.network, model, **QUICK)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sbm.LayerSBMWarning)
        posterior = sbm.sample(fit, draws=5, chains=2, seed=1)
    lengths = [posterior.draw(number).description_length for number in range(10)]
    assert posterior.traces["description_length"].to_list() == pytest.approx(lengths)

    network = sbm.Network(truth.edges.with_columns(layer=pl.col("time") > 20).drop("time"))
    held = sbm.score(network, truth.groups, model)
    pairs = pl.DataFrame({"source": 0, "target": range(1, 30), "layer": False})
    pairs = pairs.cast(dict(network.edges.schema))
    turned = network.edges.select(source="target", target="source", layer="layer")
    new = pairs.join(pl.concat([network.edges, turned]), pairs.columns, how="anti").head(1)
    longer = sbm.score(pl.concat([network.edges, new]), truth.groups, model)
    gain = held.description_length - longer.description_length
    assert sbm.predict.edges(held, new)["log_odds"].item() == pytest.approx(gain, abs=1e-6)
