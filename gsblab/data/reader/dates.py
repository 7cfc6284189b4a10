"""Recognise dates, and settle whether the day or the month comes first."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gsblab.data.reader.cells import encoding_hint, quote, unflagged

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
MONTHS = {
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
        r"{year}(?:[-/:]|[- ]?m){month}(?:d{day})?",
        r"{month}[-/]{year}",
        r"{year}[- :/]?(?:[qkt]|qtr ?|quarter )(?P<quarter>[1-4])",
        r"{year}[- ]?[hs](?P<semester>[12])",
        r"{year}[- ]?w(?P<week>\d\d?)",
        r"{year}-(?P<ordinal>[0-3]\d\d)",
        r"{year} ?[-/] ?(?:1[5-9]|20)\d\d",
        r"[qt](?P<quarter>[1-4])[-/ ]?{year}",
        r"(?P<quarter>[1-4])[qt][-/ ]?{year}",
    ]
]
_SWAPPABLE = _STYLES[1:4]
# Dates that look like numbers. `columns` decides whether a column holds them.
NUMBER_STYLES = {
    "day": re.compile(r"(?P<year>(?:18|19|20)\d\d)(?P<month>0\d|1[0-2])(?P<day>[0-3]\d)(?:\.0)?"),
    "month": re.compile(r"(?P<year>(?:18|19|20)\d\d)(?P<month>0\d|1[0-2])(?:\.0)?"),
    "hour": re.compile(
        r"(?P<year>(?:19|20)\d\d)(?P<month>0\d|1[0-2])(?P<day>[0-3]\d)"
        r"(?P<hour>[0-2]\d)(?P<minute>[0-5]\d)?"
    ),
    "ordinal": re.compile(r"(?P<year>(?:19|20)\d\d)(?P<ordinal>[0-3]\d\d)"),
    "month.year": re.compile(r"(?P<month>0\d|1[0-2])\.(?P<year>(?:18|19|20)\d\d)"),
    "year": re.compile(r"(?P<year>1[5-9]\d\d|2[01]\d\d)(?:\.0?)?"),
    "fraction": re.compile(r"(1[5-9]\d\d|2[01]\d\d)(?:[.,](\d+))?"),
    "spreadsheet": re.compile(r"(?P<serial>[1-6]\d{4}(?:[.,]\d+)?)"),
    "unix": re.compile(r"(?P<unix>\d{9,10})(?P<milliseconds>\d{3})?(?:\.0)?"),
}
_SPAN = re.compile(r"(.{6,}?)(?: - | to |(?<=\d)/(?=\d{4}-)|(?<=\.\d{4})-(?=\d\d\.))(.+)")
_FORMATS = ["%H:%M", "%H:%M:%S", "%b-%d", "%d-%b", "%b %d", "%d %b", "%B", "%b", "%Y年%m月%d日"]


def date_style(cell: str) -> re.Pattern[str] | None:
    """The pattern of a cell that is written like a date, whether or not that day exists."""
    return _style(_start(cell))


def is_year(cell: str) -> bool:
    """Whether a cell could be a year."""
    return bool(NUMBER_STYLES["year"].fullmatch(unflagged(cell)))


def is_plain_date(cell: str) -> bool:
    """Whether a number could be a date, as 2019, 201903 and 20190314 could."""
    return any(NUMBER_STYLES[name].fullmatch(unflagged(cell)) for name in ("year", "month", "day"))


def frequency(cell: str) -> str | None:
    """How long the period is that a cell names, if it is a month or longer."""
    if is_year(cell):
        return "yearly"
    match = (style := date_style(cell)) and style.fullmatch(_start(cell))
    parts = {part for part, text in match.groupdict().items() if text} if match else set()
    names = {"month": "monthly", "quarter": "quarterly", "semester": "half-yearly"}
    return names.get("".join(parts - {"year"}))


def keep_order(dates: list[Any]) -> str:
    """Offer to ignore the dates, but only if they show that the rows are oldest first."""
    rising = all(earlier <= later for earlier, later in pairwise(dates))
    return " Or pass date_column=False to keep the rows as they are." * (bool(dates) and rising)


def _start(cell: str) -> str:
    """A date without its flag, and a span of time without its end."""
    span = _SPAN.fullmatch(cell := unflagged(cell))
    return span[1] if span and (TIME.fullmatch(span[2]) or _style(span[2])) else cell


def _style(cell: str) -> re.Pattern[str] | None:
    for style in _STYLES:
        if match := style.fullmatch(cell):
            month = match.groupdict().get("month", "1")
            if month.isdigit() or month.lower() in MONTHS:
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
        return _with_format(cells, lines, date_format)
    cells = list(map(_start, cells))
    if len(set(cells)) > 1 and all(map(_is_two_years, cells)):
        cells = [cell[:4] for cell in cells]
    if all(NUMBER_STYLES["fraction"].fullmatch(cell.replace(":", ".")) for cell in cells):
        return _index(from_fractions(cells))

    whole = (style for name, style in NUMBER_STYLES.items() if name != "fraction")
    style = _style(cells[0]) or next((s for s in whole if s.fullmatch(cells[0])), None)
    matches = []
    for line, cell in zip(lines, cells, strict=True):
        if style and (match := style.fullmatch(cell)):
            matches.append(match)
        elif _style(cell):
            # Typical of a spreadsheet that converted some dates, swapping their day and month.
            raise ValueError(
                f"The dates mix styles: {quote(lines[0], cells[0])} and {quote(line, cell)}. "
                f"Write them in one style.{keep_order(_rough_dates(cells))}"
            )
        else:
            raise ValueError(
                f"{quote(line, cell)} is not a date. {_cure(cells)}{encoding_hint(cell)}"
            )

    swappable = style in _SWAPPABLE
    order = dayfirst
    if swappable and dayfirst is None:
        order = _day_comes_first(matches, lines, other_cells)
    dates = []
    for line, match in zip(lines, matches, strict=True):
        try:
            dates.append(_moment(match.groupdict(), swap=swappable and not order))
        except ValueError:
            cure = (
                f"with dayfirst={order}. Correct it."
                if swappable
                else f"that exists. {_cure(cells)}"
            )
            raise ValueError(f"{quote(line, match[0])} is not a date {cure}") from None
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
            "Write them in one style, or pass date_format=... if the year comes first."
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
    # Jan-24, Jan-25 may be two days. Jan-24, Feb-24 are months.
    if "day" not in matches[0].groupdict() and not abs(index.diff().days).max() < 365:
        gap = re.sub(r"\w", "", matches[0][0])
        name = "%b" if len(matches[0]["month"]) == 3 else "%B"
        raise ValueError(
            f"The dates are ambiguous: {example} may end in a day or a year. Pass "
            f"date_format='{name}{gap}%d' for a day or date_format='{name}{gap}%y' for a year."
        )
    if not _in_order(index):
        raise ValueError(
            f"The dates have two-digit years ({example}) and are out of order, so the years are "
            "in doubt. Write them in full, or pass date_format=... to describe them."
        )
    if not doubt_order:
        return
    # Days written 24-01-15, 24-01-16 would pass for one day of each year.
    reverse = [f"{match['day']}-{match['month']}-{match['year']}" for match in matches]
    rival = pd.to_datetime(reverse, format="%y-%m-%d", errors="coerce")
    if _in_order(rival) and abs(rival[-1] - rival[0]).days <= abs(index[-1] - index[0]).days + 1:
        year_first = re.sub(r"\d+", "{}", matches[0][0], count=3).format("%y", "%m", "%d")
        raise ValueError(
            f"The dates are ambiguous: {example} may have the year first or last. Pass "
            f"date_format={year_first!r} if it is first, and if it is last, dayfirst=True or "
            "dayfirst=False."
        )


def _moment(parts: dict[str, str], swap: bool) -> datetime:
    if "serial" in parts:
        days = float(parts["serial"].replace(",", "."))
        return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
    if "unix" in parts:
        milliseconds = int(parts["unix"] + (parts["milliseconds"] or "000"))
        return datetime(1970, 1, 1) + timedelta(milliseconds=milliseconds)

    if parts.get("week"):
        return datetime.fromisocalendar(int(parts["year"]), int(parts["week"]), 1)
    year, day = int(parts["year"]), int(parts.get("day") or 1)
    name = parts.get("month") or str(
        3 * int(parts.get("quarter", 1)) + 6 * int(parts.get("semester", 1)) - 8
    )
    month = MONTHS.get(name.lower()) or int(name)
    if year < 100:
        latest = datetime.now().year + 1
        year = latest - (latest - year) % 100
    date = datetime(year, day, month) if swap else datetime(year, month, day)
    if "ordinal" in parts:
        date += timedelta(days=int(parts["ordinal"]) - 1)
        if date.year != year:
            raise ValueError("The year has no such day.")
    if not parts.get("hour"):
        return date

    hour = int(parts["hour"])
    if parts.get("half"):
        hour = hour % 12 + 12 * (parts["half"].lower() == "pm")
    minute, second = (
        int(parts["minute"] or 0),
        float((parts.get("second") or "0").replace(",", ".")),
    )
    if minute > 59 or second >= 60 or (hour, minute) > (24, 0):  # 24:00 ends a day
        raise ValueError("The day has no such time.")
    date += timedelta(hours=hour, minutes=minute, seconds=second)
    if parts.get("sign"):
        offset = f"{parts['sign']}{parts['hours']}:{parts['minutes'] or '00'}"
        return datetime.fromisoformat(date.isoformat() + offset)
    return date


def _is_two_years(cell: str) -> bool:
    """As in 2011-12 and 2012/13."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d)", cell)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def from_fractions(cells: list[str]) -> list[datetime]:
    """Dates such as 2019.25, where the digits are a month, a quarter or a part of the year."""
    years, digits = [int(cell[:4]) for cell in cells], [cell[5:] for cell in cells]
    seen, padded = set(digits), {f"{month:02}" for month in range(1, 13)}
    four = seen == {"01", "02", "03", "04"} and len(set(years)) > 1
    if four or (len(seen) > 1 and seen <= set("1234")):
        months = [3 * int(quarter) - 2 for quarter in digits]
    elif len(seen) > 1 and seen <= padded | set("123456789") and (seen & padded or len(seen) > 8):
        # Beside 2019.09, 2019.1 is October with its zero dropped. Beside 2019.9 it is January.
        october = any(month.startswith("0") for month in seen)
        months = [10 if october and month == "1" else int(month) for month in digits]
    else:
        fractions = np.array([float(f"0.{part}") for part in digits])
        steps = np.diff(np.unique(years + fractions))
        per_year = max(1, round(1 / np.median(steps))) if len(steps) else 1
        if per_year not in (1, 2, 3, 4, 6, 12):
            starts = pd.DatetimeIndex([datetime(year, 1, 1) for year in years])
            days = fractions * (365 + starts.is_leap_year)
            exact = (starts + pd.to_timedelta(days, unit="D")).round("s")
            whole = (exact + timedelta(hours=5)).floor("D")  # three decimals are out by hours
            return list(whole if whole.nunique() == exact.nunique() else exact)
        # The start or the middle of a period, perhaps rounded down, as 0.08 is from 1/12.
        periods = np.minimum(fractions * per_year + 0.01 * per_year, per_year - 1).astype(int)
        months = list(periods * 12 // per_year + 1)
    return [datetime(year, month, 1) for year, month in zip(years, months, strict=True)]


def _rough_dates(cells: list[str]) -> list[Any]:
    """Enough of the dates to tell their direction, in whatever style they are; or nothing."""
    styles = list(map(_style, cells))
    if len({frequency(cell) for cell in cells}) > 1:
        return []
    dates = []
    for style, cell in zip(styles, cells, strict=True):
        if style and (match := style.fullmatch(cell)):
            with suppress(ValueError):
                dates.append(_moment(match.groupdict(), swap=False))
    if len(set(dates)) > 1:
        return dates if len(dates) > 0.9 * len(cells) else []
    # The numbers in each cell, its year first.
    numbers = (sorted(re.findall(r"\d{1,9}", cell), key=lambda n: len(n) != 4) for cell in cells)
    keys = [tuple(map(int, found)) for found in numbers]
    return keys if all(keys) and len(set(keys)) > 1 else []


def _cure(cells: list[str]) -> str:
    for date_format in _FORMATS:
        with suppress(ValueError):
            _with_format(cells, list(range(len(cells))), date_format)
            return f"Pass date_format={date_format!r}."
    return "Correct it, or pass date_format=... to describe the style." + keep_order(
        _rough_dates(cells)
    )


def _with_format(cells: list[str], lines: list[int], date_format: str) -> pd.DatetimeIndex:
    yearless = not re.search("%[YyGcx]", date_format)
    dates = []
    for line, cell in zip(lines, cells, strict=True):
        try:  # in a leap year, for the sake of 29 February
            dates.append(
                datetime.strptime("1904 " * yearless + cell, "%Y " * yearless + date_format)
            )
        except (ValueError, re.error):
            raise ValueError(
                f"{quote(line, cell)} does not fit date_format={date_format!r}."
            ) from None
    if yearless:
        return _index(_unwrap(dates, is_yearly=bool(re.search("%[mbBjd]", date_format))))
    index = _index(dates)
    if "%y" in date_format and not _in_order(index) and index.year.max() > datetime.now().year:
        raise ValueError(
            f"With %y the dates are out of order and reach {index.year.max()}, so the century "
            "is in doubt. Write the years in full."
        )
    return index


def _unwrap(dates: list[datetime], is_yearly: bool) -> list[datetime]:
    """Let dates without a year run on past New Year, and times without a day past midnight."""
    cycle = 366 if is_yearly else 1
    steps = np.array([(later - earlier) / timedelta(days=1) for earlier, later in pairwise(dates)])
    wraps = -np.round(steps / cycle)  # each step is taken the shorter way round
    shortest = steps + cycle * wraps
    if not (all(shortest >= 0) or all(shortest <= 0)) or any(abs(shortest[wraps != 0]) > cycle / 3):
        wraps[:] = 0
        if not (all(steps >= 0) or all(steps <= 0)):
            lacking = "year" if is_yearly else "day"
            raise ValueError(
                f"The dates have no {lacking} and turn back, so their order is in doubt. "
                f"Write the {lacking} beside each."
            )
    turns = np.cumsum([0, *wraps]).astype(int)
    pairs = list(zip(dates, (turns - turns.min()).tolist(), strict=True))
    if not is_yearly:
        return [date.replace(year=1900) + timedelta(days=turn) for date, turn in pairs]
    first = next((1904 - turn for date, turn in pairs if (date.month, date.day) == (2, 29)), 1900)
    return [date.replace(year=first + turn) for date, turn in pairs]


def _index(dates: list[datetime]) -> pd.DatetimeIndex:
    """Clock times as written, unless changing offsets would put times of day out of order."""
    clock = pd.DatetimeIndex([date.replace(tzinfo=None) for date in dates], dtype="datetime64[us]")
    offsets = [date.utcoffset() or timedelta() for date in dates]
    if len(set(offsets)) > 1 and not clock.normalize().is_unique:
        return (clock - pd.TimedeltaIndex(offsets)).as_unit("us").tz_localize("UTC")
    return clock
