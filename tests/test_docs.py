"""Run the examples of the README and the manual, each page in an empty folder."""

import glob
import re
import runpy
import shlex
from pathlib import Path

import layersbm
import matplotlib.pyplot as plt
import pytest
from layersbm.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A block with a title, such as "not run", does not match.
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_commands(block):
    """Run the lines that call layersbm. The others install it, or check or time it."""
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("layersbm "):
            words = shlex.split(line, comments=True)[1:]
            assert not main([found for word in words for found in glob.glob(word) or [word]]), line


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))],
    ids=lambda page: page.name,
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    for block in BLOCK.finditer(text):
        if block[1] == "sh":
            run_commands(block[2])
        else:
            # Padded, so that a traceback gives the line of the page.
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + block[2], page, "exec"), namespace)
    plt.close("all")


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: layersbm\.(\w+)", (ROOT / "docs/reference.md").read_text(), re.M)
    assert sorted(listed) == sorted([*layersbm.__all__, "plot"])


def test_the_example_script_finds_that_the_layers_matter(capsys):
    runpy.run_path(str(ROOT / "examples" / "hidden_groups.py"))
    assert capsys.readouterr().out.startswith("The layers carry information about the groups")
