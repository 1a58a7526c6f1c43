"""The windows within which the nodes' activity is taken as given (docs/objective.md)."""

import math
from dataclasses import dataclass

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, without_gaps
from layersbm.data.coded import Axis, Coded, Codes

_MOST_HALVINGS = 6  # the cost of a move grows with the windows
_LEAST_EDGES = 32  # in a smaller window, the degrees alone would say who links to whom


@dataclass(frozen=True, eq=False)
class Windows:
    of_layer: Codes
    gain: float
    """The log-odds that who is active differs between the layers."""

    @classmethod
    def of(cls, coded: Coded, graph: _core.Graph) -> "Windows":
        """Halve each axis for as long as the nodes' activity differs between the halves."""
        room = math.log2(max(coded.edges_by_layer().sum() / _LEAST_EDGES, 2))
        most = min(int(room), _MOST_HALVINGS)
        finest, depths, gains = [], [], []
        for axis in (axis for axis in coded.axes if len(axis.values) > 1):
            depth = min(most, math.ceil(math.log2(len(axis.values))))
            code = _halved(coded, axis, depth)[axis.of_layer].astype(np.uint32)
            by_depth = _core.activity_gains(graph, code, depth)
            finest.append(code << np.uint32(most - depth))
            depths.append(max((n for n, gain in enumerate(by_depth, 1) if gain > 0), default=0))
            gains += by_depth
        while sum(depths) > most:
            depths[depths.index(max(depths))] -= 1
        window = np.zeros(coded.n_layers, dtype=np.uint32)
        for code, depth in zip(finest, depths, strict=True):
            window = window << np.uint32(depth) | code >> np.uint32(most - depth)
        gain = sum(gain for gain in gains if gain > 0) or max(gains, default=0)
        return cls(without_gaps(window), gain - math.log(len(gains) or 1))


def are_snapshots(coded: Coded) -> bool:
    """Whether the layers are so few and large that each can be a window."""
    return coded.n_layers <= min(1 << _MOST_HALVINGS, coded.edges_by_layer().sum() / _LEAST_EDGES)


def _halved(coded: Coded, axis: Axis, depth: int) -> Integers:
    """For each value, its place among 2^depth: one of its own, or else by equal shares of edges."""
    n_values = len(axis.values)
    edges = np.ones(n_values) if n_values <= 1 << depth else coded.edges_by_value(axis)
    return np.asarray((np.cumsum(edges) - edges / 2) * (1 << depth) // edges.sum(), np.int64)
