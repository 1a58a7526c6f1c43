"""What a ranking says, in words."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from layersbm.base.wording import counted
from layersbm.data.solution import has_overlap
from layersbm.model import has_states, in_words
from layersbm.result.moving import length_if_all_stay, n_moves
from layersbm.result.notes import notes
from layersbm.result.odds import DECISIVE, NEGLIGIBLE, odds, tied
from layersbm.result.questions import on_activity, on_pattern, on_states
from layersbm.result.telling.evidence import on_evidence
from layersbm.result.telling.overview import headline, on_separation

if TYPE_CHECKING:
    from layersbm.result.ranking import Entry, Ranking


def verdict(ranking: Ranking) -> list[str]:
    """The sentences, the one on the layers first."""
    entries = ranking._entries
    caveats = [*filter(None, [on_evidence(ranking.best)]), *notes(ranking.best)]
    if not has_verdict(ranking):
        return [_no_verdict(ranking), f"Best so far: {_described(entries[0])}.", *caveats]
    sentences = [on_layers(entries), on_activity(ranking.best), on_weights(ranking)]
    sentences += [on_moving(ranking), on_communities(entries), f"Best: {_described(entries[0])}."]
    sentences += [on_separation(ranking.best), on_states(ranking.best)]
    sentences += [_on_merging(entries), _on_overlap(entries), _on_scatter(entries), *caveats]
    return [sentence for sentence in sentences if sentence]


def has_verdict(ranking: Ranking) -> bool:
    return ranking._finished and not any(entry.at_limit for entry in ranking._entries)


def doubt(ranking: Ranking) -> str:
    """Why the ranking may be wrong, if there is a reason."""
    return _on_scatter(ranking._entries) if has_verdict(ranking) else _no_verdict(ranking)


def _described(entry: Entry) -> str:
    fit = entry.fit
    bins = f"{counted(fit.n_bins, 'bin')}; " if 1 < fit.n_bins < fit.network.n_layers else ""
    model = in_words(fit.model)
    # With one layer there is nothing that a null model would deny.
    model = model.partition(", ")[2] if fit.network.n_layers == 1 else model
    return f"{headline(fit)} ({bins}{model})"


def _no_verdict(ranking: Ranking) -> str:
    fits = ranking.fits
    if not ranking._finished:
        return "No verdict: the search was cut short. Give it more time, or less effort."
    stopped = f"{sum(fit.at_max_bins for fit in fits)} of {counted(len(fits), 'fit')}"
    return f"No verdict: {stopped} stopped at max_bins. Raise it, or give the bins."


def _answer(
    entries: Sequence[Entry], says_yes: Callable[[Entry], bool], *, whether: str, yes: str, no: str
) -> str:
    """Weigh the best entry against the best that gives the other answer, if there is one."""
    best = entries[0]
    other = next((entry for entry in entries if says_yes(entry) != says_yes(best)), None)
    if other is None:
        return ""
    nats = max(other.length - best.length, 0)
    if other.unsettled:
        return f"The search cannot tell whether {whether}."
    if nats < NEGLIGIBLE:
        return f"The data do not say whether {whether} ({odds(nats)})."
    return f"{yes if says_yes(best) else no} ({odds(nats)})."


def on_layers(entries: Sequence[Entry]) -> str:
    best = entries[0].fit
    if best.network.n_layers == 1:
        return "The network has a single layer."
    if best.model.priors == "conditional":
        return on_pattern([entry.fit for entry in entries])
    no = "The layers carry no information about the groups"
    if all(entry.fit.n_bins == 1 for entry in entries):
        layered = any(entry.fit.model.layers != "null" for entry in entries)
        return f"{no}: every layered model has them all in one bin." if layered else ""
    close = [e for e in entries if e.unsettled or e.length - entries[0].length < NEGLIGIBLE]
    if best.n_bins == 1 and all(map(_is_blank, close)) and any(e.fit.n_bins > 1 for e in close):
        return f"{no}: with them or without, the best fit has a single group."
    return _answer(
        entries,
        lambda entry: entry.fit.n_bins > 1,
        whether="the layers matter",
        yes="The layers carry information about the groups"
        if best.n_groups > 1
        else "The layers matter: they differ in which nodes are active, though not by group",
        no=no,
    )


def _is_blank(entry: Entry) -> bool:
    """One group, and layers that say nothing: as covariates, they are then the null model again."""
    fit = entry.fit
    return fit.n_groups == 1 and (fit.n_bins == 1 or fit.model.layers == "covariates")


def _on_merging(entries: Sequence[Entry]) -> str:
    merged = next((entry for entry in entries if entry.merged), None)
    apart = next((entry for entry in entries if entry.merged is False), None)
    if merged is None or apart is None or entries[0].fit.n_bins == 1:
        return ""
    if tied(merged.length, apart.length):
        return "The layers are best kept apart: no merger of them pays."
    return _answer(
        [entry for entry in entries if entry.merged is not None],
        lambda entry: bool(entry.merged),
        whether="some layers belong together",
        yes="Merging some layers beats keeping them all apart",
        no="The layers are best kept apart",
    )


def on_weights(ranking: Ranking) -> str:
    nats, best = ranking._weights_gain, ranking.best
    if nats is None or best._outcome.weights_gain is None or best.network._coded.weight is None:
        return ""
    if nats >= DECISIVE:
        return f"The weights carry information about the groups ({odds(nats)})."
    # Blocks whose means barely differ cost next to nothing, so slight odds arise by chance.
    if nats >= DECISIVE / 2:
        return f"The data do not say whether the weights matter ({odds(nats)})."
    return (
        "The weights carry no information about the groups: the nodes' own strengths and "
        "chance explain them."
    )


def on_moving(ranking: Ranking) -> str:
    entries, best = ranking._entries, ranking.best
    if ranking._moving_gain:
        return (
            f"Nodes seem to change groups: a quick trial of moving groups beat every model below "
            f"({odds(ranking._moving_gain)}). Rank them too, with moving=True (--moving)."
        )
    if all(entry.fit.model.moving for entry in entries) and not n_moves(best):
        return "No node changes its group."
    if not any(entry.fit.model.moving for entry in entries):
        return ""
    no = "Nodes do not change groups"
    if has_states(best.model) and best._built.states.any():
        no = "Whole groups change whom they link to, and nodes do not leave them one by one"
    if not any(n_moves(entry.fit) for entry in entries):
        return f"{no}: the search found no move that pays."
    whether, yes = "nodes change groups", "Nodes change groups"
    if not n_moves(best):
        return _answer(entries, lambda e: n_moves(e.fit) > 0, whether=whether, yes=yes, no=no)
    rivals = [entry for entry in entries if not n_moves(entry.fit)][:1]
    held = [length_if_all_stay(best, entry.fit._solution) for entry in (entries[0], *rivals)]
    nats = min(*held, math.inf, *(rival.length for rival in rivals)) - entries[0].length
    if any(rival.unsettled for rival in rivals):
        return f"The search cannot tell whether {whether}."
    if nats < NEGLIGIBLE:
        return f"The data do not say whether {whether} ({odds(max(nats, 0))})."
    return f"{yes}, in {counted(n_moves(best), 'move')} ({odds(nats)})."


def on_communities(entries: Sequence[Entry]) -> str:
    if entries[0].fit.n_groups == 1:
        return ""
    return _answer(
        entries,
        lambda entry: not entry.fit.model.assortative,
        whether="there is more to the network than communities",
        yes="There is more to the network than communities",
        no="Communities are all that there is to the network",
    )


def _on_overlap(entries: Sequence[Entry]) -> str:
    fits = [entry.fit for entry in entries if entry.fit.model.overlapping]
    no = "Overlapping groups are not worth their cost"
    if fits and not any(has_overlap(fit.network._coded, fit._solution) for fit in fits):
        return f"{no}: the search found no node that gains from a second group."
    return _answer(
        entries,
        lambda entry: entry.fit.model.overlapping,
        whether="overlapping groups are worth their cost",
        yes="Overlapping groups are worth their cost",
        no=no,
    )


def _on_scatter(entries: Sequence[Entry]) -> str:
    rival = next((entry for entry in entries if entry.unsettled), None)
    if rival is None:
        return ""
    return (
        f"The search cannot tell the best from a rival ({in_words(rival.fit.model)}): "
        f"{rival.length - entries[0].length:.1f} nats is within its own scatter. "
        "More effort may settle it."
    )
