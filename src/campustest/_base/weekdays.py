"""The days of the week, by name."""

from typing import Any

from campustest import _text
from campustest._base import checks
from campustest._errors import InputError

WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def weekday(name: str, value: Any) -> str:
    """Accept an English name in any letter case, whole or cut to two letters or more."""
    given = str(value).strip()
    for day in WEEK:
        if len(given) >= 2 and day.lower().startswith(given.lower()):
            return day
    raise InputError(name, f"cannot be {value!r}; {_text.choices(given, WEEK)}")


def weekdays(name: str, values: Any) -> tuple[str, ...]:
    """Accept different weekdays, and put them in order."""
    if isinstance(values, str):
        values = values.replace(",", " ").split()
    days = checks.sequence(weekday)(name, list(values) if isinstance(values, set) else values)
    if len(set(days)) < len(days):
        raise checks.refuse(name, "different days", values)
    return tuple(sorted(days, key=WEEK.index))
