"""A network under a model: all that is needed to weigh a `Solution`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from layersbm import _core
from layersbm.data.arrays import count_of, without_gaps
from layersbm.data.coded import Coded, Codes
from layersbm.data.counting import Counting
from layersbm.data.grid import all_apart, bin_of_layer, same
from layersbm.data.paths import Paths
from layersbm.data.regression import Weighing
from layersbm.data.solution import Solution, groups_of_rows, standardised
from layersbm.data.windows import Windows, are_snapshots
from layersbm.model import Model, has_states, keeps_types, may_share_degrees
from layersbm.search.bins.priors import bins_term
from layersbm.search.patterns import Patterns
from layersbm.search.tree import levels_above

Terms = dict[str, float]
Weighings = tuple[Weighing, Weighing]
TERMS = (*(name for name in dict.fromkeys(_core.TERMS) if name != "weights"), "bins")
"""Those that every fit has."""


def build_graph(coded: Coded, threads: int = 1) -> _core.Graph:
    graph = _core.Graph(
        coded.n_nodes,
        coded.n_layers,
        coded.source,
        coded.target,
        coded.layer,
        coded.count,
        coded.directed,
        threads,
    )
    return graph if coded.types is None else graph.with_rules(coded.types, None)


class Visits:
    """The items of moving groups under some bins: each node in each bin where it has an edge."""

    def __init__(self, problem: Problem, bins: Codes) -> None:
        of_layer = bin_of_layer(problem.coded, (bins,))
        self.bins, self.core = bins, _core.Visits(problem.graph, problem.objectives[0], of_layer)
        self.node, self.bin = self.core.places()

    def under(self, problem: Problem, solution: Solution) -> _core.Visits:
        """`core`, with the weights as this solution fits them."""
        if problem.counting.weights is None:
            return self.core
        form = problem.form_for(self.solution(self.levels(solution)))
        return _core.Visits(problem.graph, form, bin_of_layer(problem.coded, (self.bins,)))

    def levels(self, solution: Solution) -> list[Codes]:
        """A solution under any bins, as the core takes it: without groups that nobody visits."""
        assert solution.paths is not None
        members, levels = solution.paths.group_of(self.node, self.bin, self.bins), []
        for parents in (*solution.levels[1:], None):
            used = np.bincount(members) > 0
            levels.append((np.cumsum(used, dtype=np.uint32) - 1)[members])
            members = members if parents is None else parents[np.flatnonzero(used)]
        return levels

    def solution(self, levels: Sequence[Codes]) -> Solution:
        """The reverse. Its `levels[0]` has each node's first group, and not yet its usual one."""
        paths = Paths.of_visits(self.node, self.bin, levels[0], self.bins)
        return Solution((paths.group[paths.since == 0], *levels[1:]), (self.bins,), paths=paths)


