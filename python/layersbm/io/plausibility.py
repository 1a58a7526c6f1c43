"""The last step in reading a table without a header: is it likely to be what it was taken for?

What the data plainly contradict is refused. What they only make doubtful gets a warning. Either
names the option that settles it.
"""

import polars as pl

from layersbm.base.wording import option, quoted
from layersbm.errors import InputError
from layersbm.io.settings import WHITESPACE, Settings
from layersbm.network.cells.numbers import looks_numeric
from layersbm.network.columns import refuse_matrix
from layersbm.network.given import Given

_SAMPLE = 200_000
_FILE = r"(?i)\.(edges|edgelist|csv|tsv|txt|dat|net|graphml|gml|gexf|mtx|parquet|xlsx?)(\.gz)?$"
_MUCH = 0.2  # of their labels, for two columns of nodes to share
_FEWEST_ROWS = 5


def shared(table: pl.DataFrame, first: int, second: int) -> float:
    """The share of two columns' labels that both have."""
    sample = table.gather_every(table.height // _SAMPLE + 1)
    labels = [sample.to_series(n).unique().cast(pl.String) for n in (first, second)]
    either = pl.concat(labels).n_unique()
    return (len(labels[0]) + len(labels[1]) - either) / max(either, 1)


def review_first_row(given: Given, settings: Settings) -> None:
    """It may be no edge, but numbers that name the columns or give the size."""
    if given.headed or settings.header is not None or given.table.height < 3:
        return
    table = given.table
    first = table.head(1).select(pl.all().cast(pl.Int64, strict=False)).row(0)
    has_size = first[1:2] == (table.height - 1,) and not any(first[2:])
    settle = (
        f"pass {option('header', True)} with {option('source', 0)} and {option('target', 1)}; "
        f"if it is an edge, {option('header', False)}."
    )
    if first == tuple(range(table.width)) and table.width > 1:
        if settings.wanted.source is None:
            refuse_matrix(table[1:])
        _review_count(
            given,
            "The first row counts from 0, as the header of a pandas frame without names does, "
            f"and is taken as an edge. If it is a header, {settle}",
        )
    elif table.width == 3 and first[2] == table.height - 1 and _lies_within(table, *first[:2]):
        problem = (
            "The first row looks like the size of a matrix, in a Matrix Market file without its "
            f"banner. If so, pass {option('format', 'matrixmarket')}; if it is an edge, "
            f"{option('header', False)}."
        )
        if first[0] == first[1]:
            raise InputError(problem)
        given.doubts += [problem] * (table.height > _FEWEST_ROWS)
    elif has_size and table.height >= _FEWEST_ROWS and _lies_within(table, first[0], first[0]):
        given.doubts.append(
            "The first row looks like the numbers of nodes and of edges, and is taken as an "
            f"edge. To skip it, {settle}"
        )


def _review_count(given: Given, doubt: str) -> None:
    """Many a sorted list begins with the edge 0, 1. It then has 0 again, and that edge once."""
    ends = given.table[1:_SAMPLE, :2].select(pl.all().cast(pl.Int64, strict=False))
    source, target = ends.get_columns()
    if given.spelling is not None and given.spelling.separator == WHITESPACE:
        given.doubts += [doubt] * (not (source.is_in([0, 1]) | target.is_in([0, 1])).any())
        return
    is_next = source[0] == 0 and target[0] != 1 and source.is_sorted()
    (given.notes if is_next else given.doubts).append(doubt)


def _lies_within(table: pl.DataFrame, *sizes: int | None) -> bool:
    ends = (table[1:].to_series(side).cast(pl.Int64, strict=False) for side in (0, 1))
    return all(
        size is not None and end.is_between(0, size).all(ignore_nulls=False)
        for end, size in zip(ends, sizes, strict=True)
    )


def review_columns(given: Given) -> None:
    """The first two may not be the nodes."""
    if (table := given.table).is_empty():
        return
    _refuse_list_of_files(table)
    if table.width < 3:
        return
    refuse_matrix(table)
    taken, later = shared(table, 0, 1), shared(table, 1, 2)
    elsewhere = f"Give their places, from 0: {option('source', 1)} and {option('target', 2)}, say."
    if later >= _MUCH and later >= 3 * taken:
        if not _take_as_contacts(given):
            raise InputError(f"The nodes seem not to be in the first two columns. {elsewhere}")
    elif later >= _MUCH and _counts_rows(table.to_series()):
        problem = f"The first column seems to number the rows, not to hold nodes. {elsewhere}"
        if later > taken:
            raise InputError(problem)
        given.doubts.append(problem)
    else:
        _review_middle(given, taken, later)


def _refuse_list_of_files(table: pl.DataFrame) -> None:
    first = table.to_series().head(_SAMPLE)
    if first.dtype != pl.String or not first.head(20).str.contains(_FILE).all():
        return
    if first.is_unique().all() and (table.width == 1 or not shared(table, 0, 1)):
        raise InputError(
            f"It lists files, such as {quoted(first[0])}, and no edges. To read each as a layer, "
            "pass them as a list, or name them all on the command line; if they are nodes, pass "
            f"{option('source', 0)}."
        )


def _take_as_contacts(given: Given) -> bool:
    """SocioPatterns lists "t i j", with contacts in steps of 20 seconds."""
    first = given.table.to_series().cast(pl.Int64, strict=False)
    if first.has_nulls() or first.n_unique() < 2 or (first % 20).n_unique() > 1:
        return False
    given.table = given.table.rename(dict(zip(given.table.columns, "tij", strict=False)))
    given.headed = True
    given.notes.append("The columns were taken as SocioPatterns lists them: t, i, j.")
    return True


def _counts_rows(column: pl.Series) -> bool:
    numbers = column.head(_SAMPLE).cast(pl.Int64, strict=False)
    steps = numbers.diff()[1:] == 1
    return len(numbers) >= _FEWEST_ROWS and numbers[0] in (0, 1) and steps.fill_null(False).all()


def _review_middle(given: Given, taken: float, later: float) -> None:
    """Triples have the relation between the nodes."""
    table = given.table
    middle, last = (table.to_series(n).head(_SAMPLE).cast(pl.String) for n in (1, 2))
    are_words = [not looks_numeric(column.head(100)).any() for column in (middle, last)]
    outer = shared(table, 0, 2)
    is_plain = outer >= _MUCH and outer >= 3 * max(taken, later)
    has_too_many_layers = all(are_words) and not taken and last.n_unique() > 2 * middle.n_unique()
    if middle.n_unique() >= last.n_unique() and not (is_plain and all(are_words)):
        return
    problem = (
        "It has no header, and its second column seems to hold relations, not nodes. If so, pass "
        f"{option('source', 0)}, {option('target', 2)} and {option('layer', 1)}; if not, "
        f"{option('source', 0)} and {option('target', 1)}."
    )
    if is_plain and are_words[0] and not taken:
        raise InputError(problem)
    given.doubts += [problem] * (is_plain or has_too_many_layers)
