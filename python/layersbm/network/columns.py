"""Which column of a table is taken for what."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import polars as pl

from layersbm.base.wording import listing, option
from layersbm.errors import InputError, suggest
from layersbm.network.cells.dates import looks_dated
from layersbm.network.given import Given

Column: TypeAlias = str | int

# In order of preference, as `plain` spells them.
USUAL_PAIRS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("ego", "alter"),
    ("sourceid", "targetid"),
    ("sourcenode", "targetnode"),
    ("fromid", "toid"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
    ("nodefrom", "nodeto"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("i", "j"),
    ("u", "v"),
    ("v1", "v2"),
)
# By these a name may stand for the third of three columns that have no names.
NAMES_OF_A_THIRD = {"layer", "value", "time", "t", "timestamp", "count", "weight"}
_MATRIX_ROWS = 200


@dataclass(frozen=True)
class Columns:
    """The names of the columns taken. As keywords, they rebuild a `Network` from its edges."""

    source: str
    target: str
    layer: str | None = None
    value: str | None = None
    time: str | tuple[str, str] | None = None
    count: str | None = None
    weight: str | None = None

    @property
    def times(self) -> tuple[str, ...]:
        """No column, that of the time, or those of the start and the end."""
        return (self.time,) if isinstance(self.time, str) else self.time or ()

    @property
    def ordered(self) -> tuple[str, ...]:
        """The columns of the ordered axes, in the order of the axes."""
        return self.times if self.value is None else (self.value, *self.times)

    @property
    def axes(self) -> tuple[str, ...]:
        """The columns of all axes, in their order."""
        return self.ordered if self.layer is None else (self.layer, *self.ordered)

    @property
    def roles(self) -> dict[str, str]:
        """The column taken for each role; a pair of times has the roles start and end."""
        times = zip(
            ("start", "end") if len(self.times) == 2 else ("time",), self.times, strict=False
        )
        roles = {"source": self.source, "target": self.target, "layer": self.layer}
        roles |= {"value": self.value, **dict(times), "count": self.count, "weight": self.weight}
        return {role: name for role, name in roles.items() if name is not None}

    def unused(self, table: pl.DataFrame) -> list[str]:
        """The columns of `table` that have no role."""
        taken = self.roles.values()
        return [name for name in table.columns if name not in taken]


@dataclass(frozen=True)
class Wanted:
    """The columns as the user asked for them."""

    source: Column | None = None
    target: Column | None = None
    layer: Column | None = None
    value: Column | None = None
    time: Column | Sequence[Column] | None = None
    count: Column | Literal[False] | None = None
    weight: Column | None = None

    @property
    def names(self) -> list[str]:
        """The names among them that only a header could hold."""
        times = self.time if isinstance(self.time, tuple | list) else [self.time]
        every = (self.source, self.target, self.layer, self.value, *times, self.count, self.weight)
        names = [name for name in every if isinstance(name, str)]
        return [name for name in names if not re.fullmatch(r"(column_)?[0-9]+", name)]

    @property
    def needs_header(self) -> bool:
        """Whether they make no sense for a table without a header."""
        return not set(self.names) <= NAMES_OF_A_THIRD


def plain(name: str) -> str:
    """Return a column's name without its letter case and punctuation."""
    return re.sub(r"[\s_.#%-]", "", name.casefold())


def usual_pair(
    names: Sequence[str], pairs: Sequence[tuple[str, str]] = USUAL_PAIRS
) -> tuple[str, str] | None:
    """Return the columns that their names show to be the two ends of an edge."""
    by_plain = {plain(name): name for name in reversed(names)} | {name: name for name in names}
    return next(((by_plain[a], by_plain[b]) for a, b in pairs if {a, b} <= by_plain.keys()), None)


def choose(given: Given, wanted: Wanted) -> Columns:
    """Settle which column plays each role."""
    source, target = choose_ends(given, wanted)
    spare = [name for name in given.table.columns if name not in (source, target)]

    def find(column: Column | None, role: str) -> str | None:
        if not given.headed and len(spare) == 1 and str(column) in NAMES_OF_A_THIRD:
            return spare[0]
        return None if column is None else _find(given, column, role)

    time: str | tuple[str, str] | None
    if isinstance(wanted.time, tuple | list):
        if len(wanted.time) != 2:
            raise InputError(f"time={wanted.time!r} must be one column or a (start, end) pair.")
        time = (_find(given, wanted.time[0], "time"), _find(given, wanted.time[1], "time"))
    else:
        time = find(wanted.time, "time")  # type: ignore[arg-type]
    count = None if wanted.count is False else find(wanted.count, "count")
    layer, value = find(wanted.layer, "layer"), find(wanted.value, "value")
    columns = Columns(source, target, layer, value, time, count, find(wanted.weight, "weight"))
    if not columns.axes:
        left = [name for name in spare if name not in (count, columns.weight)]
        columns = replace(columns, layer=_unnamed_layer(given, left))
    if wanted.count is None and given.weight not in columns.roles.values():
        columns = replace(columns, count=given.weight)
    _check_roles(columns)
    return columns


