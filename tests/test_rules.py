"""Each rule about the input holds whichever way the network comes in."""

import datetime as dt
import io
import warnings

import igraph
import layersbm as sbm
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.io
import xlsxwriter
from layersbm.cli import main
from scipy import sparse

pytestmark = pytest.mark.filterwarnings("error::layersbm.LayerSBMWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, content):
    with open(name, "wb") as file:
        file.write(content if isinstance(content, bytes) else content.encode())
    return name


def read(content, name="file.txt", **options):
    return sbm.read(written(name, content), **options)


def order_of(network):
    return network._coded.axes[0].values.to_list()


def workbook(sheets, formats=None):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed) as book:
        for name, rows in sheets.items():
            page = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for place, cell in enumerate(row):
                    form = (formats or {}).get(place) if number else None
                    page.write(number, place, cell, form and book.add_format({"num_format": form}))
    return packed.getvalue()


# One network with two modes, layers in an order that is not their letters', and a missing entry.
PEOPLE, CLUBS = ["ann", "bob", "cy", "di"], ["chess", "choir", "golf"]
NAN = np.nan
MATRICES = {
    "spring": np.array([[1, 0, 2], [NAN, 1, 0], [0, 1, 0], [0, 0, 1]]),
    "autumn": np.array([[0, 1, 0], [1, 0, 0], [3, 0, 0], [0, 1, 1]]),
}
FRAMES = {name: pd.DataFrame(matrix, PEOPLE, CLUBS) for name, matrix in MATRICES.items()}
ENTRIES = [
    (PEOPLE[row], CLUBS[column], name, matrix[row, column])
    for name, matrix in MATRICES.items()
    for row, column in zip(*np.nonzero(matrix), strict=True)
]
EDGES = [(*entry[:3], int(entry[3])) for entry in ENTRIES if not np.isnan(entry[3])]
LONG = pd.DataFrame(ENTRIES, columns=["source", "target", "layer", "weight"]).astype(
    {"layer": pd.CategoricalDtype(list(MATRICES), ordered=True)}
)
OF_TABLES = {"count": "weight", "bipartite": True, "drop_incomplete": True}


def graphs():
    made = {name: nx.Graph() for name in MATRICES}
    for graph in made.values():
        graph.add_nodes_from(CLUBS, bipartite=1)
        graph.add_nodes_from(PEOPLE, bipartite=0)
    for person, club, name, weight in ENTRIES:
        made[name].add_edge(person, club, weight=float(weight))
    return made


def igraphs():
    made = {name: igraph.Graph.from_networkx(graph) for name, graph in graphs().items()}
    for graph in made.values():
        graph.vs["type"] = list(map(bool, graph.vs["bipartite"]))
        del graph.vs["bipartite"]
    return made


def files(write, suffix, parts=FRAMES, **options):
    for name, part in parts.items():
        write(part, f"{name}.{suffix}")
    return sbm.read([f"{name}.{suffix}" for name in parts], **options)


def file(write, name):
    write(LONG, name)
    return sbm.read(name, **OF_TABLES)


def sheets():
    with pd.ExcelWriter("book.xlsx") as book:
        for name, frame in FRAMES.items():
            frame.to_excel(book, sheet_name=name)
    return sbm.read("book.xlsx", sheet="*", bipartite=True)


def cells(matrix):
    return "".join(" ".join(f"{x:g}".replace("nan", "NA") for x in row) + "\n" for row in matrix)


