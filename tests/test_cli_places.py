"""A folder of results is replaced whole or not at all, and no path of a command harms another."""

import errno
import os
import shutil
import sys
from pathlib import Path

import layersbm as sbm
import pytest
from layersbm.base import folders
from layersbm.base.files import write_whole, written_together
from layersbm.cli import main, output
from processes import output_of, start_python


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


KILLED_AT_EACH_STEP = """
    import itertools, os, shutil
    from pathlib import Path
    from layersbm.base.files import write_whole, written_together

    def die_at(step, steps):
        def count(event, _):
            if event.startswith(("os.", "open")) and next(steps) == step:
                os._exit(9)

        sys.addaudithook(count)

    for step in itertools.count():
        folder = Path(shutil.copytree("o", f"{step}/o"))
        if not os.fork():
            die_at(step, itertools.count())
            with written_together(folder, [folder / "old"]):
                for name in ("a", "b", "new"):
                    write_whole(folder / name, b"2")
            os._exit(0)
        if not os.wait()[1]:
            break
    print(step)
"""


def in_sight(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {str(path.relative_to(folder)): path.read_text() for path in files}


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux exchanges folders in one step")
def test_a_kill_at_any_step_leaves_the_folder_whole_and_a_rerun_clears_up():
    Path("o/mine").mkdir(parents=True)
    for name in ("a", "b", "old", "notes", "mine/more"):
        Path("o", name).write_text("1")
    before = in_sight(Path("o"))
    after = {"a": "2", "b": "2", "new": "2", "notes": "1", "mine/more": "1"}
    n_steps = int(output_of(start_python(KILLED_AT_EACH_STEP)))
    left = [in_sight(Path(f"{step}/o")) for step in range(n_steps)]
    assert left == [before] * left.count(before) + [after] * left.count(after)
    assert min(left.count(before), left.count(after)) > 5
    for folder in (Path(f"{step}/o") for step in range(n_steps)):
        with written_together(folder, [folder / "old"]):
            for name in ("a", "b", "new"):
                write_whole(folder / name, b"2")
        assert (in_sight(folder), list(folder.parent.rglob(".*"))) == (after, [])


@pytest.mark.parametrize("most_entries", [0, 1000], ids=["in place", "exchanged"])
def test_a_shell_in_the_folder_sees_the_new_results(most_entries, monkeypatch):
    monkeypatch.setattr(folders, "_MOST_ENTRIES", most_entries)
    run("fit e.csv --out o")
    shutil.copy("other.csv", "o")
    monkeypatch.chdir("o")
    assert run("fit other.csv --out .") == 0
    assert sbm.load("fit.layersbm").network.nodes.to_list() == [7, 8, 9]
    assert not [name for name in os.listdir() + os.listdir("..") if name[0] == "."]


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
