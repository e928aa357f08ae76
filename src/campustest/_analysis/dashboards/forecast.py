"""Positives on the days after some counts."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from campustest import _text
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.base.dates import dates_of
from campustest._results.sample import quantiles

if TYPE_CHECKING:
    import pandas as pd

HUB_LEVELS = np.r_[0.01, 0.025, np.arange(1, 20) / 20, 0.975, 0.99]
"""The 23 quantiles that forecast hubs ask for."""

SUMMARIES = {"low": 0.05, "median": 0.5, "high": 0.95}
"""The quantiles in tables, by the ends of their columns' names."""

# A week's total of each series is one of the hubs' "incident" targets.
_HUB_TARGETS = {"positives": "wk inc case", "infections": "wk inc infection"}


@frozen(kw_only=True, repr=False, eq=False)
class Forecast(_text.Tabular):
    """Positives on the days after the counts; see `Fit.forecast` and `Tracking.forecast`."""

    dates: NDArray[np.datetime64]
    """The days."""
    tests: Floats
    """The tests assumed on each."""
    positives: Floats
    """Equally likely futures, by future and day."""

    @property
    def total_positives(self) -> Floats:
        """Each future's positives in all."""
        return np.asarray(self.positives.sum(axis=1))

    def quantile(self, q: ArrayLike) -> Any:
        """Return quantiles of each day's positives."""
        return quantiles(self.positives, q)

    def to_pandas(self) -> "pd.DataFrame":
        """Return each day's tests, and the mean, median and 90% interval of what is forecast.

        The columns are named like ``positives_low``, and the rows by date.
        """
        return by_date(self.dates, self._columns())

    def to_hub(self, location: str = "campus") -> "pd.DataFrame":
        """Return each whole week's totals in the quantile format of the forecast hubs.

        The ``reference_date`` is the last day of the counts, and the week with ``horizon`` 1 ends
        seven days later. There are 23 quantiles, from 0.01 to 0.99.

        Parameters
        ----------
        location
            What to put in the column of that name.
        """
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self._hub_records(location))

    def _futures(self) -> dict[str, Floats]:
        return {"positives": self.positives}

    def _columns(self) -> dict[str, Floats]:
        return {"tests": self.tests} | summarised(self._futures())

    def _hub_records(self, location: str) -> list[dict[str, Any]]:
        checks.instance(str, '"campus"')("location", location)
        if self.dates.size < 7:
            raise checks.refuse("days", "at least 7 for the hubs' weekly totals", self.dates.size)
        weekly = (
            (_HUB_TARGETS[name], week, futures[:, 7 * (week - 1) : 7 * week].sum(axis=1))
            for name, futures in self._futures().items()
            if name in _HUB_TARGETS
            for week in range(1, self.dates.size // 7 + 1)
        )
        return [
            {
                "reference_date": str(self.dates[0] - np.timedelta64(1, "D")),
                "target": target,
                "horizon": week,
                "target_end_date": str(self.dates[7 * week - 1]),
                "location": location,
                "output_type": "quantile",
                "output_type_id": level,
                "value": float(np.quantile(totals, level)),
            }
            for target, week, totals in weekly
            for level in HUB_LEVELS.tolist()
        ]

    def _title(self) -> str:
        return f"Positives from {self.dates[0]} to {self.dates[-1]}"

    def _rows(self) -> list[list[str]]:
        rows = [["week from", "tests", "5%", "median", "95%"]]
        for day in range(0, self.dates.size, 7):
            totals = self.positives[:, day : day + 7].sum(axis=1)
            figures = (self.tests[day : day + 7].sum(), *np.quantile(totals, [0.05, 0.5, 0.95]))
            rows.append([str(self.dates[day]), *(f"{x:,.0f}" for x in figures)])
        return rows


def summarised(draws: dict[str, Floats]) -> dict[str, Floats]:
    """Return columns with each day's mean and `SUMMARIES`, of arrays by draw and day."""
    columns = {}
    for name, values in draws.items():
        columns[f"{name}_mean"] = values.mean(axis=0)
        columns |= {f"{name}_{end}": np.quantile(values, q, 0) for end, q in SUMMARIES.items()}
    return columns


def by_date(dates: NDArray[np.datetime64], columns: dict[str, Floats]) -> "pd.DataFrame":
    """Return columns as a table with a row for each date."""
    with needs_extra("tables", "pandas"):
        import pandas as pd
    return pd.DataFrame(columns, pd.DatetimeIndex(dates, name="date"))


def dates_after(last: datetime.date, days: int) -> NDArray[np.datetime64]:
    """Return some days that follow a date."""
    return np.asarray(np.datetime64(last) + np.arange(1, days + 1).astype("timedelta64[D]"))


def tests_on(dates: NDArray[np.datetime64], tests: Any) -> Floats:
    """Read the tests of a forecast's days: one number, one for each, or a Series by date."""
    if (labelled := dates_of("tests", tests)) is not None:
        given, wanted = dict(zip(labelled, tests, strict=True)), dates.tolist()
        if len(given) < len(labelled) or not given.keys() >= set(wanted):
            problem = f"must have each date from {dates[0]} to {dates[-1]} once"
            raise InputError("tests", f"{problem}; got {_text.some(labelled)}")
        tests = [given[date] for date in wanted]
    numbers = np.array(checks.one_or_many(checks.non_negative)("tests", tests))
    if numbers.ndim and numbers.size != dates.size:
        raise checks.refuse("tests", f"one number, or one for each of {dates.size} days", tests)
    return np.resize(numbers, dates.size)
