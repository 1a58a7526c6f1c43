"""The parts of the page that are words: the answer, the groups and the changes."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from layersbm import plot
from layersbm.base.values import number, percent
from layersbm.base.wording import counted
from layersbm.report import opening
from layersbm.result.fit import Fit
from layersbm.result.ranking import Ranking
from layersbm.result.telling.groups import Groups
from layersbm.result.telling.stories import Stories, Story

_GROUPS_SHOWN = 12
_STORIES_SHOWN = 3


def answer(result: Fit | Ranking, groups: Groups) -> str:
    said = f'<p id="answer">{escape(" ".join(opening.answer(result, groups)))}</p>'
    warnings = opening.warnings(result)
    return said + f'<ul id="warnings">{_items(warnings)}</ul>' * bool(warnings)


def of_groups(groups: Groups) -> str:
    if groups.n_groups == 1:
        return ""
    rows = [
        f'<tr><th><button type="button" data-group="{group}">Group {group}'
        f'<span class="swatch" style="background: {color}"></span></button></th>'
        f"<td>{escape(groups.descriptions[group])}</td></tr>"
        for group, color in enumerate(plot.group_colors(groups.fit))
    ]
    tables = f'<table class="groups">{"".join(rows[:_GROUPS_SHOWN])}</table>'
    if rest := rows[_GROUPS_SHOWN:]:
        tables += (
            f"<details><summary>{counted(len(rest), 'smaller group')}</summary>"
            f'<table class="groups">{"".join(rest)}</table></details>'
        )
    levels = "; ".join(groups.levels_in_words())
    note = "Choose a group to list its members."
    if levels:
        note += f" Of the facts, {levels}. Level 0 is the groups, and each level joins those below."
    return f'<h2>What the groups are</h2>{tables}<p class="note">{escape(note)}</p>'


def of_changes(stories: Stories, told: Sequence[Story]) -> str:
    greatest = stories.worth_telling(_STORIES_SHOWN)
    if not greatest:
        return ""
    options = "".join(
        f'<option value="{i}">{escape(f"{story.where} ({story.nats:,.0f} nats)")}</option>'
        for i, story in enumerate(told)
    )
    return (
        f"<h2>{stories.heading}</h2><ul>{_items(story.in_words() for story in greatest)}</ul>"
        f'<p class="controls"><label for="cut">Look closer</label> <select id="cut">{options}'
        '</select></p><p id="story" role="status"></p>'
        '<div><table id="pairs"><thead></thead><tbody></tbody></table></div>'
        '<p class="note">The bars are shares of the edges on each side. Nats measure evidence: '
        "each 2.3 nats multiply the odds by ten.</p>"
    )


def data_of(groups: Groups, told: Sequence[Story]) -> dict[str, Any]:
    """What the page shows once a group or a cut is chosen."""
    return {
        "descriptions": groups.descriptions,
        "stories": [
            {"text": story.in_words(), "sides": story.sides, "pairs": list(map(_pair, story.rows))}
            for story in told
        ],
    }


def _pair(row: dict[str, Any]) -> dict[str, Any]:
    shares = [row["share_before"], row["share_after"]]
    texts = list(map(percent, shares))
    for side, weight in enumerate((row.get("weight_before"), row.get("weight_after"))):
        texts[side] += "" if weight is None else f", mean weight {number(weight, 3)}"
    return {"name": row["name"], "shares": shares, "texts": texts, "nats": f"{row['nats']:,.1f}"}


def _items(sentences: Iterable[str]) -> str:
    return "".join(f"<li>{escape(sentence)}</li>" for sentence in sentences)
