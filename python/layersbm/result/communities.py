"""The communities that go with a fit's groups (docs/communities.md)."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from layersbm import _core
from layersbm.data.arrays import Integers, count_of
from layersbm.data.solution import Solution, groups_of_rows, n_groups_of, standardised

if TYPE_CHECKING:
    from layersbm.result.tables import Tables

# Borders run through a continuum if ties across them share nearly as many neighbours as those
# within, and their ends have over twice their community's share of such ties.
_CLOSE, _RIM = 0.6, 2.0


class Communities:
    def __init__(self, tables: Tables) -> None:
        self._tables, self._coded, self._solution = tables, tables.coded, tables.solution
        self._n_groups = n_groups_of(self._solution)
        self._is_plain = self._solution.ends is None and self._solution.paths is None

    @cached_property
    def solution(self) -> Solution:
        """With the communities as its groups, numbered largest first."""
        solution, types = self._solution, self._coded.types
        if self._tables.model.assortative:
            return solution
        n_roots = 1 if types is None else count_of(types)
        if self._n_groups <= n_roots:
            joined = np.zeros(self._n_groups, dtype=np.uint32)
        elif self._is_plain:
            joined, resolution = self._ties.joined(solution.levels[0])
            if joined.any():
                labels = self._ties.settled(joined[solution.levels[0]], resolution)
                found = standardised(self._coded, replace(solution, levels=(labels,)))
                # If the groups are the communities, the block model has placed their nodes better.
                if not n_groups_of(found) == count_of(joined) == self._n_groups:
                    return found
        else:
            joined, _ = self._ties.joined(np.arange(self._n_groups, dtype=np.uint32))
        return standardised(self._coded, solution.merged(joined, ()))

    @property
    def count(self) -> int:
        return n_groups_of(self.solution)

    @cached_property
    def _ties(self) -> _core.Ties:
        """Among the nodes; or among the groups, where a node may have several."""
        coded, tables = self._coded, self._tables
        rows = np.flatnonzero(coded.edges_by_row())
        ends: list[Integers] = [coded.source[rows], coded.target[rows]]
        windows = tables.problem.windows.of_layer if coded.n_layers > 1 else np.zeros(1, np.uint32)
        place = np.searchsorted(tables.counting.layers, np.arange(coded.n_layers))
        columns = [windows[place.clip(max=len(windows) - 1)][coded.layer[rows]]] * 2
        has_sides = False
        if coded.types is not None and count_of(coded.types) == 2:
            sides = [coded.types[end] for end in ends]
            if has_sides := bool((sides[0] != sides[1]).all()):
                columns = [2 * columns[0] + side for side in sides]
        amounts = coded.edges_by_row()[rows].astype(np.float64)
        if coded.weight is not None:
            amounts = coded.weight[rows].clip(0)
            amounts /= np.median(amounts[amounts > 0]) if amounts.any() else 1
        if not self._is_plain:
            ends = groups_of_rows(coded, self._solution, rows)
        n_items = coded.n_nodes if self._is_plain else self._n_groups
        codes = [each.astype(np.uint32, copy=False) for each in (*ends, *columns)]
        return _core.Ties(n_items, codes, amounts, has_sides)

    @cached_property
    def are_patches(self) -> bool:
        """Whether they only cut a continuum into pieces."""
        if self.count == 1 or not self._is_plain or self._coded.weight is not None:
            return False
        closeness, rim = self._ties.borders(self.solution.levels[0])
        return closeness > _CLOSE and rim > _RIM
