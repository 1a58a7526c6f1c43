"""Read the `bins=` option: for each axis, the bins given or the order to search them."""

import bisect
import datetime as dt
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import polars as pl

from layersbm.base.forks import needs_polars
from layersbm.data.arrays import positions, without_gaps
from layersbm.data.coded import Axis, Coded, Codes
from layersbm.data.grid import Plan, all_apart, column_name, cut_at, one_bin
from layersbm.errors import InputError, suggest
from layersbm.model import Model
from layersbm.network.dates import dated

Bins: TypeAlias = str | Iterable[Any] | Mapping[Any, Any] | pl.DataFrame | None

_FORMS = (
    "'auto', 'none', a duration such as '7d', a list of cut points, a dict of label to bin, or an "
    "earlier Fit.bins"
)
_WINDOW = re.compile(r"(?:[1-9][0-9]{0,8}(?:ns|us|ms|s|mo|m|h|d|w|q|y))+")


def plan_bins(coded: Coded, bins: Bins) -> Plan:
    """Check `bins` against the axes of the network."""
    if not coded.axes:
        if is_window(bins) or not (bins is None or isinstance(bins, pl.DataFrame) or is_word(bins)):
            raise InputError(
                "bins= needs something to bin: name a column as layer=, value= or time= when "
                "you build the network."
            )
        return ()
    specs = _per_axis(coded.axes, bins)
    return tuple(_plan_axis(axis, spec) for axis, spec in zip(coded.axes, specs, strict=True))


def plan_for(model: Model, coded: Coded, plan: Plan) -> Plan:
    """The null model has one bin, whatever bins are given. Others may need the layers in order."""
    if model.moving or model.repeats == "runs":
        _check_order("Moving groups" if model.moving else "Runs of a pair", coded)
    if model.moving and plan[0] is not None and (back := _out_of_order(plan[0])):
        raise InputError(
            f"Moving groups take the labels of {coded.axes[0].column!r} in order, so a bin is a "
            f"range of them, but {coded.axes[0].values[back]!r} is in an earlier bin than the "
            "label before it. Give bins that rise with the labels."
        )
    return tuple(map(one_bin, coded.axes)) if model.layers == "null" else plan


def _check_order(what: str, coded: Coded) -> None:
    if not coded.axes:
        raise InputError(
            f"{what} need layers in an order, and this network has one layer. Name a column as "
            "time=, value= or layer= (--time, --value, --layer)."
        )
    if len(coded.axes) > 1:
        first, second = (axis.column for axis in coded.axes)
        raise InputError(
            f"{what} need one order, and this network has two axes, {first!r} and {second!r}. "
            "Build it with only the one that gives the order."
        )


def _out_of_order(bins: Codes) -> int:
    """The first position at which the bins fall; 0 if they never do."""
    return int(np.argmax(np.append(False, bins[1:] < bins[:-1])))


def is_window(spec: object) -> bool:
    return isinstance(spec, str) and bool(_WINDOW.fullmatch(spec))


def is_word(spec: object) -> bool:
    if isinstance(spec, str) and spec not in ("auto", "none") and not is_window(spec):
        raise InputError(f"bins must be {_FORMS}, not {spec!r}.{suggest(spec, ('auto', 'none'))}")
    return isinstance(spec, str)


def _per_axis(axes: tuple[Axis, ...], bins: Bins) -> list[Bins]:
    columns = [axis.column for axis in axes]
    if len(axes) == 1:
        # A dict by column, unless the only label is spelt like the column.
        if isinstance(bins, Mapping) and list(bins) == columns != axes[0].values.head(2).to_list():
            return [bins[columns[0]]]
        return [bins]
    if is_window(bins) and any(are_times := [_moments(axis) is not None for axis in axes]):
        return [bins if is_time else None for is_time in are_times]
    if bins is None or isinstance(bins, str | pl.DataFrame):
        return [bins, bins]
    form = (
        f"With two axes, bins= is a dict by column: {{{columns[0]!r}: ..., {columns[1]!r}: ...}}."
    )
    if isinstance(bins, Mapping):
        for key in bins:
            if key not in columns:
                raise InputError(
                    f"bins names {key!r}, which is no axis.{suggest(key, columns)} {form}"
                )
        return [bins.get(column) for column in columns]
    if sum(axis.ordered for axis in axes) != 1:
        raise InputError(f"bins does not say which axis it cuts. {form}")
    return [bins if axis.ordered else None for axis in axes]


