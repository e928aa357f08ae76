"""When people are tested."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, labels
from campustest._base.component import Component, checked
from campustest._base.dates import Calendar
from campustest._base.weekdays import WEEK, weekday, weekdays
from campustest._errors import InputError

_LONGEST_CYCLE = 366


class _Unstated(str):
    """A default that can be told from the same word when a user gives it."""


_MONDAY = _Unstated("Monday")


class Rounds(NamedTuple):
    """A schedule as engines see it: time cut into rounds of `length` days, from time 0.

    In a round that is on, each person is tested once, at their own fixed point in the round,
    or, if `random`, once on average. `pattern` says which rounds are on, and repeats.
    """

    length: float
    pattern: tuple[bool, ...] = (True,)
    random: bool = False

    @property
    def rate(self) -> float:
        """Tests per person per day, in the long run."""
        return sum(self.pattern) / (len(self.pattern) * self.length)


class TestingSchedule(Component):
    """When each person is tested. Testing starts at time 0.

    Build one with a method below. A subclass defines ``_cycle(self)``, which returns what
    `from_table` takes.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.TestingSchedule.weekdays(["Mon", "Thu"]).mean_interval
    3.5
    """

    __test__ = False
    _path: ClassVar[str] = "screening.schedule"

    @staticmethod
    def regular(interval: float) -> "TestingSchedule":
        r"""Test each person exactly every `interval` days (:math:`\tau`), on a rota.

        People's turns are spread evenly, so the same number is tested every day.

        Parameters
        ----------
        interval : float
            Days between one person's tests. It need not be a whole number.

        Returns
        -------
        TestingSchedule
            The schedule.

        Examples
        --------
        >>> import campustest as ct
        >>> twice_a_week = ct.TestingSchedule.regular(interval=3.5)
        """
        return _Regular(interval=interval)

    @staticmethod
    def random(interval: float) -> "TestingSchedule":
        """Test each person at random times, on average every `interval` days.

        Parameters
        ----------
        interval : float
            The mean days between one person's tests.

        Returns
        -------
        TestingSchedule
            The schedule.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.TestingSchedule.random(interval=5).mean_interval
        5.0
        """
        return _Random(interval=interval)

    @staticmethod
    def weekdays(days: Sequence[str], *, first_day: str = _MONDAY) -> "TestingSchedule":
        """Test everyone on the same days of each week, at their own time of day.

        Parameters
        ----------
        days : list of str
            English names in any letter case, whole or cut to two letters or more.
        first_day : str, default="Monday"
            The weekday on which the term starts. A scenario with a `start` takes it from that date.

        Returns
        -------
        TestingSchedule
            The schedule.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.TestingSchedule.weekdays(["Mon", "Thu"]).mean_interval
        3.5
        """
        return _Weekdays(days=days, first_day=first_day)  # type: ignore[arg-type]

    @staticmethod
    def from_table(tested: ArrayLike) -> "TestingSchedule":
        """Test everyone on the marked days of a cycle that repeats from the first day.

        Parameters
        ----------
        tested : array_like
            True or 1 for each day with a test. The cycle may be up to 366 days long.

        Returns
        -------
        TestingSchedule
            The schedule.

        Examples
        --------
        >>> import campustest as ct
        >>> every_other_monday = ct.TestingSchedule.from_table([1] + [0] * 13)
        >>> every_other_monday.mean_interval
        14.0
        """
        return _Table(tested=tested)  # type: ignore[arg-type]

    @property
    def mean_interval(self) -> float:
        """The mean number of days between one person's tests."""
        return 1 / self._rounds().rate

    def _numbered(self, calendar: Calendar, path: str) -> "TestingSchedule":
        """Return the same schedule, set to a term's weekdays. It stands at `path`."""
        return self

    def _cycle(self) -> Sequence[bool]:
        """Return, for each day of a repeating cycle, whether everyone is tested."""
        raise InputError(
            self._path, "must come from a method such as TestingSchedule.regular, or define _cycle"
        )

    def _rounds(self) -> Rounds:
        return Rounds(1.0, _pattern(self._name("_cycle"), self._cycle()))


def _pattern(name: str, values: Any) -> tuple[bool, ...]:
    pattern = checks.sequence(checks.flag)(name, labels.by_day(name, values, 0, 1))
    if not any(pattern) or len(pattern) > _LONGEST_CYCLE:
        allowed = f"at most {_LONGEST_CYCLE} days long, with a test on at least one"
        raise checks.refuse(name, allowed, values)
    return pattern


def _first_day(name: str, value: Any) -> str:
    return value if isinstance(value, _Unstated) else weekday(name, value)


@frozen(kw_only=True, repr=False)
class _Regular(TestingSchedule):
    _builder: ClassVar[str] = "TestingSchedule.regular"

    interval: float = field(validator=checked(checks.positive))

    def _rounds(self) -> Rounds:
        return Rounds(self.interval)


@frozen(kw_only=True, repr=False)
class _Random(TestingSchedule):
    _builder: ClassVar[str] = "TestingSchedule.random"

    interval: float = field(validator=checked(checks.positive))

    def _rounds(self) -> Rounds:
        return Rounds(self.interval, random=True)


@frozen(kw_only=True, repr=False)
class _Weekdays(TestingSchedule):
    _builder: ClassVar[str] = "TestingSchedule.weekdays"

    days: tuple[str, ...] = field(validator=checked(weekdays))
    first_day: str = field(default=_MONDAY, validator=checked(_first_day))

    def _numbered(self, calendar: Calendar, path: str) -> TestingSchedule:
        if calendar.start is None:
            return self
        actual = WEEK[calendar.start.weekday()]
        if not isinstance(self.first_day, _Unstated) and self.first_day != actual:
            allowed = f"left out or {actual!r}, the weekday of the start, {calendar.start}"
            raise checks.refuse(f"{path}.first_day", allowed, self.first_day)
        return _Weekdays(days=self.days, first_day=actual)

    def __repr__(self) -> str:
        stated = "" if isinstance(self.first_day, _Unstated) else f", first_day={self.first_day!r}"
        return f"{self._builder}(days={self.days!r}{stated})"

    def _cycle(self) -> Sequence[bool]:
        first = WEEK.index(self.first_day)
        return [day in self.days for day in WEEK[first:] + WEEK[:first]]


@frozen(kw_only=True, repr=False)
class _Table(TestingSchedule):
    _builder: ClassVar[str] = "TestingSchedule.from_table"

    tested: tuple[bool, ...] = field(validator=checked(_pattern))

    def _cycle(self) -> Sequence[bool]:
        return self.tested


schedule_check = checks.instance(TestingSchedule, "ct.TestingSchedule.regular(interval=7)")
