"""Dates and times in their common spellings."""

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
    return text.str.contains(_MOMENT) | text.str.contains(f"^{_CLOCK}$")


def parse_dates(text: pl.Series, spelling: Spelling) -> pl.Series:
    """Return dates, datetimes or times of day. Moments with an offset come back in UTC."""
    if (moments := _parse_iso(text)) is not None:
        return moments
    text = _tidy(text)
    if text.head(1).str.contains(f"^{_CLOCK}$").all():
        clock = text.str.extract_groups(f"^{_CLOCK}$").struct.unnest()
        return _whole(clock.select(_clock()).to_series().str.to_time("%T%.f", strict=False))
    parts = text.str.extract_groups(_MOMENT).struct.unnest()
    days = _days(parts, spelling.day_first)
    if parts["hour"].is_null().all():
        return days
    zoned = parts["zone"].is_not_null()
    if zoned.any() and not zoned.all():
        raise BadCell(~zoned, "which has no time zone, while others do. Give all of them one")
    fine = (parts["fraction"].str.strip_chars_end("0").str.len_bytes() > 6).any()
    offset = pl.col("zone").str.replace("^[a-z]+$", "+00").str.replace(":", "")
    stamp = pl.concat_str(
        pl.lit(days).dt.to_string("%F "),
        _clock().fill_null("00:00:00.0"),
        offset.str.pad_end(5, "0").fill_null(""),
    )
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
    return (
        text.str.to_lowercase()
        .str.replace_all("\u202f", " ", literal=True)
        .str.replace(year_last, "$1 $2 $4 $3")
        .str.replace("^([0-9]{4}-[0-9]{2})$", "$1-01")
    )


def _clock() -> pl.Expr:
    hour, half = pl.col("hour").cast(pl.Int32), pl.col("half")
    hour = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "pm"))
    )
    return pl.format(
        "{}:{}:{}.{}",
        hour.cast(pl.String).str.zfill(2),
        "minute",
        pl.col("second").fill_null("00"),
        pl.col("fraction").fill_null("0"),
    )


def _days(parts: pl.DataFrame, day_first: bool | None) -> pl.Series:
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")

    def reading(day_first: bool) -> pl.Series:
        dates = (
            pl.when(a.str.contains("^[0-9]{4}$"))
            .then(_date(a, b, c))
            .when(b.str.contains("^[a-z]") | (day_first & ~a.str.contains("^[a-z]")))
            .then(_date(c, b, a))
            .otherwise(_date(c, a, b))
        )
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
    if (year_first := parts.select(short & _date(a, b, c).is_not_null()).to_series()).all():
        raise BadCell(
            year_first,
            "where the year may come first or last. If first, write it with four digits; "
            f"if last, read the file with {choice}",
        )
    if (differ := whole[0] != whole[-1]).any():
        raise BadCell(
            differ,
            "and no date in the column shows whether the day or the month comes first. "
            f"Read the file with {choice}",
        )
    return whole[0]


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    # Two digits stand for 1969 to 2068, as in POSIX.
    century = pl.when(year >= "69").then(pl.lit("19")).otherwise(pl.lit("20"))
    year = pl.when(year.str.len_bytes() == 2).then(century + year).otherwise(year)
    month = month.str.slice(0, 3).replace({name: str(n + 1) for n, name in enumerate(_MONTHS)})
    spelled = pl.format("{}-{}-{}", year, month.str.zfill(2), day.str.zfill(2))
    return pl.when(spelled.str.len_bytes() == 10).then(spelled).str.to_date("%F", strict=False)


def _whole(moments: pl.Series, problem: str = _NOT_A_DATE) -> pl.Series:
    if moments.has_nulls():
        raise BadCell(moments.is_null(), problem)
    return moments
