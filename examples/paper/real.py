"""The paper's experiments on real networks, and the fits that explain where ours differ."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import product

import layersbm as sbm
import polars as pl
from matplotlib import pyplot as plt
from study import Study, best_of, purity

PAPER = sbm.Model(priors="paper")


def _with_groups(
    study: Study, network: sbm.Network, layers: str, counts: Iterable[int | None]
) -> dict[str, sbm.Fit]:
    """Fits under the paper's priors, held to each of these numbers of groups."""
    model = sbm.Model(layers, priors="paper")
    return {
        f"{layers}, {count or 'free'}": sbm.fit(network, model, n_groups=count, **study.search)
        for count in counts
    }


def physicians(study: Study) -> None:
    """Fig. 4: the kind of acquaintance says nothing about the groups."""
    network = sbm.Network(study.table("physicians"), directed=True)
    cities = study.table("physicians.nodes")
    ranking = study.rank(network)
    fits = _with_groups(study, network, "null", (6, 9, 12, 16, None))
    fits |= _with_groups(study, network, "covariates", (8, 9, 12, None))
    once = sbm.Network(network.edges.select("source", "target").unique(), directed=True)
    study.compare(fits | {"each pair once": sbm.fit(once, PAPER, **study.search)}, cities)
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
    study.save(sbm.plot.hierarchy(ranking.best, per_bin=True, facts=parties))
    study.save(sbm.plot.blocks(ranking.best), "blocks")


def congress_years(study: Study) -> None:
    """Fig. 9: deputies change group from year to year."""
    network = sbm.Network(study.table("congress-years"), directed=True)
    parties = study.table("congress-years.nodes")
    fits = {}
    for priors, groups in (("exact", None), ("paper", None), ("exact", 12), ("exact", 5)):
        name, model = (
            f"{groups or 'free'}{' (paper)' * (priors == 'paper')}",
            sbm.Model(priors=priors),
        )
        fits[f"plain, {name}"] = start = sbm.fit(network, model, n_groups=groups, **study.search)
        fits[f"overlapping, {name}"] = sbm.fit(
            network, replace(model, overlapping=True), n_groups=groups, start=start, **study.search
        )
    plain = fits["plain, 12"]
    moving = fits["free to move, 12"] = _free_to_move(study, plain)
    study.show(
        {
            "fit": name,
            "groups": fit.n_groups,
            "deputies in several": fit.groups.filter(pl.col("node").is_duplicated()).n_unique(
                "node"
            ),
            "moves": fit.flows.filter(pl.col("from_group") != pl.col("to_group"))["nodes"].sum(),
            "nats": fit.description_length,
            **{term: nats - plain.terms[term] for term, nats in fit.terms.items()},
        }
        for name, fit in fits.items()
    )
    by_paper = replace(moving.model, priors="paper")
    behind = sbm.score(
        moving.network, moving.groups, by_paper, ends=moving.edges
    ).description_length
    behind -= sbm.score(network, plain.groups, PAPER).description_length
    study.say(
        "The terms are differences from those of the plain fit with 12 groups. Under the paper's "
        f"priors the last fit lies {behind:,.0f} nats behind that one."
    )
    study.save(sbm.plot.flows(fits["overlapping, 5"], facts=parties))


def _free_to_move(study: Study, plain: sbm.Fit) -> sbm.Fit:
    """Refit each year alone, at no cost for a move, and weigh the whole as one overlapping fit."""
    years = []
    for edges in plain.network.edges.partition_by("layer"):
        year = sbm.Network(edges, directed=True, nodes=plain.network.nodes)
        fit = sbm.fit(year, n_groups=plain.n_groups, start=plain, **study.search)
        # Pair the year's groups with the plain ones, those that share most deputies first.
        shared = sbm.compare(fit, plain).table.select("first", "second").rows()
        paired: dict[int, int] = {}
        for own, old in [*shared, *product(range(plain.n_groups), repeat=2)]:
            if own not in paired and old not in paired.values():
                paired[own] = old
        years.append(fit.edges.with_columns(pl.col("source_group", "target_group").replace(paired)))
    ends = pl.concat(years).drop("bin")
    network = sbm.Network(ends.drop("source_group", "target_group"), directed=True)
    return sbm.score(network, plain.groups, sbm.Model(overlapping=True), ends=ends)


def airports(study: Study) -> None:
    """Fig. 7: flights binned by distance."""
    pairs = sbm.Network(study.table("airport-pairs"), value="km")
    flights = sbm.Network(study.table("airports"), value="km", directed=True)
    facts = study.table("airports.nodes")
    fit = sbm.fit(pairs, **study.search)
    by_distance = sbm.Model(degree_corrected=False)
    fits = {
        "pairs": fit,
        "pairs (paper)": sbm.fit(pairs, PAPER, **study.search),
        "pairs, 34 groups, 5 bins at most (paper)": sbm.fit(
            pairs, PAPER, n_groups=34, max_bins=5, **study.search
        ),
        "pairs, 34 groups (paper)": sbm.fit(pairs, PAPER, n_groups=34, **study.search),
        "flights, in the bins of the pairs": sbm.fit(flights, bins=fit.bins, **study.search),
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
    # The sensors report every 20 seconds for as long as two people stay together.
    pair = pl.min_horizontal("source", "target").alias("a"), pl.max_horizontal("source", "target")
    onsets = contacts.sort("t").filter(pl.col("t").diff().over(pair).fill_null(21) > 20)
    fit = sbm.fit(network, **study.search)
    fits = {
        "contacts": fit,
        "contacts (paper)": sbm.fit(network, PAPER, **study.search),
        "contacts, 33 groups, 10 bins at most (paper)": sbm.fit(
            network, PAPER, n_groups=33, max_bins=10, **study.search
        ),
        "contacts, covariates": sbm.fit(network, sbm.Model("covariates"), **study.search),
        "contacts, null": sbm.fit(network, sbm.Model("null"), **study.search),
        "onsets": sbm.fit(sbm.Network(onsets, time="t"), **study.search),
    }
    study.compare(fits, classes)
    study.say(f"The contacts are between {contacts.select(pair).n_unique():,} pairs.")
    study.show(
        {"level": level, "groups": fit.groups[level].n_unique()}
        | {"% in the usual class": 100 * purity(fit, classes, level)}
        for level in fit.groups.columns[1:]
    )
    study.save(sbm.plot.bins(fit), "bins")
    study.save(sbm.plot.hierarchy(fit, per_bin=True))
