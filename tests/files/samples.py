"""Files for the readers' tests."""

import io
import re
from pathlib import Path

import openpyxl
import pytest

import campustest as ct

INPUTS = Path(__file__).with_name("inputs")


def given(text):
    return io.BytesIO(text if isinstance(text, bytes) else text.encode())


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def refusal(read, source, /, **options):
    """Return the message with which a source is refused."""
    with pytest.raises(ct.InputError) as caught:
        read(source if isinstance(source, Path) else given(source), **options)
    return str(caught.value)


def advice(message, pattern):
    """Return the options that a message spells out, as a user would copy them."""
    return eval(f"dict({re.search(pattern, message)[0]})")
