"""The steps from what was given to the parts of a `Network`."""

import polars as pl

from layersbm.base.wording import counted, option
from layersbm.data.coded import Coded
from layersbm.errors import InputError
from layersbm.network.cells.labels import doubt_labels, doubt_twins, respellings
from layersbm.network.checks import check
from layersbm.network.columns import Columns, Wanted, choose, name_after_roles
from layersbm.network.duplicates import first_of_each, listed_both_ways, settle_direction
from layersbm.network.encoding import SIDES, encode
from layersbm.network.given import Given
from layersbm.network.node_lists import take_listed
from layersbm.network.types import doubt_kinds, sides_of
from layersbm.network.unused import speak_of_unused


def build(
    given: Given, wanted: Wanted, directed: bool | None, collapse: bool
) -> tuple[Columns, pl.Series, Coded]:
    """Return the columns taken, the nodes and the codes, leaving the edges in `given.table`."""
    if given.table.is_empty():
        raise InputError("The network has no edges. Give it at least one row.")
    columns = choose(given, wanted)
    take_listed(given, columns)
    check(given, columns)
    speak_of_unused(given, wanted, columns)
    if not given.headed:
        columns = name_after_roles(given, columns)
    directed = settle_direction(given, columns, directed)
    sides = _sides(given)
    if given.simple and not collapse:
        _make_simple(given, Columns(columns.source, columns.target, "layer"), directed)
    nodes, coded = encode(given.table, columns, given.nodes, directed, sides)
    if _review_labels(given, columns, nodes, coded):
        nodes, coded = encode(given.table, columns, given.nodes, directed, sides)
    if collapse:
        rows = given.table.height
        given.table = given.table.filter(first_of_each(coded))
        given.notes.append(f"Collapsed {counted(rows - given.table.height, 'repeated row')}.")
        nodes, coded = encode(
            given.table, columns, nodes, directed, sides_of(coded) if given.bipartite else None
        )
    elif not directed and listed_both_ways(coded):
        given.doubts.append(
            "The edges are listed both ways, so in an undirected network each counts double. "
            f"Pass {option('collapse', True)} to count it once, or {option('directed', True)}."
        )
    if (
        given.bipartite is None
        and given.types is None
        and (doubt := doubt_kinds(columns, nodes, coded))
    ):
        given.doubts.append(doubt)
    return columns, nodes, coded


def _sides(given: Given) -> pl.Series | bool:
    if not given.bipartite or given.nodes is None:
        return bool(given.bipartite)
    if given.sides is None or not given.sides.cast(pl.String).is_in(SIDES).fill_null(False).all():
        raise InputError(
            f"In a bipartite network, {option('nodes')} must be a table with the columns 'node' "
            "and 'side', which is 'source' or 'target' in each row."
        )
    return given.sides.cast(pl.String)


def _make_simple(given: Given, columns: Columns, directed: bool) -> None:
    first = first_of_each(encode(given.table, columns, None, directed)[1])
    if not first.all():
        given.table = given.table.filter(first)
        given.doubts.append(
            f"Collapsed {counted(int((~first).sum()), 'row')} listing an edge again or both ways, "
            "since this format holds each edge once. "
            f"Pass {option('collapse', True)} to do so without a warning."
        )


def _review_labels(given: Given, columns: Columns, nodes: pl.Series, coded: Coded) -> bool:
    """Doubt odd labels, and unite those of a file that look the same. Return whether any did."""
    reviewed = [("node", nodes, [columns.source, columns.target])]
    reviewed += [("layer", axis.values, [axis.column]) for axis in coded.axes if not axis.ordered]
    united = False
    for noun, labels, names in reviewed:
        if labels.dtype != pl.String:
            continue
        if given.spelling is None:
            given.doubts += filter(None, [doubt_twins(labels, noun) if noun == "node" else None])
            continue
        if composed := respellings(labels):
            given.table = given.table.with_columns(given.table[n].replace(composed) for n in names)
            if noun == "node" and given.nodes is not None:
                given.nodes = given.nodes.replace(composed)
            given.notes.append(f"United {noun}s that differ only in how Unicode stores an accent.")
            labels, united = labels.replace(composed).unique(maintain_order=True), True
        if doubt := doubt_labels(labels, noun):
            given.doubts.append(doubt)
    return united
