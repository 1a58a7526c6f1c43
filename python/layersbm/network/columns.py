"""Which column of a table is taken for what."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, Literal, TypeAlias

import numpy as np
import polars as pl

from layersbm.base.checks import flag, whole
from layersbm.base.wording import listing, option
from layersbm.errors import InputError, suggest
from layersbm.network.cells.dates import looks_dated
from layersbm.network.given import Given

Column: TypeAlias = str | int


def _pairs(words: str) -> list[tuple[str, str]]:
    return [(first, second) for first, second in (pair.split("/") for pair in words.split())]


def _with_nouns(pairs: list[tuple[str, str]], nouns: str) -> list[tuple[str, str]]:
    """Each pair with each noun before or after it, as in from_id and to_id."""
    forms = [form for noun in nouns.split() for form in (f"{{}}{noun}", f"{noun}{{}}")]
    return [(form.format(a), form.format(b)) for form in forms for a, b in pairs]


# As `plain` spells them, and in order of preference.
_NOUNS = "id node nodeid actor name"
_NEUTRAL = _pairs(
    "source/target from/to src/dst src/dest src/tgt src/trg source/destination source/dest "
    "ego/alter tail/head"
)
_ONE_WAY = _pairs(
    "sender/receiver sender/recipient origin/destination origin/dest caller/callee "
    "caller/receiver citing/cited follower/followee follower/followed exporter/importer "
    "lender/borrower payer/payee winner/loser predator/prey regulator/target caller/called "
    "donor/recipient nominator/nominee"
)
_NUMBERED = _pairs("1/2 a/b")
USUAL_PAIRS = _NEUTRAL + _ONE_WAY + _with_nouns(_NEUTRAL + _ONE_WAY + _NUMBERED, _NOUNS)
USUAL_PAIRS += _pairs("i/j u/v v1/v2") + _with_nouns(_NEUTRAL + _ONE_WAY, "email address user")
_LAYER_PAIRS = _pairs("layer/targetlayer etype/targetlayer layeri/layerj")
_LAYER_PAIRS += _with_nouns(_NEUTRAL + _NUMBERED, "layer")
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
    event: str | None = None

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def times(self) -> tuple[str, ...]:
        """No column, that of the time, or those of the start and the end."""
        return (self.time,) if isinstance(self.time, str) else self.time or ()

    @property
    def ordered(self) -> tuple[str, ...]:
        return self.times if self.value is None else (self.value, *self.times)

    @property
    def axes(self) -> tuple[str, ...]:
        return self.ordered if self.layer is None else (self.layer, *self.ordered)

    @property
    def roles(self) -> dict[str, str]:
        """The column taken for each role; a pair of times has the roles start and end."""
        times = zip(["start", "end"] if self.times[1:] else ["time"], self.times, strict=False)
        roles = {"source": self.source, "target": self.target, "layer": self.layer}
        roles |= {"value": self.value, **dict(times), "count": self.count, "weight": self.weight}
        roles["event"] = self.event
        return {role: name for role, name in roles.items() if name is not None}

    def unused(self, table: pl.DataFrame) -> list[str]:
        return [name for name in table.columns if name not in self.roles.values()]


@dataclass(frozen=True)
class Wanted:
    """The options of `Network`, with the columns as the user asked for them."""

    source: Column | None = None
    target: Column | None = None
    layer: Column | None = None
    value: Column | None = None
    time: Column | Sequence[Column] | None = None
    count: Column | Literal[False] | None = None
    weight: Column | None = None
    event: Column | None = None
    samples: int | Literal[False] | None = None
    _: KW_ONLY
    directed: bool | None = None
    collapse: bool = False
    bipartite: bool | None = None
    drop_interlayer: bool = False
    drop_incomplete: bool = False
    series: bool = False

    def __post_init__(self) -> None:
        for each in fields(self):
            if each.kw_only and (given := getattr(self, each.name)) is not each.default:
                object.__setattr__(self, each.name, flag(each.name, given))
        if self.samples is not None and self.samples is not False:
            whole("samples", self.samples, 2)

    @property
    def names_any(self) -> bool:
        return any(getattr(self, each.name) is not None for each in fields(Columns))

    @property
    def names(self) -> list[str]:
        """The names among them that only a header could hold."""
        times = self.time if isinstance(self.time, tuple | list) else [self.time]
        names = [name for name in (*vars(self).values(), *times) if isinstance(name, str)]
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


def name_a_direction(source: str, target: str) -> bool:
    """Whether the names of the two ends say which way an edge runs, as citing_doi and cited_doi."""
    return any(first in plain(source) and second in plain(target) for first, second in _ONE_WAY)


def layer_pair(names: Sequence[str]) -> tuple[str, str] | None:
    """Return the columns that their names show to hold a layer for each end."""
    return usual_pair(names, _LAYER_PAIRS)


def choose(given: Given, wanted: Wanted) -> Columns:
    source, target = choose_ends(given, wanted)
    spare = [name for name in given.table.columns if name not in (source, target)]

    def find(column: Column | None, role: str) -> str | None:
        if not given.headed and len(spare) == 1 and str(column) in NAMES_OF_A_THIRD:
            return spare[0]
        return None if column is None else _find(given, column, role)

    time: Any = wanted.time
    if (is_pair := isinstance(time, tuple | list)) and len(time) != 2:
        raise InputError(f"time={time!r} must be one column or a (start, end) pair.")
    time = tuple(_find(given, each, "time") for each in time) if is_pair else find(time, "time")
    count = None if wanted.count is False else find(wanted.count, "count")
    layer, value = find(wanted.layer, "layer"), find(wanted.value, "value")
    weight, event = find(wanted.weight, "weight"), find(wanted.event, "event")
    columns = Columns(source, target, layer, value, time, count, weight, event)
    if list(map(plain, given.table.columns[:4])) == ["source", "target", "type", "kind"]:
        given.layer = given.layer or given.table.columns[3]  # as Gephi exports it
    if not columns.axes:
        columns = replace(columns, layer=_unnamed_layer(given, columns.unused(given.table)))
    if given.layer and columns.layer == given.layer and given.table[given.layer].dtype == pl.String:
        given.put(pl.col(given.layer).fill_null("default"))  # Gephi leaves one kind unnamed
    if wanted.count is None and given.weight not in columns.roles.values():
        columns = replace(columns, count=given.weight)
    _check_roles(columns)
    return columns


def choose_ends(given: Given, wanted: Wanted) -> tuple[str, str]:
    names = given.table.columns
    if len(names) < 2:
        raise InputError(f"An edge needs a source and a target, and the table has {_offer(names)}.")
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
    if table.width == table.height and not np.isnan(_numbers_in(table)).any():
        return f" If it is an adjacency matrix, read it with {option('format', 'matrix')}."
    if table.width < 4 or np.isnan(_numbers_in(table[:, 1:])).any():
        return ""
    return f" If it is a matrix of two kinds of node, pass {option('bipartite', True)}."


def is_stack(numbers: Any) -> bool:
    """Whether these are the rows of square matrices without loops, one below the other."""
    rows = np.arange(len(numbers))
    return not np.nan_to_num(numbers[rows, rows % numbers.shape[1]]).any()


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
        is_matrix |= are_all_numbers and is_stack(numbers) and not table.height % table.width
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
    if isinstance(column, bool) or not (isinstance(column, str) or hasattr(column, "__index__")):
        raise InputError(f"{role}= takes a column's name or position, not {column!r:.40}.")
    alike = [name for name in names if isinstance(column, str) and plain(name) == plain(column)]
    if column in names or len(alike) == 1:
        return str(column) if column in names else alike[0]
    if re.fullmatch("[0-9]{1,9}", str(column)) and int(column) < len(names):
        return names[int(column)]
    raise InputError(
        f"There is no column {column!r} to take as the {role}.{suggest(column, names)} "
        f"Positions count from 0, and the table has {_offer(names)}."
    )


def _offer(names: Sequence[str]) -> str:
    numbered = [f"{position} {name!r}" for position, name in enumerate(names)]
    return f"the columns {listing(numbered, 20)}" if names else "no columns"


def _unnamed_layer(given: Given, spare: list[str]) -> str | None:
    if given.headed:
        alike = (name for name in spare if plain(name) == "layer")
        of_source = (layer_pair(spare) or [given.layer if given.layer in spare else None])[0]
        return "layer" if "layer" in spare else next(alike, of_source)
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
    # A layer or a time may well name the event too.
    for role, name in replace(columns, event=None).roles.items():
        if role_of.setdefault(name, role) != role:
            raise InputError(
                f"Column {name!r} is taken both as the {role_of[name]} and as the {role}. "
                "Name a column of its own for each."
            )


def name_after_roles(given: Given, columns: Columns) -> Columns:
    """For a table without a header."""
    role_of = {name: role for role, name in reversed(columns.roles.items())}
    given.table = given.table.rename(role_of)
    names: dict[str, Any] = {role: role_of.get(name) for role, name in vars(columns).items()}
    names["time"] = ("start", "end") if len(columns.times) == 2 else names["time"]
    return Columns(**names)
