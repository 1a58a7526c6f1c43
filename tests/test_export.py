"""Results for other tools, read back with those tools; and `layersbm info`."""

import csv
import io
import json
import sys
from collections import Counter
from datetime import date, timedelta
from xml.etree import ElementTree

import igraph
import layersbm as sbm
import networkx as nx
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layersbm.base.formulas import guarded
from layersbm.cli import main
from layersbm.export import graphml
from layersbm.export.flat import as_csv, without_guards

LABELS = ["=1+1", "<b>&\"x'</b>", "007", "7", "@a\nb", "-2", "x;=1", "Zoë\t\\"]
EDGES = pl.DataFrame(
    {
        "from": LABELS,
        "to": LABELS[1:] + LABELS[:1],
        "layer": ["+a", "b"] * 4,
        "n": [2, 0, 1, 1, 1, 1, 1, 3],
        "day": date(2024, 1, 2),
        "wait": timedelta(hours=1),
    }
)
GROUPS = {label: number // 5 for number, label in enumerate([*LABELS, "lone"])}
EXPECTED = Counter((a, b, layer, n) for a, b, layer, n, *_ in EDGES.rows() if n)


def run(command):
    return main(command.split())


@pytest.fixture(scope="module")
def fit():
    network = sbm.Network(EDGES, count="n", directed=True, nodes=list(GROUPS))
    return sbm.score(network, pl.DataFrame({"node": list(GROUPS), "group": list(GROUPS.values())}))


def test_networkx_and_graphml_hold_the_groups_and_edges(fit, tmp_path):
    fit.write_graphml(tmp_path / "fit.graphml")
    for graph in (fit.to_networkx(), nx.read_graphml(tmp_path / "fit.graphml")):
        assert graph.is_directed()
        assert dict(graph.nodes(data="group")) == GROUPS
        edges = list(graph.edges(data=True))
        assert Counter((a, b, data["layer"], data["weight"]) for a, b, data in edges) == EXPECTED
        assert all(data["target_group"] == GROUPS[b] for _, b, data in edges)


def test_igraph_holds_the_groups_and_edges(fit):
    graph = fit.to_igraph()
    assert dict(zip(graph.vs["name"], graph.vs["group"], strict=True)) == GROUPS
    edges = [(*graph.vs[e.tuple]["name"], e["layer"], e["weight"]) for e in graph.es]
    assert Counter(edges) == EXPECTED


def test_exports_read_back_as_the_same_network(fit, tmp_path):
    fit.write_graphml(tmp_path / "fit.graphml")
    graphs = [sbm.Network(fit.to_networkx()), sbm.Network(fit.to_igraph())]
    for network in (*graphs, sbm.read(tmp_path / "fit.graphml")):
        assert sbm.score(network, fit.groups).description_length == fit.description_length


def test_graphml_spells_out_what_xml_cannot_hold(tmp_path):
    sbm.fit([("a\x01", "a\\u0001")], seed=1).write_graphml(tmp_path / "fit.graphml")
    assert set(nx.read_graphml(tmp_path / "fit.graphml")) == {"a\\u0001", "a\\\\u0001"}


def test_a_missing_library_is_named(fit, monkeypatch):
    monkeypatch.setitem(sys.modules, "igraph", None)
    with pytest.raises(sbm.LayerSBMError, match=r"layersbm\[igraph\]"):
        fit.to_igraph()


def test_json_and_html_keep_labels_as_text(fit):
    document = json.loads(fit.to_json())
    assert {row["node"]: row["group"] for row in document["groups"]} == GROUPS
    assert document["description_length"] == fit.description_length
    assert "<" not in fit.to_json()
    timed = sbm.score(sbm.Network(EDGES, time="day", nodes=list(GROUPS)), fit.groups, bins="none")
    assert json.loads(timed.to_json())["bins"][0]["day_low"] == "2024-01-02"
    layered = sbm.fit(sbm.Network(EDGES, source="from", target="layer", layer="to"), seed=1)
    assert "<b>" not in layered._repr_html_()


def test_csv_has_no_live_formulas():
    cells = ["=1+1", "+1", "-a", "@a", " =1", "\tx", "x;=1", "a-b", "007"]
    table = pl.DataFrame({"=head": cells, "number": -1, "wait": timedelta(1), "list": [[1]] * 9})
    header, *rows = csv.reader(io.StringIO(as_csv(table).decode()))
    assert header[0] == "'=head"
    guarded = ["'=1+1", "'+1", "'-a", "'@a", "' =1", "'\tx", "x;'=1", "a-b", "007"]
    assert rows == [[cell, "-1", "P1D", "[1]"] for cell in guarded]
    assert without_guards(pl.DataFrame({"x": guarded[:5]}))["x"].to_list() == cells[:5]


def test_the_command_writes_safe_csv_exact_parquet_graphml_and_json(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EDGES.write_parquet("in.parquet")
    assert run("select in.parquet --seed 1 --effort 0.1 --out o --json --graphml g") == 0
    document = json.loads(capsys.readouterr().out)
    assert document["table"] == pl.read_parquet("o/ranking.parquet").to_dicts()
    assert pl.read_parquet("o/edges.parquet").select(EDGES.columns).equals(EDGES)
    assert "'=1+1" in pl.read_csv("o/groups.csv")["node"]
    assert set(nx.read_graphml("g")) == set(LABELS)
    assert run("fit in.parquet --bins o/bins.csv --effort 0.1") == 0
    assert run("fit o/edges.parquet --out o") == run("fit g --graphml g") == 2


def test_info(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trips").write_text("1;2;01/02/2024;03/02/2024\n2;2;02/02/2024;04/02/2024\n")
    assert run("info trips --time 2,3") == 2
    assert "--day-first" in capsys.readouterr().err
    assert run("info trips --time 2,3 --day-first") == 0
    assert "from 2024-02-03 to 2024-02-04" in capsys.readouterr().out
    assert run("info trips --no-count --directed --json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["nodes"], facts["edges"], facts["loops"], facts["directed"]) == (2, 2, 1, True)
    assert facts["not_used"] == ["column_2", "column_3"]


ODD = [*LABELS, "'=x", "'a", " a", "# b", "\t=c"]


def test_guarded_files_read_back(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    edges = pl.DataFrame({"source": ODD, "target": ODD[1:] + ODD[:1], "layer": "=A1", "-n": 1})
    edges.write_parquet("in.parquet")
    assert run("fit in.parquet --seed 1 --effort 0.1 --out o") == 0
    assert sbm.read("o/edges.csv").edges[:, :4].equals(edges)
    assert run("fit in.parquet --fixed o/groups.csv --facts o/groups.csv --effort 0.1") == 0
    capsys.readouterr()
    assert run("predict o/fit.layersbm --spurious") == 0
    printed = capsys.readouterr().out
    assert {row["layer"] for row in csv.DictReader(io.StringIO(printed))} == {"'=A1"}
    (tmp_path / "asked.csv").write_text(printed)
    assert run("predict o/fit.layersbm --edges asked.csv") == 0
    (tmp_path / "own.csv").write_text("source,target\n'=x,b\n")
    assert "'=x" in sbm.read("own.csv").nodes


@given(st.lists(st.text("'=-;\t\n\r a\"", max_size=6)))
def test_a_guard_can_always_be_taken_off(cells):
    text = pl.Series("x", cells, pl.String)
    assert without_guards(guarded(text).to_frame())["x"].to_list() == cells


def test_graphml_comes_in_pieces_with_the_label_that_keeps_layers_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(graphml, "ROWS_AT_ONCE", 3)
    edges = {"i": [1] * 7, "j": [2] * 7, "bin": list("aab<bab"), "t": [1, 9, 1, 9, 9, 1, 1]}
    for axes, labels in [
        ({"layer": "bin"}, edges["bin"]),
        ({"time": "t"}, [f"bin {int(t > 1)}" for t in edges["t"]]),
    ]:
        fit = sbm.score(sbm.Network(edges, **axes), {1: 0, 2: 0}, bins="none")
        assert max(piece.count(b"<edge ") for piece in graphml.as_graphml(fit)) == 3
        fit.write_graphml(tmp_path / "fit.graphml")
        found = ElementTree.parse(tmp_path / "fit.graphml").findall(".//{*}edge")
        assert [edge.get("label") for edge in found] == labels
        assert len({edge.get("id") for edge in found}) == 7
        assert igraph.Graph.Read_GraphML(str(tmp_path / "fit.graphml")).ecount() == 7


def test_igraph_finds_a_numbered_node_by_its_name():
    graph = sbm.score([(2, 0), (2, 7)], {0: 0, 2: 1, 7: 0}).to_igraph()
    assert (graph.vs["name"], graph.vs["node"]) == (["0", "2", "7"], [0, 2, 7])
    assert graph.degree(graph.vs[1]["name"]) == 2
