"""Markdown tables, which the benchmarks write into the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(headings: Sequence[str], rows: Iterable[Sequence[object]], words: int = 1) -> str:
    """The first columns hold `words`, and the rest are set to the right."""
    rule = ["---"] * words + ["--:"] * (len(headings) - words)
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, rule, *rows))


def write(page: str, name: str, text: str) -> None:
    """Print the text, and put it between the page's lines `<!-- name -->` and `<!-- /name -->`."""
    print(text, end="\n\n", flush=True)
    path, between = DOCS / page, rf"(?s)(?<=<!-- {name} -->\n).*?(?=<!-- /{name} -->)"
    written, found = re.subn(between, lambda _: f"\n{text}\n\n", path.read_text("utf-8"))
    assert found == 1, f"{page} has no place for {name}"
    path.write_text(written, "utf-8")
