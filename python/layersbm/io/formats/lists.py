"""Lists of edges: bare ones, and those of muxViz, KONECT, Netzschleuder and Cytoscape."""

import re
from dataclasses import replace

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.plausibility import review_columns, review_first_row, shared
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.decoding import to_utf8
from layersbm.io.text.splitting import lines_of, refuse_any, with_cells
from layersbm.io.text.table import read_table
from layersbm.network.cells.labels import as_labels
from layersbm.network.columns import Wanted, usual_pair
from layersbm.network.given import ENDS, Given, are_distinct, weighted, with_ends, within
from layersbm.network.limits import numbered_nodes

MULTIPLEX = ("layer", "source", "target", "weight")
EXTENDED = ("source", "layer", "target", "target_layer", "weight")
_LEAST_TIME = 1e6  # a column of nothing smaller is unlikely to hold weights
_KONECT = rb"\s*%\s*(\w+)[ \t]*(\w*).*(?:\s+%[ \t]*\d+[ \t]+(\d{1,18})[ \t]+(\d{1,18})\s)?"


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
    if given.table.width in (4, 5) and (may_be_multiplex or _has_layer_twice(given.table)):
        return _as_multiplex(given, file, _multiplex_columns(given.table, file, settings))
    review_columns(given)
    return given