@dataclass(frozen=True, eq=False)
class Problem:
    """Its solutions are those of the counted edges, not of all records."""

    graph: _core.Graph
    counting: Counting
    model: Model
    blind: bool = False
    """Whether the weights are taken to have nothing to do with the groups."""
    _last_weighing: list[tuple[Solution, Weighings]] = field(default_factory=list, init=False)
    _last_patterns: list[Patterns] = field(default_factory=list, init=False)
    _last_visits: list[Visits] = field(default_factory=list, init=False)

    @classmethod
    def of(
        cls, counting: Counting, model: Model, graph: _core.Graph | None = None, blind: bool = False
    ) -> Problem:
        """Without the `graph` of the counted edges, it takes a pass over them."""
        problem = cls(graph or build_graph(counting.coded), counting, model, blind)
        if model.priors != "conditional":
            return problem
        # Moving groups are given the activity in each bin, so all their binnings must be.
        is_fine = model.moving and are_snapshots(counting.coded)
        windows = all_apart(counting.coded.axes[0]) if is_fine else problem.windows.of_layer
        return (
            replace(problem, graph=problem.graph.with_windows(windows))
            if windows.any()
            else problem
        )

    @cached_property
    def occasions(self) -> _core.Graph:
        """The graph of `Counting.occasions`."""
        coded = self.counting.occasions
        return self.graph if coded is self.counting.coded else build_graph(coded)

    @property
    def windows(self) -> Windows:
        if self.counting.windows is None:
            self.counting.windows = Windows.of(self.counting.occasions, self.occasions)
        return self.counting.windows

    def patterns(self, solution: Solution) -> Patterns:
        """Of groups that do not overlap. Kept for the next call."""
        kept = [
            each
            for each in self._last_patterns
            if same(each.solution.bins, solution.bins)
            and each.solution.paths is solution.paths
            and len(each.solution.levels) == len(solution.levels)
            and same(each.solution.levels, solution.levels)
        ]
        new = Patterns(self.occasions, self.objectives[0], self.coded, solution)
        self._last_patterns[:] = kept = kept or [new]
        return kept[0]

    def state_of_layer(self, solution: Solution) -> Codes:
        """The bins as the core takes them: as one where they share their pattern and weights."""
        of_layer = bin_of_layer(self.coded, solution.bins)
        if not has_states(self.model) or not of_layer.any() or self.weighs_by_bin(solution):
            return of_layer
        return np.asarray(self.patterns(solution).states[of_layer])

    def weighs_by_bin(self, solution: Solution) -> bool:
        """Whether the weights between groups differ from bin to bin."""
        weights = self.counting.weights
        return (
            weights is not None and not weights.are_counts and all(self.weighing(solution).blocks)
        )

    @property
    def coded(self) -> Coded:
        return self.counting.coded.in_order() if self.model.moving else self.counting.coded

    def visits(self, bins: Codes) -> Visits:
        """Kept for the next call, which mostly has the same bins."""
        kept = [each for each in self._last_visits if np.array_equal(each.bins, bins)]
        self._last_visits[:] = kept = kept or [Visits(self, bins)]
        return kept[0]

    @property
    def objectives(self) -> list[_core.Objective]:
        """The forms of the model. A length is that of the shortest."""
        model = self.model
        by_bin = model.layers == "independent" or model.priors == "conditional"
        scopes = [False, True] if may_share_degrees(model) else [by_bin]
        switches = {name: getattr(model, name) for name in ("degree_corrected", "assortative")}
        switches["nested"] = model.nested and not self.nests_by_weights
        type_pairs = len(self.counting.type_pairs[0]) if keeps_types(model) else 0
        return [
            _core.Objective(independent=x, **switches, priors=model.priors, type_pairs=type_pairs)
            for x in scopes
        ]

    @property
    def nests_by_weights(self) -> bool:
        """Where most pairs are linked, the edges between groups show little but their sizes."""
        if not (self.model.nested and has_states(self.model)) or self.coded.weight is None:
            return False
        weights = self.counting.weights
        return weights is not None and weights.are_dense and self.coded.types is None

    def with_tree(self, solution: Solution) -> Solution:
        """With the levels that the weights show, if it is they that nest the groups."""
        if not self.nests_by_weights or (weights := self.counting.weights) is None:
            return solution
        groups = without_gaps(solution.levels[0])
        ends = [groups[node] for node in weights.places[:2]]
        _, by_group = weights.weigh_plainly(ends, np.zeros_like(ends[0]))
        above = levels_above(
            ends, by_group.strengths.residuals, count_of(groups), self.coded.directed
        )
        return replace(solution, levels=(groups, *above))

    def conformed(self, solution: Solution) -> Solution:
        """The nearest solution that keeps types apart, and pinned nodes together."""
        if solution.ends is not None or solution.paths is not None:
            return solution
        levels = _core.conformed(self.graph, self.objectives[0], list(solution.levels))
        return standardised(self.coded, replace(solution, levels=tuple(levels)))

    def weighings(self, solution: Solution) -> Weighings:
        """The weights term apart from the groups, and by them. There must be weights."""
        weights, coded = self.counting.weights, self.coded
        assert weights is not None
        if weights.are_counts and solution.paths is None:
            solution = replace(solution, bins=tuple(bins * 0 for bins in solution.bins))
        kept = [each for each in self._last_weighing if _is_same_labelling(each[0], solution)]
        if not kept:
            in_bin = bin_of_layer(coded, solution.bins)[weights.places[2]]
            ends = groups_of_rows(coded, solution, weights.rows)
            if self.model.assortative:
                # All weights between communities share one mean.
                ends = [np.where(ends[0] == ends[1], end, side) for side, end in enumerate(ends)]
            kept = [(solution, weights.weigh(ends, in_bin))]
        self._last_weighing[:] = kept
        return kept[0][1]

    def weighing(self, solution: Solution) -> Weighing:
        """The shorter of those."""
        return min(self.weighings(solution)[: 2 - self.blind], key=lambda each: each.nats)

    def form_cost(self, n_bins: int) -> float:
        """The nats that say which form holds. With one bin they are all the same."""
        return math.log(len(self.objectives)) if n_bins > 1 else 0.0

    def under(self, form: _core.Objective, solution: Solution) -> tuple[Terms, _core.Objective]:
        """The terms in nats under one form, and that form with its best concentration."""
        of_layer = bin_of_layer(self.coded, solution.bins)
        if self.model.moving:
            visits = self.visits(solution.bins[0])
            terms, form = visits.core.score(levels := visits.levels(solution))
            if self.model.priors == "conditional":
                terms["layers"] += self.patterns(visits.solution(levels)).nats
        elif has_states(self.model):
            terms, form = _core.score(self.graph, form, of_layer * 0, list(solution.levels))
            terms["layers"] += self.patterns(solution).nats
        elif solution.ends is None:
            terms, form = _core.score(self.graph, form, of_layer, list(solution.levels))
        else:
            terms, form = _core.score_overlap(self.graph, form, of_layer, self.labelling(solution))
        terms["edges"] += self._of_types
        terms["degrees"] += self.form_cost(count_of(of_layer))
        del terms["weights"]
        if self.counting.weights is not None:
            terms["weights"] = self.weighing(solution).nats
        terms["bins"] = bins_term(self.coded.axes, solution.bins)
        return terms, self._with_weights(form, solution)

    @cached_property
    def _of_types(self) -> float:
        """Communities hold several types. This is what knowing the types saves all the same."""
        types, model = self.coded.types, self.model
        if types is None or not model.assortative:
            return 0.0
        switches = {"independent": True, "degree_corrected": True, "nested": False}
        of_layer = np.zeros(self.coded.n_layers, dtype=np.uint32)

        def length(groups: Codes, type_pairs: int) -> float:
            form = _core.Objective(**switches, priors="conditional", type_pairs=type_pairs)
            return math.fsum(_core.score(self.graph, form, of_layer, [groups])[0].values())

        return length(types, len(self.counting.type_pairs[0])) - length(types * 0, 0)

    def _with_weights(self, form: _core.Objective, solution: Solution) -> _core.Objective:
        if (weights := self.counting.weights) is None or solution.ends is not None:
            return form
        return self.weighing(solution).held_in(form, weights.places)

    def weighed(self, solution: Solution) -> tuple[Terms, _core.Objective]:
        """`under` the shortest form."""
        is_binned = any(bins.any() for bins in solution.bins)
        each = (self.under(form, solution) for form in self.objectives[: 1 + is_binned])
        return min(each, key=lambda found: math.fsum(found[0].values()))

    def terms(self, solution: Solution) -> Terms:
        return self.weighed(solution)[0]

    def form_for(self, solution: Solution) -> _core.Objective:
        """The shortest form, with its concentration left to be found."""
        return self.held_for(solution).unset()

    def held_for(self, solution: Solution, form: _core.Objective | None = None) -> _core.Objective:
        """A form, by default the shortest, with the concentration that suits the solution."""
        if self.model.priors != "smooth":
            return self._with_weights(self.objectives[0], solution)
        return (self.weighed(solution) if form is None else self.under(form, solution))[1]

    def labelling(self, solution: Solution) -> _core.Labelling:
        """An overlapping solution as the core takes it."""
        coded, ends = self.coded, solution.ends
        assert ends is not None
        rows = [coded.source[ends.row], coded.target[ends.row], coded.layer[ends.row], ends.count]
        groups = [ends.source_group, ends.target_group]
        return _core.Labelling(self.graph, rows, groups, list(solution.levels))

    def length(self, solution: Solution) -> float:
        return math.fsum(self.terms(solution).values())


def _is_same_labelling(a: Solution, b: Solution) -> bool:
    alike = a.ends is b.ends and a.paths is b.paths and same(a.bins, b.bins)
    return alike and np.array_equal(a.levels[0], b.levels[0])
