"""From a table of edges to a checked `Network`, and to the integer arrays of the core."""

from layersbm.network.columns import Columns
from layersbm.network.network import Network, restore

__all__ = ["Columns", "Network", "restore"]
