"""UCINET's DL: matrices or lists, with one mode or two, and a layer for each matrix.

igraph reads only those with one mode and one matrix.
"""

import re
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import polars as pl

from layersbm.base.wording import quoted
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import lines_of, refuse_any, with_cells
from layersbm.network.given import Given, weighted
from layersbm.network.labelled_matrices import filled, matrix_of
from layersbm.network.limits import check_limit, check_nodes
from layersbm.network.matrices import from_labelled, with_layers

_LABELS = r"(?i)\b(?:(row|col|column|level|matrix)\s+)?labels?\s*(embedded\s*:?|:)"
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_FORMS |= {f"{kind[0]}l{n}": f"{kind}list{n}" for kind in ("edge", "node") for n in "12"}


@dataclass(frozen=True)
class _Header:
    form: str
    shape: tuple[int, int]
    n_matrices: int
    has_two_modes: bool
    has_diagonal: bool
    labels: dict[str, list[str]]
    """Of "row", "col" and "matrix", where they are listed."""
    embedded: set[str]

    def names(self, side: str) -> pl.Series:
        size = self.shape[side == "col"]
        listed = self.labels.get(side) or ([] if self.has_two_modes else self.labels.get("row"))
        if listed and len(listed) != size:
            _refuse(f"has {len(listed):,} labels for {size:,} nodes")
        return pl.Series(listed or pl.int_range(1, size + 1, eager=True)).cast(pl.String)


def read_dl(file: File, settings: Settings) -> Given:
    text = file.data.decode()
    if (mark := re.search(r"(?i)\bdata\s*:", text)) is None:
        _refuse("has no line DATA:")
    header = _header(text[: mark.start()])
    lines = lines_of(text[mark.end() :].encode()).with_columns(
        pl.col("line") + text.count("\n", 0, mark.end()),
        pl.col("text").str.replace_all(r'("[^"]*")|,', "$1 "),
    )
    lines = with_cells(lines, WHITESPACE)
    given, sizes = (_from_lists if "list" in header.form else _from_matrices)(lines, header)
    given.spelling = settings.spelling()
    if header.n_matrices == 1:
        return given
    labels = header.labels.get("matrix") or range(1, header.n_matrices + 1)
    if len(labels) != len(sizes):
        _refuse(f"names {len(labels):,} matrices and holds {len(sizes):,}")
    return with_layers(given, list(labels), sizes)


def _refuse(problem: str) -> NoReturn:
    raise InputError(f"This UCINET DL file {problem}. Correct or export it again.")


def _header(text: str) -> _Header:
    settings, *rest = re.split(_LABELS, text)
    labels: dict[str, list[str]] = {}
    embedded: set[str] = set()
    for kind, mark, body in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        side = {"column": "col", "level": "matrix"}.get(kind := (kind or "").lower(), kind)
        listed, *later = re.split(r"(?i)\b(?=(?:format|nm|diagonal)\s*=)", body, maxsplit=1)
        if mark == ":":
            labels[side or "row"] = [a or b for a, b in re.findall(r'"([^"]*)"|([^\s,]+)', listed)]
        else:
            embedded |= {side} if side else {"row", "col"}
        settings += " " + (" ".join(later) if mark == ":" else body)
    settings = settings.lower()
    sizes = {k: int(n) for k, n in re.findall(r"\b(n[rcm]?)\s*[=\s]\s*([0-9]{1,18})", settings)}
    form = re.search(r"format\s*[=\s]\s*(\w+)", settings)
    name = _FORMS.get(form[1], form[1]) if form else "fullmatrix"
    if name not in _FORMS.values():
        _refuse(f"has the format {quoted(name)}, which is not read")
    shape = sizes.get("nr", sizes.get("n", 0)), sizes.get("nc", sizes.get("n", 0))
    if not min(*shape, sizes.get("nm", 1)):
        _refuse("does not give its size, as N= or as NR= and NC=")
    check_nodes(max(shape))
    check_limit("layers", sizes.get("nm", 1))
    is_square = shape[0] == shape[1] and not name.endswith("2")
    has_diagonal = not re.search(r"diagonal\s*=?\s*absent", settings)
    return _Header(name, shape, sizes.get("nm", 1), not is_square, has_diagonal, labels, embedded)


