"""Correlation matrices, the series behind them, and panels of weights."""

import layersbm as sbm
import numpy as np
import pandas as pd
import polars as pl
import pytest
from layersbm.cli import main
from weighing import assert_agrees_with_yardstick, assert_same_fit


def series(nodes=80, samples=60, groups=1, market=0, memory=0, uneven=False, seed=1):
    """A column for each series, and its group."""
    rng, truth = np.random.default_rng(seed), np.arange(nodes) % groups
    loading = rng.uniform(0.4, 1.2, nodes) if uneven else 0.7
    x = rng.normal(size=(samples, nodes))
    x += (groups > 1) * loading * rng.normal(size=(samples, groups))[:, truth]
    x += market * rng.uniform(0.3, 1.3, nodes) * rng.normal(size=(samples, 1))
    for step in range(1, samples):
        x[step] += memory * x[step - 1]
    return x, truth


def fitted(edges, **options):
    return sbm.fit(sbm.Network(edges, weight="weight", **options), seed=1)


def are_same(found, truth):
    return len(set(zip(found, truth, strict=True))) == len(set(found)) == len(set(truth))


def samples_of(fit):
    said = " ".join(str(fit).split()).partition("as correlations of ")[2]
    return said and int(said.removeprefix("about ").split()[0].replace(",", ""))


@pytest.mark.parametrize(
    "shape",
    [
        {"nodes": 150, "samples": 30},
        {"samples": 1_000, "market": 1},
        {"samples": 300, "memory": 0.7},
        {"groups": 4, "samples": 100},
        {"groups": 2, "samples": 1_000, "market": 1},
        {"groups": 5, "samples": 1_000, "market": 1, "uneven": True},
    ],
    ids=str,
)
def test_correlations_give_their_groups_and_the_samples_that_they_are_worth(shape):
    x, truth = series(**shape)
    fit, memory = fitted(np.corrcoef(x.T)), shape.get("memory", 0)
    assert are_same(fit.groups["group"], truth)
    assert "level_1" not in fit.groups.columns
    assert samples_of(fit) == pytest.approx(len(x) * (1 - memory**2) / (1 + memory**2), rel=0.15)


def test_they_are_recognised_without_a_diagonal_when_rounded_and_as_fisher_z():
    x, truth = series(nodes=150, groups=3, samples=100)
    bare = np.corrcoef(x.T) * (1 - np.eye(150))
    for matrix in (bare, pd.DataFrame(x).corr().round(2), np.arctanh(bare)):
        assert are_same(fitted(matrix).groups["group"], truth)


def test_other_weights_are_not_taken_for_correlations():
    flows = sbm.generate.flows(nodes=30, seed=1).edges
    noise = np.random.default_rng(1).uniform(-1, 1, flows.height)
    for weight in (flows["weight"] / flows["weight"].max() / 2, noise, noise / 1e4):
        edges = flows.with_columns(weight=weight)
        assert not samples_of(fitted(edges))
    with pytest.raises(sbm.InputError, match="no whole correlation matrix"):
        fitted(flows, samples=100)
    assert not samples_of(fitted(np.corrcoef(series(nodes=20)[0].T), samples=False))


