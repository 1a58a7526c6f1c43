"""Which records a model counts (docs/repeats.md). They follow from the network alone."""

from dataclasses import replace

import numpy as np

from layersbm import _core
from layersbm.data.correlations import DENSE
from layersbm.data.counting import Counting, Echoes, Pairs, Thinned
from layersbm.data.weights import fill_of_matrices
from layersbm.model import Model
from layersbm.network import Network
from layersbm.search.job import available_cores
from layersbm.search.problem import build_graph
from layersbm.search.watch import watch

_NEARLY_ALL = 0.95


def counting_of(network: Network, model: Model) -> Counting:
    """The edges that a model weighs, which are drawn once for each network."""
    ways = {"each": _each, "once": _once, "runs": _runs, "auto": _fresh, "onsets": _onsets}
    return network._remembered(ways[model.repeats])


def settled(
    model: Model, network: Network, threads: int | None = None, beside_moving: bool = False
) -> Model:
    """The model with "each" in place of `repeats="auto"` if no record is an echo, and with "onsets"
    if ties last and it is moving, or ranked `beside_moving` groups.
    """
    if model.repeats not in ("auto", "onsets"):
        return model
    if _fresh.__name__ not in network._derived:
        control = _core.Control(threads or available_cores())
        found = watch(
            lambda: _fresh(network, control),
            stop=control.stop,
            status=lambda: (0, "looking for echoes"),
            progress=None,
            has_result=False,
        )
        remember(network, found)
    fresh = network._remembered(_fresh)
    if not isinstance(fresh, Thinned):
        return replace(model, repeats="each")
    if (model.moving or beside_moving) and network._remembered(_onsets) is not fresh:
        return replace(model, repeats="onsets")
    return model


def remember(network: Network, fresh: Counting) -> None:
    """Make these the records that count under `repeats="auto"`."""
    network._derived[_fresh.__name__] = fresh
    network._derived.pop(_onsets.__name__, None)


def _each(network: Network) -> Counting:
    return Counting(network._coded)


def _once(network: Network) -> Counting:
    return Thinned(network._coded, Pairs(network._coded))


def _runs(network: Network) -> Counting:
    return Thinned(network._coded, Pairs(network._coded, by_runs=True))


def _onsets(network: Network) -> Counting:
    fresh = network._remembered(_fresh)
    if isinstance(fresh, Thinned) and (pairs := fresh.pairs.at_onsets(fresh.records)):
        return Thinned(fresh.records, pairs, fresh.echoes)
    return fresh


def _is_whole_panel(network: Network) -> bool:
    """Whether each layer weighs every pair by design. The weights term minds what lasts in them."""
    records = network._coded
    if records.weight is None or records.events is not None or records.n_layers == 1:
        return False
    if not DENSE < (fill := fill_of_matrices(records)) < _NEARLY_ALL:
        return fill >= _NEARLY_ALL
    # Correlations that were rounded to 0 leave gaps.
    weights = network._remembered(_each).weights
    return weights is not None and weights.samples is not None


def _fresh(network: Network, control: _core.Control | None = None) -> Counting:
    records, control = network._coded, control or _core.Control(available_cores())
    if _is_whole_panel(network):
        return network._remembered(_each)
    # A weight is news even on a tie that returns another, or closes a triangle.
    ties_echo = records.weight is None
    events, eligible = None, records.count
    if records.events is not None or (ties_echo and network._columns.time and records.n_layers > 1):
        rows = [records.source, records.target, records.layer, records.edges_by_row()]
        if found := _core.events(records.n_nodes, rows, records.events, control):
            events, tree = found
            eligible = tree if ties_echo else eligible
    pairs = replace(records, layer=np.zeros_like(records.layer), n_layers=1, count=eligible)
    objective = _core.Objective(
        independent=False,
        degree_corrected=True,
        nested=True,
        priors="conditional",
        type_pairs=len(network._remembered(_each).type_pairs[0]),
    )
    fresh, opened = _core.echoes(build_graph(pairs, control.threads), objective, ties_echo, control)
    if events is None and fresh.sum() == network.n_edges:
        return network._remembered(_each)
    return Thinned(records, Pairs(records, eligible), Echoes(fresh, *opened, events))
