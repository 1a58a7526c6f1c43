"""`read` on the field's formats: small files written here, and the published ones."""

import gzip
import io
import random
import subprocess
import sys
import warnings
import zipfile

import igraph
import layersbm as sbm
import networkx as nx
import polars as pl
import pytest
import xlsxwriter

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="layer" attr.type="string"><default>x</default></key>
<key id="w" for="edge" attr.name="weight" attr.type="double"/>
<graph edgedefault="directed"><node id="a&amp;"/><node id="b"/><node id="lone"/>
<edge source="a&amp;" target="b"><data key="w">2.0</data></edge>
<edge source="b" target="b"><data key="k">y</data></edge>
</graph></graphml>"""
# name: content, rows, nodes, edges, directed
FILES = {
    "x_multiplex.edges": ("1 1 2 1\n2 2 3 4\n", [(1, 1, 2, 1), (2, 2, 3, 4)], 3, 5, False),
    "extended.edges": ("5 1 6 1 1\n6 2 7 2 3\n", [(5, 1, 6, 1), (6, 2, 7, 3)], 3, 4, False),
    "snap.txt": ("# Directed graph: x\n# FromNodeId\tToNodeId\n0\t1\n", [(0, 1)], 2, 1, True),
    "contacts.dat": ("20\t1\t2\n60\t2\t3\n", [(20, 1, 2), (60, 2, 3)], 3, 2, False),
    "out.mail": ("% asym positive\n% 1 2 2\n1 2  3 99\n", [(1, 2, 3, 99)], 2, 3, True),
    "out.films": ("% bip unweighted\n1 1\n", [("left 1", "right 1")], 2, 1, False),
    "m.mtx": (
        "%%MatrixMarket matrix coordinate pattern general\n3 3 1\n2 1\n",
        [(2, 1)],
        3,
        1,
        True,
    ),
    "bare.mpx": ("a,b,x\nb,c,y\n", [("a", "b", "x"), ("b", "c", "y")], 3, 2, False),
    "full.mpx": (
        "-- remark\n#VERSION\n3.0\n#TYPE\nmultiplex\n#LAYERS\nx,DIRECTED\ny,DIRECTED,LOOPS\n"
        "#EDGE ATTRIBUTES\nyear,NUMERIC\ny,stars,NUMERIC\n#ACTORS\nlone\n#VERTICES\nfar,x\n"
        "#EDGES\na,b,x,2001\nb,b,y,5,2002\n",
        [("a", "b", "x", 2001, None), ("b", "b", "y", 2002, 5)],
        *(4, 2, True),
    ),
    "layered.mpx": ("#TYPE multilayer\n#EDGES\na,x,b,x\n", [("a", "x", "b")], 2, 1, False),
    "relations.net": (
        '% remark\n*Network n\n*Vertices 4\n1 "Ann Lee" 0.1 0.2\n2 Bo\n*Arcs :1 "likes"\n'
        '1 2 2 c Blue\n*Arcslist :2 "knows"\n2 1 3\n*Arcs\n1: 3 1\n*Edges\n'
        "*Partition p\n*Vertices 4\n1\n1\n2\n2\n",
        [
            *[("Ann Lee", "Bo", 2, "likes"), ("Bo", "Ann Lee", 1, "knows")],
            *[("Bo", "3", 1, "knows"), ("3", "Ann Lee", 1, "likes")],
        ],
        *(4, 5, True),
    ),
    "matrix.net": ("*Vertices 2\n*Matrix\n0 3\n0 0\n", [(1, 2, 3)], 2, 3, True),
    "intra.net": ("*Vertices 2\n0 a\n7 b\n*Intra\n3 0 7\n", [(3, "a", "b")], 2, 1, False),
    "layers.net": ("*Multilayer\n3 5 3 6 2\n", [(3, 5, 6, 2)], 2, 2, False),
    "graph.xml": (GRAPHML, [("a&", "b", "x", 2), ("b", "b", "y", 1)], 3, 3, True),
}


def read(folder, name, content, **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return sbm.read(folder / name, **options)


def edge_list(network):
    rows = network.edges.select("source", "target", "layer").rows()
    return sorted(row if network.directed else (*sorted(row[:2]), row[2]) for row in rows)


@pytest.mark.parametrize("name", FILES)
def test_formats(name, tmp_path):
    content, *expected = FILES[name]
    network = read(tmp_path, name, content)
    assert [network.edges.rows(), network.n_nodes, network.n_edges, network.directed] == expected


def test_multiplex_names_come_from_the_files_beside_it(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("data/x_multiplex.edges", "1 1 2 1\n")
        archive.writestr("data/x_layers.txt", "layerID layerLabel\n1 Air France\n")
        archive.writestr("data/x_nodes.txt", "nodeID nodeLabel lat\n2 OSL 60\n1 CDG 49\n3 AMS 52\n")
    network = sbm.read(tmp_path / "x.zip")
    assert network.edges.rows() == [("Air France", "CDG", "OSL", 1)]
    assert "1 node without edges" in str(network)


@pytest.mark.parametrize("writer", ["nx.graphml", "nx.pajek", "igraph.graphml", "igraph.pajek"])
def test_what_other_libraries_write(writer, tmp_path):
    rows, path = [("Ann Lee", "b", 2), ("b", "c", 1.0)], str(tmp_path / "graph")
    library, kind = writer.split(".")
    if library == "nx":
        graph = nx.DiGraph()
        graph.add_weighted_edges_from(rows)
        getattr(nx, f"write_{kind}")(graph, path)
    else:
        graph = igraph.Graph.TupleList(rows, directed=True, weights=True)
        if kind == "pajek":
            graph.vs["id"] = graph.vs["name"]
        graph.write(path, format=kind)
    network = sbm.read(path)
    assert (network.edges.rows(), network.directed) == (rows, True)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("x.edges", "1 2 1 99\n2 3 1 100\n3 1 1 101", "format='multiplex'"),
        ("out.x", "% asym weighted\n1 2 5", "do not count edges.*value='weight'"),
        ("x.net", "*Vertices 2\n*Edges\n1 3", "'3' in line 3"),
        ("x.net", "*Vertices 3\n*Edges\n1 3\n*Arcs\n1 2", "mixes"),
        ("x.net", "*Intra\n1 1 2\n*Inter\n1 1 2 0.4", "1 of its 2 rows.*drop_interlayer"),
        ("x.net", "*Vertices 2\n*States\n1 1", r"\*States"),
        ("x.net", "*Vertices 99999999999\n*Edges\n1 2", "limit"),
        ("x.mpx", "#LAYERS\nx,DIRECTED\ny,UNDIRECTED\n#EDGES\na,b,x\na,b,y", "mixes"),
        ("x.mpx", "#EDGES\na,x,b,y", "Line 2.*4 cells"),
        ("x.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 1\n1 1 1", "square"),
        ("x.graphml", GRAPHML.replace("<node", "<hyperedge/><node"), "hyperedge"),
        ("x.graphml", GRAPHML[:-9], "well-formed"),
        ("x.gexf", '<?xml version="1.0"?><gexf/>', "only GraphML"),
        ("x.gml", "graph [\n node [ id 1 ]\n]", "NetworkX"),
    ],
)
def test_what_cannot_be_read_is_said(name, content, message, tmp_path):
    with pytest.raises(sbm.InputError, match=f"{name}: .*{message}"):
        read(tmp_path, name, content)


def columnar(method):
    buffer = io.BytesIO()
    getattr(pl.DataFrame({"i": ["a", "b"], "j": ["b", "c"]}), method)(buffer)
    return buffer.getvalue()


SAMPLES = {name: content.encode() for name, (content, *_) in FILES.items()} | {
    "t.csv": b'# x\nfrom;to;t\n"a";b;1/2/2024 3:00 PM\nb;c;1/13/2024\n',
    "t.csv.gz": gzip.compress(b"i,j,t\n1,2,3.5\n", mtime=0),
    "t.parquet": columnar("write_parquet"),
    "t.xlsx": columnar("write_excel"),
}
PIECES = [bytes([byte]) for byte in b'\n\r \t,;"#%*-.:0<>/\0\xff'] + [b"9" * 30, "é²".encode()]


def mangled(data, rng):
    for _ in range(rng.randint(1, 4)):
        start = rng.randint(0, len(data))
        end = start + rng.choice([0, 1, 1, 5, 30, len(data)])
        data = (
            data[:start]
            + rng.choice([b"", data[start:end] * 2, *rng.sample(PIECES, 3)])
            + data[end:]
        )
    return data


@pytest.mark.parametrize("name", SAMPLES)
def test_mangled_files_only_raise_input_errors(name, tmp_path):
    rng, refused = random.Random(name), 0
    for _ in range(12):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sbm.LayerSBMWarning)
            try:
                time = "t" if name.startswith("t.csv") else None
                assert str(read(tmp_path, name, mangled(SAMPLES[name], rng), time=time))
            except sbm.InputError:
                refused += 1
    assert refused


def test_an_arrow_file_with_a_false_length_is_refused(tmp_path):
    buffer = io.BytesIO()
    pl.DataFrame({"i": range(77), "j": range(77)}).write_ipc_stream(buffer)
    true, false = (length.to_bytes(8, "little") for length in (77, 2**46))
    with pytest.raises(sbm.InputError, match="damaged"):
        read(tmp_path, "x.arrows", buffer.getvalue().replace(true, false))


UNDER_CAPS = """
import os, resource, sys
os.environ.update(POLARS_MAX_THREADS="2", OPENBLAS_NUM_THREADS="1")
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
import layersbm
for path in sys.argv[1:]:
    try:
        layersbm.read(path)
    except layersbm.InputError as error:
        print(error)
