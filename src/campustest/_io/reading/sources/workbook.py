"""Excel workbooks, through openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._io import files
from campustest._io.reading import cells
from campustest._io.reading.sources.rows import Numbered, Rows, require_room
from campustest._model.base import checks

_LITERAL = re.compile(r'"[^"]*"|\\.')


def read(name: str, data: bytes, sheet: str | None) -> Rows:
    """Read the sheet that is named, or the only one that holds a table."""
    _require_workbook(name, data)
    with needs_extra("tables", "openpyxl"):
        import openpyxl
    with files.parsing(name, "an .xlsx workbook"), warnings.catch_warnings():
        # They are about styles and extensions, which have no bearing on the values.
        warnings.simplefilter("ignore", UserWarning)
        stored, written = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
            for values in (True, False)
        )
        titles = [page.title for page in stored.worksheets]
        if sheet is not None:
            titles = [checks.one_of(*titles)("sheet", sheet)]
        found = {title: list(_rows(name, stored[title], written[title])) for title in titles}
        tables = [x for x in titles if sum(sum(map(bool, row)) > 1 for _, row in found[x]) > 1]
        filled = [title for title in titles if found[title]]
        rows = found[(tables or filled or titles)[0]]
    if len(tables) > 1:
        advice = f'choose one with sheet=, such as sheet="{tables[0]}"'
        raise InputError(name, f"has tables on the sheets {tables}; {advice}")
    return Rows(name, rows.__iter__, day_0=stored.epoch.date())


def _require_workbook(name: str, data: bytes) -> None:
    with files.parsing(name, "an archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        files.require_small(name, size, files.MAX_TEXT_BYTES)
        if "xl/workbook.xml" not in archive.namelist():
            problem = "is an archive but not an .xlsx workbook; unpack it, or save as .csv"
            raise InputError(name, problem)


def _rows(name: str, stored: Any, written: Any) -> Iterator[Numbered]:
    """Yield the rows that hold anything. `written` is the same sheet, with its formulas."""
    # Some programs declare a sheet's size wrongly.
    stored.reset_dimensions()
    written.reset_dimensions()
    formulas, formula_line = enumerate(written.iter_rows(values_only=True), start=1), 0
    count = given = 0
    for line, row in enumerate(stored.iter_rows(), start=1):
        texts = [_text(cell) for cell in row]
        # The formulas are parsed only as far as some cell lacks a value.
        for index, cell in enumerate(row):
            if cell.value is None and cell.data_type != "str" and hasattr(cell, "coordinate"):
                while formula_line < line:
                    formula_line, as_written = next(formulas)
                if as_written[index] is not None:
                    texts[index] = cells.Formula(cell.coordinate)
        count, given = count + max(len(row), 1), given + len(row) - texts.count("")
        # A sheet's million rows may all be formatted, and empty.
        require_room(name, count, given + 50_000)
        if any(texts):
            yield line, tuple(texts)


def _text(cell: Any) -> str:
    """Write a cell's value, with the percent sign that its format shows."""
    text = cells.as_text(cell.value)
    if not isinstance(text, cells.Number) or "%" not in cell.number_format:
        return text
    # A percent sign in quotation marks is only a label, and does not scale the value.
    scale = 100 if "%" in _LITERAL.sub("", cell.number_format) else 1
    return cells.Number(f"{cell.value * scale:.15g}%")
