"""Whether cohorts of subjects differ, and between which groups. Each layer is one subject."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords, whole
from layersbm.base.forks import needs_polars
from layersbm.base.wording import counted, joined, listing, printable, quoted
from layersbm.data.arrays import Integers, ordered, positions
from layersbm.data.coded import Axis
from layersbm.data.scales import Floats
from layersbm.data.solution import groups_of_rows
from layersbm.errors import InputError, checked_kind, suggest
from layersbm.network.frames import as_table
from layersbm.result.fit import Fit
from layersbm.result.layout import Summary
from layersbm.result.ranking import Ranking

_LEVEL = 0.05
_DEALS = 1_999
_MOST_CELLS = 1 << 22  # of the sums that are held at once
_MOST_ROWS = 15


@dataclass(frozen=True, eq=False, repr=False)
class Cohorts:
    """What `compare_cohorts` found. Print it for the answer in words.

    Attributes:
        table: A row for each pair of groups and `measure`, the strongest evidence first. The
            measures are `"weight"`, a subject's typical weight between the two, and `"edges"`, its
            number of edges there. `mean_<cohort>` is the mean over that cohort's subjects, for
            weights on their scale. `explained` is the share of the variance among the subjects that
            their cohorts explain. `p_value` allows for all rows having been tried, and `differs`
            says that it is 0.05 or less.
        sizes: The number of subjects in each cohort.
    """

    table: pl.DataFrame
    sizes: dict[Any, int]

    @property
    def p_value(self) -> float:
        """How often subjects dealt into cohorts at random differ as much, anywhere."""
        return float(self.table["p_value"].to_numpy().min(initial=1))

    @property
    def differ(self) -> bool:
        """Whether that is 0.05 or less."""
        return self.p_value <= _LEVEL

    def _summary(self) -> Summary:
        found = self.table.filter("differs")
        sizes = joined(f"{printable(name)} ({size:,})" for name, size in self.sizes.items())
        n_pairs = found.n_unique(["source_group", "target_group"])
        verdict = (
            f"The cohorts differ, in {counted(n_pairs, 'pair')} of groups"
            if self.differ
            else "The cohorts differ no more than subjects dealt at random do"
        )
        shown = found.drop("differs").head(_MOST_ROWS).to_dict(as_series=False)
        columns = {
            name: [f"{x:.3g}" if isinstance(x, float) else x for x in column]
            for name, column in shown.items()
            if column
        }
        rest = found.height - _MOST_ROWS
        footnote = f"and {rest:,} more in .table" if rest > 0 else ""
        return Summary(
            [f"{verdict} (p = {self.p_value:.2g})."], [("subjects", sizes)], columns, footnote
        )

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


@checks_keywords
def compare_cohorts(
    fit: Fit | Ranking, cohorts: Any, *, fact: str | None = None, level: int = 0, seed: int = 0
) -> Cohorts:
    """Say whether cohorts differ, and between which groups, where each layer is a subject.

    The subject is the unit of evidence: the cohorts are set against subjects dealt into cohorts at
    random. The fit has not seen the cohorts, so its groups favour none.

    Args:
        fit: A fit of all subjects together, with one label of `layer` for each.
        cohorts: The cohort of each subject: a dict by layer, or a table with a column of layers.
            Subjects without a cohort are left out.
        fact: The column of that table that holds the cohorts, if it has several.
        level: The groups to compare: 0 for the groups, 1 for `level_1` above them, and so on.
        seed: Of the deals. The same seed gives the same answer.

    Raises:
        InputError: The network has no labelled layers, or there are no two cohorts to compare.
    """
    needs_polars()
    fit = fit.best if isinstance(fit, Ranking) else fit
    checked_kind(fit, Fit, "compare_cohorts needs a Fit")
    level = whole("level", level, 0, len(fit._solution.levels) - 1)
    rng = np.random.default_rng(whole("seed", seed, 0))
    if fit.network._columns.layer is None:
        raise InputError("Cohorts need a layer for each subject. Name that column with layer=.")
    subjects, labels = _read_cohorts(fit.network._coded.axes[0], cohorts, fact)
    names = labels.unique(maintain_order=True)
    cohort = positions(names, labels)
    sizes = np.bincount(cohort)
    if len(names) < 2 or sizes.min() < 2:
        have = listing(f"{quoted(name)} ({size})" for name, size in zip(names, sizes, strict=True))
        raise InputError(f"Give two cohorts or more, of two subjects or more each, not {have}.")
    tables, values = zip(*_measures(fit, level, subjects, names, cohort), strict=True)
    explained, p_value = _test(np.hstack(values), cohort, rng)
    table = pl.concat(tables).with_columns(
        explained=explained, p_value=p_value, differs=p_value <= _LEVEL
    )
    table = table.sort("explained", descending=True, maintain_order=True)
    return Cohorts(table, dict(zip(names, sizes.tolist(), strict=True)))


def _read_cohorts(axis: Axis, given: Any, fact: str | None) -> tuple[Integers, pl.Series]:
    """The subjects that have a cohort, by their places along the axis, and the cohort of each."""
    if hasattr(given, "reset_index"):
        is_counted = hasattr(given, "columns") and given.index.name is None and given.shape[1] > 1
        given = given if is_counted and given.index.dtype.kind == "i" else given.reset_index()
    elif isinstance(given, Mapping) and not any(np.ndim(value) for value in given.values()):
        given = {"layer": list(given), "cohort": list(given.values())}
    table = as_table(given, "cohorts", "a dict by layer, or a table with a column of layers")
    key = next((name for name in (axis.column, "layer", *table.columns) if name in table), "")
    others = [name for name in table.columns if name != key]
    if fact is None and len(others) == 1:
        fact = others[0]
    if fact not in others:
        raise InputError(
            "The cohorts need a column of layers and one of cohorts. Name the second with fact= "
            f"(--fact); there are {listing(map(repr, others)) or 'none'}.{suggest(fact, others)}"
        )
    table = table.select(key, fact).fill_nan(None).drop_nulls().unique(maintain_order=True)
    if len(twice := table[key].filter(table[key].is_duplicated())):
        raise InputError(f"The layer {quoted(twice[0])} is in several cohorts. Keep one for each.")
    row = positions(table[key], axis.values)
    if (row < 0).all():
        raise InputError(
            f"No value in the column {key!r} of the cohorts is a layer of the network, such as "
            f"{quoted(axis.values[0])}. Call the column that holds the layers 'layer'."
        )
    return np.flatnonzero(row >= 0), table[fact].gather(row[row >= 0])


def _measures(
    fit: Fit, level: int, subjects: Integers, names: pl.Series, cohort: Integers
) -> Iterator[tuple[pl.DataFrame, Floats]]:
    """For each measure, its rows of the table and a value for each subject and row."""
    coded, solution, weights = fit.network._coded, fit._solution, fit._tables.counting.weights
    rows = np.flatnonzero(coded.edges_by_row())
    groups = groups_of_rows(coded, solution, rows)
    for parents in solution.levels[1 : level + 1]:
        groups = [parents[group] for group in groups]
    r, s = ordered(groups[0], groups[1], coded.directed)
    keys, block = np.unique(r.astype(np.int64) * fit.n_groups + s, return_inverse=True)
    axis = coded.axes[0]
    cell = axis.of_layer[coded.layer[rows]].astype(np.int64) * len(keys) + block

    def sums(values: Floats | Integers) -> Floats:
        every = np.bincount(cell, values, len(axis.values) * len(keys))
        return np.asarray(every.reshape(-1, len(keys))[subjects], np.float64)

    def by_cohort(values: Floats) -> Floats:
        return np.array([values[cohort == each].sum(0) for each in range(len(names))])

    def table(measure: str, means: Floats) -> pl.DataFrame:
        source, target = np.divmod(keys.astype(np.int64), fit.n_groups)
        pairs = {"source_group": source.astype(np.int32), "target_group": target.astype(np.int32)}
        columns = {f"mean_{name}": mean for name, mean in zip(names, means, strict=True)}
        return pl.DataFrame({**pairs, "measure": measure, **columns}).fill_nan(None)

    edges, counts_edges = sums(coded.edges_by_row()[rows]), True
    if coded.weight is not None and weights is not None:
        is_weighed, y = (coded.source != coded.target)[rows], np.zeros(len(rows))
        y[is_weighed] = weights.scale.y_at(coded.weight[rows[is_weighed]])
        counts = sums(is_weighed.astype(np.float64))
        means, is_known = sums(y) / counts.clip(1), counts > 0
        n_known = by_cohort(is_known.astype(np.float64))
        typical = weights.scale.weight_at(by_cohort(means) / n_known.clip(1))
        # A subject without an edge in a block is no evidence on its weight.
        values = np.where(is_known, means, means.sum(0) / n_known.sum(0).clip(1))
        is_kept = counts.sum(0) > 0
        yield (
            table("weight", np.where(n_known > 0, typical, np.nan)).filter(is_kept),
            values[:, is_kept],
        )
        # Every subject has every correlation, but for those that were rounded to 0.
        counts_edges = weights.samples is None and bool(np.ptp(edges, 0).any())
    if counts_edges:
        yield table("edges", by_cohort(edges) / np.bincount(cohort)[:, None]), np.sqrt(edges)


def _test(values: Floats, cohort: Integers, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """For each column, the share of its variance that the cohorts explain, and how often the best
    column does as well for subjects dealt at random (Westfall and Young's max-T).
    """
    centred = (values - values.mean(0)) * (np.ptp(values, 0) > 1e-9)
    centred /= np.linalg.norm(centred, axis=0).clip(1e-300)
    deals = np.vstack([cohort, rng.permuted(np.tile(cohort, (_DEALS, 1)), axis=1)])

    def explained(some: Integers) -> Floats:
        parts = enumerate(np.bincount(cohort))
        shares = sum(((some == each) @ centred) ** 2 / size for each, size in parts)
        return np.asarray(shares).round(9)

    n_batches = min(1 + len(deals) * values.shape[1] // _MOST_CELLS, len(deals))
    best = np.sort(np.concatenate([explained(x).max(1) for x in np.array_split(deals, n_batches)]))
    own = explained(deals[:1])[0]
    return own, (len(best) - np.searchsorted(best, own)).clip(1) / len(best)