DL = (
    f"dl nr=4 nc=3 nm=2\nrow labels:\n{' '.join(PEOPLE)}\ncolumn labels:\n{' '.join(CLUBS)}\n"
    f"matrix labels:\n{' '.join(MATRICES)}\ndata:\n{''.join(map(cells, MATRICES.values()))}"
)
PAJEK = "*Vertices 7 4\n" + "".join(f"{n} {x}\n" for n, x in enumerate(PEOPLE + CLUBS, 1))
PAJEK += "".join(f'*Matrix :{n} "{x}"\n{cells(MATRICES[x])}' for n, x in enumerate(MATRICES, 1))
AS_MATRICES = {
    "arrays": lambda: sbm.Network(MATRICES),
    "masked": lambda: sbm.Network({n: np.ma.masked_invalid(m) for n, m in MATRICES.items()}),
    "sparse": lambda: sbm.Network({n: sparse.csr_array(m) for n, m in MATRICES.items()}),
    "frames": lambda: sbm.Network(FRAMES, bipartite=True),
    "csv": lambda: files(pd.DataFrame.to_csv, "csv", bipartite=True),
    "csv of r": lambda: files(lambda f, to: f.to_csv(to, na_rep="NA"), "csv", bipartite=True),
    "parquet": lambda: files(pd.DataFrame.to_parquet, "parquet", bipartite=True),
    "bare": lambda: files(lambda m, to: np.savetxt(to, m), "txt", MATRICES, format="matrix"),
    "mtx": lambda: files(lambda m, to: scipy.io.mmwrite(to, m), "mtx", MATRICES, bipartite=True),
    "sheets": sheets,
    "dl": lambda: read(DL),
    "pajek": lambda: read(PAJEK),
}
AS_EDGES = {
    "pandas": lambda: sbm.Network(LONG, **OF_TABLES),
    "arrow": lambda: sbm.Network(pa.table(LONG), **OF_TABLES),
    "polars": lambda: sbm.Network(
        pl.from_pandas(LONG).cast({"layer": pl.Enum(list(MATRICES))}), **OF_TABLES
    ),
    "parquet": lambda: file(pd.DataFrame.to_parquet, "all.parquet"),
    "feather": lambda: file(pd.DataFrame.to_feather, "all.arrow"),
    "csv": lambda: files(
        lambda part, to: part.drop(columns="layer").to_csv(to, index=False, na_rep="NA"),
        *("csv", dict(iter(LONG.groupby("layer", observed=True)))),
        **OF_TABLES,
    ),
    "networkx": lambda: sbm.Network(graphs(), drop_incomplete=True),
    "igraph": lambda: sbm.Network(igraphs(), bipartite=True, drop_incomplete=True),
    "graphml": lambda: files(nx.write_graphml, "graphml", graphs(), drop_incomplete=True),
    "gexf": lambda: files(nx.write_gexf, "gexf", graphs(), drop_incomplete=True),
    "gml": lambda: files(nx.write_gml, "gml", graphs(), drop_incomplete=True),
}


@pytest.mark.parametrize(
    "way", [f"matrix: {name}" for name in AS_MATRICES] + [f"edges: {name}" for name in AS_EDGES]
)
def test_one_network_through_every_way_in(way):
    kind, name = way.split(": ")
    if kind == "matrix":
        with pytest.warns(sbm.LayerSBMWarning, match=r"missing entries \(1\)") as caught:
            network = AS_MATRICES[name]()
        assert len(caught) == 1
    else:
        network = AS_EDGES[name]()
        assert "Left out 1 row without a count" in str(network)
    coded, names = network._coded, network.nodes.to_list()
    if network.nodes.dtype != pl.String:
        names = PEOPLE + CLUBS
    kinds = {frozenset(np.array(names)[coded.types == kind]) for kind in (0, 1)}
    assert kinds == {frozenset(PEOPLE), frozenset(CLUBS)}
    assert (order_of(network), network.directed) == (list(MATRICES), False)
    rows = zip(coded.source, coded.target, coded.layer, coded.count, strict=True)
    found = {(frozenset([names[a], names[b]]), order_of(network)[n], x) for a, b, n, x in rows}
    assert found == {(frozenset(edge[:2]), *edge[2:]) for edge in EDGES}


def snapshots(n_steps=12):
    rng, steps = np.random.default_rng(1), []
    for step in range(n_steps):
        group = np.arange(40) // 20
        group[: 6 * (step >= 6)] = 1
        i, j = np.triu_indices(40, 1)
        kept = rng.random(len(i)) < np.where(group[i] == group[j], 0.5, 0.02)
        steps.append(pl.DataFrame({"source": i[kept], "target": j[kept]}))
    return steps


MONTHS = [f"{dt.date(2024, (n + 8) % 12 + 1, 1):%b}" for n in range(12)]


def test_moves_are_found_along_a_given_order_and_saved_with_it():
    network = sbm.Network(dict(zip(MONTHS, snapshots(), strict=True)))
    fit = sbm.fit(network, sbm.Model(moving=True), seed=1, effort=0.3)
    assert fit.moves["when"].to_list() == [MONTHS[6]] * 6
    fit.save("fit.layersbm")
    again = sbm.load("fit.layersbm")
    assert order_of(again.network) == MONTHS
    assert again.moves.equals(fit.moves)


