"""Telling what kind of source a table comes from."""

import re
from typing import Any

from campustest._base import checks, files
from campustest._errors import InputError
from campustest._tables import cells
from campustest._tables.sources import records, text, workbook
from campustest._tables.sources.rows import Rows

# A table that was copied from Markdown. Its first line is kept, empty, so that lines keep count.
_FENCED = re.compile(r"```\w*(\r?\n.*)```\s*", re.DOTALL)


def is_in_memory(source: Any) -> bool:
    """Say whether a source is a pandas object or a list of records, and so not a file."""
    return hasattr(source, "reset_index") or isinstance(source, list)


def read_rows(source: Any, encoding: str | None, delimiter: str | None, sheet: str | None) -> Rows:
    """Read a path, an open file, a data frame or a list of records."""
    if is_in_memory(source):
        require_unused("a data frame or list", encoding=encoding, delimiter=delimiter, sheet=sheet)
        if isinstance(source, list):
            return records.from_records("the list", source)
        return _from_frame(source if hasattr(source, "columns") else source.to_frame())
    name, data = files.read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        require_unused("a workbook", encoding=encoding, delimiter=delimiter)
        return workbook.read(name, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(name, f"is an old or protected Excel file; {workbook.OTHERWISE}")
    decoded = files.decode(name, data, encoding)
    if re.match(r"\s*<(!doctype html|html|table)", decoded, re.IGNORECASE):
        raise InputError(name, "is a web page; give a DataFrame from pandas.read_html")
    if fenced := _FENCED.fullmatch(decoded):
        decoded = fenced[1]
    if delimiter is None and records.is_json(decoded):
        return records.read(name, decoded, sheet)
    require_unused("a text file", sheet=sheet)
    return text.read(name, decoded, delimiter)


def require_unused(kind: str, **options: object) -> None:
    """Refuse options that mean nothing for a kind of source."""
    for option, value in options.items():
        if value is not None:
            raise checks.refuse(option, f"left out for {kind}", value)


def _from_frame(frame: Any) -> Rows:
    names = [
        " ".join(str(x) for x in name if not str(x).startswith("Unnamed: ")).strip()
        if isinstance(name, tuple)
        else str(name)
        for name in frame.columns
    ]
    named = not all(isinstance(name, int) for name in frame.columns)
    columns = [frame.iloc[:, place] for place in range(len(names))]
    index = frame.index
    is_square = named and len(index) == len(names) and list(map(str, index)) == names
    if index.name or index.dtype.kind not in "iu" or is_square:
        names = [str(name or "index") for name in index.names] + names
        columns = [index.get_level_values(level) for level in range(index.nlevels)] + columns
        named = True
    rows = dict(enumerate(zip(*map(_texts, columns), strict=True), start=1))
    return Rows("the data frame", {0: tuple(names)} | rows if named else rows)


def _texts(column: Any) -> list[str]:
    # Single precision keeps its short spelling only as NumPy's own numbers.
    values = column.to_numpy() if column.dtype == "float32" else column
    return ["" if gone else cells.as_text(x) for x, gone in zip(values, column.isna(), strict=True)]
