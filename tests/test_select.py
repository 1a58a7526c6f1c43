"""`select`: its verdicts, its ties, and how it searches on."""

import math
from dataclasses import replace

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
from layersbm.data.solution import Solution, with_overlap
from layersbm.fitting.race import Race
from layersbm.result.ranking import Entry
from layersbm.search.options import Options
from layersbm.search.task import Outcome, Task
from models import SIX, paper

HIDDEN = sbm.generate.hidden_groups(nodes=80, edges=900, seed=1).network


def test_layers_that_show_the_groups_win():
    ranking = sbm.select(HIDDEN, SIX, effort=0.1, seed=1)
    table = ranking.table
    assert table.columns == [
        *("layers", "degree_corrected", "overlapping", "nested", "n_groups", "n_bins", "complete"),
        *("description_length", "log10_odds", "evidence"),
    ]
    assert table["layers", "degree_corrected"].n_unique() == table.height == 6
    assert table["layers"].tail(2).to_list() == ["null", "null"]
    assert table["n_groups"].to_list() == [4, 4, 4, 4, 1, 1]
    lengths = np.array([fit.description_length for fit in ranking.fits])
    assert table["description_length"].to_list() == sorted(lengths)
    assert table["log10_odds"].to_list() == pytest.approx((lengths[0] - lengths) / math.log(10))
    assert ranking.best is ranking.fits[0]
    digits = (lengths[4] - lengths[0]) / math.log(10)
    sentence = f"The layers carry information about the groups (odds 10^{digits:.0f} to 1)."
    assert str(ranking).startswith(sentence)
    assert sentence in ranking._repr_html_()


def test_with_layers_dealt_at_random_the_null_model_wins():
    network = sbm.generate.planted(nodes=80, edges=900, layers=["assortative"] * 4, seed=1).network
    ranking = sbm.select(network, SIX, effort=0.1, seed=1)
    assert (ranking.best.model.layers, ranking.best.n_groups) == ("null", 4)
    assert ranking.verdict.startswith("The layers carry no information about the groups (odds 10^")


def test_a_random_graph_gets_a_verdict_though_covariates_tie_with_the_null_model():
    network = sbm.generate.planted(nodes=50, edges=400, groups=1, seed=1).network
    ranking = sbm.select(network, effort=0.1, seed=1)
    assert ranking.table["evidence"].head(2).to_list() == ["best", "tied"]
    assert ranking.verdict.startswith("The layers carry no information about the groups: with them")


@pytest.mark.parametrize(
    "call",
    [
        sbm.sample,
        sbm.generate.from_fit,
        sbm.predict.spurious,
        lambda ranking: sbm.fit(HIDDEN, start=ranking),
        lambda ranking: sbm.score(HIDDEN, ranking),
        lambda ranking: sbm.compare(ranking, ranking.best),
    ],
)
def test_a_ranking_given_for_a_fit_is_pointed_to_its_best(call):
    ranking = sbm.Ranking([Entry(sbm.score(HIDDEN, dict.fromkeys(HIDDEN.nodes, 0)))])
    with pytest.raises(sbm.InputError, match=r"Pass ranking\.best"):
        call(ranking)


def test_a_tie_goes_to_the_null_model():
    edges = sbm.generate.planted(nodes=60, edges=600, layers=2, seed=1).edges
    models = [paper(layers) for layers in ("independent", "covariates", "null")]
    table = sbm.select(edges, models, bins={0: 0, 1: 0}, effort=0.1, seed=1).table
    assert table["layers"][0] == "null"
    assert table["log10_odds"].to_list() == [0, 0, 0]
    assert table["evidence"].to_list() == ["best", "tied", "tied"]


def test_overlapping_adds_a_variant_of_each_model():
    models = [paper("covariates"), paper("null")]
    ranking = sbm.select(HIDDEN, models, overlapping=True, effort=0.1, seed=1)
    assert ranking.table["layers", "overlapping"].n_unique() == 4
    assert "Overlapping groups are not worth their cost" in ranking.verdict


def test_the_ranking_repeats_on_any_number_of_threads_and_is_no_worse_than_fit():
    network = sbm.generate.planted(nodes=60, edges=250, signal=0.7, seed=2).network
    one, two = (sbm.select(network, effort=0.1, seed=3, threads=n) for n in (1, 2))
    assert one.table.equals(two.table)
    for fit in one.fits:
        alone = sbm.fit(network, fit.model, effort=0.1, seed=3)
        assert fit.description_length <= alone.description_length


@pytest.mark.parametrize(
    ("name", "winner"), [("physicians", "null"), ("congress-terms", "independent")]
)
def test_the_papers_verdicts(shared_data, name, winner):
    network = sbm.read(shared_data / f"{name}.csv", directed=True)
    best = sbm.select(network, effort=0.1, seed=1).best
    assert best.model.layers == winner
    assert best.model.degree_corrected or winner == "null"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": [paper(), paper(priors="paper")]}, "mix priors"),
        ({"restarts": 2}, "an option of fit"),
        ({"models": []}, "models is empty"),
        ({"models": ["null"]}, r"such as Model\('null'\)"),
        ({"model": paper()}, "Did you mean 'models'"),
    ],
)
def test_bad_models_are_refused(options, message):
    with pytest.raises(sbm.InputError, match=message):
        sbm.select(HIDDEN, **options)


