"""Place each cut by all records, once the counted edges have said how many cuts there are."""

from dataclasses import replace

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of, without_gaps
from layersbm.data.coded import Codes
from layersbm.data.counting import OncePerPair
from layersbm.data.grid import Plan, cut_at, first_values
from layersbm.data.solution import Solution
from layersbm.search.bins.rebinning import cut_worths
from layersbm.search.problem import Problem


def placed(problem: Problem, solution: Solution, plan: Plan, control: _core.Control) -> Solution:
    """Return a solution of the records with the cuts of its searched axes placed anew.

    Each pair weighs the same, however many records it has. The groups and the number of bins stay.
    """
    counting = problem.counting
    if not isinstance(counting, OncePerPair) or counting.pairs.by_runs or problem.model.moving:
        return solution
    records, pairs = counting.records, counting.pairs
    for number, axis in enumerate(records.axes):
        if plan[number] is None and axis.ordered and solution.bins[number].any():
            cuts = _core.place_cuts(
                axis.of_layer[records.layer[pairs.rows]],
                records.edges_by_row()[pairs.rows] / pairs.totals[pairs.of_row],
                _traits(problem, counting, solution, number),
                first_values(solution.bins[number])[1:].astype(np.uint32),
                counting.values(number).astype(np.uint32),
                control,
            )
            solution = _where_they_pay(problem, solution, number, cuts)
    return solution


def _where_they_pay(problem: Problem, solution: Solution, number: int, cuts: Codes) -> Solution:
    """Move the cuts, but none to where the counted edges would be better off without it."""
    counting = problem.counting
    axis, found = counting.records.axes[number], first_values(solution.bins[number])[1:]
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


def _traits(
    problem: Problem, counting: OncePerPair, solution: Solution, number: int
) -> list[list[Codes]]:
    """What the model lets a cut change: the shares of the blocks, and perhaps of the nodes."""
    records, coded, pairs = counting.records, counting.coded, counting.pairs
    nodes = np.stack([coded.source, coded.target])
    ends = counting.narrow(solution).ends
    groups = solution.levels[0][nodes] if ends is None else [ends.source_group, ends.target_group]
    if not counting.directed:
        order = np.lexsort([nodes, groups], axis=0)
        nodes, groups = (np.take_along_axis(np.asarray(x), order, 0) for x in (nodes, groups))
    of_pair = [_joined(*groups), *groups, *map(_joined, groups, nodes)]
    block, *sides = (codes[pairs.of_row] for codes in of_pair)
    traits = [[block, np.zeros_like(block)]]
    if problem.form_for(counting.narrow(solution)).independent:
        traits += [[sides[2], sides[0]], [sides[3], sides[1]]]
    if len(records.axes) == 2:
        across = solution.bins[1 - number][records.axes[1 - number].of_layer]
        stratum = across[records.layer[pairs.rows]]
        traits = [
            [_joined(stratum, outcome), _joined(stratum, context)] for outcome, context in traits
        ]
    return traits


def _joined(first: Codes, second: Integers) -> Codes:
    return without_gaps(first.astype(np.int64) * count_of(second) + second)
