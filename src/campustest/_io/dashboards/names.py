"""What the name of a dashboard's column says about it."""

import re

from campustest._tables import cells
from campustest._tables.roles import Role, has_word

_RATES = r"%|rate|ratio|percent\w*|pct|pc|positivity|share|proportion|avg|average|mean|ma|smoothed"
# Counts of something else: people in some state, or what is planned, awaited or revised.
_OTHER = (
    r"active|current\w*|recover\w*|isolat\w*|quarantin\w*|hospital\w*|deaths?|false|suspect\w*"
    r"|pending|awaiting|capacity|scheduled|planned|missed|expected|predicted|forecast|target|goal"
    r"|inconclusive|invalid|void|change|diff\w*|delta|sites|cost|turnaround"
)
_FOUND = r"pos|positi[fv]\w*|cases?|casos?|cas|falle|infections?|detected"
_NOT_FOUND = r"neg|negati[fv]\w*"

DATE = Role("date", r"dates?|day|time|timestamp|datum|fecha|weeks?|month|period")
TESTS = Role(
    "tests",
    r"tests?|tested|testing|samples?|swabs?|pruebas",
    rf"{_RATES}|{_OTHER}|{_FOUND}|{_NOT_FOUND}",
)
POSITIVES = Role("positives", _FOUND, rf"{_RATES}|{_OTHER}|{_NOT_FOUND}")
NEGATIVES = Role("negatives", _NOT_FOUND, rf"{_RATES}|{_OTHER}|{_FOUND}")

_PEOPLE = r"(student|staff|employee|faculty|fac|undergrad|grad|teacher|pupil|resident|athlete)\w*"
_WINDOW = re.compile(r"\b(\d{1,2}|seven|fourteen) (?:d|days?|tage|jours|dias)\b|(?<!\d )\b(7|14)$")
_PER = re.compile(
    r"\bper (capita|thousand|million|\d+(?: 000)*(?: [km]\b)?)(?! d\b| day)|\b(100 k)"
)
_SCALES = {"capita": 1, "thousand": 1000, "million": 10**6}


def is_known(name: str) -> bool:
    """Say whether a word could head one of the columns that are wanted."""
    return any(role.suits(name) for role in (DATE, TESTS, POSITIVES))


def is_date(name: str) -> bool:
    """Say whether a name is a date's, as "test date" is and "tests by date" is not."""
    return has_word(name, "date") and not has_word(name, "by|to")


def is_other_figure(name: str) -> bool:
    """Say whether a name shows that a column is not a count of tests."""
    others = rf"{_RATES}|{_OTHER}|{_FOUND}|id|date|week|day|month|year|population|enrol\w*"
    return has_word(name, others) or not name


def is_cumulative(name: str) -> bool:
    """Say whether a name calls its column a running total."""
    said = " ".join(cells.words(name))
    return bool(re.search(r"\b(cum|kum|acum|running total|to date|so far|ytd|all time)", said))


def may_be_cumulative(name: str) -> bool:
    """Say whether a name would suit a running total, as "total tests" does."""
    suits = has_word(name, r"total|overall|since|semester|term") and not is_daily(name)
    return suits or is_cumulative(name)


def is_daily(name: str) -> bool:
    """Say whether a name rules a running total out."""
    return has_word(name, "new|daily")


def window(name: str) -> int:
    """Return the number of days that a name says each count covers."""
    said = " ".join(cells.words(name))
    if found := _WINDOW.search(said):
        days = found[1] or found[2]
        return {"seven": 7, "fourteen": 14}.get(days) or max(int(days), 1)
    return 7 if re.search(r"\b(week|weekly|rolling|moving)\b", said) else 1


def per_people(name: str) -> int | None:
    """Return the number of people in a rate, as 100,000 in "cases per 100k"."""
    if not (found := _PER.search(" ".join(cells.words(name)))):
        return None
    size = found[1] or found[2]
    digits = size.replace("k", "000").replace("m", "000000").replace(" ", "")
    return _SCALES.get(size) or int(digits[:12]) or None


def people(name: str) -> frozenset[str]:
    """Return the kinds of people that a name confines its column to."""
    found = (re.fullmatch(_PEOPLE, word) for word in cells.words(name))
    return frozenset(kind[1] for kind in found if kind)


def group(name: str) -> str:
    """Return what is left of a name without the words for tests and results."""
    measure = Role("", f"{TESTS.named}|{_FOUND}|{_NOT_FOUND}|cum\\w*")
    return " ".join(measure.qualifiers(name))
