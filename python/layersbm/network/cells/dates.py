"""Dates and times in their common spellings."""

import datetime as dt

import numpy as np
import polars as pl

from layersbm.base.wording import option
from layersbm.network.cells.spelling import BadCell, Spelling

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?:{'|'.join(_MONTHS)})[a-z]*"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_CLOCK = (
    r"(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})"
    r"(?::(?P<second>[0-9]{2})(?:[.,](?P<fraction>[0-9]{1,9}))?)? ?(?P<half>[ap]m)?"
)
_ZONE = r" ?(?P<zone>z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?"
_DAY = (
    rf"(?P<a>[0-9]{{4}}|[0-9]{{1,2}}|{_MONTH})(?:st|nd|rd|th)?(?P<mark>[-/. ]) ?"
    rf"(?P<b>[0-9]{{1,2}}|{_MONTH})(?:st|nd|rd|th)?[-/., ] ?(?P<c>[0-9]{{4}}|[0-9]{{1,2}})"
)
_MOMENT = rf"^{_WEEKDAY}{_DAY}(?:(?:t|,? +){_CLOCK}{_ZONE})?$"
# As Excel, pandas and ISO 8601 write them: 36:15:00, 1 days 12:15:00 and P1DT12H15M.
_DURATION = (
    r"^p?(?:(?P<days>[0-9]{1,7}) ?d(?:ays?)?,? ?)?t?(?:(?P<hours>[0-9]{1,8})[h:])?"
    r"(?:(?P<minutes>[0-9]{1,2})(?:[m:]|$))?(?:(?P<seconds>[0-9]{1,2}(?:\.[0-9]+)?)s?)?$"
)
_YEARS_AHEAD = 10
_ISO = {
    10: (pl.Date(), "%Y-%m-%d"),
    19: (pl.Datetime("us"), "%Y-%m-%d{}%H:%M:%S"),
    23: (pl.Datetime("us"), "%Y-%m-%d{}%H:%M:%S%.3f"),
    26: (pl.Datetime("us"), "%Y-%m-%d{}%H:%M:%S%.6f"),
}
_NOT_A_DATE = "which is not a date spelled like the others. Correct it or remove the row"


def looks_dated(text: pl.Series) -> pl.Series:
    """Flag the cells that are dates or times of day in some spelling."""
    text = _tidy(text)
    return text.str.contains(_MOMENT) | text.str.contains(f"^{_CLOCK}$") | _lasts(text)


def _lasts(text: pl.Series) -> pl.Series:
    return text.str.contains(_DURATION) & text.str.contains(r"[0-9]:[0-9]|day|^p.*[0-9][dhms]$")


def parse_dates(text: pl.Series, spelling: Spelling, doubts: list[str]) -> pl.Series:
    """Return dates, datetimes, times of day or durations. Those with an offset come in UTC."""
    if (moments := _parse_iso(text)) is not None:
        return moments
    text = _tidy(text)
    if _lasts(text[:1]).all() and text.str.contains("^(2[4-9]|[3-9][0-9]|[0-9]{3,}):|d|^p").any():
        fields = text.set(~_lasts(text), None).str.extract_groups(_DURATION).struct.unnest()
        seconds = fields.cast(pl.Float64).fill_null(0).to_numpy() @ np.array([86400, 3600, 60, 1])
        spans = pl.Series((1e6 * seconds).round()).cast(pl.Int64).set(~_lasts(text), None)
        return _whole(spans.cast(pl.Duration("us")))
    if text.head(1).str.contains(f"^{_CLOCK}$").all():
        clock = text.str.extract_groups(f"^{_CLOCK}$").struct.unnest()
        return _whole(clock.select(_clock()).to_series().str.to_time("%T%.f", strict=False))
    parts = text.str.extract_groups(_MOMENT).struct.unnest()
    days = _days(parts, spelling.day_first, doubts)
    if parts["hour"].is_null().all():
        return days
    zoned = parts["zone"].is_not_null()
    if zoned.any() and not zoned.all():
        raise BadCell(~zoned, "which has no time zone, while others do. Give all of them one")
    fine = (parts["fraction"].str.strip_chars_end("0").str.len_bytes() > 6).any()
    offset = pl.col("zone").str.replace("^[a-z]+$", "+00").str.replace(":", "")
    of_day, offset = _clock().fill_null("00:00:00.0"), offset.str.pad_end(5, "0").fill_null("")
    stamp = pl.concat_str(pl.lit(days).dt.to_string("%F "), of_day, offset)
    form = "%F %T%.f%z" if zoned.any() else "%F %T%.f"
    stamps = parts.select(stamp).to_series()
    return _whole(stamps.str.to_datetime(form, time_unit="ns" if fine else "us", strict=False))


