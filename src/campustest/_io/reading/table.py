"""A table: finding its header, and choosing among its columns."""

import re
import warnings
from collections import Counter
from collections.abc import Callable, Collection
from itertools import zip_longest
from typing import Any, NamedTuple

from campustest import _text
from campustest._errors import InputError, InputWarning
from campustest._io.reading import cells
from campustest._io.reading.rows import Row, read_rows
from campustest._model.base import checks
from campustest._model.base.file_options import FileOptions

_PREAMBLE = 50
# Words that leave a name as plain as it was.
_FILLER = frozenset(
    "n no num number of count counts total new daily all per day the id s".split()  # noqa: SIM905
)


class Role(NamedTuple):
    """How to recognise a column by its name. Both patterns match whole words."""

    option: str
    named: str
    never: str = ""

    def suits(self, name: str) -> bool:
        """Say whether a column could have this role."""
        words = cells.words(name)
        return any(re.fullmatch(self.named, word) for word in words) and not self.bars(name)

    def bars(self, name: str) -> bool:
        """Say whether a column's name rules it out."""
        return any(re.fullmatch(self.never, word) for word in cells.words(name))

    def plainly(self, name: str) -> bool:
        """Say whether a name says nothing else, as "N_tests" does and "N_staff_tests" does not."""
        return all(word in _FILLER or re.fullmatch(self.named, word) for word in cells.words(name))