def _from_matrices(lines: pl.DataFrame, header: _Header) -> tuple[Given, list[int]]:
    cells = lines.select("line", "cells").explode("cells").filter(pl.col("cells") != "!")
    (height, width), has_rows = header.shape, "row" in header.embedded
    if height * width * header.n_matrices > 4 * cells.height + 4:
        _refuse(f"has too few entries for its size, only {cells.height:,}")
    held = _places(header)
    above = width * ("col" in header.embedded)
    each = above + height * has_rows + int(held.sum())
    if cells.height != each * header.n_matrices:
        _refuse(f"has {cells.height:,} entries where {each * header.n_matrices:,} are expected")
    lengths = held.sum(axis=1) + has_rows
    names_at = (above + np.cumsum(lengths) - lengths)[: height * has_rows]
    numbers_at = np.setdiff1d(np.arange(above, each), names_at)
    rows = cells["cells"].gather(names_at) if has_rows else header.names("row")
    columns = cells["cells"].head(above) if above else header.names("col")
    if not header.has_two_modes and len(header.embedded) == 1:
        rows = columns = rows if has_rows else columns
    matrices = []
    for start in range(0, cells.height, each):
        entries = cells[start + numbers_at]
        numbers = np.full(header.shape, np.nan)
        numbers[held] = matrix_of(Given(entries, lines=entries["line"]), entries[["cells"]])[:, 0]
        matrices.append(filled(numbers, not header.has_two_modes))
    return from_labelled(matrices, rows, columns, header.has_two_modes or None)


def _places(header: _Header) -> Any:
    """Flag the entries of a matrix that the file holds."""
    every = np.ones(header.shape, dtype=bool)
    held = {"upperhalf": np.triu, "lowerhalf": np.tril}.get(header.form, np.copy)(every)
    return held if header.has_diagonal else held & ~np.eye(*header.shape, dtype=bool)


def _from_lists(lines: pl.DataFrame, header: _Header) -> tuple[Given, list[int]]:
    cells, is_break = pl.col("cells"), pl.col("text").str.strip_chars() == "!"
    lines = lines.with_columns(matrix=is_break.cum_sum()).filter(~is_break)
    if header.form.startswith("edge"):
        refuse_any(lines.filter(~cells.list.len().is_between(2, 3)), "is no edge of a DL file")
        own = {"target": cells.list.get(1), "weight": cells.list.get(2, null_on_oob=True)}
    else:
        own = {"target": cells.list.slice(1)}
    rows = lines.filter(cells.list.len() > 1).select(
        "line", "matrix", source=cells.list.first(), **own
    )
    rows = rows if "weight" in own else rows.explode("target")
    if rows.is_empty() or rows["matrix"][-1] >= header.n_matrices:
        _refuse("lists no edges" if rows.is_empty() else "holds more matrices than NM= says")
    given = weighted(Given(rows.drop("line", "matrix"), lines=rows["line"]))
    nodes = [_name_end(given, header, *end) for end in (("source", "row"), ("target", "col"))]
    if "row" in header.embedded:
        nodes[0] = pl.concat([nodes[0], lines["cells"].list.first()]).unique(maintain_order=True)
    given.nodes = pl.concat(nodes)
    if header.has_two_modes:
        given.bipartite = True
        given.sides = pl.Series("side", np.repeat(["source", "target"], list(map(len, nodes))))
    else:
        given.nodes, given.directed = given.nodes.unique(maintain_order=True), True
    return given, np.bincount(rows["matrix"], minlength=header.n_matrices).tolist()


def _name_end(given: Given, header: _Header, end: str, side: str) -> pl.Series:
    """Put the labels in place of the numbers, and return the nodes of that side."""
    column = given.table[end]
    if side in header.embedded:
        listed = pl.Series(header.labels.get(side, []), dtype=pl.String)
        return pl.concat([listed, column]).unique(maintain_order=True)
    names, ids = header.names(side), column.cast(pl.Int64, strict=False)
    if len(rows := (~ids.is_between(1, len(names))).fill_null(True).arg_true()):
        _refuse(f"has the unknown node {quoted(column[rows[0]])} in {given.where(rows[0])}")
    given.table = given.table.with_columns(names.gather(ids - 1).alias(end))
    return names
