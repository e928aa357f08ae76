"""What every reader of tables can be told."""

import os
from collections.abc import Sequence
from typing import IO, Any, TypeAlias, TypedDict

Source: TypeAlias = str | os.PathLike[str] | IO[Any]
Column: TypeAlias = str | int | None
Columns: TypeAlias = Column | Sequence[str | int]


class FileOptions(TypedDict, total=False):
    """Settings for a file whose form cannot be told, or is told wrongly."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    sheet: str | None
    skip: int | None
