"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

import importlib as _importlib
import typing as _typing

from layersbm._core import __version__ as __version__
from layersbm.errors import InputError, Interrupted, LayerSBMError, LayerSBMWarning, OutputError
from layersbm.fitting.fit import fit, score
from layersbm.io import read
from layersbm.model import Model
from layersbm.network import Network
from layersbm.result.fit import Fit

# Imported when first used, which keeps `import layersbm` quick and Matplotlib optional.
_HOME_OF = {
    "Agreement": "fitting.agreement",
    "Batch": "batch",
    "Cohorts": "fitting.cohorts",
    "Posterior": "posterior.result",
    "Ranking": "result.ranking",
    "compare": "fitting.agreement",
    "compare_cohorts": "fitting.cohorts",
    "fit_many": "batch",
    "generate": "generate",
    "load": "storage.saving",
    "plot": "plot",
    "predict": "predict",
    "sample": "posterior.sampling",
    "select": "fitting.select",
}

__all__ = ["Fit", "Model", "Network", "fit", "read", "score", *sorted(_HOME_OF.keys() - {"plot"})]
__all__ += ["InputError", "Interrupted", "LayerSBMError", "LayerSBMWarning", "OutputError"]

if _typing.TYPE_CHECKING:
    from layersbm import generate as generate
    from layersbm import plot as plot
    from layersbm import predict as predict
    from layersbm.batch import Batch as Batch
    from layersbm.batch import fit_many as fit_many
    from layersbm.fitting.agreement import Agreement as Agreement
    from layersbm.fitting.agreement import compare as compare
    from layersbm.fitting.cohorts import Cohorts as Cohorts
    from layersbm.fitting.cohorts import compare_cohorts as compare_cohorts
    from layersbm.fitting.select import select as select
    from layersbm.posterior.result import Posterior as Posterior
    from layersbm.posterior.sampling import sample as sample
    from layersbm.result.ranking import Ranking as Ranking
    from layersbm.storage.saving import load as load
else:

    def __getattr__(name):
        if name not in _HOME_OF:
            raise AttributeError(f"module 'layersbm' has no attribute {name!r}")
        home = _importlib.import_module(f"layersbm.{_HOME_OF[name]}")
        return home if _HOME_OF[name] == name else getattr(home, name)

    def __dir__():
        return sorted({*__all__, *_HOME_OF, *(n for n in globals() if n.startswith("__"))})
