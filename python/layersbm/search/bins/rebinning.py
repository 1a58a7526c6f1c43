"""The bins with the groups held: the best ones, and what each cut is worth."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from layersbm import _core
from layersbm.data.arrays import count_of
from layersbm.data.coded import Codes
from layersbm.data.grid import bin_of_layer, cut_at, first_values, same
from layersbm.data.solution import Solution, mixtures, n_groups_of
from layersbm.model import has_states, pays_membership
from layersbm.search.bins.priors import by_count, prior_tables
from layersbm.search.options import derive_seed
from layersbm.search.problem import Problem
from layersbm.search.search import Search

_ROUNDS = 4
_MOST_TURNS = 6
# The membership term is worked out anew for each cut.
_MOST_CUTS_WITH_MEMBERSHIP = 1_000


def searched_axes(search: Search) -> list[int]:
    return [axis for axis, given in enumerate(search.plan) if given is None]


def least_gain(search: Search) -> float:
    """The nats that a round must gain for another to follow: they grow with the network."""
    return 2e-4 * len(search.problem.coded.source)


def rebin(
    search: Search,
    solution: Solution,
    stream: int = 0,
    *,
    rounds: int = _ROUNDS,
    counts: Mapping[int, range] | None = None,
) -> Solution:
    """Return `solution`, overlapping or not, with the best bins found for its groups.

    It is no worse, unless `counts` asks some axis for a number of bins that it does not have.
    """
    problem, counts = search.problem, counts or {}
    if has_states(problem.model):
        return _rebin_given_activity(search, solution, stream, rounds)
    found = [
        _rebin(search, solution, problem.held_for(solution, form), stream, rounds, counts)
        for form in problem.objectives
    ]
    return found[0] if same(found[0].bins, found[-1].bins) else min(found, key=problem.length)


def _rebin_given_activity(search: Search, solution: Solution, stream: int, rounds: int) -> Solution:
    """The core proposes bins in two ways: where the shares of the blocks change, and where the
    groups' pull on each other does. Only those stay that pay given who is active.
    """
    problem, form = search.problem, search.problem.held_for(solution)
    forms = [form.as_covariates(), *[form] * (not problem.model.assortative)]
    proposed = [solution, *(_rebin(search, solution, each, stream, rounds, {}) for each in forms)]
    distinct = [
        a for i, a in enumerate(proposed) if not any(same(a.bins, b.bins) for b in proposed[:i])
    ]
    best = min((_pruned(search, each) for each in distinct), key=problem.length)
    if any(same(best.bins, each.bins) for each in proposed[1:]) or not any(map(np.any, best.bins)):
        return best
    # The cuts that are left were placed beside others that have gone.
    held = {axis: range(count_of(bins), count_of(bins) + 1) for axis, bins in enumerate(best.bins)}
    placed = (_pruned(search, _rebin(search, best, each, stream, 1, held)) for each in forms)
    return min(best, *placed, key=problem.length)


def _pruned(search: Search, solution: Solution) -> Solution:
    """Without the cuts that do not pay, and with labels merged that share a pattern."""
    problem = search.problem
    for number in searched_axes(search):
        axis = problem.coded.axes[number]
        if not axis.ordered and len(problem.coded.axes) == 1:
            solution = replace(solution, bins=(problem.state_of_layer(solution),))
        while axis.ordered and solution.bins[number].any():
            worths = np.pad(cut_worths(problem, solution, number), 1, constant_values=np.inf)
            # Two cuts in a row may both fail just because of each other.
            goes = (worths[1:-1] <= 0) & (worths[1:-1] < worths[:-2]) & (worths[1:-1] <= worths[2:])
            if not goes.any():
                break
            kept = cut_at(axis, first_values(solution.bins[number])[1:][~goes])
            bins = (*solution.bins[:number], kept, *solution.bins[number + 1 :])
            solution = replace(solution, bins=bins)
    return solution


def _rebin(
    search: Search,
    solution: Solution,
    form: _core.Objective,
    stream: int,
    rounds: int,
    counts: Mapping[int, range],
) -> Solution:
    held = _Held(search.problem, form, solution, search.control)
    axes, bins = searched_axes(search), list(solution.bins)
    turns = min(len(axes) * rounds, _MOST_TURNS)
    settled = 0
    for turn in range(turns):
        if settled == len(axes) or search.control.stopped:
            break
        number = axes[turn % len(axes)]
        axis = search.problem.coded.axes[number]
        allowed = counts.get(number, range(1, search.options.max_bins + 1))
        found = held.along(number, axis.of_layer, bins).search(
            bins[number],
            prior_tables(axis, allowed),
            ordered=axis.ordered,
            rounds=rounds,
            least_gain=least_gain(search),
            seed=derive_seed(search.options.seed, "bins", stream, turn),
        )
        settled = settled + 1 if np.array_equal(found, bins[number]) else 1
        bins[number] = found
    return replace(solution, bins=tuple(bins))


def cut_worths(problem: Problem, solution: Solution, number: int) -> NDArray[np.float64]:
    """For each cut of an ordered axis, the nats lost if it alone were gone; NaN if too costly."""
    axis, bins, model = problem.coded.axes[number], solution.bins[number], problem.model
    n_bins, n_values = count_of(bins), len(bins)
    if pays_membership(model) and n_bins - 1 > _MOST_CUTS_WITH_MEMBERSHIP:
        return np.full(n_bins - 1, np.nan)

    def merging_costs(form: _core.Objective) -> NDArray[np.float64]:
        held = _Held(problem, form, solution, _core.Control(1))
        return held.along(number, bins[axis.of_layer], list(solution.bins)).merging_costs()

    if has_states(model):
        cuts = problem.patterns(solution).cuts(number)
        costs = cuts.pattern.clip(0) + cuts.busy.clip(0)
        if (weights := problem.counting.weights) is not None and not weights.are_counts:
            costs += merging_costs(problem.held_for(solution))
            costs -= merging_costs(problem.objectives[0])
    else:
        costs = merging_costs(problem.held_for(solution))
    if n_bins == 2 and count_of(bin_of_layer(problem.coded, solution.bins)) == 2:
        costs -= problem.form_cost(2)
    price = by_count(n_bins, n_values, True) - by_count(n_bins - 1, n_values, True)
    return np.asarray(costs - price)


class _Held:
    """A solution's labels as the core takes them: each node in each of its groups is a unit."""

    def __init__(
        self, problem: Problem, form: _core.Objective, solution: Solution, control: _core.Control
    ) -> None:
        self._problem, self._form, self._control = problem, form, control
        coded, ends = problem.coded, solution.ends
        if ends is None:
            self._graph = problem.occasions if has_states(problem.model) else problem.graph
            self._levels = list(solution.levels)
            self._node_of_unit = np.arange(coded.n_nodes, dtype=np.uint32)
            return
        node, group, _ = mixtures(coded, solution)
        n_groups = n_groups_of(solution)
        keys = node * n_groups + group
        source, target = (
            np.searchsorted(keys, nodes[ends.row].astype(np.int64) * n_groups + groups)
            for nodes, groups in [
                (coded.source, ends.source_group),
                (coded.target, ends.target_group),
            ]
        )
        self._graph = _core.Graph(
            len(keys),
            coded.n_layers,
            source.astype(np.uint32),
            target.astype(np.uint32),
            coded.layer[ends.row],
            ends.count,
            coded.directed,
        )
        self._levels = [group.astype(np.uint32), *solution.levels[1:]]
        self._node_of_unit = node.astype(np.uint32)

    def along(self, number: int, value_of_layer: Codes, bins: list[Codes]) -> _core.HeldAxis:
        """The axis of this number, with the other one held at its `bins`."""
        axes, other = self._problem.coded.axes, 1 - number
        strata = bins[other][axes[other].of_layer] if len(axes) == 2 else value_of_layer * 0
        return _core.HeldAxis(
            self._graph,
            self._form,
            self._levels,
            self._node_of_unit,
            value_of_layer,
            strata,
            self._control,
        )
