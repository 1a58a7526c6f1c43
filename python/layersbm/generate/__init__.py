"""Synthetic networks: benchmarks with a planted truth, and draws from a fit."""

from layersbm.generate._benchmarks import (
    drifting,
    hidden_groups,
    overlapping_layers,
    planted,
    regimes,
)
from layersbm.generate._from_fit import from_fit
from layersbm.generate._moving import snapshots
from layersbm.generate._records import contacts, counts, messages, multiplex, shifted
from layersbm.generate._truth import Planted
from layersbm.generate._weighted import correlations, flows

__all__ = [
    "Planted",
    "contacts",
    "correlations",
    "counts",
    "drifting",
    "flows",
    "from_fit",
    "hidden_groups",
    "messages",
    "multiplex",
    "overlapping_layers",
    "planted",
    "regimes",
    "shifted",
    "snapshots",
]