def outcome(length, n_bins):
    groups = np.arange(80, dtype=np.uint32) % 2
    bins = np.arange(2, dtype=np.uint32) % n_bins
    return Outcome(Solution((groups,), (bins,)), {"edges": length}, True)


def race(null, layered, searched=False):
    """Run a race whose searches reach the given lengths in turn, and then the last for ever."""
    lengths, history = [list(null), list(layered)], []
    plans = [outcome(0, 1).solution.bins, (None,) if searched else outcome(0, 2).solution.bins]
    candidates = [
        Task(paper(layers), plans[n], Options((1, 80), 200, 1, 1), candidate=n)
        for n, layers in enumerate(["null", "covariates"])
    ]
    strategy = Race(HIDDEN, candidates)
    while tasks := strategy.next_tasks(history):
        for task in tasks:
            left = lengths[task.candidate]
            length = left.pop(0) if len(left) > 1 else left[0]
            history.append((task, outcome(length, 1 if searched else 1 + task.candidate)))
    return strategy.result(history, True), history


def test_a_clear_race_is_not_searched_on():
    ranking, history = race([9000], [9500])
    assert len(history) == 2
    assert ranking.table["evidence"].to_list() == ["best", "decisive"]


def test_a_close_race_is_searched_on_from_each_others_groups_and_may_turn():
    ranking, history = race([9000], [9010, 9009, 8900])
    second_round = [task for task, _ in history if task.round == 1]
    swapped = {t.candidate: t.start.levels[0] for t in second_round if t.start is not None}
    assert swapped[0] is history[1][1].solution.levels[0]
    assert swapped[1] is history[0][1].solution.levels[0]
    assert len({task.options.seed for task in second_round}) == 4
    assert ranking.best.model.layers == "covariates"
    assert ranking.best.description_length == 8900


def test_a_gap_within_the_scatter_is_not_called():
    ranking, _ = race([9000, 9030], [9008, 9040])
    assert ranking.table["evidence"].to_list() == ["best", "cannot tell"]
    assert ranking.verdict.startswith("The search cannot tell whether the layers matter.")


@pytest.mark.parametrize(
    ("gap", "word", "start"),
    [
        (0.7, "negligible", "The data do not say whether the layers matter (odds 2.0 to 1)."),
        (2, "substantial", "The layers carry no information about the groups (odds 7.4 to 1)."),
        (3, "strong", "The layers carry no information about the groups (odds 20 to 1)."),
        (4, "very strong", "The layers carry no information about the groups (odds 55 to 1)."),
        (182, "decisive", "The layers carry no information about the groups (odds 10^79 to 1)."),
    ],
)
def test_a_steady_gap_is_put_in_words(gap, word, start):
    ranking, _ = race([9000], [9000 + gap])
    assert ranking.table["evidence"][1] == word
    assert ranking.verdict.startswith(start)


def test_a_layered_model_that_finds_one_bin_cannot_beat_the_null_model_by_luck():
    ranking, _ = race([9500], [9000], searched=True)
    assert ranking.best.model.layers == "null"
    assert ranking.table["description_length"].to_list() == [9000, 9000]
    assert ranking.verdict.startswith("The layers carry no information about the groups")


def test_no_verdict_is_drawn_from_a_fit_at_max_bins():
    at_limit = sbm.Fit(HIDDEN, paper(), outcome(10, 2), at_max_bins=True)
    null = sbm.Fit(HIDDEN, paper("null"), outcome(900, 1))
    ranking = sbm.Ranking([Entry(null), Entry(at_limit)])
    assert ranking.verdict.startswith("No verdict: 1 of 2 fits stopped at max_bins.")
    assert ranking.table["evidence"].to_list() == ["stopped at a limit", "no verdict"]


def test_overlap_and_merging_get_sentences_of_their_own():
    def entry(length, merged, **model):
        found = outcome(length, 2)
        if model:
            plain = with_overlap(HIDDEN._coded, found.solution)
            ends = replace(plain.ends, source_group=1 - plain.ends.source_group)
            found = replace(found, solution=replace(plain, ends=ends))
        return Entry(sbm.Fit(HIDDEN, replace(paper(), **model), found), merged)

    entries = [entry(123, False), entry(100, True), entry(146, True, overlapping=True)]
    ranking = sbm.Ranking(entries)
    assert "Merging some layers beats keeping them all apart (odds 10^10 to 1)." in ranking.verdict
    assert "Overlapping groups are not worth their cost (odds 10^20 to 1)." in ranking.verdict
    assert ranking.table["merged"].equals(pl.Series([True, False, True]))

    unused = replace(outcome(105, 2), solution=with_overlap(HIDDEN._coded, outcome(0, 2).solution))
    in_name_only = Entry(sbm.Fit(HIDDEN, paper("covariates", overlapping=True), unused), True)
    assert "found no node" in sbm.Ranking([*entries[:2], in_name_only]).verdict
    assert "found no node" not in sbm.Ranking([*entries, in_name_only]).verdict
