"""The paper's experiments on real networks, and the fits that explain where ours differ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import layersbm as sbm
import polars as pl
from matplotlib import pyplot as plt
from study import EXACT, SIX_MODELS, Study, best_of, purity

PAPER = replace(EXACT, priors="paper")


def _with_groups(
    study: Study, network: sbm.Network, layers: str, counts: Iterable[int | None]
) -> dict[str, sbm.Fit]:
    """Fits under the paper's priors, held to each of these numbers of groups."""
    model = replace(PAPER, layers=layers)
    return {
        f"{layers}, {count or 'free'}": sbm.fit(network, model, n_groups=count, **study.search)
        for count in counts
    }


def _rank_once(study: Study, network: sbm.Network) -> None:
    """The paper's models and priors, with each pair of nodes counted once."""
    models = [replace(model, priors="paper", repeats="once") for model in SIX_MODELS]
    table = sbm.select(network, models, **study.search).table
    study.say("With each pair counted once:")
    study.show(table.drop("overlapping", "nested", "complete").iter_rows(named=True))


def physicians(study: Study) -> None:
    """Fig. 4: the kind of acquaintance says nothing about the groups."""
    network = sbm.Network(study.table("physicians"), directed=True)
    cities = study.table("physicians.nodes")
    ranking = study.rank(network)
    fits = _with_groups(study, network, "null", (6, 9, 12, 16, None))
    fits |= _with_groups(study, network, "covariates", (8, 9, 12, None))
    pairs = sbm.Network(network.edges.select("source", "target").unique(), directed=True)
    fits["one edge for each pair, no layers"] = sbm.fit(pairs, PAPER, **study.search)
    study.compare(fits, cities)
    _rank_once(study, network)
    study.save(sbm.plot.ranking(ranking, relative=True), "ranking")
    figure, panels = plt.subplots(1, 2, figsize=(7, 3.6), layout="constrained")
    named = cities.with_columns(city=pl.format("city {}", "city"))
    for ax, layers in zip(panels, ("null", "covariates"), strict=True):
        sbm.plot.hierarchy(best_of(ranking, layers), facts=named, ax=ax)
        ax.set_title(layers, fontsize="small")
    study.save(figure)


def congress_terms(study: Study) -> None:
    """Fig. 5: the coalitions change between two terms."""
    network = sbm.Network(study.table("congress-terms"), directed=True)
    parties = study.table("congress-terms.nodes")
    ranking = study.rank(network)
    fits = _with_groups(study, network, "independent", (8, 11, 15, None))
    study.compare(fits | _with_groups(study, network, "null", (11,)), parties)
    repeated = network.edges.select("source", "target").is_duplicated().mean()
    study.say(f"Edges whose pair is linked in both terms: {repeated:.0%}.")
    _rank_once(study, network)
    study.save(sbm.plot.hierarchy(ranking.best, per_bin=True, facts=parties))
    study.save(sbm.plot.blocks(ranking.best), "blocks")


def congress_years(study: Study) -> None:
    """Fig. 9: deputies change group from year to year."""
    network = sbm.Network(study.table("congress-years"), directed=True)
    parties = study.table("congress-years.nodes")
    ranking = sbm.select(network, SIX_MODELS, moving=True, **study.search)
    study.say(ranking.verdict)
    fits = {"best": ranking.best}
    for groups in (None, 12, 5):
        plain = sbm.fit(network, EXACT, n_groups=groups, **study.search)
        fits[f"fixed, {groups or 'free'}"] = plain
        for kind in ("overlapping", "moving"):
            fits[f"{kind}, {groups or 'free'}"] = sbm.fit(
                network,
                replace(EXACT, **{kind: True}),
                n_groups=groups,
                start=plain,
                **study.search,
            )
    study.show(
        {
            "fit": name,
            "groups": fit.n_groups,
            "moves": fit.flows.filter(pl.col("from_group") != pl.col("to_group"))["nodes"].sum(),
            "nats": fit.description_length,
        }
        for name, fit in fits.items()
    )
    study.show(_moves_by_party(ranking.best, parties).iter_rows(named=True))
    study.save(sbm.plot.flows(fits["moving, 5"], facts=parties))


