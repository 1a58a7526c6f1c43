"""Lists of numbers: multiplex and extended `.edges`, and bare lists."""

import re
from dataclasses import replace

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.plausibility import review_columns, review_first_row, shared
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.splitting import lines_of, with_cells
from layersbm.io.text.table import read_table
from layersbm.network.cells.labels import as_labels
from layersbm.network.given import Given

MULTIPLEX = ("layer", "source", "target", "weight")
EXTENDED = ("source", "layer", "target", "target_layer", "weight")
_LEAST_TIME = 1e6  # a column of nothing smaller is unlikely to hold weights


def read_list(file: File, settings: Settings) -> Given:
    """Read a table, and see whether one without a header has its nodes in the first two columns."""
    if settings.format in ("multiplex", "extended"):
        given = read_table(file.data, replace(settings, header=bool(settings.header)))
        return _as_multiplex(given, file, MULTIPLEX if settings.format == "multiplex" else EXTENDED)
    may_be_multiplex = file.suffix == ".edges" and settings.format is None
    if may_be_multiplex and re.match(rb"\s*[0-9]+\s+[0-9]+\s", file.data):
        settings = replace(settings, header=bool(settings.header))
    given = read_table(file.data, settings)
    review_first_row(given, settings)
    if given.headed or re.fullmatch(r"(column_)?[0-9]+", str(settings.wanted.source)):
        return given
    if may_be_multiplex and given.table.width in (4, 5):
        return _as_multiplex(given, file, _multiplex_columns(given.table, file, settings))
    review_columns(given)
    return given


def _multiplex_columns(table: pl.DataFrame, file: File, settings: Settings) -> tuple[str, ...]:
    # In "node layer node layer", an edge within a layer has it twice.
    has_layer_twice = (
        table.to_series(1).cast(pl.String) == table.to_series(3).cast(pl.String)
    ).sum() > table.height / 2
    if table.width == 5:
        if shared(table, 1, 3) >= shared(table, 0, 1) <= shared(table, 0, 2):
            return EXTENDED
    elif not (has_layer_twice and table.height > 3) and not _ends_with_time(table, settings):
        is_named = "multiplex" in file.name.lower() or _names(file, "layers") is not None
        if is_named or shared(table, 1, 2) > max(shared(table, 0, 1), shared(table, 0, 2)):
            return MULTIPLEX
    raise InputError(
        f"Its columns are unclear. Pass {option('format', 'multiplex')} for 'layer source target "
        f"weight', {option('format', 'extended')} for 'node layer node layer' with or without a "
        f"weight, or their positions with {option('source')} and {option('target')}."
    )


def _ends_with_time(table: pl.DataFrame, settings: Settings) -> bool:
    last = table.to_series(3).cast(pl.Float64, strict=False)
    is_asked = str(settings.wanted.time) in ("3", "column_3")
    return is_asked or bool((last >= _LEAST_TIME).all(ignore_nulls=False))


def name_columns(given: Given, names: tuple[str, ...], least: int) -> Given:
    if not least <= given.table.width <= len(names):
        raise InputError(
            f"It has {counted(given.table.width, 'column')}, and its format has these: "
            f"{' '.join(names)}. To read it as a plain table, pass {option('format', 'table')}."
        )
    given.table = given.table.rename(dict(zip(given.table.columns, names, strict=False)))
    given.headed = True
    given.weight = "weight" if "weight" in given.table.columns else None
    return given


def _as_multiplex(given: Given, file: File, names: tuple[str, ...]) -> Given:
    name_columns(given, names, len(names) - 1)
    for kind, columns in (("layers", ["layer", "target_layer"]), ("nodes", ["source", "target"])):
        if (listed := _names(file, kind)) is None:
            continue
        name, table = listed
        ids = [given.table[column] for column in columns if column in names]
        *ids, known = as_labels([*ids, table.to_series()])
        used = pl.concat(ids).drop_nulls().unique()
        if kind == "nodes" and (idle := int((~known.is_in(used.implode())).sum())):
            given.notes.append(
                f"{name} lists {counted(idle, 'node')} without edges. "
                f"To include them, pass that file as {option('nodes')}."
            )
        labels = next((c for c in table if c.name.lower() == f"{kind[:-1]}label"), None)
        if labels is None:
            continue
        if len(unnamed := used.filter(~used.is_in(known.implode()))):
            given.doubts.append(f"{name} lacks the id {quoted(unnamed[0])}, so the ids are kept.")
        elif labels.has_nulls() or labels.is_duplicated().any() or known.is_duplicated().any():
            given.doubts.append(f"{name} repeats or lacks a name, so the ids are kept.")
        else:
            given.table = given.table.with_columns(c.replace_strict(known, labels) for c in ids)
            given.notes.append(f"The names of the {kind} come from {name}.")
    return given


def _names(file: File, kind: str) -> tuple[str, pl.DataFrame] | None:
    """Return the table of layers or nodes that lies beside a multiplex file."""
    name = re.sub(r"(?i)(_multiplex)?\.\w+$", "", file.name) + f"_{kind}.txt"
    if (data := file.beside(name)) is None:
        return None
    try:
        data = to_utf8(data, None, [])
        lines = with_cells(lines_of(data), WHITESPACE)
        if lines.height and len(header := lines["cells"][0]) == 2 and b'"' not in data:
            # In a file of ids and names alone, a name may hold spaces.
            parts = lines["text"][1:].str.extract_groups(r"^\s*(\S+)\s*(.*\S)?").struct
            if str(header[0]).lower() == f"{kind[:-1]}id":
                return name, pl.DataFrame([parts[0].alias("id"), parts[1].alias(str(header[1]))])
        return name, read_table(data, Settings(header=True)).table
    except InputError as error:
        raise InputError(f"In {name}: {error}") from None
