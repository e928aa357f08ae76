"""Recognising what one cell holds."""

import datetime
import numbers
import re
import unicodedata
from typing import Any

import numpy as np

from campustest._base.dates import span_of

_BLANKS = frozenset(("", "na", "n/a", "#n/a", "nan", "nat", "<na>", "null", "none", "-", "--", "."))
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905

_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?%?")
_GROUPING = re.compile(r"(?<=\d)[ '\u2019_](?=\d{3}(?!\d))| (?=%)")
_INTERVAL = re.compile(
    r" ?(?:[(\[].*\d ?%? ?(?:[-\u2013;]|, |to) ?\d[\d.,% ]*[)\]]|\u00b1[\d.,% ]+)$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TIME = re.compile(
    r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[-+][\d:]+)?$"
)
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/., ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})\.?")
_SUPPRESSED = re.compile(
    r"(?:<=?|\u2264|(?:less|fewer) than|under) ?\d+\*?|\d+ or (?:less|fewer)"
    r"|[01] ?(?:-|\u2013|to) ?\d|\*+|suppressed|redacted|masked|censored"
)
# No number or date is longer, and the patterns above are slow on some long texts.
_LONGEST_VALUE = 100


class Number(str):
    """A cell that its source held as a number, so that no decimal mark is in doubt."""

    __slots__ = ()


class DayCell(str):
    """A cell that its source held as a date, so that no format applies to it."""

    __slots__ = ()


class Formula(str):
    """The address of a workbook's cell that has a formula and no stored value."""

    __slots__ = ()


def is_blank(cell: str) -> bool:
    """Say whether a cell is empty, or says that it has no value."""
    return cell.lower() in _BLANKS


def is_suppressed(cell: str) -> bool:
    """Say whether a cell hides a small count, as "<5" does."""
    return bool(_SUPPRESSED.fullmatch(cell.lower()))


def bare_number(cell: str) -> str | None:
    """Return a number with only its sign, digits, commas, points, exponent and percent sign."""
    if len(cell) > _LONGEST_VALUE:
        return None
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").replace("\u200b", "")
    cell = _GROUPING.sub("", cell.removeprefix("'").removeprefix("=").strip('"'))
    return cell if _NUMBER.fullmatch(cell) else None


def estimate(cell: str) -> str | None:
    """Return a `bare_number`, which may be followed by its interval, as in "80% (71-88%)"."""
    return bare_number(_INTERVAL.sub("", cell) if len(cell) <= _LONGEST_VALUE else cell)


def date_fields(cell: str) -> tuple[str, str, str] | None:
    """Return a date's three fields as written, without any weekday or time."""
    if len(cell) > _LONGEST_VALUE:
        return None
    text = unicodedata.normalize("NFKC", cell).lower().removeprefix("'")
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", _TIME.sub("", _WEEKDAY.sub("", text)))
    if re.fullmatch(r"(?:19|20)\d{6}", text):
        return text[:4], text[4:6], text[6:]
    found = _DATE.fullmatch(text)
    if not found or any(field.isalpha() and not month(field) for field in found.groups()):
        return None
    return found[1], found[2], found[3]


def month(field: str) -> int | None:
    """Return the number of a month's English name."""
    return _MONTHS.index(field[:3]) + 1 if field[:3] in _MONTHS else None


def is_value(cell: str) -> bool:
    """Say whether a cell is a number or a date, rather than a word."""
    return bool(cell.isdecimal() or estimate(cell) or date_fields(cell))


def as_text(value: Any) -> str:
    """Write a value from a workbook, a data frame or JSON so that it reads back in one way only."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.date):
        return DayCell(value.isoformat())
    if isinstance(value, datetime.timedelta):
        value = value / datetime.timedelta(days=1)
    if value is None or isinstance(value, bool | np.bool_):
        return "" if value is None else str(value)
    if isinstance(value, numbers.Integral):
        return Number(value)
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            return "" if np.isnan(value) else str(value)
        return Number(f"{value:.0f}" if value.is_integer() else value)
    if hasattr(value, "start_time"):
        # One of pandas' periods.
        first, last = span_of("period", value)
        return DayCell(first) if first == last else f"{first} to {last}"
    return str(value).strip()


def words(name: str) -> list[str]:
    """Cut a column's name into lower-case words without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKD", name[:1000]))
    plain = "".join(letter for letter in spaced if not unicodedata.combining(letter))
    # Names such as TOTALNEWCASES have lost their joins.
    parted = re.sub(r"(total|daily|new|tests|cases)", r" \1 ", plain.lower())
    # Each of these would otherwise match on the word that it denies.
    parted = re.sub(r"(not|non|un)[ _-]?(detected|positive)", " negative ", parted)
    return re.findall(r"[^\W\d_]+|\d+|%", parted)