def _plan_axis(axis: Axis, spec: Bins) -> Codes | None:
    if is_window(spec):
        return _from_windows(axis, str(spec))
    if spec is None or is_word(spec):
        searched = axis.ordered if spec is None else spec == "auto"
        return None if searched and len(axis.values) > 1 else all_apart(axis)
    if isinstance(spec, pl.DataFrame):
        return bins_from_table(axis, spec)
    if isinstance(spec, Mapping):
        return _from_dict(axis, spec)
    if not isinstance(spec, Iterable) or isinstance(spec, bytes):
        raise InputError(
            f"bins must be {_FORMS}, not {spec!r}. To limit the number of bins, use max_bins=."
        )
    if not axis.ordered:
        raise InputError(
            f"Cut points need an order, and {axis.column!r} holds labels. Give a dict of label to "
            f"bin, or build the network with value={axis.column!r} or time={axis.column!r}."
        )
    return _from_cuts(axis, spec)


def _moments(axis: Axis) -> pl.Series | None:
    """The values as datetimes, if they are times of any kind. A duration counts from 1970."""
    values = dated(axis).values if axis.ordered else axis.values
    if values.dtype in (pl.Duration, pl.Time):
        return values.cast(pl.Duration("us")).to_physical().cast(pl.Datetime("us"))
    if values.dtype == pl.Date:
        return values.cast(pl.Datetime("us"))
    return values if values.dtype == pl.Datetime else None


def _from_windows(axis: Axis, length: str) -> Codes:
    """They begin with the day, week, month or year of the first time; shorter ones by the clock."""
    if (moments := _moments(axis)) is None:
        raise InputError(
            f"bins={length!r} needs dates, times, durations or Unix times, and {axis.column!r} "
            f"holds {axis.values.dtype} values such as {axis.values[0]!r}. Give cut points, or "
            "convert the column and name it as time=."
        )
    unit = re.split("[0-9]+", length)[-1]
    try:
        if unit not in ("d", "w", "mo", "q", "y"):
            return without_gaps(moments.dt.truncate(length).to_physical().to_numpy())
        first = moments[:1].dt.truncate("1d" if axis.values.dtype == pl.Duration else f"1{unit}")
        starts = pl.datetime_range(first[0], moments[-1], length, eager=True).cast(moments.dtype)
    except pl.exceptions.PolarsError as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"bins={length!r} is no length of a window: {cause}") from None
    return cut_at(axis, moments.search_sorted(starts, side="left").to_numpy())


def _from_cuts(axis: Axis, given: Iterable[Any]) -> Codes:
    cuts = [_comparable(axis, cut) for cut in given]
    for earlier, later in pairwise(cuts):
        if not earlier < later:
            raise InputError(
                f"The cut points of {axis.column!r} are not sorted: {later} follows {earlier}. "
                "List each once, in increasing order."
            )
    values: Any = axis.values
    key = _midnight if values.dtype == pl.Date else None
    return cut_at(axis, [bisect.bisect_left(values, cut, key=key) for cut in cuts])


def _midnight(day: dt.date) -> dt.datetime:
    return dt.datetime(day.year, day.month, day.day)


