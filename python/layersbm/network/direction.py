"""Whether the edges have a direction: by the input's word, its column names or its symmetry."""

import numpy as np
import polars as pl

from layersbm.base.wording import counted, option
from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.cells.labels import is_gap
from layersbm.network.columns import Columns, name_a_direction, plain
from layersbm.network.given import ENDS, Given

_TYPES = "(?i)^(directed|undirected|mutual)$"
_ROUNDING = 1e-6  # relative, and enough for single precision
_DUST = 1e-14  # of the greatest entry: what rounding leaves of a zero


def settle_matrix(given: Given, asked: bool | None) -> None:
    """A missing entry is no edge, and a symmetric matrix holds each undirected edge twice."""
    if not given.is_matrix or given.nodes is None or given.table.is_empty():
        return
    table, nodes = given.table, given.nodes
    weight = table.get_column("weight", default=pl.repeat(1, table.height, eager=True))
    numbers, has_one_mode = weight.cast(pl.Float64, strict=False), "side" not in nodes.columns
    is_loop = (table["source"] == table["target"]) & has_one_mode
    is_missing = is_gap(weight) | (is_loop & numbers.is_infinite()).fill_null(False)
    is_kept = ~is_missing
    if gaps := int((is_missing & ~is_loop).sum()):
        given.doubts.append(
            f"The matrix has missing entries ({gaps:,}), each taken as no edge. If they are "
            "unobserved, the fit sees fewer edges than there are; if they are zeros, write 0."
        )
    stated = given.directed.all() if isinstance(given.directed, pl.Series) else given.directed
    if has_one_mode and stated is not False:
        half = None if asked else _half(table, nodes["node"], numbers.set(is_missing, np.nan))
        if half is not None and stated and asked is None:
            given.doubts.append(
                "The file lists every edge both ways, so it is symmetric and is taken as "
                f"undirected. To keep the directions, pass {option('directed', True)}."
            )
        elif asked is None:
            given.notes.append(f"The matrices are {'not ' * (half is None)}symmetric.")
        is_kept &= True if half is None else half
        given.directed = half is None if asked is None else asked
    given.keep(is_kept)
    given.is_matrix, numbers = False, numbers.filter(is_kept)
    if weight.dtype.is_float() and ((numbers % 1 == 0) & (numbers.abs() < 2**53)).all():
        given.put(weight=numbers.cast(pl.Int64))


def _half(table: pl.DataFrame, nodes: pl.Series, weight: pl.Series) -> pl.Series | None:
    """Flag one entry of each pair, if the matrix is symmetric but for rounding and missing ones."""
    row, column = (positions(nodes, table[end]) for end in ENDS)
    layer = table.get_column("layer", default=None)
    pair = np.minimum(row, column) * len(nodes) + np.maximum(row, column)
    entries = pl.DataFrame({"pair": pair, "layer": layer, "sign": np.sign(column - row)})
    entries, pairs = entries.with_columns(weight=weight), ["pair"] + ["layer"] * (layer is not None)
    own, sign = pl.col("weight"), pl.col("sign")
    dust = _DUST * own.filter(own.is_finite()).abs().max().fill_null(0)
    excess = (own * sign).sum().over(pairs)
    is_even = (sign == 0) | (excess.abs() <= _ROUNDING * weight.dtype.is_float() * own.abs() + dust)
    found = entries.select(is_even=is_even, is_unknown=excess.is_nan())
    # Where no entry is 0, a missing one may well stand for it, as in a pivot table.
    n_layers = 1 if layer is None else layer.n_unique()
    has_zeros = int((row != column).sum()) < n_layers * len(nodes) * (len(nodes) - 1)
    is_unknown = found["is_unknown"] & (has_zeros or 4 * found["is_unknown"].sum() < table.height)
    is_even_enough = is_unknown | weight.is_nan() | (found["is_even"] & ~found["is_unknown"])
    if min(row.min(), column.min()) < 0 or weight.has_nulls() or not is_even_enough.all():
        return None
    return pl.Series(row <= column) | is_unknown


def settle_direction(given: Given, columns: Columns, asked: bool | None) -> bool:
    """Believe the input, unless the user says otherwise."""
    types, stated = _type_column(given, columns), given.directed
    if stated is None and types is not None:
        stated = types.str.to_lowercase() == "directed"
    if isinstance(stated, pl.Series):
        if stated.n_unique() > 1:
            return _settle_mixed(given, columns, stated, asked, types)
        stated = bool(stated[0])
    if stated is None and asked is None and name_a_direction(*columns.ends):
        given.notes.append(f"The columns' names say directed; see {option('directed', False)}.")
        return True
    if None not in (stated, asked) and stated != asked:
        given.doubts.append(
            "The input is directed, and is taken as undirected as asked."
            if stated
            else "The input is undirected. As asked, each edge points the way it is listed."
        )
    return bool(stated) if asked is None else asked


def _type_column(given: Given, columns: Columns) -> pl.Series | None:
    """Gephi's `Type`, which says of each edge whether it is directed."""
    for name in columns.unused(given.table):
        column = given.table[name]
        if plain(name) == "type" and column.dtype in (pl.String, pl.Categorical, pl.Enum):
            text = column.cast(pl.String)
            if all(part.str.contains(_TYPES).all(ignore_nulls=False) for part in (text[:9], text)):
                return text
    return None


def _settle_mixed(
    given: Given, columns: Columns, stated: pl.Series, asked: bool | None, types: pl.Series | None
) -> bool:
    if asked is None:
        raise InputError(
            f"The input mixes {counted(int(stated.sum()), 'directed edge')} with "
            f"{int((~stated).sum()):,} undirected, and a network is one or the other. Pass "
            f"{option('directed', True)} to run each undirected edge both ways, or "
            f"{option('directed', False)} to drop all directions."
        )
    if asked:
        if types is not None:
            # Or the edges of this network would be doubled again in the next.
            given.put(pl.lit("Directed").alias(types.name))
        given.add_ways_back(~stated, *columns.ends)
        added = counted(given.table.height - len(stated), "undirected edge")
        given.notes.append(f"Added the way back of {added}.")
    return asked
