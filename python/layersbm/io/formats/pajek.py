"""Pajek's `.net` files, and Infomap's multilayer extensions of them."""

import html
import re

import polars as pl

from layersbm.base.wording import listing, option, quoted
from layersbm.errors import InputError
from layersbm.io.formats.sections import joined, sections, with_attributes
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.network.given import ENDS, Given
from layersbm.network.limits import check_nodes

_PAIR = ("source", "target", "weight")
_MULTILAYER = ("layer", "source", "target_layer", "target", "weight")
_COLUMNS = {
    **dict.fromkeys(("edges", "arcs", "links", "bipartite"), _PAIR),
    **dict.fromkeys(("multilayer", "multiplex"), _MULTILAYER),
    "intra": ("layer", *_PAIR),
    "inter": ("layer", "source", "target_layer", "weight"),
}
# Infomap leaves the direction of its links to an option.
_DIRECTED = {"arcs": True, "arcslist": True, "matrix": True, "edges": False, "edgeslist": False}
NOT_NETWORKS = "partition|vector|permutation|cluster|hierarchy"
_DRAWING = r"^(?i:[wcpsaq]|ap|l[pcar]|lphi|fos|font|[hak][12])$"
_INTERVAL = r"\s\[[0-9][-0-9,* ]*\]"


def read_pajek(file: File, settings: Settings) -> Given:
    """Read vertices and lines; Pajek's relations and Infomap's layers become layers."""
    lines = lines_of(file.data).filter(~pl.col("text").str.contains(r"^\s*[#%]"))
    lines = with_cells(_chosen(lines, settings.network), WHITESPACE)
    relations: dict[str, str] = {}
    parts, size, first_mode, vertices, kinds = [], None, 0, lines.clear(), set()
    for heading, body in sections(lines, r"^\s*\*"):
        words = heading["cells"][0].drop_nulls().to_list() if heading.height else ["*links"]
        if (kind := words[0].lower().lstrip("*")) in ("vertices", "nodes"):
            if size is not None:
                refuse_any(heading, "begins a second network. Put a line *Network NAME above each")
            vertices, size, first_mode = body, _size(words), _size(words[1:])
            continue
        if kind not in _COLUMNS and kind not in _DIRECTED:
            refuse_any(heading, "begins a section that this model has no place for")
        part = _edges(kind, body, size or 0, first_mode)
        if relation := re.fullmatch(r": ?([0-9]{1,18}) ?(.*)", " ".join(words[1:])):
            relations[relation[1]] = relation[2] or relations.get(relation[1], relation[1])
            own = pl.col("layer") if "layer" in part.columns else pl.lit(None, pl.String)
            part = part.with_columns(layer=own.fill_null(relation[1]))
        is_oblong = kind == "matrix" and _has_two_modes(body, size or 0, first_mode)
        directed = False if is_oblong else _DIRECTED.get(kind)
        parts.append(part.with_columns(_directed=pl.lit(directed, pl.Boolean)))
        kinds |= {kind} if part.height else set()
    given = joined(parts)
    given.table = given.table.drop(c.name for c in given.table[:, 2:] if not c.count())
    if "layer" in given.table.columns and len(set(relations.values())) == len(relations):
        given.put(pl.col("layer").replace(relations))
        given.order = [relations[number] for number in sorted(relations, key=int)]
    if lines["text"].str.contains(rf'^(?:[^"]|"[^"]*")*{_INTERVAL}(?:\s|$)').any():
        given.doubts.append("Pajek's time intervals, such as [1-5], are not read.")
    if size is not None:
        _name_nodes(given, vertices, size, first_mode)
    given.is_matrix = kinds == {"matrix"}
    return given


def _chosen(lines: pl.DataFrame, name: str | None) -> pl.DataFrame:
    """The lines of one network. A project also holds other networks, partitions and vectors."""
    networks = []
    for heading, body in sections(lines, rf"(?i)^\s*\*(network|{NOT_NETWORKS})\b"):
        kind, _, title = re.sub(r"\s+", " ", "".join(heading["text"]).strip()).partition(" ")
        if kind.lower() in ("", "*network") and body.height:
            networks.append((title.strip('"'), body))
    titles = [title for title, _ in networks]
    found = [body for title, body in networks if name in (None, title)]
    found = found or [body for n, (_, body) in enumerate(networks) if name == str(n)]
    if len(found) != 1 and networks:
        raise InputError(
            f"It holds the networks {listing(map(repr, titles), 20)}. Choose one with "
            f"{option('network')}, by its name or by its position from 0."
        )
    return found[0] if found else lines.clear()


def _size(words: list[str]) -> int:
    size = int(words[1]) if len(words) > 1 and re.fullmatch("[0-9]{1,18}", words[1]) else 0
    check_nodes(size)
    return size


