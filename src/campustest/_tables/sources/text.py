"""Delimited text."""

import contextlib
import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable

from campustest._base import checks
from campustest._errors import InputError
from campustest._tables import cells
from campustest._tables.sources.rows import Row, Rows

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED_LINES = 200
_DECLARED = re.compile(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n]|$)', re.IGNORECASE)


def read(name: str, text: str, delimiter: str | None) -> Rows:
    """Split text into rows, at the delimiter that suits it unless one is given."""
    if declared := _DECLARED.match(text):
        delimiter, text = delimiter or declared[1], text[declared.end() :]
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8")
    if delimiter is None:
        sample = list(itertools.islice(filter(str.strip, lines), _SAMPLED_LINES))
        lines.seek(0)
        delimiter = max(_DELIMITERS, key=lambda candidate: _score(name, sample, candidate))
    elif not (isinstance(delimiter, str) and len(delimiter) == 1) or delimiter in '"\r\n\0':
        raise checks.refuse("delimiter", 'one character, or " " for any spaces', delimiter)
    return Rows(name, _split(name, lines, delimiter), delimiter)


def _split(name: str, lines: Iterable[str], delimiter: str) -> dict[int, Row]:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    # The empty line at the end is swallowed only by a quotation that is still open.
    reader = csv.reader(itertools.chain(lines, ["\n"]), delimiter=delimiter, skipinitialspace=True)
    rows, start, row = dict[int, Row](), 1, list[str]()
    try:
        for row in reader:
            if reader.line_num > start and _swallows_rows(row, delimiter):
                raise csv.Error("a quotation mark is never closed on it, and hides the next rows")
            if delimiter == " " and len(row) > 1 and not row[0].strip("#%"):
                # A comment's mark is not a column.
                row[:2] = [" ".join(row[:2])]
            rows[start], start = tuple(map(str.strip, row)), reader.line_num + 1
        if row:
            start = max(rows)
            raise csv.Error("a quotation mark is never closed")
    except csv.Error as error:
        raise InputError(name, f"line {start} cannot be split into cells: {error}") from None
    return rows


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Say whether a row that runs over several lines is really several rows."""
    first, *later = (
        tuple(cell.strip() for cell in line.split(delimiter))
        for line in delimiter.join(row).split("\n")
    )
    valued = [i for i, cell in enumerate(first[: len(row)]) if cells.is_value(cell)][:30]

    def is_like_first(line: Row) -> bool:
        if not valued:
            return len(line) == len(row) > 1
        return len(line) > valued[-1] and all(
            cells.is_value(line[i]) or (i > valued[0] and cells.is_blank(line[i])) for i in valued
        )

    return len(first) >= len(row) and any(map(is_like_first, later))


def _score(name: str, sample: list[str], delimiter: str) -> float:
    """Score a delimiter by how evenly it cuts the lines, and into how many numbers and dates."""
    rows: list[Row] = []
    for line in sample:
        with contextlib.suppress(InputError):
            rows += _split(name, [line[:5000]], delimiter).values()
    rows = [row for row in rows if len(row) > 1 and not row[0].startswith(("#", "% "))]
    widths = Counter(map(len, rows))
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    body = [row for row in rows if len(row) == width]
    filled = [cell for row in body[-30:] for cell in row[:30] if not cells.is_blank(cell)]
    values = sum(map(cells.is_value, filled)) / max(len(filled), 1)
    return count / len(sample) * (1 + values) * (_handicap(sample, body) if delimiter == " " else 1)


def _handicap(sample: list[str], rows: list[Row]) -> float:
    """Return the factor on the score of spaces, which also stand inside names and dates."""
    tabbed = all("\t" in line for line in sample[len(sample) // 2 :])
    # Cutting "Room 7,Room 3" at its spaces leaves a delimiter in a cell that is no number.
    uncut = all(
        any(re.search("[,;|]", cell) and not cells.is_value(cell) for cell in row[:30])
        for row in rows[-30:]
    )
    return 0.5 if tabbed or uncut else 0.9
