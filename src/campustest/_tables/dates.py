"""Reading a column as dates, or as ranges of them."""

import calendar
import contextlib
import datetime
import re
import zoneinfo
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from campustest._base import checks
from campustest._base.dates import Span, may_be_midnights
from campustest._tables import cells, values
from campustest._tables.roles import PLAIN_TIME, has_only
from campustest._tables.table import Table

Fields: TypeAlias = tuple[str, str, str]

_DASH = r" (?:-|to|through|bis) | -|- | ?[\u2013\u2014] ?"
# By the shape of a date's fields: a whole Year, a month's name (b), or another number. The order
# of the day and month in {} is settled once for a whole column.
_FORMATS = {
    "Ynn": "%Y %m %d",
    "Ybn": "%Y %m %d",
    "nbY": "%d %m %Y",
    "nbn": "%d %m %y",
    "bnY": "%m %d %Y",
    "bnn": "%m %d %y",
    "nnY": "{} %Y",
    "nnn": "{} %y",
}
_ISO_WEEK = re.compile(r"(\d{4})[- ]?w(\d\d?)")
_MONTH = re.compile(r"((?:19|20)\d\d)[-/](\d\d?)|([a-z]{3,9})\.?[-, ]+((?:19|20)\d\d)")
_SERIAL = re.compile(r"[3-6]\d{4}(\.\d*)?")
_NO_YEAR = re.compile(r"(?:[a-z]{3,9}\.?,? )?\w{1,9}[-/. ]+\w{1,9}\.?")
# It stands for a year that is not written, and is a leap year so that any day exists in it.
_UNWRITTEN = "0004"


class Dating(NamedTuple):
    """What the user said about how dates are written."""

    day_first: bool | None = None
    date_format: str | None = None
    year: int | None = None
    """That of the earliest row, if the table gives none."""
    time_zone: str | None = None


def looks_dated(table: Table, column: int) -> bool:
    """Say whether most of a column's first cells are dates, or ranges of them."""
    texts = [text for text in table.columns[column][:50] if not cells.is_blank(text)]
    plainly_named = has_only(table.title(column), PLAIN_TIME) and "total" not in table.words(column)
    dated = (_named_span(x) or _ends(x) or (plainly_named and _SERIAL.fullmatch(x)) for x in texts)
    return 2 * sum(map(bool, dated)) > len(texts)


def spans(table: Table, column: int, dating: Dating) -> list[Span]:
    """Return the days that each cell names: one for a date, more for a week, month or range."""
    day_first = checks.optional(checks.flag)("day_first", dating.day_first)
    year = checks.optional(checks.whole(1900, 2200))("year", dating.year)
    form = checks.optional(checks.instance(str, '"%d/%m/%Y"'))("date_format", dating.date_format)
    if form is not None and year is None and not re.search("%[yYG]", form):
        raise checks.refuse("date_format", "one with the year in it, as %Y or %y", form)
    texts = _as_local_dates(table, column, dating)
    ends = {text: _ends(text) for text in dict.fromkeys(texts)}
    if form is None:
        day_first = _day_first(table, texts, ends, day_first)
    known: dict[tuple[type, str], Span] = {}
    for row, text in enumerate(texts):
        values.require_stored(table, column, row, text)
        try:
            if (key := (type(text), text)) not in known:
                known[key] = _span(table, text, ends[text], bool(day_first), form)
        except (LookupError, ValueError, re.error):
            advice = 'correct it, or give date_format=, such as "%d/%m/%Y"'
            problem = f"has {text[:40]!r} in {table.label(column)}, which is not a date; {advice}"
            raise table.error(row, problem) from None
    found = _with_years(table, texts, [known[type(text), text] for text in texts], year)
    for row, span in enumerate(found):
        if not (1000 < span.first.year < 9000 and 0 < span.days <= 366):
            raise table.error(row, f"has the date {texts[row]!r}; correct it")
    return found


