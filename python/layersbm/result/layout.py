"""A summary's sentences and tables, set as text for a terminal and as HTML for a notebook."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any, TypeAlias

from layersbm.base.wording import printable

_WIDTH = 100

Section: TypeAlias = tuple[str, Sequence[str]]


@dataclass(frozen=True)
class Summary:
    sentences: Sequence[str]
    facts: Sequence[tuple[str, str]] = ()
    columns: dict[str, list[Any]] = field(default_factory=dict)
    """A table, by its headings. Numbers are set to the right."""
    footnote: str = ""
    before: Sequence[Section] = ()
    after: Sequence[Section] = ()
    """Lists of sentences, above and below the table."""

    def text(self) -> str:
        lines = [textwrap.fill(line, _WIDTH, break_on_hyphens=False) for line in self.sentences]
        width = max((len(name) for name, _ in self.facts), default=0) + 4
        for name, fact in self.facts:
            lead = f"  {name}".ljust(width)
            lines += textwrap.wrap(fact, _WIDTH, initial_indent=lead, subsequent_indent=" " * width)
        lines += _section_lines(self.before)
        if self.columns:
            padded = []
            for cells, to_right in self._cells():
                width = max(map(len, cells))
                padded.append([c.rjust(width) if to_right else c.ljust(width) for c in cells])
            lines += ["", *(f"  {'  '.join(row)}".rstrip() for row in zip(*padded, strict=True))]
        lines += [f"  {self.footnote}"] if self.footnote else []
        return "\n".join(lines + _section_lines(self.after))

    def html(self) -> str:
        first, *rest = map(escape, self.sentences)
        parts = [f"<p>{'<br>'.join([f'<strong>{first}</strong>', *rest])}</p>"]
        if self.facts:
            rows = [
                _cell("th", name, False) + _cell("td", fact, False) for name, fact in self.facts
            ]
            parts.append(_table(rows))
        parts += map(_section_html, self.before)
        if self.columns:
            columns = [
                [_cell("td" if i else "th", cell, to_right) for i, cell in enumerate(cells)]
                for cells, to_right in self._cells()
            ]
            parts.append(_table(["".join(row) for row in zip(*columns, strict=True)]))
        if self.footnote:
            parts.append(f"<p>{escape(self.footnote)}</p>")
        parts += map(_section_html, self.after)
        # The classes keep MathJax from reading a label between dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _cells(self) -> list[tuple[list[str], bool]]:
        return [
            (
                [printable(heading), *map(_shown, values)],
                any(isinstance(v, int | float) and not isinstance(v, bool) for v in values),
            )
            for heading, values in self.columns.items()
        ]


def _section_lines(sections: Sequence[Section]) -> list[str]:
    wrapper, lines = textwrap.TextWrapper(_WIDTH, "  ", "    ", break_on_hyphens=False), []
    for heading, items in sections:
        lines += ["", f"{heading}:"]
        for item in items:
            lines += wrapper.wrap(item)
    return lines


def _section_html(section: Section) -> str:
    heading, items = section
    return f"<p>{escape(heading)}:</p><ul>{''.join(f'<li>{escape(i)}</li>' for i in items)}</ul>"


def _cell(tag: str, text: str, to_right: bool) -> str:
    return f'<{tag} style="text-align: {"right" if to_right else "left"}">{escape(text)}</{tag}>'


def _table(rows: Sequence[str]) -> str:
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:,.1f}"
    return "" if value is None else printable(value)
