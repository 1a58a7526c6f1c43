"""A `Posterior` in a few lines."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import polars as pl

from layersbm.base.wording import counted, option
from layersbm.model import in_words
from layersbm.result.layout import Summary
from layersbm.result.summary import spelt

if TYPE_CHECKING:
    from layersbm.posterior.result import Posterior

_SURE = 0.9
_MOST_ROWS = 60


def of_posterior(posterior: Posterior) -> Summary:
    traces, fit = posterior.traces, posterior.fit
    chains = counted(traces["chain"].n_unique(), "chain")
    sentences = [f"{counted(traces.height, 'draw')} from {chains} ({in_words(fit.model)})"]
    if not posterior.complete:
        sentences.append(
            "The sampling was cut short. So was its burn-in, which makes the probabilities rougher."
        )
    if not posterior.converged:
        sentences.append(disagreement(posterior))
    if posterior.best is not fit:
        gain = fit.description_length - posterior.best.description_length
        sentences.append(f"The chains led to a fit that is {gain:,.1f} nats shorter: see .best.")
    sure = (posterior.groups["probability"] >= _SURE).sum()
    facts = [
        ("groups", f"{_spread(traces['n_groups'], ',.0f')}; the fit has {fit.n_groups:,}"),
        ("sure nodes", f"{sure:,} of {fit.network.n_nodes:,} are at least 90% in one group"),
        ("description length", f"{_spread(traces['description_length'], ',.1f')} nats"),
    ]
    if fit.model.moving:
        facts[:2] = [
            ("groups", f"held at the fit's {fit.n_groups:,}, as are the hierarchy and the bins"),
            (
                "sure nodes",
                f"{sure / posterior.groups.height:.0%} of the nodes in a bin "
                "are at least 90% in one group",
            ),
        ]
    if "n_change_points" in traces.columns:
        facts.append(("change points", _spread(traces["n_change_points"], ",.0f")))
    _, r_hat, size = posterior.diagnostics.row(0)
    if not math.isnan(r_hat):
        worst = posterior.diagnostics["r_hat"].to_numpy().max()
        facts.append(("mixing", f"R-hat at most {worst:.2f}; worth {size:,.0f} independent draws"))
    facts.append(("seed", str(posterior.seed)))
    columns = _change_points(posterior.change_points)
    rest = len(columns.get("change point", ())) - _MOST_ROWS
    shown = {heading: cells[:_MOST_ROWS] for heading, cells in columns.items()}
    return Summary(sentences, facts, shown, f"and {rest:,} more" if rest > 0 else "")


def disagreement(posterior: Posterior) -> str:
    quantity, r_hat, _ = posterior.diagnostics.sort("r_hat").row(-1)
    if math.isnan(r_hat):
        return "There are too few draws to tell whether the chains agree."
    return (
        f"The chains disagree (R-hat {r_hat:.2f} for {quantity}), so the probabilities are rough. "
        f"Run them for longer with a greater {option('thin')}."
    )


def _spread(trace: pl.Series, style: str) -> str:
    low, middle, high = (format(trace.quantile(q, "nearest"), style) for q in (0.05, 0.5, 0.95))
    return middle if low == high else f"{middle} (90%: {low} to {high})"


def _change_points(table: pl.DataFrame) -> dict[str, list[Any]]:
    """A row for each change point of the fit: how surely it exists, and between which values."""
    rows = []
    probability = pl.col("probability")
    share = probability.cum_sum() / probability.sum()
    for name in table.drop("change_point", "probability").columns:
        at = pl.col(name)
        quantiles = (at.filter(share >= q).first().alias(f"{name} {q}") for q in (0.5, 0.05, 0.95))
        known = table.drop_nulls(["change_point", name]).group_by(
            "change_point", maintain_order=True
        )
        for number, exists, *values in known.agg(probability.sum(), *quantiles).rows():
            middle, low, high = map(spelt, values)
            rows.append((number, name, middle, f"{low} to {high}", f"{exists:.0%}"))
    headings = ("change point", "of", "median", "90% within", "exists")
    return dict(zip(headings, map(list, zip(*rows, strict=True)), strict=False))