def _edges(kind: str, body: pl.DataFrame, size: int, first_mode: int) -> pl.DataFrame:
    cells = pl.col("cells")
    if kind == "matrix":
        return _matrix(body, size, first_mode)
    # A line may begin with the number of its relation, as in "2: 1 5".
    layer = pl.col("text").str.extract(r"^\s*([0-9]+):\s")
    body = body.with_columns(layer=layer, cells=cells.list.slice(layer.is_not_null().cast(pl.Int8)))
    if kind.endswith("list"):
        pairs = body.filter(cells.list.len() > 1).with_columns(target=cells.list.slice(1))
        pairs = pairs.select(cells.list.first().alias("source"), "target", "layer", _line="line")
        # A minus asks for a dotted line.
        return pairs.explode("target").with_columns(pl.col(ENDS).str.strip_prefix("-"))
    names = _COLUMNS[kind]
    refuse_any(body.filter(cells.list.len() < len(names) - 1), f"lacks some of: {' '.join(names)}")
    if names is not _PAIR:
        table = as_table(body, names).with_columns(_line=body["line"])
        return table.with_columns(target="source") if kind == "inter" else table
    return _with_parameters(body)


def _with_parameters(body: pl.DataFrame) -> pl.DataFrame:
    """After the weight, or in its place, come names with values: how to draw, and attributes."""
    cells = pl.col("cells")
    if (body["cells"].list.len() > 2).any():
        text = pl.col("text").str.replace(r"^\s*[0-9]+:\s", "")
        text = text.str.replace_all(rf'("[^"]*")|{_INTERVAL}|\s#.*', "$1")
        body = with_cells(body.with_columns(text), WHITESPACE)
    third, n_cells = cells.list.get(2, null_on_oob=True), cells.list.len()
    is_name = third.str.contains("^[a-zA-Z]") & ((third.str.len_chars() < 3) | (n_cells > 3))
    body = body.with_columns(rest=cells.list.slice(3 - is_name.fill_null(False).cast(pl.Int8)))
    own = body.select(weight=pl.when(~is_name).then(third), _line="line")
    table = as_table(body.with_columns(cells.list.head(2)), ENDS).hstack(own)
    rest = body.select("rest").with_row_index("row").filter(pl.col("rest").list.len() > 1)
    pairs = (
        rest.explode("rest")
        .select("row", key="rest", value=pl.col("rest").shift(-1).over("row"))
        .filter(pl.int_range(pl.len()).over("row") % 2 == 0, pl.col("key").str.contains(r"^\p{L}"))
        .filter(~pl.col("key").str.contains(_DRAWING))
        .with_columns(pl.col("key").replace("l", "label"))
    )
    table = with_attributes(table, pairs.with_columns(_decoded(pairs["value"])))
    layer = body["layer"]
    return table.with_columns(layer.fill_null(table.get_column("layer", default=layer)))


def _decoded(labels: pl.Series) -> pl.Series:
    """Pajek writes some characters by their codes, such as &#34; for a quote."""
    coded = labels.filter(labels.str.contains("&#")).unique()
    plain = [re.sub("&#[0-9]{1,7};", lambda code: html.unescape(code[0]), each) for each in coded]
    return labels.replace(coded, plain) if plain else labels


def _has_two_modes(body: pl.DataFrame, size: int, first_mode: int) -> bool:
    """Whether the rows of a matrix are the first mode, and its columns the second."""
    return 0 < body["cells"].list.len().sum() == first_mode * (size - first_mode)


def _matrix(body: pl.DataFrame, size: int, first_mode: int) -> pl.DataFrame:
    entries = body.select(weight="cells", _line="line").explode("weight")
    skipped = first_mode * _has_two_modes(body, size, first_mode)
    if not (skipped or entries.height == size * size) or not size:
        raise InputError(f"Its *Matrix has {entries.height:,} entries for {size:,} vertices.")
    place, width = pl.int_range(pl.len()), size - skipped
    ends = [(place // width + 1).alias("source"), (place % width + skipped + 1).alias("target")]
    entries = entries.select(*(end.cast(pl.String) for end in ends), "weight", "_line")
    return entries.filter(pl.col("weight").cast(pl.Float64, strict=False).ne_missing(0))


def _name_nodes(given: Given, vertices: pl.DataFrame, size: int, first_mode: int) -> None:
    listed = as_table(vertices.with_columns(pl.col("cells").list.head(2)), ["id", "name"])
    ids = listed["id"].cast(pl.Int64, strict=False)
    refuse_any(vertices.filter(ids.is_null() | ~ids.is_first_distinct()), "needs its own number")
    ends = [given.table[end].cast(pl.Int64, strict=False) for end in ("source", "target")]
    if not len(ids) and not size:
        return
    if len(ids) < size:
        # Pajek numbers from 1 and need not list every vertex; Infomap also allows a 0.
        first = 0 if any((column == 0).any() for column in (ids, *ends)) else 1
        every = pl.int_range(first, first + size, eager=True)
        ids = pl.concat([ids, every.filter(~every.is_in(ids.implode()))])
    for end in ends:
        if len(rows := (~end.is_in(ids.implode())).fill_null(True).arg_true()):
            raise InputError(
                f"The vertex {quoted(given.table[end.name][rows[0]])} in {given.where(rows[0])} "
                "is not among the *Vertices. Add it there or correct it."
            )
    given.put(ends)
    given.nodes = ids.to_frame("node")
    if 0 < first_mode < size:
        given.nodes = given.nodes.with_columns(type=(ids > first_mode).cast(pl.Int64) + 1)
    if listed["name"].count():
        names = _decoded(listed["name"]).extend_constant(None, len(ids) - listed.height)
        if not given.rename_nodes(names := names.fill_null(ids.cast(pl.String))):
            given.doubts.append("Some vertices share a label, so all are called by their numbers.")
            given.nodes = given.nodes.with_columns(label=names)
