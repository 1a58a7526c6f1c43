"""Optional dependencies, imported when they are used."""

from __future__ import annotations

import importlib
from typing import Any

from layersbm.errors import LayerSBMError


class MissingExtra(LayerSBMError, ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module}, which is not installed: pip install 'layersbm[{extra}]'"
        ) from error
