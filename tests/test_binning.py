"""Groups and bins found together, against planted truth and on real networks."""

import datetime as dt
import itertools

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm import generate
from models import paper
from weighing import assert_agrees_with_yardstick

MODELS = [paper(), paper("covariates", nested=False), paper(degree_corrected=False)]
NAMES = ["independent", "covariates", "membership"]
SMALL = generate.regimes(nodes=40, edges=1_500, signal=0.95, seed=1)


def quick(network, model=MODELS[0], **options):
    return sbm.fit(network, model, **{"seed": 1, "effort": 0.2, **options})


def assert_near(found, planted, lengths):
    assert len(found) == len(planted)
    for cut, truth, neighbours in zip(found, planted, itertools.pairwise(lengths), strict=True):
        assert abs(cut - truth) <= 0.01 * min(neighbours)


@pytest.mark.parametrize("model", MODELS, ids=NAMES)
def test_regimes_of_very_unequal_length_are_recovered(model):
    lengths = (60, 2, 30, 8)
    truth = generate.regimes(nodes=60, edges=30_000, lengths=lengths, signal=0.95, seed=2)
    fit = quick(truth.network, model)
    assert_near(fit.change_points, truth.change_points, lengths)
    assert fit.n_groups == 4
    assert fit.bins["time_cut_nats"].min() > 100


