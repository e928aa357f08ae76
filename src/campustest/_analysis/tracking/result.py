"""What `track` returns, and the questions that it answers."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from campustest import _text
from campustest._analysis.dashboards import forecast as tables
from campustest._analysis.tracking import futures
from campustest._analysis.tracking.campus import Campus
from campustest._analysis.tracking.outlook import Outlook, with_interval
from campustest._analysis.tracking.remainder import Remainder
from campustest._analysis.tracking.setup import LONGEST, Setup
from campustest._analysis.tracking.verdict import Verdict
from campustest._errors import InputError
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.counts import Counts
from campustest._model.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

ESTIMATES = ("r", "infections", "undetected", "positives")


@frozen(kw_only=True, repr=False, eq=False)
class Tracking(_text.Tabular):
    """The answer of `track`.

    Its estimates are for the whole community, by draw and day. Each day's draws are equally likely,
    given the counts of about three more weeks. Only over the last three weeks is a row one history.
    """

    scenario: Scenario
    """The plan that was given, with a `start`."""
    counts: Counts
    """What was followed."""
    dates: NDArray[np.datetime64]
    """The days, from the plan's first to the counts' last."""
    r: Floats
    """The people whom a case would infect, with the day's transmission and immunity, and the last
    week's testing."""
    infections: Floats
    """New infections."""
    undetected: Floats
    """People who are infectious or soon will be, and who have not given a positive sample or
    isolated, as the day ends."""
    positives: Floats
    """The mean of the positives, around which the reports scatter."""
    notes: tuple[str, ...]
    """What the counts cannot separate, and other cautions."""
    seed: int
    """The seed that repeats it, and its forecasts."""
    _setup: Setup
    _campus: Campus

    def interval(self, name: str, level: float = 0.9) -> tuple[Floats, Floats]:
        """Return the ends of each day's interval for an estimate, such as ``"r"``."""
        values = getattr(self, checks.one_of(*ESTIMATES)("name", name))
        tail = (1 - checks.probability("level", level)) / 2
        low, high = np.quantile(values, [tail, 1 - tail], axis=0)
        return low, high

    def forecast(
        self, days: int = 14, *, tests: ArrayLike | None = None, scenario: Scenario | None = None
    ) -> Outlook:
        """Simulate the days after the counts, in which transmission and imports go on drifting.

        Parameters
        ----------
        days
            How many. They may run past the end of term.
        tests
            The screening tests on each, or one number for all; by default the scenario's. A pandas
            Series that is labelled by date is read by its labels.
        scenario
            A changed plan, with the same start, people and disease. It holds from the day after the
            counts, and is as far from its own transmission and imports as the plan was.
        """
        setup, days = self._setup, checks.whole(1, LONGEST)("days", days)
        plan = setup.plan_ahead(days, scenario)
        if tests is not None:
            tests = tables.tests_on(tables.dates_after(self.counts.end, days), tests)
            plan.require_room_for(tests)
        counted = setup.reports.of_screening
        found = futures.simulate(self._campus, plan, days, tests, counted, self.seed)
        return Outlook._of(setup, found)

    def against_plan(self, limits: Mapping[str, float] | None = None) -> Verdict:
        """Place the counts in the plan's own range, and give the chance of exceeding some limits.

        Parameters
        ----------
        limits
            The most that each of some metrics of the whole term may be, as for `optimize`.
        """
        return Verdict._of(self._setup, self._to_end_of_term, {} if limits is None else limits)

    @property
    def rest_of_term(self) -> Scenario:
        """The plan from the day after the counts, starting from the medians of the `draws`.

        Its metrics are for those days alone. Nobody starts in isolation, and no trigger has fired.
        """
        return self._remainder.scenario

    @property
    def draws(self) -> dict[str, Floats]:
        """Equally likely values for `rest_of_term`, which go together, by dotted path.

        Pass them to `optimize` as ``uncertain``.
        """
        return dict(self._remainder.draws)

    def to_pandas(self) -> "pd.DataFrame":
        """Return each day's mean, median and 90% interval, in columns named like ``r_low``."""
        return tables.by_date(self.dates, self._columns())

    def plot(
        self, name: str = "positives", forecast: Outlook | None = None, *, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw an estimate with its 50% and 90% intervals, and any forecast of it."""
        from campustest import plotting

        return plotting.tracking(self, name, forecast, ax=ax)

    @property
    def _days_left(self) -> int:
        return self._setup.plan.scenario.days - self.dates.size

    @cached_property
    def _to_end_of_term(self) -> futures.Futures:
        plan, counted = self._setup.plan, self._setup.reports.of_screening
        return futures.simulate(self._campus, plan, self._days_left, None, counted, self.seed)

    @cached_property
    def _remainder(self) -> Remainder:
        if not self._days_left:
            allowed = (
                f"more than the {self.dates.size} that are over, for there to be a rest of term"
            )
            raise InputError("days", f"must be {allowed}; got {self.scenario.days}")
        return Remainder.of(self._setup, self._campus, self._to_end_of_term)

    def _columns(self) -> dict[str, Floats]:
        return tables.summarised({name: getattr(self, name) for name in ESTIMATES})

    def _title(self) -> str:
        positives, chance = self.counts.total_positives, np.mean(self.r[:, -1] > 1)
        return (
            f"{positives:,} positives by {self.dates[-1]}; a {chance:.0%} chance that R is above 1"
        )

    def _rows(self) -> list[list[str]]:
        rows = [
            [
                str(self.dates[day]),
                with_interval(self.r[:, day], decimals=2),
                with_interval(self.infections[:, day]),
                with_interval(self.undetected[:, day]),
            ]
            for day in range(self.dates.size - 1, -1, -7)[:4][::-1]
        ]
        return [["date", "R (90% interval)", "new infections", "not yet found"], *rows]

    def _notes(self) -> tuple[str, ...]:
        return self.notes
