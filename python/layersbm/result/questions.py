"""Two questions about the layers, answered apart: who links to whom, and who is active."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from layersbm.base.wording import counted, listing, printable
from layersbm.data.arrays import count_of
from layersbm.model import has_states
from layersbm.result.moving import n_moves
from layersbm.result.odds import NEGLIGIBLE, odds

if TYPE_CHECKING:
    from layersbm.result.fit import Fit

_MOST_STATES = 6
_YES = "The layers carry information about the groups"
_NO = "The layers carry no information about the groups"


def on_pattern(fits: Sequence[Fit]) -> str:
    """Whether who links to whom differs, from fits given who is active, the best first."""
    layered = [fit for fit in fits if fit.model.layers != "null"]
    if not layered:
        return ""
    fit = next((fit for fit in layered if has_states(fit.model) or n_moves(fit)), layered[0])
    lengths = [each.description_length for each in fits if each.model.layers == "null"]
    lead = min(lengths, default=math.inf) - fit.description_length
    if fit.n_groups == 1 and lead <= NEGLIGIBLE:
        return f"{_NO}: with them or without, the best fit has a single group."
    if fit.n_bins == 1:
        return f"{_NO}: who links to whom is alike throughout."
    problem, solution = fit._built.problem, fit._built.narrowed
    nats = problem.patterns(solution).gain
    if n_moves(fit) or problem.weighs_by_bin(solution):
        nats = lead
    if (nats := min(nats, lead) if nats > 0 else nats) >= NEGLIGIBLE:
        sure = f" ({odds(nats)})" * math.isfinite(nats)
        return f"{_YES}: who links to whom differs between them{sure}."
    if NEGLIGIBLE <= lead < math.inf:
        return (
            "Who links to whom does not differ between the layers, but which groups are busy "
            f"together does ({odds(lead)})."
        )
    if nats > -NEGLIGIBLE:
        return f"The data do not say whether who links to whom differs ({odds(abs(nats))})."
    return f"{_NO}: who links to whom is alike in all ({odds(-nats)})." if nats > -math.inf else ""


def on_activity(fit: Fit) -> str:
    """Whether who is active differs, whatever the groups."""
    if fit.model.priors != "conditional" or fit.network.n_layers == 1:
        return ""
    nats = fit._built.problem.windows.gain
    if nats < NEGLIGIBLE:
        return "Who is active does not differ between the layers, beyond chance."
    return f"Who is active differs between the layers ({odds(nats)}), and is taken as given."


def on_states(fit: Fit) -> str:
    """Which bins share a pattern, if they do not all share one."""
    if not has_states(fit.model) or fit.n_bins < 3 or not (states := fit._built.states).any():
        return ""
    if count_of(states) == fit.n_bins:
        return "Each bin has a pattern of its own."
    axis, *others = fit.network._coded.axes
    is_label = not others and not axis.ordered

    def members(state: int) -> str:
        if not is_label:
            return listing(map(str, np.flatnonzero(states == state)))
        return listing(map(printable, axis.values.filter(states[fit._solution.bins[0]] == state)))

    shared = np.flatnonzero(np.bincount(states) > 1)
    sets = "; ".join([*map(members, shared[:_MOST_STATES]), *["…"] * (len(shared) > _MOST_STATES)])
    what = "layers" if is_label else "bins"
    return f"The {what} have {counted(count_of(states), 'pattern')}. These are alike: {sets}."
