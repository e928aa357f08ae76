"""What a testing programme reported, by day or by longer periods."""

import datetime
import statistics
import warnings
from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from campustest import _text
from campustest._base import checks, labels
from campustest._base.arrays import Integers
from campustest._base.dates import DAY, Date, Span, as_date, may_be_periods, spans_of
from campustest._errors import InputError, InputWarning
from campustest._extras import needs_extra

if TYPE_CHECKING:
    import pandas as pd

Masked: TypeAlias = "np.ma.MaskedArray[Any, np.dtype[np.int64]]"

LONGEST = 36_500
"""The most days that counts may span."""

_length = checks.whole(1, LONGEST)


def _masked(name: str, values: Any) -> Masked:
    listed = values.tolist() if isinstance(values, np.ma.MaskedArray) else values
    count = checks.whole(0)
    known = checks.sequence(lambda at, value: -1 if checks.is_missing(value) else count(at, value))
    array = np.array(known(name, listed), dtype=np.int64)
    masked: Masked = np.ma.MaskedArray(np.maximum(array, 0), mask=array < 0)
    masked.flags.writeable = False
    return masked


def _lengths(spans: list[Span], first: datetime.date, given: Any) -> Any:
    """Return the lengths of the periods that some labels, in order, stand for."""
    if all(span.days == 1 for span in spans):
        if given is None and may_be_periods([span.first for span in spans]):
            advice = 'days=1 if each is one day, or days=7, or its .to_period("W") or ("M")'
            raise InputError("days", f"is needed, as the dates are far apart; give {advice}")
        return given or 1
    usual, lengths = statistics.median_low(span.days for span in spans), list[int]()
    for span in spans:
        if span.first < first:
            raise InputError("positives", f"must have periods that do not overlap; got {span}")
        lengths += [x.days for x in (*Span(first, span.first - DAY).divided(usual), span)]
        first = span.last + DAY
    if given is not None and list(given if np.ndim(given) else [given] * len(lengths)) != lengths:
        raise checks.refuse("days", "left out, as the labels are periods of other lengths", given)
    return lengths


def _placed_by_date(
    start: Date | None, days: Any, columns: Mapping[str, Any]
) -> tuple[datetime.date, Any, dict[str, Any]]:
    """Return the first day, the periods' lengths, and each column with an entry for every one."""
    dated = {name: spans_of(name, values) for name, values in columns.items()}
    spans = sorted({span for found in dated.values() for span in found or ()})
    if not spans:
        return as_date("start", start), days or 1, labels.aligned("", columns)
    every = [span.first for span in spans]
    first = every[0] if start is None else as_date("start", start)
    if not first <= every[0] <= every[-1] <= first + datetime.timedelta(LONGEST):
        raise checks.refuse("start", f"on or shortly before the first date, {every[0]}", start)
    days = _lengths(spans, first, days)
    if np.ndim(days):
        offsets = np.cumsum([0, *checks.sequence(_length)("days", days)])[:-1].tolist()
    else:
        offsets = range(0, (every[-1] - first).days + 1, _length("days", days))
    starts = [first + datetime.timedelta(offset) for offset in offsets]
    if stray := sorted(set(every) - set(starts)):
        raise checks.refuse("days", f"such that a period starts on {stray[0]}", days)
    placed = {}
    for name, values in columns.items():
        if (dates := dated[name]) is None:
            raise InputError(name, "must be labelled by date too, as the other counts are")
        if len(by_date := dict(zip((x.first for x in dates), values, strict=True))) < len(dates):
            raise InputError(name, "has a date twice; add its rows, or use ct.read_counts")
        placed[name] = [by_date.get(day) for day in starts]
    return first, days, placed


