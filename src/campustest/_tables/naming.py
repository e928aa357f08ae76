"""The one rule for the names of people, places and groups in a file."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest import _text
from campustest._base.named import identity, plainly
from campustest._tables import cells, values
from campustest._tables.table import Table, warn

_WHOLE = re.compile(r"(0|-?[1-9]\d{0,17}|[1-9]\d{0,2}(?:[,.]\d{3}){1,5})(?:[.,]00?)?")
_ERROR = re.compile(r"#?N/A|#[A-Z/0]+[!?]")
_GARBLED = re.compile("\xc3[\xa1-\xbf]")
_ABSENT = frozenset(("", "NA", "NaN", "nan", "NULL"))


def as_label(text: str) -> int | str:
    """Undo what spreadsheets do to whole numbers. A leading zero is part of a name."""
    if text[:1].isalpha():
        return str(text)
    if text.isascii() and text.isdecimal() and text[0] != "0" and len(text) < 19:
        return int(text)
    number = cells.bare_number(text) or ""
    is_fraction = isinstance(text, cells.Number) and "." in text
    if not is_fraction and (found := _WHOLE.fullmatch(number)):
        return int(re.sub("[,.]", "", found[1]))
    exact = re.fullmatch(r"\d(\.\d+)?[eE]\+(0\d|1[0-4])", number) and float(number).is_integer()
    return int(float(number)) if exact else str(text)


def spellings(file: str, texts: Iterable[str]) -> dict[str, str]:
    """Return, for each text, the first spelling of the same name."""
    first: dict[Hashable, str] = {}
    found = {x: first.setdefault(identity(x), unicodedata.normalize("NFC", str(x))) for x in texts}
    for text, name in found.items():
        if text != name and plainly(text) != plainly(name):
            warn(file, f"has {name!r} and {text!r}, which are taken to be the same")
        elif text.endswith(".") and (other := first.get(identity(text.rstrip(".")))):
            warn(file, f"has {other!r} and {text!r}, which are kept apart")
        elif _GARBLED.search(text):
            warn(file, f"has {text!r}, so it seems to mix two encodings; save it again as UTF-8")
        else:
            continue
        break
    return found


def numbered(file: str, texts: Sequence[str]) -> tuple[NDArray[Any], list[Any]]:
    """Return a number from 0 for whoever each of some distinct texts names, and their labels.

    The labels are whole numbers, in order, if every one is.
    """
    whole = list(itertools.takewhile(lambda x: isinstance(x, int), map(as_label, texts)))
    if len(whole) == len(texts):
        labels, numbers = np.unique(np.array(whole, dtype=np.int64), return_inverse=True)
        return numbers, labels.tolist()
    names: dict[str, int] = {}
    found = [names.setdefault(name, len(names)) for name in spellings(file, texts).values()]
    return np.array(found), list(names)


def of_rows(table: Table, columns: Sequence[int]) -> tuple[NDArray[Any], list[Any]]:
    """Return the number of whatever each row names, or -1 if it is blank; and the labels.

    Several columns name one thing together, as "North / 101" does.
    """
    codes, names = zip(*(of_columns(table, [i], blanks=True) for i in columns), strict=True)
    if len(columns) == 1:
        return codes[0][:, 0], names[0]
    blank = np.hstack(codes) < 0
    named, numbers = ~blank.any(axis=1), np.full(len(blank), -1)
    if lines := [table.lines[row] for row in np.flatnonzero(~named & ~blank.all(axis=1))]:
        table.warn(f"line {_text.some(lines)} lacks one of {table.labels(columns)}, so names none")
    distinct, inverse = np.unique(np.hstack(codes)[named], axis=0, return_inverse=True)
    numbers[named] = inverse.ravel()
    parts = ([str(own[i]) for own, i in zip(names, row, strict=True)] for row in distinct.tolist())
    return numbers, list(map(" / ".join, parts))


def of_columns(
    table: Table, columns: Sequence[int], *, blanks: bool = False
) -> tuple[NDArray[Any], list[Any]]:
    """Return the number of whoever each row names in each column, and everyone's labels.

    If `blanks` are allowed, their number is -1.
    """
    texts = itertools.chain.from_iterable(zip(*(table.columns[i] for i in columns), strict=True))
    seen = defaultdict(itertools.count().__next__, dict.fromkeys(_ABSENT if blanks else (), -1))
    codes = np.fromiter(map(seen.__getitem__, texts), np.int32)
    distinct = [text for text, code in seen.items() if code >= 0]

    def place(text: str) -> tuple[int, int]:
        row, side = divmod(int(np.argmax(codes == seen[text])), len(columns))
        return row, columns[side]

    for text in distinct:
        is_error = text[:1] in "#Nn" and _ERROR.fullmatch(text.upper())
        if text in _ABSENT or is_error or isinstance(text, cells.Formula):
            row, column = place(text)
            values.require_stored(table, column, row, text)
            problem = f"has {text!r} in place of a name" if text else "names nobody"
            raise table.error(row, f"{problem} in {table.label(column)}; delete the line")
    numbers, labels = numbered(table.name, distinct)
    words = (text for text in distinct if isinstance(as_label(text), str))
    if 0 < len(few := list(itertools.islice(words, len(distinct) // 20 + 1))) < len(distinct) / 20:
        line = table.lines[place(few[0])[0]]
        table.warn(f"line {line} has {few[0]!r} among numbers, so all labels are text")
    return np.r_[numbers, -1].astype(np.int32)[codes].reshape(-1, len(columns)), labels
