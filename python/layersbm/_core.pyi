"""The Rust core. Private: every call releases the GIL and works on integer arrays."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from layersbm.data.coded import Codes

__version__: str
TERMS: list[str]
Asked: TypeAlias = tuple[int, int, float, int, bool]
"""The least and the greatest number of groups, effort, seed, and whether to doubt the start."""

class Graph:
    """A layered multigraph in canonical order, with parallel rows added up."""

    def __init__(
        self,
        n_nodes: int,
        n_layers: int,
        source: Codes,
        target: Codes,
        layer: Codes,
        count: Codes | None,
        directed: bool,
        threads: int = 1,
    ) -> None:
        """Up to so many `threads` sort the rows, and count them for `score`."""
    def with_rules(self, types: Codes | None, pins: Codes | None) -> Graph:
        """With each node's type, and the number of the set that it is pinned in, or 2³² − 1."""
    def with_windows(self, window_of_layer: Codes) -> Graph:
        """With the windows within which the conditional prior takes activity as given."""

class Objective:
    """The switches of the description length. The null model is one bin, not `independent`."""

    def __init__(
        self,
        *,
        independent: bool,
        degree_corrected: bool,
        nested: bool,
        priors: str,
        type_pairs: int = 0,
        assortative: bool = False,
    ) -> None: ...
    @property
    def independent(self) -> bool: ...
    def with_weights(
        self,
        noise: tuple[float, int, bool, bool],
        places: Sequence[Codes],
        residuals: NDArray[np.float64],
    ) -> Objective:
        """For a search, which holds these. `noise` is σ², log₂ 16κ, and whether blocks go by group
        and by bin. `places` are each residual's source, target and layer.
        """
    def as_covariates(self) -> Objective:
        """The same hierarchy, with the layers as covariates under the exact prior."""
    def unset(self) -> Objective:
        """The same, with its setting left to be found."""

class Control:
    """The threads of one job, and the means to watch and stop it from another thread."""

    def __init__(self, threads: int, time_limit: float | None = None) -> None: ...
    @property
    def threads(self) -> int: ...
    def beside(self) -> Control:
        """A control for another search, which shares nothing but the threads and the deadline."""
    def stop(self) -> None:
        """Make every search under this control return its best result so far, at once."""
    @property
    def stopped(self) -> bool:
        """Whether `stop` was called or the time ran out."""
    @property
    def still_gaining(self) -> bool:
        """Whether some search ended on its budget, and not because it gained no more."""
    def progress(self) -> tuple[float, int, float] | None:
        """The running search's share done, and its best number of groups and length."""
    def best(self) -> list[Codes] | None:
        """The best levels that the running search has met."""

def score(
    graph: Graph, objective: Objective, bin_of_layer: Codes, levels: Sequence[Codes]
) -> tuple[dict[str, float], Objective]:
    """Every term but `bins`, and the objective with the setting that suits these groups best."""

def conformed(graph: Graph, objective: Objective, levels: Sequence[Codes]) -> list[Codes]:
    """The nearest levels that keep types apart and pinned nodes together. They may have gaps."""

def ridge(
    columns: Sequence[Codes],
    y: NDArray[np.float64],
    penalties: NDArray[np.float64],
    start: NDArray[np.float64],
) -> NDArray[np.float64]:
    """The effects, one from each column, whose sums best fit `y` under these penalties."""

def weigh_blocks(
    counts: Codes,
    sums: NDArray[np.float64],
    n_weights: float,
    squares: float,
    least_variance: float | None = None,
) -> tuple[float, int, float, float]:
    """Under the best κ: the nats, its number, the squares that are left, and the variance."""

def block_means(counts: Codes, sums: NDArray[np.float64], shrinkage: int) -> NDArray[np.float64]:
    """The posterior mean of each block."""

def state_effects(uses: Codes, penalties: NDArray[np.float64]) -> float:
    """The nats that state some effects as finely as the weights that hold them do."""

def search(
    graph: Graph,
    objective: Objective,
    bin_of_layer: Codes,
    control: Control,
    start: Sequence[Codes] | None,
    asked: Asked,
) -> list[Codes]:
    """Return the best levels found, never worse than a `start` with a number of groups allowed."""

def tune(changes: dict[str, float]) -> dict[str, float]:
    """For benchmarks: change settings of the search in this process. Return all as they were."""

class HeldAxis:
    """One axis of a network whose groups, hierarchy and other axis are held.

    The vertices of `graph` are units, each a node in one of its groups, sorted by node and group.
    `stratum_of_layer` is the bin along the other axis.
    """

    def __init__(
        self,
        graph: Graph,
        objective: Objective,
        levels: Sequence[Codes],
        node_of_unit: Codes,
        value_of_layer: Codes,
        stratum_of_layer: Codes,
        control: Control,
    ) -> None: ...
    def search(
        self,
        start: Codes,
        prior: tuple[list[float], list[float]],
        *,
        ordered: bool,
        rounds: int,
        least_gain: float,
        seed: int,
    ) -> Codes:
        """Return the best bin for each value, never worse than a `start` that `prior` allows."""
    def merging_costs(self) -> NDArray[np.float64]:
        """With a bin for each value: the nats, but for the prior, that each cut saves."""