class Counts:
    """Tests and positives in consecutive days, weeks or other periods; see `read_counts`.

    Parameters
    ----------
    start : date or None
        The first day's date. Series that are labelled by date are placed by date, and it may then
        be None.
    tests : list or None
        The people tested in each period, with None where that is missing; or None if no tests were
        counted.
    positives : list
        The positives in each period, with None where they are missing.
    days : int or list of int, optional
        The length in days of every period, or of each. By default it is that of the pandas periods
        that label a Series, and otherwise 1. A date that labels a period is its first day.

    Attributes
    ----------
    start : datetime.date
        The first day.
    days : numpy.ndarray
        The length of each period, which is 1 for daily counts.
    tests : numpy.ma.MaskedArray
        People tested in each period, as a masked array. A missing count is masked, not 0.
    positives : numpy.ma.MaskedArray
        The positives among them.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Counts(start="2020-09-01", tests=[900, None, 1100], positives=[2, None, 1])
    <Counts: 2020-09-01 to 2020-09-03, 2,000 tests, 3 positives; 1 of 3 days missing>
    >>> ct.Counts(start="2020-09-01", tests=None, positives=[12, 30], days=7)
    <Counts: 2020-09-01 to 2020-09-14 in 2 weeks, 42 positives, no count of tests>
    """

    start: datetime.date
    days: Integers
    tests: Masked
    positives: Masked

    def __init__(
        self,
        *,
        start: Date | None,
        tests: Iterable[Any] | None,
        positives: Iterable[Any],
        days: int | Iterable[int] | None = None,
    ) -> None:
        given = ({} if tests is None else {"tests": tests}) | {"positives": positives}
        lengths = checks.optional(checks.one_or_many(_length))("days", days)
        self.start, lengths, given = _placed_by_date(start, lengths, given)
        self.positives = _masked("positives", given["positives"])
        self.tests = _masked("tests", given.get("tests", [None] * self.positives.size))
        self.days = np.array(lengths if np.ndim(lengths) else [lengths] * len(self), np.int64)
        self.days.flags.writeable = False
        for name, size in (("positives", self.positives.size), ("days", self.days.size)):
            if size != len(self):
                problem = f"must have one entry for each of the {len(self)} {self._unit} of tests"
                raise InputError(name, f"{problem}; got {size}")
        if self.days.sum() > (datetime.date.max - self.start).days:
            raise checks.refuse("start", "early enough for the periods to end by 9999", start)
        self._groups: dict[str, Counts] = {}
        self._source = ""

    def _described(self, source: str, groups: Mapping[str, "Counts"]) -> "Counts":
        """Record the columns that these were read from, and the groups that they add up."""
        self._source, self._groups = source, dict(groups)
        return self

    def __len__(self) -> int:
        return self.tests.size

    @property
    def end(self) -> datetime.date:
        """The last day."""
        return self.start + datetime.timedelta(int(self.days.sum()) - 1)

    @property
    def dates(self) -> NDArray[np.datetime64]:
        """Each period's first day."""
        offsets = (np.cumsum(self.days) - self.days).astype("timedelta64[D]")
        return np.asarray(np.datetime64(self.start) + offsets)

    @property
    def groups(self) -> Mapping[str, "Counts"]:
        """The counts of each site or group, if `read_counts` found several."""
        return MappingProxyType(self._groups)

    @property
    def missing(self) -> NDArray[np.bool_]:
        """Whether each period lacks its positives, or lacks tests that other periods have."""
        lacking = np.ma.getmaskarray(self.positives)
        return lacking | np.ma.getmaskarray(self.tests) if self._has_tests else lacking.copy()

    @property
    def total_tests(self) -> int:
        """The tests that are known."""
        return int(self.tests.filled(0).sum())

    @property
    def total_positives(self) -> int:
        """The positives that are known."""
        return int(self.positives.filled(0).sum())

    @property
    def _has_tests(self) -> bool:
        return not np.ma.getmaskarray(self.tests).all()

    @property
    def _unit(self) -> str:
        """What to call the periods."""
        if (self.days == 1).all():
            return "days"
        return "weeks" if (self.days == 7).all() else "periods"

    def between(self, start: Date | None = None, end: Date | None = None) -> "Counts":
        """Return the days from `start` to `end`, both included.

        Days beyond daily counts are missing. Of longer periods only the whole ones are kept, and a
        warning names any that `start` or `end` cuts.

        Parameters
        ----------
        start : date, optional
            The first date to keep; by default the first.
        end : date, optional
            The last date to keep; by default the last.

        Returns
        -------
        Counts
            The counts of those days.

        Examples
        --------
        >>> import campustest as ct
        >>> counts = ct.Counts(start="2020-09-01", tests=[900, None, 1100], positives=[2, None, 1])
        >>> counts.between(start="2020-09-03").total_tests
        1100
        """
        first = self.start if start is None else as_date("start", start)
        last = self.end if end is None else as_date("end", end)
        low, high = (first - self.start).days, (last - self.start).days + 1
        ends = np.cumsum(self.days)
        inside = (ends - self.days >= low) & (ends <= high)
        if not inside.any() or high - low > LONGEST + 1:
            problem = f"and end must take in some of the {self._unit} {self.start} to {self.end}"
            raise InputError("start", f"{problem}; got {start} and {end}")
        if (cut := (ends > low) & (ends - self.days < high) & ~inside).any():
            dates = _text.some(self.dates[cut].tolist())
            message = f"start and end cut the period from {dates}, which is left out"
            warnings.warn(message, InputWarning, stacklevel=2)
        padding = (max(-low, 0), max(high - len(self), 0)) if self._unit == "days" else (0, 0)
        return self._part(inside, *padding)

    def _part(self, kept: NDArray[np.bool_], before: int, after: int) -> "Counts":
        """Return some periods, with missing days before and after them."""
        tests, positives = (
            [None] * before + known[kept].tolist() + [None] * after
            for known in (self.tests, self.positives)
        )
        part = Counts(
            start=self.dates[kept][0] - np.timedelta64(before, "D"),
            tests=tests,
            positives=positives,
            days=[1] * before + self.days[kept].tolist() + [1] * after,
        )
        groups = {name: group._part(kept, before, after) for name, group in self._groups.items()}
        return part._described(self._source, groups)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the counts by date, with missing ones as ``pandas.NA``.

        Periods longer than a day are dated by their first days, and have a column ``period_end``.

        Returns
        -------
        pandas.DataFrame
            The tests and positives of each period.

        Examples
        --------
        >>> import campustest as ct
        >>> counts = ct.Counts(start="2020-09-01", tests=[900, None, 1100], positives=[2, None, 1])
        >>> counts.to_pandas().tests.tolist()
        [900, <NA>, 1100]
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        columns = {"tests": self.tests.tolist(), "positives": self.positives.tolist()}
        frame = pd.DataFrame(columns, pd.DatetimeIndex(self.dates, name="date"), dtype="Int64")
        if self._unit != "days":
            frame["period_end"] = self.dates + (self.days - 1).astype("timedelta64[D]")
        return frame

    def _key(self) -> tuple[object, ...]:
        return self.start, *self.days.tolist(), *self.tests.tolist(), *self.positives.tolist()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Counts) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        unit = self._unit if len(self) > 1 else self._unit.removesuffix("s")
        periods = "" if self._unit == "days" else f" in {len(self)} {unit}"
        totals = f"{self.total_positives:,} positives, no count of tests"
        if self._has_tests:
            totals = f"{self.total_tests:,} tests, {self.total_positives:,} positives"
        parts = [f"{self.start} to {self.end}{periods}, {totals}"]
        if self.missing.any():
            parts.append(f"{self.missing.sum()} of {len(self)} {unit} missing")
        if self._groups:
            parts.append(f"groups {_text.some(list(self._groups))}")
        return f"<Counts: {'; '.join(filter(None, [*parts, self._source]))}>"