def test_a_fit_saved_with_layers_in_the_order_of_their_letters_keeps_that_order():
    weeks = sorted(f"week{n}" for n in range(1, 13))
    edges = sbm.Network(dict(zip(weeks, snapshots(), strict=True))).edges
    as_before = sbm.network.restore(
        edges, pl.Series("node", range(40)), sbm.network.Columns(*edges.columns), False, weeks
    )
    fit = sbm.fit(as_before, sbm.Model(moving=True), seed=1, effort=0.3)
    fit.save("fit.layersbm")
    again = sbm.load("fit.layersbm")
    assert order_of(again.network) == weeks
    assert again.moves.height == 6
    assert again.moves.equals(fit.moves)


@pytest.mark.parametrize(
    "labels",
    [
        ["week1", "week2", "week10"],
        ["2023-Q4", "2024-Q1", "2024-Q10"],
        ["t0.25", "t0.5", "t2", "t10"],
        ["Jan", "February", "apr", "Dec"],
        ["Mon", "Tue", "Fri"],
        ["-1.5", "2", "1e3"],
        ["a", "a2", "a10", "b"],
        ["week 1", "Week 2", "week 10"],
        ["Aug", "Sept", "Oct"],
        ["Dec 2023", "Jan 2024", "Feb 2024"],
        ["Dec-23", "Jan-24", "Feb-24"],
        ["calls_jan", "calls_feb", "calls_mar"],
        ["Q4 2023", "Q1 2024", "Q2 2024"],
        ["15/12/2023", "31/01/2024", "01/02/2024"],
    ],
)
def test_labels_without_an_order_sort_as_people_would(labels):
    network = sbm.Network({"i": range(len(labels)), "j": [9] * len(labels), "layer": labels[::-1]})
    assert order_of(network) == labels
    assert [labels[code] for code in network._coded.layer] == labels[::-1]


@pytest.mark.parametrize(
    ("listed", "taken"),
    [
        (["w50", "w51", "w1"], ["w50", "w51", "w1"]),
        (["w1", "w10", "w2"], ["w1", "w2", "w10"]),
        (["w10", "w1", "w2"], ["w1", "w2", "w10"]),
        (["2003", "2001"], [2001, 2003]),
    ],
)
def test_files_keep_their_order_unless_a_shell_sorted_them(listed, taken):
    assert order_of(sbm.read([written(f"{name}.csv", "i,j\n1,2") for name in listed])) == taken


@pytest.mark.parametrize(
    "layers",
    [pd.cut([-7, -3, 11], [-10, -5, 0, 20]), pd.Categorical([9, 12, 1], [9, 12, 1], ordered=True)],
)
def test_ordered_categories_of_any_kind_keep_their_order(layers):
    network = sbm.Network(pd.DataFrame({"i": [1, 2, 3], "j": [2, 3, 1], "layer": layers}))
    assert order_of(network) == list(map(str, layers))


def test_formats_that_list_their_layers_give_their_order():
    assert order_of(read("#LAYERS\nz,DIRECTED\na,DIRECTED\n#EDGES\n1,2,a\n1,2,z")) == ["z", "a"]
    written("x_layers.txt", "layerID layerLabel\n1 z z\n2 a\n")
    assert order_of(read("2 1 2 1\n1 1 2 1\n", "x_multiplex.edges")) == ["z z", "a"]


def test_slices_are_joined_by_what_their_nodes_are_known_by():
    names = [["orla", "pim", "quin"], ["quin", "rae", "sol"]]
    rows = [("orla", "pim", 0), ("pim", "quin", 0), ("quin", "rae", 1), ("rae", "sol", 1)]
    for key in ("id", "label"):
        slices = [igraph.Graph([(0, 1), (1, 2)], vertex_attrs={key: own}) for own in names]
        assert sbm.Network(slices).edges.rows() == rows
    for number, graph in enumerate(slices):
        graph.write_graphml(f"{number}.graphml")
    assert sbm.read(["0.graphml", "1.graphml"]).edges.rows() == rows
    with pytest.warns(sbm.LayerSBMWarning, match="matched by position"):
        sbm.Network([igraph.Graph([(0, 1)]), igraph.Graph([(0, 2)])])


