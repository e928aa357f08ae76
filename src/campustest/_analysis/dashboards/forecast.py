"""Positives on the days after some counts."""

import calendar
import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.dates import dates_of
from campustest._errors import InputError
from campustest._extras import needs_extra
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
    """Positives on the days after the counts; see `Fit.forecast` and `Tracking.forecast`.

    Attributes
    ----------
    dates : numpy.ndarray
        The days that are forecast.
    tests : numpy.ndarray
        The number of tests that is assumed on each day.
    positives : numpy.ndarray
        The positives in equally likely futures, by future and day.

    Examples
    --------
    >>> import campustest as ct
    >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
    >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
    >>> now.forecast(7).positives.shape
    (2000, 7)
    """

    dates: NDArray[np.datetime64]
    tests: Floats
    positives: Floats

    @property
    def total_positives(self) -> Floats:
        """Each future's positives in all."""
        return np.asarray(self.positives.sum(axis=1))

    def quantile(self, q: ArrayLike) -> Any:
        """Return quantiles of each day's positives.

        Parameters
        ----------
        q : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        numpy.ndarray
            Positives, by quantile and day.

        Examples
        --------
        >>> import campustest as ct
        >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
        >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
        >>> low, median, high = now.forecast(7).quantile([0.05, 0.5, 0.95])
        """
        return quantiles(self.positives, q)

    def to_pandas(self) -> "pd.DataFrame":
        """Return the forecast as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each date, with its tests and the mean, median and 90% interval of what is
            forecast. The columns are named like ``positives_low``.

        Examples
        --------
        >>> import campustest as ct
        >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
        >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
        >>> now.forecast(7).to_pandas().filter(regex="^positives").columns.tolist()
        ['positives_mean', 'positives_low', 'positives_median', 'positives_high']
        """
        return by_date(self.dates, self._columns())

    def to_hub(self, location: str = "campus") -> "pd.DataFrame":
        """Return each whole week's totals in the quantile format of the forecast hubs.

        The hubs' weeks run from Sunday to Saturday. The ``reference_date`` is the first Saturday
        after the counts' last day, and the week with ``horizon`` 0 ends on it, as in FluSight.
        There are 23 quantiles, from 0.01 to 0.99.

        Parameters
        ----------
        location : str, default="campus"
            What to put in the column of that name.

        Returns
        -------
        pandas.DataFrame
            A row for each target, week and quantile.

        Examples
        --------
        >>> import campustest as ct
        >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
        >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
        >>> now.forecast(14).to_hub("North").horizon.unique().tolist()
        [0, 1]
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
        sunday = days_to_saturday(self.dates[0].item() - datetime.timedelta(1))
        dates = self.dates[sunday:]
        if dates.size < 7:
            allowed = f"at least {sunday + 7}, to hold a hub's week from Sunday to Saturday"
            raise checks.refuse("days", allowed, self.dates.size)
        reference = self.dates[days_to_saturday(self.dates[0].item())]
        weekly = (
            (
                _HUB_TARGETS[name],
                week,
                futures[:, sunday:][:, 7 * (week - 1) : 7 * week].sum(axis=1),
            )
            for name, futures in self._futures().items()
            if name in _HUB_TARGETS
            for week in range(1, dates.size // 7 + 1)
        )
        return [
            {
                "reference_date": str(reference),
                "target": target,
                "horizon": week if sunday else week - 1,
                "target_end_date": str(dates[7 * week - 1]),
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


def days_to_saturday(date: datetime.date) -> int:
    """Return the days from a date to the end of its week, as the hubs count weeks."""
    return (calendar.SATURDAY - date.weekday()) % 7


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
