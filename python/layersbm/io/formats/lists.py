"""Lists of numbers: multiplex and extended `.edges`, KONECT, Matrix Market, and bare lists."""

import re
from dataclasses import replace

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.io.text.table import read_table
from layersbm.network.cells.labels import as_labels
from layersbm.network.columns import refuse_matrix
from layersbm.network.given import Given
from layersbm.network.limits import check_limit

MULTIPLEX = ("layer", "source", "target", "weight")
EXTENDED = ("source", "layer", "target", "target_layer", "weight")
_KONECT = ("source", "target", "weight", "time")
_SAMPLE = 200_000


def read_list(file: File, settings: Settings) -> Given:
    """Read a table, and see whether one without a header has its nodes in the first two columns."""
    if settings.format in ("multiplex", "extended"):
        given = read_table(file.data, replace(settings, header=bool(settings.header)))
        return _as_multiplex(given, file, MULTIPLEX if settings.format == "multiplex" else EXTENDED)
    may_be_multiplex = file.suffix == ".edges" and settings.format is None
    if may_be_multiplex and re.match(rb"\s*[0-9]+\s+[0-9]+\s", file.data):
        settings = replace(settings, header=bool(settings.header))
    given = read_table(file.data, settings)
    if given.headed or isinstance(settings.wanted.source, int) or given.table.width < 3:
        return given
    if str(settings.wanted.source).removeprefix("column_").isdigit():
        return given
    if may_be_multiplex and given.table.width in (4, 5):
        return _as_multiplex(given, file, _multiplex_columns(given.table, file))
    return _find_nodes(given)


def _shared(table: pl.DataFrame, first: int, second: int) -> float:
    """The share of two columns' labels that both have."""
    sample = table.gather_every(table.height // _SAMPLE + 1)
    labels = [sample.to_series(n).unique().cast(pl.String) for n in (first, second)]
    either = pl.concat(labels).n_unique()
    return (len(labels[0]) + len(labels[1]) - either) / max(either, 1)


def _find_nodes(given: Given) -> Given:
    table = given.table
    refuse_matrix(table)
    later = _shared(table, 1, 2)
    if later < 0.2 or later < 3 * _shared(table, 0, 1):
        return given
    # SocioPatterns lists "t i j", with contacts in steps of 20 seconds.
    first = table.to_series().cast(pl.Int64, strict=False)
    if first.has_nulls() or first.n_unique() < 2 or (first % 20).n_unique() > 1:
        raise InputError(
            "It has no header, and its nodes seem not to be in the first two columns. Say where "
            f"they are, counting from 0: {option('source', 1)} and {option('target', 2)}, say."
        )
    given.table = table.rename(dict(zip(table.columns, "tij", strict=False)))
    given.headed = True
    given.notes.append("The columns were taken as SocioPatterns lists them: t, i, j.")
    return given


def _multiplex_columns(table: pl.DataFrame, file: File) -> tuple[str, ...]:
    if table.width == 5:
        if _shared(table, 1, 3) >= _shared(table, 0, 1) <= _shared(table, 0, 2):
            return EXTENDED
    elif (
        "multiplex" in file.name.lower()
        or _names(file, "layers") is not None
        or _shared(table, 1, 2) > max(_shared(table, 0, 1), _shared(table, 0, 2))
    ):
        return MULTIPLEX
    raise InputError(
        f"Its columns are unclear. Pass {option('format', 'multiplex')} for 'layer source target "
        f"weight', {option('format', 'extended')} for 'node layer node layer weight', or their "
        f"positions with {option('source')} and {option('target')}."
    )


def _name_columns(given: Given, names: tuple[str, ...], least: int) -> Given:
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
    _name_columns(given, names, len(names) - 1)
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


def read_konect(file: File, settings: Settings) -> Given:
    """Read "source target weight time" below a line that gives the direction and the weights."""
    given = _name_columns(read_table(file.data, replace(settings, header=False)), _KONECT, 2)
    kinds = re.match(rb"\s*%\s*(\w+)[ \t]*(\w*)", file.data)
    shape, weights = (kinds[1], kinds[2]) if kinds else (b"", b"")
    given.directed = {b"asym": True, b"sym": False, b"bip": False}.get(shape)
    given.weight_is_count = weights in (b"", b"unweighted", b"positive")
    if shape == b"bip":
        sides = {"source": "left ", "target": "right "}
        given.table = given.table.with_columns(
            (side + pl.col(end).cast(pl.String)).alias(end) for end, side in sides.items()
        )
        given.types = pl.concat(
            given.table.select(node=pl.col(end).unique(), type=pl.lit(side.strip()))
            for end, side in sides.items()
        )
        given.notes.append("Each side numbers its nodes from 1, so they are named left and right.")
    return given


def read_matrix_market(file: File, settings: Settings) -> Given:
    """Read a square matrix in coordinate form."""
    lines = lines_of(file.data)
    banner = lines["text"][0].lower().split() if lines.height else []
    lines = with_cells(lines.filter(~pl.col("text").str.starts_with("%")), WHITESPACE)
    if banner[2:3] != ["coordinate"] or banner[-1] not in ("general", "symmetric"):
        raise InputError("Only general and symmetric matrices in coordinate form are read.")
    sizes = lines["cells"].head(1).explode().cast(pl.Int64, strict=False).to_list()
    if len(sizes) != 3 or None in sizes or sizes[0] != sizes[1] or sizes[2] != lines.height - 1:
        refuse_any(lines, f"does not describe a square matrix of {lines.height - 1:,} entries")
        raise InputError("The matrix is empty, so the network has no edges.")
    check_limit("nodes", sizes[0])
    names = _KONECT[: 2 if "pattern" in banner else 3]
    given = Given(as_table(lines[1:], names, least=len(names)), lines=lines["line"][1:])
    given.nodes = pl.int_range(1, sizes[0] + 1, eager=True)
    given.directed, given.spelling = banner[-1] == "general", settings.spelling()
    return _name_columns(given, names, 2)