def test_a_graph_without_modes_is_coloured_on_request():
    graph = nx.path_graph(["a", "x", "b", "y", "c"])
    nx.write_graphml(graph, "g.graphml")
    for network in (sbm.Network(graph, bipartite=True), sbm.read("g.graphml", bipartite=True)):
        assert network.n_nodes == 5
        assert network._coded.types.tolist() in ([0, 0, 0, 1, 1], [1, 1, 1, 0, 0])
    assert sbm.Network(graph)._coded.types is None
    pieces = nx.DiGraph([("z", "a"), ("b", "y")])
    assert sbm.Network(pieces, bipartite=True)._coded.types.tolist() == [1, 0, 1, 0]
    graph.add_edge("p", "q")
    with pytest.warns(sbm.LayerSBMWarning, match="pieces.*types="):
        sbm.Network(graph, bipartite=True)
    with pytest.raises(sbm.InputError, match="not bipartite"):
        sbm.Network(nx.cycle_graph(5), bipartite=True)


def test_an_attribute_that_edges_do_not_cross_is_no_mode():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate("aabb")), "type")
    assert sbm.Network(graph)._coded.types is None
    assert sbm.Network(graphs(), bipartite=False, drop_incomplete=True)._coded.types is None


RING = nx.to_numpy_array(nx.cycle_graph(5))


@pytest.mark.parametrize("mark", ["n/a", "—", "self", "X", "Inf", "#N/A", ""])
def test_any_mark_may_strike_out_the_diagonal(mark):
    frame = pd.DataFrame(np.where(np.eye(5), NAN, RING), list("abcde"), list("abcde"))
    network = read(frame.to_csv(na_rep=mark))
    assert (network.n_edges, network.directed) == (5, False)
    assert sbm.Network(frame.to_numpy()).n_edges == 5


def test_a_stray_missing_entry_gives_a_matrix_no_direction():
    matrix = RING.copy()
    matrix[0, 1] = matrix[3, 1] = NAN
    with pytest.warns(sbm.LayerSBMWarning, match=r"missing entries \(2\)"):
        network = sbm.Network(matrix)
    assert (network.n_edges, network.directed) == (5, False)
    pivot = pd.DataFrame({"a": {"b": 1}, "b": {"a": 1, "c": 1}, "c": {"a": 1}})
    with pytest.warns(sbm.LayerSBMWarning, match="missing"):
        assert sbm.Network(pivot).directed


@pytest.mark.parametrize(
    "typed",
    [
        ",a,b,c\na,,1,\nb,1,,1\nc,,1,\n",
        ",a,b,c\na,,x,\nb,x,,X\nc,,x,\n",
        ",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0\n",
        ",a,b,c\na,FALSE,TRUE,FALSE\nb,TRUE,FALSE,TRUE\nc,FALSE,TRUE,FALSE\n",
        ",a,b,c\na,-,1,\nb,,-,1\nc,,,-\n",
        ",a,b,c,Total\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nTotal,1,2,1,4\n",
        "c,b,a,name\n0,1,0,a\n1,0,1,b\n0,1,0,c\n",
        ",a,b,c,Remarks\na,0,1,0,\nb,1,0,1,new in May\nc,0,1,0,\n",
        ",a,b,c,Sum\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\n",
    ],
)
def test_a_matrix_as_people_type_it(typed):
    rows = [line.split(",") for line in typed.splitlines()]
    for content in (typed, workbook({"About": [["Our data"]], "ties": rows})):
        network = read(content)
        assert (network.edges.rows(), network.directed) == ([("a", "b", 1), ("b", "c", 1)], False)


def test_matrices_as_pandas_networkx_and_r_make_them():
    calls = pd.DataFrame({"from": list("abca"), "to": list("bcab")})
    with_margins = pd.crosstab(calls["from"], calls["to"], margins=True)
    assert sbm.Network(with_margins).edges.rows() == [("a", "b", 2), ("b", "c", 1), ("c", "a", 1)]
    assert "Total" in read(",BP,Eni,Total\nBP,0,1,1\nEni,1,0,0\nTotal,1,0,0\n").nodes
    for nodes in ([0, 1, 2, 3, 4], [7, 3, 5, 9, 8]):
        assert sbm.Network(nx.to_pandas_adjacency(nx.cycle_graph(nodes))).nodes.sum() == sum(nodes)
    assert read(",Zoe\u0308,b,c\nZoë,0,1,0\nb,1,0,1\nc,0,1,0\n").n_nodes == 3
    of_r = '"","Ann.Lee","X7"\n"Ann Lee",0,1\n"7",1,0\n'
    assert read(of_r).edges.rows() == [("Ann Lee", "7", 1)]
    with pytest.raises(sbm.InputError, match="format='matrix'"):
        read('"a","b","c"\n0,1,0\n1,0,1\n0,1,0\n')
    with pytest.raises(sbm.InputError, match=r"shape \(2, 5, 5\)"):
        sbm.Network(sparse.coo_array(np.array([RING, RING])))


