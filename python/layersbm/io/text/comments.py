"""Tell comments from edges whose first node is a #hashtag."""

import polars as pl

from layersbm.base.wording import counted, option, quoted
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.network.cells.labels import SPREADSHEET_ERROR
from layersbm.network.cells.numbers import looks_numeric

MARKERS = ("#", "%", "```")


def marked(settings: Settings) -> pl.Expr:
    """Flag the records that begin as a comment does."""
    text = pl.col("text").str.strip_chars_start()
    if settings.comment is not None:
        return text.str.starts_with(settings.comment) if settings.comment else text.is_null()
    begins = pl.any_horizontal(text.str.starts_with(marker) for marker in MARKERS)
    return begins & ~text.str.contains(f"^{SPREADSHEET_ERROR}")


def without_comments(
    records: pl.DataFrame, width: int, separator: str, settings: Settings, doubts: list[str]
) -> pl.DataFrame:
    """Drop the comments among these records, and doubt those that may as well be edges."""
    is_marked = records.select(marked(settings)).to_series()
    if not is_marked.any():
        return records
    plain = records.filter(~is_marked)
    firsts = plain["cells"].head(1000).list.first()
    if settings.comment is not None or (plain.height and looks_numeric(firsts).all()):
        return plain
    fits = is_marked & (records["cells"].list.len() == width)
    spaced = records["text"].str.contains(r"^\s*[#%]+( |$)|^```")
    if (kept := records.filter(fits & ~spaced)).height:
        doubts.append(
            f"Took {counted(kept.height, 'line')} such as {quoted(kept['text'][0])} as data. "
            f"If they are comments, pass {option('comment', kept['text'][0].lstrip()[0])}; "
            f"if not, {option('comment', False)}."
        )
    if (skipped := records.filter(fits & spaced)).height and separator != WHITESPACE:
        doubts.append(
            f"Skipped {counted(skipped.height, 'comment')} such as {quoted(skipped['text'][0])}. "
            f"If they are data, pass {option('comment', False)}."
        )
    return records.filter(~is_marked | (fits & ~spaced))