print([line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line][0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="measures memory as Linux does")
def test_files_that_expand_without_bound_are_refused(tmp_path):
    rows = b"1,2\n" * 2**18
    (tmp_path / "a.gz").write_bytes(gzip.compress(rows) * 4000)
    with zipfile.ZipFile(tmp_path / "b.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("edges.csv", rows * 30)
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    (tmp_path / "c.xml").write_text(f'<!DOCTYPE g [<!ENTITY e0 "x">{laughs}]><graphml>&e12;')
    (tmp_path / "d.xml").write_text("<graphml>" + "<a>" * 10**6)
    with xlsxwriter.Workbook(tmp_path / "e.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "near")
        sheet.write("XFD1048576", "far")
    command = [sys.executable, "-c", UNDER_CAPS, *sorted(tmp_path.iterdir())]
    *errors, peak_kb = subprocess.check_output(command, text=True, timeout=60).splitlines()
    causes = ["expands", "expands", "entities", "nested", "cells in a sheet"]
    assert [cause for cause, error in zip(causes, errors, strict=True) if cause in error] == causes
    assert int(peak_kb) < 300_000


CITIBIKE = {"source": "start station id", "target": "end station id", "time": (1, 2)}


@pytest.mark.parametrize(
    ("name", "choice", "nodes", "rows", "directed"),
    [
        ("pierreauger_multiplex.edges", {"value": "weight"}, 514, 7153, False),
        ("multiplex6.edges", {"drop_interlayer": True}, 180, 4307 - 3444, False),
        ("florentine.mpx", {}, 15, 35, False),
        ("monastery.mpx", {}, 18, 510, True),
        ("multilayer.net", {"drop_interlayer": True, "count": False}, 5, 12, False),
        ("multilayer_intra.net", {}, 5, 12, False),
        ("out.radoslaw_email", {}, 167, 82927, True),
        ("CollegeMsg.txt.gz", {}, 1899, 59835, False),
        ("soc-sign-bitcoinalpha.csv.gz", {}, 3783, 24186, False),
        ("high_school_thiers_2011.csv", {}, 126, 28561, False),
        ("highschool_2011.txt.zip", {}, 126, 28561, False),
        ("copenhagen-calls.csv", {}, 536, 3600, False),
        ("citibike-january.csv", CITIBIKE, 43, 2000, False),
        ("pr1.gml", {}, 7, 7, True),
    ],
)
def test_published_files(shared_data, name, choice, nodes, rows, directed):
    with warnings.catch_warnings(action="ignore"):
        network = sbm.read(shared_data / "formats" / name, **choice)
    assert (network.n_nodes, network.edges.height, network.directed) == (nodes, rows, directed)
    if choice:
        with pytest.raises(sbm.InputError, match=f"{next(iter(choice))}="):
            sbm.read(shared_data / "formats" / name)


def test_one_network_in_two_published_formats(shared_data):
    folder = shared_data / "formats"
    ckm = sbm.read(folder / "CKM-Physicians-Innovation_multiplex.edges", directed=True)
    physicians = sbm.read(shared_data / "physicians.csv", directed=True)
    with pytest.warns(sbm.LayerSBMWarning, match="620 rows"):
        aucs = sbm.read(folder / "aucs.mpx")
    aarhus = sbm.read(folder / "CS-Aarhus_multiplex.edges")
    for one, other, n_edges in ((ckm, physicians, 1551), (aucs, aarhus, 620)):
        assert edge_list(one) == edge_list(other)
        assert (one.nodes.to_list(), one.n_edges) == (other.nodes.to_list(), n_edges)
