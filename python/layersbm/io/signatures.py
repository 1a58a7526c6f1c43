"""Tell a file's format from how it begins, and name those that are not read."""

import re

from layersbm.base.wording import option
from layersbm.errors import InputError
from layersbm.io.formats.mpx import HEADING
from layersbm.io.formats.pajek import NOT_NETWORKS
from layersbm.io.opening import File
from layersbm.io.settings import Settings
from layersbm.io.text.table import HEAD_BYTES

_BEGINNINGS = {
    "gexf": r"(<[?!][^>]*>\s*)*+<gexf\s",
    "graphml": r"<(\?xml|!DOCTYPE|!--|(\w+:)?graphml)",
    "matrixmarket": r"%%?MatrixMarket",
    "konect": r"% *(sym|asym|bip)\b",
    "pajek": r"([#%].*\s+)*+\*(network|vertices|nodes|edges|arcs|links|multi(layer|plex)|intra"
    rf"|{NOT_NETWORKS})\b",
    "gml": r"(#.*\s+|creator .*\s+|version .*\s+)*+graph\s*\[",
    "dl": r"dl[\s,]+(n[rcm]?\s*[=\s]\s*[0-9]|format\s*=)",
    "networkx": r"(#.*\n)*+[^{\n]+[ \t,;]\{('.*: .*)?\}[ \t]*(\n|$)",
}
_SUFFIXES = {".mpx": "mpx", ".sif": "sif"}
_UNREAD_TEXT = {
    r"#.*\n# GMT .*\n#": ("an adjacency list of NetworkX", "NetworkX"),
    r"""\[?\s*\{\s*"|\[\s*\[""": ("JSON", "Polars or NetworkX"),
    r'(/\*.*\s+)?(strict\s+)?(di)?graph\s*("[^"]*"|\w*)\s*\{': ("Graphviz's DOT", "NetworkX"),
    r"(c( .*)?\n)*+p [a-z]+ [0-9]+ [0-9]+\s": ("a DIMACS file", "igraph"),
    r"(#.*\s+)*+LEDA\.GRAPH": ("a LEDA graph", "NetworkX"),
    r">>(di)?(graph|sparse)6<<": ("graph6 or sparse6", "NetworkX"),
    r"nodedef>|\*node data\b": ("GDF or VNA", "Gephi, export its table of edges"),
    r"<(!doctype html|html|table)\b": ("HTML", "pandas"),
    r"\\(begin|documentclass)\{": ("LaTeX", "another program"),
    r"\|.*\|\n\|[-:| ]+\|\n": ("a Markdown table", "another program"),
}
_UNREAD_BYTES = {
    rb"\x93NUMPY": ("a NumPy array", "numpy.load or scipy.sparse.load_npz"),
    rb"\x80[\x02-\x05]": ("a Python pickle", "pickle, if you trust it,"),
    rb"MATLAB [57]\.[03] MAT-file": ("a MATLAB file", "scipy.io.loadmat"),
    rb"\xe2\x9b\xbe gt": ("a file of graph-tool", "graph-tool, list its edges"),
    rb"\x28\xb5\x2f\xfd": ("a Zstandard file", "Polars, or with graph-tool if it is a .gt,"),
    rb"\x89HDF\r\n": ("HDF5", "pandas or h5py"),
    rb"SQLite format 3\0": ("an SQLite database", "Polars"),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": ("a Stata file", "pandas"),
    rb"(RD[AX][23]\n)?X\n\0\0\0": ("a file of R", "pyreadr"),
}


def format_of(file: File, settings: Settings) -> str:
    head = re.sub(r"\r\n?", "\n", file.data[:HEAD_BYTES].decode(errors="ignore")).lstrip()
    unread = [what for start, what in _UNREAD_TEXT.items() if re.match(start, head, re.I)]
    if unread or _is_lgl(file, head):
        raise _not_read(*(unread[0] if unread else ("an LGL file", "igraph")), is_text=True)
    found = next((name for name, start in _BEGINNINGS.items() if re.match(start, head, re.I)), None)
    is_sized = file.suffix == ".mtx" and re.match(r"(%.*\n)*+([0-9]+[ \t]+){2}[0-9]+\n", head)
    if found is None and is_sized and settings.header is None:
        raise InputError(
            "It seems to be a Matrix Market file without its banner. If its first row is the "
            f"size, pass {option('format', 'matrixmarket')}; if an edge, {option('header', False)}."
        )
    first = next((line for line in head.split("\n") if line.strip() and line[:2] != "--"), "")
    if found is None and re.match(HEADING, first) and first[:5].isupper():
        return "mpx"
    found = found or _SUFFIXES.get(file.suffix, "table")
    # Whoever says where the nodes are reads these as tables.
    is_placed = settings.wanted.source not in (None, "source") or settings.wanted.needs_header
    return "table" if found == "sif" and is_placed else found


def refuse_unread_bytes(data: bytes) -> None:
    for start, what in _UNREAD_BYTES.items():
        if re.match(start, data):
            raise _not_read(*what, is_text=False)


def _not_read(what: str, reader: str, *, is_text: bool) -> InputError:
    return InputError(
        f"It looks like {what}, which is not read. Load it with {reader} and pass the result to "
        "Network" + (f"; if it is a table, {option('format', 'table')}." if is_text else ".")
    )


def _is_lgl(file: File, head: str) -> bool:
    """There "# a" heads the neighbours of a, so what would be comments name nodes."""
    if not re.match(r"# \S+\n", head):
        return False
    headings = set(re.findall(r"(?m)^# (\S+)$", head))
    rows = [line.split() for line in head.split("\n") if line.strip() and line[0] != "#"]
    if any(len(row) > 2 or re.search("[,;|]", row[0]) for row in rows):
        return False
    named = len(headings & {row[0] for row in rows})
    return file.suffix == ".lgl" or (named > 1 and 2 * named >= len(headings))
