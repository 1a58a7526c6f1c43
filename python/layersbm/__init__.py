"""Groups, bins and change points in layered, edge-valued and time-varying networks."""

from layersbm.errors import InputError, LayerSBMError, LayerSBMWarning

__all__ = [
    "InputError",
    "LayerSBMError",
    "LayerSBMWarning",
]
