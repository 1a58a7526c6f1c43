"""What NetworkX, igraph, pandas and SciPy write by default is read right, or the cause is named."""

import json
import pickle
from collections import Counter

import igraph
import layersbm as sbm
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")

NAMES = {"words": lambda n: f"n{n}é", "numbers": lambda n: n, "far": lambda n: 100 + 7 * n}


def graph_of(kind, names, seed=1):
    """Twelve nodes on a ring with chords. Edges have weights, and in a multigraph also layers."""
    rng, graph, name = np.random.default_rng(seed), kind(), NAMES[names]
    pairs = {(n, (n + 1) % 12) for n in range(12)} | {(n, (n + 5) % 12) for n in range(0, 12, 2)}
    graph.add_nodes_from(map(name, range(12)))
    for u, v in sorted(pairs):
        layers = ["home", "work"][: rng.integers(1, 3)] if graph.is_multigraph() else [None]
        for layer in layers:
            own = {"layer": layer} if layer else {}
            graph.add_edge(name(u), name(v), weight=int(rng.integers(1, 5)), **own)
    return graph


def tally(rows, directed):
    total = Counter()
    for u, v, layer, weight in rows:
        ends = (str(u), str(v))
        total[(*(ends if directed else sorted(ends)), layer)] += weight
    return total


def of_graph(graph, weights=True, layers=True):
    rows = [
        (u, v, data.get("layer") if layers else None, data["weight"] if weights else 1)
        for u, v, data in graph.edges(data=True)
    ]
    return tally(rows, graph.is_directed())


def of_network(network, shift=None):
    columns, rows = network._columns, []
    for row in network.edges.iter_rows(named=True):
        ends = [row[columns.source], row[columns.target]]
        ends = ends if shift is None else map(shift, ends)
        rows.append((*ends, row.get(columns.layer), row.get(columns.count, 1)))
    return tally(rows, network.directed)


KINDS = [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("writer", ["graphml", "gexf", "gml", "pajek", "edgelist"])
@pytest.mark.filterwarnings("ignore:.*attribute.*not processed")
def test_networkx_files_are_read_whole(writer, kind, names, tmp_path):
    graph, says_all = graph_of(kind, names), writer != "edgelist"
    if says_all:
        graph.add_node(NAMES[names](50))
    getattr(nx, f"write_{writer}")(graph, tmp_path / "file")
    network = sbm.read(tmp_path / "file", directed=None if says_all else graph.is_directed())
    assert of_network(network) == of_graph(graph)
    assert (network.n_nodes, network.directed) == (len(graph), graph.is_directed())


@pytest.mark.parametrize("writer", ["graphml", "gexf", "gml", None])
def test_the_keys_of_a_multigraph_are_layers(writer, tmp_path):
    graph = nx.MultiGraph([("a", "b", "home"), ("a", "b", "work"), ("b", "c", "work")])
    if writer:
        getattr(nx, f"write_{writer}")(graph, tmp_path / "file")
    network = sbm.read(tmp_path / "file") if writer else sbm.Network(graph)
    assert set(of_network(network)) == set(graph.edges)


def test_networkx_attributes_of_any_kind(tmp_path):
    graph = nx.Graph()
    graph.add_edge((0, 1), (0, 2), layer='it\'s, {a}: "b"', weight=np.int64(2), path=[(1, 2), 3])
    graph.add_edge((0, 2), (1, 1), layer="x", other=None)
    nx.write_edgelist(graph, tmp_path / "file")
    assert sbm.read(tmp_path / "file").edges.rows() == [
        ("(0, 1)", "(0, 2)", 'it\'s, {a}: "b"', 2, "[(1, 2), 3]", None),
        ("(0, 2)", "(1, 1)", "x", 1, None, None),
    ]
    graph = nx.Graph([("New York", "Oslo")])
    nx.write_edgelist(graph, tmp_path / "file")
    with pytest.raises(sbm.InputError, match="names hold spaces"):
        sbm.read(tmp_path / "file")
    nx.write_edgelist(graph, tmp_path / "file", delimiter="\t")
    assert sbm.read(tmp_path / "file").edges.rows() == [("New York", "Oslo")]


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (nx.write_adjlist, "adjacency list"),
        (nx.write_multiline_adjlist, "adjacency list"),
        (nx.write_graph6, "graph6"),
        (nx.write_sparse6, "sparse6"),
        (nx.write_latex, "LaTeX"),
        (lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))), "JSON"),
        (lambda graph, path: path.write_bytes(pickle.dumps(graph)), "pickle"),
        (nx.write_weighted_edgelist, "weight or count"),
    ],
)
def test_other_networkx_files_are_named(write, cause, names, tmp_path):
    write(graph_of(nx.Graph, names), tmp_path / "file")
    with pytest.raises((sbm.InputError, sbm.LayerSBMWarning), match=cause):
        sbm.read(tmp_path / "file")


def in_igraph(graph):
    rows = [(str(u), str(v), data["weight"]) for u, v, data in graph.edges(data=True)]
    made = igraph.Graph.TupleList(rows, graph.is_directed(), weights=True)
    if graph.is_multigraph():
        made.es["layer"] = [layer for *_, layer in graph.edges(data="layer")]
    return made


