"""The likeliest new partners of nodes, without scoring every pair.

The odds of an edge are a factor for each end times one for their two groups, but for small
corrections where the ends share a degree or their bins. So all members of a group rank the targets
nearly alike: one member scores them all, and the rest score only the head of that ranking.
"""

import numpy as np
import polars as pl

from layersbm.data.arrays import spans
from layersbm.predict._odds import Evidence, Floats, Odds
from layersbm.predict._slots import Numbers

_SPARE = 20  # targets scored beyond twice the number asked for, to absorb the corrections
_DRAWS = 5  # draws of a posterior that nominate targets; all of them then vote
_KEY = ["node", "partner", "slot"]


def best_partners(
    evidence: Evidence, nodes: Numbers, slots: Numbers, top: int, incoming: bool
) -> pl.DataFrame:
    """Return `node`, `partner`, `slot`, `log_odds`: each node's `top` absent edges, best first."""
    linked = _linked(evidence, nodes, incoming)
    nominated = top if len(evidence.solutions) == 1 else 2 * top
    found = []
    for odds in evidence.each(_DRAWS):
        best: list[pl.DataFrame] = []
        for slot in slots.tolist():
            known = linked.filter(slot=slot)
            new = _in_slot(odds, nodes, slot, known, 2 * nominated + _SPARE, incoming)
            best = [_head(pl.concat([*best, new]), nominated)]
        found += best
    table = pl.concat(found).select(_KEY).unique()
    node, partner, slot = (column.to_numpy() for column in table)
    ends = (partner, node) if incoming else (node, partner)
    return _head(table.with_columns(log_odds=evidence.of_new_edges(*ends, slot)), top)


def _linked(evidence: Evidence, nodes: Numbers, incoming: bool) -> pl.DataFrame:
    """The edges that the nodes have already."""
    coded = evidence.coded
    real = slice(None) if coded.count is None else coded.count > 0
    ends = [coded.source[real], coded.target[real]][:: -1 if incoming else 1]
    slot = evidence.slots.of_layer[coded.layer[real]]
    ways = [ends] if coded.directed else [ends, ends[::-1]]
    table = pl.concat(pl.DataFrame([*way, slot], _KEY, orient="col") for way in ways).cast(pl.Int64)
    return table.join(pl.DataFrame({"node": nodes}), "node", how="semi").unique()


def _in_slot(
    odds: Odds, nodes: Numbers, slot: int, linked: pl.DataFrame, depth: int, incoming: bool
) -> pl.DataFrame:
    def weigh(node: Numbers, partner: Numbers) -> Floats:
        ends = (partner, node) if incoming else (node, partner)
        return odds.of_new_edges(*ends, np.full(len(node), slot))

    n_nodes = len(odds.group)
    everyone = np.arange(n_nodes)
    # A node reads on past its own partners, itself, and the member who made the ranking.
    reach = np.minimum(np.bincount(linked["node"], minlength=n_nodes) + depth + 2, n_nodes)
    pairs = []
    for group in np.unique(odds.group[nodes]):
        members = nodes[odds.group[nodes] == group]
        ranked = weigh(np.full(n_nodes, members[0]), everyone)
        ranked[members[0]] = np.inf  # scored as a loop, so it says nothing for the others
        head = np.argpartition(-ranked, reach[members].max() - 1)[: reach[members].max()]
        head = head[np.argsort(-ranked[head], kind="stable")]
        member, rank = spans(np.zeros_like(members), reach[members])
        pairs.append(pl.DataFrame({"node": members[member], "partner": head[rank]}))
    table = pl.concat(pairs).filter(pl.col("node") != pl.col("partner"))
    table = table.join(linked, ["node", "partner"], how="anti")
    scores = weigh(table["node"].to_numpy(), table["partner"].to_numpy())
    return table.with_columns(slot=pl.lit(slot, pl.Int64), log_odds=scores).filter(scores > -np.inf)


def _head(table: pl.DataFrame, top: int) -> pl.DataFrame:
    order = table.sort(
        "node", "log_odds", "slot", "partner", descending=[False, True, False, False]
    )
    return order.filter(pl.int_range(pl.len()).over("node") < top)
