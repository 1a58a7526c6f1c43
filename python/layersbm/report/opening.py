"""The answer in a few sentences, and what the reader must know before believing it."""

from layersbm.base.wording import counted, joined, printable
from layersbm.data.arrays import count_of
from layersbm.network.dates import on_dates
from layersbm.result.fit import Fit
from layersbm.result.moving import on_moves
from layersbm.result.notes import notes
from layersbm.result.questions import on_activity, on_states
from layersbm.result.ranking import Ranking, best_of
from layersbm.result.telling.evidence import on_evidence
from layersbm.result.telling.groups import FOLLOWING, Groups
from layersbm.result.telling.overview import headline, on_separation
from layersbm.result.telling.stories import Stories
from layersbm.result.verdict import (
    doubt,
    has_verdict,
    on_communities,
    on_layers,
    on_moving,
    on_weights,
)

_LARGEST = 3


def answer(result: Fit | Ranking, groups: Groups) -> list[str]:
    story = Stories(groups).worth_telling(1)
    sentences = [
        _on_groups(groups),
        on_separation(groups.fit),
        _on_largest(groups),
        _on_bins(result),
        on_states(groups.fit),
    ]
    if isinstance(result, Ranking) and has_verdict(result):
        sentences += [
            on_activity(result.best),
            on_communities(result._entries),
            on_weights(result),
            on_moving(result),
        ]
    sentences += [*(each.as_greatest() for each in story), on_evidence(groups.fit)]
    return [sentence for sentence in sentences if sentence]


def warnings(result: Fit | Ranking) -> list[str]:
    fit = best_of(result)
    found = [doubt(result)] if isinstance(result, Ranking) and doubt(result) else []
    found += ["The search was cut short, so a better fit may exist."] * (not fit.complete)
    found += ["The search for bins stopped at max_bins: there may be more."] * fit.at_max_bins
    dates = on_dates(fit.network)
    return found + notes(fit) + [f"The column {dates}."] * bool(dates)


def _on_groups(groups: Groups) -> str:
    fit = groups.fit
    nodes = f"The {counted(fit.network.n_nodes, 'node')}"
    if fit.n_groups == 1:
        return f"{nodes} form a single group."
    found = f"{nodes} fall into {headline(fit)}."
    if (fact := groups.leading_fact) is None:
        return found + " The groups follow none of the facts given." * bool(groups.facts)
    name, level = printable(fact.name, 40), groups.best_levels[fact.name]
    if (ami := groups.agreement(fact)) < FOLLOWING:
        return f"{found} The groups are only loosely related to {name} (AMI {ami:.2f})."
    if not level:
        return f"{found} The groups follow {name}."
    wider = count_of(fit._solution.levels[level])
    return f"{found} The groups join into {wider} wider ones that match {name} best."


def _on_largest(groups: Groups) -> str:
    if groups.n_groups == 1:
        return ""
    each = []
    for group in range(min(groups.n_groups, _LARGEST)):
        told = groups.told_traits(group)
        chiefs = f"{groups.chiefs_are}: {groups.chiefs_in_words(group)}"
        what = told[0].in_words() if told else chiefs
        each.append(f"group {group} ({groups.size_in_words(group)}; {what})")
    return f"{'They' if groups.n_groups <= _LARGEST else 'The largest'} are {joined(each)}."


def _on_bins(result: Fit | Ranking) -> str:
    fit = best_of(result)
    axes = fit.network._coded.axes
    if fit.network.n_layers == 1:
        return ""
    if fit.model.moving:
        return "" if isinstance(result, Ranking) else f"Moves between groups: {on_moves(fit)}."
    if isinstance(result, Ranking) and not any(axis.ordered for axis in axes):
        return on_layers(result._entries) if has_verdict(result) else ""
    if fit.model.layers == "null":
        columns = joined(printable(axis.column, 30) for axis in axes)
        if isinstance(result, Ranking):
            return f"The structure is best described as the same across {columns}."
        return f"This model leaves {columns} aside."
    each = []
    for axis, bins in zip(axes, fit._solution.bins, strict=True):
        column, n_bins = printable(axis.column, 30), count_of(bins)
        if axis.ordered:
            points = counted(n_bins - 1, "change point") if n_bins > 1 else "no change point"
            each.append(f"{points} along {column}")
        else:
            merged = f" in {counted(n_bins, 'bin')}" * (n_bins < len(bins))
            each.append(f"{counted(len(bins), 'layer')}{merged}")
    return f"The fit has {joined(each)}."