def _comparable(axis: Axis, given: Any) -> Any:
    """The cut point as a Python value that compares exactly with those of the axis."""
    dtype, cut = axis.values.dtype, given
    if isinstance(cut, np.datetime64 | np.timedelta64):
        cut = cut.astype(f"{cut.dtype.kind}8[us]")
    if isinstance(cut, np.generic):
        cut = cut.item()
    if dtype.is_numeric() and isinstance(cut, Real | Decimal) and not isinstance(cut, bool):
        if cut != cut or abs(cut) == float("inf"):
            raise InputError(f"The cut point {cut} of {axis.column!r} is not a finite number.")
        # 0.7 is meant to equal the 0.7 of the data, however that is stored.
        if dtype.is_decimal():
            return Decimal(str(cut))
        return float(np.float32(float(cut))) if dtype == pl.Float32 else cut
    if dtype in (pl.Date, pl.Datetime):
        if isinstance(cut, str):
            try:
                cut = dt.datetime.fromisoformat(cut)
            except ValueError:
                cut = None
        if isinstance(cut, dt.date):
            moment = cut if isinstance(cut, dt.datetime) else _midnight(cut)
            zone = getattr(axis.values[0], "tzinfo", None)
            if zone is not None:
                # Within one zone Python compares clock readings, which repeat in autumn.
                return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(dt.UTC)
            if moment.tzinfo is None:
                return moment
    elif not dtype.is_numeric() and isinstance(cut, type(axis.values[0])):
        return cut
    raise InputError(
        f"The cut point {given!r} cannot be compared with {axis.column!r}, which holds {dtype} "
        f"values such as {axis.values[0]}. Give the cut points in that type."
    )


def _from_dict(axis: Axis, bin_of: Mapping[Any, Any]) -> Codes:
    labels = axis.values.to_list()
    names: list[Any] = [bin_of.get(label) for label in labels]
    if missing := [label for label, name in zip(labels, names, strict=True) if name is None]:
        raise _left_out(axis, missing[0], len(missing))
    try:
        distinct = list(dict.fromkeys(names))
    except TypeError:
        raise InputError(
            f"bins must map each label of {axis.column!r} to the name or number of its bin, "
            f"as in {{{labels[0]!r}: 0}}."
        ) from None
    if not axis.ordered and len({type(name) for name in distinct}) == 1:
        distinct = sorted(distinct) if isinstance(distinct[0], Real | str) else distinct
    number = {name: i for i, name in enumerate(distinct)}
    bins = np.array([number[name] for name in names], dtype=np.uint32)
    if axis.ordered and len(back := np.flatnonzero(bins[1:] < bins[:-1])):
        at = int(back[0]) + 1
        raise InputError(
            f"{axis.column!r} is ordered, so a bin is a range of it, but bin {names[at]!r} comes "
            f"back at {labels[at]}. To merge freely, build the network with layer={axis.column!r}."
        )
    return bins


def _left_out(axis: Axis, first: object, how_many: int) -> InputError:
    more = f" and {how_many - 1:,} more" if how_many > 1 else ""
    return InputError(
        f"bins leaves out the layer {first!r}{more} of {axis.column!r}. Give every layer a bin."
    )


def bins_from_table(axis: Axis, table: pl.DataFrame) -> Codes:
    needs_polars()
    needed = [f"{axis.column}_low"] if axis.ordered else [column_name(axis), "bin"]
    for name in needed:
        if name not in table.columns or table[name].has_nulls():
            raise InputError(
                f"A table given as bins must be shaped like Fit.bins, with a full column {name!r}."
                f"{suggest(name, set(table.columns) - {name})}"
            )
    if axis.ordered:
        cuts = table[needed[0]].unique().sort().slice(1)
        if cuts.dtype == axis.values.dtype:
            return cut_at(axis, axis.values.search_sorted(cuts, side="left").to_numpy())
        return _from_cuts(axis, cuts)
    # With two axes a label is in several bins, each of which lists all labels merged with it.
    first = table.group_by(needed[0]).agg(pl.col("bin").min())
    row = positions(first[needed[0]], axis.values)
    if len(missing := np.flatnonzero(row < 0)):
        raise _left_out(axis, axis.values[int(missing[0])], len(missing))
    return without_gaps(first["bin"].rank("dense").to_numpy()[row])
