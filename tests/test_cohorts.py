"""Whether cohorts of subjects differ."""

import itertools

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm.cli import main

TRUTH = np.arange(24) % 3
COHORTS = {n: "patient" if n < 6 else "control" for n in range(12)}


@pytest.fixture(scope="module")
def fit():
    """In the patients, the series of the first two groups go together."""
    rng, scans = np.random.default_rng(1), []
    for cohort in COHORTS.values():
        factors = rng.normal(size=(300, 3))
        if cohort == "patient":
            factors[:, 1] = 0.4 * factors[:, 0] + 0.84**0.5 * factors[:, 1]
        scans.append(factors[:, TRUTH] + rng.normal(size=(300, 24)))
    return sbm.fit(sbm.Network(scans, series=True), seed=1)


def test_a_planted_difference_is_found_at_its_block(fit):
    found = sbm.compare_cohorts(fit, COHORTS)
    (row,) = found.table.filter("differs").rows(named=True)
    assert {row["source_group"], row["target_group"]} == set(fit.groups["group"][:2])
    assert (row["mean_patient"], row["mean_control"]) == pytest.approx((0.2, 0), abs=0.04)
    assert found.differ
    assert found.sizes == {"patient": 6, "control": 6}
    assert str(found).startswith("The cohorts differ, in 1 pair of groups")


def test_the_p_value_is_the_share_of_all_deals_that_differ_as_much(fit):
    edges = fit.edges.filter(pl.col("source") != pl.col("target"))
    groups = ["source_group", "target_group"]
    block = pl.min_horizontal(groups) * 3 + pl.max_horizontal(groups)
    means = edges.group_by("layer", block=block).agg(pl.col("weight").mean()).sort("layer", "block")
    means = means["weight"].to_numpy().reshape(12, -1)

    def strongest(some):
        return np.abs(np.corrcoef(np.isin(range(12), some), means.T)[0, 1:]).max()

    every = np.array([strongest(some) for some in itertools.combinations(range(12), 6)])
    found = sbm.compare_cohorts(fit, {n: n % 2 for n in range(12)})
    assert found.p_value == pytest.approx(
        np.mean(every >= strongest(range(0, 12, 2)) - 1e-9), abs=0.04
    )
    assert not found.differ


def test_without_weights_the_edges_are_compared():
    rng, (source, target), tables = np.random.default_rng(1), np.triu_indices(24, 1), []
    for subject, cohort in COHORTS.items():
        chance = np.where(TRUTH[source] == TRUTH[target], 0.6, 0.05)
        chance[(TRUTH[source] + TRUTH[target] == 1) & (cohort == "patient")] = 0.3
        kept = rng.random(len(source)) < chance
        tables.append(
            pl.DataFrame({"source": source[kept], "target": target[kept], "layer": subject})
        )
    scored = sbm.score(pl.concat(tables), dict(enumerate(TRUTH)))
    found = sbm.compare_cohorts(scored, COHORTS).table.filter("differs")
    assert found["source_group", "target_group", "measure"].rows() == [(0, 1, "edges")]


def test_the_command_takes_a_table_of_facts(fit, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.layersbm")
    facts = {"subject": list(COHORTS), "age": range(12), "illness": list(COHORTS.values())}
    pl.DataFrame(facts).write_csv("facts.csv")
    command = ["cohorts", "fit.layersbm", "facts.csv"]
    assert main(command) == 2
    assert "--fact" in capsys.readouterr().err
    assert not main([*command, "--fact", "illness", "--out", "found.csv"])
    assert capsys.readouterr().out.startswith("The cohorts differ, in 1 pair")
    assert pl.read_csv("found.csv")["differs"].to_list() == [True] + [False] * 5


@pytest.mark.parametrize(
    ("cohorts", "message"),
    [
        (dict.fromkeys(range(12), "all"), "two cohorts or more"),
        ({n: n for n in range(12)}, "two subjects or more"),
        ({"ann": "a", "bob": "b"}, "is a layer of the network"),
        ({"layer": [0, 0], "cohort": ["a", "b"]}, "several cohorts"),
        (3, "a dict by layer"),
    ],
)
def test_bad_cohorts_are_refused(fit, cohorts, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.compare_cohorts(fit, cohorts)
