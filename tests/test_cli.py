"""The commands `fit` and `select`."""

import subprocess
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import layersbm as sbm
import polars as pl
import pytest
from layersbm.cli import COMMANDS, main

EDGES = sbm.generate.hidden_groups(nodes=48, edges=500, seed=1).edges.with_columns(
    t=pl.int_range(500)
)


def run(line):
    return main(line.split())


@pytest.fixture(autouse=True)
def _in_a_folder_with_edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EDGES.write_csv("net.csv")


def test_fit_prints_the_summary_and_writes_what_python_gives(capsys):
    assert run("fit net.csv --directed --model covariates --flat --seed 3 --out a/b") == 0
    fit = sbm.fit(sbm.Network(EDGES, directed=True), sbm.Model("covariates", nested=False), seed=3)
    assert capsys.readouterr() == (f"{fit}\n", "")
    for name in ("groups", "edges", "bins", "memberships", "flows", "block_counts"):
        assert pl.read_csv(f"a/b/{name}.csv").equals(getattr(fit, name))
    assert sbm.load("a/b/fit.layersbm").terms == fit.terms


def test_select_prints_the_verdict_and_writes_the_ranking(capsys):
    assert run("select net.csv --seed 1 --effort 0.2 --out out") == 0
    assert capsys.readouterr().out.startswith("The layers carry information about the groups")
    ranking = sbm.load("out/ranking.layersbm")
    assert pl.read_csv("out/ranking.csv").equals(ranking.table)
    assert pl.read_csv("out/groups.csv").equals(ranking.best.groups)


def test_bins_and_a_start_can_come_from_an_earlier_run():
    common = "fit net.csv --layer layer --time t --effort 0.1 --n-groups 2,3 --seed 1"
    assert run(f"{common} --bins t=100,250.5 --bins layer=none --out a") == 0
    first = sbm.load("a/fit.layersbm")
    assert (first.change_points, first.n_bins, first.n_groups) == ([100, 251], 6, 3)
    for bins in ("a/bins.csv", "a/fit.layersbm"):
        assert run(f"{common} --bins {bins} --start a/fit.layersbm --out b") == 0
        second = sbm.load("b/fit.layersbm")
        assert second.change_points == [100, 251]
        assert second.description_length <= first.description_length


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("fit missing.csv", "missing.csv"),
        ("fit net.csv --layer layr", "Did you mean 'layer'"),
        ("fit net.csv --sede 1", "Did you mean '--seed'"),
        ("select net.csv --model null", "an option of 'layersbm fit'"),
        ("sample .", "is a folder. It holds no saved result"),
        ("fit net.csv --seed x", "--seed"),
        ("fit net.csv --n-groups 49", "only 48 nodes"),
        ("fit net.csv --time t --bins 9,3", "not sorted"),
        ("fit net.csv --bins missing.csv", "cannot read missing.csv"),
        ("fit net.csv --start net.csv", "no result saved by layersbm"),
        ("select net.csv --effort -1", "effort must be"),
        ("select net.csv --effort 1e9 --out net.csv/out", "Cannot write to net.csv"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(capsys, line, message):
    assert run(line) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err
    assert err.count("\n") == 1


def test_a_saved_fit_and_its_folder_are_not_mistaken_for_input(capsys):
    assert run("fit net.csv --effort 0.1 --out out") == 0
    assert run("fit out/fit.layersbm") == 2
    assert "saved result, not a file of edges" in capsys.readouterr().err
    assert run("sample out") == 2
    assert f"Name one of its files: {Path('out/fit.layersbm')}." in capsys.readouterr().err


def test_a_disk_too_full_for_the_tables_is_reported_before_the_fit(capsys, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=4999))
    assert run("fit net.csv --effort 1e9 --out out") == 2
    assert "at least 5,000 bytes are needed" in capsys.readouterr().err


def test_the_input_is_never_written_over(capsys):
    EDGES.write_csv("edges.csv")
    assert run("fit edges.csv --out .") == 2
    assert "would write over the input" in capsys.readouterr().err
    assert pl.read_csv("edges.csv").equals(EDGES)


def test_warnings_go_to_standard_error(capsys):
    EDGES.with_columns(weight=2).write_csv("net.csv")
    assert run("fit net.csv --effort 0.1") == 0
    out, err = capsys.readouterr()
    assert err.startswith("layersbm: warning:")
    assert "warning" not in out


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert capsys.readouterr().out.startswith(f"usage: layersbm {command}")


def test_python_m_gives_the_version_of_the_crate():
    crate = tomllib.loads((Path(__file__).parents[1] / "Cargo.toml").read_text())
    home = Path(sbm.__file__).parents[1]
    printed = subprocess.check_output([sys.executable, "-m", "layersbm", "--version"], cwd=home)
    assert printed.decode().strip() == crate["package"]["version"]