def _span(
    table: Table, text: str, ends: Sequence[Fields], day_first: bool, form: str | None
) -> Span:
    if form is not None and not isinstance(text, cells.DayCell):
        try:
            return _formatted(text, form)
        except ValueError:
            # A serial number among typed dates has no format.
            if not isinstance(text, cells.Number):
                raise
    if named := _named_span(text):
        return named
    if _SERIAL.fullmatch(text):
        day = table.day_0 + datetime.timedelta(int(float(text)))
        return Span(day, day)
    first, last = _date(ends[0], day_first), _date(ends[-1], day_first)
    if first.year == int(_UNWRITTEN) != last.year:
        first = first.replace(last.year - ((first.month, first.day) > (last.month, last.day)))
    return Span(first, last)


def _formatted(text: str, form: str) -> Span:
    parts = [text] if re.search(_DASH, form) else re.split(_DASH, text, maxsplit=1)
    if not re.search("%[yYG]", form):
        parts, form = [f"{part} {_UNWRITTEN}" for part in parts], f"{form} %Y"
    days = [datetime.datetime.strptime(part, form).date() for part in parts]
    return Span(days[0], days[-1])


def _as_local_dates(table: Table, column: int, dating: Dating) -> list[str]:
    """Return a column's cells, with a date for each Unix time or time with a zone."""
    texts, zone = table.columns[column], None
    times = {text: time for text in dict.fromkeys(texts) if (time := _instant(text))}
    if dating.time_zone is not None:
        try:
            zone = zoneinfo.ZoneInfo(dating.time_zone)
        except (KeyError, OSError, TypeError, ValueError):
            raise checks.refuse("time_zone", 'like "Europe/Berlin"', dating.time_zone) from None
        if not times:
            allowed = f"left out, as {table.label(column)} has no times with a zone"
            raise checks.refuse("time_zone", allowed, dating.time_zone)
    elif may_be_midnights(times.values()):
        late = max(times, key=lambda text: times[text].hour)
        problem = f"has {late!r}, which may be the next day's midnight where the table was made"
        advice = 'say where with time_zone="Europe/Berlin" or the like, or time_zone="UTC"'
        raise table.error(texts.index(late), f"{problem}; {advice}")
    days = {text: cells.DayCell(x.astimezone(zone or x.tzinfo).date()) for text, x in times.items()}
    return [days.get(text, text) for text in texts]


def _instant(text: str) -> datetime.datetime | None:
    try:
        # Seconds or milliseconds since 1970, from 2001 on.
        if unix := re.fullmatch(r"([12]\d{9})(\d{3})?(\.\d+)?", text):
            return datetime.datetime.fromtimestamp(int(unix[1]), datetime.UTC)
        time = datetime.datetime.fromisoformat(text.upper().replace(" UTC", "Z").replace("/", "-"))
    except ValueError:
        return None
    return time if time.tzinfo and 1000 < time.year < 9000 else None


def _named_span(text: str) -> Span | None:
    """Return the days of a week such as 2021-W09, or a month such as March 2021."""
    text = text[:30].lower()
    with contextlib.suppress(ValueError):
        if week := _ISO_WEEK.fullmatch(text):
            year, number = map(int, week.groups())
            return Span(*(datetime.date.fromisocalendar(year, number, x) for x in (1, 7)))
        if found := _MONTH.fullmatch(text):
            return month_of(_date((found[1] or found[4], found[2] or found[3], "1"), False))
    return None


def month_of(day: datetime.date) -> Span:
    """Return the month that holds a day."""
    return Span(day.replace(day=1), day.replace(day=calendar.monthrange(day.year, day.month)[1]))


def _ends(text: str) -> list[Fields]:
    """Return the fields of a date, or of both ends of a range; none if it is neither."""
    if len(text) > 100:
        return []
    text = re.sub(r"^week (of )?", "", text.lower())
    single = _fields(text)
    # "Mar 1-7" would pass for a date, but "1-7 March 2021" and the rest would not.
    if single and not re.fullmatch(r"[a-z]+\.? \d\d?(-| - )\d\d?", text):
        return [single]
    for dash in (_DASH, "-", "/"):
        parts = re.split(dash, text)
        if len(parts) == 2 and (both := _range(*parts)):
            return both
    return []


