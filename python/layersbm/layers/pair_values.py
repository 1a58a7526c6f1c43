"""Warn where repeated pairs will mislead a model that counts each of their records."""

from collections.abc import Iterable

import numpy as np

from layersbm.base.wording import option
from layersbm.data.arrays import Integers, ordered, tally
from layersbm.data.coded import Axis, Coded
from layersbm.data.grid import Plan
from layersbm.errors import warn
from layersbm.layers.repeats import misleading_repeats, pairs_recur
from layersbm.model import Model
from layersbm.network import Network

_SAMPLE_ROWS = 200_000
# Fewer values than this name no pairs: that they follow the pair is just block structure.
_LEAST_VALUES = 8
# Fewer repeats than these, in number and as a share of the edges, move no bin.
_LEAST_REPEATS, _LEAST_SHARE = 20, 0.1
# How often two edges of a pair may differ in value, against two edges taken at random.
_MOST_DIFFERING = 0.2


def warn_of_repeats(network: Network, model: Model, plans: Iterable[Plan]) -> None:
    """Warn if pairs recur, and of each searched axis on which repeated pairs share their value."""
    if model.repeats != "each":
        return
    if pairs_recur(network):
        warn(misleading_repeats(network, model))
    coded = network._coded
    searched = {number for plan in plans for number, given in enumerate(plan) if given is None}
    for axis in (coded.axes[number] for number in sorted(searched)):
        if len(axis.values) >= _LEAST_VALUES and (share := _share_of_echoes(coded, axis)):
            warn(
                f"{share:.0%} of the edges repeat a pair of nodes with the same {axis.column!r}, "
                "which seems to belong to the pair and not to the edge. Narrow bins then win just "
                "by naming pairs, so the search finds too many, and a higher max_bins makes it "
                f"worse. Keep one edge per pair with {option('repeats', 'once')}, or give the bins."
            )


def _share_of_echoes(coded: Coded, axis: Axis) -> float:
    """The share of edges that repeat a pair with its value; 0 if that is no rule, or no matter."""
    # A sample by this sum takes all edges of a pair or none.
    stride = len(coded.source) // _SAMPLE_ROWS | 1
    rows = np.flatnonzero((coded.source + coded.target) % stride == 0)
    source, target, value = coded.source[rows], coded.target[rows], axis.of_layer[coded.layer[rows]]
    count = None if coded.count is None else coded.count[rows]
    pair = ordered(source, target, coded.directed)
    by_pair, by_both = tally(pair, count)[1], tally([*pair, value], count)[1]
    n_edges = int(by_pair.sum())
    repeats, echoes = n_edges - len(by_pair), n_edges - len(by_both)
    if echoes < max(_LEAST_REPEATS, _LEAST_SHARE * n_edges):
        return 0.0
    differing = 1 - _couples(by_both) / _couples(by_pair)
    by_chance = 1 - _couples(tally([value], count)[1]) / _couples(np.array([n_edges]))
    is_rule = differing < _MOST_DIFFERING * by_chance and echoes > repeats / 2
    return echoes / n_edges if is_rule else 0.0


def _couples(counts: Integers) -> float:
    return float(np.sum(counts * (counts - 1.0)))
