"""The page: the answer in words, the groups and changes, the figures, and the table of nodes."""

import base64
import hashlib
import json
from dataclasses import replace
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import polars as pl

from layersbm import _core, plot
from layersbm.base.files import PathLike, as_path, write_whole
from layersbm.export.graphs import exported_nodes
from layersbm.report import figures, sections
from layersbm.result import summary
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking, best_of
from layersbm.result.tables import beside
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.stories import Stories

_MOST_STORIES = 200


def write_report(result: Fit | Ranking, path: PathLike, title: str | None, facts: Any) -> None:
    target = as_path("The report's path", path)
    fit = best_of(result)
    groups = Groups(fit, facts)
    with_nodes = None if facts is None else groups.known.clone().insert_column(0, fit.network.nodes)
    details = replace(summary.of_fit(fit), before=()).html()
    if isinstance(result, Ranking):
        ranked = replace(summary.of_ranking(result), after=()).html() + figures.of_ranking(result)
        details = f"<h2>The models compared</h2>{ranked}<h2>The best fit</h2>{details}"
    else:
        details = f"<h2>The fit</h2>{details}"
    stories = Stories(groups)
    told = stories.greatest(_MOST_STORIES)
    data = _nodes(fit, with_nodes) | sections.data_of(groups, told)
    script = _asset("nodes.js") + _asset("cuts.js")
    page = Template(_asset("page.html")).substitute(
        title=escape("Groups and layers" if title is None else str(title)),
        answer=sections.answer(result, groups),
        groups=sections.of_groups(groups),
        changes=sections.of_changes(stories, told),
        figures=figures.of_fit(groups, with_nodes),
        details=details,
        # Without "<", no label can close the element that holds the data.
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("page.css"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=_core.__version__,
    )
    write_whole(target, page.encode(errors="replace"))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _nodes(fit: Fit, facts: pl.DataFrame | None) -> dict[str, Any]:
    """The table by columns. Cells are text, since JavaScript would round a long integer."""
    table = fit.groups
    if not fit.model.overlapping:
        table = exported_nodes(fit).with_columns(fit.network.nodes, degree=fit._tables.degrees)
    own = table.columns
    if facts is not None:
        lined_up = facts[
            table.select(pl.struct(fit.network._node_table.columns).rle_id()).to_series()
        ].drop("node")
        table = beside(lined_up, table.get_columns()).select(*own, pl.exclude(own))
    columns = [
        {
            "name": column.name,
            "numeric": column.dtype.is_numeric(),
            "searched": column.name in ("node", "label") or column.name not in own,
            "cells": ["" if cell is None else _written(cell) for cell in column.to_list()],
        }
        for column in table
    ]
    return {"columns": columns, "colors": plot.group_colors(fit)}


def _written(cell: object) -> str:
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)
