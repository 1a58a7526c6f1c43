"""A network under a model: all that is needed to weigh a `Solution`."""

from __future__ import annotations

import math
from dataclasses import dataclass

from layersbm import _core
from layersbm.data.coded import Coded
from layersbm.data.counting import Counting
from layersbm.data.grid import bin_of_layer
from layersbm.data.solution import Solution
from layersbm.model import Model
from layersbm.search.bins.priors import bins_term

TERMS = (*dict.fromkeys(_core.TERMS), "bins")


def build_graph(coded: Coded) -> _core.Graph:
    return _core.Graph(
        coded.n_nodes,
        coded.n_layers,
        coded.source,
        coded.target,
        coded.layer,
        coded.count,
        coded.directed,
    )


@dataclass(frozen=True, eq=False)
class Problem:
    """Its solutions are those of the counted edges, not of all records."""

    graph: _core.Graph
    counting: Counting
    model: Model

    @classmethod
    def of(cls, counting: Counting, model: Model) -> Problem:
        """With a graph of its own, which takes a pass over the edges."""
        return cls(build_graph(counting.coded), counting, model)

    @property
    def coded(self) -> Coded:
        return self.counting.coded

    @property
    def objective(self) -> _core.Objective:
        return _core.Objective(
            independent=self.model.layers == "independent",
            degree_corrected=self.model.degree_corrected,
            nested=self.model.nested,
            priors=self.model.priors,
        )

    def terms(self, solution: Solution) -> dict[str, float]:
        """The terms of the description length, in nats."""
        of_layer = bin_of_layer(self.coded, solution.bins)
        if solution.ends is None:
            terms = _core.score(self.graph, self.objective, of_layer, list(solution.levels))
        else:
            terms = _core.score_overlap(
                self.graph, self.objective, of_layer, self.labelling(solution)
            )
        return terms | {"bins": bins_term(self.coded.axes, solution.bins)}

    def labelling(self, solution: Solution) -> _core.Labelling:
        """An overlapping solution as the core takes it."""
        coded, ends = self.coded, solution.ends
        assert ends is not None
        rows = [coded.source[ends.row], coded.target[ends.row], coded.layer[ends.row], ends.count]
        groups = [ends.source_group, ends.target_group]
        return _core.Labelling(self.graph, rows, groups, list(solution.levels))

    def length(self, solution: Solution) -> float:
        return math.fsum(self.terms(solution).values())
