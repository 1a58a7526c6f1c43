"""The objective and the search with overlapping groups."""

from __future__ import annotations

from typing import TYPE_CHECKING

from layersbm.coded import Solution
from layersbm.errors import LayerSBMError

if TYPE_CHECKING:
    from layersbm.search.problem import Problem
    from layersbm.search.search import Search


def overlap_terms(problem: Problem, solution: Solution) -> dict[str, float]:
    """Every term but `bins` of a solution with `ends`."""
    raise LayerSBMError("Overlapping groups cannot be scored yet.")


def search_overlap(search: Search, start: Solution | None) -> Solution:
    """Return a solution with `ends`. `start` may have them or not."""
    raise LayerSBMError("Overlapping groups cannot be searched yet.")