def place_cuts(
    value: Codes,
    weight: NDArray[np.float64],
    traits: Sequence[Sequence[Codes]],
    cuts: Codes,
    anchors: Codes,
    control: Control,
) -> Codes:
    """Move each cut to where the weighted records' traits, as (outcome, context), change most.

    Every bin holds one of the values in `anchors`, before and after.
    """

def states(
    graph: Graph, objective: Objective, bin_of_layer: Codes, levels: Sequence[Codes]
) -> tuple[Codes, float, float]:
    """The best states that tell some bins apart, the nats by which they beat one pattern for all,
    and those by which a pattern for each bin does.
    """

def contrasts(
    graph: Graph,
    objective: Objective,
    bin_of_layer: Codes,
    levels: Sequence[Codes],
    pairs: Sequence[Sequence[int]],
) -> list[tuple[float, float, int]]:
    """For each pair of bins, the log-odds that their patterns differ, those that some groups are
    busier in one, and the group that gives most of those.
    """

def activity_gains(graph: Graph, window_of_layer: Codes, depth: int) -> list[float]:
    """For each of `depth` halvings, the log-odds that who is active differs between the halves."""

def echoes(
    pairs: Graph, objective: Objective, ties_echo: bool, control: Control
) -> tuple[Codes, tuple[int, int]]:
    """The fresh records of each pair, and how many return a tie and close a triangle."""

def events(
    n_nodes: int, rows: Sequence[Codes], ids: Codes | None, control: Control
) -> tuple[Codes, Codes] | None:
    """Each row's event, and its records that may be fresh. None if the rows come in no events.

    `rows` are the columns source, target, layer and count.
    """

class Ties:
    """An undirected graph in which a pair whose `amounts` add up to n weighs ln(1 + n).

    `rows` are the two ends, and the window of each: if it `has_sides`, twice that plus the side.
    """

    def __init__(
        self, n_nodes: int, rows: Sequence[Codes], amounts: NDArray[np.float64], has_sides: bool
    ) -> None: ...
    def joined(self, groups: Codes) -> tuple[Codes, float]:
        """The community of each group, and the resolution that those imply."""
    def settled(self, labels: Codes, resolution: float) -> Codes:
        """The community of each node, from these."""
    def borders(self, labels: Codes) -> tuple[float, float]:
        """The common neighbours of ties across over those within, and how much they form a rim."""

class Labelling:
    """The group on each end of each edge of a graph, in canonical order.

    `rows` are the columns source, target, layer and count; `groups` label their two ends.
    """

    def __init__(
        self, graph: Graph, rows: Sequence[Codes], groups: Sequence[Codes], levels: Sequence[Codes]
    ) -> None: ...
    def levels(self) -> list[Codes]: ...
    def deal(self, graph: Graph, rows: Sequence[Codes]) -> list[Codes]:
        """The columns of `Ends` for the rows that the graph was made of."""

def score_overlap(
    graph: Graph, objective: Objective, bin_of_layer: Codes, labelling: Labelling
) -> tuple[dict[str, float], Objective]:
    """As `score`, with overlapping groups."""

def search_overlap(
    graph: Graph,
    objective: Objective,
    bin_of_layer: Codes,
    control: Control,
    start: Labelling,
    asked: Asked,
) -> Labelling:
    """Return `start`, or a shorter labelling within `n_groups`."""

class Visits:
    """Each node in each bin where it has an edge. With moving groups, `levels[0]` labels these."""

    def __init__(self, graph: Graph, objective: Objective, bin_of_layer: Codes) -> None: ...
    def places(self) -> list[Codes]:
        """The node and the bin of each, sorted. A node without edges visits the first bin."""
    def score(self, levels: Sequence[Codes]) -> tuple[dict[str, float], Objective]: ...
    def search(self, control: Control, start: Sequence[Codes], asked: Asked) -> list[Codes]:
        """Improve on `start`, with no more groups than it has."""
    def sample(
        self, control: Control, starts: Sequence[Sequence[Codes]], chains: Any, seed: int
    ) -> dict[str, Any]:
        """As the function `sample`, with the groups' number and hierarchy held."""

def sample(graph: Graph, objective: Objective, control: Control, request: Any) -> dict[str, Any]:
    """Run the chains. Return the arrays of `posterior.draws.Draws` but `labels`, and the levels
    and cuts of the `best` state met. The lengths lack the prior of the bins that are held.
    """

def align(groups: Codes, reference: Codes, control: Control) -> tuple[Codes, Codes]:
    """For draws given end to end, a number for each group that matches it to the `reference`."""

class Predictor:
    """The odds of edges under given groups and bins."""

    def __init__(
        self, graph: Graph, objective: Objective, bin_of_layer: Codes, levels: Sequence[Codes]
    ) -> None: ...
    def log_odds(
        self, source: Codes, target: Codes, bin: Codes, *, present: bool
    ) -> NDArray[np.float64]:
        """For edges that are new, or `present` in the graph, as if their layer held no other."""
