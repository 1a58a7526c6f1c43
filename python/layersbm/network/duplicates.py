"""Direction, and edges that are listed more than once."""

import numpy as np
import polars as pl

from layersbm.base.wording import counted, option
from layersbm.data.arrays import ordered
from layersbm.data.coded import Coded
from layersbm.data.counting import pair_keys
from layersbm.errors import InputError
from layersbm.network.columns import Columns, plain
from layersbm.network.given import Given

_SAMPLE = 50_000
_TYPES = "(?i)^(directed|undirected|mutual)$"
# Chance pairs up far fewer, unless every pair of nodes has hundreds of edges.
_MIRRORED_SHARE = 0.95


def settle_direction(given: Given, columns: Columns, asked: bool | None) -> bool:
    """Believe the input, unless the user says otherwise."""
    stated = _in_type_column(given, columns) if given.directed is None else given.directed
    if given.mirrored and asked:
        return _settle_mixed(given, columns, pl.repeat(False, len(given.table), eager=True), asked)
    if isinstance(stated, pl.Series):
        if stated.n_unique() > 1:
            return _settle_mixed(given, columns, stated, asked)
        stated = bool(stated[0])
    if asked is None:
        return bool(stated)
    if stated is not None and stated != asked:
        given.doubts.append(
            "The input is directed, and is taken as undirected as asked."
            if stated
            else "The input is undirected. As asked, each edge points the way it is listed."
        )
    return asked


def _type_column(given: Given, columns: Columns) -> pl.Series | None:
    """Gephi's `Type`, which says of each edge whether it is directed."""
    for name in columns.unused(given.table):
        column = given.table[name]
        if plain(name) == "type" and column.dtype in (pl.String, pl.Categorical, pl.Enum):
            text = column.cast(pl.String)
            if all(part.str.contains(_TYPES).all(ignore_nulls=False) for part in (text[:9], text)):
                return text
    return None


def _in_type_column(given: Given, columns: Columns) -> pl.Series | None:
    types = _type_column(given, columns)
    return None if types is None else types.str.to_lowercase() == "directed"


def _settle_mixed(given: Given, columns: Columns, stated: pl.Series, asked: bool | None) -> bool:
    if asked is None:
        raise InputError(
            f"The input mixes {counted(int(stated.sum()), 'directed edge')} with "
            f"{int((~stated).sum()):,} undirected, and a network is one or the other. Pass "
            f"{option('directed', True)} to run each undirected edge both ways, or "
            f"{option('directed', False)} to drop all directions."
        )
    if asked:
        table = given.table
        if (types := _type_column(given, columns)) is not None:
            # Or the edges of this network would be doubled again in the next.
            table = table.with_columns(pl.lit("Directed").alias(types.name))
        back = table.filter(~stated & (table[columns.source] != table[columns.target]))
        back = back.with_columns(
            back[columns.source].alias(columns.target), back[columns.target].alias(columns.source)
        )
        given.table = pl.concat([table, back])
        given.notes.append(f"Added the way back of {counted(back.height, 'undirected edge')}.")
    return asked


def first_of_each(coded: Coded) -> pl.Series:
    """Flag one row of each pair of nodes in each layer: the first with the greatest count."""
    count, key = coded.edges_by_row(), pair_keys(coded)
    rows = pl.DataFrame({"pair": key, "layer": coded.layer, "count": count}).with_row_index()
    first = pl.struct("pair", "layer").is_first_distinct() & (pl.col("count") > 0)
    if coded.count is None:
        return rows.select(first).to_series()
    by_count = rows.sort("count", descending=True, maintain_order=True)
    return by_count.with_columns(keep=first).sort("index")["keep"]


def listed_both_ways(coded: Coded) -> bool:
    """Whether all or nearly all edges have their mirror image in the same layer."""
    # A sample by the sum of the ends holds the mirror image of each of its rows.
    mask = (1 << (len(coded.source) // _SAMPLE).bit_length()) - 1
    ends = coded.source + coded.target
    ends &= mask
    rows = np.flatnonzero((ends == 0) & (coded.source != coded.target))
    source, target, layer = coded.source[rows], coded.target[rows], coded.layer[rows]
    count = np.ones_like(source) if coded.count is None else coded.count[rows]
    forward = np.where(source < target, 1, -1) * count
    low, high = ordered(source, target, False)
    pairs = pl.DataFrame({"low": low, "high": high, "layer": layer, "forward": forward})
    unmatched = pairs.group_by("low", "high", "layer").sum()["forward"].abs().sum()
    return bool(unmatched < (1 - _MIRRORED_SHARE) * int(count.sum()))
