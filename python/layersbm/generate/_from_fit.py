"""Draw a new network from a fitted model."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords
from layersbm.data.arrays import count_of, spans, tally
from layersbm.data.solution import mixtures, with_overlap
from layersbm.errors import checked_kind
from layersbm.generate._draw import Integers, Urn
from layersbm.network import Network
from layersbm.result.expected import expected_weights
from layersbm.result.fit import Fit
from layersbm.search.options import check_seed


@checks_keywords
def from_fit(fit: Fit, *, seed: int | None = None) -> Network:
    """Draw a network from a fit: the same groups and counts, with the edges rewired.

    Each layer keeps its number of edges, and each bin its counts between groups. Under degree
    correction each node keeps its degree too: in each bin for independent layers, and in total
    otherwise; given who is active, in each window too. Without it, an edge falls on any member of
    a group (for independent layers, any that has an edge in that bin). Parallel edges and loops
    may arise. Only the counted edges are drawn anew: echoes are left out. Weights are drawn around
    the strengths of the two nodes and the mean of their block.

    Args:
        fit: A fit under any model.
        seed: The same seed gives the same network.

    Returns:
        A network with the same nodes and axes, and one row for each edge.
    """
    checked_kind(fit, Fit, "from_fit needs a Fit")
    rng = np.random.default_rng(check_seed(seed))
    network, coded = fit.network, fit.network._coded
    ends = with_overlap(coded, fit._solution).ends
    assert ends is not None
    times = ends.count if fit.model.repeats == "each" else fit._tables.counting.counted[ends.row]
    row = np.repeat(ends.row, times)
    node = np.stack([coded.source[row], coded.target[row]]).astype(np.int64)
    group = np.repeat([ends.source_group, ends.target_group], times, axis=1).astype(np.int64)
    in_bin = fit._tables.bin_of_layer[coded.layer[row]].astype(np.int64)
    scope = in_bin if fit._outcome.degrees_by_bin else np.zeros_like(in_bin)
    if fit.model.priors == "conditional":
        layer = np.searchsorted(fit._tables.counting.layers, coded.layer[row])
        window = fit._tables.problem.windows.of_layer[layer]
        scope = in_bin = in_bin * count_of(window) + window

    if fit.model.degree_corrected:
        side = np.array([[0], [int(coded.directed)]])
        pool = (scope * (group.max() + 1) + group) * 2 + side
        node = _shuffled_within(node.ravel(), pool.ravel(), rng).reshape(2, -1)
    else:
        node = _any_members(fit, node, group, scope, rng)
    # Within a bin the models deal the layers at random, whatever the groups.
    row = _shuffled_within(row, in_bin, rng)

    columns = replace(network._columns, count=None, event=None)
    edges = network.nodes.gather(node[0]).to_frame(columns.source)
    edges = edges.with_columns(
        network.nodes.gather(node[1]).alias(columns.target),
        *(
            axis.values.gather(axis.of_layer[coded.layer[row]]).alias(axis.column)
            for axis in coded.axes
        ),
    )
    if columns.weight is not None:
        drawn = expected_weights(fit, list(node), list(group), coded.layer[row], rng)
        edges = edges.with_columns(pl.Series(columns.weight, drawn))
    return network._with_edges(edges[np.argsort(row, kind="stable")], columns)


def _shuffled_within(items: Any, pool: Integers, rng: np.random.Generator) -> Any:
    """Permute the items of each pool among the places of that pool."""
    pool = pool.astype(np.min_scalar_type(pool.max()))  # short integers sort in linear time
    dealt = rng.permutation(len(items))
    shuffled = np.empty_like(items)
    shuffled[np.argsort(pool, kind="stable")] = items[dealt[np.argsort(pool[dealt], kind="stable")]]
    return shuffled


def _any_members(
    fit: Fit, node: Integers, group: Integers, scope: Integers, rng: np.random.Generator
) -> Integers:
    """Move each end to a member of its group, drawn uniformly among those in its scope."""
    coded = fit.network._coded
    member, its_group, _ = mixtures(coded, with_overlap(coded, fit._solution))
    its_scope = np.zeros_like(member)
    if fit.model.moving:
        member, its_scope, its_group, _ = fit._tables.coded_memberships
    elif fit._outcome.degrees_by_bin:
        (present, where), _ = tally([node.ravel(), np.tile(scope, 2)])
        # Each node that is present in a scope brings all its groups there.
        first, stop = (np.searchsorted(member, present, side) for side in ("left", "right"))
        owner, at = spans(first, stop)
        member, its_group, its_scope = member[at], its_group[at], where[owner]
    n_groups = int(its_group.max()) + 1
    pools, pool = np.unique(its_scope * n_groups + its_group, return_inverse=True)
    drawn = Urn(pool).draw(np.searchsorted(pools, scope * n_groups + group), rng)
    return member[drawn].astype(np.int64)
