"""`Network` from tables, graphs and matrices in memory."""

import pickle
import subprocess
import sys
from collections import Counter, namedtuple
from datetime import date, datetime, timedelta

import igraph
import layersbm as sbm
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layersbm.network import restore
from layersbm.network.labels import encode_labels, encode_values
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")

N, LAYERS = 24, ("home", "work")
rng = np.random.default_rng(0)
ROWS = [
    (int(a), int((a + 2 * rng.integers(N // 2) + n) % N), layer)
    for n, layer in enumerate(LAYERS)
    for a in [*range(N)] * 4
]
EDGES = pl.DataFrame(ROWS, schema=["source", "target", "layer"], orient="row")


def pairs(layer):
    return [row[:2] for row in ROWS if row[2] == layer]


def matrix(layer, directed):
    kind = nx.MultiDiGraph if directed else nx.MultiGraph
    return nx.to_numpy_array(kind(pairs(layer)), nodelist=range(N))


Row = namedtuple("Row", ["src", "dst", "layer"])
FORMS = {
    "lazy": lambda _: EDGES.lazy(),
    "shuffled": lambda _: EDGES.sample(fraction=1, shuffle=True, seed=1),
    "text": lambda _: EDGES.cast(pl.String),
    "categorical": lambda _: EDGES.cast(pl.String).cast(pl.Categorical),
    "enum": lambda _: EDGES.cast({"layer": pl.Enum([*LAYERS, "away"])}),
    "mixed dtypes": lambda _: EDGES.cast({"source": pl.UInt8, "target": pl.Float64}),
    "far integers": lambda _: EDGES.with_columns(pl.col("source", "target") * 10**17 - 5),
    "other names": lambda _: EDGES.rename({"source": "From", "target": "TO", "layer": "Layer"}),
    "pandas": lambda _: EDGES.to_pandas(),
    "pandas categories": lambda _: EDGES.to_pandas().astype("category"),
    "pandas objects": lambda _: EDGES.to_pandas().astype(object),
    "pandas index": lambda _: EDGES.to_pandas().set_index(["source", "target"]),
    "pandas unnamed": lambda _: pd.DataFrame(ROWS),
    "arrow": lambda _: EDGES.to_arrow(),
    "arrow stream": lambda _: EDGES.to_arrow().to_reader(),
    "dict": lambda _: EDGES.to_dict(as_series=False),
    "dict of arrays": lambda _: {column.name: column.to_numpy() for column in EDGES},
    "dict of arrow": lambda _: {column.name: pa.array(column.to_list()) for column in EDGES},
    "tuples": lambda _: ROWS,
    "generator": lambda _: iter(ROWS),
    "named tuples": lambda _: [Row(*row) for row in ROWS],
    "dicts": lambda _: EDGES.to_dicts(),
    "tuples with data": lambda _: [(a, b, {"layer": layer}) for a, b, layer in ROWS],
    "counted": lambda _: EDGES.group_by(pl.all()).len(),
    "networkx": lambda d: {n: (nx.MultiDiGraph if d else nx.MultiGraph)(pairs(n)) for n in LAYERS},
    "igraph": lambda d: [igraph.Graph(pairs(n), directed=d) for n in LAYERS],
    "dense": lambda d: [matrix(n, d) for n in LAYERS],
    "stacked": lambda d: np.stack([matrix(n, d) for n in LAYERS]),
    "sparse": lambda d: {n: sparse.csr_array(matrix(n, d)) for n in LAYERS},
}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_fits_alike(form, directed):
    says_direction = form in ("networkx", "igraph", "dense", "stacked", "sparse")
    network = sbm.Network(
        FORMS[form](directed),
        directed=None if says_direction else directed,
        count="len" if form == "counted" else None,
    )
    assert (network.n_nodes, network.n_edges, network.n_layers) == (N, len(ROWS), 2)
    found, expected = (sbm.fit(n, seed=1) for n in (network, sbm.Network(EDGES, directed=directed)))
    assert found.description_length == expected.description_length
    assert found.groups["group"].equals(expected.groups["group"])


WITHOUT_PYARROW = """
import sys
class Hidden:
    def find_spec(self, name, *_):
        if name.startswith("pyarrow"):
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, Hidden())
import layersbm
assert not {"pandas", "networkx", "igraph", "scipy", "fastexcel"} & set(sys.modules)
import pandas as pd
times = pd.to_datetime(["2024-01-02 03:00Z"])
frame = pd.DataFrame({"i": ["a"], "j": pd.Categorical(["b"]), "n": pd.array([2]), "t": times})
print(*layersbm.Network(frame, time="t", count="n").edges.row(0))
"""


def test_no_other_library_is_needed():
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_PYARROW], text=True)
    assert printed == "a b 2 2024-01-02 03:00:00+00:00\n"


@pytest.mark.parametrize(
    "labels",
    [
        pl.Series([2**64 - 1, 0, 2**63], dtype=pl.UInt64),
        pl.Series([-128, 127, 0], dtype=pl.Int8),
        pl.Series([-(2**63), 2**63 - 1, 0]),
        pl.Series(["007", "7", "NA"]),
        pl.Series(["b", "a", "c"], dtype=pl.Categorical),
        pl.Series([date(2020, 1, 2), date(2020, 1, 1), date(1900, 1, 1)]),
    ],
    ids=lambda labels: str(labels.dtype),
)
def test_labels_come_back_as_they_went_in(labels):
    edges = pl.DataFrame({"source": labels[:2], "target": labels[1:], "layer": labels[:2]})
    network = sbm.Network(edges)
    assert network.edges.equals(edges)
    assert network.nodes.dtype == labels.dtype
    assert network.nodes.gather(network._coded.target).to_list() == labels[1:].to_list()


def test_text_that_spells_integers_sorts_as_they_do():
    ordered = ["-20", "-3", "0", "2", "007", "7", "10", "9" * 40]
    assert sbm.Network({"source": ordered[::-1], "target": ["0"] * 8}).nodes.to_list() == ordered


@given(st.lists(st.integers(-(2**63), 2**63 - 1) | st.integers(0, 10**6), min_size=1))
def test_codes_are_ranks(numbers):
    values, ranks = np.unique(numbers, return_inverse=True)
    for column in (pl.Series(numbers), pl.Series(numbers).cast(pl.String)):
        labels, (codes,) = encode_labels([column])
        assert (labels.cast(pl.Int64).to_list(), list(codes)) == (list(values), list(ranks))
    found, codes = encode_values(pl.Series(numbers))
    assert (found.to_list(), list(codes)) == (list(values), list(ranks))


def test_many_names_get_their_ranks():
    numbers = np.random.default_rng(1).integers(10**6, 2 * 10**6, size=300_000)
    _, (codes,) = encode_labels(["node " + pl.Series(numbers).cast(pl.String)])
    assert np.array_equal(codes, np.unique(numbers, return_inverse=True)[1])


def test_two_axes_make_a_layer_of_each_pair_with_an_edge():
    columns = {"i": [1] * 4, "j": [2, 3, 4, 5], "layer": list("baac"), "t": [5, 9, 5, 1]}
    network = sbm.Network(columns | {"n": [1, 2, 1, 0]}, layer="layer", time="t", count="n")
    assert (network.n_nodes, network.n_edges, network.n_layers) == (5, 4, 3)
    for axis in network._coded.axes:
        of_row = axis.values.gather(axis.of_layer[network._coded.layer[:3]])
        assert of_row.to_list() == columns[axis.column][:3]
    assert [axis.column for axis in sbm.Network(columns, time="t")._coded.axes] == ["t"]


def test_times_keep_their_type_and_text_is_parsed():
    moment = datetime(2024, 3, 1, 9)
    zoned = pl.Series([moment]).dt.replace_time_zone("Europe/Oslo")
    for times in (zoned, pl.Series([timedelta(1)]), pl.Series([1.5], dtype=pl.Float32)):
        network = sbm.Network({"i": [1], "j": [2], "t": times}, time="t")
        assert network._coded.axes[0].values.dtype == times.dtype
    assert sbm.Network({"i": [1], "j": [2], "t": [str(moment)]}, time="t").edges["t"][0] == moment


def test_it_is_immutable_and_pickles():
    array, frame = np.array([1, 2]), EDGES.clone()
    from_array, network = (
        sbm.Network({"i": array, "j": [3, 4]}),
        sbm.Network(frame, nodes=range(30)),
    )
    array[0], frame[0, "source"], network.edges[1, "source"] = 9, 99, 99
    assert from_array.edges["i"][0] == 1
    with pytest.raises(AttributeError):
        network.directed = True
    rebuilt = restore(network.edges, network.nodes, network._columns, network.directed)
    for copy in (network, pickle.loads(pickle.dumps(network)), rebuilt):
        assert copy.edges.equals(EDGES)
        assert copy.n_nodes == 30


GOOD = {"source": [1, 2, 3], "target": [2, 3, 1], "x": [1, 2, 3], "y": [4, 5, 6]}
NAN, INF = float("nan"), float("inf")


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        ({"sorce": [1], "target": [2]}, {}, "'source'.*Did you mean 'sorce'"),
        (GOOD | {"kind": [1, 2, 3]}, {"layer": "knid"}, "Did you mean 'kind'"),
        (GOOD, {"layer": 9}, "count from 0"),
        (GOOD, {"layer": [1, 2, 3]}, "name or position"),
        (GOOD, {"dirceted": True}, "Did you mean 'directed'"),
        (GOOD, {"directed": "no"}, "True or False"),
        (GOOD, {"value": "x", "count": "x"}, "both as the value and as the count"),
        (GOOD | {"z": [1, 1, 1]}, {"layer": "z", "time": ("x", "y")}, "two axes"),
        (GOOD | {"source": [1, None, 3]}, {}, "'source' is empty.*row 1"),
        (GOOD | {"target": [1, 2, NAN]}, {}, "NaN in row 2"),
        (GOOD | {"target": ["a", "b", NAN]}, {}, "row 2"),
        (pd.DataFrame(GOOD | {"layer": ["a", None, "b"]}), {}, "'layer'.*row 1"),
        (GOOD | {"x": [1.0, NAN, 2.0]}, {"value": "x"}, "NaN in row 1"),
        (GOOD | {"x": [1.0, -INF, 2.0]}, {"time": "x"}, "row 1.*infinite"),
        (GOOD | {"x": list("abc")}, {"value": "x"}, "layer='x'"),
        (GOOD | {"x": [True] * 3}, {"value": "x"}, "layer='x'"),
        (GOOD | {"y": [1, 1, 3]}, {"time": ("x", "y")}, "row 1.*end before its start"),
        (GOOD | {"y": [date(2020, 1, 1)] * 3}, {"time": ("x", "y")}, "one type"),
        (GOOD | {"x": [1, -1, 1]}, {"count": "x"}, "row 1.*negative.*value='x'"),
        (GOOD | {"x": [1, 1, 0.5]}, {"count": "x"}, "row 2.*fractional.*value='x'"),
        (GOOD | {"x": [0, 0, 0]}, {"count": "x"}, "no edges"),
        (GOOD | {"x": [2**62] * 3}, {"count": "x"}, "limit is 2,000,000,000"),
        (GOOD | {"x": [1]}, {}, "differ in length"),
        (GOOD, {"nodes": [1, 2]}, "node 3.*leaves out"),
        (GOOD, {"nodes": [1, 2, 3, None]}, "row 3"),
        (pl.DataFrame({"source": [[1]], "target": [[2]]}), {}, "cannot be labels"),
        (EDGES.clear(), {}, "no edges"),
        ([], {}, "no edges"),
        ([(1, "a"), (pd.NA, "b")], {}, "empty.*row 1"),
        ([[[0, 1], [1, 0]], [[0, 1], [1, 0]]], {}, "cannot be labels"),
        ({"work": pd.DataFrame(GOOD), "home": [1, 2]}, {}, "list of values"),
        (nx.to_numpy_array(nx.path_graph(5)).tolist(), {}, "adjacency matrix"),
        ([(1, 2), (3,)], {}, "Row 1"),
        ("edges.csv", {}, "read"),
        (None, {}, "no table"),
        ([np.eye(3), np.eye(4)], {}, "one size"),
        ([np.eye(3), nx.path_graph(3)], {}, "several kinds"),
        (np.eye(3) / 2, {}, "fractional.*value='weight'"),
        (sparse.coo_array(([1], ([0], [1])), shape=(10**9, 10**9)), {}, "limit"),
        (nx.Graph([(1, 2, {"weight": -1})]), {}, "negative.*value='weight'"),
        (nx.Graph([(1, "1")]), {}, "both spelled '1'"),
        ([nx.path_graph(3), nx.DiGraph([(0, 2)])], {}, "mixes.*directed=True"),
    ],
)
def test_bad_input_names_its_cause(edges, options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.Network(edges, **options)


def test_graphs_keep_lone_nodes_names_and_weights():
    graph = nx.Graph([((0, 0), (0, 1), {"weight": 3}), ((0, 1), (1, 1))])
    graph.add_node((5, 5))
    network = sbm.Network(graph)
    assert network.nodes.to_list() == ["(0, 0)", "(0, 1)", "(1, 1)", "(5, 5)"]
    assert sbm.Network(list(graph.edges), nodes=graph.nodes).nodes.equals(network.nodes)
    assert (network.n_edges, sbm.Network(graph, count=False).n_edges) == (4, 2)
    named = sbm.Network(igraph.Graph.TupleList([("b", "a")], directed=True))
    assert named.edges.rows() == [("b", "a")]
    assert sbm.Network(np.eye(2, k=1), nodes=["y", "x"]).edges.rows() == [("y", "x", 1)]
    assert sbm.Network(np.array([[0, 1], [1, 2], [2, 0]])).n_edges == 3


def test_mixed_directions_follow_the_option():
    layers = [nx.Graph([(0, 1), (1, 1)]), nx.DiGraph([(0, 2)])]
    rows = sbm.Network(layers, directed=True).edges.rows()
    assert Counter(rows) == Counter([(0, 1, 0), (1, 0, 0), (1, 1, 0), (0, 2, 1)])
    assert sbm.Network(layers, directed=False).n_edges == 3


def test_edges_listed_both_ways_are_noticed_and_collapse():
    both = {"i": [1, 2, 2, 3, 1, 2], "j": [2, 1, 3, 2, 2, 1], "layer": list("aaaabb")}
    with pytest.warns(sbm.LayerSBMWarning, match="both ways.*collapse=True") as caught:
        assert sbm.Network(both).n_edges == 6
    assert caught[0].filename == __file__
    assert sbm.Network(both, collapse=True).edges.rows() == [(1, 2, "a"), (2, 3, "a"), (1, 2, "b")]
    assert sbm.Network(both, directed=True, collapse=True).n_edges == 6
    assert sbm.Network(both | {"n": [1, 5, 2, 2, 0, 0]}, count="n", collapse=True).n_edges == 7


def test_both_ways_is_noticed_in_a_sample_of_many_edges():
    a, b = np.random.default_rng(2).integers(5000, size=(2, 100_000))
    sbm.Network({"i": a, "j": b})
    with pytest.warns(sbm.LayerSBMWarning, match="both ways"):
        sbm.Network({"i": np.r_[a, b], "j": np.r_[b, a]})


def test_columns_that_look_meant_are_not_passed_over_in_silence():
    weighted = GOOD | {"Weight": [0.5, 1, 2]}
    with pytest.warns(sbm.LayerSBMWarning, match="value='Weight'"):
        sbm.Network(weighted)
    with pytest.warns(sbm.LayerSBMWarning, match="time=2"):
        sbm.Network([(1, 2, 7)])
    assert sbm.Network(weighted, count=False).n_edges == 3
    assert sbm.Network([(1, 2, 7)], layer=2).edges.columns == ["source", "target", "layer"]


def test_summary():
    edges = {"from": [1, 1, 2], "to": [2, 2, 2], "layer": ["a", "a", "\x1b"], "km": [1, 2, 3]}
    assert str(sbm.Network(edges, directed=True, nodes=[1, 2, 3])).splitlines() == [
        "Directed network: 3 nodes, 3 edges, 2 layers",
        "  source    column 'from'",
        "  target    column 'to'",
        "  layer     column 'layer': a (2), \\x1b (1)",
        "  not used  'km'",
        "  loops     1",
        "  repeats   1",
        "  no edges  1 node",
    ]
