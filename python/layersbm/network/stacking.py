"""Several inputs as the layers of one network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from layersbm.errors import InputError
from layersbm.network.columns import NAMES_OF_A_THIRD, Wanted, choose_ends, plain
from layersbm.network.frames import distinct
from layersbm.network.given import Given


def stacked(parts: Mapping[Any, Given], names: Sequence[str], wanted: Wanted) -> Given:
    """Join the parts, with their keys in a last column `layer`. Errors call them by `names`."""
    labels, every = distinct("layer", list(parts)), list(parts.values())
    empty = [name for name, part in zip(names, every, strict=True) if part.table.is_empty()]
    whole, ends, height = Given(pl.DataFrame()), None, 0
    tables = []
    for number, (name, part) in enumerate(zip(names, every, strict=True)):
        if part.table.is_empty():
            continue
        try:
            ends = _align(part, wanted, ends)
        except InputError as error:
            raise InputError(f"In {name}: {error}") from None
        tables.append(
            part.table.with_columns(layer=labels.new_from_index(number, part.table.height))
        )
        whole.parts.append((name, height, replace(part, table=part.table.clear())))
        height += part.table.height
        whole.doubts += [f"In {name}: {doubt}" for doubt in part.doubts]
    if ends is None:
        return whole
    every = [part for part in every if not part.table.is_empty()]
    whole.table = _joined(tables)
    whole.notes = list(dict.fromkeys(note for part in every for note in part.notes))
    whole.notes += [f"Layers without edges are left out: {', '.join(empty):.200}."] * bool(empty)
    whole.spelling = next((part.spelling for part in every if part.spelling), None)
    whole.mirrored = all(part.mirrored for part in every)
    whole.directed = _direction(every)
    _take_weights(whole, every)
    _take_nodes(whole, every, ends)
    return whole


def _align(part: Given, wanted: Wanted, ends: tuple[str, str] | None) -> tuple[str, str]:
    """Call the part's ends as those of the first part are called, and return those names."""
    if any(plain(name) == "layer" for name in part.table.columns) or part.layer is not None:
        raise InputError("It has layers of its own. Join the parts in one table of edges.")
    own = choose_ends(part, wanted)
    if ends is None:
        ends = own if part.headed else ("source", "target")
    names = dict(zip(own, ends, strict=True))
    spare = [name for name in part.table.columns if name not in own]
    if not part.headed and len(spare) == 1:
        thirds = [name for name in wanted.names if name in NAMES_OF_A_THIRD - {"layer"}]
        names |= dict(zip(spare, thirds, strict=False))
    if not part.headed and spare and wanted == Wanted():
        part.doubts.append("The columns have no names, and only the first two were taken.")
    if taken := set(names.values()) & (set(spare) - set(names)):
        raise InputError(
            f"Its column {taken.pop()!r} is no end of an edge, as it is in the others."
        )
    part.table = part.table.rename(names)
    return ends


def _joined(tables: list[pl.DataFrame]) -> pl.DataFrame:
    try:
        table = pl.concat(tables, how="diagonal_relaxed")
    except pl.exceptions.PolarsError as error:
        raise InputError(f"The layers' columns hold different types ({error}).") from None
    return table.select(pl.exclude("layer"), "layer")


def _direction(parts: list[Given]) -> pl.Series | None:
    """A part that does not say follows the others."""
    flags = pl.concat(
        part.directed
        if isinstance(part.directed, pl.Series)
        else pl.repeat(part.directed, part.table.height, dtype=pl.Boolean, eager=True)
        for part in parts
    )
    return flags.fill_null(bool(flags.all())) if flags.count() else None


def _take_weights(whole: Given, parts: list[Given]) -> None:
    """An edge of a file without weights weighs 1."""
    whole.weight = next((part.weight for part in parts if part.weight), None)
    whole.weight_is_count = all(part.weight_is_count for part in parts)
    if whole.weight is not None:
        column = whole.table[whole.weight]
        whole.table = whole.table.with_columns(
            column.fill_null(pl.Series([1]).cast(column.dtype)[0])
        )


def _take_nodes(whole: Given, parts: list[Given], ends: tuple[str, str]) -> None:
    """If any part declares nodes: those, and the ends of all edges."""
    whole.bipartite = parts[0].bipartite
    if any(bool(part.bipartite) != bool(whole.bipartite) for part in parts):
        raise InputError("Some layers have two kinds of node and some have one. Give all alike.")
    if types := [part.types for part in parts if part.types is not None]:
        whole.types = pl.concat(types, how="vertical_relaxed")
    lists = [
        pl.DataFrame({"node": part.nodes, "side": part.sides, "label": part.labels})
        for part in parts
        if part.nodes is not None
    ]
    if not lists:
        return
    if not whole.bipartite:
        lists += [whole.table.select(node=pl.col(end).unique()) for end in ends]
    nodes = pl.concat(lists, how="diagonal_relaxed").drop_nulls("node")
    nodes = nodes.group_by("node", "side", maintain_order=True).agg(pl.all().drop_nulls().first())
    whole.nodes, whole.sides, whole.labels = nodes["node"], nodes["side"], nodes["label"]