def _range(start: str, end: str) -> list[Fields]:
    first, last = _fields(start), _fields(end)
    # "Mar 1-7, 2021" and "1-7 March 2021" name their month once.
    if first and first[0].isalpha() and re.fullmatch(r"\d\d?(,? \d{4})?", end):
        last = _fields(f"{first[0]} {end}")
    elif last and last[1].isalpha() and re.fullmatch(r"\d\d?\.?", start):
        first = (start.rstrip("."), last[1], _UNWRITTEN)
    return [first, last] if first and last else []


def _fields(text: str) -> Fields | None:
    if found := cells.date_fields(text):
        return found
    # Two numbers are a day and a month only with a slash, or with a point after each.
    if _NO_YEAR.fullmatch(text) and re.search(r"[a-z/]|\..*\.", text):
        return cells.date_fields(f"{text} {_UNWRITTEN}")
    return None


def _date(fields: Fields, day_first: bool) -> datetime.date:
    shape = "".join("b" if x.isalpha() else "Y" if len(x) == 4 else "n" for x in fields)
    # Names are turned into numbers, because strptime would read them in the locale's language.
    text = " ".join(str(cells.month(field) or field) for field in fields)
    form = _FORMATS[shape].format("%d %m" if day_first else "%m %d")
    return datetime.datetime.strptime(text, form).date()


def _with_years(table: Table, texts: list[str], found: list[Span], year: int | None) -> list[Span]:
    """Give years to dates that have none, by the order of the rows."""
    lacking = [span.last.year == int(_UNWRITTEN) for span in found]
    if not any(lacking):
        if year is not None:
            raise checks.refuse("year", f"left out, as {table.name} gives its years", year)
        return found
    row = lacking.index(True)
    if not all(lacking):
        raise table.error(row, f"has {texts[row]!r}, with no year though others have; correct it")
    if year is None:
        problem = f"has {texts[row]!r}, with no year"
        raise table.error(row, f"{problem}; give that of the earliest date with year=")
    # From one row to the next, a step of over half a year is a short one across New Year.
    turns = [0]
    for before, span in pairwise(found):
        turns.append(turns[-1] - round((span.first - before.first).days / 366))
    year -= min(turns)
    dated = []
    for row, (turn, (first, last)) in enumerate(zip(turns, found, strict=True)):
        try:
            dated.append(
                Span(first.replace(year + turn), last.replace(year + turn + (last < first)))
            )
        except ValueError:
            raise table.error(row, f"has {texts[row]!r}, which {year + turn} has not") from None
    return dated


def _day_first(
    table: Table, texts: list[str], ends: Mapping[str, Sequence[Fields]], given: bool | None
) -> bool | None:
    numeric = [
        (text, x) for text in ends for x in ends[text] if "".join(x).isdecimal() and len(x[0]) < 3
    ]
    firsts, lasts = ({x[place] for _, x in numeric} for place in (0, 2))
    if len(lasts) > max(len(firsts), 2) and all(len(last) < 3 for last in lasts):
        problem = f"has {numeric[0][0]!r}, and the year seems to come first"
        advice = 'say so with date_format=, such as "%y-%m-%d"'
        raise table.error(texts.index(numeric[0][0]), f"{problem}; {advice}")
    if given is not None:
        return given
    day, month = (next((t for t, x in numeric if int(x[i]) > 12), None) for i in (0, 1))
    if day and month:
        other = f"line {table.lines[texts.index(month)]} has {month!r}, with the month first"
        raise table.error(texts.index(day), f"has {day!r}, and {other}; correct one of them")
    doubtful = next((text for text, x in numeric if int(x[0]) != int(x[1])), None)
    if doubtful and not (day or month):
        problem = f"has {doubtful!r}, and no line shows whether the day or month is first"
        advice = "say with day_first=True or day_first=False"
        raise table.error(texts.index(doubtful), f"{problem}; {advice}")
    return bool(day)
