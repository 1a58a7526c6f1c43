"""KONECT's "source target weight time", below lines that give the kind and the size."""

import re
from dataclasses import replace

import polars as pl

from layersbm.base.wording import counted, option
from layersbm.errors import InputError
from layersbm.io.formats.lists import name_columns
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import as_table, lines_of, with_cells
from layersbm.io.text.table import read_table
from layersbm.network.given import Given, weighted
from layersbm.network.limits import check_nodes

_COLUMNS = ("source", "target", "weight", "time")
_SIDES = {"source": "left", "target": "right"}
_HEAD = rb"\s*%\s*(\w+)[ \t]*(\w*).*(?:\s+%[ \t]*[0-9]+[ \t]+([0-9]{1,18})[ \t]+([0-9]{1,18})\s)?"


def read_konect(file: File, settings: Settings) -> Given:
    given = weighted(name_columns(_rows(file, settings), _COLUMNS, 2))
    head = re.match(_HEAD, file.data)
    shape, weights, *sizes = head.groups(b"") if head else (b"",) * 4
    given.directed = {b"asym": True, b"sym": False, b"bip": False}.get(shape)
    given.weight_is_count = weights in (b"", b"unweighted", b"positive", b"dynamic")
    nodes = {end: _declared(given, end, size) for end, size in zip(_SIDES, sizes, strict=True)}
    if shape == b"bip":
        _name_sides(given, nodes)
    elif sizes[0] == sizes[1] and all(ids is not None for ids in nodes.values()):
        given.nodes = nodes["source"]
    if weights == b"dynamic" and given.weight is not None:
        _leave_out_removals(given, settings)
    return given


def _rows(file: File, settings: Settings) -> Given:
    try:
        return read_table(file.data, replace(settings, header=False))
    except InputError:
        # A row may leave out its weight.
        lines = lines_of(file.data).filter(~pl.col("text").str.contains(r"^\s*%"))
        lines = with_cells(lines, WHITESPACE)
        if set(lines["cells"].list.len().unique()) != {2, 3}:
            raise
    return Given(as_table(lines, _COLUMNS[:3]), lines=lines["line"], spelling=settings.spelling())


def _declared(given: Given, end: str, size: bytes) -> pl.Series | None:
    """The nodes from 1 to `size`, if the column keeps to them."""
    ids = given.table[end].cast(pl.Int64, strict=False)
    if not size or not ids.is_between(1, int(size)).all(ignore_nulls=False):
        return None
    check_nodes(int(size))
    return pl.int_range(1, int(size) + 1, eager=True)


def _name_sides(given: Given, declared: dict[str, pl.Series | None]) -> None:
    types = []
    for end, side in _SIDES.items():
        ids = given.table[end].unique() if (own := declared[end]) is None else own
        types.append(
            ids.to_frame("id").select(
                node=f"{side} " + pl.col("id").cast(pl.String), type=pl.lit(side)
            )
        )
        given.table = given.table.with_columns(
            (f"{side} " + pl.col(end).cast(pl.String)).alias(end)
        )
    given.types = pl.concat(types)
    given.nodes = given.types["node"].drop_nulls()
    given.notes.append("Each side numbers its nodes from 1, so they are named left and right.")


def _leave_out_removals(given: Given, settings: Settings) -> None:
    wanted = settings.wanted
    if {"weight", "2"} & set(map(str, (wanted.layer, wanted.value, wanted.weight))):
        return
    removes = (given.table["weight"].cast(pl.Float64, strict=False) < 0).fill_null(False)
    if removes.any():
        given.keep(~removes)
        given.doubts.append(
            f"Left out {counted(int(removes.sum()), 'row')} that record the removal of an edge, "
            "so the network is that of the edges added. To keep removals as a layer, pass "
            f"{option('layer', 'weight')}."
        )
