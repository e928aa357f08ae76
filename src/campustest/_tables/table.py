"""A table: its rows of data, and choosing among its columns."""

import itertools
import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from typing import Any

from campustest import _text
from campustest._base import checks
from campustest._base.file_options import FileOptions
from campustest._errors import InputError, InputWarning, warn_caller
from campustest._tables import cells
from campustest._tables.header import Finder, Start, Top, filled, is_comment, is_units
from campustest._tables.roles import Role
from campustest._tables.sources.opening import read_rows
from campustest._tables.sources.rows import Row, require_room

RESHAPE = "reshape it with pandas, and give the DataFrame"

_HEAD = 4000
# Totals and notes are looked for in this many rows at the end.
_FOOT = 5
_TOTAL = re.compile(r"(grand )?totals?:?|sum")


class Table:
    """Columns of text, and the file's line for each row.

    `find_start` tells the titles and any header from the data, and a table has at least
    `narrowest` columns.
    """

    header: list[str]
    """Each column's name; empty if the table has none."""
    columns: dict[int, list[str]]
    """By position in the file. Those with neither a name nor a value are left out."""
    titles: list[Row]
    """The rows above the table."""

    def __init__(
        self,
        source: Any,
        find_start: Finder,
        narrowest: int = 2,
        /,
        *,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        header: bool | None = None,
        sheet: str | None = None,
        skip: int | None = None,
        **unknown: object,
    ) -> None:
        require_known(unknown)
        self.decimal = checks.optional(checks.one_of(".", ","))("decimal", decimal)
        header = checks.optional(checks.flag)("header", header)
        skip = checks.optional(checks.whole(0))("skip", skip)
        self.name, rows, self.delimiter, self.day_0 = read_rows(source, encoding, delimiter, sheet)
        for line in [i for i, row in rows.items() if not any(row) or (skip and 0 < i <= skip)]:
            del rows[line]
        lines = list(itertools.islice(rows, _HEAD))
        head = [rows[line] for line in lines]
        widths = Counter(filled(row) for row in head if not is_comment(row))
        wide = [width for width in widths if width >= narrowest]
        if not wide:
            advice = f"give its delimiter=, or {RESHAPE}" if self.delimiter else RESHAPE
            raise InputError(self.name, f"has no table of two or more columns; {advice}")
        if 0 in rows:
            start = Start(0, True) if header is not False else Start(1, False)
        else:
            width = max(wide, key=lambda width: (widths[width], width))
            top = Top(self.name, head, lines, width, self.delimiter == " ", header, rows.values())
            start = find_start(top)
            self._warn_of_data_above(top, start.row)
        self.titles, self.header = [rows.pop(line) for line in lines[: start.row]], []
        names = rows.pop(lines[start.row]) if start.is_header else None
        if names:
            self._take_header(names, rows)
        self._fill(self._only_data(rows, names))

    def _warn_of_data_above(self, top: Top, first: int) -> None:
        lines = [
            line
            for line, row in zip(top.lines[:first], top.rows, strict=False)
            if 2 * sum(map(cells.is_value, row)) > filled(row) > 1 and not is_comment(row)
        ]
        if lines:
            self.warn(f"line {_text.some(lines)}: skipped, as the table starts below")

    def _take_header(self, names: Row, rows: dict[int, Row]) -> None:
        """Keep the columns' names, and take any units from the rows under them."""
        self.header = [names[0].lstrip("#% "), *names[1:]]
        if len(set(names) - {""}) < filled(names) and self.titles and filled(self.titles[-1]) > 1:
            # Names that repeat are told apart by merged cells above them.
            group = ""
            for place, above in zip(range(len(names)), _padded(self.titles[-1]), strict=False):
                group = above or group
                self.header[place] = f"{group} {self.header[place]}".strip()
        if rows and is_units(*itertools.islice(rows.values(), 2)):
            units = _padded(rows.pop(next(iter(rows))))
            self.header = [f"{name} {next(units).strip('-')}".strip() for name in self.header]

    def _only_data(self, rows: dict[int, Row], names: Row | None) -> dict[int, Row]:
        """Take out comments, totals, notes and repeats of the header."""
        odd = [line for line, row in rows.items() if row[0][:1] in "#%" or row == names]
        skipped = {line for line in odd if rows[line] == names and not is_comment(rows[line])}
        for line in [line for line in odd if is_comment(rows[line])]:
            del rows[line]
        skipped |= {x for x in itertools.islice(reversed(rows), _FOOT) if self._is_note(rows[x])}
        for line in skipped:
            del rows[line]
        if lines := _text.some(sorted(skipped)):
            self.warn(f"line {lines}: skipped as a note, a total or the header again")
        if not rows:
            raise InputError(self.name, "has no rows of data")
        return rows

    def _is_note(self, row: Row) -> bool:
        text, in_margin = "".join(row), not any(map(all, zip(row, self.header, strict=False)))
        prose = filled(row) == 1 and " " in text and not (text[0].isdigit() or cells.is_value(text))
        # With a date, it is one day's total of some groups.
        total = _TOTAL.fullmatch(row[0].lower()) and not any(map(cells.date_fields, row))
        return bool(total or (prose and (row[0] or (self.header and in_margin))))

    def _fill(self, rows: dict[int, Row]) -> None:
        lengths = Counter(map(len, rows.values()))
        width = self._width(lengths, [row[0] for row in itertools.islice(rows.values(), _HEAD)])
        require_room(self.name, width * len(rows), sum(k * n for k, n in lengths.items()))
        uneven = {line: row for line, row in rows.items() if len(row) != width}
        for line, row in uneven.items():
            if any(row[width:]):
                problem = f"line {line} has {len(row)} cells, and the table {width} columns"
                advice = "quote any that hold the delimiter, or give delimiter="
                raise InputError(self.name, f"{problem}; {advice}")
            rows[line] = row + ("",) * (width - len(row))
        # Spaces leave no trace of an empty cell, so the others may have moved left.
        if self.delimiter == " " and (
            short := [i for i, x in uneven.items() if 1 < len(x) < width]
        ):
            problem = "has too few cells, and the last are taken to be the empty ones"
            self.warn(f"line {_text.some(short)} {problem}")
        columns = (list(map(itemgetter(i), rows.values())) for i in range(width))
        self.columns = {i: x for i, x in enumerate(columns) if self.title(i) or any(x)}
        self.lines = list(rows)

    def _width(self, lengths: Counter[int], firsts: list[str]) -> int:
        numbered = len(firsts) > 3 and all(x == str(i) for i, x in enumerate(firsts, start=1))
        named = len(self.header)
        if named and set(lengths) == {named + 1} and (numbered or firsts == self.header):
            # R writes no name for its column of row names.
            self.header.insert(0, "")
        elif named and not self.delimiter:
            # A workbook's cells cannot have slipped sideways, so any further ones are a margin.
            self.header += [""] * (max(lengths) - named)
        usual = max(lengths, key=lambda length: (lengths[length], -length))
        return len(self.header) or (usual if self.delimiter else max(lengths))

    def drop_numbering(self) -> None:
        """Leave out a first column that has no name of its own and only numbers the rows."""
        unnamed = self.header and re.fullmatch(r"(unnamed: 0|index|#)?", self.header[0].lower())
        if unnamed and 0 in self.columns and len(self.columns) > 2:
            first = self.columns[0][:3]
            if first in (["0", "1", "2"][: len(first)], ["1", "2", "3"][: len(first)]):
                del self.columns[0]

    def ask_to_add(self, option: str, used: list[int], others: list[int], doubt: str) -> InputError:
        """Make the error for other columns that may be part of a name. A list settles it."""
        both, alone = self.argument(*sorted(used + others)), self.argument(*used, as_list=True)
        advice = f"keep them apart with {option}={both}, or together with {option}={alone}"
        return InputError(self.name, f"has {doubt} that differ in {self.labels(others)}; {advice}")

    def error(self, row: int, problem: str) -> InputError:
        """Make an error about one row."""
        return InputError(self.name, f"line {self.lines[row]} {problem}")

    def warn(self, message: str) -> None:
        """Tell the user of something that was read one way, or left out."""
        warn(self.name, message)

    def title(self, column: int) -> str:
        """Return a column's name, which is empty if it has none."""
        return self.header[column] if self.header else ""

    def label(self, column: int) -> str:
        """Name a column in a message."""
        name = self.title(column)
        if name and name in self.header[: min(column, 200)]:
            return f"{name[:60]!r} (column {column})"
        return repr(name[:60]) if name else f"column {column}"

    def labels(self, columns: Collection[int]) -> str:
        """Name some columns in a message."""
        return _text.some([self.label(column) for column in columns])

    def argument(self, *columns: int, as_list: bool = False) -> str:
        """Write what the user would give to choose a column, or a list of several."""
        keys = [
            self.title(i) if self.title(i) and self.header.count(self.title(i)) == 1 else i
            for i in columns[:40]
        ]
        return json.dumps(keys if as_list or len(keys) > 1 else keys[0], ensure_ascii=False)

    def words(self, column: int) -> list[str]:
        """Return the words of a column's name."""
        return cells.words(self.title(column))

    def chosen(self, option: str, given: str | int) -> int:
        """Return the column that the user named, or numbered from 0."""
        if not isinstance(given, str):
            position = checks.whole(0)(option, given)
            if position not in self.columns:
                allowed = f"one of the columns {_text.some(list(self.columns))}"
                raise checks.refuse(option, allowed, given)
            return position
        if not self.header:
            allowed = f"a column's number from 0, as {self.name} has no header"
            raise checks.refuse(option, allowed, given)
        names, words = {i: self.header[i] for i in self.columns}, cells.words(given)
        found = [i for i, name in names.items() if name == given]
        found = found or [i for i, name in names.items() if cells.words(name) == words]
        if len(found) > 1:
            raise checks.refuse(option, f"one of the numbers {found}, which share that name", given)
        if not found:
            hint = _text.choices(given, [name[:100] for name in names.values()][:100])
            raise InputError(option, f"cannot be {given!r}, which is not in {self.name}; {hint}")
        return found[0]

    def listed(self, option: str, given: Any) -> list[int]:
        """Return the columns that the user gave, as one or as a list."""
        found = () if given is None else checks.one_or_many(self.chosen)(option, given)
        columns = list(found) if isinstance(found, tuple) else [found]
        if len(set(columns)) < len(columns):
            raise checks.refuse(option, "different columns", given)
        return columns

    def suited(self, role: Role, taken: Collection[int] = ()) -> list[int]:
        """Return the columns whose names suggest a role."""
        return [i for i in self.columns if i not in taken and role.suits(self.title(i))]

    def find(self, role: Role, given: str | int | None, taken: Collection[int] = ()) -> int | None:
        """Return the column for a role, or None if no name suggests one."""
        if given is not None:
            return self.chosen(role.option, given)
        found = self.suited(role, taken)
        found = [i for i in found if not role.qualifiers(self.title(i))] or found
        if len(found) > 1:
            raise self.unclear(role.option, found)
        return found[0] if found else None

    def unclear(self, option: str, among: Collection[int]) -> InputError:
        """Make the error for a column that cannot be told."""
        where = "the header" if self.header else f"line {self.lines[0]}"
        problem = f"does not show, in {where}, which of {self.labels(among)} to use"
        other = f" (for another layout, {RESHAPE})" if len(among) == len(self.columns) else ""
        return InputError(self.name, f"{problem}{other}; say with {option}=")


def warn(name: str, message: str) -> None:
    """Warn about a file, from the user's own line of code."""
    warn_caller(f"{name} {message}", InputWarning)


def require_known(options: Collection[str]) -> None:
    """Refuse options that no reader of tables has."""
    for option in options:
        if option not in FileOptions.__annotations__:
            near = _text.nearest(option, ["day_first", "date_format", *FileOptions.__annotations__])
            hint = f"; did you mean {near}?" if near else ""
            raise InputError(option, f"is not an option here{hint}")


def _padded(row: Row) -> Iterator[str]:
    return itertools.chain(row, itertools.repeat(""))
