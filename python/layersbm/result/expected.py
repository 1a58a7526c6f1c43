"""The weight that a fit expects of an edge."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from layersbm.data.arrays import Integers
from layersbm.data.regression import Blocks
from layersbm.data.scales import Floats
from layersbm.data.solution import groups_of_rows

if TYPE_CHECKING:
    from layersbm.result.fit import Fit


def expected_weights(
    fit: Fit,
    ends: list[Integers],
    groups: list[Integers],
    layer: Integers | None,
    rng: np.random.Generator | None = None,
) -> Floats:
    """The median of each edge, in these layers or in any; or with `rng`, a draw."""
    counting, records = fit._tables.counting, fit.network._coded
    assert records.weight is not None
    if (weights := counting.weights) is None:
        return np.full(len(ends[0]), np.median(records.weight))
    bin_of_layer = fit._tables.bin_of_layer
    known = groups_of_rows(counting.coded, fit._tables.narrowed, weights.rows)
    known_bins = bin_of_layer[counting.layers][weights.places[2]]
    weighing = min(weights.weigh_plainly(known, known_bins), key=lambda each: each.nats)
    kind = Blocks(weighing.blocks.by_group, weighing.blocks.by_bin and layer is not None)
    seen, effects = (
        weights.block_keys(kind, known, known_bins, fit.n_groups),
        weighing.strengths.effects,
    )
    in_bin = ends[0] * 0 if layer is None else bin_of_layer[layer]
    keys, block = np.unique(
        np.append(seen, weights.block_keys(kind, groups, in_bin, fit.n_groups)), return_inverse=True
    )
    y = weighing.means(block[: len(seen)], len(keys))[block[len(seen) :]]
    counted = (
        None
        if layer is None
        else np.searchsorted(counting.layers, layer).clip(max=len(counting.layers) - 1)
    )
    for column in weights.effects_of(ends[0], ends[1], counted):
        y += np.append(effects, 0)[column.clip(max=len(effects))]
    return weights.scale.weight_at(
        y if rng is None else rng.normal(y, (weighing.squares / len(weights.rows)) ** 0.5)
    )