@pytest.mark.parametrize(
    "content",
    [
        "%%MatrixMarket matrix coordinate pattern general\n3 3 4\n1 2\n2 1\n2 3\n3 2\n",
        "*Vertices 3\n*Matrix\n0 1 0\n1 0 1\n0 1 0\n",
        "dl\nformat = edgelist1\nn = 3\nlabels embedded:\ndata:\na b 1\nb a 1\nb c 1\nc b 1\n",
    ],
)
def test_a_file_that_cannot_say_undirected_is_known_by_its_symmetry(content):
    with pytest.warns(sbm.LayerSBMWarning, match="symmetric.*directed=True"):
        network = read(content)
    assert (network.n_edges, network.directed) == (2, False)
    assert (read(content, directed=False).n_edges, read(content, directed=True).n_edges) == (2, 4)


def test_matrices_one_below_the_other_are_layers():
    content = cells(RING) + "\n" + cells(1 - RING - np.eye(5))
    with pytest.raises(sbm.InputError, match="format='matrix'"):
        read(content)
    network = read(content, format="matrix")
    assert (network.n_nodes, network.n_edges, network.n_layers) == (5, 10, 2)


@pytest.mark.parametrize("end", ["", "Inf", "NA", "present"])
def test_an_open_spell_runs_to_the_last_time(end):
    content = f"tail,head,onset,terminus\n1,2,-Inf,4\n2,3,1,{end}\n3,1,6,{end}\n"
    spells = [(1, 4), (1, 6), (6, 6)]
    assert read(content, time=(2, 3)).edges[:, 2:].rows() == spells
    columns = {"i": [1, 2, 3], "j": [2, 3, 1], "a": [-np.inf, 1, 6], "b": [4, None, np.inf]}
    assert sbm.Network(columns, time=("a", "b")).edges[:, 2:].rows() == spells
    dated = read(f"i,j,a,b\n1,2,31/01/2024,{end}\n2,3,01/02/2024,05/02/2024\n", time=("a", "b"))
    assert dated.edges["b"].to_list() == [dt.date(2024, 2, 5)] * 2
    assert read(content, time="onset").edges["onset"].to_list() == [1, 1, 6]


def test_a_spell_without_a_start_is_doubted():
    with pytest.warns(sbm.LayerSBMWarning, match="'a' is empty in line 2"):
        assert read("i,j,a,b\n1,2,,4\n2,3,1,2", time=("a", "b")).edges["a"].to_list() == [1, 1]


def test_the_time_sets_and_kinds_of_gephi():
    head = "Source,Target,Type,Kind,timeset\n"
    spells = head + 'a,b,Directed,x,"<[1.0, 2.0]; [4.0, Infinity]>"\nb,c,Directed,,"<[3.0, 5.0]>"'
    assert read(spells, time="timeset").edges["start", "end"].rows() == [(1, 2), (4, 5), (3, 5)]
    assert read(spells, layer="Kind", time="timeset").n_layers == 3
    assert order_of(read(spells)) == ["default", "x"]
    moments = head + 'a,b,Directed,,"<[2001-01-05, 2002-01-05]>"\nb,c,Directed,,<[2003-01-05]>'
    assert read(moments, time="timeset").edges["timeset"].dt.year().to_list() == [2001, 2002, 2003]


def test_rows_between_layers_are_seen_under_any_name_and_in_memory():
    rows = [(1, 1, 2, 1, 1), (2, 1, 3, 1, 1), (1, 2, 3, 2, 1), (2, 2, 4, 2, 1), (5, 1, 5, 2, 1)]
    names = ["from_actor", "from_layer", "to_actor", "to_layer", "n"]
    ways = [
        lambda **more: read("".join(" ".join(map(str, row)) + "\n" for row in rows), **more),
        lambda **more: sbm.Network(pl.DataFrame(rows, names, orient="row"), **more),
    ]
    for way in ways:
        with pytest.raises(sbm.InputError, match="1 of its 5 rows join two layers"):
            way()
        network = way(drop_interlayer=True)
        assert (network.n_nodes, network.n_edges, network.n_layers) == (5, 4, 2)
    two_sortings = {"i": [1], "j": [2], "layer1": ["rail"], "layer2": ["day"]}
    assert order_of(sbm.Network(two_sortings, layer="layer2")) == ["day"]


