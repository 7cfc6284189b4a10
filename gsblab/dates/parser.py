"""The one parser of written dates, for the cells of a file and the labels of an index alike."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from gsblab._support.cures import advise

Describe = Callable[[int], str]  # how a message names the text at a position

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
        r"{year}\. {month}\.?",
        r"{year}(?P<month>\d\d)(?P<day>\d\d)(?=[t ])",
        r"{year} ?[年년]度?(?: ?{month} ?[月월]份?(?: ?{day} ?[日일])?)?",
        r"{year} ?[年년] ?第?(?P<quarter>[1-4]) ?(?:季度?|四半期|분기)",
    ]
]
_SWAPPABLE = _STYLES[1:4]
# Dates that look like numbers. Only their context shows that they are dates.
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
_ISO_DAY = re.compile(r"[12]\d{3}-\d\d-\d\d")
_DAYS_IN_A_LEAP_YEAR = 366


class DateError(ValueError):
    """Dates that cannot be read. The arguments are the cause, and the cure in `read_series`."""

    def __str__(self) -> str:
        return " ".join(filter(None, self.args))


class UnknownStyleError(DateError):
    """A text is in no known style, or not in that of the other dates."""


def match_date(text: str) -> re.Match[str] | None:
    """Split a text that is written like a date into its parts, whether or not that day exists."""
    return _match(_start_of_span(text))


def parse_dates(
    texts: list[str],
    describe: Describe = str,
    dayfirst: bool | None = None,
    other_texts: Iterable[str] = (),
) -> pd.DatetimeIndex:
    """Read dates that share one style.

    They settle among themselves whether the day or the month comes first, or else `other_texts`
    from the same source do. It is never guessed.
    """
    if all(map(_ISO_DAY.fullmatch, texts)):
        with suppress(ValueError):  # the usual case, at NumPy's speed
            return pd.DatetimeIndex(np.array(texts, dtype="datetime64[us]"))
    texts = list(map(_start_of_span, texts))
    if len(set(texts)) > 1 and all(map(_is_two_years, texts)):
        texts = [text[:4] for text in texts]
    if all(_is_year_or_fraction(re.sub(r":(?=\d)", ".", text)) for text in texts):
        return _index(_from_fractions(texts))

    matches = _in_one_style(texts, describe)
    is_swappable = matches[0].re in _SWAPPABLE
    is_order_inferred = is_swappable and dayfirst is None
    if is_order_inferred:
        dayfirst = _day_comes_first(matches, describe, other_texts)
    dates = []
    for at, match in enumerate(matches):
        try:
            dates.append(as_datetime(match, swap=is_swappable and not dayfirst))
        except ValueError:
            if is_swappable:
                cause = f"{describe(at)} is not a date with " + advise("{}.", dayfirst=dayfirst)
                raise DateError(cause, "Correct it.") from None
            raise UnknownStyleError(f"{describe(at)} is not a date that exists.") from None
    index = _index(dates)
    # A spreadsheet that rewrites some of the dates may swap their day and month as well.
    odd = next((at for at, match in enumerate(matches) if match.re != matches[0].re), None)
    if odd and is_order_inferred and not _in_order(index):
        raise DateError(
            f"The dates mix styles, {describe(0)} and {describe(odd)}, and are out of order.",
            "Write them in one style, or if both have the day in the same place, "
            + advise("pass {}.", dayfirst=dayfirst),
        )
    if len(matches[0].groupdict().get("year", "")) == 2:
        _check_short_years(index, matches[0], describe(0))
        if is_order_inferred:
            _check_year_is_last(index, matches, describe(0))
    return index


def _start_of_span(text: str) -> str:
    span = _SPAN.fullmatch(text)
    return span[1] if span and (TIME.fullmatch(span[2]) or _match(span[2])) else text


def _match(text: str) -> re.Match[str] | None:
    for style in _STYLES:
        if match := style.fullmatch(text):
            month = match.groupdict().get("month") or "1"
            if month.isdigit() or month.lower() in MONTHS:
                return match
    return None


def _in_one_style(texts: list[str], describe: Describe) -> list[re.Match[str]]:
    """Split each text by the style of the first, and name the one that breaks it."""
    as_numbers = (style.fullmatch(texts[0]) for style in NUMBER_STYLES.values())
    first = _match(texts[0]) or next(filter(None, as_numbers), None)
    matches = []
    for at, text in enumerate(texts):
        match = first.re.fullmatch(text) if first else None
        if match and ((match.groupdict().get("month") or "1").isdigit() or _match(text)):
            matches.append(match)
        elif other := _match(text):
            if first and first.re in _SWAPPABLE and other.re in _SWAPPABLE:  # only the marks differ
                matches.append(other)
                continue
            raise UnknownStyleError(f"The dates mix styles: {describe(0)} and {describe(at)}.")
        elif not (first and _is_year_or_fraction(first[0]) and _is_year_or_fraction(text)):
            raise UnknownStyleError(f"{describe(at)} is not a date.")
    return matches


def _is_year_or_fraction(text: str) -> bool:
    return any(NUMBER_STYLES[name].fullmatch(text) for name in ("year", "fraction"))


def _day_comes_first(
    matches: list[re.Match[str]], describe: Describe, other_texts: Iterable[str]
) -> bool:
    proof: dict[bool, str] = {}  # for each order, the first date that fits no other
    for at, match in enumerate(matches):
        if (order := _proven_order(match)) is not None and order not in proof:
            proof[order] = describe(at)
    if len(proof) == 2:
        raise DateError(
            f"The dates mix styles: {proof[True]} has the day first and {proof[False]} the month.",
            "Write them in one style, or "
            + advise("pass {} if the year comes first.", date_format=...),
        )
    alike = filter(None, map(matches[0].re.fullmatch, other_texts))
    orders = set(proof) or {order for order in map(_proven_order, alike) if order is not None}
    if not orders and len(matches) > 12:
        # Over a year of evenly spaced months, rather than the first days of each January.
        for order, month, day in (True, "month", "day"), (False, "day", "month"):
            steps = np.diff([12 * int(match["year"]) + int(match[month]) for match in matches])
            if len(set(steps)) == 1 and steps[0] % 12 and len({m[day] for m in matches}) == 1:
                orders.add(order)
    if len(orders) == 1:
        return orders.pop()
    for at, match in enumerate(matches):
        if int(match["day"]) != int(match["month"]):
            raise DateError(
                f"The dates are ambiguous: {describe(at)} may have the day or the month first.",
                advise("Pass {} or ", dayfirst=True) + advise("{}.", dayfirst=False),
            )
    return True


def _proven_order(match: re.Match[str]) -> bool | None:
    first, second = int(match["day"]) > 12, int(match["month"]) > 12
    return None if first == second else first


def _in_order(index: pd.DatetimeIndex) -> bool:
    return index.is_monotonic_increasing or index.is_monotonic_decreasing


def _check_short_years(index: pd.DatetimeIndex, first: re.Match[str], example: str) -> None:
    """Two-digit years are trusted only where the dates make sense as a series."""
    # Jan-24, Jan-25 may be two days. Jan-24, Feb-24 are months.
    if "day" not in first.groupdict() and not abs(index.diff().days).max() < 365:
        start = ("%b" if len(first["month"]) == 3 else "%B") + re.sub(r"\w", "", first[0])
        raise DateError(
            f"The dates are ambiguous: {example} may end in a day or a year.",
            advise("Pass {} for a day or ", date_format=f"{start}%d")
            + advise("{} for a year.", date_format=f"{start}%y"),
        )
    if not _in_order(index):
        raise DateError(
            f"The dates have two-digit years ({example}) and are out of order, so the years are "
            "in doubt.",
            "Write them in full, or " + advise("pass {} to describe them.", date_format=...),
        )


def _check_year_is_last(
    index: pd.DatetimeIndex, matches: list[re.Match[str]], example: str
) -> None:
    """Days written 24-01-15, 24-01-16 would pass for one day of each year."""
    as_written = [f"{match['day']}-{match['month']}-{match['year']}" for match in matches]
    year_first = pd.to_datetime(as_written, format="%y-%m-%d", errors="coerce")
    span = abs(index[-1] - index[0]).days
    if _in_order(year_first) and abs(year_first[-1] - year_first[0]).days <= span + 1:
        date_format = re.sub(r"\d+", "{}", matches[0][0], count=3).format("%y", "%m", "%d")
        raise DateError(
            f"The dates are ambiguous: {example} may have the year first or last.",
            advise("Pass {} if it is first, and if it is last, ", date_format=date_format)
            + advise("{} or ", dayfirst=True)
            + advise("{}.", dayfirst=False),
        )


def as_datetime(match: re.Match[str], swap: bool = False) -> datetime:
    """Return the start of what a date names, perhaps with its day and month swapped."""
    parts = {name: text for name, text in match.groupdict().items() if text}
    if "serial" in parts:
        days = float(parts["serial"].replace(",", "."))
        return datetime(1899, 12, 30) + timedelta(seconds=round(days * 86_400))
    if "unix" in parts:
        milliseconds = int(parts["unix"] + parts.get("milliseconds", "000"))
        return datetime(1970, 1, 1) + timedelta(milliseconds=milliseconds)
    if "week" in parts:
        return datetime.fromisocalendar(int(parts["year"]), int(parts["week"]), 1)

    year, day = int(parts["year"]), int(parts.get("day", 1))
    if year < 100:
        latest = datetime.now().year + 1
        year = latest - (latest - year) % 100
    if "quarter" in parts:
        month = 3 * int(parts["quarter"]) - 2
    elif "semester" in parts:
        month = 6 * int(parts["semester"]) - 5
    else:
        name = parts.get("month", "1")
        month = MONTHS.get(name.lower()) or int(name)
    date = datetime(year, day, month) if swap else datetime(year, month, day)
    if "ordinal" in parts:
        date += timedelta(days=int(parts["ordinal"]) - 1)
        if date.year != year:
            raise ValueError("The year has no such day.")
    return _with_time(date, parts) if "hour" in parts else date


def _with_time(date: datetime, parts: dict[str, str]) -> datetime:
    hour, minute = int(parts["hour"]), int(parts.get("minute", 0))
    second = float(parts.get("second", "0").replace(",", "."))
    if "half" in parts:
        hour = hour % 12 + (12 if parts["half"].lower() == "pm" else 0)
    if minute > 59 or second >= 60 or (hour, minute) > (24, 0):  # 24:00 ends a day
        raise ValueError("The day has no such time.")
    date += timedelta(hours=hour, minutes=minute, seconds=second)
    if "sign" in parts:
        offset = f"{parts['sign']}{parts['hours']}:{parts.get('minutes', '00')}"
        return datetime.fromisoformat(date.isoformat() + offset)
    return date


def _is_two_years(text: str) -> bool:
    """As in 2011-12 and 2012/13."""
    match = re.fullmatch(r"(\d{4})[-/](\d\d)", text)
    return match is not None and (int(match[1]) + 1) % 100 == int(match[2])


def _from_fractions(texts: list[str]) -> list[datetime]:
    """Dates such as 2019.25, where the digits are a month, a quarter or a part of the year."""
    years, digits = [int(text[:4]) for text in texts], [text[5:] for text in texts]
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


def parse_with_format(
    texts: list[str], date_format: str, describe: Describe = str
) -> pd.DatetimeIndex:
    """Read dates by a format of `datetime.strptime`, which may lack the year or the day."""
    has_year = bool(re.search("%[YyGcx]", date_format))
    dates = []
    for at, text in enumerate(texts):
        try:
            if has_year:
                dates.append(datetime.strptime(text, date_format))
            else:  # in a leap year, for the sake of 29 February
                dates.append(datetime.strptime(f"1904 {text}", f"%Y {date_format}"))
        except (ValueError, re.error):
            given = advise("{}.", date_format=date_format)
            raise DateError(f"{describe(at)} does not fit " + given) from None
    if not has_year:
        return _index(_unwrap(dates, is_yearly=bool(re.search("%[mbBjd]", date_format))))
    index = _index(dates)
    if "%y" in date_format and not _in_order(index) and index.year.max() > datetime.now().year:
        raise DateError(
            f"With %y the dates are out of order and reach {index.year.max()}, so the century "
            "is in doubt.",
            "Write the years in full.",
        )
    return index


def _unwrap(dates: list[datetime], is_yearly: bool) -> list[datetime]:
    """Let dates without a year run on past New Year, and times without a day past midnight."""
    cycle = _DAYS_IN_A_LEAP_YEAR if is_yearly else 1
    steps = np.array([(later - earlier) / timedelta(days=1) for earlier, later in pairwise(dates)])
    wraps = -np.round(steps / cycle)  # each step is taken the shorter way round
    shortest = steps + cycle * wraps
    if not (all(shortest >= 0) or all(shortest <= 0)) or any(abs(shortest[wraps != 0]) > cycle / 3):
        wraps[:] = 0
        if not (all(steps >= 0) or all(steps <= 0)):
            lacking = "year" if is_yearly else "day"
            raise DateError(
                f"The dates have no {lacking} and turn back, so their order is in doubt.",
                f"Write the {lacking} beside each.",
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
        instants = (clock - pd.TimedeltaIndex(offsets)).as_unit("us").tz_localize("UTC")
        return instants.tz_convert(_zone_of(instants, offsets))
    return clock


def _zone_of(instants: pd.DatetimeIndex, offsets: list[timedelta]) -> str:
    """Return a time zone that has these offsets at these instants, or else UTC."""
    changes = [at for at in range(1, len(offsets)) if offsets[at] != offsets[at - 1]][:50]
    telling = [0, -1, *changes, *(at - 1 for at in changes)]
    # Many zones agree for a year or two. Those of these regions keep to the most common rules.
    common = ("Europe/", "US/", "Australia/")
    for name in sorted(available_timezones(), key=lambda name: (not name.startswith(common), name)):
        if all(
            instants[at].astimezone(ZoneInfo(name)).utcoffset() == offsets[at] for at in telling
        ):
            return name
    return "UTC"
