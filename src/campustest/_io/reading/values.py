"""Reading a column as numbers or as dates."""

import datetime
import math
import re

from campustest._io.reading import cells
from campustest._io.reading.table import Table
from campustest._model.base import checks

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}%?")
_GROUPED = {
    ".": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(,\d{2,3})*,\d{3})(\.\d*)?([eE][-+]?\d+)?"),
    ",": re.compile(r"[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?"),
}
_OTHER = {".": ",", ",": "."}
_EXCEL_DAY_0 = datetime.date(1899, 12, 30)


def numbers(table: Table, column: int, *, whole: bool = False) -> list[float | None]:
    """Return a column's numbers, with None for blanks. A percent sign divides by 100."""
    texts = table.columns[column]
    if "".join(texts).isdecimal() and max(map(len, texts)) < 16:
        return [float(text) if text else None for text in texts]
    bare = [cells.bare_number(text) for text in texts]
    mark = table.decimal or _decimal_mark(table, column, bare, whole)
    found: list[float | None] = []
    for row, (text, number) in enumerate(zip(texts, bare, strict=True)):
        if number is None and cells.is_blank(text):
            found.append(None)
            continue
        digits = (number or "?").removesuffix("%")
        value = math.inf
        if _GROUPED[mark].fullmatch(digits):
            value = float(digits.replace(_OTHER[mark], "").replace(mark, "."))
            value = float(f"{value / 100:.15g}") if text.endswith("%") else value
        if not math.isfinite(value) or (whole and not (value.is_integer() and 0 <= value < 1e12)):
            kind = "a count" if whole else "a number"
            advice = "correct it, or give decimal=" if number else "correct it, or leave it blank"
            raise table.error(
                row, f"has {text[:40]!r} in {table.label(column)}, not {kind}; {advice}"
            )
        found.append(value)
    return found


def present(table: Table, column: int) -> list[float]:
    """Return a column's numbers, of which none may be missing."""
    found = numbers(table, column)
    if None in found:
        problem = f"has no value in {table.label(column)}; fill it in, or delete the line"
        raise table.error(found.index(None), problem)
    return [value for value in found if value is not None]


def _shown_mark(number: str | None) -> str | None:
    """Return the decimal mark that a number can only have been written with."""
    if not number or _EITHER.fullmatch(number):
        return None
    fits = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(number.rstrip("%"))]
    return fits[0] if len(fits) == 1 else None


def _decimal_mark(table: Table, column: int, bare: list[str | None], whole: bool) -> str:
    if shown := next(filter(None, map(_shown_mark, bare)), None):
        return shown
    doubtful = next((i for i, number in enumerate(bare) if _EITHER.fullmatch(number or "")), None)
    if doubtful is None:
        return "."
    written = "." if "." in (bare[doubtful] or "") else ","
    if whole and not all(number.endswith(f"{written}000") for number in filter(None, bare)):
        return _OTHER[written]
    elsewhere = (cells.bare_number(x) for other in table.columns.values() for x in other[:1000])
    if shown := next(filter(None, map(_shown_mark, elsewhere)), None):
        return shown
    if (written == "." and table.delimiter != ";" and not whole) or (table.delimiter == written):
        return "."
    problem = f"has {table.columns[column][doubtful]!r}, in which {written!r} may mark decimals"
    raise table.error(doubtful, f'{problem} or thousands; say with decimal="." or decimal=","')


def looks_dated(table: Table, column: int) -> bool:
    """Say whether most of a column's first cells are dates."""
    filled = [text for text in table.columns[column][:50] if not cells.is_blank(text)]
    return 2 * sum(cells.date_fields(text) is not None for text in filled) > len(filled)


def dates(
    table: Table, column: int, day_first: bool | None, date_format: str | None
) -> list[datetime.date]:
    """Return a column's dates."""
    texts = table.columns[column]
    fields = [cells.date_fields(text) for text in texts]
    if date_format is not None and not re.search("%[yYG]", str(date_format)):
        raise checks.refuse("date_format", "one with the year in it, as %Y or %y", date_format)
    if date_format is None:
        day_first = _day_first(table, column, fields, day_first)
    found = []
    for row, (text, parts) in enumerate(zip(texts, fields, strict=True)):
        try:
            if date_format is not None:
                found.append(datetime.datetime.strptime(text, date_format).date())
            elif parts is None and 30_000 < float(text) < 70_000:
                found.append(_EXCEL_DAY_0 + datetime.timedelta(int(float(text))))
            else:
                found.append(_date(parts, bool(day_first)))
        except (TypeError, ValueError, re.error):
            advice = 'correct it, or give date_format=, such as "%d/%m/%Y"'
            problem = f"has {text[:40]!r} in {table.label(column)}, which is not a date; {advice}"
            raise table.error(row, problem) from None
    return found


def _date(fields: tuple[str, str, str] | None, day_first: bool) -> datetime.date:
    if fields is None:
        raise ValueError
    first, second, third = fields
    if first.isdecimal() and len(first) == 4:
        year, month, day = fields
    elif second.isalpha() or (day_first and not first.isalpha()):
        year, month, day = third, second, first
    else:
        year, month, day = third, first, second
    if len(year) not in (2, 4):
        raise ValueError
    century = 2000 if len(year) == 2 else 0
    return datetime.date(century + int(year), cells.month(month) or int(month), int(day))


def _day_first(
    table: Table, column: int, fields: list[tuple[str, str, str] | None], given: bool | None
) -> bool | None:
    texts = table.columns[column]
    numeric = {i: x for i, x in enumerate(fields) if x and "".join(x).isdecimal() and len(x[0]) < 3}
    firsts, lasts = ({x[place] for x in numeric.values()} for place in (0, 2))
    if len(lasts) > max(len(firsts), 2) and all(len(last) < 3 for last in lasts):
        row = next(iter(numeric))
        problem = f"has {texts[row]!r}, and the year seems to come first"
        raise table.error(row, f'{problem}; say so with date_format=, such as "%y-%m-%d"')
    if given is not None:
        return given
    days, months = ([i for i, x in numeric.items() if int(x[place]) > 12] for place in (0, 1))
    if days and months:
        other = f"line {table.lines[months[0]]} has {texts[months[0]]!r}, with the month first"
        raise table.error(days[0], f"has {texts[days[0]]!r}, and {other}; correct one of them")
    doubtful = [i for i, x in numeric.items() if int(x[0]) != int(x[1])]
    if doubtful and not (days or months):
        problem = f"has {texts[doubtful[0]]!r}, and no line shows whether the day or month is first"
        raise table.error(doubtful[0], f"{problem}; say with day_first=True or day_first=False")
    return bool(days)
