"""The commands `sample` and `predict`."""

import io
import os
import signal
from pathlib import Path

import layersbm as sbm
import polars as pl
import pytest
from layersbm import predict
from layersbm.cli import main
from layersbm.posterior import sampling

pytestmark = pytest.mark.filterwarnings("ignore:.*chains (dis)?agree")

TRUTH = sbm.generate.planted(nodes=24, edges=200, groups=2, signal=0.6, seed=1)
FIT = sbm.score(TRUTH.network, TRUTH.groups)


def run(line):
    return main(line.split())


@pytest.fixture(autouse=True)
def _beside_a_saved_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FIT.save("fit")
    Path("pairs.csv").write_text("source,target,layer\n0,1,1\n2,3,\n")
    Path("bare.txt").write_text("0 1 1\n2 3 0\n")


def test_sample_prints_and_writes_what_python_gives(capsys):
    assert run("sample fit --draws 20 --chains 2 --seed 3 --out out") == 0
    posterior = sbm.sample(FIT, draws=20, chains=2, seed=3)
    assert capsys.readouterr().out == f"{posterior}\n"
    for name in ("groups", "probabilities", "n_groups", "traces", "diagnostics"):
        assert pl.read_csv(f"out/posterior_{name}.csv").equals(getattr(posterior, name))
    assert Path("out/best.layersbm").exists() == (posterior.best is not FIT)


@pytest.mark.parametrize(
    ("options", "answer"),
    [
        ("--edges pairs.csv", lambda: predict.edges(FIT, [(0, 1, 1), (2, 3, None)])),
        ("--edges bare.txt", lambda: predict.edges(FIT, [(0, 1, 1), (2, 3, 0)])),
        ("--layers pairs.csv --top 1", lambda: predict.layers(FIT, [(0, 1), (2, 3)], top=1)),
        ("--candidates 4 5 --layer 1", lambda: predict.candidates(FIT, [4, 5], layer=1)),
        ("--candidates --top 1", lambda: predict.candidates(FIT, top=1)),
        (
            "--spurious --top 4 --sample --draws 8 --seed 1",
            lambda: predict.spurious(sbm.sample(FIT, draws=8, seed=1), top=4),
        ),
    ],
)
def test_predict_writes_what_python_gives(options, answer, capsys):
    assert run(f"predict fit {options}") == 0
    assert pl.read_csv(io.StringIO(capsys.readouterr().out)).equals(answer())


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT to its own process")
def test_ctrl_c_hands_over_the_draws_so_far(monkeypatch, capsys):
    carry_out = sampling.carry_out

    def press_and_carry_out(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        return carry_out(*arguments)

    monkeypatch.setattr(sampling, "carry_out", press_and_carry_out)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run("sample fit --thin 1000000000 --out out") == 130
    finally:
        signal.signal(signal.SIGINT, before)
    assert "cut short" in capsys.readouterr().out
    assert pl.read_csv("out/posterior_groups.csv").height == 24


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sample nothing", "nothing"),
        ("sample fit --draws 0", "draws must"),
        ("predict fit", "one of the arguments"),
        ("predict fit --edges nothing.csv", "nothing.csv"),
        ("predict fit --candidates zed", "no node 'zed'"),
        ("predict fit --spurious --draws 5", "an option of --sample"),
        ("predict fit --spurious --layer 1", "go with --candidates"),
        ("predict fit --edges pairs.csv --out pairs.csv", "write over the input"),
    ],
)
def test_bad_input_gets_one_message(line, message, capsys):
    assert run(line) == 2
    out, error = capsys.readouterr()
    assert (out, error.count("\n")) == ("", 1)
    assert message in error