@pytest.mark.parametrize("names", ["numbers", "far"])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("writer", ["graphml", "graphmlz", "gml", "pajek", "ncol", "edgelist"])
def test_igraph_files_are_read_whole(writer, kind, names, tmp_path):
    graph = graph_of(kind, names)
    made = in_igraph(graph)
    getattr(made, f"write_{writer}")(str(tmp_path / "file"))
    is_list = writer in ("ncol", "edgelist")
    options = {"directed": graph.is_directed()} if is_list else {}
    network = sbm.read(tmp_path / "file", count=2 if writer == "ncol" else None, **options)
    by_number = writer == "edgelist" or network.nodes.to_list() == list(range(1, 13))
    shift = (lambda n: made.vs[n - (writer == "pajek")]["name"]) if by_number else None
    has_layers = not is_list and writer != "pajek"
    assert of_network(network, shift) == of_graph(graph, writer != "edgelist", has_layers)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize(
    ("writer", "cause"),
    [
        ("lgl", "LGL"),
        ("dot", "DOT"),
        ("leda", "LEDA"),
        ("adjacency", "adjacency matrix"),
        ("pickle", "pickle"),
        ("picklez", "pickle"),
        ("dimacs", "DIMACS"),
    ],
)
def test_other_igraph_files_are_named(writer, cause, kind, tmp_path):
    made = in_igraph(graph_of(kind, "far"))
    more = (0, 1, "weight") if writer == "dimacs" else ()
    getattr(made, f"write_{writer}")(str(tmp_path / "file"), *more)
    with pytest.raises(sbm.InputError, match=cause):
        sbm.read(tmp_path / "file")


FRAME_WRITERS = {"csv": "csv", "excel": "xlsx", "parquet": "parquet", "feather": "arrow"}


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("writer", FRAME_WRITERS)
def test_pandas_edge_lists(writer, names, tmp_path):
    graph, path = graph_of(nx.MultiGraph, names), tmp_path / f"file.{FRAME_WRITERS[writer]}"
    getattr(nx.to_pandas_edgelist(graph), f"to_{writer}")(path)
    assert of_network(sbm.read(path, count="weight")) == of_graph(graph)


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("writer", ["csv", "excel"])
def test_pandas_frames_without_names_are_not_misread(writer, index, names, tmp_path):
    graph, path = graph_of(nx.Graph, names), tmp_path / f"file.{FRAME_WRITERS[writer]}"
    getattr(pd.DataFrame(list(graph.edges)), f"to_{writer}")(path, index=index)
    with pytest.raises((sbm.InputError, sbm.LayerSBMWarning), match="source="):
        sbm.read(path)
    network = sbm.read(path, header=True, source=0 + index, target=1 + index)
    assert of_network(network) == of_graph(graph, weights=False)


@pytest.mark.parametrize("names", NAMES)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("writer", ["csv", "excel", "parquet"])
@pytest.mark.filterwarnings("ignore:The DataFrame has column names")
def test_pandas_matrices(writer, kind, names, tmp_path):
    graph, path = graph_of(kind, names), tmp_path / f"file.{FRAME_WRITERS[writer]}"
    getattr(nx.to_pandas_adjacency(graph), f"to_{writer}")(path)
    # Parquet does not store an index that counts.
    is_bare = writer == "parquet" and b"__index_level_0__" not in path.read_bytes()
    network = sbm.read(path, format="matrix" if is_bare else None)
    assert of_network(network) == of_graph(graph)
    assert network.directed == graph.is_directed()


@pytest.mark.parametrize(
    ("writer", "cause"),
    [("json", "JSON"), ("html", "HTML"), ("pickle", "pickle"), ("stata", "Stata")],
)
def test_other_pandas_files_are_named(writer, cause, tmp_path):
    frame = nx.to_pandas_edgelist(graph_of(nx.Graph, "numbers"))
    getattr(frame, f"to_{writer}")(tmp_path / "file")
    with pytest.raises(sbm.InputError, match=cause):
        sbm.read(tmp_path / "file")


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
@pytest.mark.parametrize("form", [scipy.sparse.coo_array, np.asarray])
def test_scipy_matrices(form, kind, directed, tmp_path):
    graph = graph_of(kind, "numbers")
    graph.add_edge(3, 3, weight=2)
    matrix = form(nx.to_numpy_array(graph))
    scipy.io.mmwrite(tmp_path / "file.mtx", matrix)
    network = sbm.read(tmp_path / "file.mtx", directed=directed)
    expected = of_graph(graph.to_directed() if directed else graph)
    assert of_network(network, lambda n: n - 1) == expected
    assert of_network(sbm.Network(matrix, directed=directed)) == expected


def test_other_scipy_and_numpy_files(tmp_path):
    graph = graph_of(nx.DiGraph, "numbers")
    matrix = nx.to_numpy_array(graph)
    scipy.sparse.save_npz(tmp_path / "m.npz", scipy.sparse.csr_array(matrix))
    scipy.io.savemat(tmp_path / "m.mat", {"m": matrix})
    np.save(tmp_path / "m.npy", matrix)
    np.savetxt(tmp_path / "m.txt", matrix)
    for suffix, cause in {
        "npz": "load_npz",
        "mat": "MATLAB",
        "npy": "NumPy",
        "txt": "matrix",
    }.items():
        with pytest.raises(sbm.InputError, match=cause):
            sbm.read(tmp_path / f"m.{suffix}")
    assert of_network(sbm.read(tmp_path / "m.txt", format="matrix")) == of_graph(graph)
    scipy.io.mmwrite(tmp_path / "m.mtx", scipy.sparse.coo_array(matrix[:5]))
    network = sbm.read(tmp_path / "m.mtx", bipartite=True)
    assert (network.n_nodes, network.n_edges) == (17, matrix[:5].sum())
