"""Inputs that could pass for another network: each is read right, or says what is in doubt."""

import datetime
import io
import subprocess
import sys
import warnings
import zipfile

import layersbm as sbm
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")


@pytest.fixture
def read(tmp_path):
    def read(content, name="file.txt", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return sbm.read(tmp_path / name, **options)

    return read


def said(network):
    return " ".join(str(network).split())


TRIPLES = "a binds b\nb binds c\nc blocks a\nd binds a\nb blocks d\n"
NUMBERED = "".join(f"{n + 1},{n % 4 + 1},{(n + 1) % 4 + 1}\n" for n in range(9))
CORRELATIONS = "1,.2,.3,-.1\n.2,1,.5,.4\n.3,.5,1,.6\n-.1,.4,.6,1\n"


@pytest.mark.parametrize(
    ("content", "name", "options", "cause"),
    [
        (TRIPLES, "t.txt", {}, "relations.*target=2"),
        (NUMBERED, "t.csv", {}, "source=1"),
        (CORRELATIONS, "t.csv", {}, "format='matrix'"),
        ("0,1,2,3\n" + CORRELATIONS, "t.csv", {}, "format='matrix'"),
        ('"V1" "V2" "V3"\n"1" 0 1 1\n"2" 1 0 0\n"3" 1 0 0\n', "t.txt", {}, "format='matrix'"),
        ("a/x.edges;X;l.txt\na/y.edges;Y;l.txt\n", "t.txt", {"header": False}, "lists files"),
        ("x.csv\ny.csv\nz.csv\n", "t.txt", {"header": False}, "lists files"),
        ("4 4 3\n2 1 1\n3 1 2\n4 3 1\n", "t.txt", {"count": 2}, "Matrix Market"),
        ("4 4 3\n2 1\n3 1\n4 3\n", "t.mtx", {}, "Matrix Market"),
        ("1 1 2 1\n2 1 3 1\n1 2 3 2\n2 2 4 2\n", "t.edges", {}, "extended"),
        ("1,2,3,50\n2,3,2,60\n3,4,4,70\n", "t.edges", {"time": 3}, "source="),
        ("1 2 3 1700000000\n1 3 4 1700000900\n", "t.edges", {}, "source="),
        (",a,b\na,0,x1\nb,1,0\n", "t.csv", {"format": "matrix"}, "'x1' in line 2"),
        (",x,y,z\na,0,1,1\nb,1,0,0\n", "t.csv", {}, "bipartite=True"),
        (
            "id,a,b,c\na,0,1,1\nb,1,0,0\nc,1,0,0\nsum,2,1,3\n",
            "t.csv",
            {},
            "row 'sum' has no column",
        ),
        ("dl n=3\ndata:\n0 1 1\n1 0 1\n", "t.dl", {}, "6 entries where 9"),
        ("dl n=2 format=el1\ndata:\n1 3\n", "t.dl", {}, "unknown node '3' in line 3"),
        (b"\xe2\x9b\xbe gt\x01\x00", "t.gt", {}, "graph-tool"),
        ("1 1 2 1\n2 1 3 1\n1 2 3 2\n2 2 4 2\n", "t.txt", {}, "extended"),
        ("1 2\n2 3\n3 1 2\n", "t.txt", {}, "only some rows give a weight.*count=2"),
        ("a pp b\nc pp\n", "t.sif", {}, "Line 2.*no target"),
        ("graph [ node [ id 0 ] edge [ source 0 target 1 ] ]", "t.gml", {}, "undefined target"),
    ],
)
def test_what_the_data_contradict_is_refused(read, content, name, options, cause):
    with pytest.raises(sbm.InputError, match=cause):
        read(content, name, **options)


@pytest.mark.parametrize(
    ("content", "doubt", "settled"),
    [
        ("0,1\n11,12\n12,13\n", "header", {"header": False}),
        ("0,1\n0,1\n0,2\n1,2\n", "header", {"header": False}),
        ("4 4\n1 2\n2 3\n3 4\n4 1\n", "numbers of nodes and of edges", {"header": False}),
        ("from to\n1 a b\n2 b c\n3 c a\n", "one name short", None),
        ("source,target\nAnna,Bob\nBob,anna\n", "spell them alike", None),
        ("a t x\nb t y\nc t z\na t w\n", "relations", {"source": 0, "target": 2, "layer": 1}),
        ("*Vertices 2\n*Edges\n1 2 1 [1-3] c Red\n", "intervals", None),
        (
            "% asym dynamic\n1 2 +1 10\n2 3 +1 11\n1 2 -1 12\n",
            "1 row.*removal",
            {"layer": "weight"},
        ),
    ],
)
def test_what_is_doubtful_gets_a_warning(read, content, doubt, settled):
    with pytest.warns(sbm.LayerSBMWarning, match=doubt):
        read(content)
    if settled:
        assert read(content, **settled).edges.height >= 3


def test_a_sorted_list_that_begins_with_0_1_gets_only_a_note(read):
    network = read("0,1\n0,2\n1,2\n")
    assert network.n_edges == 3
    assert "header=True" in said(network)


AB = [("a", "b", 1), ("b", "c", 2)]
# name: content, options, rows, nodes, directed
RIGHT = {
    "gephi": (
        "Source,Target,Type\na,b,Directed\nb,a,Directed\n",
        *({}, [("a", "b", "Directed"), ("b", "a", "Directed")], 2, True),
    ),
    "r": ('"from" "to"\n"1" "a" "b"\n"7" "b" "c"\n', {}, [(1, "a", "b"), (7, "b", "c")], 3, False),
    "r unknown names": (
        '"x" "y"\n"1" 5 6\n"2" 6 7\n',
        *({"source": "x", "target": "y"}, [(1, 5, 6), (2, 6, 7)], 3, False),
    ),
    "hash header": (
        "#Id\tBait\tPrey\n9\ta\tb\n8\tb\tc\n",
        *({"header": True, "source": 1, "target": 2}, [(9, "a", "b"), (8, "b", "c")], 3, False),
    ),
    "matrix": (",a,b,c\na,0,1,0\nb,1,0,2\nc,0,2,0\n", {}, AB, 3, False),
    "matrix in another order": ("who;c;a;b\na;0;0;1\nb;2;1;0\nc;0;0;2\n", {}, AB, 3, False),
    "matrix below a title": ("Ties\n,a,b,c\na,NA,1,0\nb,1,NA,2\nc,0,2,NA\n", {}, AB, 3, False),
    "half a matrix": (",a,b,c\na,,,\nb,1,,\nc,0,2,\n", {}, AB, 3, False),
    "matrix of r": ("a b c\na 0 1 0\nb 0 0 2\nc 0 0 0\n", {}, AB, 3, True),
    "matrix with a header": ("a,b,c\n0,1,0\n1,0,2\n0,2,0\n", {"format": "matrix"}, AB, 3, False),
    "matrix with row names": ("a 0 1 0\nb 1 0 2\nc 0 2 0\n", {"format": "matrix"}, AB, 3, False),
    "matrix of two modes": (",b,c,d\na,1,0,0\nb,0,2,0\n", {"bipartite": True}, AB, 5, False),
    "mtx without a banner": ("4 4 1\n2 1\n", {"format": "matrixmarket"}, [(2, 1)], 4, False),
    "x.sif": (
        "a pp b c\nlone\nb pd c\n",
        *({}, [("a", "b", "pp"), ("a", "c", "pp"), ("b", "c", "pd")], 4, False),
    ),
    "tabs.sif": ("a b\tacts on\tc\n", {}, [("a b", "c", "acts on")], 2, False),
    "konect nodes": ("% sym unweighted\n% 1 6 6\n1 2\n", {}, [(1, 2)], 6, False),
    "konect sides": ("% bip unweighted\n% 1 2 3\n1 2\n", {}, [("left 1", "right 2")], 5, False),
    "konect weights": ("% asym positive\n1 2\n2 3 4\n", {}, [(1, 2, 1), (2, 3, 4)], 3, True),
    "pajek codes": (
        '*Vertices 2\n1 "&#34;D&#34; &amp"\n2 b\n*Arcs\n1 2\n',
        *({}, [('"D" &amp', "b")], 2, True),
    ),
    "pajek parameters": (
        '*Vertices 3\n*Edges\n1 2 lphi 30 kind "x y"\n2 3 2 c Red kind z\n',
        *({}, [(1, 2, 1, "x y"), (2, 3, 2, "z")], 3, False),
    ),
    "pajek minus": ("*Vertices 3\n*Arcslist\n1 2 -3\n", {}, [(1, 2), (1, 3)], 3, True),
    "pajek two modes": ("*Vertices 3 1\n*Matrix\n1 2\n", {}, [(1, 2, 1), (1, 3, 2)], 3, False),
    "dl": ("dl n=3\nlabels:\na,b,c\ndata:\n0 1 0 1 0 2\n0 2 0\n", {}, AB, 3, False),
    "dl half": (
        "DL N=3 FORMAT=LOWERHALF DIAGONAL=ABSENT\nLABELS:\na\nb\nc\nDATA:\n1\n0 2\n",
        *({}, AB, 3, False),
    ),
    "dl embedded": (
        "dl n=3 labels embedded\ndata:\na b c\na 0 1 0\nb 0 0 2\nc 0 0 0\n",
        *({}, AB, 3, True),
    ),
    "dl edges": (
        "dl n=3\nformat = edgelist1\nlabels embedded:\ndata:\na b\nb c 2\n",
        {},
        AB,
        3,
        True,
    ),
    "dl nodes": ("dl n=4 format=nodelist1\ndata:\n1 2 3\n", {}, [(1, 2), (1, 3)], 4, True),
    "dl two modes": (
        'dl nr=2, nc=3\nrow labels:\n"a" "b"\ncolumn labels:\nb c d\ndata:\n1 0 0\n0 2 0\n',
        *({}, AB, 5, False),
    ),
    "dl layers": (
        "DL\nN=2 NM=2\nLEVEL LABELS:\nx\ny\nDATA:\n0 1\n1 0\n0 3\n3 0\n",
        *({}, [(1, 2, "x", 1), (1, 2, "y", 3)], 2, False),
    ),
    "dl in any case": (
        "dl n=3 labels embedded\ndata:\nA B C\na 0 1 0\nb 1 0 2\nc 0 2 0\n",
        *({}, AB, 3, False),
    ),
    "dl list in any case": (
        "dl n=3 format=el1 labels embedded\ndata:\na B\nb c 2\n",
        *({}, AB, 3, True),
    ),
    "dl of gephi with lone nodes": (
        "dl\nformat = edgelist1\nn = 5\nlabels embedded:\ndata:\na b 1.0\nb c 2.0\n",
        *({}, AB, 5, True),
    ),
    "dl list by its short name": (
        "dl n=3 format=edgelist\nlabels:\na,b,c\ndata:\n1 2\n2 3 2\n",
        *({}, AB, 3, True),
    ),
    "weight on some rows": ("a b\nb c 2\n", {"count": 2, "header": False}, AB, 3, False),
    "hash header by position": (
        "#Gene One\tGene Two\na\tb\nb\tc\n",
        *({"source": 0, "target": 1}, [("a", "b"), ("b", "c")], 3, False),
    ),
    "mpx with loops first": (
        "#LAYERS\nx,LOOPS,DIRECTED\n#EDGES\na,b,x\n",
        *({}, [("a", "b", "x")], 2, True),
    ),
    "mpx with attributes between layers": (
        "#TYPE\nmultilayer\n#EDGE ATTRIBUTES\nx,y,cost,NUMERIC\n#EDGES\na,x,b,x\nc,x,c,y,3\n",
        *({"drop_interlayer": True}, [("a", "x", "b", None)], 3, False),
    ),
    "graphml of cytoscape": (
        '<graphml><key id="weight" for="node" attr.type="int"/><graph edgedefault="directed">'
        '<edge source="a" target="b"><data key="weight">2</data></edge></graph></graphml>',
        *({}, [("a", "b", 2)], 2, True),
    ),
    "graphml with the kinds of gephi": (
        '<graphml><graph><edge source="a" target="b" label="x"/><edge source="a" target="b"/>'
        "</graph></graphml>",
        *({}, [("a", "b", "x"), ("a", "b", "default")], 2, False),
    ),
    "gexf with defaults": (
        '<gexf xmlns="x"><graph><attributes class="edge"><attribute id="0" title="Weight">'
        '<default>3</default></attribute></attributes><edge source="a" target="b" kind="x" '
        'weight="2"/><edge source="a" target="b"/></graph></gexf>',
        *({}, [("a", "b", 2, "x"), ("a", "b", 3, "default")], 2, False),
    ),
    "gexf with the type of networkx": (
        '<gexf xmlns="x"><graph defaultedgetype="directed"><edge source="a" target="b" '
        'type="work"/></graph></gexf>',
        *({}, [("a", "b", "work")], 2, True),
    ),
    "gexf with edges within a node": (
        '<gexf xmlns="x"><graph><node id="t"><spells><spell start="0"/><spell start="7"/></spells>'
        '<edges><edge source="a" target="b" start="1"/></edges></node></graph></gexf>',
        *({}, [("a", "b", 1)], 3, False),
    ),
    "gml with repeats": (
        'Creator "x"\ngraph\n[\nnode [ id 1 ]\nnode [ id 2 ]\n'
        "edge [ source 1 target 2 ]\nedge [ source 1 target 2 ]\n]\n",
        *({}, [(1, 2), (1, 2)], 2, False),
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_what_a_file_says_is_read(read, name):
    content, options, rows, n_nodes, directed = RIGHT[name]
    network = read(content, name, **options)
    assert network.edges.rows() == rows
    assert (network.n_nodes, network.directed) == (n_nodes, directed)


@pytest.mark.parametrize("name", RIGHT)
def test_damaged_files_give_a_network_or_an_input_error(read, name):
    content, options, *_ = RIGHT[name]
    warnings.simplefilter("ignore", sbm.LayerSBMWarning)
    rng, outcomes = np.random.default_rng(1), []
    for _ in range(12):
        place, length = rng.integers(len(content)), rng.integers(4)
        damaged = (
            content[:place] + rng.choice(["", "\n", "9", " ", "-", '"']) + content[place + length :]
        )
        try:
            outcomes.append(read(damaged, name, **options).n_edges > 0)
        except sbm.InputError as error:
            outcomes.append(name in str(error))
    assert all(outcomes)


def test_a_wide_matrix(read):
    names = [f"a rather long name of node number {n:040}" for n in range(1000)]
    matrix = np.eye(1000, k=1, dtype=int)
    network = read(pd.DataFrame(matrix, names, names).to_csv())
    assert (network.n_nodes, network.n_edges, network.directed) == (1000, 999, True)


GEXF = """<?xml version="1.0"?><gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">
<attributes class="edge"><attribute id="weight" title="Weight"/></attributes>
<nodes><node id="1" label="Ann"><spells><spell start="0"/></spells></node>
<node id="2" label="Bob"/><node id="3" label="Bob"/></nodes><edges>{}</edges></graph></gexf>"""


@pytest.mark.parametrize(
    ("inside", "rows"),
    [
        ('start="1" end="2">', [(1, 2)]),
        ('><spells><spell start="1" end="2"/><spell start="10"/></spells>', [(1, 2), (10, 10)]),
        ('><spells><spell timestamp="4"/><spell timestamp="6"/></spells>', [(4,), (6,)]),
        ('timestamps="&lt;[4, 6]&gt;">', [(4,), (6,)]),
        (
            '><attvalues><attvalue for="weight" value="5" timestamp="4"/>'
            '<attvalue for="weight" value="7" timestamp="6"/></attvalues>',
            [(4, 5), (6, 7)],
        ),
    ],
)
def test_gexf_has_a_row_for_each_time(read, inside, rows):
    network = read(GEXF.format(f'<edge source="1" target="2" {inside}</edge>'))
    assert network.edges.rows() == [(1, 2, *row) for row in rows]
    assert network.directed
    assert "looks like a time" in said(network)


YED = """<graphml xmlns:y="y"><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
<node id="1"><data key="d"><y:ShapeNode><y:NodeLabel>Ann<y:LabelModel> </y:LabelModel>
</y:NodeLabel></y:ShapeNode></data></node>
<node id="2"><data key="d"><y:NodeLabel>Bob</y:NodeLabel></data></node>
<node id="3"><data key="d"><y:NodeLabel>Bob</y:NodeLabel></data></node>
<edge source="1" target="2"/></graph></graphml>"""


def netzschleuder(first="Ann"):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("edges.csv", "# source, target\n1,2\n")
        nodes = f'# index, name, _pos\n1,{first},"array([1, 2])"\n2,Bob,\n3,Bob,\n'
        archive.writestr("nodes.csv", nodes)
        archive.writestr("gprops.csv", "# prop_name, value\nname,x\n")
    return packed.getvalue()


def from_gephi():
    graph = nx.Graph([(1, 2)])
    graph.add_nodes_from([(n, {"label": name}) for n, name in enumerate(["Ann", "Bob", "Bob"], 1)])
    return "\n".join(nx.generate_graphml(graph))


@pytest.mark.parametrize(
    "content",
    [GEXF.format('<edge source="1" target="2"/>'), YED, netzschleuder(), from_gephi()],
    ids=["gexf", "yed", "netzschleuder", "graphml"],
)
def test_labels_reach_the_results_beside_the_ids(read, content, tmp_path):
    fit = sbm.fit(read(content), seed=1)
    fit.save(tmp_path / "fit.layersbm")
    fit.write_graphml(tmp_path / "out.graphml")
    again = sbm.fit(tmp_path / "out.graphml", seed=1)
    for each in (fit, sbm.load(tmp_path / "fit.layersbm"), again):
        assert each.groups.select("node", "label").rows() == [(1, "Ann"), (2, "Bob"), (3, "Bob")]
    assert fit.to_networkx().nodes[1]["label"] == "Ann"
    assert sbm.score(fit.network, fit.groups).description_length == fit.description_length


@pytest.mark.parametrize("cell", [r'"a, \"b\" \\"', r"a \"b\" \\"])
def test_netzschleuder_escapes_quotes_with_a_backslash(read, cell):
    assert read(netzschleuder(cell))._labels[0].replace(",", "") == 'a "b" \\'


def test_multinet_edges_between_layers(read):
    keys = "".join(f'<key id="{name}" for="node"/>' for name in ("a", "b-c"))
    edge = '<edge source="1" target="2"><data key="e_type">{}</data></edge>'
    edges = "".join(map(edge.format, ["a", "b-c", "a-b-c"]))
    content = f'<graphml>{keys}<key id="e_type" for="edge"/><graph>{edges}</graph></graphml>'
    with pytest.raises(sbm.InputError, match=r"1 of its 3 rows.*drop_interlayer"):
        read(content)
    assert read(content, drop_interlayer=True).edges.rows() == [(1, 2, "a"), (1, 2, "b-c")]


def test_the_column_of_a_node_file_is_the_one_that_the_edges_use(read, tmp_path):
    (tmp_path / "nodes.txt").write_text("nodeID nodeLabel\n1 Ann\n2 Bob\n3 Cy\n")
    by_id = sbm.fit(read("source,target\n1,2\n", nodes=tmp_path / "nodes.txt"), seed=1)
    assert by_id.groups.select("node", "label").rows() == [(1, "Ann"), (2, "Bob"), (3, "Cy")]
    by_label = read("source,target\nAnn,Bob\n", nodes=tmp_path / "nodes.txt")
    assert by_label.nodes.to_list() == ["Ann", "Bob", "Cy"]


def test_files_and_frames_as_layers(tmp_path):
    paths = [tmp_path / "home.csv", tmp_path / "work.txt"]
    paths[0].write_text("from,to\n1,2\n")
    paths[1].write_text("2 3\n3 4\n")
    rows = [(1, 2, "home"), (2, 3, "work"), (3, 4, "work")]
    assert sbm.read(paths).edges.rows() == sbm.fit(paths, seed=1).network.edges.rows() == rows
    assert sbm.read({2001: paths[0], 2002: paths[1]}).edges["layer"].to_list() == [2001, 2002, 2002]
    frames = {
        "home": pd.DataFrame({"u": [1], "v": [2]}),
        "work": pl.DataFrame({"i": [2, 3], "j": [3, 4]}),
    }
    assert sbm.Network(frames).edges.rows() == rows
    assert sbm.Network(list(frames.values())).edges["layer"].to_list() == [0, 1, 1]
    paths[1].write_text("from,to\n2,3\n3,\n")
    with pytest.raises(sbm.InputError, match=r"work.txt, line 3"):
        sbm.read(paths)


def sheet(*rows):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        book.add_worksheet("empty")
        page = book.add_worksheet()
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                if cell == "#N/A":
                    page.write_formula(row, column, "=NA()", None, cell)
                else:
                    page.write(row, column, cell)
    return packed.getvalue()


@pytest.mark.parametrize(("last", "decimal"), [("2,5", None), (2.5, ","), ("2.5", None)])
def test_an_excel_number_is_never_read_anew(read, last, decimal):
    content = sheet(["from", "to", "km"], [1, 2, 1.234], [2, 3, 1234], [3, 4, -0.05], [4, 1, last])
    assert read(content, value="km", decimal=decimal).edges["km"].to_list() == [
        1.234,
        1234,
        -0.05,
        2.5,
    ]


@pytest.mark.parametrize("place", [2, 3])
def test_excel_rows_of_errors_do_not_vanish(read, place):
    rows = [["from", "to"], [1, 2], [2, 3]]
    rows.insert(place, ["#N/A", "#N/A"])
    with pytest.warns(sbm.LayerSBMWarning, match=f"1 row, first row {place + 1}"):
        assert read(sheet(*rows)).n_edges == 2


def test_rounding_gives_a_matrix_no_direction():
    matrix = np.corrcoef(np.random.default_rng(1).normal(size=(30, 50)))
    matrix[0, 1] = np.nextafter(matrix[1, 0], 1)
    names = [f"n{n}" for n in range(30)]
    for each in (matrix, pd.DataFrame(matrix, names, names)):
        network = sbm.Network(each, weight="weight")
        assert (network.directed, network.n_edges) == (False, 30 * 31 // 2)
    matrix[0, 1] += 1e-3
    assert sbm.Network(matrix, weight="weight").directed


@pytest.mark.parametrize("steps", [3, 6])
def test_layers_on_the_last_axis(steps):
    cube = np.triu(np.random.default_rng(1).integers(2, size=(steps, 6, 6)), 1)
    cube += cube.swapaxes(1, 2)
    assert sbm.Network(np.moveaxis(cube, 0, 2)).edges.equals(sbm.Network(cube).edges)


def frame_with(column):
    return pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "layer": column})


def in_all_forms(frame, folder):
    frame.to_parquet(folder / "f.parquet")
    frame.to_feather(folder / "f.arrow")
    return [sbm.Network(frame), sbm.read(folder / "f.parquet"), sbm.read(folder / "f.arrow")]


@pytest.mark.parametrize(
    "frequency", ["Y", "Y-JUN", "Q", "Q-MAR", "M", "W", "W-WED", "D", "h", "min"]
)
def test_a_period_is_its_start(frequency, tmp_path):
    periods = pd.period_range("2024-02-07", periods=3, freq=frequency)
    for network in in_all_forms(frame_with(periods), tmp_path):
        assert network.edges["layer"].cast(pl.Datetime).to_list() == list(periods.start_time)


def test_intervals_and_periods_survive_the_exports(tmp_path):
    for column in (pd.cut([1, 5, 9], 3), pd.period_range("2024-01", periods=3, freq="M")):
        frame = frame_with(column).assign(unused=[1j, 2j, 3j])
        fit = sbm.fit(frame, seed=1)
        fit.write_graphml(tmp_path / "f.graphml")
        fit.save(tmp_path / "f.layersbm")
        assert sbm.read(tmp_path / "f.graphml").n_layers == 3
        assert str(column[0]) in str(sbm.load(tmp_path / "f.layersbm").edges["layer"][0])
    intervals = frame_with(pd.interval_range(0, 3))
    for network in in_all_forms(intervals, tmp_path):
        assert network.edges["layer"].to_list() == ["(0, 1]", "(1, 2]", "(2, 3]"]


def test_a_zone_of_half_hours(tmp_path):
    zone = datetime.timezone(datetime.timedelta(hours=5.5))
    times = pd.date_range("2024-01-01", periods=3, tz=zone)
    for network in in_all_forms(frame_with(times), tmp_path):
        assert network.edges["layer"].to_list() == list(times)


def test_floats_and_their_texts_are_the_same_nodes():
    assert sbm.Network({"source": [1.0, 2.0], "target": ["2", "1"]}, directed=True).n_nodes == 2


def test_an_unused_time_or_weight_names_its_option():
    edges = {"source": [1], "target": [2], "when": [datetime.date(2024, 1, 1)], "amount": [2.5]}
    assert "time='when'" in said(sbm.Network(edges))
    assert "weight='amount'" in said(sbm.Network(edges))
    assert "note" not in said(sbm.Network(edges, time="when", weight="amount"))


@pytest.mark.skipif(sys.platform != "linux", reason="free memory is known only on Linux")
@pytest.mark.parametrize(
    ("command", "nodes"), [("info", 99_000_000), ("fit", 20_000_000), ("fit", 5_000_000)]
)
def test_what_will_not_fit_in_memory_is_refused(command, nodes, tmp_path):
    (tmp_path / "f.net").write_text(f"*Vertices {nodes}\n*Edges\n1 2\n")
    program = (
        "import resource, sys; from layersbm.base import memory; from layersbm.cli import main;"
        "limit = 1024 * memory._numbers('/proc/self/status')['VmSize'] + (2 << 30);"
        "resource.setrlimit(resource.RLIMIT_AS, (limit, limit)); sys.exit(main())"
    )
    threads = ["--threads", "2"] * (command == "fit")
    arguments = [sys.executable, "-c", program, command, tmp_path / "f.net", *threads]
    done = subprocess.run(
        arguments, capture_output=True, text=True, env={"POLARS_MAX_THREADS": "2"}
    )
    assert done.returncode == 2
    assert f"{nodes:,} nodes" in done.stderr
    assert "GB of memory" in done.stderr
