"""The tables of a `Fit`, against counting by hand, and its summaries."""

from collections import Counter, defaultdict

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm.data.arrays import tally
from layersbm.data.grid import all_apart
from layersbm.data.solution import standardised
from layersbm.network.labelling import read_labelling
from layersbm.search.task import Outcome
from models import paper


def labelled(directed, overlapping, counted):
    """A random labelling. The tables do not depend on its description length."""
    rng = np.random.default_rng(1)
    edges = pl.DataFrame({name: rng.integers(15, size=70) * 3 for name in ("source", "target")})
    edges = edges.with_columns(layer=rng.integers(4, size=70), n=rng.integers(4, size=70))
    network = sbm.Network(edges, count=counted and "n", directed=directed, nodes=range(0, 48, 3))
    groups = pl.DataFrame({"node": network.nodes, "group": rng.integers(4, size=16)})
    ends = None
    if overlapping:
        row = np.repeat(np.arange(70), edges["n"] if counted else 1)
        sides = {f"{end}_group": rng.integers(4, size=len(row)) for end in ("source", "target")}
        ends = pl.DataFrame({"row": row, "n": 1} | sides).reverse()
    model, bins = paper(overlapping=overlapping), (all_apart(network._coded.axes[0]),)
    solution = standardised(network._coded, read_labelling(network, model, groups, ends, bins))
    return sbm.Fit(network, model, Outcome(solution, {}, True))


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("overlapping", [False, True])
@pytest.mark.parametrize("directed", [False, True])
def test_the_tables_agree_with_counting_the_edges(directed, overlapping, counted):
    fit = labelled(directed, overlapping, counted)
    blocks, ends = Counter(), Counter()
    for edge in fit.edges.iter_rows(named=True):
        pair = edge["source_group"], edge["target_group"]
        for _ in range(edge["n"] if counted else 1):
            blocks[edge["bin"], *(pair if directed else sorted(pair))] += 1
            ends.update(
                [(edge["source"], edge["bin"], pair[0]), (edge["target"], edge["bin"], pair[1])]
            )
    assert blocks.total() == fit.network.n_edges
    assert fit.block_counts.rows() == sorted((*key, n) for key, n in blocks.items())
    assert fit.memberships.rows() == sorted((*key, n) for key, n in ends.items())

    held = defaultdict(list)
    for (node, in_bin, group), degree in ends.items():
        held[node, in_bin].append((-degree, group))
    main = {key: min(options)[1] for key, options in held.items()}
    flows = Counter(
        (in_bin, main[node, in_bin - 1], group)
        for (node, in_bin), group in main.items()
        if (node, in_bin - 1) in main
    )
    assert fit.flows.rows() == sorted((*key, n) for key, n in flows.items())

    linked = fit.groups.filter(pl.col("node") != 45)
    assert set(linked["node", "group"].rows()) == {(node, group) for node, _, group in ends}
    assert fit.groups.height == linked.height + 1
    sizes = np.bincount(fit.groups["group"]).tolist()
    assert sizes == sorted(sizes, reverse=True)


def test_split_rows_add_up_to_their_origin():
    fit = labelled(directed=False, overlapping=True, counted=True)
    given = fit.network.edges
    assert fit.edges.height > given.height
    joined = fit.edges.group_by("row", "source", "target", "layer", maintain_order=True)
    assert joined.agg(pl.col("n").sum()).drop("row").equals(given)
    assert fit.groups["degree"].sum() == 2 * given["n"].sum()
    again = read_labelling(fit.network, fit.model, fit.groups, fit.edges, fit._solution.bins)
    outcome = Outcome(standardised(fit.network._coded, again), {}, True)
    assert sbm.Fit(fit.network, fit.model, outcome).edges.equals(fit.edges)


def test_flows_run_along_the_second_axis():
    edges = {"source": [0] * 4, "target": [1] * 4, "kind": list("aabb"), "t": [1, 2, 1, 2]}
    fit = sbm.score(sbm.Network(edges, layer="kind", time="t"), {0: 0, 1: 0}, bins="none")
    assert fit.flows.rows() == [(1, 0, 0, 2), (3, 0, 0, 2)]


def test_a_column_of_the_user_is_never_overwritten():
    edges = {"source": [0, 1], "target": [1, 2], "bin": ["y", "x"], "source_group": [8, 9]}
    fit = sbm.score(sbm.Network(edges, layer="bin"), {0: 0, 1: 0, 2: 0})
    assert fit.edges["bin_input", "bin", "source_group_input"].rows() == [("y", 1, 8), ("x", 0, 9)]
    assert fit.bins["bin", "bin_input"].rows() == [(0, "x"), (1, "y")]


@pytest.mark.parametrize("top", [3, 10_000, 2**32 - 1])
@pytest.mark.parametrize("weighted", [False, True])
def test_tally_at_every_width_of_key(top, weighted):
    rng = np.random.default_rng(1)
    columns = list(rng.choice([0, 1, top], size=(3, 200)).astype(np.uint32))
    weights = rng.integers(2, size=200) * (2**32 - 1) if weighted else np.ones(200, int)
    expected = Counter()
    for *key, weight in zip(*columns, weights, strict=True):
        expected[tuple(key)] += weight
    keys, totals = tally(columns, weights.astype(np.uint32) if weighted else None)
    assert list(zip(zip(*keys, strict=True), totals, strict=True)) == sorted((+expected).items())


def test_the_summary_lists_the_bins_in_the_users_units():
    truth = sbm.generate.regimes(nodes=20, edges=300, groups=2, seed=1)
    edges = truth.edges.with_columns(
        pl.date(2024, 1, 1) + pl.duration(days=pl.col("time").cast(int))
    )
    network = sbm.Network(edges.drop("time"), time="date")
    fit = sbm.score(network, truth.groups, bins=["2024-01-21"])
    for text in (str(fit), fit._repr_html_()):
        assert "2 groups, which are roles and not communities (2 bins;" in text
        assert f"{fit.description_length:,.1f} nats" in text
        assert "2024-01-21" in text


def test_the_summary_names_the_columns_not_used():
    edges = {"source": [0, 1], "target": [1, 2], "when": [5, 6]}
    assert "not used    'when'" in str(sbm.score(edges, {0: 0, 1: 0, 2: 0}))
    assert "not used: 'when'" in str(sbm.select(edges, seed=1))


def test_labels_stay_text_in_summaries():
    edges = {"source": [0, 1], "target": [1, 2], "layer": ["<script>", "\x1b[2J"]}
    fit = sbm.score(edges, {0: 0, 1: 0, 2: 0})
    assert "<script>" not in fit._repr_html_()
    assert "&lt;script&gt;" in fit._repr_html_()
    assert "\x1b" not in str(fit)


def test_the_summary_stays_short():
    truth = sbm.generate.planted(nodes=300, edges=900, groups=100, layers=100, seed=1)
    lines = str(sbm.score(truth.network, truth.groups)).splitlines()
    assert len(lines) < 30
    assert lines[-1].strip() == "and 85 more bins"


def test_the_summary_does_not_call_times_layers():
    edges = {"source": [0, 1, 2], "target": [1, 2, 0], "kind": list("aab"), "t": [1, 2, 3]}
    network = sbm.Network(edges, layer="kind", time="t")
    fit = sbm.score(network, dict.fromkeys(range(3), 0), bins="none")
    assert "3 nodes, 3 undirected edges, 2 layers, 3 distinct values of 't'" in str(fit)
