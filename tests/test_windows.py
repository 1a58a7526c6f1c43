"""`bins="7d"`: windows of a fixed length."""

from datetime import date, datetime, time, timedelta

import layersbm as sbm
import polars as pl
import pytest
from layersbm.cli import main

START = datetime(2024, 1, 30, 9, 20)  # a Tuesday
DAYS = [START + timedelta(days) for days in (0, 1, 2, 6, 6.7, 13, 40)]


def bins_of(times, length, **columns):
    edges = {"i": [1] * len(times), "j": [2] * len(times), "t": times, **columns}
    network = sbm.Network(edges, time="t", layer=next(iter(columns), None))
    return sbm.score(network, {1: 0, 2: 0}, bins=length).edges["bin"].to_list()


@pytest.mark.parametrize(
    ("times", "length", "bins"),
    [
        (DAYS, "7d", [0, 0, 0, 0, 1, 1, 2]),
        (DAYS, "1w", [0, 0, 0, 1, 1, 2, 3]),
        (DAYS, "1mo", [0, 0, 1, 1, 1, 1, 2]),
        ([each.date() for each in DAYS], "7d", [0, 0, 0, 0, 1, 1, 2]),
        (pl.Series(DAYS).dt.replace_time_zone("Asia/Tokyo"), "7d", [0, 0, 0, 0, 1, 1, 2]),
        (pl.Series(DAYS).dt.cast_time_unit("ns"), "7d", [0, 0, 0, 0, 1, 1, 2]),
        (pl.Series(DAYS).dt.epoch("s"), "7d", [0, 0, 0, 0, 1, 1, 2]),
        ([each - START for each in DAYS], "1w", [0, 0, 0, 0, 0, 1, 2]),
        ([time(9, 20), time(9, 29), time(9, 30), time(12)], "30m", [0, 0, 1, 2]),
        ([date(2024, 1, 1)], "1y", [0]),
    ],
)
def test_windows_begin_with_the_unit_of_the_first_time(times, length, bins):
    assert bins_of(times, length) == bins


def test_of_two_axes_the_time_is_cut():
    for bins in ("1mo", {"t": "1mo"}):
        assert bins_of(DAYS[:3], bins, layer=list("aba")) == [0, 2, 1]


@pytest.mark.parametrize(
    ("times", "length", "cause"),
    [
        ([1, 2], "7d", "needs dates.*cut points"),
        (DAYS, "7 days", "such as '7d'"),
        (DAYS, "0d", "7d"),
    ],
)
def test_what_is_no_window_is_refused(times, length, cause):
    with pytest.raises(sbm.InputError, match=cause):
        bins_of(times, length)


def test_the_command_takes_windows(tmp_path):
    pl.DataFrame({"i": 1, "j": 2, "t": DAYS}).write_csv(tmp_path / "in.csv")
    options = ["--time", "t", "--bins", "7d", "--effort", "0.1", "--out", str(tmp_path / "o")]
    assert main(["fit", str(tmp_path / "in.csv"), *options]) == 0
    assert pl.read_csv(tmp_path / "o" / "bins.csv").height == 3
