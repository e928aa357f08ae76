"""Dates, and where they fall in a term."""

import datetime
import numbers
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from campustest._errors import InputError
from campustest._model.base import checks, labels

Date: TypeAlias = datetime.date | np.datetime64 | str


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


def dates_of(name: str, values: Any) -> list[datetime.date] | None:
    """Return the dates that label a Series, or None if it has only row numbers or is no Series."""
    found = labels.labels_of(values) if labels.is_series(values) else None
    if found is None or all(isinstance(label, numbers.Integral) for label in found):
        return None
    return [as_date(f"{name}.index", getattr(label, "start_time", label)) for label in found]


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
