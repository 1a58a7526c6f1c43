"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

import importlib as _importlib
import typing as _typing

from layersbm.errors import InputError, Interrupted, LayerSBMError, LayerSBMWarning, OutputError
from layersbm.fitting import fit, score
from layersbm.io import read
from layersbm.model import Model
from layersbm.network import Network
from layersbm.result.fit import Fit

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

# Imported when first used, which keeps `import layersbm` quick and Matplotlib optional.
_HOME_OF = {
    "Agreement": "agreement",
    "Batch": "batch",
    "Posterior": "posterior.result",
    "Ranking": "result.ranking",
    "compare": "agreement",
    "fit_many": "batch",
    "generate": "generate",
    "load": "storage.saving",
    "plot": "plot",
    "predict": "predict",
    "sample": "posterior.sampling",
    "select": "layers.selection",
}

if _typing.TYPE_CHECKING:
    from layersbm import generate, predict
    from layersbm import plot as plot
    from layersbm.agreement import Agreement, compare
    from layersbm.batch import Batch, fit_many
    from layersbm.layers.selection import select
    from layersbm.posterior.result import Posterior
    from layersbm.posterior.sampling import sample
    from layersbm.result.ranking import Ranking
    from layersbm.storage.saving import load
else:

    def __getattr__(name):
        if name not in _HOME_OF:
            raise AttributeError(f"module 'layersbm' has no attribute {name!r}")
        home = _importlib.import_module(f"layersbm.{_HOME_OF[name]}")
        return home if _HOME_OF[name] == name else getattr(home, name)

    def __dir__():
        return sorted({*__all__, *_HOME_OF, *(n for n in globals() if n.startswith("__"))})