def test_groups_that_only_fine_bins_show_are_found():
    rng = np.random.default_rng(0)
    time = np.arange(9_600)
    source = rng.integers(40, size=len(time))
    # Within two groups and between them in turn, so that any long stretch looks random.
    target = 2 * rng.integers(20, size=len(time)) + (source + time // 400) % 2
    edges = pl.DataFrame({"source": source, "target": target, "t": time})
    fit = quick(sbm.Network(edges, time="t"), paper("covariates"))
    assert (fit.n_groups, fit.change_points) == (2, list(range(400, 9_600, 400)))


@pytest.mark.parametrize("model", MODELS, ids=NAMES)
@pytest.mark.parametrize("n_layers", [6, 40])
def test_kinds_of_layer_are_merged_exactly(model, n_layers):
    kinds = np.random.default_rng(0).permutation(np.arange(n_layers) % 3 + 1).tolist()
    truth = generate.planted(nodes=60, edges=400 * n_layers, layers=kinds, seed=3)
    fit = quick(truth.network, model, bins="auto")
    pairs = {(truth.bins[layer], found) for layer, found in fit.bins["layer", "bin"].rows()}
    assert len(pairs) == fit.n_bins == 3


def test_more_labels_than_can_be_compared_in_pairs_are_merged():
    truth = generate.planted(nodes=40, edges=28_000, layers=[1, 2] * 350, signal=0.95, seed=3)
    fit = quick(truth.network, paper("covariates"), bins="auto")
    pairs = {(truth.bins[layer], found) for layer, found in fit.bins["layer", "bin"].rows()}
    assert len(pairs) == fit.n_bins == 2


@pytest.mark.parametrize("model", MODELS, ids=NAMES)
def test_a_swinging_rate_raises_no_alarm(model):
    for seed in range(3):
        truth = generate.regimes(nodes=40, edges=1_500, lengths=[1], swing=100, seed=seed)
        assert quick(truth.network, model).n_bins == 1


def test_a_kind_and_a_time_are_binned_separately():
    edges = generate.regimes(nodes=40, edges=4_000, signal=0.95, seed=1).edges
    edges = edges.with_columns(kind=pl.int_range(pl.len()) % 3)
    # One kind has its sources shifted, and so a structure of its own.
    edges = edges.with_columns((pl.col("source") + 7 * (pl.col("kind") == 2)) % 40)
    network = sbm.Network(edges, layer="kind", time="time")
    fit = quick(network, paper("covariates"), bins="auto")
    assert fit.bins.group_by("kind").agg(pl.col("bin").min()).sort("kind")["bin"].to_list() == [
        0,
        0,
        3,
    ]
    assert fit.change_points == pytest.approx(SMALL.change_points, abs=1)
    assert_agrees_with_yardstick(fit)


def test_a_start_and_an_end_are_binned_separately():
    spans = SMALL.edges.with_columns(
        start=-pl.Series(np.random.default_rng(0).random(SMALL.edges.height))
    )
    fit = quick(sbm.Network(spans, time=("start", "time")))
    assert fit.bins["start_low"].n_unique() == 1
    assert fit.bins["time_low"][1:].to_list() == pytest.approx(SMALL.change_points, abs=1)
    assert_agrees_with_yardstick(fit)


TICKS = pl.col("time").cast(pl.Int64)


@pytest.mark.parametrize(
    "axis",
    [
        TICKS.cast(pl.Int8),
        TICKS + 2**62,
        TICKS.cast(pl.Float32) / 10,
        TICKS.cast(pl.Date),
        TICKS.cast(pl.Datetime("us")),
        TICKS.cast(pl.Datetime("ms"))
        .dt.replace_time_zone("UTC")
        .dt.convert_time_zone("Asia/Tokyo"),
        TICKS.cast(pl.Duration("ms")),
    ],
)
def test_cuts_come_back_in_the_type_of_the_axis(axis):
    fit = quick(sbm.Network(SMALL.edges.with_columns(axis), time="time"), effort=0.05)
    expected = pl.DataFrame({"time": SMALL.change_points}).select(axis).to_series()
    assert fit.change_points == expected.to_list()
    assert fit.bins["time_low"].dtype == expected.dtype
    assert fit.edges.group_by("time").agg(pl.col("bin").n_unique())["bin"].max() == 1


def test_a_constant_axis_gives_one_bin():
    fit = quick(sbm.Network(SMALL.edges.with_columns(time=dt.date(2024, 1, 1)), time="time"))
    assert (fit.n_bins, fit.change_points, fit.at_max_bins) == (1, [], False)


@pytest.mark.parametrize("bad", [np.inf, -np.inf, np.nan])
def test_a_value_that_is_not_finite_is_refused(bad):
    edges = pl.DataFrame({"source": [0, 1], "target": [1, 2], "km": [1.0, bad]})
    with pytest.raises(sbm.InputError, match="'km'"):
        sbm.Network(edges, value="km")


@pytest.mark.parametrize("max_bins", [1, 2])
def test_max_bins_is_kept_and_warned_of(max_bins):
    for start in (None, quick(SMALL.network)):
        with pytest.warns(UserWarning, match=f"max_bins={max_bins}"):
            fit = quick(SMALL.network, max_bins=max_bins, start=start)
        assert (fit.n_bins, fit.at_max_bins) == (max_bins, True)


def test_a_value_of_the_pair_makes_no_bins():
    ends = np.sort(np.random.default_rng(0).integers(30, size=(200, 2)))
    routes = pl.DataFrame(ends, ["source", "target"]).with_columns(
        km=np.random.default_rng(1).random(200), n=1 + pl.int_range(200) % 7
    )
    fit = sbm.fit(sbm.Network(routes, value="km", count="n"), seed=1)
    assert (fit.n_groups, fit.n_bins) == (1, 1)


def test_threads_and_the_order_of_rows_change_nothing():
    edges = generate.regimes(edges=3_000, signal=0.5, heavy_tails=True, seed=4).edges
    one = quick(sbm.Network(edges, time="time"), threads=1)
    three = quick(sbm.Network(edges.reverse(), time="time"), threads=3)
    assert one.groups.equals(three.groups)
    assert one.bins.equals(three.bins)


def test_more_effort_or_a_start_is_never_worse():
    network = generate.regimes(nodes=30, edges=500, signal=0.7, heavy_tails=True, seed=5).network
    first = quick(network, effort=1)
    assert quick(network, effort=3).description_length <= first.description_length + 1e-9
    again = quick(network, start=first, effort=0.01, seed=2)
    assert again.description_length <= first.description_length + 1e-9


def test_a_search_without_time_returns_its_start_or_a_whole_fit():
    fit = quick(SMALL.network, time_limit=1e-6, effort=1e6)
    assert not fit.complete
    assert_agrees_with_yardstick(fit)
    start = quick(SMALL.network)
    kept = quick(SMALL.network, start=start, time_limit=1e-6)
    assert kept.description_length <= start.description_length + 1e-9


def test_select_weighs_merged_against_kept_apart():
    truth = generate.planted(nodes=60, edges=2_400, layers=[1, 2, 1, 2, 1, 1], seed=1)
    models = [paper("null"), paper("covariates")]
    ranking = sbm.select(truth.network, models, bins="auto", seed=1, effort=0.2)
    assert ranking.table["merged", "n_bins"].rows() == [(True, 2), (False, 6), (None, 1)]


def test_the_school_day(shared_data):
    fit = sbm.fit(sbm.read(shared_data / "highschool-day1.csv", time="t"), seed=1)
    # graph-tool's best, under 20 bins of equal size.
    assert fit.description_length < 44_291.7
    assert str(fit.change_points[0]) in str(fit)
    assert_agrees_with_yardstick(fit)
