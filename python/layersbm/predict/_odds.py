"""The log-odds of edges, under one solution and averaged over many."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from layersbm import _core
from layersbm.base.checks import whole
from layersbm.base.forks import needs_polars
from layersbm.data.arrays import Integers, count_of, ordered, spans, tally
from layersbm.data.grid import all_apart, bin_of_layer
from layersbm.data.solution import Solution
from layersbm.errors import InputError, checked_kind
from layersbm.posterior.result import Posterior
from layersbm.predict._slots import Numbers, Slots
from layersbm.result.fit import Fit
from layersbm.search.problem import Problem

Floats = NDArray[np.float64]

_AT_ONCE = 1 << 20  # pairs of an edge and a bin in one call to the core, which Ctrl-C waits for


class Evidence:
    """The solutions that a prediction rests on: a fit's own, or draws from a posterior."""

    def __init__(self, given: Fit | Posterior, draws: int) -> None:
        needs_polars()
        draws = whole("draws", draws)
        if isinstance(given, Posterior):
            self.fit, self.solutions = given.fit, given._spread_over(draws)
        else:
            self.fit = checked_kind(given, Fit, "Predictions come from a Fit or a Posterior")
            self.solutions = [self.fit._solution]
        if self.fit.model.overlapping:
            raise InputError(
                "Predictions need groups that do not overlap. For the nearest such fit, call "
                "fit(fit.network, Model(overlapping=False), start=fit)."
            )
        if self.fit.model.moving:
            raise InputError(
                "Predictions need groups that do not move, since a node has no group in a bin "
                "where it has no edge. For the nearest such fit, call fit(fit.network, start=fit)."
            )
        self.coded, model = self.fit.network._coded, self.fit.model
        self.counting = self.fit._tables.counting.with_every_pair()
        # An edge is likelier between busy nodes, on which the conditional prior is silent.
        if model.priors == "conditional":
            model = replace(model, priors="smooth", assortative=False)
            # Who is active under each label was given, even if one pattern holds for all.
            if self.fit._built.problem.windows.gain > 0:
                model = replace(model, layers="independent")
                self.solutions = [self._with_labels_apart(each) for each in self.solutions]
        self.problem = Problem.of(self.counting, model)
        self.slots = Slots(self.fit)

    def _with_labels_apart(self, solution: Solution) -> Solution:
        along = zip(self.coded.axes, solution.bins, strict=True)
        return replace(solution, bins=tuple(b if a.ordered else all_apart(a) for a, b in along))

    def may_link(self, source: Integers, target: Integers) -> NDArray[np.bool_] | bool:
        """Whether some edge joins the types of these two nodes."""
        if (types := self.coded.types) is None:
            return True
        first, second = ordered(types[source], types[target], self.coded.directed)
        (r, s), n_types = self.counting.type_pairs, count_of(types)
        return np.isin(first.astype(np.int64) * n_types + second, r * n_types + s)

    def each(self, most: int | None = None) -> Iterator[Odds]:
        step = 1 if most is None else -(-len(self.solutions) // most)
        return (Odds(self, solution) for solution in self.solutions[::step])

    def of_new_edges(self, source: Integers, target: Integers, slot: Numbers) -> Floats:
        """ln P(network with the edge) / P(network): the posterior mean of the odds."""
        return self._log_mean(odds.of_new_edges(source, target, slot) for odds in self.each())

    def of_own_edges(self, rows: Integers) -> Floats:
        """ln P(network) / P(network without the edge): here it is the inverse that averages."""
        standing, of_row = np.unique(self.counting.standing_for(rows), return_inverse=True)
        return -self._log_mean(-odds.of_own_edges(standing) for odds in self.each())[of_row]

    def _log_mean(self, logs: Iterator[Floats]) -> Floats:
        return np.asarray(reduce(np.logaddexp, logs) - np.log(len(self.solutions)))


class Odds:
    """The log-odds of edges under one solution. The odds themselves may underflow.

    The core gives them for an empty layer of a bin. In a layer of E_l edges the odds are E_l + 1
    times as great (the `layers` term), so a slot has that weight in each bin, over all its layers.
    """

    def __init__(self, evidence: Evidence, solution: Solution) -> None:
        problem = evidence.problem
        self.group = solution.levels[0]
        self._evidence = evidence
        self._bin = bin_of_layer(evidence.coded, solution.bins)
        counted = evidence.counting.layers
        form = problem.held_for(evidence.counting.narrow(solution))
        self._core = _core.Predictor(problem.graph, form, self._bin[counted], list(solution.levels))
        weights = np.zeros(len(self._bin), dtype=np.int64)
        weights[counted] = problem.coded.edges_by_layer() + 1
        # A slot in which no record was counted stands for one empty layer.
        own = evidence.slots.of_layer
        slots, a_layer, slot = np.unique(own, return_index=True, return_inverse=True)
        weights[a_layer[np.bincount(slot, weights, len(slots)) == 0]] = 1
        wide = evidence.slots.widened()
        (self._slot, self._slot_bin), self._weight = tally(
            [np.concatenate(wide), np.tile(self._bin, len(wide))], np.tile(weights, len(wide))
        )

    def of_new_edges(self, source: Integers, target: Integers, slot: Numbers) -> Floats:
        first, stop = (np.searchsorted(self._slot, slot, side) for side in ("left", "right"))
        odds = np.empty(len(slot))
        step = max(1, _AT_ONCE // int((stop - first).max(initial=1)))
        for start in range(0, len(slot), step):
            part = slice(start, start + step)
            edge, at = spans(first[part], stop[part])
            in_bin = self._slot_bin[at]
            each = self._of_bins(source[part][edge], target[part][edge], in_bin, present=False)
            odds[part] = _log_sums(edge, each, self._weight[at], len(odds[part]))
        return np.where(self._evidence.may_link(source, target), odds, -np.inf)

    def of_own_edges(self, rows: Integers) -> Floats:
        """The log-odds that one edge of each row would have as a new one, were it taken out."""
        coded, n_bins = self._evidence.coded, count_of(self._bin)
        layer = coded.layer[rows]
        in_bin = self._bin[layer]
        wanted = self._evidence.slots.labels_of_layer()[layer] * n_bins + in_bin
        weight = self._weight[np.searchsorted(self._slot * n_bins + self._slot_bin, wanted)]
        each = self._of_bins(coded.source[rows], coded.target[rows], in_bin, present=True)
        return np.asarray(each + np.log(weight - 1))

    def _of_bins(
        self, source: Integers, target: Integers, in_bin: Integers, *, present: bool
    ) -> Floats:
        codes = (np.ascontiguousarray(a, dtype=np.uint32) for a in (source, target, in_bin))
        return np.asarray(self._core.log_odds(*codes, present=present))


def _log_sums(owner: Integers, logs: Floats, weights: Integers, size: int) -> Floats:
    """For each owner, the log of the weighted sum of its exp(logs)."""
    greatest = np.full(size, np.finfo(np.float64).min)
    np.maximum.at(greatest, owner, np.where(weights > 0, logs, -np.inf))
    shares = np.exp(np.minimum(logs - greatest[owner], 0))
    with np.errstate(divide="ignore"):
        return np.asarray(greatest + np.log(np.bincount(owner, shares * weights, size)))
