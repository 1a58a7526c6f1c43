"""A network under a model: all that is needed to weigh a `Solution`."""

from __future__ import annotations

import math
from dataclasses import dataclass

from layersbm import _core
from layersbm.coded import Coded, Solution
from layersbm.counting import Counting
from layersbm.layers.grid import bin_of_layer
from layersbm.layers.priors import bins_term
from layersbm.model import Model

TERMS = ("edges", "partition", "degrees", "membership", "hierarchy", "layers", "bins")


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
            paper_priors=self.model.priors == "paper",
        )

    def terms(self, solution: Solution) -> dict[str, float]:
        """The seven terms of the description length, in nats."""
        if solution.ends is None:
            of_layer = bin_of_layer(self.coded, solution.bins)
            terms = _core.score(self.graph, self.objective, of_layer, list(solution.levels))
        else:
            from layersbm.search.overlap import overlap_terms

            terms = overlap_terms(self, solution)
        terms["bins"] = bins_term(self.coded.axes, solution.bins)
        return {name: terms[name] for name in TERMS}

    def length(self, solution: Solution) -> float:
        return math.fsum(self.terms(solution).values())
