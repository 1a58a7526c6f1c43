"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

from layersbm import generate
from layersbm.errors import InputError, LayerSBMError, LayerSBMWarning
from layersbm.io import read
from layersbm.network import Network

__all__ = [
    "InputError",
    "LayerSBMError",
    "LayerSBMWarning",
    "Network",
    "generate",
    "read",
]
