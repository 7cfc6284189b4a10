"""Recognise dates, and settle whether the day or the month comes first."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from gsblab.data.reader.cells import encoding_hint, quote

# A month is any start of one of these names, three letters or longer.
_MONTH_NAMES = [
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "januar februar mart april maj jun jul avgust septembar oktobar novembar decembar",
    "јануар фебруар март април мај јун јул август септембар октобар новембар децембар",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
]
_MONTHS = {
    name[:length]: number
    for language in _MONTH_NAMES
    for number, name in enumerate(language.split(), start=1)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
} | {"mrz": 3}
_PARTS = {
    "year": r"(?P<year>[12]\d{3})",
    "yy": r"(?P<year>[12]\d{3}|\d\d)",
    "month": r"(?P<month>\d\d?)",
    "name": r"(?P<month>[^\W\d]{3,9})\.?",
    "day": r"(?P<day>\d\d?)(?:st|nd|rd|th)?",
    "gap": r"(?:[-/]|, |\.? ?)",
    "mark": r"(?:[-/]|\. ?)",
}
TIME = re.compile(
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)? ?"
    r"(?:z|utc|gmt|[a-z]{1,3}t)? ?(?:(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?)?",
    re.IGNORECASE,
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_TAIL = rf"(?: ?г\.?)?(?:(?:t|,? +){TIME.pattern})?"
_STYLES = [
    re.compile(rf"{_WEEKDAY}{style.format(**_PARTS)}{_TAIL}", re.IGNORECASE)
    for style in [
        r"{year}{mark}{month}{mark}{day}\.?",
        r"{day}/{month}/{yy}",  # in these three, day and month may have to change places
        r"{day}-{month}-{yy}",
        r"{day}\. ?{month}\. ?{yy}\.?",
        r"{day}{gap}{name}{gap}{yy}\.?",
        r"{name}{gap}{day}(?:[-/ ]|, ?){yy}",
        r"{year}{gap}{name}(?:{gap}{day})?",
        r"{name}{gap}{yy}",
        r"{year}[-/m]{month}",
        r"{month}[-/]{year}",
        r"{year}[- ]?q(?P<quarter>[1-4])",
        r"q(?P<quarter>[1-4])[-/ ]?{year}",
    ]
]
_SWAPPABLE = _STYLES[1:4]
# Dates that look like numbers. `columns` decides whether a column holds them.
NUMBER_STYLES = {
    "day": re.compile(r"(?P<year>(?:18|19|20)\d\d)(?P<month>0\d|1[0-2])(?P<day>[0-3]\d)(?:\.0)?"),
    "month": re.compile(r"(?P<year>(?:18|19|20)\d\d)(?P<month>0\d|1[0-2])(?:\.0)?"),
    "month.year": re.compile(r"(?P<month>0\d|1[0-2])\.(?P<year>(?:18|19|20)\d\d)"),
    "year": re.compile(r"(?P<year>1[5-9]\d\d|2[01]\d\d)(?:\.0?)?"),
    "spreadsheet": re.compile(r"(?P<serial>[1-6]\d{4}(?:[.,]\d+)?)"),
    "unix": re.compile(r"(?P<unix>\d{9,10})(?P<milliseconds>\d{3})?(?:\.0)?"),
}
_CURE = "Correct it, describe it with date_format=, or pass date_column=False to ignore dates."


def date_style(cell: str) -> re.Pattern[str] | None:
    """The pattern of a cell that is written like a date, whether or not that day exists."""
    for style in _STYLES:
        if match := style.fullmatch(cell):
            month = match.groupdict().get("month", "1")
            if month.isdigit() or month.lower() in _MONTHS:
                return style
    return None


def parse_dates(
    cells: list[str],
    lines: list[int],
    dayfirst: bool | None,
    date_format: str | None,
    other_cells: Iterable[str],
) -> pd.DatetimeIndex:
    """The dates of a column. Its own cells settle day against month, or else `other_cells`."""
    if date_format:
        pairs = zip(lines, cells, strict=True)
        index = _index([_with_format(line, cell, date_format) for line, cell in pairs])
        if "%y" in date_format and not _in_order(index) and index.year.max() > datetime.now().year:
            raise ValueError(
                f"With %y the dates are out of order and reach {index.year.max()}, so the century "
                "is in doubt. Write the years in full."
            )
        return index

    style = date_style(cells[0]) or next(
        (style for style in NUMBER_STYLES.values() if style.fullmatch(cells[0])), None
    )
    matches = []
    for line, cell in zip(lines, cells, strict=True):
        if style and (match := style.fullmatch(cell)):
            matches.append(match)
        elif date_style(cell):
            # Typical of a spreadsheet that converted some dates, swapping their day and month.
            raise ValueError(
                f"The dates mix styles: {quote(lines[0], cells[0])} and {quote(line, cell)}. "
                "Write them in one style, or pass date_column=False to ignore them."
            )
        else:
            raise ValueError(f"{quote(line, cell)} is not a date. {_CURE}{encoding_hint(cell)}")

    swappable = style in _SWAPPABLE
    order = dayfirst
    if swappable and dayfirst is None:
        order = _day_comes_first(matches, lines, other_cells)
    dates = []
    for line, match in zip(lines, matches, strict=True):
        try:
            dates.append(_moment(match.groupdict(), swap=swappable and not order))
        except ValueError:
            setting = f" with dayfirst={order}" * swappable
            raise ValueError(f"{quote(line, match[0])} is not a date{setting}. {_CURE}") from None
    index = _index(dates)
    if len(matches[0].groupdict().get("year", "")) == 2:
        _check_short_years(index, matches, lines, doubt_order=swappable and dayfirst is None)
    return index


def _day_comes_first(matches: list[re.Match[str]], lines: list[int], others: Iterable[str]) -> bool:
    proof: dict[bool, str] = {}
    for line, match in zip(lines, matches, strict=True):
        if (order := _proven_order(match)) is not None and order not in proof:
            proof[order] = quote(line, match[0])
    if len(proof) == 2:
        raise ValueError(
            f"The dates mix styles: {proof[True]} has the day first and {proof[False]} the month. "
            "Write them in one style, or give date_format= if the year comes first."
        )
    alike = filter(None, map(matches[0].re.fullmatch, others))
    orders = set(proof) or {order for order in map(_proven_order, alike) if order is not None}
    if not orders and len(matches) > 12:
        # Over a year of evenly spaced months, rather than the first days of each January.
        for order, month, day in (True, "month", "day"), (False, "day", "month"):
            steps = np.diff([12 * int(match["year"]) + int(match[month]) for match in matches])
            if len(set(steps)) == 1 and steps[0] % 12 and len({m[day] for m in matches}) == 1:
                orders.add(order)
    if len(orders) == 1:
        return orders.pop()
    for line, match in zip(lines, matches, strict=True):
        if int(match["day"]) != int(match["month"]):
            raise ValueError(
                f"The dates are ambiguous: {quote(line, match[0])} may have the day or the month "
                "first. Pass dayfirst=True or dayfirst=False."
            )
    return True


def _proven_order(match: re.Match[str]) -> bool | None:
    first, second = int(match["day"]) > 12, int(match["month"]) > 12
    return None if first == second else first


def _in_order(index: pd.DatetimeIndex) -> bool:
    return index.is_monotonic_increasing or index.is_monotonic_decreasing


def _check_short_years(
    index: pd.DatetimeIndex, matches: list[re.Match[str]], lines: list[int], doubt_order: bool
) -> None:
    """Two-digit years are trusted only where the dates make sense as a series."""
    example = quote(lines[0], matches[0][0])
    if not _in_order(index):
        raise ValueError(
            f"The dates have two-digit years ({example}) and are out of order, so the years are "
            "in doubt. Write them in full, or give date_format=, such as '%y-%m-%d'."
        )
    # Jan-24, Jan-25 may be two days. Jan-24, Feb-24 are months.
    if "day" not in matches[0].groupdict() and not abs(index.diff().days).max() < 365:
        raise ValueError(
            f"The dates are ambiguous: {example} may end in a day or a year. "
            "Pass date_format=, such as '%b-%y' or '%b-%d'."
        )
    if not doubt_order:
        return
    # Days written 24-01-15, 24-01-16 would pass for one day of each year.
    reverse = [f"{match['day']}-{match['month']}-{match['year']}" for match in matches]
    rival = pd.to_datetime(reverse, format="%y-%m-%d", errors="coerce")
    if _in_order(rival) and abs(rival[-1] - rival[0]).days <= abs(index[-1] - index[0]).days + 1:
        raise ValueError(
            f"The dates are ambiguous: {example} may have the year first or last. Pass "
            "dayfirst=True or False if it is last, or date_format=, such as '%y-%m-%d'."
        )


def _moment(parts: dict[str, str], swap: bool) -> datetime:
    if "serial" in parts:
        days = float(parts["serial"].replace(",", "."))
        return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
    if "unix" in parts:
        milliseconds = int(parts["unix"] + (parts["milliseconds"] or "000"))
        return datetime(1970, 1, 1) + timedelta(milliseconds=milliseconds)

    year, day = int(parts["year"]), int(parts.get("day") or 1)
    name = parts.get("month") or str(3 * int(parts.get("quarter", 1)) - 2)
    month = _MONTHS.get(name.lower()) or int(name)
    if year < 100:
        latest = datetime.now().year + 1
        year = latest - (latest - year) % 100
    date = datetime(year, day, month) if swap else datetime(year, month, day)
    if not parts.get("hour"):
        return date

    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    second, fraction = divmod(float((parts["second"] or "0").replace(",", ".")), 1)
    date = date.replace(hour=hour, minute=int(parts["minute"]), second=int(second))
    date += timedelta(seconds=fraction)
    if parts["sign"]:
        offset = f"{parts['sign']}{parts['hours']}:{parts['minutes'] or '00'}"
        return datetime.fromisoformat(date.isoformat() + offset)
    return date


def _with_format(line: int, cell: str, date_format: str) -> datetime:
    try:
        return datetime.strptime(cell, date_format)
    except (ValueError, re.error):
        raise ValueError(f"{quote(line, cell)} does not fit date_format={date_format!r}.") from None


def _index(dates: list[datetime]) -> pd.DatetimeIndex:
    """Clock times as written, unless changing offsets would put times of day out of order."""
    clock = pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates], dtype="datetime64[us]")
    offsets = [date.utcoffset() or timedelta() for date in dates]
    if len(set(offsets)) > 1 and not clock.normalize().is_unique:
        return (clock - pd.TimedeltaIndex(offsets)).as_unit("us").tz_localize("UTC")
    return clock
