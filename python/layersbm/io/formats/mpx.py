"""multinet's `.mpx` files."""

import re

import polars as pl

from layersbm.io.formats.sections import joined, sections
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.network.given import Given, column_names

HEADING = (
    r"(?i)^\s*#(VERSION|TYPE|LAYERS|ACTORS|VERTICES|NODES|EDGES|(INTRA|INTER)LAYER (VERTICES|EDGES)"
    r"|(ACTOR|NODE|VERTEX|EDGE|LAYER) ATTRIBUTES)( +(multiplex|multilayer|[0-9.]+))?[\s,;]*$"
)
_MULTIPLEX = ["source", "target", "layer"]
_MULTILAYER = ["source", "layer", "target", "target_layer"]


def read_mpx(file: File, settings: Settings) -> Given:
    """Read the edges with their attributes, the actors, and the direction of each layer."""
    lines = lines_of(file.data).filter(~pl.col("text").str.contains(r"^\s*--"))
    lines = lines.with_columns(pl.col("text").str.replace(r"\s--\s.*", ""))
    lines = with_cells(lines, settings.separator or ",")
    found: dict[str, pl.DataFrame] = {}
    multilayer = False
    for heading, body in sections(lines, HEADING):
        # A file without headings is a bare list of edges.
        title = heading["text"][0].upper().strip("#,; \t") if heading.height else "EDGES"
        refuse_any(body.filter(pl.col("text").str.contains("^#[A-Z ]+$")), "is no known section")
        if title.startswith("TYPE"):
            multilayer = "MULTILAYER" in " ".join([title, *body["text"]]).upper()
        title = title.removeprefix("INTRALAYER ")
        found[title] = pl.concat([found.get(title, lines.clear()), body])

    def rows(title: str) -> list[list[str]]:
        every = found.get(title, lines.clear())["cells"].to_list()
        return [[cell for cell in row if cell is not None] for row in every if any(row)]

    directed = {
        row[0]: any(cell.upper() == "DIRECTED" for cell in row[1:])
        for row in rows("LAYERS")
        if len(row) < 3 or row[0] == row[1] or re.fullmatch("(?i)(un)?directed", row[1])
    }
    parts = []
    for title in ("EDGES", "INTERLAYER EDGES"):
        names = _MULTILAYER if multilayer or title != "EDGES" else _MULTIPLEX
        edges = found.get(title, lines.clear())
        layer_of = pl.col("cells").list.get(names.index("layer"), null_on_oob=True)
        edges = edges.with_columns(layer=layer_of)
        local = {row[0] for row in rows("EDGE ATTRIBUTES") if len(row) > 2}
        edges = edges.with_columns(kind=pl.when(pl.col("layer").is_in(local)).then("layer"))
        for (layer,), group in edges.group_by("kind", maintain_order=True):
            attributes = _attributes(rows("EDGE ATTRIBUTES"), layer)
            header = column_names(["_line", "_directed", *names, *attributes])[2:]
            stated = group["layer"].replace_strict(directed, default=None, return_dtype=pl.Boolean)
            table = as_table(group, header, least=len(names))
            parts.append(table.with_columns(_line=group["line"], _directed=stated))
    given = joined(parts, settings)
    actors = [row[0] for title in ("ACTORS", "VERTICES", "NODES") for row in rows(title)]
    ends = [given.table["source"], given.table["target"]]
    given.nodes = pl.concat([pl.Series(actors, dtype=pl.String), *ends]).drop_nulls().unique()
    given.simple = True
    return given


def _attributes(declared: list[list[str]], layer: str | None) -> list[str]:
    """A layer's own attributes come first in a row, then those of all layers."""
    own = [row[-2] for row in declared if len(row) > 2 and row[0] == row[-3] == layer]
    return own + [row[0] for row in declared if len(row) == 2]
