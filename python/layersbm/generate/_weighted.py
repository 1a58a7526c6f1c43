"""Networks whose groups show only in the weights. With one group there is nothing to find."""

from collections.abc import Sequence
from numbers import Real

import numpy as np
import polars as pl
from numpy.typing import NDArray

from layersbm.base.checks import checks_keywords
from layersbm.errors import InputError
from layersbm.generate._draw import Integers, equal_groups, seeded
from layersbm.generate._truth import Planted, group_table, labelled_edges


@checks_keywords
def flows(
    *,
    nodes: int = 60,
    edges: int | None = None,
    groups: int = 4,
    noise: float = 1.0,
    factors: Sequence[float] = (4,),
    seed: int | None = None,
) -> Planted:
    """Plant groups in trade: a weight grows with the size of both nodes, and is greater within one.

    Args:
        nodes: How many nodes.
        edges: How many pairs each layer has, drawn at random. By default, all.
        groups: How many groups, of equal size.
        noise: The standard deviation of a weight's logarithm.
        factors: For each layer, how many times greater a weight is within a group.
        seed: The same seed gives the same network.
    """
    rng = seeded(seed, {}, nodes=nodes, groups=groups, edges=1 if edges is None else edges)
    if nodes < 2 or not isinstance(noise, Real) or noise < 0:
        raise InputError("flows needs two nodes or more, and a noise of 0 or more.")
    if np.ndim(factors) != 1 or not len(factors) or min(factors) <= 0:
        raise InputError(f"factors must list a positive number for each layer, not {factors!r}.")
    group, size, tables = equal_groups(nodes, groups, rng), rng.lognormal(0, 1, nodes), []
    for layer, factor in enumerate(factors):
        if edges is None:
            source, target = np.triu_indices(nodes, 1)
        else:
            source = rng.integers(nodes, size=edges)
            target = (source + rng.integers(1, nodes, size=edges)) % nodes
        weight = 1000 * size[source] * size[target] * rng.lognormal(0, noise, len(source))
        weight[group[source] == group[target]] *= factor
        tables.append(_table(group, source, target, layer, weight))
    return Planted(pl.concat(tables), group_table(group), False)


@checks_keywords
def correlations(
    *, nodes: int = 80, groups: int = 4, samples: int = 300, seed: int | None = None
) -> Planted:
    """Plant groups in the correlations of series, each of which follows its group's a little.

    Args:
        nodes: How many series.
        groups: How many groups, of equal size. With one, the series are pure noise.
        samples: How long each series is.
        seed: The same seed gives the same network.
    """
    rng = seeded(seed, {}, nodes=nodes, groups=groups, samples=samples)
    if min(nodes, samples) < 2:
        raise InputError("correlations needs at least two nodes and two samples.")
    group = equal_groups(nodes, groups, rng)
    shared = rng.normal(size=(groups, samples))[group] * (0.5 if groups > 1 else 0)
    matrix = np.asarray(np.corrcoef(shared + rng.normal(size=(nodes, samples))))
    source, target = np.triu_indices(nodes, 1)
    return Planted(
        _table(group, source, target, 0, matrix[source, target]), group_table(group), False
    )


def _table(
    group: Integers, source: Integers, target: Integers, layer: int, weight: NDArray[np.float64]
) -> pl.DataFrame:
    layers = pl.Series("layer", np.full(len(source), layer))
    table = labelled_edges(source, target, layers, group[source], group[target])
    return table.insert_column(3, pl.Series("weight", weight))
