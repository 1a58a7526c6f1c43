"""The `nodes` option: which of its columns holds the nodes, and which their labels."""

from typing import Any

import polars as pl

from layersbm.base.wording import option
from layersbm.data.arrays import positions
from layersbm.errors import InputError
from layersbm.network.checks import check_label_type, missing
from layersbm.network.columns import Columns, plain
from layersbm.network.frames import as_series, from_table, is_frame
from layersbm.network.given import SIDES, Given, are_distinct, can_name, with_sides

NAMES_OF_NODE_COLUMNS = ("node", "nodelabel", "nodeid", "id", "name", "label", "nodes", "vertex")
_NAMES_OF_LABELS = ("label", "nodelabel")
_SAMPLE = 1_000


def as_listing(nodes: Any) -> pl.DataFrame:
    """Convert labels, or a table that has a column of them."""
    return from_table(nodes).table if is_frame(nodes) else as_series("nodes", nodes).to_frame()


def node_column(table: pl.DataFrame, ends: pl.Series | None = None) -> pl.Series:
    """The column with a usual name, or the first; but before those, one that holds all `ends`."""
    if not table.width:
        raise InputError("The table of nodes has no columns. Give it one, called 'node'.")
    by_plain = {plain(column.name): column for column in table}
    usual = (by_plain[name] for name in NAMES_OF_NODE_COLUMNS if name in by_plain)
    guess = next((c for c in usual if c.n_unique() == len(c)), table.to_series())
    if ends is None or table.width == 1:
        return guess
    lists = (c.cast(pl.String) for c in (guess, *filter(are_distinct, table)) if can_name(c))
    held = {c.name: int(ends.is_in(c.implode()).sum()) / len(ends) for c in lists}
    best = max(held, key=held.__getitem__, default=guess.name)
    # A few strangers mean a list that lacks some nodes, not that another column is meant.
    return table[best] if held.get(best, 0) > 0.5 > held.get(guess.name, 0) else guess


def take_listed(given: Given, columns: Columns, table: pl.DataFrame | None, sides: bool) -> None:
    """Put the user's nodes in place of those that the input declares, and keep what it says."""
    if table is None:
        return
    ends = [given.table[end].head(_SAMPLE) for end in columns.ends]
    sample = pl.concat([end.cast(pl.String) for end in ends]) if all(map(can_name, ends)) else None
    nodes = node_column(table, sample)
    check_label_type(nodes, "nodes=")
    if len(rows := missing(nodes).arg_true()):
        raise InputError(f"nodes= has a null or NaN in row {rows[0]}, counting from 0. Remove it.")
    labels = [c for c in table if plain(c.name) in _NAMES_OF_LABELS and c.name != nodes.name]
    own = [column.alias("label") for column in labels[:1]]
    if sides:
        own.append(table.get_column("side", default=nodes.clear(len(nodes))).cast(pl.String))
        if not own[-1].is_in(SIDES).all(ignore_nulls=False):
            raise InputError(
                f"In a bipartite network, {option('nodes')} must be a table with the columns "
                "'node' and 'side', which is 'source' or 'target' in each row."
            )
    given.nodes = declared(given, nodes).with_columns(own)


def declared(given: Given, nodes: pl.Series) -> pl.DataFrame:
    """These nodes, with the `label` and the `type` that the input gives them, if it does."""
    known = given.nodes
    if known is None or not {"label", "type"} & set(known.columns):
        return nodes.to_frame("node")
    # An id that both sides use says nothing of which is meant.
    known = known.unique("node", keep="none" if "side" in known else "first")
    rows = pl.Series(positions(known["node"], nodes))
    return known.select(pl.exclude("side"))[rows.set(rows < 0, None)].with_columns(node=nodes)


def labels_of(given: Given, nodes: pl.Series) -> pl.Series | None:
    """The label of each of `nodes`, or None if the labels only repeat the ids."""
    labels = declared(given, nodes).get_column("label", default=None)
    if labels is None or not can_name(labels):
        return None
    labels = labels.cast(pl.String)
    return labels if (labels != nodes.cast(pl.String)).any() else None


def declare_ends(given: Given, columns: Columns, has_sides: bool) -> None:
    """Keep the nodes of rows that are about to be dropped."""
    if given.nodes is None:
        ends = [given.table[end].unique() for end in columns.ends]
        nodes = with_sides(*(end.filter(~missing(end)) for end in ends))
        given.nodes = nodes if has_sides else nodes.drop("side")
