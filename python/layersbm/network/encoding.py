"""Turn a checked edge table into integer arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.data.coded import Axis, Coded, Codes
from layersbm.errors import InputError
from layersbm.network.columns import Columns
from layersbm.network.given import SIDES as SIDES
from layersbm.network.labels import encode_events, encode_labels, encode_values
from layersbm.network.layer_order import encode_layers
from layersbm.network.limits import check_limit


def encode(
    edges: pl.DataFrame,
    columns: Columns,
    nodes: pl.DataFrame | None,
    directed: bool,
    has_sides: bool,
    order: Sequence[Any],
) -> tuple[pl.Series, Coded]:
    """Return the nodes in the order of their codes, and the coded rows.

    With sides, the sources come first and have type 0, and the targets are other nodes.
    """
    ends, types = [edges[columns.source], edges[columns.target]], None
    if not has_sides:
        labels, (source, target) = _encode_nodes(ends, nodes)
    else:
        listed = [None if nodes is None else nodes.filter(side=side) for side in SIDES]
        (first, (source,)), (second, (target,)) = map(_encode_nodes, (ends[:1], ends[1:]), listed)
        labels, target = pl.concat(_in_one_dtype([first, second])), target + np.uint32(len(first))
        types = np.repeat(np.arange(2, dtype=np.uint32), [len(first), len(second)])
    weight = None if columns.weight is None else edges[columns.weight].cast(pl.Float64).to_numpy()
    count = None if columns.count is None else edges[columns.count].cast(pl.UInt32).to_numpy()
    if count is None or count.all():
        layer, axes = _encode_axes(edges, columns, order)
    else:
        # A row that stands for no edge makes no layer; its code is never looked at.
        holds_edge = count > 0
        layer = np.zeros(edges.height, dtype=np.uint32)
        layer[holds_edge], axes = _encode_axes(edges.filter(holds_edge), columns, order)
    n_layers = len(axes[0].of_layer) if axes else 1
    check_limit("nodes", len(labels))
    check_limit("layers", n_layers)
    events = None if columns.event is None else encode_events(edges[columns.event])
    rows, sizes = (source, target, layer, count), (len(labels), n_layers)
    return labels, Coded(*rows, *sizes, axes, directed, weight, types, events)


def _encode_nodes(
    ends: list[pl.Series], nodes: pl.DataFrame | None
) -> tuple[pl.Series, list[Codes]]:
    given = ends if nodes is None else [*ends, nodes["node"]]
    labels, codes = encode_labels(_in_one_dtype(given))
    if nodes is not None:
        unlisted = np.ones(len(labels), dtype=np.bool_)
        unlisted[codes[-1]] = False
        if unlisted.any():
            strangers = labels.filter(unlisted)
            raise InputError(
                f"The edges name the node {quoted(strangers[0])}, which {option('nodes')} "
                f"leaves out ({len(strangers):,} in all). List every node there."
            )
    return labels.alias("node"), codes[: len(ends)]


def _in_one_dtype(columns: list[pl.Series]) -> list[pl.Series]:
    """Cast to the first column's dtype where that loses nothing, or else to one that does not."""
    if len({column.dtype for column in columns}) == 1:
        return columns
    texts = [c.cast(pl.String) for c in columns if c.dtype in (pl.String, pl.Categorical, pl.Enum)]
    if texts and not any(text.str.ends_with(".0").any() for text in texts):
        # Beside "1", the float 1.0 is that node, and not "1.0".
        columns = [_without_point(c) if c.dtype.is_float() else c for c in columns]
    for dtype in (*(column.dtype for column in columns), pl.Int64(), pl.Int128()):
        try:
            cast = [column.cast(dtype) for column in columns]
            if all(
                new.dtype == old.dtype or new.cast(old.dtype).equals(old)
                for new, old in zip(cast, columns, strict=True)
            ):
                return cast
        except pl.exceptions.PolarsError:
            continue
    return [column.cast(pl.String) for column in columns]


def _without_point(floats: pl.Series) -> pl.Series:
    whole = floats.cast(pl.Int64, strict=False)
    return whole.cast(pl.String).zip_with(whole.eq_missing(floats), floats.cast(pl.String))


def _encode_axes(
    edges: pl.DataFrame, columns: Columns, order: Sequence[Any]
) -> tuple[Codes, tuple[Axis, ...]]:
    found: list[tuple[str, bool, pl.Series, Codes]] = []
    if columns.layer is not None:
        found.append((columns.layer, False, *encode_layers(edges[columns.layer], order)))
    found += [(name, True, *encode_values(edges[name])) for name in columns.ordered]
    if not found:
        return np.zeros(edges.height, dtype=np.uint32), ()
    layer, positions = found[0][3], [np.arange(len(found[0][2]), dtype=np.uint32)]
    if len(found) == 2:
        width, cell = len(found[1][2]), layer.astype(np.int64)
        cell *= width
        cell += found[1][3]
        cells, layer = encode_values(pl.Series(cell))
        positions = [part.cast(pl.UInt32).to_numpy() for part in (cells // width, cells % width)]
    return layer, tuple(
        Axis(name, ordered, values.alias(name), of_layer)
        for (name, ordered, values, _), of_layer in zip(found, positions, strict=True)
    )
