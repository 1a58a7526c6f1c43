"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

import importlib as _importlib
import typing as _typing

from layersbm import generate, predict
from layersbm.agreement import Agreement, compare
from layersbm.batch import Batch, fit_many
from layersbm.errors import InputError, Interrupted, LayerSBMError, LayerSBMWarning, OutputError
from layersbm.fitting import fit, score
from layersbm.io import read
from layersbm.layers.selection import select
from layersbm.model import Model
from layersbm.network import Network
from layersbm.posterior.result import Posterior
from layersbm.posterior.sampling import sample
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking
from layersbm.storage.saving import load

__version__ = "0.1.0"

__all__ = [
    "Agreement",
    "Batch",
    "Fit",
    "InputError",
    "Interrupted",
    "LayerSBMError",
    "LayerSBMWarning",
    "Model",
    "Network",
    "OutputError",
    "Posterior",
    "Ranking",
    "compare",
    "fit",
    "fit_many",
    "generate",
    "load",
    "predict",
    "read",
    "sample",
    "score",
    "select",
]

if _typing.TYPE_CHECKING:
    from layersbm import plot as plot
else:

    def __getattr__(name):
        """Import `plot`, and with it Matplotlib, only when it is used."""
        if name == "plot":
            return _importlib.import_module("layersbm.plot")
        raise AttributeError(f"module 'layersbm' has no attribute {name!r}")
