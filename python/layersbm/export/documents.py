"""Results as JSON."""

import json
from dataclasses import asdict
from typing import Any

import polars as pl

from layersbm.export.flat import flat
from layersbm.network.overview import facts
from layersbm.result.fit import Fit
from layersbm.result.notes import notes
from layersbm.result.ranking import Ranking, best_of
from layersbm.result.telling.evidence import on_evidence


def fit_document(fit: Fit) -> dict[str, Any]:
    """Return a fit's figures, groups and bins as plain data."""
    return {
        "network": facts(fit.network),
        "model": asdict(fit.model),
        "notes": [*filter(None, [on_evidence(fit)]), *notes(fit)],
        "description_length": fit.description_length,
        "terms": fit.terms,
        "n_groups": fit.n_groups,
        "n_bins": fit.n_bins,
        "seed": fit.seed,
        "complete": fit.complete,
        "at_max_bins": fit.at_max_bins,
        "change_points": flat(pl.Series(fit.change_points)).to_list(),
        "bins": rows(fit.bins),
        "groups": rows(fit.groups),
        "communities": rows(fit.communities),
        **({"moves": rows(fit.moves)} if fit.model.moving else {}),
    }


def ranking_document(ranking: Ranking) -> dict[str, Any]:
    """Return the verdict, the table and the best fit as plain data."""
    return {
        "verdict": ranking.verdict,
        "table": rows(ranking.table),
        "best": fit_document(ranking.best),
    }


def described_document(result: Fit | Ranking, node_facts: pl.DataFrame) -> dict[str, Any]:
    """Return a result's document, with `descriptions` of its groups by some facts."""
    document = ranking_document(result) if isinstance(result, Ranking) else fit_document(result)
    described = best_of(result).describe(node_facts)
    lists = described.select("chief_nodes", "links_to").to_dicts()
    return document | {"descriptions": [a | b for a, b in zip(rows(described), lists, strict=True)]}


def rows(table: pl.DataFrame) -> list[dict[str, Any]]:
    """Return a table's rows, with dates and durations in ISO 8601."""
    return pl.DataFrame([flat(column) for column in table]).to_dicts()


def as_json(document: dict[str, Any]) -> str:
    """Return ASCII text that any terminal prints and that no label can break out of in a page."""
    text = json.dumps(document, indent=1, default=str)
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")
