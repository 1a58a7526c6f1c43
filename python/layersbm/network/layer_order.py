"""The order of labelled layers: the given one, or else the one that a reader would expect."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from layersbm.data.arrays import positions
from layersbm.data.coded import Codes
from layersbm.network.cells import BadCell, Spelling
from layersbm.network.cells.dates import looks_dated, parse_dates
from layersbm.network.given import Given
from layersbm.network.labels import encode_labels

_CALENDAR = (
    "january february march april may june july august september october november december",
    "monday tuesday wednesday thursday friday saturday sunday",
)
_YEAR = r"(?:^|\D)((?:19|20)\d\d)(?:$|\D)"


def given_order(given: Given, layer: str | None) -> Sequence[Any]:
    """An order by letters, as a shell lists files, is nobody's choice."""
    if layer is not None and isinstance(dtype := given.table[layer].dtype, pl.Enum):
        return dtype.categories.to_list()
    order = list(map(str, given.order))
    # Some shells pass over punctuation, and so put week10.csv before week1.csv.
    return () if order in (sorted(order), sorted(order, key="{}z".format)) else order


def encode_layers(column: pl.Series, order: Sequence[Any]) -> tuple[pl.Series, Codes]:
    """Return the distinct labels and the codes. Only text can take an `order`."""
    labels, (codes,) = encode_labels([column])
    if labels.dtype not in (pl.String, pl.Categorical, pl.Enum):
        return labels, codes
    text = labels.cast(pl.String)
    keys = [pl.Series(positions(pl.Series(order, dtype=pl.String), text) % (len(order) + 1))]
    if text.cast(pl.Float64, strict=False).has_nulls():
        keys += [key for key in _sort_keys(text.str.to_lowercase()) if not key.has_nulls()]
    rows = pl.DataFrame({str(n): key for n, key in enumerate(keys)}).with_row_index()
    ranked = rows.sort(pl.exclude("index"), maintain_order=True)["index"].to_numpy()
    return labels.gather(ranked), np.argsort(ranked).astype(np.uint32)[codes]


def _sort_keys(text: pl.Series) -> Iterator[pl.Series]:
    """A date, a year, a month, a weekday, and the text itself; null where a label has none."""
    if looks_dated(text[:100]).all():
        with suppress(BadCell):
            yield parse_dates(text, Spelling(), [])
    # Excel shows January 2024 as Jan-24.
    yield text.str.replace(r"^([a-z]{3}-)([0-4]\d)$", "${1}20$2").str.extract(_YEAR)
    for words in map(str.split, _CALENDAR):
        places = {word[:size]: n for n, word in enumerate(words) for size in (3, 4, 5, None)}
        named = text.str.extract(f"(?:^|[^a-z])({'|'.join(places)})(?:$|[^a-z])")
        yield named.replace_strict(places, default=None)
    # Whole numbers are padded to one length; decimals are in order as they are.
    padded = text.str.replace_all(r"(^|[^0-9.]|[^0-9]\.)([0-9])", "${1}" + "0" * 20 + "$2")
    yield padded.str.replace_all(r"0+([0-9]{20})", "$1")