@pytest.mark.parametrize("content", ["i,j\n1,2\n3,\n2,4", "i,j\n1,2\n3,NA\n2,4", "1 2\n3\n2 4"])
def test_rows_without_a_target_are_set_aside_on_request(content):
    network = read(content, drop_incomplete=True)
    assert (network.edges.rows(), network.nodes.to_list()) == ([(1, 2), (2, 4)], [1, 2, 3, 4])
    assert main(["info", "file.txt", "--drop-incomplete"]) == 0


def test_an_error_after_rows_were_set_aside_names_the_right_line():
    with pytest.raises(sbm.InputError, match="drop_incomplete=True"):
        sbm.Network({"i": [1, 2], "j": [2, None]})
    with pytest.raises(sbm.InputError, match="'x' in line 4"):
        read("i,j,t\n1,,1\n1,2,2\n1,3,x", time="t", drop_incomplete=True)


@pytest.mark.parametrize(
    ("ends", "directed"),
    [
        *[(ends, True) for ends in ("sender,receiver", "Sender ID,Recipient ID", "caller,callee")],
        *[(ends, True) for ends in ("origin,destination", "sender_email,recipient_email")],
        *[(ends, False) for ends in ("source,target", "from,to", "node1,node2")],
    ],
)
def test_names_that_say_which_way_give_a_direction(ends, directed):
    content = f"{ends}\na,b\nb,c\n"
    assert read(content).directed == sbm.Network(pl.read_csv("file.txt")).directed == directed
    assert not read(content, directed=False).directed


def test_columns_that_the_user_names_give_a_direction_too():
    names = {"source": "citing_doi", "target": "cited_doi"}
    assert read("citing_doi,cited_doi\na,b\n", **names).directed


@pytest.mark.parametrize("ends", ["student,teacher", "patient,nurse", "firm_no,bank_no"])
def test_two_kinds_that_share_ids_are_not_merged_in_silence(ends):
    content, (source, target) = f"{ends}\n1,1\n2,1\n3,2\n", ends.split(",")
    with pytest.warns(sbm.LayerSBMWarning, match="different kinds.*bipartite=True"):
        read(content, source=source, target=target)
    for bipartite, n_nodes in ((True, 5), (False, 3)):
        assert read(content, source=source, target=target, bipartite=bipartite).n_nodes == n_nodes


@pytest.mark.parametrize(
    "twin", ["Acme Inc.", "acme inc", "Acme, Inc", "Acme  Inc", "Acme\u00a0Inc"]
)
def test_names_that_nearly_agree_are_doubted(twin):
    for column in ("j", "layer"):
        table = pl.DataFrame({"i": ["a", "b"], "j": "c"} | {column: ["Acme Inc", twin]})
        for way, given in ((sbm.Network, table), (read, table.write_csv())):
            with pytest.warns(sbm.LayerSBMWarning, match="spell them alike"):
                way(given)


@pytest.mark.parametrize(
    ("years", "is_doubted"),
    [
        ([1958, 1967, 1982], True),
        ([1998, 2003], False),
        ([1940, 1975, 2005], True),
        ([2024], False),
    ],
)
def test_years_of_two_digits_lie_together_and_not_far_ahead(years, is_doubted):
    content = "i,j,t\n" + "".join(f"1,2,3/14/{year % 100:02}\n" for year in years)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert read(content, time="t").edges["t"].dt.year().to_list() == years
    assert ["century" in str(each.message) for each in caught] == [True] * is_doubted


def test_durations_read_alike_from_a_sheet_and_from_text():
    days = [0.5, 59, 60, 61.25]
    spans = [dt.timedelta(each) for each in days]
    rows = [["i", "j", "t"], *([1, 2, each] for each in days)]
    contents = [
        workbook({"s": rows}, {2: "[h]:mm:ss"}),
        "i,j,t\n" + "".join(f"1,2,{24 * each:.0f}:00:00\n" for each in days),
        pd.DataFrame({"i": 1, "j": 2, "t": spans}).to_csv(index=False),
        "i,j,t\n1,2,PT12H\n1,2,P59D\n1,2,P60D\n1,2,P61DT6H\n",
    ]
    for content in contents:
        assert read(content, time="t").edges["t"].to_list() == spans


