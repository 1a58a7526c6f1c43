"""The result of a search, or of scoring a labelling."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, reduce
from typing import Any, Literal, TypeAlias

import numpy as np
import polars as pl

from layersbm.base.checks import checks_keywords, one_of, whole
from layersbm.base.files import PathLike, as_path, write_whole
from layersbm.base.forks import needs_polars
from layersbm.data.arrays import count_of, matched
from layersbm.data.grid import first_values
from layersbm.data.solution import Solution, n_groups_of, standardised
from layersbm.errors import checked_kind
from layersbm.model import Model
from layersbm.network import Network
from layersbm.network.node_tables import locate
from layersbm.result.summary import of_fit
from layersbm.result.tables import Tables
from layersbm.result.telling.changes import Contrasts
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.table import description_table
from layersbm.search.task import Outcome

Level: TypeAlias = int | Literal["communities"]


class Fit:
    """Groups, their hierarchy and the bins of a network under one model.

    It is immutable, and comes from `fit`, `score`, `select` or `load`. Its tables are Polars frames
    that hold your own labels and dtypes. Groups are numbered from 0, largest first.
    """

    def __init__(
        self,
        network: Network,
        model: Model,
        outcome: Outcome,
        seed: int | None = None,
        at_max_bins: bool = False,
    ) -> None:
        self._network, self._model, self._outcome = network, model, outcome
        self._seed, self._at_max_bins = seed, at_max_bins
        self._built = Tables(network, model, outcome.solution)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._network, self._model, self._outcome, self._seed, self._at_max_bins)

    @property
    def _solution(self) -> Solution:
        return self._outcome.solution

    @property
    def _tables(self) -> Tables:
        needs_polars()
        return self._built

    @cached_property
    def _contrasts(self) -> Contrasts:
        return Contrasts(self)

    @property
    def network(self) -> Network:
        """The network that was fitted."""
        return self._network

    @property
    def model(self) -> Model:
        """The model under which it was fitted."""
        return self._model

    @property
    def description_length(self) -> float:
        """The nats that it takes to describe the network and the fit. Lower is better."""
        return self._outcome.length

    @property
    def terms(self) -> dict[str, float]:
        """The terms whose sum is the description length, by name: seven, and perhaps `weights`."""
        return dict(self._outcome.terms)

    @property
    def n_groups(self) -> int:
        """The number of groups at the bottom of the hierarchy."""
        return n_groups_of(self._solution)

    @property
    def n_bins(self) -> int:
        """The number of bins; with two axes, of the cells of their grid that hold an edge."""
        return count_of(self._built.bin_of_layer)

    @property
    def seed(self) -> int | None:
        """The seed that repeats the call, drawn if none was given. None after `score`."""
        return self._seed

    @property
    def complete(self) -> bool:
        """False if a time limit or Ctrl-C cut the search short."""
        return self._outcome.complete

    @property
    def at_max_bins(self) -> bool:
        """Whether the search for bins stopped at `max_bins`."""
        return self._at_max_bins

    @property
    def groups(self) -> pl.DataFrame:
        """`node`, `group`, and the groups above it: `level_1`, `level_2`, … short of the root.

        With overlap there is a row for each node and group, and `degree` counts its ends there.
        With moving groups it has each node's usual group: the one that it is in for most bins.
        If the input gives its nodes labels beside their ids, the last column is `label`.
        """
        return self._network._labelled(self._tables.groups.clone())

    @property
    def communities(self) -> pl.DataFrame:
        """`node` and `community`: the sets that link more within than between, largest first.

        They are found from the groups when first read, and are mostly fewer. In a two-mode network
        a community holds both kinds. A node with several groups has the community of its usual one.
        """
        community = self._tables.communities.solution.levels[0].astype(np.int32)
        return self._network._labelled(self._network._node_table.with_columns(community=community))

    def _at(self, level: Level) -> Fit:
        """With the groups of this level, for tables and figures. Its length is not theirs."""
        solution, levels = self._solution, self._solution.levels
        if isinstance(level, str):
            one_of("level", level, ("communities",))
            solution = self._tables.communities.solution
        elif level := whole("level", level, 0, len(levels) - 1):
            parent = reduce(lambda below, parents: parents[below], levels[1 : level + 1])
            solution = standardised(
                self._network._coded, solution.merged(parent, levels[level + 1 :])
            )
        if solution is self._solution:
            return self
        view = Fit(
            self._network, self._model, replace(self._outcome, solution=solution), self._seed
        )
        view._built.communities = self._built.communities
        return view

    @property
    def edges(self) -> pl.DataFrame:
        """The network's rows in their order, with `source_group`, `target_group` and `bin`.

        With overlap, a row whose `count` edges are labelled differently is split, and `row` names
        its origin. A row with a count of 0 is in no bin. A column of yours that has one of these
        names is kept as `<name>_input`. Unless every record counts, `counted` says how many of a
        row's edges the model weighed.
        """
        return self._tables.edges.clone()

    @property
    def bins(self) -> pl.DataFrame:
        """`bin`, `edges`, and what the bin holds of each axis. It can be passed as `bins=`.

        An ordered axis gives `<column>_low` and `<column>_high`, the least and greatest value of
        the bin along that axis, and `<column>_cut_nats`: the nats that would be lost without the
        cut at the bin's lower end, all else held. Labels have a row each, and `edges` then counts
        that label's. With an ordered axis, bins alike in who links to whom share a `state`.
        """
        return self._tables.bins.clone()

    @property
    def change_points(self) -> list[Any]:
        """The least value of each bin but the first; empty unless just one axis is ordered."""
        axes = zip(self._network._coded.axes, self._solution.bins, strict=True)
        ordered = [(axis, bins) for axis, bins in axes if axis.ordered]
        if len(ordered) != 1:
            return []
        axis, bins = ordered[0]
        return axis.values.gather(first_values(bins)[1:]).to_list()

    @property
    def memberships(self) -> pl.DataFrame:
        """`node`, `bin`, `group`, `degree`: the ends that a node has in each bin and group.

        With moving groups there is one row for each node and bin, with the levels above too. A node
        without edges is in the first bin.
        """
        return self._tables.memberships.clone()

    @property
    def flows(self) -> pl.DataFrame:
        """`bin`, `from_group`, `to_group`, `nodes`: the moves into each bin from the one before.

        A node counts if it has an edge in both bins, and once: in each, for the group that holds
        most of its ends there (on a tie, the larger group). With two axes, the moves run along the
        second, within each bin of the first.
        """
        return self._tables.flows.clone()

    @property
    def moves(self) -> pl.DataFrame:
        """`node`, `bin`, `when`, `from_group`, `to_group`: each move of a node, earliest first.

        `bin` is the first in which the node is seen in its new group, and `when` is the least time,
        value or label of that bin. It is empty unless the groups are moving.
        """
        return self._tables.moves.clone()

    @property
    def block_counts(self) -> pl.DataFrame:
        """`bin`, `source_group`, `target_group`, `edges`, for the pairs that have an edge.

        In an undirected network a pair stands once, with the lower group first. Unless every record
        counts, `edges` counts all records, and `counted` those that the model weighed.
        With weights, `weight` is their median.
        """
        return self._tables.block_counts.clone()

    @property
    def changes(self) -> pl.DataFrame:
        """For each cut, the pairs of groups whose share of the edges rose and fell most: five each.

        The columns are `bin` (the one that the cut opens), `source_group`, `target_group`,
        `share_before`, `share_after` and `nats`: how strong the evidence for that change is. Within
        a bin, the strongest comes first. Labels have no order, so there `share_after` is the share
        in the bin, and `share_before` that in all other bins.

        With two axes, `along` names the axis of the comparison. Where the weights matter,
        `weight_before` and `weight_after` are the pair's mean weights, and count towards `nats`.
        """
        needs_polars()
        return self._contrasts.table()

    @checks_keywords
    def describe(self, facts: Any = None, *, level: Level = 0) -> pl.DataFrame:
        """Say what each group is, in a row of figures and in words.

        The columns are `group`, `nodes` (how many), `chief_nodes` (the five with most edges),
        `inward` (the share of its links that stay within it), `links_to` (the three other groups
        that it links to most) and `description`. With weights, `heaviest_to` is the group to which
        its edges have the greatest median weight.

        Each fact adds three columns. `<fact>` is the value or range that sets the group apart, and
        `<fact>_share` the share of its nodes that have it; both are null where chance would explain
        that share. `<fact>_level` is the level of the hierarchy that matches the fact best, or null
        if none does.

        Args:
            facts: What you know about the nodes: a table with a column `node`, or a dict by node.
            level: The level to describe: 0 for the groups, 1 for `level_1` above them, and so on;
                or `"communities"`.
        """
        needs_polars()
        if isinstance(level, str):
            return description_table(Groups(self._at(level), facts, noun="community"))
        level = whole("level", level, 0, len(self._solution.levels) - 1)
        return description_table(Groups(self, facts, level))

    def groups_like(self, earlier: Fit) -> pl.DataFrame:
        """Return `groups`, with each group under the number of its like in an earlier fit.

        The pairs of groups that share most nodes are matched first. A group that has no like gets a
        number that the earlier fit does not use. The levels above are left out.
        """
        checked_kind(earlier, Fit, "groups_like needs a Fit")
        groups = self.groups.drop(pl.selectors.starts_with("level_"))
        node = locate(earlier.network._node_table, self.network._node_table, "The network")
        pairs = [self._solution.levels[0][node >= 0], earlier._solution.levels[0][node[node >= 0]]]
        number = matched(pairs, self.n_groups, earlier.n_groups)
        return groups.with_columns(group=number[groups["group"].to_numpy()])

    def save(self, path: PathLike) -> None:
        """Write the fit and its network to one file, whole or not at all. `load` reads it."""
        from layersbm.storage.saving import save

        save(self, path)

    def to_networkx(self, *, level: Level = 0) -> Any:
        """Return a NetworkX `MultiGraph` or `MultiDiGraph`, with an edge for each row.

        The nodes carry the columns of `groups` and their `community`, and the edges those of
        `edges`. `level` is as for `describe`, and says what stands as `group`. With overlap,
        `group` is the one that holds most of a node's ends, and `groups` lists them all. With
        moving groups, `path` lists each group with the bin from which it holds, as in `0:2 7:1`.
        """
        from layersbm.export.graphs import to_networkx

        return to_networkx(self._at(level))

    def to_igraph(self, *, level: Level = 0) -> Any:
        """Return an igraph `Graph` with the attributes of `to_networkx`, and labels as `name`."""
        from layersbm.export.graphs import to_igraph

        return to_igraph(self._at(level))

    def write_graphml(self, path: PathLike, *, level: Level = 0) -> None:
        """Write the graph of `to_networkx` as GraphML, which Gephi opens."""
        from layersbm.export.graphml import as_graphml

        write_whole(as_path("path", path), as_graphml(self._at(level)))

    def to_json(self) -> str:
        """Return the figures, the model, the groups and the bins as JSON."""
        from layersbm.export.documents import as_json, fit_document

        return as_json(fit_document(self))

    @checks_keywords
    def report(self, path: PathLike, *, title: str | None = None, facts: Any = None) -> None:
        """Write one self-contained HTML page: the answer in words, the figures and the nodes.

        It needs Matplotlib, which the extra `plot` installs.

        Args:
            path: The file to write.
            title: The page's heading.
            facts: A table with a column `node`, or a dict by node. Its columns describe the groups
                and join the table of nodes. Coordinates (`x` and `y`, or `longitude` and
                `latitude`) add a map.
        """
        from layersbm.report import write_report

        write_report(self, path, title, facts)

    def __repr__(self) -> str:
        return of_fit(self).text()

    def _repr_html_(self) -> str:
        return of_fit(self).html()
