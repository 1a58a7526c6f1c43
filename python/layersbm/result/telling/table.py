"""The table of `Fit.describe`."""

import numpy as np
import polars as pl

from layersbm.result.tables import beside
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.links import by_group
from layersbm.result.telling.traits import Fact


def description_table(groups: Groups) -> pl.DataFrame:
    network, links = groups.fit.network, groups.links
    owner = np.repeat(links["group"].to_numpy(), list(map(len, groups.chiefs)))
    chiefs = network.nodes.gather([node for chiefs in groups.chiefs for node in chiefs])
    listed = pl.DataFrame({"group": owner, "chief_nodes": chiefs}).group_by("group").all()
    table = by_group(listed, groups.n_groups).select(
        "group",
        pl.Series("nodes", groups.sizes),
        pl.col("chief_nodes").fill_null([]),
        *links["inward", "links_to"],
        description=pl.Series(groups.descriptions),
    )
    if network._coded.weight is not None:
        table = table.with_columns(heaviest_to=groups.heaviest["other"])
    for fact in groups.facts:
        added = _columns_of(groups, fact)
        table = table.hstack(beside(added, table.get_columns())[:, : added.width])
    return table.select(pl.exclude("description"), "description")


def _columns_of(groups: Groups, fact: Fact) -> pl.DataFrame:
    traits = [next((t for t in found if t.fact is fact), None) for found in groups.traits]
    if fact.highs is None:
        kinds = pl.Series([t and t.kinds[0] for t in traits], dtype=pl.Int64)
        values = fact.values.gather(kinds) if len(fact.values) else kinds.cast(pl.String)
    else:
        values = pl.Series([t and t.parts[0][0] for t in traits], dtype=pl.String)
    shares = pl.Series([t and t.parts[0][1] for t in traits], dtype=pl.Float64)
    level = pl.Series([groups.best_levels[fact.name]] * groups.n_groups, dtype=pl.Int32)
    return pl.DataFrame(
        {fact.name: values, f"{fact.name}_share": shares, f"{fact.name}_level": level}
    )
