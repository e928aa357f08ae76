"""Dates, and where they fall in a term."""

import datetime
import numbers
import statistics
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from campustest._base import checks, labels
from campustest._errors import InputError

Date: TypeAlias = datetime.date | np.datetime64 | str

DAY = datetime.timedelta(1)
SPARSE = 6
"""Dates that are usually this many days apart may well be weekly."""

_MOST_HOURS_AHEAD = 14


def as_date(name: str, value: Any) -> datetime.date:
    """Accept a date, or one written like ``"2020-09-02"``."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    try:
        if isinstance(value, datetime.date):
            return datetime.date(value.year, value.month, value.day)
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise checks.refuse(name, 'a date, like "2020-09-02"', value) from None


class Span(NamedTuple):
    """Days from one to another, both included."""

    first: datetime.date
    last: datetime.date

    @property
    def days(self) -> int:
        """Their number."""
        return (self.last - self.first).days + 1

    def divided(self, length: int) -> Iterator["Span"]:
        """Cut them into periods of one length if they divide evenly, and otherwise keep one."""
        length = self.days if self.days % length else length
        for offset in range(0, self.days, length):
            yield Span(self.first + offset * DAY, self.first + (offset + length - 1) * DAY)


def span_of(name: str, label: Any) -> Span:
    """Return the days that one of pandas' labels covers: a period's, or else its own date."""
    ends = (getattr(label, end, label) for end in ("start_time", "end_time"))
    return Span(*(as_date(name, end) for end in ends))


def spans_of(name: str, values: Any) -> list[Span] | None:
    """Return the days that label a Series, or None if it has only row numbers or is no Series."""
    found = labels.labels_of(values) if labels.is_series(values) else None
    if found is None or all(isinstance(label, numbers.Integral) for label in found):
        return None
    spans = [span_of(f"{name}.index", label) for label in found]
    if may_be_midnights([x for x in found if isinstance(x, datetime.datetime)]):
        problem = f"has {found[0]}, which may be the next day's midnight where it was counted"
        advice = 'give its .tz_convert("Europe/Berlin") with your zone, or its .tz_localize(None)'
        raise InputError(f"{name}.index", f"{problem}; {advice}")
    return spans


def dates_of(name: str, values: Any) -> list[datetime.date] | None:
    """Return the `spans_of` a Series that must have a value for each day."""
    spans = spans_of(name, values)
    if longer := [span for span in spans or () if span.days > 1]:
        raise InputError(name, f"must be labelled by day; got a period of {longer[0].days} days")
    return None if spans is None else [span.first for span in spans]


def may_be_midnights(times: Collection[datetime.datetime]) -> bool:
    """Say whether some times in UTC could be dates that began east of Greenwich, a day later."""
    in_utc = all(x.tzname() == "UTC" and not (x.minute % 15 or x.second) for x in times)
    return in_utc and any(x.hour >= 24 - _MOST_HOURS_AHEAD for x in times)


def may_be_periods(days: Sequence[datetime.date]) -> bool:
    """Say whether dates, in order, are so far apart that each may stand for a week or more."""
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    return gaps == [7] or (len(gaps) > 1 and statistics.median_low(gaps) >= SPARSE)


def or_date(check: checks.Check[Any]) -> checks.Check[Any]:
    """Make a check of a number that also accepts a date."""
    return lambda name, value: (as_date if isinstance(value, Date) else check)(name, value)


class Calendar(NamedTuple):
    """A term's dates. Day 1 is the `start`, and runs from time 0 to time 1."""

    start: datetime.date | None
    days: int

    def day(self, name: str, given: Any) -> Any:
        """Return a date's day number, which is the time at which it ends. Numbers are kept."""
        if not isinstance(given, datetime.date):
            return given
        if self.start is None:
            problem = f"is the date {given}, but the scenario has no start"
            raise InputError(name, f'{problem}; give it one, like start="{given}", or use a number')
        if not 0 <= (given - self.start).days < self.days:
            last = self.start + datetime.timedelta(self.days - 1)
            raise InputError(name, f"must be in the term, {self.start} to {last}; got {given}")
        return (given - self.start).days + 1

    def time(self, name: str, given: Any) -> Any:
        """Return the time at which a date starts. Numbers are kept."""
        return self.day(name, given) - 1 if isinstance(given, datetime.date) else given
