"""Files in."""

from layersbm.io.reading import as_network, read

__all__ = ["as_network", "read"]
