"""Whether the same pairs meet again more than any sound groups explain (docs/repeats.md).

The answer is a function of the network alone: the trial fits have a fixed seed and effort.
"""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from layersbm import _core
from layersbm.base.wording import counted
from layersbm.data.arrays import Integers, count_of, ordered, tally
from layersbm.data.coded import Coded, Codes
from layersbm.data.counting import Counting, OncePerPair, Pairs, pair_keys
from layersbm.model import DefaultModel, Model
from layersbm.network import Network
from layersbm.network.overview import n_pairs

_LEAST_EDGES, _LEAST_PAIRS = 200, 20  # on fewer, the dispersion is too noisy to go by
_MOST_DISPERSION = 2.0
# Many small groups take up some of any unevenness, so they must leave next to none, and the pairs
# must well outnumber the degrees that are fitted to them. Groups of one or two explain any edge.
_MOST_MISFIT, _LEAST_PAIRS_PER_NODE, _MOST_IN_TINY_GROUPS = 1.4, 3, 0.2
# Beyond so many pairs the trials look at a sample of the nodes, unless it leaves them in doubt.
_MOST_PAIRS, _SAMPLE_PAIRS, _DOUBT = 40_000, 12_000, 1.5
_REGION_NODES = 200
_TRIAL_EFFORT, _NESTED_EFFORT = 0.02, 0.15


def counting_of(network: Network, model: Model) -> Counting:
    """The edges that a model weighs, which are drawn once for each network."""
    if model.repeats == "once":
        return network._remembered(_once_per_pair)
    if model.repeats == "runs":
        return network._remembered(_once_per_run)
    return network._remembered(_every_record)


def _every_record(network: Network) -> Counting:
    return Counting(network._coded)


def _once_per_pair(network: Network) -> OncePerPair:
    return OncePerPair(network._coded)


def _once_per_run(network: Network) -> OncePerPair:
    return OncePerPair(network._coded, Pairs(network._coded, by_runs=True))


def settled(model: Model, network: Network, moving: bool = False) -> Model:
    """The model with all that was left to the data decided. Its rivals may be `moving`."""
    if model.repeats == "auto" and not pairs_recur(network):
        model = replace(model, repeats="each")
    elif model.repeats == "auto":
        by_runs = (moving or model.moving) and not network._remembered(_runs_recur)
        model = replace(model, repeats="runs" if by_runs else "once")
    if not isinstance(model, DefaultModel):
        return model
    is_plain = model.repeats == "each" and network._coded.weight is None
    return replace(Model(**asdict(model)), priors="exact" if is_plain else "smooth")


def pairs_recur(network: Network) -> bool:
    """Whether the pairs' totals vary over twice as much as independent edges would make them."""
    return network._remembered(_pairs_recur)


def _pairs_recur(network: Network) -> bool:
    return _recur(network._coded)


def _runs_recur(network: Network) -> bool:
    return _recur(network._remembered(_once_per_run).coded)


def seen(network: Network) -> str:
    """The start of a sentence on the records and their pairs."""
    how = ", far more unevenly than chance" if pairs_recur(network) else ""
    falls = "falls" if network.n_edges == 1 else "fall"
    pairs = counted(network._remembered(n_pairs), "pair")
    return f"{counted(network.n_edges, 'record')} {falls} on {pairs}{how}"


def misleading_repeats(network: Network, model: Model) -> str:
    found, remedy, word = (
        ("moves", "To set the repeats aside", "auto")
        if model.moving
        else ("bins", "To count each pair once", "once")
    )
    return (
        f"{seen(network)}. This model takes each record for fresh evidence, so it finds groups and "
        f"{found} that are only busy pairs. {remedy}, pass Model(repeats={word!r}) "
        f"(--repeats {word})."
    )


def _recur(coded: Coded) -> bool:
    if coded.edges_by_row().sum() < _LEAST_EDGES:
        return False
    if coded.count is None and _bound_of_rows(coded) <= _MOST_DISPERSION:
        return False
    whole = _Totals.of(coded)
    if len(whole.total) < _LEAST_PAIRS or whole.dispersion_bound() <= _MOST_DISPERSION:
        return False
    ungrouped = whole.dispersion(np.zeros(whole.n_nodes, dtype=np.uint32))
    if ungrouped <= _MOST_DISPERSION:
        return False
    least = _of_sample(whole, ungrouped) if len(whole.total) > _MOST_PAIRS else None
    if (whole.least_dispersion() if least is None else least) <= _MOST_DISPERSION:
        return False
    region = whole.busiest_region()
    if len(region.total) < _LEAST_PAIRS_PER_NODE * region.n_nodes:
        return True
    levels = region.groups(most=region.n_nodes, nested=True)
    return not any(map(region.is_explained_by, accumulate(levels, lambda below, up: up[below])))


def _dispersion_bound(totals: NDArray[np.float64], n_edges: float) -> float:
    """1 + 2T / E, where T counts the couples of parallel edges: D, were none expected."""
    return float(1 + totals @ (totals - 1) / n_edges)


def _bound_of_rows(coded: Coded) -> float:
    """The bound where each row is one edge. It lists only the pairs that recur, to save memory."""
    keys = pair_keys(coded)
    keys.sort()
    _, further = tally([keys[1:][keys[1:] == keys[:-1]]])
    return _dispersion_bound((further + 1).astype(np.float64), len(keys))


