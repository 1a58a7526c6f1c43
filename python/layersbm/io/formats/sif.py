"""Cytoscape's SIF: a source, a relation and any number of targets; or a node alone."""

import polars as pl

from layersbm.errors import InputError
from layersbm.io.opening import File
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.io.text.splitting import lines_of, refuse_any, with_cells
from layersbm.network.columns import usual_pair
from layersbm.network.given import Given


def read_sif(file: File, settings: Settings) -> Given:
    # As in Cytoscape, a tab anywhere lets names hold spaces.
    separator = settings.separator or ("\t" if b"\t" in file.data else WHITESPACE)
    cells = pl.col("cells")
    lines = with_cells(lines_of(file.data), separator).with_columns(cells.list.drop_nulls())
    lines = lines.filter(~pl.col("text").str.contains(r"^#(\s|$)"), cells.list.len() > 0)
    is_headed = lines.height > 0 and usual_pair(lines["cells"][0].to_list()) is not None
    lines = lines[int(is_headed if settings.header is None else settings.header) :]
    refuse_any(lines.filter(cells.list.len() == 2), "has a relation and no target. Add one")
    rows = lines.filter(cells.list.len() > 2)
    if rows.is_empty():
        raise InputError("It lists no edges.")
    table = rows.select(
        "line", source=cells.list.first(), target=cells.list.slice(2), layer=cells.list.get(1)
    ).explode("target")
    nodes = pl.concat([lines["cells"].list.first(), table["target"]]).unique(maintain_order=True)
    return Given(table.drop("line"), nodes, lines=table["line"], spelling=settings.spelling())
