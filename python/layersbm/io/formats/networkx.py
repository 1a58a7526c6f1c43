"""The edge lists that NetworkX writes: two nodes and a dict of attributes.

Its own reader is not used, since it runs Python's parser once for each edge.
"""

import ast

import polars as pl

from layersbm.io.formats.attributes import with_attributes
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.splitting import lines_of, refuse_any
from layersbm.network.given import Given, weighted

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_FLAT = r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}"
_NESTED = rf"[(\[{{](?:{_TEXT}|{_FLAT}|[^()\[\]{{}}])*[)\]}}]"
_PAIR = rf"({_TEXT}|[0-9]+): ((?:{_TEXT}|{_NESTED}|[^,()\[\]{{}}])+)"
_NODE = r"(\([^()]*\)|\S+)"  # tuples hold spaces


def read_networkx(file: File, settings: Settings) -> Given:
    lines = lines_of(file.data).filter(~pl.col("text").str.contains(r"^#[^{]*$"))
    between = settings.separator or lines["text"].head(1).str.extract(r"([ \t,;])\{").first()
    mark = f"\\x{{{ord(str(between or ' ')):x}}}"
    node = _NODE if between == " " else f"([^{mark}]+)"
    parts = lines["text"].str.extract_groups(rf"^{node}{mark}{node}{mark}\{{(.*)\}}\s*$").struct
    is_sound = parts[2].str.contains(rf"^(?:{_PAIR}(?:, |$))*$").fill_null(False)
    refuse_any(
        lines.filter(~is_sound),
        "is not two nodes and a dict of attributes. If names hold spaces, write the file again "
        "with delimiter='\\t'",
    )
    pairs = parts[2].str.extract_all(_PAIR).to_frame("pair").with_row_index("row")
    pairs = pairs.filter(pl.col("pair").list.len() > 0).explode("pair")
    key, value = (_unquoted(pairs["pair"].str.extract(_PAIR, group)) for group in (1, 2))
    table = pl.DataFrame({"source": parts[0], "target": parts[1]})
    table = with_attributes(table, pairs.with_columns(key=key, value=value))
    return weighted(Given(table, lines=lines["line"], spelling=settings.spelling()))


def _unquoted(text: pl.Series) -> pl.Series:
    text = text.str.replace(r"^np\.\w+\((.*)\)$", "$1")
    is_quoted = text.str.contains(f"^{_TEXT}$")
    bare = text.str.slice(1).str.head(-1).zip_with(is_quoted, text.replace("None", None))
    escaped = text.filter(is_quoted & text.str.contains("\\", literal=True)).unique()
    return (
        bare.replace({each[1:-1]: _evaluated(each) for each in escaped}) if len(escaped) else bare
    )


def _evaluated(literal: str) -> str:
    try:
        return str(ast.literal_eval(literal)).encode(errors="replace").decode()
    except (SyntaxError, ValueError):
        return literal[1:-1]
