"""UCINET's DL: matrices or lists, with one mode or two, and a layer for each matrix.

igraph reads only those with one mode and one matrix.
"""

import re
from typing import NoReturn

import numpy as np
import polars as pl

from layersbm.base.wording import quoted
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import lines_of, refuse_any, with_cells
from layersbm.network.given import ENDS, Given, weighted, with_sides
from layersbm.network.labelled_matrices import matrix_of
from layersbm.network.limits import check_limit, check_nodes, numbered_nodes
from layersbm.network.matrices import from_matrices, with_layers

_LABELS = r"(?i)\b(?:(row|col|column|level|matrix)\s+)?labels?\s*(embedded\s*:?|:)"
_LABEL = r'"([^"]*)"|([^\s,]+)'
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf"}
_FORMS |= {f"{kind[0]}l{n}": f"{kind}list{n}" for kind in ("edge", "node") for n in "12"}
_FORMS |= {"edgelist": "edgelist1", "nodelist": "nodelist1"}


class _Header:
    def __init__(self, text: str) -> None:
        settings, *rest = re.split(_LABELS, text)
        self.labels: dict[str, list[str]] = {}  # of "row", "col" and "matrix"
        self.embedded: set[str] = set()
        for kind, mark, body in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
            side = {"column": "col", "level": "matrix"}.get(kind := (kind or "").lower(), kind)
            listed, *later = re.split(r"(?i)\b(?=(?:format|nm|diagonal)\s*=)", body, maxsplit=1)
            if mark == ":":
                self.labels[side or "row"] = [a or b for a, b in re.findall(_LABEL, listed)]
            else:
                self.embedded |= {side} if side else {"row", "col"}
            settings += " " + (" ".join(later) if mark == ":" else body)
        settings = settings.lower()
        sizes = {k: int(n) for k, n in re.findall(r"\b(n[rcm]?)\s*[=\s]\s*(\d{1,18})", settings)}
        form = re.search(r"format\s*[=\s]\s*(\w+)", settings)
        self.form = _FORMS.get(form[1], form[1]) if form else "fullmatrix"
        if self.form not in _FORMS.values():
            _refuse(f"has the format {quoted(self.form)}, which is not read")
        self.shape = sizes.get("nr", sizes.get("n", 0)), sizes.get("nc", sizes.get("n", 0))
        self.n_matrices = sizes.get("nm", 1)
        if not min(*self.shape, self.n_matrices):
            _refuse("does not give its size, as N= or as NR= and NC=")
        check_nodes(max(self.shape))
        check_limit("layers", self.n_matrices)
        layers = self.labels.get("matrix") or range(1, self.n_matrices + 1)
        self.layers = layers if self.n_matrices > 1 else None
        if len(layers) != self.n_matrices > 1:
            _refuse(f"names {len(layers):,} matrices and holds {self.n_matrices:,}")
        self.has_two_modes = self.shape[0] != self.shape[1] or self.form.endswith("2")
        self.has_diagonal = not re.search(r"diagonal\s*=?\s*absent", settings)

    def names(self, side: str) -> pl.Series:
        size = self.shape[side == "col"]
        listed = self.labels.get(side) or ([] if self.has_two_modes else self.labels.get("row"))
        if listed and len(listed) != size:
            _refuse(f"has {len(listed):,} labels for {size:,} nodes")
        return pl.Series(listed or numbered_nodes(size)).cast(pl.String)


def read_dl(file: File, settings: Settings) -> Given:
    text = file.data.decode()
    if (mark := re.search(r"(?i)\bdata\s*:", text)) is None:
        _refuse("has no line DATA:")
    header = _Header(text[: mark.start()])
    lines = lines_of(text[mark.end() :].encode()).with_columns(
        pl.col("line") + text.count("\n", 0, mark.end()),
        pl.col("text").str.replace_all(r'("[^"]*")|,', "$1 "),
    )
    read = _from_lists if "list" in header.form else _from_matrices
    return read(with_cells(lines, WHITESPACE), header)


