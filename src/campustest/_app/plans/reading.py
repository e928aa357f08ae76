"""Reading a dashboard file, with a control for each question that the reader asks."""

import contextlib
import io
import re
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import campustest as ct
from campustest._app.plans.controls import Control, Kind, Value
from campustest._base.file_options import FileOptions
from campustest._io.dashboards import names
from campustest._tables import header
from campustest._tables.table import Table

GROUP = "group"

_UNANSWERED = {"": "Choose…"}
_NO_TESTS = "(there is no count of tests)"
_LITERALS = {"true": True, "false": False}
# By the option of `read_counts`: the question, and its answers or else the kind of control.
_QUESTIONS: dict[str, tuple[str, Kind | Mapping[str, str]]] = {
    "sheet": ("Which sheet?", "text"),
    "header": ("Is the first row a header?", {"true": "Yes", "false": "No"}),
    "skip": ("How many lines come before the table?", "number"),
    "encoding": ("Which encoding?", "text"),
    "delimiter": ("What separates the columns?", "text"),
    "decimal": ("What is 1,234?", {".": "Over a thousand", ",": "Just over one"}),
    "date": ("Which column has the dates?", "select"),
    "day_first": ("What is 01/02/2027?", {"false": "2 January", "true": "1 February"}),
    "year": ("In which year do the dates start?", "number"),
    "time_zone": ("In which time zone was it made? For example Europe/Berlin", "text"),
    "date_format": ("How are dates written? For example %d.%m.%Y", "text"),
    "positives": ("Which columns count positives?", "boxes"),
    "tests": ("Which columns count tests?", "boxes"),
    "negatives": ("Which columns count negatives?", "boxes"),
    "by": ("Which column names each row's site or group?", "select"),
    "period": (
        "What does a row cover?",
        {
            "day": "Its day",
            "week_ending": "The week that ends on it",
            "week_starting": "The week that starts on it",
            "month": "Its month",
            "since_previous": "The days since the last row",
            "until_next": "The days until the next row",
        },
    ),
    "cumulative": (
        "Are the counts running totals?",
        {
            "false": "No",
            "true": "Yes",
            "tests": "Only the tests",
            "positives": "Only the positives",
        },
    ),
    "rolling": ("Over how many days is each count summed?", "number"),
    "population": ("How many people are the rates of?", "amount"),
    "repeats": (
        "What if a date has several rows?",
        {
            "sum": "Add them",
            "first": "Keep the first",
            "last": "Keep the last",
            "missing": "Drop it",
        },
    ),
    "excess": (
        "What if a day has more positives than tests?",
        {"keep": "Keep it", "missing": "Drop it"},
    ),
}


class Upload(NamedTuple):
    """A file that was sent to the page."""

    name: str
    data: bytes

    def opened(self) -> io.BytesIO:
        """Return it as a file with its own name, which messages give."""
        file = io.BytesIO(self.data)
        file.name = self.name
        return file


class Reading(NamedTuple):
    """What came of reading a file with the answers so far."""

    counts: ct.Counts | None
    messages: list[str]
    """The reader's question if there are no counts, and otherwise any warnings."""
    questions: list[Control]
    """Those that are open, and those that were answered."""


def read(upload: Upload, answers: Mapping[str, Value]) -> Reading:
    """Read a dashboard."""
    counts, options = None, dict[str, Any]()
    with warnings.catch_warnings(record=True, action="always", category=ct.InputWarning) as caught:
        try:
            options = {key: _option(key, x) for key, x in answers.items() if x and key != GROUP}
            counts = ct.read_counts(upload.opened(), **options)
            messages = [str(x.message) for x in caught if x.category is ct.InputWarning]
        except ct.InputError as error:
            messages = [str(error)]
        asked = {*answers, *re.findall(r"(\w+)=", " ".join(messages).replace("where=", "by="))}
        questions = [_control(key, upload, options) for key in _QUESTIONS if key in asked]
    if counts is not None and counts.groups:
        groups = {"": "All together"} | {name: name for name in counts.groups}
        questions.append(Control(GROUP, "Whose counts?", "", "", "select", options=groups))
        counts = counts.groups.get(str(answers.get(GROUP)), counts)
    return Reading(counts, messages, questions)


def _option(key: str, value: Value) -> Any:
    kind = _QUESTIONS[key][1]
    if isinstance(value, list):
        return False if _NO_TESTS in value else value
    if kind in ("number", "amount"):
        return Control(key, "", "", "", "amount").read(value)
    return _LITERALS.get(value, value) if isinstance(kind, Mapping) else value


def _control(key: str, upload: Upload, options: Mapping[str, Any]) -> Control:
    label, kind = _QUESTIONS[key]
    if isinstance(kind, Mapping):
        return Control(key, label, "", "", "select", options={**_UNANSWERED, **kind})
    if kind not in ("select", "boxes"):
        return Control(key, label, "", "", kind)
    columns: dict[str, str] = {}
    with contextlib.suppress(ct.InputError):
        of_file: Any = {
            name: x for name, x in options.items() if name in FileOptions.__annotations__
        }
        table = Table(upload.opened(), header.above_values(names.is_known), **of_file)
        columns = {name: name for name in table.header if name}
    if kind == "select":
        return Control(key, label, "", "", kind, options=_UNANSWERED | columns)
    columns |= {_NO_TESTS: _NO_TESTS} if key == "tests" else {}
    return Control(key, label, "Those that you tick are added up.", [], kind, options=columns)