def _has_layer_twice(table: pl.DataFrame) -> bool:
    """In "node layer node layer", an edge has its layer twice, or else mostly its node."""
    sample = table.gather_every(table.height // 10_000 + 1).cast(pl.String)
    source, layer, target, other = sample.get_columns()[:4]
    is_within = layer == other
    is_usual = is_within.sum() > len(layer) / 2 or (is_within | (source == target)).all()
    return len(layer) > 3 and is_usual and layer.n_unique() <= source.n_unique()


def _multiplex_columns(table: pl.DataFrame, file: File, settings: Settings) -> tuple[str, ...]:
    if table.width == 5:
        is_likely = shared(table, 0, 1) <= min(shared(table, 1, 3), shared(table, 0, 2))
        if is_likely or _has_layer_twice(table):
            return EXTENDED
    elif not _has_layer_twice(table) and not _ends_with_time(table, settings):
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


def _name_columns(given: Given, names: tuple[str, ...], least: int) -> Given:
    if not least <= given.table.width <= len(names):
        raise InputError(
            f"It has {counted(given.table.width, 'column')}, and its format has these: "
            f"{' '.join(names)}. To read it as a plain table, pass {option('format', 'table')}."
        )
    given.table = given.table.rename(dict(zip(given.table.columns, names, strict=False)))
    given.headed = True
    return weighted(given)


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
        elif not (are_distinct(labels) and are_distinct(known)):
            given.doubts.append(f"{name} repeats or lacks a name, so the ids are kept.")
        else:
            given.put(column.replace_strict(known, labels) for column in ids)
            given.order = labels[known.arg_sort()].to_list() if kind == "layers" else given.order
            given.notes.append(f"The names of the {kind} come from {name}.")
    return given


def _names(file: File, kind: str) -> tuple[str, pl.DataFrame] | None:
    """Return the table of layers or nodes that lies beside a multiplex file."""
    name = re.sub(r"(?i)(_multiplex)?\.\w+$", "", file.name) + f"_{kind}.txt"
    if (data := file.beside(name)) is None:
        return None
    with within(f"In {name}"):
        data = to_utf8(data, None, [])
        # In a file of ids and names alone, a name may hold spaces.
        is_pair = re.match(rb"(?i)\s*(layer|node)id[ \t]+\S+[ \t]*[\r\n]", data)
        data = re.sub(rb"(?m)^[ \t]*(\S+)[ \t]+", rb"\1\t", data) if is_pair else data
        return name, read_table(data, Settings(None, "\t" if is_pair else None, True)).table


def read_konect(file: File, settings: Settings) -> Given:
    """Rows of "source target weight time", below lines that give the kind and the size."""
    rows = read_table(file.data, replace(settings, header=False, wanted=Wanted(count=2)))
    given = _name_columns(rows, (*ENDS, "weight", "time"), 2)
    head = re.match(_KONECT, file.data)
    shape, weights, *sizes = head.groups(b"") if head else (b"",) * 4
    given.directed = {b"asym": True, b"sym": False, b"bip": False}.get(shape)
    given.weight_is_count = weights in (b"", b"unweighted", b"positive", b"dynamic")
    lists = []
    for end, side, size in zip(given.table.select(ENDS), ("left", "right"), sizes, strict=True):
        ids = end.cast(pl.Int64, strict=False)
        fits = size and ids.is_between(1, int(size)).all(ignore_nulls=False)
        lists.append((numbered_nodes(int(size)) if fits else end.unique()).to_frame("node"))
        if shape == b"bip":
            given.put((f"{side} " + end.cast(pl.String)).alias(end.name))
            lists[-1] = lists[-1].select(node=pl.format(side + " {}", "node"), type=pl.lit(side))
    if shape == b"bip" or sizes[0]:
        given.nodes = pl.concat(lists, how="vertical_relaxed").drop_nulls().unique()
    given.notes += ["Each side counts from 1, so nodes are left or right."] * (shape == b"bip")
    wanted = settings.wanted
    is_kept = {"weight", "2"} & set(map(str, (wanted.layer, wanted.value, wanted.weight)))
    if weights == b"dynamic" and given.weight is not None and not is_kept:
        removes = (given.table["weight"].cast(pl.Float64, strict=False) < 0).fill_null(False)
        if removes.any():
            given.keep(~removes)
            given.doubts.append(
                f"Left out {counted(int(removes.sum()), 'row')} that record the removal of an "
                "edge, so the network is that of the edges added. To keep removals as a layer, "
                f"pass {option('layer', 'weight')}."
            )
    return given


def read_netzschleuder(file: File, settings: Settings) -> Given:
    """The nodes go by their index, with their names as labels."""
    settings = replace(settings, separator=",", header=True, comment=False)

    def table(data: bytes) -> Given:
        # It escapes a quote with a backslash, so a control character stands in for the two.
        data = data.removeprefix(b"# ").replace(b"\\\\", b"\2").replace(b'\\"', b"\1")
        given = read_table(data, settings)
        given.put(pl.col(pl.String).str.replace_many(["\1", "\2"], ['"', "\\"]))
        return given

    given = table(file.data)
    with within("In nodes.csv"):
        nodes = table(to_utf8(file.beside("nodes.csv") or b"", None, [])).table
    by_name = {column.name.casefold(): column for column in nodes}
    given.nodes = nodes.select(node=pl.first(), label=by_name.get("name", by_name.get("label")))
    given.notes.append(f"The archive states no direction; see {option('directed', True)}.")
    return given


def read_sif(file: File, settings: Settings) -> Given:
    """A source, a relation and any number of targets; or a node alone."""
    # As in Cytoscape, a tab anywhere lets names hold spaces.
    separator = settings.separator or ("\t" if b"\t" in file.data else WHITESPACE)
    cells = pl.col("cells")
    lines = with_cells(lines_of(file.data), separator).with_columns(cells.list.drop_nulls())
    lines = lines.filter(~pl.col("text").str.contains(r"^#(\s|$)"), cells.list.len() > 0)
    is_headed = lines.height > 0 and usual_pair(lines["cells"][0].to_list()) is not None
    lines = lines[int(is_headed if settings.header is None else settings.header) :]
    refuse_any(lines.filter(cells.list.len() == 2), "has a relation and no target. Add one")
    own = {"source": cells.list.first(), "target": cells.list.slice(2), "layer": cells.list.get(1)}
    table = lines.filter(cells.list.len() > 2).select("line", **own).explode("target")
    nodes = with_ends(lines["cells"].list.first(), table)
    return Given(table.drop("line"), nodes, lines=table["line"])
