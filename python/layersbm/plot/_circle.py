"""The geometry of the circle: where nodes and branches sit, and how an edge follows the tree."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from layersbm.data.arrays import Integers
from layersbm.plot._canvas import Floats
from layersbm.plot._tree import Tree

Points: TypeAlias = NDArray[np.complex128]

STEPS = 33
"""Points along a curve; odd, so that its halves share the middle one."""
_TIGHTNESS = 0.85  # Holten's β: 0 draws chords, 1 follows the tree.


def at_turn(turn: Floats) -> Points:
    """Clockwise from the top of the unit circle."""
    return np.asarray(1j * np.exp(-2j * np.pi * turn))


def xy(points: Points) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


class Circle:
    def __init__(self, tree: Tree, group: Integers, degree: Integers) -> None:
        self._tree, self._group = tree, group
        sizes = np.bincount(group, minlength=len(tree.order))[tree.order]
        gaps = tree.parting() ** 0.8
        gaps *= len(group) * min(0.014 * len(sizes), 0.16) / max(gaps.sum(), 1)
        whole = len(group) + gaps.sum()
        stops = (np.cumsum(sizes + gaps) - gaps[0] / 2) / whole
        starts = stops - sizes / whole
        self.start, self.stop = starts[tree.place], stops[tree.place]
        """The arc of each group, in turns."""
        rank = np.argsort(np.lexsort((-degree, tree.place[group])))
        before = (np.cumsum(sizes) - sizes)[tree.place]
        self.nodes = at_turn(self.start[group] + (rank - before[group] + 0.5) / whole)
        self.forks = np.zeros(tree.ancestors.shape, dtype=np.complex128)
        """Where each entry of `Tree.ancestors` sits."""
        for level in range(len(self.forks) - 1):
            first, after = tree.branches(level)
            low, high = starts[first], stops[after - 1]
            # By width and not by level, so that a deep tree does not crowd the rim.
            at = 0.8 * (1 - (high - low)) ** 2 * at_turn((low + high) / 2)
            self.forks[level, tree.order] = np.repeat(at, after - first)

    def curves(self, source: Integers, target: Integers) -> Floats:
        """Bundle edges (Holten 2006): splines steered by the path through the tree."""
        a, b = self._group[source], self._group[target]
        climbs = (self._tree.ancestors[:, a] != self._tree.ancestors[:, b]).sum(axis=0)
        curves = np.empty((len(source), STEPS), dtype=np.complex128)
        for climb in np.unique(climbs):
            these = climbs == climb
            start, end = self.nodes[source[these]], self.nodes[target[these]]
            # The fork that two groups share is skipped, or all bundles would meet in it.
            up, down = self.forks[: max(climb, 1), a[these]], self.forks[:climb, b[these]]
            path = np.vstack([start, up, down[::-1], end])
            chord = np.linspace(start, end, len(path))
            curves[these] = (_spline(len(path)) @ (chord + _TIGHTNESS * (path - chord))).T
        return xy(curves)


def _spline(controls: int) -> Floats:
    """The weights of a clamped B-spline on its control points, at each step (Cox–de Boor)."""
    degree = min(5, controls - 1)
    knots = np.pad(np.linspace(0, 1, controls - degree + 1), degree, mode="edge")
    t = np.linspace(0, 1 - 1e-9, STEPS)[:, None]
    weights = ((knots[:-1] <= t) & (t < knots[1:])).astype(np.float64)
    for d in range(1, degree + 1):
        rising = (t - knots[:-d]) / np.maximum(knots[d:] - knots[:-d], 1e-12)
        weights = (rising * weights)[:, :-1] + ((1 - rising) * weights)[:, 1:]
    return weights
