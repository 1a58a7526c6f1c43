"""Optional dependencies, imported when they are used."""

import importlib
from contextvars import ContextVar
from typing import Any

from layersbm.errors import LayerSBMError

detached_figures = ContextVar("detached", default=False)
"""Set while figures are made that no window or notebook shows, and that need no closing."""


class MissingExtra(LayerSBMError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module}, which is not installed. Where layersbm is installed, "
            f"pip install 'layersbm[{extra}]' adds it."
        ) from error
