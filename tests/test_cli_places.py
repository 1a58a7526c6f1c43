"""A folder of results is replaced whole or not at all, and no path of a command harms another."""

import errno
from pathlib import Path

import layersbm as sbm
import pytest
from layersbm.cli import main, output


@pytest.fixture(autouse=True)
def _in_a_folder_with_edges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("e.csv").write_text("source,target,layer\n1,2,x\n2,3,y\n3,1,x\n")
    Path("other.csv").write_text("source,target,layer\n7,8,x\n8,9,y\n")


def run(command):
    return main([*command.split(), "--seed", "1"])


def contents():
    return {path.name: path.read_bytes() for path in Path("o").iterdir()}


def test_a_run_leaves_nothing_of_an_earlier_one_and_spares_the_rest():
    assert run("select e.csv --out o") == run("sample o/fit.layersbm --draws 8 --out o") == 0
    foreign = {"notes.txt": b"mine", "moves.csv": b"chess,moves\n"}
    for name, data in foreign.items():
        Path("o", name).write_bytes(data)
    assert run("fit other.csv --out o") == run("fit other.csv --out fresh") == 0
    assert set(contents()) == {path.name for path in Path("fresh").iterdir()} | set(foreign)
    assert foreign.items() <= contents().items()


@pytest.mark.parametrize("failing", [0, 3, 9])
@pytest.mark.parametrize("step", ["write", "rename"])
def test_a_failed_write_changes_nothing(step, failing, monkeypatch, capsys):
    run("select e.csv --out o")
    before, calls = contents(), []
    owner, name = (output, "write_whole") if step == "write" else (Path, "replace")
    sound = getattr(owner, name)

    def fail_once(*arguments):
        calls.append(arguments)
        if len(calls) == 1 + failing * (1 if step == "write" else 3):
            raise OSError(errno.ENOSPC, "No space left on device")
        return sound(*arguments)

    monkeypatch.setattr(owner, name, fail_once)
    assert run("fit other.csv --out o") == 1
    assert "No space" in capsys.readouterr().err
    assert contents() == before


@pytest.mark.parametrize("name", ["groups.csv", "ranking.csv", "fit.layersbm"])
def test_a_read_only_result_stops_the_run(name, capsys):
    run("select e.csv --out o")
    Path("o", name).chmod(0o444)
    before = contents()
    assert run("fit other.csv --out o") == 2
    assert f"{name}, which is read-only" in capsys.readouterr().err
    assert contents() == before


def test_a_file_that_only_has_the_name_of_a_result_is_kept(capsys):
    Path("o").mkdir()
    Path("o/edges.csv").write_text("source,target\n5,6\n")
    assert run("fit e.csv --out o") == 2
    assert "no result of layersbm" in capsys.readouterr().err
    assert list(contents()) == ["edges.csv"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--start o/fit.layersbm --report o/fit.layersbm", "write over the input"),
        ("--start o/fit.layersbm --graphml link", "write over the input"),
        ("--bins o/bins.csv --report o/bins.csv", "write over the input"),
        ("--checkpoint e.csv", "write over the input"),
        ("--report x --graphml ./x", "both write"),
        ("--report x --checkpoint x", "both write"),
        ("--out new --checkpoint new/fit.layersbm", "both write"),
        ("--out new --report new/groups.csv", "both write"),
        ("--out new --report new", "both write"),
    ],
)
def test_paths_are_checked_against_each_other(options, cause, capsys):
    run("fit e.csv --out o")
    Path("link").symlink_to("o/fit.layersbm")
    before = contents()
    assert run(f"fit e.csv {options}") == 2
    assert cause in capsys.readouterr().err
    assert contents() == before
    assert not Path("new").exists()


def test_a_result_may_be_improved_in_place_and_hold_its_checkpoint():
    for _ in range(2):
        assert run("fit e.csv --out o --checkpoint o/saved.layersbm") == 0
    assert run("fit e.csv --start o/fit.layersbm --out o") == 0
    assert "saved.layersbm" in contents()


def test_several_files_are_layers():
    Path("x.txt").write_text("1 2\n2 3\n")
    Path("y.txt").write_text("1 3\n")
    assert run("fit x.txt y.txt --out o") == 0
    assert sbm.load("o/fit.layersbm").edges["layer"].to_list() == ["x", "x", "y"]
