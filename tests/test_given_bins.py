"""Every form of `bins=` that a user can give."""

import datetime as dt
from decimal import Decimal

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from models import paper

DAYS = pl.date_range(dt.date(2024, 3, 1), dt.date(2024, 3, 6), eager=True)
ZONED = DAYS.cast(pl.Datetime("ns")).dt.replace_time_zone("Asia/Tokyo")


def ring(**columns):
    return pl.DataFrame({"source": range(6), "target": [1, 2, 3, 4, 5, 0], **columns})


def binned(network, bins, model="independent"):
    return sbm.score(network, dict.fromkeys(range(6), 0), paper(model), bins=bins)


TIMED = sbm.Network(ring(t=[10, 20, 20, 30, 40, 50]), time="t")
LAYERED = sbm.Network(ring(layer=list("abcabd")))
BOTH = sbm.Network(ring(kind=list("abcabc"), t=[1, 1, 1, 2, 3, 3]), layer="kind", time="t")
SPANS = sbm.Network(ring(start=[1, 1, 2, 2, 3, 3], end=[1, 4, 2, 4, 3, 4]), time=("start", "end"))


@pytest.mark.parametrize(
    ("values", "cuts"),
    [
        (range(6), [2, 5]),
        (range(6), np.array([1.5, 4.01])),
        (range(6), [-9, 0, 1.2, 1.7, 5, 99]),
        ([2**62 + n for n in range(6)], [2**62 + 2, 2**62 + 5]),
        (pl.Series([0.5, 0.6, 0.7, 0.8, 0.85, 0.9], dtype=pl.Float32), [0.7, 0.9]),
        ([Decimal(n) / 10 for n in range(6)], [0.2, Decimal("0.5")]),
        (DAYS, [dt.date(2024, 3, 3), "2024-03-06"]),
        (DAYS, [dt.datetime(2024, 3, 2, 12), np.datetime64("2024-03-06")]),
        (DAYS.cast(pl.Datetime), pl.Series([dt.date(2024, 3, 3), dt.date(2024, 3, 6)])),
        (ZONED, [dt.datetime(2024, 3, 3), dt.datetime(2024, 3, 5, 15, tzinfo=dt.UTC)]),
        (DAYS - DAYS[0], [dt.timedelta(2), np.timedelta64(5, "D")]),
    ],
)
def test_a_cut_is_the_inclusive_lower_end_of_a_bin_in_the_axis_own_type(values, cuts):
    network = sbm.Network(ring(t=values), time="t")
    fit, column = binned(network, cuts), network.edges["t"]
    assert fit.edges["bin"].to_list() == [0, 0, 1, 1, 1, 2]
    assert fit.change_points == [column[2], column[5]]
    assert fit.bins["t_low"].equals(column.gather([0, 2, 5]), check_dtypes=True)
    assert fit.bins["t_high"].equals(column.gather([1, 4, 5]), check_dtypes=True)
    assert binned(network, fit.bins).terms == fit.terms


@pytest.mark.parametrize(
    ("network", "bins", "expected"),
    [
        (TIMED, "none", [0, 1, 1, 2, 3, 4]),
        (TIMED, [], [0] * 6),
        (TIMED, {"t": [30]}, [0, 0, 0, 1, 1, 1]),
        (TIMED, {10: "z", 20: "z", 30: "a", 40: "a", 50: "k"}, [0, 0, 0, 1, 1, 2]),
        (LAYERED, None, [0, 1, 2, 0, 1, 3]),
        (LAYERED, {"a": 5, "b": 2, "c": 5, "d": 9, "unseen": 0}, [1, 0, 1, 1, 0, 2]),
        (BOTH, [2], [0, 2, 4, 1, 3, 5]),
        (BOTH, {"kind": {"a": 0, "b": 1, "c": 0}, "t": [3]}, [0, 2, 0, 0, 3, 1]),
        (BOTH, {"kind": {"a": 0, "b": 0, "c": 1}, "t": "none"}, [0, 0, 3, 1, 2, 4]),
        (SPANS, {"start": [3], "end": [3]}, [0, 1, 0, 1, 2, 2]),
    ],
)
def test_each_form_gives_its_bins_and_can_be_given_back(network, bins, expected):
    fit = binned(network, bins)
    assert fit.edges["bin"].to_list() == expected
    assert fit.n_bins == max(expected) + 1
    by_bin = fit.bins.group_by("bin").agg(pl.col("edges").sum()).sort("bin")
    assert by_bin["edges"].to_list() == np.bincount(expected).tolist()
    assert binned(network, fit.bins).terms == fit.terms


def test_the_null_model_has_one_bin_and_equals_one_bin_of_covariates():
    null = binned(TIMED, [30], "null")
    assert (null.n_bins, null.change_points) == (1, [])
    assert null.terms == binned(TIMED, [], "covariates").terms


def test_a_constant_axis_has_one_bin():
    fit = sbm.fit(sbm.Network(ring(t=[7] * 6), time="t"), seed=1)
    assert (fit.n_bins, fit.at_max_bins) == (1, False)


def test_change_points_need_just_one_ordered_axis():
    assert binned(BOTH, [3]).change_points == [3]
    assert binned(LAYERED, None).change_points == binned(SPANS, "none").change_points == []


@pytest.mark.parametrize(
    ("network", "bins", "message"),
    [
        (TIMED, [30, 20], "not sorted: 20 follows 30"),
        (TIMED, [20, 20], "not sorted"),
        (TIMED, [np.nan], "not a finite number"),
        (TIMED, [np.inf], "not a finite number"),
        (TIMED, ["noon"], "'noon' cannot be compared with 't'"),
        (TIMED, [None], "cannot be compared"),
        (sbm.Network(ring(t=DAYS), time="t"), [3], "cannot be compared"),
        (TIMED, 5, "use max_bins="),
        (TIMED, "atuo", "Did you mean 'auto'"),
        (TIMED, {10: 0, 20: 1, 30: 0, 40: 2, 50: 2}, "bin 0 comes back at 30"),
        (TIMED, pl.DataFrame({"bin": [0]}), "column 't_low'"),
        (LAYERED, {"a": 0, "b": 0, "d": 1}, "leaves out the layer 'c'"),
        (
            LAYERED,
            pl.DataFrame({"bin": [0], "layer": ["a"]}),
            "leaves out the layer 'b' and 2 more",
        ),
        (LAYERED, ["b"], "Cut points need an order"),
        (BOTH, {"knd": "none"}, "Did you mean 'kind'"),
        (SPANS, [2], "does not say which axis"),
        (sbm.Network(ring()), [2], "needs something to bin"),
    ],
)
def test_bad_bins_are_refused_with_their_cause(network, bins, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.fit(network, bins=bins)
