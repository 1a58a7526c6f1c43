"""The command that reruns the paper, on its quickest experiments."""

import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, str(Path(__file__).parents[1] / "examples" / "paper")]


def rerun(data, out, *experiments):
    options = [str(data), "--out", str(out), "--effort", "0.1", "--only", *experiments]
    return subprocess.run([*COMMAND, *options], capture_output=True, text=True)


def test_layers_are_evidence_for_overlap_and_missing_data_is_named(tmp_path):
    run = rerun(tmp_path, tmp_path, "physicians", "overlap-evidence")
    assert run.returncode == 1
    assert "physicians.csv" in run.stderr
    assert (tmp_path / "overlap-evidence.png").stat().st_size > 1_000
    lines = (tmp_path / "overlap-evidence.md").read_text("utf-8").splitlines()
    rows = [list(map(float, line.split("|")[3:-1])) for line in lines if line.startswith("| exact")]
    # Collapsed, overlap wins only where it is slight; with the layers, one group always does.
    assert rows[0][0] < rows[0][1]
    assert rows[-1][0] > rows[-1][1]
    assert all(row[4] < min(row[2:4]) for row in rows)


def test_the_layers_of_the_physicians_do_not_matter(shared_data, tmp_path):
    run = rerun(shared_data, tmp_path, "physicians")
    assert run.returncode == 0, run.stderr
    assert "The layers carry no information about the groups" in run.stdout
