"""Reading a column as numbers."""

import contextlib
import itertools
import math
import re
from collections.abc import Container, Iterator

import numpy as np
from numpy.typing import NDArray

from campustest import _text
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._tables import cells
from campustest._tables.table import Table

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}%?")
_GROUPED = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_OTHER = {".": ",", ",": "."}
_PLAIN = {".": re.compile(r"[0-9.eE+-]*"), ",": re.compile(r"[0-9]*")}
_LARGEST = 1e12


def numbers(table: Table, column: int, *, needed: bool | NDArray[np.bool_] = True) -> Floats:
    """Return a column's numbers. A percent sign divides by 100.

    A blank cell is nan, and is refused in the rows that are `needed`.
    """
    found = _parsed(table, column, _decimal_mark(table, column, whole=False))
    bad = ~np.isfinite(found)
    if bad.any():
        bad &= needed | ~np.array([cells.is_blank(text) for text in table.columns[column]])
    if bad.any():
        raise _unreadable(table, column, int(bad.argmax()), "a number", needed is False)
    return found


def amounts(table: Table, column: int, *, needed: bool | NDArray[np.bool_] = True) -> Floats:
    """Return a column's numbers, which must be 0 or more. A blank that is allowed is 0."""
    found = np.nan_to_num(numbers(table, column, needed=needed))
    if found.min() < 0:
        problem = f"has {found.min():g} in {table.label(column)}, which must be 0 or more"
        raise table.error(int(found.argmin()), problem)
    return found


def counts(table: Table, column: int, used: Container[int], *, whole: bool = True) -> Floats:
    """Return a column's counts, with nan for those that are blank or suppressed.

    Only the rows in `used` must be readable. In the others, whatever is not a count is nan too.
    """
    found = _parsed(table, column, _decimal_mark(table, column, whole))
    sound = (found >= 0) & (found < _LARGEST) & ((found == np.floor(found)) | (not whole))
    suppressed = []
    for row, (text, is_sound) in enumerate(zip(table.columns[column], sound, strict=True)):
        if row not in used or (is_sound and not text.endswith("%")) or cells.is_blank(text):
            continue
        if not cells.is_suppressed(text):
            raise _unreadable(table, column, row, "a count", True)
        suppressed.append((table.lines[row], text))
    if suppressed:
        lines, shown = _text.some([line for line, _ in suppressed]), suppressed[0][1]
        problem = f"has a suppressed count in {table.label(column)}, such as {shown!r}"
        table.warn(f"line {lines} {problem}; left as missing, so totals are too low")
    return np.where(sound, found, np.nan)


def is_numeric(table: Table, column: int) -> bool:
    """Say whether most of a column's first cells that hold anything are numbers."""
    texts = [text for text in table.columns[column][:200] if not cells.is_blank(text)]
    numeric = sum(bool(cells.estimate(text)) or cells.is_suppressed(text) for text in texts)
    return 2 * numeric > len(texts)


def require_stored(table: Table, column: int, row: int, text: str) -> None:
    """Refuse a workbook's cell whose formula has never been calculated."""
    if isinstance(text, cells.Formula):
        problem = f"has a formula with no stored value in cell {text}, of {table.label(column)}"
        raise table.error(row, f"{problem}; open the workbook in a spreadsheet, and save it")


def _unreadable(table: Table, column: int, row: int, kind: str, may_be_blank: bool) -> InputError:
    text = table.columns[column][row]
    require_stored(table, column, row, text)
    otherwise = "leave it blank" if may_be_blank else "delete the line"
    if cells.is_blank(text):
        return table.error(
            row, f"has no value in {table.label(column)}; fill it in, or {otherwise}"
        )
    if table.decimal and np.isfinite(_parsed(table, column, _OTHER[table.decimal])).all():
        otherwise = f'give decimal="{_OTHER[table.decimal]}"'
    problem = f"has {text[:40]!r} in {table.label(column)}, not {kind}"
    return table.error(row, f"{problem}; correct it, or {otherwise}")


def _parsed(table: Table, column: int, mark: str) -> Floats:
    """Return each cell's number, or nan if it holds none."""
    texts = table.columns[column]
    if _PLAIN[mark].fullmatch("".join(texts)):
        with contextlib.suppress(ValueError):
            return np.array(list(map(float, texts)))
    return np.array([_number(text, mark) for text in texts])


def _number(text: str, mark: str) -> float:
    if isinstance(text, cells.Number):
        digits = text.removesuffix("%")
    else:
        text = cells.estimate(text) or "?"
        if not _GROUPED[mark].fullmatch(digits := text.removesuffix("%")):
            return math.nan
        digits = digits.replace(_OTHER[mark], "").replace(mark, ".")
    return float(f"{float(digits) / 100:.15g}") if text.endswith("%") else float(digits)


def _marked(table: Table, column: int) -> Iterator[tuple[int, str]]:
    """Yield the rows whose numbers are written with a point or a comma, and those numbers."""
    for row, text in enumerate(table.columns[column]):
        if not text.isdecimal() and type(text) is str:
            number = cells.estimate(text) or ""
            if "." in number or "," in number:
                yield row, number


def _shown_mark(number: str | None) -> str | None:
    """Return the decimal mark that a number can only have been written with."""
    if not number or _EITHER.fullmatch(number):
        return None
    fits = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(number.rstrip("%"))]
    return fits[0] if len(fits) == 1 else None


def _decimal_mark(table: Table, column: int, whole: bool) -> str:
    if table.decimal:
        return table.decimal
    doubtful: tuple[int, str] | None = None
    only_zeros = True
    for row, number in _marked(table, column):
        if shown := _shown_mark(number):
            return shown
        if _EITHER.fullmatch(number):
            doubtful, only_zeros = doubtful or (row, number), only_zeros and number.endswith("000")
    if doubtful is None:
        return "."
    row, number = doubtful
    written = "." if "." in number else ","
    if whole and (not only_zeros or any(map(str.isdecimal, table.columns[column]))):
        return _OTHER[written]
    if shown := _mark_shown_anywhere(table):
        return shown
    if (written == "." and table.delimiter != ";" and not whole) or (table.delimiter == written):
        return "."
    problem = f"has {table.columns[column][row]!r}, in which {written!r} may mark decimals"
    raise table.error(row, f'{problem} or thousands; say with decimal="." or decimal=","')


def _mark_shown_anywhere(table: Table) -> str | None:
    columns = itertools.islice(table.columns.values(), 50)
    texts = (text for column in columns for text in column[:1000] if type(text) is str)
    return next(filter(None, map(_shown_mark, map(cells.estimate, texts))), None)
