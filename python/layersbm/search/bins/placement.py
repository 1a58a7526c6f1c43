"""Place each cut by all records, once the counted edges have said how many cuts there are."""

from dataclasses import replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, without_gaps
from layersbm.data.coded import Codes
from layersbm.data.counting import Thinned
from layersbm.data.grid import Plan, cut_at, first_values
from layersbm.data.solution import Solution, groups_of_rows
from layersbm.model import has_states
from layersbm.search.bins.rebinning import cut_worths
from layersbm.search.problem import Problem


def placed(problem: Problem, solution: Solution, plan: Plan, control: _core.Control) -> Solution:
    """Return a solution of the records with the cuts of its searched axes placed anew.

    A pair's records share the weight of its counted ones. The groups and the number of bins stay.
    """
    counting = problem.counting
    if not isinstance(counting, Thinned) or counting.pairs.by_runs or problem.model.moving:
        return solution
    records, pairs = counting.records, counting.pairs
    share = ((counting.echoes.fresh if counting.echoes else 1) / pairs.totals)[pairs.of_row]
    rows = pairs.rows[share > 0]
    for number, axis in enumerate(records.axes):
        if plan[number] is None and axis.ordered and solution.bins[number].any():
            cuts = _core.place_cuts(
                axis.of_layer[records.layer[rows]],
                pairs.count[rows] * share[share > 0],
                _traits(problem, solution, number, rows),
                first_values(solution.bins[number])[1:].astype(np.uint32),
                counting.values(number).astype(np.uint32),
                control,
            )
            solution = _where_they_pay(problem, solution, number, cuts)
    return solution


def _where_they_pay(problem: Problem, solution: Solution, number: int, cuts: Integers) -> Solution:
    """Move the cuts, but none to where the counted edges would be better off without it."""
    counting = problem.counting
    axis, found = (
        counting.records.axes[number],
        first_values(solution.bins[number])[1:].astype(np.uint32),
    )
    drawn = counting.values(number)
    while (is_moved := cuts != found).any():
        bins = (*solution.bins[:number], cut_at(axis, cuts), *solution.bins[number + 1 :])
        moved = replace(solution, bins=bins)
        # Putting one cut back may have left the bin beside it without a counted edge.
        is_empty = np.diff(np.searchsorted(drawn, cuts)) <= 0
        fails = np.append(is_empty, False) | np.append(False, is_empty)
        if not fails.any():
            fails = cut_worths(problem, counting.narrow(moved), number) <= 0
        if not (fails & is_moved).any():
            fails = np.convolve(fails, [1, 1, 1])[1:-1] > 0
        if not (fails & is_moved).any():
            return moved
        cuts = np.where(fails, found, cuts)
    return solution


def _traits(problem: Problem, solution: Solution, number: int, rows: Integers) -> list[list[Codes]]:
    """What the model lets a cut change: the shares of the blocks, and perhaps of the nodes."""
    counting, records = problem.counting, problem.counting.records
    nodes: Integers = np.stack([records.source[rows], records.target[rows]])
    groups = np.stack(groups_of_rows(records, solution, rows))
    if not counting.directed:
        order = np.lexsort([nodes, groups], axis=0)
        nodes, groups = (np.take_along_axis(x, order, 0) for x in (nodes, groups))
    block = _joined(*groups)
    traits = [[block, np.zeros_like(block)]]
    if not has_states(problem.model) and problem.form_for(counting.narrow(solution)).independent:
        traits += [[_joined(group, node), group] for group, node in zip(groups, nodes, strict=True)]
    if len(records.axes) == 2:
        across = solution.bins[1 - number][records.axes[1 - number].of_layer]
        stratum = across[records.layer[rows]]
        traits = [
            [_joined(stratum, outcome), _joined(stratum, context)] for outcome, context in traits
        ]
    return traits


def _joined(first: Codes, second: Integers) -> Codes:
    return without_gaps(first.astype(np.int64) * count_of(second) + second)
