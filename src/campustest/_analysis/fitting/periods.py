"""The counts that a fit can use, and the tests behind them."""

import numpy as np

from campustest._analysis.dashboards import term
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._model.counts import Counts
from campustest._model.scenario import Scenario, plan_of

_FEWEST_DAYS, _FEWEST_PERIODS, _LONGEST = 14, 4, 400


class Periods:
    """The days, weeks or other periods that have tests, and no more positives than tests."""

    def __init__(self, scenario: Scenario, counts: Counts) -> None:
        if not counts._has_tests:
            problem = "must have the tests to be fitted; got positives alone, which ct.track takes"
            raise InputError("counts", problem)
        positives = counts.positives.filled(0)
        self._used = ~counts.missing & (counts.tests.filled(0) >= np.maximum(positives, 1))
        self._starts = np.cumsum(counts.days) - counts.days
        self.left_out = len(counts) - int(self._used.sum())
        self.positives: Floats = positives[self._used].astype(np.float64)
        self.weeks = self._starts[self._used] // 7
        """The week in which each starts."""
        self.days_used = np.repeat(self._used, counts.days)
        self._require_enough()
        self.tests = _tests_by_day(scenario, counts)
        """On every day, whether it is used or not."""
        positivity = np.repeat(positives / np.maximum(counts.tests.filled(0), 1), counts.days)
        self.daily_positives: Floats = self.days_used * self.tests * positivity
        """Each period's positives, spread as its tests are."""
        self._ends = (self._starts + counts.days)[self._used]

    def totals(self, by_day: Floats) -> Floats:
        """Sum each period's days, which are on the last axis."""
        return np.asarray(np.add.reduceat(by_day, self._starts, axis=-1)[..., self._used])

    @property
    def days_since(self) -> Floats:
        """The days from the end of each to the end of the last."""
        return np.asarray(self._ends[-1] - self._ends, dtype=np.float64)

    def _require_enough(self) -> None:
        used, days = int(self.days_used.sum()), self.days_used.size
        if used < _FEWEST_DAYS or days > _LONGEST:
            problem = f"must have tests on {_FEWEST_DAYS} days or more, within {_LONGEST}"
            raise InputError("counts", f"{problem} (see .between); got {used} of {days}")
        if self.positives.size < _FEWEST_PERIODS:
            allowed = f"for {_FEWEST_PERIODS} periods or more"
            raise checks.refuse("counts", allowed, self.positives.size)


def _tests_by_day(scenario: Scenario, counts: Counts) -> Floats:
    """Spread each period's tests as they are planned. A missing day gets its weekday's median."""
    days = int(counts.days.sum())
    planned = term.planned_tests(term.lasting(scenario, days))[0].sum(axis=1)
    known = term.spread_over_days(counts, planned)
    unknown = np.isnan(known)
    if unknown.mean() > 0.5 or any(unknown[day::7].all() for day in range(7)):
        raise InputError(
            "counts",
            f"lack the tests of {unknown.sum()} of {days} days, too many or too regular to fill "
            'in; if each row is a week\'s total, read with period="week", and if nobody was '
            'tested on the other days, with gaps="zero"',
        )
    if (most := np.nanmax(known)) > 2 * plan_of(scenario).size:
        allowed = f"large enough for {most:,.0f} tests in a day"
        raise checks.refuse("population", allowed, plan_of(scenario).size)
    usual = np.resize([np.nanmedian(known[day::7]) for day in range(7)], days)
    return np.where(unknown, usual, known)
