"""What each group is: its size, its chief nodes, its links and its traits."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from layersbm.base.values import number, percent
from layersbm.base.wording import counted, joined, printable, quoted
from layersbm.data.arrays import Integers, count_of, tally
from layersbm.data.information import information
from layersbm.data.solution import mixtures
from layersbm.model import keeps_types
from layersbm.network.node_tables import by_node, usual_column
from layersbm.result.telling.links import (
    do_weights_matter,
    heaviest_partners,
    is_nearly_complete,
    partners,
    strengths,
)
from layersbm.result.telling.traits import Fact, Trait, as_fact, best_level, traits_of

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_CHIEFS, _CHIEFS_TOLD = 5, 3
_FEW = 2
FOLLOWING = 0.3
"""The AMI from which groups are said to follow a fact."""
_TRAITS_TOLD = 2
_LEAST_SHARE = 0.05  # of a group's links, for a partner to be told


class Groups:
    """The groups at one level of a fit, in the light of some facts about the nodes."""

    def __init__(self, fit: Fit, facts: Any = None, level: int = 0, noun: str = "group") -> None:
        self.fit, self.level, self._noun = fit, level, noun
        nodes = fit.network._node_table
        self.known = pl.DataFrame() if facts is None else by_node(nodes, facts, "facts")
        self._above = [np.arange(fit.n_groups, dtype=np.uint32)]
        for parent in fit._solution.levels[1:]:
            self._above.append(parent[self._above[-1]])
        self._is_complete = is_nearly_complete(fit.network._coded)
        self.chiefs_are = "strongest" if self._is_complete else "busiest"
        self.n_groups = count_of(self._above[level])

    @cached_property
    def facts(self) -> list[Fact]:
        return [as_fact(column, self.fit._solution.levels[0]) for column in self.known]

    @cached_property
    def best_levels(self) -> dict[str, int | None]:
        levels = [above[self.fit._solution.levels[0]] for above in self._above]
        return {fact.name: best_level(fact, levels, len(self.facts)) for fact in self.facts}

    def agreement(self, fact: Fact) -> float:
        """The AMI with the level that matches it best."""
        group = self._above[self.best_levels[fact.name] or 0][self.fit._solution.levels[0]]
        return information(fact.kind[fact.kind >= 0], group[fact.kind >= 0])[1]

    @property
    def leading_fact(self) -> Fact | None:
        """Of the facts that some level matches, the one that sets the groups apart most."""
        nats = {fact.name: 0.0 for fact in self.facts}
        for trait in (trait for traits in self.traits for trait in traits):
            nats[trait.fact.name] += trait.nats
        matched = [fact for fact in self.facts if self.best_levels[fact.name] is not None]
        return max(matched, key=lambda f: (not f.is_coordinate, nats[f.name]), default=None)

    @cached_property
    def members(self) -> tuple[Integers, Integers, Integers]:
        """The node, group and degree of each membership. A moving node is in its usual group."""
        coded, solution = self.fit.network._coded, self.fit._solution
        above = self._above[self.level]
        if solution.ends is None:
            return np.arange(coded.n_nodes), above[solution.levels[0]], self.fit._tables.degrees
        node, group, degree = mixtures(coded, solution)
        (node, group_above), rows = tally([node, above[group]])
        # Sorted by node, so the rows of one node and branch can be brought together.
        order = np.lexsort((above[group], np.repeat(node, rows)))
        return node, group_above, np.add.reduceat(degree[order], np.cumsum(rows) - rows)

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.members[1], minlength=self.n_groups)

    @cached_property
    def traits(self) -> list[list[Trait]]:
        return traits_of(self.facts, *self.members[:2], self.n_groups)

    def told_traits(self, group: int) -> list[Trait]:
        """Coordinates are told only where nothing else is."""
        every = self.traits[group]
        return ([trait for trait in every if not trait.fact.is_coordinate] or every)[:_TRAITS_TOLD]

    def short_name(self, group: int) -> str:
        named = (t.in_short() for t in self.told_traits(group) if not t.fact.is_coordinate)
        return next(filter(None, named), "")

    def name(self, group: int) -> str:
        """Such as "3 (PC*)": by its nodes if it has few, and else by its traits or its chief."""
        size, told = self.sizes[group], self.told_traits(group)
        has_names = self._names is not None or not self.fit.network.nodes.dtype.is_numeric()
        if has_names and 0 < size <= _FEW:
            return f"{group} ({self.chiefs_in_words(group)})"
        if short := self.short_name(group):
            return f"{group} ({short})"
        if has_names and size:
            return f"{group} ({self.chiefs_in_words(group, 1)} and others)"
        if told and not told[0].fact.is_coordinate:
            return f"{group} ({told[0].in_words(briefly=True)})"
        return str(group)

    @cached_property
    def chiefs(self) -> list[list[int]]:
        """The nodes with most edges in each group; where all have as many, with most weight."""
        node, group, degree = self.members
        if self._is_complete:
            order = np.lexsort((-strengths(self.fit)[node], group))
        else:
            order = np.argsort(group.astype(np.int64) * (degree.max() + 1) - degree, kind="stable")
        firsts = np.cumsum(self.sizes) - self.sizes
        counts = self.sizes.clip(max=_CHIEFS)
        return [node[order[i : i + n]].tolist() for i, n in zip(firsts, counts, strict=True)]

    @cached_property
    def _names(self) -> pl.Series | None:
        column = usual_column(self.known, ("name", "label"))
        return self.fit.network._labels if column is None else self.known[column]

    def chiefs_in_words(self, group: int, most: int = _CHIEFS_TOLD) -> str:
        network, chosen = self.fit.network, self.chiefs[group][:most]
        given = (None if self._names is None else self._names[i] for i in chosen)
        ids = network.nodes.gather(chosen)
        return ", ".join(printable(n or i, 40) for n, i in zip(given, ids, strict=True))

    @cached_property
    def links(self) -> pl.DataFrame:
        return partners(self.fit, self._above[self.level])

    @cached_property
    def heaviest(self) -> pl.DataFrame:
        return heaviest_partners(self.fit, self._above[self.level])

    def size_in_words(self, group: int) -> str:
        size, types = counted(int(self.sizes[group]), "node"), self.fit.network._types
        is_of_one_type = keeps_types(self.fit.model) and self._noun == "group"
        if types is None or not is_of_one_type or not self.sizes[group]:
            return size
        return f"{size} of the {types.name} {quoted(types[self.chiefs[group][0]])}"

    def traits_in_words(self, group: int) -> str:
        return "; ".join(trait.in_words() for trait in self.told_traits(group))

    def links_in_words(self, group: int) -> str:
        _, inward, others, shares = self.links.row(group)
        if inward is None:
            return "It has no edges."
        if self.n_groups == 1:
            return ""
        weights = self._weights_in_words(group) if do_weights_matter(self.fit) else ""
        if self._is_complete:
            return weights
        told = [
            f"{percent(share)} to {self._noun} {self.name(other)}"
            for rank, (other, share) in enumerate(zip(others, shares, strict=True))
            if share >= _LEAST_SHARE or (rank == 0 and inward < 0.5)
        ]
        stay = "none stay within it" if inward == 0 else f"{percent(inward)} stay within it"
        leave = [told[0].replace(" to ", " go to ", 1), *told[1:]] if told else []
        parts = [stay, *leave] if inward >= max(shares, default=0) else [*leave, stay]
        return f"Of its links, {joined(parts)}. {weights}".rstrip()

    def _weights_in_words(self, group: int) -> str:
        row = self.heaviest.row(group, named=True)
        if (other := row["other"]) is None:
            return ""
        where = "within it" if other == group else f"to {self._noun} {self.name(other)}"
        return f"Its edges are heaviest {where}, with a median of {number(row['weight'], 3)}."

    def in_words(self, group: int) -> str:
        if not self.sizes[group]:
            return f"No node's usual group. {self.links_in_words(group)}"
        traits = self.traits_in_words(group)
        lacks = " No fact sets it apart." * (bool(self.facts) and not traits and self.n_groups > 1)
        size = self.size_in_words(group) + (traits and f"; {traits}")
        busiest = f"{self.chiefs_are.capitalize()}: {self.chiefs_in_words(group)}."
        return f"{size}.{lacks} {busiest} {self.links_in_words(group)}".rstrip()

    @cached_property
    def descriptions(self) -> list[str]:
        return [self.in_words(group) for group in range(self.n_groups)]

    def levels_in_words(self) -> list[str]:
        """For each fact that is more than a name, the level that matches it best."""
        found = []
        for fact in self.facts:
            level, name = self.best_levels[fact.name], printable(fact.name, 40)
            if level is None:
                is_name = 2 * len(fact.values) > np.sum(fact.kind >= 0) or not len(fact.values)
                found += [f"{name} matches no level beyond chance"] * (not is_name)
                continue
            groups = counted(count_of(self._above[level]), "group")
            ami = self.agreement(fact)
            how = "best matched by" if ami >= FOLLOWING else "only loosely related to"
            found.append(f"{name} is {how} level {level}, which has {groups} (AMI {ami:.2f})")
        return found