def _refuse(problem: str) -> NoReturn:
    raise InputError(f"This UCINET DL file {problem}. Correct or export it again.")


def _from_matrices(lines: pl.DataFrame, header: _Header) -> Given:
    cells = lines.select("line", "cells").explode("cells").filter(pl.col("cells") != "!")
    (height, width), has_rows = header.shape, "row" in header.embedded
    if height * width * header.n_matrices > 4 * cells.height + 4:
        _refuse(f"has too few entries for its size, only {cells.height:,}")
    held = np.ones(header.shape, dtype=bool)
    held = {"upperhalf": np.triu, "lowerhalf": np.tril}.get(header.form, np.copy)(held)
    held &= header.has_diagonal | ~np.eye(height, width, dtype=bool)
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
        matrices.append(numbers)
    return from_matrices(matrices, header.has_two_modes or None, rows, columns, header.layers)


def _from_lists(lines: pl.DataFrame, header: _Header) -> Given:
    cells, is_break = pl.col("cells"), pl.col("text").str.strip_chars() == "!"
    lines = lines.with_columns(matrix=is_break.cum_sum()).filter(~is_break)
    if header.form.startswith("edge"):
        refuse_any(lines.filter(~cells.list.len().is_between(2, 3)), "is no edge of a DL file")
        own = {"target": cells.list.get(1), "weight": cells.list.get(2, null_on_oob=True)}
    else:
        own = {"target": cells.list.slice(1)}
    rows = lines.filter(cells.list.len() > 1).with_columns(source=cells.list.first(), **own)
    rows = rows if "weight" in own else rows.explode("target")
    if rows.is_empty() or rows["matrix"][-1] >= header.n_matrices:
        _refuse("lists no edges" if rows.is_empty() else "holds more matrices than NM= says")
    given = weighted(Given(rows.select("source", *own), lines=rows["line"], is_matrix=True))
    firsts = lines["cells"].list.first()
    if header.has_two_modes:
        sources = _named(given, header, ENDS[:1], firsts)
        given.nodes = with_sides(sources, _named(given, header, ENDS[1:], firsts.clear()))
    else:
        given.nodes, given.directed = _named(given, header, ENDS, firsts).to_frame("node"), True
    sizes = np.bincount(rows["matrix"], minlength=header.n_matrices)
    return with_layers(given, header.layers, sizes.tolist())


def _named(given: Given, header: _Header, ends: tuple[str, ...], more: pl.Series) -> pl.Series:
    """Return the nodes at these ends and `more`, and put labels in place of their numbers."""
    side, columns = "row" if "source" in ends else "col", given.table.select(ends).get_columns()
    size = header.shape[side == "col"]
    if side not in header.embedded:
        for column in columns:
            ids = column.cast(pl.Int64, strict=False)
            if len(rows := (~ids.is_between(1, size)).fill_null(True).arg_true()):
                _refuse(f"has the unknown node {quoted(column[rows[0]])} in {given.where(rows[0])}")
            given.put(header.names(side)[ids - 1].alias(column.name))
        return header.names(side)
    listed = pl.Series(header.labels.get(side, []), dtype=pl.String)
    names = pl.concat([listed, more, *columns]).drop_nulls().unique(maintain_order=True)
    if len(names) > size:
        # UCINET ignores letter case, though Gephi does not. One spelling stands for all.
        name = pl.first()
        first = names.to_frame().select(name.first().over(name.str.to_lowercase())).to_series()
        given.put(column.replace(names, first) for column in columns)
        names = first.unique(maintain_order=True)
    # Nodes that N= counts and no edge names go by the numbers that are free.
    numbers = numbered_nodes(size).cast(pl.String).reverse()
    return pl.concat([names, numbers]).unique(maintain_order=True).head(max(size, len(names)))
