"""Departures from the usual transmission and testing: on set days, or when a rule fires."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal

from attrs import field, frozen

from campustest._model.base import checks, labels
from campustest._model.base.component import Component, checked
from campustest._model.base.named import Named, named
from campustest._model.programme.schedule import TestingSchedule, schedule_check

SIGNALS = ("positives", "cases", "positivity")

_multiple = checks.between(0, 1e6)
_days = checks.whole(0, 10**6)


def _names(name: str, value: Any) -> tuple[str, ...] | None:
    each = checks.optional(checks.sequence(checks.instance(str, '"staff"')))
    return each(name, [value] if isinstance(value, str) else value)


def _daily_multiples(change: "Change", field: Any, value: Any) -> None:
    """Check one multiple or a list of them, which a Series labels by time from the start."""
    in_order = labels.by_day(change._name(field.alias), value, change.start)
    checked(checks.one_or_many(_multiple))(change, field, in_order)


@frozen(kw_only=True)
class Change(Component):
    """Other transmission or testing, from one day to another.

    Where changes overlap, their multiples multiply, and the schedule that started last holds. A
    rota keeps its order of people, and goes round faster, slower or not at all.

    Examples
    --------
    >>> import campustest as ct
    >>> changes = {
    ...     "late_start": ct.Change(end=14, frequency=0),
    ...     "party": ct.Change(start=26, end=28, transmission=3),
    ...     "weekly": ct.Change(start=60, schedule=ct.TestingSchedule.regular(interval=7)),
    ... }
    >>> result = ct.simulate(ct.papers.chang2020.scenario().replace({"changes": changes}))
    >>> result.tests[[14, 15, 61]].round(-2)
    array([   0., 3300., 1400.])
    """

    _path: ClassVar[str] = "change"

    start: int = field(default=0, validator=checked(_days))
    """The time at which it starts. Time 14 is the end of the fourteenth day."""

    end: int | None = field(default=None, validator=checked(checks.optional(_days)))
    """The time at which it ends; by default never."""

    transmission: float | Sequence[float] = field(default=1.0, validator=_daily_multiples)
    """A multiple of what cases transmit, or a list with one for each day from `start`. A pandas
    Series is labelled `start`, ``start + 1`` and so on, or from 0."""

    frequency: float | Sequence[float] = field(default=1.0, validator=_daily_multiples)
    """A multiple of how often people are tested, or such a list. 0 stops screening."""

    schedule: TestingSchedule | None = field(
        default=None, validator=checked(checks.optional(schedule_check))
    )
    """A schedule in place of the usual one. Its weekdays count from the start of term."""

    groups: Sequence[str] | None = field(default=None, validator=checked(_names))
    """The groups whose cases and testing it affects; by default all."""

    def __attrs_post_init__(self) -> None:
        if self.end is not None and self.end <= self.start:
            raise checks.refuse(self._name("end"), f"after the start, {self.start}", self.end)
        for name in ("transmission", "frequency"):
            given = getattr(self, name)
            if isinstance(given, tuple) and len(given) != (days := self._end - self.start):
                allowed = f"one number, or one for each of the {days} days"
                raise checks.refuse(self._name(name), allowed, given)

    @property
    def _end(self) -> int:
        if self.end is not None:
            return self.end
        lists = [x for x in (self.transmission, self.frequency) if isinstance(x, tuple)]
        return self.start + len(lists[0]) if lists else 10**9


@frozen(kw_only=True)
class Trigger(Component):
    """A rule that changes testing or transmission while what the campus observes is high.

    It is checked at the end of each day, on the whole community's figures.

    Examples
    --------
    >>> import campustest as ct
    >>> rule = ct.Trigger(above=100, below=70, delay=2, frequency=2, transmission=0.5)
    >>> result = ct.simulate(ct.papers.chang2020.scenario().replace({"trigger": rule}))
    >>> result.triggered_periods
    [(71, 80)]
    """

    _path: ClassVar[str] = "trigger"

    signal: Literal["positives", "cases", "positivity"] = field(
        default="positives", validator=checked(checks.one_of(*SIGNALS))
    )
    """What is watched, over the last `window` days: screening positives, true and false; those and
    the people who isolated on symptoms; or positives divided by samples taken."""

    above: float = field(validator=checked(checks.non_negative))
    """It fires when the signal exceeds this."""

    below: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    """It is lifted when the signal is this or less; by default `above`. It can fire again."""

    window: int = field(default=7, validator=checked(checks.whole(1, 366)))
    """The days that the signal is summed over."""

    delay: int = field(default=0, validator=checked(_days))
    """Whole days from firing, or lifting, to its taking effect."""

    min_days: int = field(default=1, validator=checked(checks.whole(1, 10**6)))
    """The fewest days that it stays in force."""

    transmission: float = field(default=1.0, validator=checked(_multiple))
    """A multiple of what cases transmit while it is in force."""

    frequency: float = field(default=1.0, validator=checked(_multiple))
    """A multiple of how often people are tested."""

    schedule: TestingSchedule | None = field(
        default=None, validator=checked(checks.optional(schedule_check))
    )
    """A schedule in place of the day's, whatever any `Change` says."""

    groups: Sequence[str] | None = field(default=None, validator=checked(_names))
    """The groups whose cases and testing it affects; by default all."""

    def __attrs_post_init__(self) -> None:
        if self.signal == "positivity":
            checks.probability(self._name("above"), self.above)
        if self.below is not None and self.below > self.above:
            raise checks.refuse(self._name("below"), f"at most above, {self.above:g}", self.below)


def affects(measure: Change | Trigger, group: str) -> bool:
    """Say whether a measure applies to a group."""
    return measure.groups is None or group in measure.groups


def alters_testing(measure: Change | Trigger) -> bool:
    """Say whether a measure does anything to testing."""
    return measure.schedule is not None or measure.frequency != 1


def changes_check(name: str, value: Any) -> Named[Change]:
    """Accept changes by name, or none."""
    if value is None or (isinstance(value, Mapping) and not value):
        return Named({})
    if not isinstance(value, Mapping):
        raise checks.refuse(name, 'a dictionary, like {"party": ct.Change(...)}', value)
    return named(checks.instance(Change, "ct.Change(start=30, transmission=0.7)"))(name, value)
