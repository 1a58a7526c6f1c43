"""Several fits of one network, best first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from layersbm.base.checks import checks_keywords
from layersbm.base.files import PathLike
from layersbm.base.forks import needs_polars
from layersbm.result.fit import Fit
from layersbm.result.odds import EVIDENCE, tied
from layersbm.result.summary import of_ranking
from layersbm.result.verdict import verdict


@dataclass(frozen=True)
class Entry:
    """One row of a ranking."""

    fit: Fit
    merged: bool | None = None
    """Whether labels were free to merge; None where the ranking does not weigh that."""
    unsettled: bool = False
    """Whether it lies closer to the best than the search's scatter."""

    @property
    def length(self) -> float:
        return self.fit.description_length

    @property
    def at_limit(self) -> bool:
        return self.fit.at_max_bins or not self.fit.complete


class Ranking:
    """The fits of several models to one network, best first. Print it to read the verdict.

    It is immutable, and comes from `select` or `load`.
    """

    def __init__(
        self,
        entries: Sequence[Entry],
        finished: bool = True,
        moving_gain: float = 0.0,
        weights_gain: float | None = None,
    ) -> None:
        def place(entry: Entry) -> float:
            return min(other.length for other in entries if tied(other.length, entry.length))

        # The sort is stable, so a tie goes to the entry given first: the simpler one.
        self._entries = tuple(sorted(entries, key=place))
        self._finished = finished
        # The nats by which a quick trial of moving groups beat the best fit, if it did.
        self._moving_gain = moving_gain
        # And by which the best fit beats any whose weights have nothing to do with the groups.
        self._weights_gain = weights_gain

    @property
    def fits(self) -> list[Fit]:
        """The fits, in the order of the table."""
        return [entry.fit for entry in self._entries]

    @property
    def best(self) -> Fit:
        """The fit with the least description length. A tie goes to the null model."""
        return self._entries[0].fit

    @property
    def verdict(self) -> str:
        """What the ranking says, in a few sentences."""
        return " ".join(verdict(self))

    @property
    def table(self) -> pl.DataFrame:
        """A row for each fit.

        The columns are `layers`, `degree_corrected`, `overlapping`, `nested`, `n_groups`, `n_bins`,
        `complete`, `description_length`, `log10_odds` (0 for the best, else negative) and
        `evidence` (against the row, in words). Where labels were searched, `merged` tells the rows
        in which they were free to merge from those that keep them apart. Where the models
        differ in their `priors`, or some are `moving` or `assortative`, that is a column too.
        """
        needs_polars()
        weighs_merging = any(entry.merged is not None for entry in self._entries)
        mixes_priors = len({fit.model.priors for fit in self.fits}) > 1
        weighs_moving = any(fit.model.moving for fit in self.fits)
        weighs_communities = any(fit.model.assortative for fit in self.fits)
        return pl.DataFrame(
            {
                "layers": entry.fit.model.layers,
                "degree_corrected": entry.fit.model.degree_corrected,
                "overlapping": entry.fit.model.overlapping,
                **({"moving": entry.fit.model.moving} if weighs_moving else {}),
                **({"assortative": entry.fit.model.assortative} if weighs_communities else {}),
                "nested": entry.fit.model.nested,
                **({"priors": entry.fit.model.priors} if mixes_priors else {}),
                **({"merged": entry.merged} if weighs_merging else {}),
                "n_groups": entry.fit.n_groups,
                "n_bins": entry.fit.n_bins,
                "complete": entry.fit.complete,
                "description_length": entry.length,
                "log10_odds": 0.0 - self._behind(entry) / math.log(10),
                "evidence": self._evidence(entry),
            }
            for entry in self._entries
        )

    def _behind(self, entry: Entry) -> float:
        best = self._entries[0].length
        return 0.0 if tied(entry.length, best) else entry.length - best

    def _evidence(self, entry: Entry) -> str:
        best, nats = self._entries[0], self._behind(entry)
        if entry.at_limit:
            return "stopped at a limit"
        if best.at_limit or not self._finished:
            return "no verdict"
        if entry is best:
            return "best so far" if any(e.at_limit for e in self._entries) else "best"
        if nats == 0:
            return "tied"
        # A row that is nearer than one that cannot be told from the best cannot be told either.
        if any(other.unsettled and other.length >= entry.length for other in self._entries):
            return "cannot tell"
        return next((word for odds, word in EVIDENCE if nats >= math.log(odds)), "negligible")

    def save(self, path: PathLike) -> None:
        """Write the ranking, its fits and their network to one file, which `load` reads."""
        from layersbm.storage.saving import save

        save(self, path)

    def to_json(self) -> str:
        """Return the verdict, the table and the best fit as JSON."""
        from layersbm.export.documents import as_json, ranking_document

        return as_json(ranking_document(self))

    @checks_keywords
    def report(self, path: PathLike, *, title: str | None = None, facts: Any = None) -> None:
        """Write one HTML page: the verdict, the models compared, and `Fit.report` of the best."""
        from layersbm.report import write_report

        write_report(self, path, title, facts)

    def __repr__(self) -> str:
        return of_ranking(self).text()

    def _repr_html_(self) -> str:
        return of_ranking(self).html()


def best_of(result: Fit | Ranking) -> Fit:
    return result.best if isinstance(result, Ranking) else result