def _moves_by_party(fit: sbm.Fit, parties: pl.DataFrame) -> pl.DataFrame:
    """The share of each large party's steps that change group, and that change the top branch."""
    levels = {"group": "group", "branch": fit.memberships.columns[-1]}
    moved = (
        (100 * (pl.col(level) != pl.col(level).shift().over("node"))).alias(f"% change {name}")
        for name, level in levels.items()
    )
    steps = fit.memberships.join(parties, "node").sort("node", "bin").select("party", *moved)
    table = steps.drop_nulls().group_by("party").agg(pl.len().alias("steps"), pl.all().mean())
    return table.sort("steps", "party", descending=True).head(10)


def airports(study: Study) -> None:
    """Fig. 7: flights binned by distance."""
    pairs = sbm.Network(study.table("airport-pairs"), value="km")
    flights = sbm.Network(study.table("airports"), value="km", directed=True)
    facts = study.table("airports.nodes")
    fit = sbm.fit(pairs, EXACT, **study.search)
    by_distance = replace(EXACT, degree_corrected=False)
    fits = {
        "pairs": fit,
        "pairs (paper)": sbm.fit(pairs, PAPER, **study.search),
        "pairs, 34 groups, 5 bins at most (paper)": sbm.fit(
            pairs, PAPER, n_groups=34, max_bins=5, **study.search
        ),
        "pairs, 34 groups (paper)": sbm.fit(pairs, PAPER, n_groups=34, **study.search),
        "flights, in the bins of the pairs": sbm.fit(flights, EXACT, bins=fit.bins, **study.search),
        "flights, a bin for each distance": sbm.score(
            flights, dict.fromkeys(flights.nodes, 0), by_distance, bins="none"
        ),
    }
    study.compare(fits, facts.select("node", "country"))
    within = 100 * (pl.col("source_group") == pl.col("target_group")).mean()
    shares = fit.edges.group_by("bin").agg(within.alias("% within a group"))
    study.show(fit.bins.join(shares, "bin").sort("bin").to_dicts())
    study.save(sbm.plot.bins(fit), "bins")
    study.save(sbm.plot.network(fit, facts))
    study.save(sbm.plot.hierarchy(fit, per_bin=True), "hierarchy")


def school_day(study: Study) -> None:
    """Fig. 8: a day of contacts, cut at its change points."""
    contacts, classes = study.table("highschool-day1"), study.table("highschool.nodes")
    network = sbm.Network(contacts, time="t")
    pair = pl.min_horizontal("source", "target").alias("a"), pl.max_horizontal("source", "target")
    fit = sbm.fit(network, EXACT, **study.search)
    once = sbm.fit(network, sbm.Model(priors="smooth", repeats="once"), **study.search)
    fits = {
        "contacts": fit,
        "contacts (paper)": sbm.fit(network, PAPER, **study.search),
        "contacts, 33 groups, 10 bins at most (paper)": sbm.fit(
            network, PAPER, n_groups=33, max_bins=10, **study.search
        ),
        "contacts, covariates": sbm.fit(
            network, replace(EXACT, layers="covariates"), **study.search
        ),
        "contacts, null": sbm.fit(network, replace(EXACT, layers="null"), **study.search),
        "each pair once (paper)": sbm.fit(network, replace(PAPER, repeats="once"), **study.search),
        "each pair once (smooth)": once,
    }
    study.compare(fits, classes)
    study.say(f"The contacts are between {contacts.select(pair).n_unique():,} pairs.")
    study.show(
        {"fit": name, "level": level, "groups": each.groups[level].n_unique()}
        | {"% in the usual class": 100 * purity(each, classes, level)}
        for name, each in (("contacts", fit), ("each pair once", once))
        for level in each.groups.columns[1:]
    )
    study.save(sbm.plot.bins(once), "bins")
    study.save(sbm.plot.hierarchy(once, per_bin=True))
