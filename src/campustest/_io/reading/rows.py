"""Getting rows of text out of a delimited file, a workbook or a data frame."""

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._io import files
from campustest._io.reading import cells
from campustest._model.base import checks

_DELIMITERS = ("\t", ";", ",", "|", " ")
_SAMPLED = 200
_MAX_CELLS = 30_000_000

# Millions of lists would keep the garbage collector busy, and it stops watching tuples of text.
Row = tuple[str, ...]


class Rows(NamedTuple):
    """The rows that are not blank, with each cell trimmed."""

    name: str
    rows: list[Row]
    lines: list[int]
    """Where each starts in the file, from 1."""
    delimiter: str = ""
    guessed_encoding: bool = False


def read_rows(source: Any, encoding: str | None, delimiter: str | None, sheet: str | None) -> Rows:
    """Read a path, an open file or a data frame."""
    if hasattr(source, "columns") and hasattr(source, "reset_index"):
        _require_unused("a data frame", encoding=encoding, delimiter=delimiter, sheet=sheet)
        return _from_frame(source)
    name, data = files.read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        _require_unused("a workbook", encoding=encoding, delimiter=delimiter)
        return _from_workbook(name, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(name, "is an old or protected Excel file; save it as .xlsx or .csv")
    _require_unused("a text file", sheet=sheet)
    text, guessed = files.decode(name, data, encoding)
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = delimiter or declared[1], ""
    if delimiter is None:
        sample = list(itertools.islice(filter(str.strip, lines), _SAMPLED))
        delimiter = max(_DELIMITERS, key=lambda candidate: _suits(name, sample, candidate))
    elif not (isinstance(delimiter, str) and len(delimiter) == 1):
        raise checks.refuse("delimiter", 'one character, or " " for any spaces', delimiter)
    return _collected(name, _split(name, lines, delimiter), delimiter, guessed)


def _require_unused(kind: str, **options: object) -> None:
    for option, value in options.items():
        if value is not None:
            raise checks.refuse(option, f"left out for {kind}", value)


def _collected(name: str, numbered: Iterable[tuple[int, Row]], *rest: Any) -> Rows:
    found, count = Rows(name, [], [], *rest), 0
    for line, row in numbered:
        if (count := count + (len(row) or 1)) > _MAX_CELLS:
            raise InputError(name, f"has more than the limit of {_MAX_CELLS:,} cells")
        if any(row):
            found.rows.append(row)
            found.lines.append(line)
    return found


def _split(name: str, lines: list[str], delimiter: str) -> Iterator[tuple[int, Row]]:
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
        # A mark before a header is not a column.
        lines[:_SAMPLED] = [re.sub(r"^([#%]) +", r"\1", line) for line in lines[:_SAMPLED]]
    ended = (line + "\n" for line in lines)
    reader, start = csv.reader(ended, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row in reader:
            if reader.line_num == len(lines) and row and row[-1].endswith("\n"):
                raise csv.Error("a quotation mark is never closed")
            yield start, tuple(map(str.strip, row))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(name, f"line {start} cannot be split into cells: {error}") from None


def _suits(name: str, sample: list[str], delimiter: str) -> float:
    """Score a delimiter by how evenly it cuts the lines, and into how many numbers and dates."""
    rows = []
    for line in sample:
        try:
            rows += [row for _, row in _split(name, [line[:5000]], delimiter)]
        except InputError:
            continue
    rows = [row for row in rows if len(row) > 1 and not row[0].startswith("#")]
    widths = Counter(map(len, rows))
    if not widths:
        return 0.0
    width, count = widths.most_common(1)[0]
    body = [row for row in rows if len(row) == width]
    filled = [cell for row in body[-30:] for cell in row[:30] if not cells.is_blank(cell)]
    values = sum(map(cells.is_value, filled)) / max(len(filled), 1)
    # Spaces also stand inside names and dates, so they must do clearly better.
    return count / len(sample) * (1 + values) * (0.9 if delimiter == " " else 1)


def _from_frame(frame: Any) -> Rows:
    if frame.index.name or frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis(frame.index.name or "index").reset_index(allow_duplicates=True)
    values = frame.astype(object).where(frame.notna(), None).itertuples(index=False)
    rows = [tuple(map(cells.as_text, row)) for row in values]
    named = not all(isinstance(name, int) for name in frame.columns)
    header = [(0, tuple(map(str, frame.columns)))] if named else []
    return _collected("the data frame", [*header, *enumerate(rows, start=1)])


def _from_workbook(name: str, data: bytes, sheet: str | None) -> Rows:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
            is_workbook = "xl/workbook.xml" in archive.namelist()
    except files.DAMAGED as error:
        raise InputError(name, f"is damaged or cut short ({error})") from None
    files.require_small(name, size, files.MAX_TEXT_BYTES)
    if not is_workbook:
        raise InputError(
            name, "is an archive but not an .xlsx workbook; unpack it, or save as .csv"
        )
    with needs_extra("tables", "openpyxl"):
        import openpyxl
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which have no bearing on the values.
            warnings.simplefilter("ignore", UserWarning)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = book.worksheets
            if sheet is not None:
                pages = [book[checks.one_of(*(page.title for page in pages))("sheet", sheet)]]
            found = {page.title: _collected(name, _sheet_rows(page)) for page in pages}
    except InputError:
        raise
    except (*files.DAMAGED, KeyError, SyntaxError, TypeError, ValueError) as error:
        raise InputError(name, f"is damaged or cut short ({error!r})") from None
    tables = {
        title: x for title, x in found.items() if sum(sum(map(bool, r)) > 1 for r in x.rows) > 1
    }
    if len(tables) > 1:
        raise InputError(name, f"has tables on the sheets {list(tables)}; choose one with sheet=")
    return next(iter((tables or found).values()))


def _sheet_rows(page: Any) -> Iterator[tuple[int, Row]]:
    # Some programs declare a sheet's size wrongly.
    page.reset_dimensions()
    for line, row in enumerate(page.iter_rows(values_only=True), start=1):
        yield line, tuple(map(cells.as_text, row))