def test_dates_read_alike_from_a_sheet_and_from_text():
    rows = [["i", "j", "layer", "t"], [1, 2, 45000, 45000], [2, 3, 45001, 45001.5]]
    sheet = workbook({"s": rows}, {2: "d/m/yy", 3: "d/m/yy h:mm"})
    text = "i,j,layer,t\n1,2,2023-03-15,2023-03-15 00:00\n2,3,2023-03-16,2023-03-16 12:00\n"
    assert read(sheet, time="t").edges.equals(read(text, time="t").edges)


def test_sheets_are_layers_on_request(capsys):
    matrix = [["", "a", "b", "c"], ["a", 0, 0, 1], ["b", 0, 0, 0], ["c", 1, 0, 0]]
    book = {"May": [["from", "to"], ["a", "b"]], "April": [["i", "j"], ["b", "c"]], "m": matrix}
    content = workbook(book | {"About": [["Our data"]]})
    with pytest.raises(sbm.InputError, match=r"'May', 'April'.*sheet='\*'"):
        read(content)
    network = read(content, sheet=list(book))
    assert network.edges["from", "to", "layer"].rows() == [
        *[("a", "b", "May"), ("b", "c", "April"), ("a", "c", "m")]
    ]
    assert order_of(network) == list(book)
    with pytest.warns(sbm.LayerSBMWarning, match="not 'About'"):
        assert order_of(read(content, sheet="*")) == list(book)
    assert main(["info", "file.txt", "--sheet", "May", "--sheet", "April"]) == 0
    assert "2 layers" in capsys.readouterr().out


PROJECT = """*Partition kinds\n*Vertices 2\n1\n2\n*Network one pond\n*Vertices 2\n*Arcs\n1 2
*Vector mass\n*Vertices 2\n9.5\n7\n*Network "two"\n*Vertices 3\n*Edges\n2 3\n"""


def test_one_network_is_chosen_from_a_pajek_project():
    with pytest.raises(sbm.InputError, match=r"'one pond', 'two'.*network="):
        read(PROJECT)
    assert read(PROJECT, network="one pond").edges.rows() == [(1, 2)]
    for name in ("two", 1):
        assert read(PROJECT, network=name).edges.rows() == [(2, 3)]
    assert main(["info", "file.txt", "--network", "two"]) == 0
    assert read(PROJECT[: PROJECT.rindex("*Network")]).directed


@pytest.mark.parametrize(
    "ids",
    [
        ["m7", None, "m1", "", "m7"],
        ["7", "NA", "007", None, "7"],
        [7.5, NAN, 1.0, None, 7.5],
        [dt.date(2024, 1, 7), None, dt.date(2024, 1, 1), None, dt.date(2024, 1, 7)],
    ],
)
def test_rows_share_an_event_by_its_id_and_one_without_stands_alone(ids):
    table = pl.DataFrame({"i": [1, 2, 3, 4, 1], "j": [2, 3, 4, 5, 3], "mail": ids})
    for network in (sbm.Network(table, event="mail"), read(table.write_csv(), event=2)):
        assert network._coded.events.tolist() == [1, 2, 0, 3, 1]
        assert network.edges.columns == table.columns


def test_events_follow_their_rows_and_are_saved():
    content = "i,j,t,mail\n1,2,1,a\n9,,1,z\n1,3,1,a\n2,3,2,\n"
    assert read(content, drop_incomplete=True)._coded.events is None
    network = read(content, event="mail", drop_incomplete=True)
    assert network._coded.events.tolist() == [0, 0, 1]
    assert read(content, time="t", event="t", drop_incomplete=True).n_layers == 2
    options = [
        "--event",
        "mail",
        "--directed",
        "--drop-incomplete",
        "--effort",
        "0.1",
        "--out",
        "o",
    ]
    assert main(["fit", "file.txt", "--seed", "1", *options]) == 0
    fit = sbm.load("o/fit.layersbm")
    assert fit.network._coded.events.tolist() == [0, 0, 1]
    assert fit.network.edges.equals(network.edges)
    assert sbm.generate.from_fit(fit, seed=1)._coded.events is None
