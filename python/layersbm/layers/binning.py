"""The search for bins, in turns with the search for groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from layersbm.coded import Solution
from layersbm.errors import LayerSBMError

if TYPE_CHECKING:
    from layersbm.search.search import Search


def search_bins(search: Search, start: Solution | None) -> Solution:
    """Find the groups, and the bins of each axis for which `search.plan` has None."""
    raise LayerSBMError("Bins cannot be searched yet: give bins=.")
