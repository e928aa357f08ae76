"""What a testing programme reported, day by day."""

import datetime
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._model.base import checks

if TYPE_CHECKING:
    import pandas as pd

Daily: TypeAlias = "np.ma.MaskedArray[Any, np.dtype[np.int64]]"
Date: TypeAlias = datetime.date | str


def as_date(name: str, value: Any) -> datetime.date:
    """Accept a date, or one written like ``"2020-09-02"``."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[D]").item()
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    try:
        return datetime.date.fromisoformat(value)
    except (TypeError, ValueError):
        raise checks.refuse(name, 'a date, like "2020-09-02"', value) from None


def _daily(name: str, values: Any) -> Daily:
    listed = values.tolist() if isinstance(values, np.ma.MaskedArray) else values
    count = checks.whole(0)
    known = checks.sequence(lambda at, value: -1 if checks.is_missing(value) else count(at, value))
    array = np.array(known(name, listed), dtype=np.int64)
    masked: Daily = np.ma.MaskedArray(np.maximum(array, 0), mask=array < 0)
    masked.flags.writeable = False
    return masked


class Counts:
    """Tests and positives on consecutive days; see `read_counts`.

    Parameters
    ----------
    start
        The first day's date.
    tests, positives
        A count for each day, or None where it is missing.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Counts(start="2020-09-01", tests=[900, None, 1100], positives=[2, None, 1])
    <Counts: 2020-09-01 to 2020-09-03, 2,000 tests, 3 positives; 1 of 3 days missing>
    """

    start: datetime.date
    """The first day."""
    tests: Daily
    """People tested on each day, as a masked array. A missing day is masked, not 0."""
    positives: Daily
    """The positives among them."""

    def __init__(self, *, start: Date, tests: Iterable[Any], positives: Iterable[Any]) -> None:
        self.start = as_date("start", start)
        self.tests, self.positives = _daily("tests", tests), _daily("positives", positives)
        if self.positives.size != self.tests.size:
            problem = f"must have one entry for each of the {self.tests.size} days of tests"
            raise InputError("positives", f"{problem}; got {self.positives.size}")

    def __len__(self) -> int:
        return self.tests.size

    @property
    def dates(self) -> NDArray[np.datetime64]:
        """Every day's date."""
        offsets = np.arange(len(self)).astype("timedelta64[D]")
        return np.asarray(np.datetime64(self.start) + offsets)

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Whether each day lacks its tests or its positives."""
        return np.ma.getmaskarray(self.tests) | np.ma.getmaskarray(self.positives)

    @property
    def total_tests(self) -> int:
        """The tests that are known."""
        return int(self.tests.filled(0).sum())

    @property
    def total_positives(self) -> int:
        """The positives that are known."""
        return int(self.positives.filled(0).sum())

    def between(self, start: Date | None = None, end: Date | None = None) -> "Counts":
        """Return the days from `start` to `end`, both included. Any beyond these are missing."""
        first = 0 if start is None else (as_date("start", start) - self.start).days
        last = len(self) - 1 if end is None else (as_date("end", end) - self.start).days
        if not max(first, 0) <= min(last, len(self) - 1) or last - first > 36_500:
            problem = f"and end must take in some of {self.dates[0]} to {self.dates[-1]}"
            raise InputError("start", f"{problem}; got {start} and {end}")
        tests, positives = (
            [known[day] if 0 <= day < len(self) else None for day in range(first, last + 1)]
            for known in (self.tests.tolist(), self.positives.tolist())
        )
        return Counts(
            start=self.start + datetime.timedelta(first), tests=tests, positives=positives
        )

    def to_pandas(self) -> "pd.DataFrame":
        """Return the counts by date, with missing ones as ``pandas.NA``."""
        with needs_extra("tables", "pandas"):
            import pandas as pd
        columns = {"tests": self.tests.tolist(), "positives": self.positives.tolist()}
        return pd.DataFrame(columns, pd.DatetimeIndex(self.dates, name="date"), dtype="Int64")

    def _key(self) -> tuple[object, ...]:
        return self.start, *self.tests.tolist(), *self.positives.tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        totals = f"{self.total_tests:,} tests, {self.total_positives:,} positives"
        gaps = f"; {self.missing.sum()} of {len(self)} days missing" if self.missing.any() else ""
        return f"<Counts: {self.dates[0]} to {self.dates[-1]}, {totals}{gaps}>"
