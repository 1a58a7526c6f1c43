"""GML, which NetworkX parses for us, and the edge lists that it writes."""

import ast
import re

import polars as pl

from layersbm.base.extras import require
from layersbm.base.wording import printable
from layersbm.errors import InputError
from layersbm.io.formats.sections import with_attributes
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.splitting import lines_of, refuse_any
from layersbm.network.given import Given
from layersbm.network.graphs import from_graphs

_TEXT = r"""(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_FLAT = r"\([^()]*\)|\[[^\[\]]*\]|\{[^{}]*\}"
_NESTED = rf"[(\[{{](?:{_TEXT}|{_FLAT}|[^()\[\]{{}}])*[)\]}}]"
_PAIR = rf"({_TEXT}|[0-9]+): ((?:{_TEXT}|{_NESTED}|[^,()\[\]{{}}])+)"
_NODE = r"(\([^()]*\)|\S+)"  # tuples hold spaces
# What its parser raises at a file that is no GML, beside its own error.
_FAULTS = (RecursionError, TypeError, ValueError, AttributeError, LookupError, OverflowError)


def read_gml(file: File, settings: Settings) -> Given:
    """Nodes go by their `name` or `label` if each has its own, and else by id."""
    networkx = require("networkx", "networkx")
    # Other programs repeat an edge without saying so first.
    text = re.sub(r"\bmultigraph\s+[01]\b", "", file.data.decode(), count=1)
    text = re.sub(r"(?m)^\s*graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
    try:
        graph = networkx.parse_gml(text, label=None)
    except (networkx.NetworkXError, *_FAULTS) as error:
        raise InputError(f"NetworkX cannot read it as GML: {printable(error, 200)}.") from None
    if not graph.number_of_edges():
        raise InputError("NetworkX finds no edges in this GML file.")
    return from_graphs([graph], named_by=("name", "label"))


def read_edgelist(file: File, settings: Settings) -> Given:
    """Two nodes and a dict. NetworkX's own reader fails on NumPy's numbers, which it writes."""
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
    return Given(table, lines=lines["line"])


def _unquoted(text: pl.Series) -> pl.Series:
    text = text.str.replace(r"^np\.\w+\((.*)\)$", "$1")
    is_quoted = text.str.contains(f"^{_TEXT}$")
    bare = text.str.slice(1).str.head(-1).zip_with(is_quoted, text.replace("None", None))
    escaped = text.filter(is_quoted & text.str.contains("\\", literal=True)).unique()
    return bare.replace([each[1:-1] for each in escaped], list(map(_evaluated, escaped)))


def _evaluated(literal: str) -> str:
    try:
        return str(ast.literal_eval(literal)).encode(errors="replace").decode()
    except (SyntaxError, ValueError):
        return literal[1:-1]
