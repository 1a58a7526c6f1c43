"""The draws match the posterior, enumerated on the yardstick.

rust/sample/tests.rs does the same for each kind of move of the groups, over whole hierarchies.
"""

import itertools
import math
from collections import Counter

import layersbm as sbm
import numpy as np
import polars as pl
import pytest
import yardstick
from enumeration import groupings
from layersbm.posterior import sampling
from models import paper
from weighing import PLAIN_MODELS, model_id

pytestmark = pytest.mark.filterwarnings("ignore:The chains disagree")

ROWS = [(0, 1, 0), (0, 1, 0), (1, 2, 0), (2, 2, 1), (2, 3, 1), (3, 2, 1), (3, 0, 1), (3, 4, 0)]
TIMED = [(0, 1, 0), (0, 1, 1), (1, 0, 1), (1, 2, 2), (2, 3, 3), (3, 2, 3), (2, 3, 4), (4, 4, 4)]


def hierarchies(n_groups):
    yield []
    for level in groupings(n_groups):
        if 1 < max(level) + 1 < n_groups:
            yield from ([dict(enumerate(level)), *rest] for rest in hierarchies(max(level) + 1))


def weight(rows, groups, model, **options):
    """exp(−Σ), summed over the hierarchies above the groups."""
    options |= {name: getattr(model, name) for name in ("layers", "degree_corrected", "priors")}
    every = hierarchies(max(groups) + 1) if model.nested else [None]
    terms = (
        yardstick.description_length(rows, dict(enumerate(groups)), hierarchy=h, **options)
        for h in every
    )
    return sum(math.exp(-sum(t.values())) for t in terms)


def total_variation(weights, drawn):
    counts, total = Counter(drawn), sum(weights.values())
    assert counts.keys() <= weights.keys()
    return sum(abs(w / total - counts[state] / counts.total()) for state, w in weights.items()) / 2


def drawn_groupings(posterior):
    """Each node as the first node of its group, which no numbering changes."""
    groups = posterior.draws["group"].to_numpy().reshape(-1, 5)
    return map(tuple, (groups[:, :, None] == groups[:, None, :]).argmax(axis=2).tolist())


def by_first_member(groups):
    return tuple(groups.index(group) for group in groups)


def drawn_cuts(posterior):
    sampled = posterior._draws.cuts.values()
    return zip(*(map(tuple, np.split(c.values, c.starts[1:])) for c in sampled), strict=True)


def cut_sets(n_values):
    places = range(1, n_values)
    return [cuts for n in range(n_values) for cuts in itertools.combinations(places, n)]


def table(rows, *axes):
    return pl.DataFrame(rows, ["source", "target", *axes], orient="row")


@pytest.mark.parametrize("model", PLAIN_MODELS[::2], ids=model_id)
def test_groups_are_drawn_from_the_posterior(model):
    directed = model.nested == model.degree_corrected
    network = sbm.Network(table(ROWS, "layer"), directed=directed)
    fit = sbm.score(network, dict.fromkeys(range(5), 0), model)
    posterior = sbm.sample(fit, draws=20_000, chains=1, burn_in=50, thin=3, seed=1)
    weights = {by_first_member(g): weight(ROWS, g, model, directed=directed) for g in groupings(5)}
    assert total_variation(weights, drawn_groupings(posterior)) < 0.02


@pytest.mark.parametrize("moves", [("shift_cut",), ("toggle_cut",), ("shift_cut", "toggle_cut")])
@pytest.mark.parametrize("model", [PLAIN_MODELS[i] for i in (0, 7, 10)], ids=model_id)
def test_cuts_are_drawn_from_the_posterior(model, moves, monkeypatch):
    monkeypatch.setattr(sampling, "MOVES", moves)
    groups, directed = (0, 0, 1, 1, 1), model.nested
    network = sbm.Network(table(TIMED, "t"), time="t", directed=directed)
    fit = sbm.score(network, dict(enumerate(groups)), model, bins=[1, 2])
    posterior = sbm.sample(fit, draws=20_000, chains=1, burn_in=50, thin=1, max_bins=4, seed=1)
    weights = {}
    for cuts in cut_sets(5)[:-1]:
        if "toggle_cut" in moves or len(cuts) == 2:
            bins = {t: sum(t >= cut for cut in cuts) for t in range(5)}
            options = {"bins": bins, "bin_kind": "ordered", "directed": directed}
            weights[cuts,] = weight(TIMED, groups, model, **options)
    assert total_variation(weights, drawn_cuts(posterior)) < 0.02


@pytest.mark.parametrize("corrected", [True, False])
def test_groups_and_the_cuts_of_two_axes_are_drawn_together(corrected):
    rows = [(u, v, t // 2, t // 2 + (i % 2 and t < 4)) for i, (u, v, t) in enumerate(TIMED)]
    network = sbm.Network(table(rows, "start", "end"), time=("start", "end"), directed=True)
    model = paper(degree_corrected=corrected, nested=False)
    fit = sbm.score(network, dict.fromkeys(range(5), 0), model, bins="none")
    posterior = sbm.sample(fit, draws=20_000, chains=1, burn_in=50, thin=3, seed=1)
    edges = [(u, v, (start, end)) for u, v, start, end in rows]
    by_groups, by_cuts = Counter(), Counter()
    for groups, *cuts in itertools.product(groupings(5), cut_sets(3), cut_sets(3)):
        bins = {
            at: tuple(sum(t >= cut for cut in axis) for t, axis in zip(at, cuts, strict=True))
            for *_, at in edges
        }
        w = weight(edges, groups, model, bins=bins, bin_kind=("ordered",) * 2, directed=True)
        by_groups[by_first_member(groups)] += w
        by_cuts[tuple(cuts)] += w
    assert total_variation(by_groups, drawn_groupings(posterior)) < 0.02
    assert total_variation(by_cuts, drawn_cuts(posterior)) < 0.02
