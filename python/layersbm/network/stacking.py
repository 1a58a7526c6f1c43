"""Several inputs as the layers of one network."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from layersbm.errors import InputError
from layersbm.network.columns import NAMES_OF_A_THIRD, Wanted, choose_ends, plain
from layersbm.network.direction import settle_matrix
from layersbm.network.frames import distinct
from layersbm.network.given import Given, are_distinct, weighted, within


def stacked(parts: list[Given], labels: Sequence[Any], names: list[str], wanted: Wanted) -> Given:
    """Join the parts, with their `labels` in a last column `layer`. Errors call them by `names`."""
    layers, filled = distinct("layer", list(labels)), [part for part in parts if part.table.height]
    whole = Given(pl.DataFrame(), order=layers.to_list())
    whole.is_matrix, ends, height, tables = all(part.is_matrix for part in filled), None, 0, []
    _match_by_label(parts)
    for number, (name, part) in enumerate(zip(names, parts, strict=True)):
        if part.table.is_empty():
            whole.notes.append(f"Left out {name}, which has no edges.")
            continue
        if not whole.is_matrix:
            settle_matrix(part, wanted.directed)
        with within(f"In {name}"):
            ends = _align(part, wanted, ends)
        tables.append(part.table.with_columns(layer=layers.new_from_index(number, len(part.table))))
        whole.parts.append((name, height, replace(part, table=part.table.clear())))
        height += part.table.height
        whole.notes += [note for note in part.notes if note not in whole.notes]
        whole.doubts += [f"In {name}: {doubt}" for doubt in part.doubts]
    if ends is None:
        return whole
    try:
        whole.table = pl.concat(tables, how="diagonal_relaxed").select(pl.exclude("layer"), "layer")
        whole.nodes = _nodes(parts, whole.table, ends)
    except pl.exceptions.PolarsError as error:
        raise InputError(f"The layers' columns hold different types ({error}).") from None
    whole.spelling = next((part.spelling for part in filled if part.spelling), None)
    whole.directed, whole.has_spells = _direction(filled), any(part.has_spells for part in parts)
    whole.weight_is_count = all(part.weight_is_count for part in parts)
    return weighted(whole) if any(part.weight for part in filled) else whole


def _match_by_label(parts: Sequence[Given]) -> None:
    """Files that each number their nodes anew are joined by the nodes' labels."""
    lists = [part.nodes for part in parts if part.nodes is not None and "label" in part.nodes]
    if len(lists) == len(parts) and all(are_distinct(nodes["label"]) for nodes in lists):
        pairs = pl.concat(nodes.select("node", "label").cast(pl.String) for nodes in lists).unique()
        if not (pairs["node"].is_unique().all() and pairs["label"].is_unique().all()):
            for part, nodes in zip(parts, lists, strict=True):
                part.rename_nodes(nodes["label"])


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
    if not part.headed and spare and not wanted.names_any:
        part.doubts.append("The columns have no names, and only the first two were taken.")
    if taken := set(names.values()) & (set(spare) - set(names)):
        raise InputError(f"Its column {taken.pop()!r} is no end of an edge, as in the others.")
    part.table = part.table.rename(names | ({part.weight: "weight"} if part.weight else {}))
    return ends


def _direction(parts: list[Given]) -> pl.Series | None:
    """A part that does not say follows the others."""
    flags = pl.concat(
        part.directed
        if isinstance(part.directed, pl.Series)
        else pl.repeat(part.directed, part.table.height, dtype=pl.Boolean, eager=True)
        for part in parts
    )
    return flags.fill_null(flags.all()) if flags.count() else None


def _nodes(parts: Sequence[Given], table: pl.DataFrame, ends: Sequence[str]) -> pl.DataFrame | None:
    """If any part declares nodes: those, and the ends of all edges."""
    if not (lists := [part.nodes for part in parts if part.nodes is not None]):
        return None
    if not (n_sided := sum("side" in nodes for nodes in lists)):
        lists += [table.select(node=pl.col(end).unique().drop_nulls()) for end in ends]
    elif n_sided < len(parts):
        raise InputError("Some layers have two kinds of node and some have one. Give all alike.")
    nodes = pl.concat(lists, how="diagonal_relaxed")
    keys = ["node", "side"] if n_sided else ["node"]
    return nodes.group_by(keys, maintain_order=True).agg(pl.all().drop_nulls().first())
