"""multinet's `.mpx` files."""

import polars as pl

from layersbm.io.formats.sections import joined, sections
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.splitting import as_table, lines_of, refuse_any, with_cells
from layersbm.network.given import Given, column_names, with_ends

HEADING = (
    r"(?i)^\s*#(VERSION|TYPE|LAYERS|ACTORS|VERTICES|VERTEXES|NODES|EDGES"
    r"|(INTRA|INTER)LAYER (VERTICES|EDGES)|(ACTOR|NODE|VERTEX|EDGE|LAYER) ATTRIBUTES)"
    r"( +(multiplex|multilayer|[0-9.]+))?[\s,;]*$"
)
_MULTIPLEX = ["source", "target", "layer"]
_MULTILAYER = ["source", "layer", "target", "target_layer"]
_TRAITS = {"DIRECTED", "UNDIRECTED", "LOOPS", "NO LOOPS", "WEIGHTED", "UNWEIGHTED"}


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

    # A row that names two different layers is about the edges between them.
    directed = {
        row[0]: "DIRECTED" in map(str.upper, row[1:])
        for row in rows("LAYERS")
        if len(row) < 3 or row[0] == row[1] or row[1].upper() in _TRAITS
    }
    parts, declared = [], rows("EDGE ATTRIBUTES")
    for title in ("EDGES", "INTERLAYER EDGES"):
        names = _MULTILAYER if multilayer or title != "EDGES" else _MULTIPLEX
        places = names.index("layer"), len(names) - 1
        layers = (pl.col("cells").list.get(place, null_on_oob=True) for place in places)
        edges = found.get(title, lines.clear()).with_columns(first=next(layers), last=next(layers))
        # The attributes of a layer, or of a pair of layers, come before those of all.
        owners = [f"{row[0]}\n{row[-3]}" for row in declared if len(row) > 2]
        owner = pl.format("{}\n{}", "first", "last")
        for (key,), group in edges.group_by(pl.when(owner.is_in(owners)).then(owner)):
            own = [row[-2] for row in declared if len(row) > 2 and f"{row[0]}\n{row[-3]}" == key]
            own += [row[0] for row in declared if len(row) == 2]
            header = column_names(["_line", "_directed", *names, *own])[2:]
            table = as_table(group, header, least=len(names))
            stated = group["first"].replace_strict(directed, default=None, return_dtype=pl.Boolean)
            parts.append(table.with_columns(_line=group["line"], _directed=stated))
    given = joined(sorted(parts, key=lambda part: part["_line"][0]))
    titles = ("ACTORS", "VERTICES", "VERTEXES", "NODES")
    actors = pl.Series([row[0] for title in titles for row in rows(title)], dtype=pl.String)
    given.nodes, given.order, given.simple = with_ends(actors, given.table), list(directed), True
    return given
