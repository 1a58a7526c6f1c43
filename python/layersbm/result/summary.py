"""What the short summary of each kind of result says."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from layersbm.base.wording import counted, listing, printable
from layersbm.data.arrays import count_of
from layersbm.data.grid import column_name, place_of_bin, state_column
from layersbm.model import has_states, in_words, keeps_types, may_share_degrees
from layersbm.network import Network
from layersbm.network.dates import dated_axes, on_dates
from layersbm.result import moving
from layersbm.result.events import events
from layersbm.result.layout import Section, Summary
from layersbm.result.notes import notes
from layersbm.result.odds import DECISIVE
from layersbm.result.questions import on_states
from layersbm.result.tables import value_ranges
from layersbm.result.telling.evidence import on_evidence
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.overview import headline, on_separation
from layersbm.result.telling.stories import Stories
from layersbm.result.verdict import verdict

if TYPE_CHECKING:
    from layersbm.result.fit import Fit
    from layersbm.result.ranking import Ranking

_MOST_RANGES = 60
_MOST_ROWS = 15
_MOST_SIZES = 12
_MOST_STORIES = 3


def _sizes(network: Network) -> str:
    edges = counted(network.n_edges, "directed edge" if network.directed else "undirected edge")
    axes = [
        f"{counted(len(axis.values), 'distinct value')} of {axis.column!r}"
        if axis.ordered
        else counted(len(axis.values), "layer")
        for axis in network._coded.axes
    ]
    return ", ".join([counted(network.n_nodes, "node"), edges, *(axes or ["1 layer"])])


def _not_used(network: Network) -> str:
    """So that a forgotten `time=` or `count=` shows."""
    return listing(map(repr, network._columns.unused(network.edges)))


def _sections(fit: Fit, facts: Any) -> list[Section]:
    """The greatest changes and, given facts, what the groups are."""
    groups, sections = Groups(fit, facts), list[Section]()
    if facts is not None:
        shown = min(fit.n_groups, _MOST_SIZES)
        rest = [f"and {counted(fit.n_groups - shown, 'smaller group')}"] * (shown < fit.n_groups)
        described = [f"Group {group}: {groups.in_words(group)}" for group in range(shown)]
        sections += [("Groups", described + rest), ("Facts", groups.levels_in_words())]
    stories = Stories(groups)
    told = [story.in_words() for story in stories.worth_telling(_MOST_STORIES)]
    zone = " (Unix times as dates, in UTC)" * bool(on_dates(fit.network))
    sections.append((stories.heading + zone, told))
    return [section for section in sections if section[1]]


def of_ranking(ranking: Ranking, node_facts: Any = None) -> Summary:
    table = ranking.table
    columns = {"layers": table["layers"]}
    for name, usual in (
        ("degree_corrected", True),
        ("overlapping", False),
        ("moving", False),
        ("assortative", False),
        ("nested", True),
        ("merged", None),
        ("priors", None),
    ):
        if name in table.columns and table[name].ne_missing(usual).any():
            columns[name.replace("_", "-")] = table[name]
    columns |= {
        "groups": table["n_groups"],
        "bins": table["n_bins"],
        "nats": table["description_length"],
        "log10 odds": table["log10_odds"],
        "evidence against": table["evidence"].replace("best", "(best)"),
    }
    network = ranking.best.network
    left_out = f"; not used: {names}" if (names := _not_used(network)) else ""
    return Summary(
        verdict(ranking),
        columns={heading: column.to_list() for heading, column in columns.items()},
        footnote=f"({_sizes(network)}{left_out}; seed {ranking.best.seed})",
        after=_sections(ranking.best, node_facts),
    )


def of_batch(table: pl.DataFrame, written_to: object = ".table") -> Summary:
    failed = table.drop_nulls("error")
    fitted = table.filter(pl.col("error").is_null())
    headings = {"key": "network", "n_groups": "groups", "n_bins": "bins"}
    headings |= {"description_length": "nats", "complete": "complete"}
    headings |= {"repeats": "repeats"} if "repeats" in table.columns else {}
    shown = fitted.select(list(headings)).rename(headings).head(_MOST_ROWS)
    return Summary(
        [f"Fitted {fitted.height:,} of {counted(table.height, 'network')}."],
        [(printable(key), error) for key, error in failed["key", "error"].head(_MOST_ROWS).rows()],
        shown.to_dict(as_series=False) if fitted.height else {},
        f"(every row is in {written_to})",
    )


def of_fit(fit: Fit, node_facts: Any = None) -> Summary:
    bins = f"{counted(fit.n_bins, 'bin')}; " if fit.n_bins > 1 else ""
    sentences = [f"{headline(fit)} ({bins}{in_words(fit.model)})"]
    if not fit.complete:
        sentences.append("The search was cut short. Pass this fit as start= to go on.")
    if fit.at_max_bins:
        sentences.append("The search for bins stopped at max_bins.")
    sentences += [
        *filter(None, [on_separation(fit), on_evidence(fit), on_states(fit)]),
        *notes(fit),
    ]
    groups = fit.groups
    sizes = np.bincount(groups["group"].to_numpy(), minlength=fit.n_groups)
    facts = [
        ("network", _sizes(fit.network)),
        *([("columns not used", names)] if (names := _not_used(fit.network)) else []),
        ("description length", f"{fit.description_length:,.1f} nats"),
        (
            "usual members" if fit.model.moving else "group sizes",
            listing(map(str, sizes.tolist()), _MOST_SIZES),
        ),
    ]
    if 1 < fit._tables.communities.count != fit.n_groups:
        members = np.bincount(fit._tables.communities.solution.levels[0]).tolist()
        facts.insert(-1, ("community sizes", listing(map(str, members), _MOST_SIZES)))
    if upper := fit._solution.levels[1:]:
        widths = [fit.n_groups, *map(count_of, upper)]
        facts.append(("groups by level", ", ".join(map(str, widths))))
    if may_share_degrees(fit.model) and fit.n_bins > 1:
        told = "vary from bin to bin" if fit._outcome.degrees_by_bin else "are alike in all bins"
        facts.append(("activity", f"the nodes' shares of their group's edges {told}"))
    facts += _of_weights(fit) + _of_types(fit)
    if fit.model.overlapping:
        node = pl.struct(fit.network._node_table.columns)
        in_several = groups.select(node.filter(node.is_duplicated()).n_unique()).item()
        facts.append(("overlap", f"{counted(in_several, 'node')} in more than one group"))
    if fit.model.moving:
        facts += _of_moving(fit)
    elif points := fit.change_points:
        facts.append(("change points", f"{len(points):,}, where the bins below begin"))
    if dates := on_dates(fit.network):
        facts.append(("dates", dates))
    if fit.seed is not None:
        facts.append(("seed", str(fit.seed)))
    sections = _sections(fit, node_facts)
    if fit.n_bins == 1:
        return Summary(sentences, facts, before=sections)
    axes = fit.network._coded.axes
    in_order = fit.model.moving or all(axis.ordered for axis in axes)
    shown = min(fit.n_bins, _MOST_RANGES if in_order else _MOST_ROWS)
    rest = fit.n_bins - shown
    footnote = f"and {counted(rest, 'more bin')}" if rest else ""
    return Summary(sentences, facts, _bins(fit, shown), footnote, sections)


def _of_weights(fit: Fit) -> list[tuple[str, str]]:
    gain, column = fit._outcome.weights_gain, fit.network._columns.weight
    if gain is None or (weights := fit._tables.counting.weights) is None:
        return [] if column is None else [("weights", f"{column!r} is the same on every edge")]
    what = "how often each pair recurs" if column is None else repr(column)
    said = "differ between the groups" if gain > DECISIVE else "say nothing about the groups"
    coded = fit.network._coded
    loops = "; those of loops are left aside" * bool((coded.source == coded.target).any())
    form = f"on a {weights.scale.name} scale"
    if weights.samples is not None:
        form = f"as correlations of {'about ' * (not coded.samples)}{weights.samples:,.0f} samples"
    return [("weights", f"{what}, {form}; they {said}{loops}")]


def _of_types(fit: Fit) -> list[tuple[str, str]]:
    if (types := fit.network._types) is None or not keeps_types(fit.model):
        return []
    groups = pl.DataFrame({"type": types, "group": fit._solution.levels[0]})
    by_type = groups.group_by("type").agg(pl.col("group").unique().sort()).sort("type").rows()
    each = (f"{kind}: {listing(map(str, numbers))}" for kind, numbers in by_type[:_MOST_SIZES])
    return [(f"groups by {types.name}", "; ".join(map(printable, each)))]


def _of_moving(fit: Fit) -> list[tuple[str, str]]:
    facts, axis = [("moves", moving.on_moves(fit))], fit.network._coded.axes[0]
    if happened := events(fit):
        facts.append(("events", listing(happened, _MOST_SIZES)))
    if not axis.ordered:
        labels = listing(map(printable, axis.values.to_list()), _MOST_SIZES)
        facts.append(("order", f"the labels of {axis.column!r}: {labels}"))
    return facts


def _bins(fit: Fit, shown: int) -> dict[str, list[Any]]:
    """A row for each bin, in the user's units."""
    axes = dated_axes(fit.network)
    labels = [column_name(axis) for axis in axes if not axis.ordered]
    rows = fit.bins.filter(pl.col("bin") < shown).group_by("bin", maintain_order=True)
    table = rows.agg(pl.col("edges").sum(), *labels, pl.exclude("bin", "edges", *labels).first())
    columns = table.to_dict(as_series=False)
    for name in labels:
        columns[name] = [listing(map(str, members)) for members in columns[name]]
    bins = fit._solution.bins
    places = place_of_bin(fit.network._coded, bins, fit._tables.bin_of_layer)
    for axis, of_value, place in zip(axes, bins, places, strict=True):
        for end in value_ranges(axis, of_value)[place[:shown]] if axis.ordered else ():
            columns[end.name] = [spelt(value) for value in end]
    if not has_states(fit.model):
        columns.pop(state_column(fit.network._coded), None)
    elif fit._tables.states.any():
        columns[state_column(fit.network._coded)] = fit._tables.states[:shown].tolist()
    if fit.model.moving:
        shares = moving.shares_moved(fit)[:shown]
        columns["moved, %"] = [None if np.isnan(x) else 100 * x for x in shares.tolist()]
    return columns


def spelt(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) and abs(value) < 1e7 else str(value)