def test_the_levels_above_follow_the_weights_and_not_the_sizes():
    rng, truth = np.random.default_rng(1), np.repeat(np.arange(9), [4, 8, 16] * 3)
    wide, narrow, own = (rng.normal(size=(n, 2_000)) for n in (3, 9, len(truth)))
    groups = fitted(np.corrcoef(wide[truth // 3] + 0.7 * narrow[truth] + own)).groups
    assert are_same(groups["group"], truth)
    assert are_same(groups["level_1"], truth // 3)


def test_copies_are_no_evidence_and_further_subjects_are():
    shape = {"nodes": 40, "groups": 4, "samples": 12}
    subjects = [np.corrcoef(series(**shape, seed=seed)[0].T) for seed in range(16)]
    alone = fitted(subjects[0]).n_groups
    assert fitted(subjects[:1] * 2).n_groups <= alone
    assert fitted(subjects[:1] * 8).n_groups <= alone < 4
    assert are_same(fitted(subjects).groups["group"], series(**shape)[1])


@pytest.mark.parametrize("cuts", [[], [4]])
def test_windows_in_time_are_cut_only_where_the_groups_change(cuts):
    windows = np.split(series(40, 2_400, groups=4, market=1)[0], 8)
    for window in windows[4:] * len(cuts):
        window[:, :8] = np.roll(window[:, :8], 1, axis=1)
    edges = sbm.Network(windows, series=True).edges
    assert fitted(edges, time="layer").change_points == cuts


def test_series_give_the_fit_of_their_matrix_and_given_samples_are_saved(tmp_path, capsys):
    x, truth = series(nodes=24, groups=3, samples=200)
    fit = sbm.fit(sbm.Network(x, series=True), seed=1)
    assert fit.description_length == pytest.approx(fitted(np.corrcoef(x.T)).description_length)
    table = pl.DataFrame(x, [f"s{n:02}" for n in range(24)]).with_row_index("day")
    table[0, "s00"] = None
    layers = {"a": table.with_columns(who=pl.lit("Ann")), "b": table[::-1, :0:-1]}
    given = sbm.fit(sbm.Network(layers, series=True, samples=150), seed=1)
    assert are_same(given.groups["group"], truth)
    given.save(tmp_path / "fit.layersbm")
    assert_same_fit(loaded := sbm.load(tmp_path / "fit.layersbm"), given)
    assert samples_of(loaded) == 150
    table.write_csv(tmp_path / "returns.csv", null_value="NA")
    assert not main(["fit", str(tmp_path / "returns.csv"), "--series", "--seed", "1"])
    assert capsys.readouterr().out.startswith("3 groups")


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ({"a": [1, 3, 2], "b": [2, 2, 2]}, {}, "'b' never varies"),
        ({"a": [1, 3, 2], "b": [2, np.inf, 1]}, {}, "'b' is infinite"),
        ({"a": [1, 3, 2], "b": list("xyz")}, {}, "two series or more"),
        ([np.eye(3), np.eye(4)], {}, "layer 1: It has other series"),
        (np.eye(3), {"nodes": ["a", "b"]}, "transpose"),
        (np.eye(3), {"time": 0}, "each column is a node"),
        (np.eye(3), {"samples": 0.5}, "whole number"),
        (np.eye(3), {"samples": 9, "series": False}, "Name them with weight="),
    ],
)
def test_bad_series_are_refused(edges, options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.Network(edges, **{"series": True} | options)


def panel(groups, nodes=24, years=6, growth=0.05):
    """Each pair keeps a level of its own, and each node grows at a rate of its own."""
    rng = np.random.default_rng(1)
    truth = sbm.generate.flows(nodes=nodes, groups=groups, noise=0.5, seed=1)
    edges, rate = truth.edges, rng.normal(0, growth, nodes)
    grown = np.exp(rate[edges["source"]] + rate[edges["target"]])
    each = (edges["weight"] * rng.lognormal(0, 0.1, edges.height) * grown**n for n in range(years))
    return pl.concat(edges.with_columns(layer=n, weight=w) for n, w in enumerate(each)), truth


@pytest.mark.parametrize("groups", [1, 3])
def test_neither_a_pairs_level_nor_a_nodes_growth_makes_groups(groups):
    edges, truth = panel(groups)
    fit = fitted(edges.sample(fraction=0.98, seed=1))
    assert are_same(fit.groups["group"], truth.groups["group"])
    assert_agrees_with_yardstick(fit)


def test_copies_of_a_layer_of_flows_add_no_group():
    edges = panel(1, years=1)[0]
    assert fitted(pl.concat(edges.with_columns(layer=n) for n in range(8))).n_groups == 1


def test_heavy_tails_leave_the_length_above_zero():
    edges = sbm.generate.flows(nodes=30, noise=5, seed=1).edges
    assert fitted(edges).terms["weights"] > 0


@pytest.mark.parametrize("groups", [1, 4])
def test_wild_samples_make_no_groups_among_series(groups):
    x, _ = series(nodes=200, groups=groups, samples=300)
    wildness = np.sqrt(4 / np.random.default_rng(2).chisquare(4, size=(300, 1)))
    network = sbm.Network(x * wildness, series=True)
    assert "divided by its spread" in " ".join(str(network).split())
    assert sbm.fit(network, seed=1).n_groups == groups
