"""A forecast from a tracked state."""

from typing import Self

import numpy as np
from attrs import frozen

from campustest._analysis.dashboards.forecast import Forecast, dates_after
from campustest._analysis.tracking.futures import Futures
from campustest._analysis.tracking.setup import Setup
from campustest._model.base.arrays import Floats
from campustest._results.outcomes import cost_by_day


@frozen(kw_only=True, repr=False, eq=False)
class Outlook(Forecast):
    """A `Forecast` of more than positives; see `Tracking.forecast`.

    Its arrays are by future and day, and a row is the same future in each.
    """

    infections: Floats
    """New infections."""
    isolated: Floats
    """People in isolation on campus as the day ends, which is the beds that are needed."""
    cost: Floats
    """The day's spending, at the scenario's `Costs`."""

    @classmethod
    def _of(cls, setup: Setup, futures: Futures) -> Self:
        days, plan = futures.positives.shape[1], futures.plan
        # Those who were admitted before the forecast starts still need beds.
        longest = max(stay.isolated.size for x in plan.stays for stay in x.by_flow.values())
        series = futures.series(min(longest, setup.reports.days))
        series = {name: values[:, -days:] for name, values in series.items()}
        return cls(
            dates=dates_after(setup.counts.end, days),
            tests=futures.flows.samples.sum(axis=0).mean(axis=0),
            positives=futures.positives,
            infections=series["incidence"],
            isolated=series["isolated"],
            cost=cost_by_day(plan.scenario, series),
        )

    def _futures(self) -> dict[str, Floats]:
        return {x: getattr(self, x) for x in ("positives", "infections", "isolated", "cost")}

    def _title(self) -> str:
        return f"Forecast from {self.dates[0]} to {self.dates[-1]}: medians and 90% intervals"

    def _rows(self) -> list[list[str]]:
        rows = [["week from", "tests", "positives", "infections", "most beds", "cost"]]
        for day in range(0, self.dates.size, 7):
            week = slice(day, day + 7)
            figures = (
                self.positives[:, week].sum(axis=1),
                self.infections[:, week].sum(axis=1),
                self.isolated[:, week].max(axis=1),
                self.cost[:, week].sum(axis=1),
            )
            tests = f"{self.tests[week].sum():,.0f}"
            rows.append([str(self.dates[day]), tests, *map(with_interval, figures)])
        return rows if self.cost.any() else [row[:-1] for row in rows]


def with_interval(values: Floats, decimals: int = 0) -> str:
    """Write a median and its 90% interval."""
    low, median, high = (f"{x:,.{decimals}f}" for x in np.quantile(values, [0.05, 0.5, 0.95]))
    return median if low == high else f"{median} ({low} to {high})"
