"""What `sample` returns: probabilities that mean what they say, and honest diagnostics."""

import pickle
import warnings

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm import generate
from layersbm.posterior import sampling
from layersbm.posterior.diagnostics import effective_size, r_hat
from weighing import assert_agrees_with_yardstick

pytestmark = pytest.mark.filterwarnings("ignore:.*chains (dis)?agree")


@pytest.fixture(scope="module")
def fit():
    truth = generate.planted(nodes=48, edges=500, signal=0.7, seed=1)
    return sbm.score(truth.network, truth.groups)


def test_a_seed_gives_the_same_draws_on_any_number_of_threads(fit):
    one, two, other = (
        sbm.sample(fit, draws=10, seed=s, threads=t) for s, t in [(1, 1), (1, 3), (2, 1)]
    )
    assert one.draws.equals(two.draws)
    assert one.traces.equals(two.traces)
    assert not one.traces.equals(other.traces)
    assert pickle.loads(pickle.dumps(one)).probabilities.equals(one.probabilities)


def test_the_memory_of_the_burn_in_is_the_same_on_any_threads_and_then_fixed(fit):
    short, long = (
        sbm.sample(fit, draws=draws, burn_in=40, seed=1, threads=threads).traces
        for draws, threads in [(30, 1), (90, 3)]
    )
    begun = long.group_by("chain", maintain_order=True).head(30)
    assert short["description_length"].equals(begun["description_length"])


def test_moves_from_memory_shift_more_nodes_in_as_many_sweeps(monkeypatch):
    truth = generate.planted(nodes=300, edges=1500, groups=10, layers=1, signal=0.55, seed=1)
    fit = sbm.score(truth.network, truth.groups)

    def shifted():
        posterior = sbm.sample(fit, draws=100, burn_in=100, thin=2, n_groups=10, seed=1)
        groups = posterior._draws.groups
        return np.mean(groups[1:] != groups[:-1])

    with_memory = shifted()
    monkeypatch.setattr(sampling, "MOVES", [move for move in sampling.MOVES if move != "recall"])
    assert with_memory > 1.5 * shifted()


def test_groups_keep_the_numbers_of_the_fit(fit):
    posterior = sbm.sample(fit, draws=50, seed=1)
    assert (posterior.groups["group"] == fit.groups["group"]).mean() > 0.95
    sums = posterior.probabilities.group_by("node").agg(pl.col("probability").sum())
    assert sums["probability"].to_list() == pytest.approx([1] * 48)
    assert posterior.n_groups.sort("probability")["n_groups"][-1] == 4
    assert "200 draws from 4 chains" in repr(posterior)


def test_probabilities_are_calibrated_near_the_limit_of_detection():
    # So faint that some of these networks are best described by one group.
    right = []
    for seed in range(8):
        truth = generate.planted(nodes=400, edges=2000, groups=2, layers=1, signal=0.55, seed=seed)
        fit = sbm.fit(truth.network, effort=0.3, seed=seed)
        said = sbm.sample(fit, draws=100, chains=1, thin=2, seed=seed).probabilities
        said = said.join(truth.groups, "node", suffix="_true").filter(pl.col("group") < 2)
        is_in = said["group"] == said["group_true"]
        if said["probability"].filter(is_in).sum() < said["probability"].filter(~is_in).sum():
            is_in = ~is_in
        right += is_in.filter(said["probability"].is_between(0.7, 0.9)).to_list()
    assert len(right) > 100
    assert 0.7 < np.mean(right) < 0.9


def test_change_points_gather_round_the_planted_ones():
    truth = generate.regimes(nodes=32, edges=900, lengths=(30, 40, 30), seed=1)
    # One cut is off, and the third is no change at all.
    fit = sbm.score(truth.network, truth.groups, bins=[33, 70, 90])
    posterior = sbm.sample(fit, draws=40, chains=2, thin=1, seed=1)
    known = posterior.change_points.drop_nulls().group_by("change_point")
    found = known.agg(pl.col("probability").sum(), pl.col("time").dot("probability"))
    assert found.filter(change_point=2)["probability"].sum() < 0.1
    assert found.sort("change_point").rows()[:2] == [
        (0, pytest.approx(1), pytest.approx(30, abs=1)),
        (1, pytest.approx(1), pytest.approx(70, abs=1)),
    ]
    draw = posterior.draw(7)
    assert_agrees_with_yardstick(draw)
    assert draw.description_length == pytest.approx(posterior.traces["description_length"][7])
    assert "exists" in repr(posterior)
    held = sbm.sample(fit, draws=4, hold_bins=True, seed=1)
    assert held.change_points.is_empty()
    assert held.draw(0).change_points == fit.change_points
    assert held.draw(0).description_length == pytest.approx(held.traces["description_length"][0])


def test_a_better_fit_is_handed_over_and_a_worse_one_is_not(fit):
    lumped = sbm.score(fit.network, fit.groups.with_columns(pl.col("group") // 2))
    best = sbm.sample(lumped, draws=30, seed=1).best
    assert best.description_length <= fit.description_length + 1e-6
    assert_agrees_with_yardstick(best)
    clear = generate.planted(nodes=20, edges=600, groups=2, signal=1, seed=1)
    optimum = sbm.score(clear.network, clear.groups)
    assert sbm.sample(optimum, draws=10, seed=1).best is optimum


def test_chains_that_disagree_are_reported(fit):
    scattered = sbm.score(fit.network, {node: node for node in range(48)})
    with pytest.warns(sbm.LayerSBMWarning, match="The chains disagree"):
        posterior = sbm.sample(fit, starts=[scattered], draws=8, thin=1, burn_in=0, seed=1)
    assert not posterior.converged
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert sbm.sample(fit, starts=[scattered], draws=60, chains=2, seed=1).converged


def test_the_number_of_groups_can_be_held():
    truth = generate.planted(nodes=12, edges=30, groups=3, signal=0, seed=1)
    posterior = sbm.sample(
        sbm.score(truth.network, truth.groups), n_groups=(2, 3), draws=50, seed=1
    )
    assert posterior.n_groups["n_groups"].to_list() == [2, 3]


def test_a_time_limit_leaves_chains_of_equal_length(fit):
    posterior = sbm.sample(fit, draws=10**6, time_limit=0.05, seed=1)
    assert not posterior.complete
    assert posterior.traces["chain"].unique_counts().n_unique() == 1
    assert "cut short" in repr(posterior)


def test_one_node_is_enough():
    fit = sbm.fit(pl.DataFrame({"source": ["a"], "target": ["a"]}), seed=1)
    assert sbm.sample(fit, draws=4, seed=1).probabilities.rows() == [("a", 0, 1.0)]


@pytest.mark.parametrize("memory", [0, 0.9])
def test_the_effective_size_of_an_autoregression_is_known(memory):
    trace = np.random.default_rng(1).normal(size=(4, 5000))
    for step in range(1, 5000):
        trace[:, step] += memory * trace[:, step - 1]
    assert effective_size(trace) == pytest.approx(20_000 * (1 - memory) / (1 + memory), rel=0.15)
    assert r_hat(trace) < 1.01
    assert r_hat(trace + np.array([[0], [0], [0], [2 * trace.std()]])) > 1.2
    assert r_hat(trace * np.array([[1], [1], [1], [5]])) > 1.1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws must"),
        ({"drows": 5}, "Did you mean 'draws'"),
        ({"draws": 10**9}, "raise thin"),
        ({"n_groups": 2}, "would start with 4 groups"),
        ({"starts": ["fit.layersbm"]}, "must be a Fit"),
    ],
)
def test_bad_options_are_named(fit, options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.sample(fit, **options)
