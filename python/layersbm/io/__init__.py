"""Files and other libraries' objects, in and out."""

from layersbm.io.reading import read

__all__ = ["read"]
