"""What the groups are and what changed, against planted truth."""

import datetime as dt
import json
import math

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm.cli import main
from layersbm.result.telling import traits
from models import paper
from scipy import stats

PAIR = ["source_group", "target_group"]


def planted(rates, size=20, seed=1):
    """Edges with so many between each pair of groups in each layer, and the groups."""
    rng, rows = np.random.default_rng(seed), []
    for layer, blocks in rates.items():
        for (r, s), n in blocks.items():
            ends = rng.integers(size, size=(n, 2)) + np.array([r, s]) * size
            rows += [(int(u), int(v), layer) for u, v in ends]
    edges = pl.DataFrame(rows, ["source", "target", "layer"], orient="row")
    return edges, {node: node // size for node in {*edges["source"], *edges["target"]}}


USUAL = {(0, 0): 300, (1, 1): 300, (2, 2): 300, (0, 1): 100}
ALLIED = {(0, 0): 300, (1, 1): 300, (2, 2): 300, (1, 2): 100}
NUDGED = ALLIED | {(2, 2): 220, (0, 0): 380}


@pytest.fixture(scope="module")
def timed():
    edges, groups = planted({10: USUAL, 20: ALLIED, 30: NUDGED})
    return sbm.score(sbm.Network(edges.rename({"layer": "t"}), time="t"), groups, bins="none")


def test_a_group_has_its_size_chiefs_and_links(timed):
    described = timed.describe()
    ends = pl.concat([timed.edges["source"], timed.edges["target"].rename("source")])
    degree = dict(ends.value_counts().rows())
    assert described["nodes"].to_list() == [20, 20, 20]
    for group, chiefs in described["group", "chief_nodes"].rows():
        members = range(20 * group, 20 * group + 20)
        assert chiefs == sorted(members, key=lambda node: -degree[node])[:5]
    assert described["inward"].to_list() == pytest.approx([1960 / 2060, 1800 / 2100, 1640 / 1840])
    assert described["links_to"].to_list() == [[1], [2, 0], [1]]
    assert "86% stay within it and 9.5% go to group 2" in described["description"][1]


def test_planted_facts_describe_their_groups(timed):
    nodes = np.arange(60)
    team = np.where(nodes == 0, "green", np.array(["red", "green", "blue"])[nodes // 20])
    facts = {"node": nodes, "team": team, "age": nodes + 20.5, "name": [f"N{n}" for n in nodes]}
    described = timed.describe(facts)
    assert described["team"].to_list() == ["red", "green", "blue"]
    assert described["team_share"].to_list() == [0.95, 1, 1]
    assert described["team_level"].to_list() == [0, 0, 0]
    assert described["age"][0] == "20.5 to 31.5"
    assert described["name"].count() == described["name_level"].count() == 0
    assert described["description"][0].startswith("20 nodes; 95% team red; 60% age 20.5 to 31.5")
    assert f"Busiest: N{described['chief_nodes'][0][0]}, N" in described["description"][0]


def test_each_fact_is_matched_to_its_level():
    truth = sbm.generate.planted(nodes=240, edges=2_000, groups=8, layers=1, seed=1)
    groups = truth.groups.with_columns(level_1=pl.col("group") // 4)
    fit = sbm.score(truth.network, groups)
    facts = groups.select("node", street=pl.col("group").cast(pl.String), town="level_1")
    described = fit.describe(facts)
    assert described["street_level", "town_level"].row(0) == (0, 1)
    assert fit.describe(facts, level=1)["nodes", "town_share"].rows() == [(120, 1), (120, 1)]
    with pytest.raises(sbm.InputError, match="level"):
        fit.describe(level=2)


def test_random_facts_describe_no_group():
    truth = sbm.generate.planted(nodes=600, edges=3_000, groups=40, layers=1, seed=1)
    fit, fooled = sbm.score(truth.network, truth.groups), 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        facts = {"node": np.arange(600), "flag": rng.random(600) < 0.1, "size": rng.random(600)}
        facts |= {"code": rng.zipf(1.5, 600) % 200, "kind": rng.choice(list("abcde"), 600)}
        found = fit.describe(facts).select(pl.selectors.ends_with("_share", "_level"))
        fooled += any(column.count() for column in found)
    assert fooled <= 1


def test_the_chance_of_a_trait_bounds_the_hypergeometric_tail():
    rng = np.random.default_rng(1)
    group, kind = rng.integers(8, size=300), rng.integers(4, size=300)
    fact = traits.as_fact(pl.Series("kind", np.where(group == 0, 0, kind)), group)
    tests = traits._tests(fact, np.arange(300), group)
    assert tests.height > 8
    for number, _, share, overall, nats in tests.rows():
        size = np.sum(group == number)
        exact = stats.hypergeom.sf(round(share * size) - 1, 300, round(overall * 300), size)
        bound = math.exp(-nats) * overall
        assert exact * (1 - 1e-9) <= bound
        assert exact > 0.05 or bound < 1.3 * exact


def test_facts_of_any_kind_are_taken(timed):
    facts = pl.DataFrame({"node": range(50)}).with_columns(
        group=(pl.col("node") // 20).cast(pl.String).cast(pl.Categorical),
        born=pl.date(1990, 1, 1) + pl.duration(days=pl.col("node")),
        gaps=float("nan"),
        lists=pl.concat_list("node"),
        blank=None,
    )
    described = timed.describe(facts)
    assert described["group"].to_list() == [0, 1, 2]
    assert described["group_input"].to_list() == ["0", "1", "2"]
    assert described["born"][0] == "1990-01-01 to 1990-01-20"
    assert described["gaps", "lists", "blank"].null_count().row(0) == (3, 3, 3)


def test_the_planted_change_comes_first_with_its_shares(timed):
    changes = timed.changes
    first = changes.filter(bin=1).select(*PAIR, "share_before", "share_after")
    assert first.rows() == [(0, 1, 0.1, 0), (1, 2, 0, 0.1)]
    assert changes.filter(bin=2)[PAIR].rows() == [(2, 2), (0, 0)]
    test = stats.chi2_contingency([[300, 700], [220, 780]], False, "log-likelihood")
    assert changes.filter(bin=2)["nats"][0] == pytest.approx(test.statistic / 2)


def test_the_summary_tells_the_greatest_cut_first(timed):
    text = " ".join(str(timed).split())
    nats = timed.bins["t_cut_nats"][1]
    assert (
        f"Greatest changes: At t = 20 ({nats:,.0f} nats), the share of edges between groups 0 and "
        "1 falls from 10% to 0%; that between groups 1 and 2 rises from 0% to 10%."
    ) in text


def test_a_label_is_set_beside_all_the_others():
    edges, groups = planted({"a": USUAL, "b": USUAL, "c": ALLIED})
    fit = sbm.score(edges, groups)
    odd = fit.changes.filter(bin=2).select(*PAIR, "share_before", "share_after")
    assert sorted(odd.rows()) == [(0, 1, 0.1, 0), (1, 2, 0, 0.1)]
    assert "Greatest differences:\n  In layer c, compared with the others" in str(fit)


def test_layers_that_differ_by_chance_tell_no_story():
    for seed in range(10):
        truth = sbm.generate.planted(nodes=100, edges=2000, layers=["assortative"] * 4, seed=seed)
        assert "Greatest" not in str(sbm.score(truth.network, truth.groups))


def test_two_axes_are_compared_one_at_a_time():
    early, groups = planted({"a": USUAL, "b": USUAL})
    late, _ = planted({"a": USUAL, "b": ALLIED})
    edges = pl.concat([early.with_columns(t=1), late.with_columns(t=2)])
    fit = sbm.score(sbm.Network(edges, layer="layer", time="t"), groups, paper(), bins="none")
    assert set(fit.changes["bin", "along"].rows()) == {(3, "t"), (3, "layer"), (1, "layer")}
    assert "At t = 2, for layer b" in str(fit)


def test_one_long_conversation_is_no_change():
    edges, groups = planted({1: USUAL, 2: USUAL}, size=200)
    long = pl.DataFrame({"source": [0] * 900, "target": 599, "layer": 2})
    network = sbm.Network(
        pl.concat([edges, long], how="vertical_relaxed"), time="layer", layer=None
    )
    fit = sbm.score(network, groups | {0: 0, 599: 2}, paper(repeats="once"), bins="none")
    assert fit.changes["nats"].max() < 2


def test_weights_that_change_are_told():
    rng = np.random.default_rng(1)
    u, v = np.triu_indices(30, 1)
    layers = [
        pl.DataFrame({"source": u, "target": v, "t": t, "w": rng.normal(mean, 0.2)})
        for t, mean in enumerate([(u < 15) & (v < 15), u >= 15])
    ]
    network = sbm.Network(pl.concat(layers), time="t", weight="w")
    fit = sbm.score(network, {node: node // 15 for node in range(30)}, bins="none")
    found = fit.changes.head(2).sort(PAIR).select(*PAIR, "weight_before", "weight_after")
    assert np.allclose(found, [(0, 0, 1, 0), (1, 1, 0, 1)], atol=0.06)
    assert "the mean weight within group" in str(fit)
    assert fit.describe()["heaviest_to"].to_list() == [0, 1]


@pytest.mark.parametrize("ticks", [1, 1000, 10**9])
def test_unix_times_are_shown_as_dates(ticks):
    noon = int(dt.datetime(2024, 3, 5, 12, tzinfo=dt.UTC).timestamp())
    edges, groups = planted({(noon - 3600) * ticks: USUAL, noon * ticks: ALLIED})
    edges = edges.rename({"layer": "t"})
    fit = sbm.score(sbm.Network(edges, time="t"), groups, bins="none")
    assert "At t = 2024-03-05 12:00 (" in str(fit)
    assert "UTC" in str(fit)
    assert fit.change_points == [noon * ticks]
    assert "2024" not in str(sbm.score(sbm.Network(edges, value="t"), groups, bins="none"))


@pytest.mark.parametrize("options", [{"overlapping": True}, {"moving": True}, {"layers": "null"}])
def test_every_kind_of_fit_is_described(options):
    truth = sbm.generate.snapshots(nodes=60, groups=2, steps=4, seed=1)
    fit = sbm.fit(truth.network, paper(**options), effort=0.1, seed=1)
    sizes = fit.groups["group"].value_counts().sort("group")
    assert fit.describe().filter(pl.col("nodes") > 0)["group", "nodes"].rows() == sizes.rows()
    assert fit.changes.is_empty() == (fit.n_bins == 1 or fit.n_groups == 1)


def test_the_command_line_takes_facts(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    planted({"a": USUAL, "b": ALLIED})[0].write_csv("e.csv")
    teams = pl.DataFrame({"id": range(60), "team": np.repeat(["red", "green", "blue"], 20)})
    teams.write_csv("teams.csv")
    command = ["e.csv", "--facts", "teams.csv", "--effort", "0.1", "--seed", "1"]
    assert not main(["select", *command, "--out", "out"])
    printed = capsys.readouterr().out
    assert "20 nodes; 100% team red." in printed
    assert "team is best matched by level 0" in printed
    assert sorted(pl.read_csv("out/descriptions.csv")["team"]) == ["blue", "green", "red"]
    assert not main(["fit", *command, "--json"])
    assert len(json.loads(capsys.readouterr().out)["descriptions"][0]["chief_nodes"]) == 5
    teams.with_columns(pl.col("id") + 100).write_csv("teams.csv")
    assert main(["fit", *command])
    printed = capsys.readouterr()
    assert "teams.csv: No value in the column" in printed.err
    assert not printed.out


def test_a_group_of_a_two_mode_network_names_its_side():
    edges, _ = planted({0: {(0, 0): 200, (1, 1): 200}})
    fit = sbm.fit(sbm.Network(edges, bipartite=True), effort=0.1, seed=1)
    sides = fit.groups.unique("group").sort("group")["side"]
    for side, description in zip(sides, fit.describe()["description"], strict=True):
        assert description.startswith(f"20 nodes of the side '{side}'.")
