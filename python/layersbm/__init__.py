"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

from layersbm import generate
from layersbm.batch import Batch, fit_many
from layersbm.errors import InputError, Interrupted, LayerSBMError, LayerSBMWarning, OutputError
from layersbm.fitting import fit, score
from layersbm.io import read
from layersbm.layers.selection import select
from layersbm.model import Model
from layersbm.network import Network
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking
from layersbm.storage.saving import load

__version__ = "0.1.0"

__all__ = [
    "Batch",
    "Fit",
    "InputError",
    "Interrupted",
    "LayerSBMError",
    "LayerSBMWarning",
    "Model",
    "Network",
    "OutputError",
    "Ranking",
    "fit",
    "fit_many",
    "generate",
    "load",
    "read",
    "score",
    "select",
]