def _parse_iso(text: pl.Series) -> pl.Series | None:
    """Parse the clean case at full speed, or return None."""
    first = text[0]
    if len(first) not in _ISO or first[4] != "-" or first[10:11] not in ("", " ", "T"):
        return None
    if (text.str.len_bytes() != len(first)).any():
        return None
    dtype, form = _ISO[len(first)]
    moments = text.str.strptime(dtype, form.format(first[10:11]), strict=False)
    return None if moments.has_nulls() else moments


def _tidy(text: pl.Series) -> pl.Series:
    year_last = rf"^{_WEEKDAY}({_MONTH}) +([0-9]+) ([0-9:]{{8}}(?: \S+)?) ([0-9]{{4}})$"
    text = text.str.to_lowercase().str.replace_all("\u202f", " ", literal=True)
    return text.str.replace(year_last, "$1 $2 $4 $3").str.replace(r"^(\d{4}-\d{2})$", "$1-01")


def _clock() -> pl.Expr:
    hour, half = pl.col("hour").cast(pl.Int32), pl.col("half")
    hour += 12 * (half.eq_missing("pm") & (hour < 12)) - 12 * (half.eq_missing("am") & (hour == 12))
    second, fraction = pl.col("second").fill_null("00"), pl.col("fraction").fill_null("0")
    return pl.format("{}:{}:{}.{}", hour.cast(pl.String).str.zfill(2), "minute", second, fraction)


def _centuries(years: pl.Series, doubts: list[str]) -> dict[str, str]:
    """Two-digit years lie as close together as they can, and at most a few years ahead."""
    if not len(short := years.filter(years.str.len_bytes() == 2).unique().sort()):
        return {}
    numbers, now = short.cast(pl.Int64).to_numpy(), dt.date.today().year
    latest = numbers[np.argmax(np.diff(numbers, append=numbers[0] + 100))]
    latest = now + _YEARS_AHEAD - (now + _YEARS_AHEAD - latest) % 100
    whole = latest - (latest - numbers) % 100
    # Between 1969 and today, every program agrees.
    if whole.min() < 1969 or latest > now:
        doubts.append(
            f"The years have two digits, and are taken as {whole.min()} to {latest}. If that is "
            "the wrong century, write them with four."
        )
    return dict(zip(short, map(str, whole), strict=True))


def _days(parts: pl.DataFrame, day_first: bool | None, doubts: list[str]) -> pl.Series:
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
    year = c.replace(_centuries(parts.filter(~a.str.contains("^[0-9]{4}$"))["c"], doubts))

    def reading(day_first: bool) -> pl.Series:
        has_day_first = b.str.contains("^[a-z]") | (day_first & ~a.str.contains("^[a-z]"))
        year_last = pl.when(has_day_first).then(_date(year, b, a)).otherwise(_date(year, a, b))
        dates = pl.when(a.str.contains("^[0-9]{4}$")).then(_date(a, b, c)).otherwise(year_last)
        return parts.select(dates).to_series()

    if day_first is not None:
        order = "day" if day_first else "month"
        return _whole(reading(day_first), f"which is no date with the {order} first. Correct it")
    readings = [reading(True), reading(False)]
    whole = [days for days in readings if not days.has_nulls()]
    if not whole:
        return _whole(min(readings, key=pl.Series.null_count))
    choice = f"{option('day_first', True)} or {option('day_first', False)}"
    short = pl.concat_str(a, "mark", b, c).str.contains("^[0-9]{2}-[0-9]{4}$")
    if (year_first := parts.select(short & _date("20" + a, b, c).is_not_null()).to_series()).all():
        problem = "where the year may come first or last. If first, write it with four digits"
        raise BadCell(year_first, f"{problem}; if last, read the file with {choice}")
    if (differ := whole[0] != whole[-1]).any():
        problem = "and no date in the column shows whether the day or the month comes first"
        raise BadCell(differ, f"{problem}. Read the file with {choice}")
    return whole[0]


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    month = month.str.slice(0, 3).replace({name: str(n + 1) for n, name in enumerate(_MONTHS)})
    spelled = pl.format("{}-{}-{}", year, month.str.zfill(2), day.str.zfill(2))
    return pl.when(spelled.str.len_bytes() == 10).then(spelled).str.to_date("%F", strict=False)


def _whole(moments: pl.Series, problem: str = _NOT_A_DATE) -> pl.Series:
    if moments.has_nulls():
        raise BadCell(moments.is_null(), problem)
    return moments