def choose_ends(given: Given, wanted: Wanted) -> tuple[str, str]:
    names = given.table.columns
    if len(names) < 2:
        raise InputError(
            f"An edge needs a source and a target column, and the table has {_offer(names)}."
        )
    if not given.headed and wanted.source is None:
        refuse_matrix(given.table)
    elif wanted.source is None and {"V1", "V2", "V3"} <= set(names):
        # R calls the columns of a matrix so, and those of a list of edges too.
        refuse_matrix(given.table.select(pl.col("^V[0-9]+$")))
    usual = usual_pair(names) if given.headed else (names[0], names[1])
    ends = []
    for side, (role, column) in enumerate((("source", wanted.source), ("target", wanted.target))):
        if column is not None:
            ends.append(_find(given, column, role))
        elif usual is not None:
            ends.append(usual[side])
        elif alike := [name for name in names if plain(name) == role]:
            ends.append(alike[0])
        else:
            others = [name for name in names if plain(name) not in ("source", "target")]
            raise InputError(
                f"No column is called {role!r}.{suggest(role, others)} Name the two ends with "
                f"{option('source')} and {option('target')}. The table has {_offer(names)}."
                + _matrix_hint(given.table)
            )
    return ends[0], ends[1]


def _numbers_in(table: pl.DataFrame) -> Any:
    """The first rows as an array, with NaN for whatever is no number."""
    plain_types = (pl.String, pl.Boolean)
    kept = [c for c in table.head(_MATRIX_ROWS) if c.dtype.is_numeric() or c.dtype in plain_types]
    numbers = np.full((min(table.height, _MATRIX_ROWS), table.width), np.nan)
    for place, column in enumerate(kept):
        text = column.str.replace(",", ".") if column.dtype == pl.String else column
        numbers[:, place] = text.cast(pl.Float64, strict=False).to_numpy()
    return numbers


def _matrix_hint(table: pl.DataFrame) -> str:
    if table.width < 4 or np.isnan(_numbers_in(table[:, 1:])).any():
        return ""
    return f" If it is a matrix of two kinds of node, pass {option('bipartite', True)}."


def refuse_matrix(table: pl.DataFrame) -> None:
    """Refuse a block of numbers that is no list of edges, though its first columns would pass."""
    if table.width < 3 or table.height < 3:
        return
    numbers, is_square = _numbers_in(table), table.height == table.width
    corner = numbers[:, : len(numbers)]
    are_all_numbers, zeros = not np.isnan(numbers).any(), (numbers == 0).sum()
    is_matrix = is_square and np.allclose(corner, corner.T) and len(set(corner.diagonal())) == 1
    if table.width > 3:
        is_matrix |= is_square and zeros >= len(numbers)
        is_matrix |= are_all_numbers and (numbers[:, :2] % 1 != 0).mean() > 0.5
        is_matrix |= are_all_numbers and table.width > 5 and (numbers[:, :2] == 0).mean() > 0.5
    if is_matrix:
        raise InputError(
            "The table looks like an adjacency matrix. Pass it to Network as a NumPy array, or "
            f"read its file with {option('format', 'matrix')}; if it lists edges, pass "
            f"{option('source', 0)}."
        )


def _find(given: Given, column: Column, role: str) -> str:
    names = given.table.columns
    if isinstance(column, str):
        alike = [name for name in names if plain(name) == plain(column)]
        if column in names or len(alike) == 1:
            return column if column in names else alike[0]
        if not re.fullmatch(r"[0-9]{1,9}", column):
            raise InputError(
                f"There is no column {column!r} to take as the {role}.{suggest(column, names)} "
                f"The table has {_offer(names)}."
            )
        column = int(column)
    if isinstance(column, bool) or not hasattr(column, "__index__"):
        raise InputError(
            f"{role}= takes the name or position of a column, not a {type(column).__name__}."
        )
    if not 0 <= operator.index(column) < len(names):
        raise InputError(
            f"There is no column {column} to take as the {role}: positions count from 0, "
            f"and the table has {_offer(names)}."
        )
    return names[column]


def _offer(names: Sequence[str]) -> str:
    numbered = [f"{position} {name!r}" for position, name in enumerate(names)]
    return f"the columns {listing(numbered, 20)}" if names else "no columns"


def _unnamed_layer(given: Given, spare: list[str]) -> str | None:
    if given.headed:
        alike = (name for name in spare if plain(name) == "layer")
        return "layer" if "layer" in spare else next(alike, given.layer)
    # Words can be nothing but a layer. Numbers and dates could be a weight or a time as well.
    if given.table.width == 3 and spare and given.table[spare[0]].dtype == pl.String:
        cells = given.table[spare[0]].head(1000)
        words = cells.str.contains(r"^\p{L}") & ~looks_dated(cells)
        if words.all() and words.any():
            return spare[0]
    return None


def _check_roles(columns: Columns) -> None:
    if len(columns.axes) > 2:
        raise InputError(
            f"A network has at most two axes, and {listing(map(repr, columns.axes))} are "
            f"{len(columns.axes)}. Leave one out; a (start, end) pair counts as two."
        )
    role_of: dict[str, str] = {}
    for role, name in columns.roles.items():
        if role_of.setdefault(name, role) != role:
            raise InputError(
                f"Column {name!r} is taken both as the {role_of[name]} and as the {role}. "
                "Name a column of its own for each."
            )


def name_after_roles(given: Given, columns: Columns) -> Columns:
    """Name the columns taken from a table without a header."""
    given.table = given.table.rename({name: role for role, name in columns.roles.items()})
    names = {role: role for role in columns.roles}
    time = ("start", "end") if "start" in names else names.get("time")
    layer, value, count, weight = map(names.get, ("layer", "value", "count", "weight"))
    return Columns("source", "target", layer, value, time, count, weight)