class Table:
    """Columns of text, and the file's line for each row.

    `text_header` says whether a row of words is the header, for tables whose data may be words too.
    """

    def __init__(
        self,
        source: Any,
        text_header: Callable[[str, int, list[Row]], bool] | None = None,
        /,
        *,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        header: bool | None = None,
        sheet: str | None = None,
        **unknown: object,
    ) -> None:
        for option in unknown:
            known = ["day_first", "date_format", *FileOptions.__annotations__]
            near = _text.nearest(option, known)
            raise InputError(
                option, f"is not an option here{f'; did you mean {near}?' * bool(near)}"
            )
        self.decimal = checks.optional(checks.one_of(".", ","))("decimal", decimal)
        header = checks.optional(checks.flag)("header", header)
        self.name, rows, lines, self.delimiter, self.guessed_encoding = read_rows(
            source, encoding, delimiter, sheet
        )
        widths = Counter(_filled(row) for row in rows[:2000] if _filled(row) > 1)
        if not widths:
            raise InputError(self.name, "has no table of two or more columns; try delimiter=")
        width = max(widths, key=lambda filled: (widths[filled], filled))
        if lines[0] == 0:
            first, named = 0, header is not False
        else:
            first, named = self._start(rows, lines, width, header, text_header)
        self.header = [name.lstrip("#% ") if i == 0 else name for i, name in enumerate(rows[first])]
        self.header = self.header if named else []
        units = named and first + 1 < len(rows) and _is_units(rows[first + 1])
        if units:
            given = zip_longest(self.header, rows[first + 1][: len(self.header)], fillvalue="")
            self.header = [f"{name} {unit.strip('-')}".strip() for name, unit in given]
        body = slice(first + named + units, None)
        self._fill(rows[body], lines[body])

    def _start(
        self,
        rows: list[Row],
        lines: list[int],
        width: int,
        header: bool | None,
        text_header: Callable[[str, int, list[Row]], bool] | None,
    ) -> tuple[int, bool]:
        """Return the first row that is not a title, and whether it is a header."""
        top = rows[:_PREAMBLE]
        values = [sum(map(cells.is_value, row)) for row in top]
        data = next((i for i, n in enumerate(values) if n >= max(width - 1, 2)), None)
        if data is None or (text_header and not any(map(cells.is_value, top[data][:2]))):
            first = next(
                (i for i, row in enumerate(top) if _filled(row) >= width and row[0][:1] != "#"), 0
            )
            if header is None and text_header:
                return first, text_header(self.name, lines[first], rows[first:])
            return first, not values[first] if header is None else header
        named = [i for i in range(data) if 2 * values[i] < _filled(top[i]) >= max(width - 1, 2)]
        named = [
            i for i in named if top[i][0][:1] not in ("#", "%") or _filled(top[i]) <= width + 1
        ]
        named = [
            i for i in named if not _is_units(top[i]) and re.search(r"[^\W\d]", "".join(top[i]))
        ]
        if named and header is not False:
            # A title that holds delimiters is not followed by data of its own width.
            first = min(named, key=lambda i: (abs(_filled(top[i]) - _filled(top[data])), -i))
            return first, True
        first = next(i for i in range(data + 1) if (values[i] and _filled(top[i]) > 1) or i == data)
        return first, bool(header)

    def _fill(self, rows: list[Row], lines: list[int]) -> None:
        odd = [i for i, row in enumerate(rows) if not row[0][:1].isdigit()]
        skipped = {i for i in odd if self._is_note(rows[i], i >= len(rows) - 5)}
        if noted := [lines[i] for i in sorted(skipped) if not rows[i][0].startswith("#")]:
            self.warn(f"line {_text.some(noted)}: skipped as a note, a total or the header again")
        if skipped:
            rows = [row for i, row in enumerate(rows) if i not in skipped]
            lines = [line for i, line in enumerate(lines) if i not in skipped]
        if not rows:
            raise InputError(self.name, "has no rows of data")
        self.lines, lengths = lines, Counter(map(len, rows))
        width = len(self.header) or lengths.most_common(1)[0][0]
        numbered = all(row[0] == str(i) for i, row in enumerate(rows, start=1))
        if self.header and set(lengths) == {width + 1} and numbered and len(rows) > 3:
            # R writes no name for its column of row names.
            self.header, width = ["", *self.header], width + 1
        for i, row in enumerate(rows if set(lengths) != {width} else ()):
            if any(row[width:]):
                advice = "quote any that hold the delimiter, or give delimiter="
                raise self.error(
                    i, f"has {len(row)} cells, and the table {width} columns; {advice}"
                )
            rows[i] += ("",) * (width - len(row))
        columns = [[row[i] for row in rows] for i in range(width)]
        self.columns = dict(enumerate(columns))
        """By position in the file. Columns with neither a name nor a value are left out."""
        for i, column in enumerate(columns):
            unnamed = self.header and re.fullmatch(r"(unnamed: 0|index|#)?", self.header[i].lower())
            numbering = unnamed and column[:3] in (["0", "1", "2"], ["1", "2", "3"]) and i == 0
            if (numbering and width > 2) or not (any(column) or (self.header and self.header[i])):
                del self.columns[i]

    def _is_note(self, row: Row, near_end: bool) -> bool:
        if row[0].startswith("#") and (_filled(row) == 1 or row[0][1:2] in ("", " ")):
            return True
        total = re.fullmatch(r"(grand )?totals?:?|sum", row[0].lower())
        prose = _filled(row) == 1 and " " in row[0] and not cells.is_value(row[0])
        return list(row) == self.header or (near_end and bool(total or prose))

    def error(self, row: int, problem: str) -> InputError:
        """Make an error about one row."""
        return InputError(self.name, f"line {self.lines[row]} {problem}")

    def warn(self, message: str) -> None:
        """Tell the user of something that was read one way, or left out."""
        warnings.warn(f"{self.name} {message}", InputWarning, stacklevel=5)

    def label(self, column: int) -> str:
        """Name a column in a message."""
        return repr(self.header[column]) if self.header else f"column {column}"

    def words(self, column: int) -> list[str]:
        """Return the words of a column's name."""
        return cells.words(self.header[column]) if self.header else []

    def chosen(self, option: str, given: str | int) -> int:
        """Return the column that the user named, or numbered from 0."""
        if not isinstance(given, str):
            position = checks.whole(0)(option, given)
            if position not in self.columns:
                raise checks.refuse(option, f"one of the columns {list(self.columns)}", given)
            return position
        if not self.header:
            allowed = f"a column's number from 0, as {self.name} has no header"
            raise checks.refuse(option, allowed, given)
        names = {i: self.header[i] for i in self.columns}
        found = [i for i, name in names.items() if name == given]
        found = found or [i for i, name in names.items() if cells.words(name) == cells.words(given)]
        if len(found) > 1:
            raise checks.refuse(option, f"one of the numbers {found}, which share that name", given)
        if not found:
            hint = _text.choices(given, list(names.values()))
            raise InputError(option, f"cannot be {given!r}, which is not in {self.name}; {hint}")
        return found[0]

    def find(self, role: Role, given: str | int | None, taken: Collection[int] = ()) -> int | None:
        """Return the column for a role, or None if no name suggests one."""
        if given is not None:
            return self.chosen(role.option, given)
        found = [
            i for i in self.columns if i not in taken and self.header and role.suits(self.header[i])
        ]
        if len(found) > 1:
            found = [i for i in found if role.plainly(self.header[i])] or found
        if len(found) > 1:
            raise self.unclear(role.option, found)
        return found[0] if found else None

    def unclear(self, option: str, among: Collection[int]) -> InputError:
        """Make the error for a column that cannot be told."""
        names = ", ".join(map(self.label, among))
        where = "the header" if self.header else f"line {self.lines[0]}"
        return InputError(
            self.name, f"does not show, in {where}, which of {names} to use; say with {option}="
        )


def _is_units(row: Row) -> bool:
    return all(re.fullmatch(r"-*|[(\[]\D*[)\]]", cell) for cell in row)


def _filled(row: Row) -> int:
    return len(row) - row.count("")
