"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

from layersbm import generate
from layersbm.errors import InputError, Interrupted, LayerSBMError, LayerSBMWarning
from layersbm.fitting import fit, score
from layersbm.io import read
from layersbm.model import Model
from layersbm.network import Network
from layersbm.result.fit import Fit

__all__ = [
    "Fit",
    "InputError",
    "Interrupted",
    "LayerSBMError",
    "LayerSBMWarning",
    "Model",
    "Network",
    "fit",
    "generate",
    "read",
    "score",
]
