"""What every reader of tables can be told."""

import os
from collections.abc import Sequence
from typing import IO, TYPE_CHECKING, Any, TypeAlias, TypedDict

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | IO[Any] | pd.DataFrame"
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


RECIPROCAL_WITHIN = 0.05
"""Published contact matrices are rounded, so that they are reciprocal only to about this."""
