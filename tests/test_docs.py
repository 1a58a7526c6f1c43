"""Run the examples of the README and the manual, each page in an empty folder.

A block of text that follows an example is what the example must print.
"""

import glob
import re
import runpy
import shlex
import shutil
from pathlib import Path

import layersbm
import matplotlib.pyplot as plt
import pytest
from layersbm.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A block with a title, such as "not run", does not match.
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```(?:\n\n```text\n(.*?)^```)?", re.M | re.DOTALL)
SCHOOL = "highschool_2011.txt.zip"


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
def test_the_examples_of_a_page_print_what_it_shows(page, tmp_path, monkeypatch, capsys, request):
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text("utf-8"), {"__name__": "__main__"}
    blocks = list(BLOCK.finditer(text))
    # A command that needs the data comes last, so that the rest is tested without them.
    if not any(SCHOOL in block[2] for block in blocks if block[1] == "python"):
        blocks.sort(key=lambda block: SCHOOL in block[2])
    for block in blocks:
        if SCHOOL in block[2]:
            shutil.copyfile(request.getfixturevalue("shared_data") / "formats" / SCHOOL, SCHOOL)
        if block[1] == "sh":
            run_commands(block[2])
        else:
            # Padded, so that a traceback gives the line of the page.
            padding = "\n" * text.count("\n", 0, block.start(2))
            exec(compile(padding + block[2], page, "exec"), namespace)
        printed = capsys.readouterr().out
        assert block[3] is None or printed.split() == block[3].split(), printed
    plt.close("all")


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"^::: layersbm\.(\w+)", (ROOT / "docs/reference.md").read_text(), re.M)
    assert sorted(listed) == sorted([*layersbm.__all__, "plot"])


def test_the_example_script_finds_that_the_layers_matter(capsys):
    runpy.run_path(str(ROOT / "examples" / "hidden_groups.py"))
    assert capsys.readouterr().out.startswith("The layers carry information about the groups")