def _of_sample(whole: _Totals, ungrouped: float) -> float | None:
    """`least_dispersion` among nodes taken at random, which keeps each pair's total; or None."""
    share = math.sqrt(_SAMPLE_PAIRS / len(whole.total))
    # Steps of the golden ratio spread the sample evenly, and need no generator.
    sample = whole.among(np.arange(whole.n_nodes) * (math.sqrt(5) - 1) / 2 % 1 < share)
    if sample.total.sum() < _LEAST_EDGES:
        return None
    least = sample.least_dispersion()
    if least > _MOST_DISPERSION:
        return least if least > _DOUBT * _MOST_DISPERSION else None
    # It may have missed the few pairs that hold most of the records.
    is_typical = sample.dispersion(np.zeros(sample.n_nodes, np.uint32)) * _DOUBT**2 > ungrouped
    return least if is_typical and least * _DOUBT < _MOST_DISPERSION else None


@dataclass(frozen=True, eq=False)
class _Totals:
    """The collapsed network: n_ij for each pair that has an edge."""

    source: Integers
    target: Integers
    total: NDArray[np.float64]
    n_nodes: int
    directed: bool

    @classmethod
    def of(cls, coded: Coded) -> _Totals:
        (key,), total = tally([pair_keys(coded)], coded.count)
        source, target = np.divmod(key, coded.n_nodes)
        return cls(source, target, total.astype(np.float64), coded.n_nodes, coded.directed)

    def among(self, chosen: NDArray[np.bool_]) -> _Totals:
        kept, number = chosen[self.source] & chosen[self.target], np.cumsum(chosen) - 1
        source, target = number[self.source[kept]], number[self.target[kept]]
        return _Totals(source, target, self.total[kept], int(chosen.sum()), self.directed)

    def dispersion_bound(self) -> float:
        return _dispersion_bound(self.total, self.total.sum())

    def dispersion(self, group: Codes) -> float:
        """D = 1 + 2 (T − T̂) / E, where the groups and degrees let one expect T̂."""
        ends = (self.source, self.target)
        degrees = [np.bincount(end, self.total, self.n_nodes) for end in ends]
        # The chance that two ends in a node's group are both its own, out and in.
        out, into = (
            k * (k - 1) / np.maximum((e := np.bincount(group, k)[group]) * (e - 1), 1)
            for k in (degrees if self.directed else [sum(degrees)] * 2)
        )
        c_out, c_in, loops = (np.bincount(group, x) for x in (out, into, out * into))
        within = (c_out * c_in - loops) * (1 if self.directed else 2) + loops * self._has_loops()
        block = ordered(group[self.source], group[self.target], self.directed)
        (r, s), m = tally(block, self.total.astype(np.int64))
        chance = np.where(r == s, within[r], c_out[r] * c_in[s])
        return self.dispersion_bound() - float((m * (m - 1.0)) @ chance / self.total.sum())

    def is_explained_by(self, group: Codes) -> bool:
        in_tiny = self.total @ (np.bincount(group)[group[self.source]] <= 2) / self.total.sum()
        return bool(in_tiny <= _MOST_IN_TINY_GROUPS) and self.misfit(group) <= _MOST_MISFIT

    def misfit(self, group: Codes) -> float:
        """Σ (n_ij − expected)² / E: what D measures, but steady in tiny groups. For few nodes."""
        seen = np.zeros((self.n_nodes, self.n_nodes))
        seen[self.source, self.target] = self.total
        seen = seen if self.directed else seen + seen.T
        expected = 1 - np.eye(self.n_nodes) * (not self._has_loops())
        block = group[:, None] * count_of(group) + group
        # Iterative proportional fitting, to the counts of the blocks and both degrees.
        for part in [block, *np.indices(seen.shape)] * 5:
            wanted, had = (np.bincount(part.ravel(), x.ravel()) for x in (seen, expected))
            expected *= (wanted / np.maximum(had, 1e-300))[part]
        return float(np.sum((seen - expected) ** 2) / seen.sum())

    def _has_loops(self) -> bool:
        return bool((self.source == self.target).any())

    def least_dispersion(self) -> float:
        """Under few groups fitted to all edges and, if that is still high, to each pair once."""
        least = self.dispersion(self.groups(most=math.isqrt(self.n_nodes))[0])
        if least <= _MOST_DISPERSION:
            return least
        once = replace(self, total=np.ones_like(self.total))
        return min(least, self.dispersion(once.groups(most=self.n_nodes)[0]))

    def groups(self, most: int, nested: bool = False) -> list[Codes]:
        source, target, total = (
            x.astype(np.uint32) for x in (self.source, self.target, self.total)
        )
        graph = _core.Graph(self.n_nodes, 1, source, target, source * 0, total, self.directed)
        model = _core.Objective(
            independent=False, degree_corrected=True, nested=nested, priors="exact"
        )
        asked = 1, max(most, 1), _NESTED_EFFORT if nested else _TRIAL_EFFORT, 0, False
        return _core.search(graph, model, np.zeros(1, np.uint32), _core.Control(0), None, asked)

    def busiest_region(self) -> _Totals:
        """The nodes most tied to the busiest pair. Unlike a sample, it keeps small groups whole."""
        if self.n_nodes <= _REGION_NODES:
            return self
        chosen, tie = np.zeros(self.n_nodes, dtype=np.bool_), np.zeros(self.n_nodes)
        busiest = self.total.argmax()
        new = np.unique([self.source[busiest], self.target[busiest]])
        while True:
            chosen[new] = True
            if (size := int(chosen.sum())) >= _REGION_NODES:
                return self.among(chosen)
            is_new = np.isin(np.arange(self.n_nodes), new, kind="table")
            for here, there in ((self.source, self.target), (self.target, self.source)):
                links = np.flatnonzero(is_new[here])
                np.add.at(tie, there[links], self.total[links])
            tie[chosen] = -1
            step = min(size // 2 + 1, _REGION_NODES - size)
            new = np.argsort(-tie, kind="stable")[:step]
