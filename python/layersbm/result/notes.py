"""What the reader of a fit must know before believing it, in sentences."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from layersbm.data.arrays import ordered, tally
from layersbm.model import keeps_types
from layersbm.result.activity import n_told_apart_by_activity

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_LEAST_NODES = 10  # among fewer, groups of one or two are no sign of anything
# A block is nearly complete if this share of its pairs have an edge, and a network if this share
# of its linked pairs lie in such blocks.
_NEARLY_ALL = 0.75
_SLIGHT = 3.0  # nats that weights may gain by chance
_STILL_GAINING = (
    "The search was still gaining when it ended, so more effort will find a shorter fit."
)


def notes(fit: Fit) -> list[str]:
    on_groups = _on_collapse(fit) or _on_activity(fit)
    on_search = _STILL_GAINING * fit._outcome.still_gaining
    found = _on_completeness(fit), _on_left_aside(fit), on_groups, on_search
    return [note for note in found if note]


def _on_left_aside(fit: Fit) -> str:
    coded, notes = fit.network._coded, []
    if coded.types is not None and (fit.model.moving or fit.model.overlapping):
        notes.append("This model leaves the types of the nodes aside, so a group may hold several.")
    if coded.weight is not None and fit.model.overlapping:
        notes.append("The weights steer the groups, but not the search for their overlap.")
    return " ".join(notes)


def _on_completeness(fit: Fit) -> str:
    coded = fit._tables.counting.coded
    if fit.model.repeats != "once" or len(coded.source) == fit.network.n_edges:
        return ""
    group = fit._solution.levels[0]
    source, target = (end[coded.source != coded.target] for end in (coded.source, coded.target))
    (r, s), linked = tally(ordered(group[source], group[target], coded.directed))
    sizes = np.bincount(group)
    possible = sizes[r] * (sizes[s] - (r == s)) / np.where((r == s) & (not coded.directed), 2, 1)
    if linked[linked >= _NEARLY_ALL * possible].sum() <= _NEARLY_ALL * linked.sum():
        return ""
    where = (
        "Nearly every pair" if fit.n_groups == 1 else "Where groups link at all, nearly every pair"
    )
    return (
        f"{where} of nodes has a record, so the counts held nearly all the evidence. They enter as "
        "weights, which tell less than single records would: there may be groups too faint to see."
    )


def _on_collapse(fit: Fit) -> str:
    group = fit._solution.levels[0]
    in_tiny = int(np.sum(np.bincount(group)[group] <= 2))
    if len(group) < _LEAST_NODES or 2 * in_tiny <= len(group):
        return ""
    advice = (
        "Read a higher level of the hierarchy, or limit n_groups."
        if fit.model.priors == "conditional"
        else "The default model, which takes activity and echoes as given, does this less."
    )
    return (
        f"These groups mean little: {in_tiny:,} of the {len(group):,} nodes are in groups of one "
        f"or two. {advice}"
    )


def _on_activity(fit: Fit) -> str:
    model = fit.model
    is_by_links = keeps_types(model) and (fit._outcome.weights_gain or 0) <= _SLIGHT
    if not is_by_links or model.priors == "conditional" or fit.network._coded.types is not None:
        return ""
    alike = n_told_apart_by_activity(fit)
    # Degree correction leaves this to a few hubs, which matter once they multiply the groups.
    if not alike or (model.degree_corrected and 2 * alike < fit.n_groups):
        return ""
    which = (
        "The groups differ"
        if alike == fit.n_groups == 2
        else (f"{alike} of the {fit.n_groups} groups differ from another")
    )
    return (
        f"{which} only in how busy their nodes are, not in whom they link to. For groups that "
        "leave activity aside, take the default model."
    )
