"""Synthetic networks: benchmarks with a planted truth."""

from layersbm.generate._benchmarks import (
    drifting,
    hidden_groups,
    overlapping_layers,
    planted,
    regimes,
)
from layersbm.generate._truth import Planted

__all__ = ["Planted", "drifting", "hidden_groups", "overlapping_layers", "planted", "regimes"]
