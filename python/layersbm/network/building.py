"""The rules that turn what was given into a `Network`: each once, whichever way it came in."""

from typing import Any

import polars as pl

from layersbm.base.wording import counted, option
from layersbm.data.coded import Coded
from layersbm.errors import InputError
from layersbm.network.cells.labels import doubt_labels, doubt_twins, respellings
from layersbm.network.checks import check
from layersbm.network.columns import Columns, Wanted, choose, name_after_roles
from layersbm.network.direction import settle_direction, settle_matrix
from layersbm.network.duplicates import first_of_each, listed_both_ways
from layersbm.network.encoding import encode
from layersbm.network.given import Given
from layersbm.network.layer_order import given_order
from layersbm.network.node_lists import declare_ends, take_listed
from layersbm.network.set_aside import set_aside_incomplete, set_aside_interlayer
from layersbm.network.spells import open_bounds, unpack_timeset
from layersbm.network.types import doubt_kinds, modes_of, settle_sides
from layersbm.network.unused import speak_of_unused


def build(
    given: Given, wanted: Wanted, listed: pl.DataFrame | None, types: Any
) -> tuple[Columns, pl.Series, Coded, Any]:
    """Return the columns, the nodes, the codes and any types. The edges stay in `given.table`."""
    settle_matrix(given, wanted.directed)
    _check_any(given)
    columns = unpack_timeset(given, choose(given, wanted))
    has_sides = settle_sides(given, listed, wanted.bipartite, types)
    take_listed(given, columns, listed, has_sides)
    bounds = open_bounds(given, columns)
    set_aside_interlayer(given, wanted, columns, has_sides)
    set_aside_incomplete(given, columns, bounds, has_sides, wanted.drop_incomplete)
    _check_any(given)
    check(given, columns, bounds)
    speak_of_unused(given, wanted, columns)
    columns = columns if given.headed else name_after_roles(given, columns)
    directed = settle_direction(given, columns, wanted.directed)
    nodes, coded = _encoded(given, columns, directed, has_sides, wanted.collapse)
    if types is None and not has_sides and wanted.bipartite is not False:
        types = modes_of(given, nodes, coded, bool(wanted.bipartite))
        given.doubts += doubt_kinds(columns, nodes, coded) if types is None else []
    return columns, nodes, coded, types


def _check_any(given: Given) -> None:
    if given.table.is_empty():
        raise InputError("The network has no edges. Give it at least one row.")


def _encoded(
    given: Given, columns: Columns, directed: bool, has_sides: bool, collapse: bool
) -> tuple[pl.Series, Coded]:
    """Number the nodes and layers; and again, if that shows twin labels or repeats to drop."""

    def numbered(by: Columns = columns) -> tuple[pl.Series, Coded]:
        order = given_order(given, by.layer)
        return encode(given.table, by, given.nodes, directed, has_sides, order)

    nodes, coded = numbered()
    if _review_labels(given, columns, nodes, coded):
        nodes, coded = numbered()
    if collapse or given.simple:
        by_layer = Columns(*columns.ends, layer="layer")
        first = first_of_each(coded if collapse else numbered(by_layer)[1])
        repeats = int((~first).sum())
        if collapse:
            given.notes.append(f"Collapsed {counted(repeats, 'repeated row')}.")
        elif repeats:
            given.doubts.append(
                f"Collapsed {counted(repeats, 'row')} listing an edge again or both ways, since "
                f"this format holds each once. {option('collapse', True)} does so in silence."
            )
        declare_ends(given, columns, has_sides)
        given.keep(first)
        return numbered()
    if not directed and listed_both_ways(coded):
        given.doubts.append(
            "The edges are listed both ways, so in an undirected network each counts double. "
            f"Pass {option('collapse', True)} to count it once, or {option('directed', True)}."
        )
    return nodes, coded


def _review_labels(given: Given, columns: Columns, nodes: pl.Series, coded: Coded) -> bool:
    """Doubt odd labels, and unite those that look the same. Return whether any did."""
    nodes = nodes if coded.types is None else nodes.unique(maintain_order=True)
    reviewed: list[tuple[str, pl.Series, tuple[str, ...]]] = [("node", nodes, columns.ends)]
    reviewed += [("layer", axis.values, (axis.column,)) for axis in coded.axes if not axis.ordered]
    united = False
    for noun, labels, names in reviewed:
        if labels.dtype != pl.String:
            continue
        if composed := respellings(labels):
            given.put(pl.col(names).cast(pl.String).replace(composed))
            if noun == "node" and given.nodes is not None:
                given.nodes = given.nodes.with_columns(pl.col("node").replace(composed))
            given.notes.append(f"United {noun}s that differ only in how Unicode stores an accent.")
            labels, united = labels.replace(composed).unique(maintain_order=True), True
        doubt = doubt_labels(labels, noun) if given.spelling else None
        given.doubts += filter(None, [doubt or doubt_twins(labels, noun)])
    return united
