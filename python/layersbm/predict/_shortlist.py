"""The likeliest new partners of nodes, without scoring every pair.

The odds of an edge are a factor for each end times one for their two groups, but for small
corrections where the ends share a degree or their bins. So all members of a group rank the targets
nearly alike: one member scores them all, and the rest score only the head of that ranking.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from layersbm.data.arrays import spans
from layersbm.data.coded import Codes
from layersbm.predict._odds import Evidence, Floats, Odds
from layersbm.predict._slots import Numbers

_SPARE = 20  # targets scored beyond twice the number asked for, to absorb the corrections
_LEEWAY = 0.7  # nats, for the same corrections and for the cost of a loop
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
        floor = np.full(len(odds.group), -np.inf)
        for slot in slots.tolist():
            ranking = _Ranking(odds, slot, incoming, evidence.coded.types)
            new = ranking.heads(nodes, floor, linked.filter(slot=slot), 2 * nominated + _SPARE)
            best = [_head(pl.concat([*best, new]), nominated)]
            last = best[0].filter(pl.int_range(pl.len()).over("node") == nominated - 1)
            floor[last["node"].to_numpy()] = last["log_odds"].to_numpy() - _LEEWAY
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


@dataclass(frozen=True)
class _Ranking:
    """The partners in one slot."""

    odds: Odds
    slot: int
    incoming: bool
    types: Codes | None

    def heads(
        self, nodes: Numbers, floor: Floats, linked: pl.DataFrame, depth: int
    ) -> pl.DataFrame:
        """The first new partners of each node whose best could beat its `floor`."""
        group = self.odds.group
        # A node reads on past its own partners, itself, and the member who made the ranking.
        reach = np.minimum(
            np.bincount(linked["node"], minlength=len(group)) + depth + 2, len(group)
        )
        by_group = nodes[np.argsort(group[nodes], kind="stable")]
        shortlists: dict[int, Numbers] = {}
        pairs = []
        for members in np.split(by_group, np.flatnonzero(np.diff(group[by_group])) + 1):
            kind = 0 if self.types is None else int(self.types[members[0]])
            if kind not in shortlists:
                shortlists[kind] = self._best_of_each_group(members[0], int(reach[nodes].max()))
            head = shortlists[kind][self._order(members[0], shortlists[kind])]
            bounds = [self._weigh(members, np.full(len(members), first)) for first in head[:2]]
            members = members[np.max(bounds, axis=0) >= floor[members]]
            member, rank = spans(np.zeros_like(members), reach[members].clip(max=len(head)))
            pairs.append(pl.DataFrame({"node": members[member], "partner": head[rank]}))
        table = pl.concat(pairs).filter(pl.col("node") != pl.col("partner"))
        table = table.join(linked, ["node", "partner"], how="anti")
        scores = self._weigh(table["node"].to_numpy(), table["partner"].to_numpy())
        table = table.with_columns(slot=pl.lit(self.slot, pl.Int64), log_odds=scores)
        return table.filter(scores > -np.inf)

    def _best_of_each_group(self, node: int, most: int) -> Numbers:
        """Within a group, all nodes of one type rank the partners nearly alike."""
        order = self._order(node, np.arange(len(self.odds.group)))
        order = order[np.argsort(self.odds.group[order], kind="stable")]
        group = self.odds.group[order]
        return np.asarray(
            np.sort(order[np.arange(len(order)) - np.searchsorted(group, group) < most])
        )

    def _order(self, node: int, partners: Numbers) -> Numbers:
        scores = self._weigh(np.full(len(partners), node), partners)
        scores[partners == node] = np.inf  # scored as a loop, so it says nothing for the others
        return np.argsort(-scores, kind="stable")

    def _weigh(self, node: Numbers, partner: Numbers) -> Floats:
        ends = (partner, node) if self.incoming else (node, partner)
        return self.odds.of_new_edges(*ends, np.full(len(node), self.slot))


def _head(table: pl.DataFrame, top: int) -> pl.DataFrame:
    order = table.sort(
        "node", "log_odds", "slot", "partner", descending=[False, True, False, False]
    )
    return order.filter(pl.int_range(pl.len()).over("node") < top)
