"""The HTML report, read in a real browser."""

import base64
import shutil
import sys

import layersbm as sbm
import matplotlib.pyplot as plt
import polars as pl
import pytest
from layersbm.cli import main
from models import paper
from playwright.sync_api import sync_playwright

ODD = [
    "<script>window.ran = 1</script>",
    "</script><img src=x onerror='window.ran = 1'>",
    "$x^",
    "${title} &amp; <!--",
    "São Paulo 東京",
]


@pytest.fixture(scope="module")
def browser():
    programs = ("chromium", "chromium-browser", "google-chrome", "chrome")
    found = next(filter(None, map(shutil.which, programs)), None)
    if found is None:
        pytest.skip("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture(scope="module")
def ranking():
    planted = sbm.generate.planted(nodes=150, edges=900, groups=3, layers=3, signal=1, seed=1)
    names = [*ODD, *(f"n{i}" for i in range(len(ODD), 150))]
    edges = planted.edges.with_columns(
        pl.col("source", "target").replace_strict(range(150), names),
        pl.col("layer").replace_strict(range(3), [ODD[0], "$x^$", ODD[4]]),
    )
    return sbm.select(edges, [paper("null"), paper("covariates")], effort=0.1, seed=1)


@pytest.fixture(scope="module")
def path(ranking, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    facts = pl.DataFrame({"node": ["n7", "n9"], "group": ["<i>left", "right"], "x": 1, "y": [1, 2]})
    ranking.report(path, title=ODD[1], facts=facts)
    return path


@pytest.fixture(scope="module")
def tab(browser):
    return browser.new_page(offline=True)


@pytest.fixture
def page(tab, path):
    """The report, which must run no label, ask for nothing outside itself, and log no error."""
    trouble, own = [], ("data:", path.as_uri())
    tab.on("pageerror", lambda error: trouble.append(error))
    tab.on("console", lambda message: trouble.append(message.text))
    tab.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
    tab.goto(path.as_uri())
    yield tab
    assert tab.evaluate("window.ran") is None
    assert not trouble


def column(page, number):
    return page.locator(f"#nodes td:nth-child({number})").all_text_contents()


def test_the_page_has_the_verdict_and_figures_that_load(page, ranking):
    assert page.title() == page.inner_text("h1") == ODD[1]
    assert ranking.verdict in " ".join(page.inner_text("main").split())
    images = page.evaluate("[...document.images].map(i => [i.alt, i.naturalWidth > 0, i.src])")
    assert all(loaded for _, loaded, _ in images)
    svg = {alt: base64.b64decode(src.partition(",")[2]).decode() for alt, _, src in images}
    assert {"Where the models differ", "Groups", "Map", "Edges between groups"} <= set(svg)
    assert ">$x^$</text>" in svg["Bins"]
    assert "東京</text>" in svg["Bins"]


def test_every_node_is_listed_as_text_with_its_group(page, ranking):
    assert page.inner_text("#found") == "150 of 150 rows, the first 100 shown"
    page.click("#more")
    listed = zip(column(page, 1), map(int, column(page, 2)), strict=True)
    assert list(listed) == ranking.best.groups["node", "group"].rows()
    assert page.is_hidden("#more")


def test_the_table_is_searched_filtered_and_sorted(page, ranking):
    for typed, nodes in [("$x^", ["$x^"]), ("sao", [ODD[4]]), ("<i>", ["n7"]), ("nobody", [])]:
        page.fill("#search", typed)
        assert column(page, 1) == nodes
    page.fill("#search", "")
    page.select_option("#group", "1")
    assert column(page, 1) == ranking.best.groups.filter(group=1)["node"].to_list()
    page.get_by_role("button", name="degree").click()
    degrees = list(map(int, column(page, ranking.best.groups.width + 2)))
    assert degrees == sorted(degrees)
    assert degrees[0] < degrees[-1]


def test_choosing_a_group_shows_its_description_and_members(page, ranking):
    page.get_by_role("button", name="Group 2").click()
    assert column(page, 1) == ranking.best.groups.filter(group=2)["node"].to_list()
    assert page.inner_text("#about").startswith("Group 2: 50 nodes. No fact sets it apart.")


def test_the_page_opens_with_the_answer_and_shows_each_cut(tab, tmp_path):
    truth = sbm.generate.regimes(nodes=60, edges=3_000, lengths=(20, 50, 30), seed=1)
    fit = sbm.score(truth.network, truth.groups, bins=[20, 70])
    facts = truth.groups.select("node", team=pl.format("<b>{}", "group"))
    fit.report(tmp_path / "r.html", facts=facts)
    tab.goto((tmp_path / "r.html").as_uri())
    answer = tab.inner_text("#answer")
    assert answer.startswith("The 60 nodes fall into 2 communities, which divide into 4 groups.")
    assert "The groups follow team." in answer
    assert "100% team <b>0" in answer
    assert "2 change points along time." in answer
    assert "The greatest change is at time = " in answer
    for choice, at in enumerate(fit.bins.drop_nulls().sort("time_cut_nats")["bin"].reverse()):
        tab.select_option("#cut", str(choice))
        assert tab.inner_text("#story").startswith(f"At time = {(20, 70)[at - 1]}")
        first = fit.changes.filter(bin=at).row(0, named=True)
        cells = tab.locator("#pairs tbody tr").first.locator("td").all_text_contents()
        shown = [float(cell.rstrip("%")) / 100 for cell in cells[1:3]]
        assert shown == pytest.approx([first["share_before"], first["share_after"]], abs=0.005)


def test_warnings_come_first_and_empty_figures_are_left_out(tab, tmp_path):
    network = sbm.generate.hidden_groups(nodes=40, edges=200, seed=1).network
    for groups, warns in ((dict.fromkeys(range(40), 0), False), ({n: n for n in range(40)}, True)):
        sbm.score(network, groups, paper("null")).report(tmp_path / "r.html")
        tab.goto((tmp_path / "r.html").as_uri())
        images = tab.evaluate("[...document.images].map(image => image.alt)")
        assert images == ["Groups", "Edges between groups"] * warns
        warnings = " ".join(tab.locator("#answer + #warnings").all_inner_texts())
        assert ("These groups mean little" in warnings) == warns


@pytest.fixture
def edges_file(tmp_path):
    sbm.generate.planted(nodes=20, edges=60, layers=1, seed=1).edges.write_csv(tmp_path / "e.csv")
    return tmp_path / "e.csv"


def test_the_command_line_writes_a_report_and_leaves_no_figure_open(edges_file, tmp_path):
    open_before = plt.get_fignums()
    assert not main(["fit", str(edges_file), "--report", str(tmp_path / "new" / "r.html")])
    assert "<h1>e.csv</h1>" in (tmp_path / "new" / "r.html").read_text("utf-8")
    assert plt.get_fignums() == open_before


def test_a_report_that_cannot_be_written_is_refused_before_the_fit(edges_file, capsys, monkeypatch):
    def refusal(report):
        assert main(["select", str(edges_file), "--report", str(report)])
        printed = capsys.readouterr()
        assert not printed.out
        return printed.err

    assert "would write over the input" in refusal(edges_file)
    assert "is a folder" in refusal(edges_file.parent)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "layersbm[plot]" in refusal(edges_file.with_suffix(".html"))
