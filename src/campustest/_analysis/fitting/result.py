"""What a fit returns, and its forecasts."""

import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike, NDArray

from campustest import _text
from campustest._analysis.fitting.noise import Noise
from campustest._analysis.fitting.observed import Observed, tests_done
from campustest._errors import InputError
from campustest._extras import needs_extra
from campustest._jobs.runner import Runner
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.base.dates import dates_of
from campustest._model.counts import Counts
from campustest._model.scenario import Scenario
from campustest._results.sample import quantiles

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_FORECASTS = 500


@frozen(kw_only=True, repr=False, eq=False)
class Forecast(_text.Tabular):
    """Positives on the days after the counts; see `Fit.forecast`."""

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

    def _title(self) -> str:
        return f"Positives from {self.dates[0]} to {self.dates[-1]}"

    def _rows(self) -> list[list[str]]:
        rows = [["week from", "tests", "5%", "median", "95%"]]
        for day in range(0, self.dates.size, 7):
            totals = self.positives[:, day : day + 7].sum(axis=1)
            figures = (self.tests[day : day + 7].sum(), *np.quantile(totals, [0.05, 0.5, 0.95]))
            rows.append([str(self.dates[day]), *(f"{x:,.0f}" for x in figures)])
        return rows


@frozen(kw_only=True, repr=False, eq=False)
class Fit(_text.Tabular):
    """The answer of `fit`."""

    scenario: Scenario
    """The scenario that was given, with the estimates in it. It keeps its own schedule and days."""
    counts: Counts
    """What it was fitted to."""
    estimates: dict[str, float]
    """The likeliest values within the middle 80% of each path's draws, by dotted path."""
    draws: dict[str, Floats]
    """Equally likely values, which go together. Pass them to `optimize` as ``uncertain``."""
    inseparable: tuple[tuple[str, str], ...]
    """The pairs of paths that the counts cannot tell apart."""
    notes: tuple[str, ...]
    """Cautions, in words."""
    expected: Floats
    """Each day's mean positives, at the estimates."""
    dispersion: float
    """The variance of a day's positives around those, as a multiple of the mean."""
    seed: int
    """The seed that repeats the fit."""
    _used: NDArray[np.bool_]
    _noise: Noise

    def interval(self, path: str, level: float = 0.9) -> tuple[float, float]:
        """Return the range that holds a share of the draws. It allows for the epidemic's chance."""
        values = self.draws[checks.one_of(*self.draws)("path", path)]
        tail = (1 - checks.probability("level", level)) / 2
        low, high = np.quantile(values, [tail, 1 - tail]).tolist()
        return low, high

    def forecast(
        self, days: int = 14, *, tests: ArrayLike | None = None, progress: bool = True
    ) -> Forecast:
        """Simulate the days after the counts, given how the last weeks went.

        Parameters
        ----------
        days
            How many, at most 120.
        tests
            The tests on each, or one number for all. By default the last week's are repeated.
            A pandas Series that is labelled by date is read by its labels.
        progress
            See `sweep`.
        """
        days, past = checks.whole(1, 120)("days", days), tests_done(self.counts)
        planned = np.resize(past[-7:], days)
        dates = self.counts.dates[-1] + np.arange(1, days + 1).astype("timedelta64[D]")
        if tests is not None:
            tests = _on_dates(tests, dates.tolist())
            given = np.array(checks.one_or_many(checks.non_negative)("tests", tests))
            if given.ndim and given.size != days:
                raise checks.refuse("tests", f"one number, or one for each of {days} days", tests)
            planned = np.resize(given, days)
        observed = Observed(self.scenario, np.r_[past, planned])
        observed = observed.allowing_for_isolation(self.estimates)
        draws = {path: values[:_FORECASTS] for path, values in self.draws.items()}
        with Runner(tuple, progress=progress) as runner:
            runs = observed.simulated(runner, draws, self.seed, 10**7)
        rng = np.random.default_rng(self.seed)
        weeks = (np.arange(runs.shape[1]) + -past.size % 7) // 7
        before, after = np.split(self._noise.added(runs, weeks, rng), [past.size], axis=1)

        # Each future is scaled by what its own past, unlike the real one, would lead one to expect.
        def recent(positives: Floats) -> Floats:
            parts = np.split(positives * self._used, [past.size - 14, past.size - 7], axis=-1)
            return np.asarray(np.log1p(np.stack([part.sum(axis=-1) for part in parts], axis=-1)))

        gaps = recent(before) - recent(self.counts.positives.filled(0).astype(np.float64))
        for week in np.split(after, range(7, days, 7), axis=1):
            design = np.c_[np.ones(len(gaps)), gaps]
            slopes = np.linalg.lstsq(design, np.log1p(week.sum(axis=1)), rcond=None)[0][1:]
            week *= np.exp(-gaps @ slopes)[:, None]
        positives = np.minimum(np.floor(after + rng.random(after.shape)), np.floor(planned))
        return Forecast(dates=dates, tests=planned, positives=positives)

    def plot(self, forecast: Forecast | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the fit against the counts, and any forecast after them."""
        from campustest import plotting

        return plotting.fit(self, forecast, ax=ax)

    def to_pandas(self) -> "pd.DataFrame":
        """Return each path's estimate and 90% interval."""
        with needs_extra("tables", "pandas"):
            import pandas as pd
        return pd.DataFrame(self._records()).set_index("path")

    def _records(self) -> list[dict[str, Any]]:
        columns = ("path", "estimate", "low", "high")
        rows = ((path, value, *self.interval(path)) for path, value in self.estimates.items())
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def _title(self) -> str:
        dates = self.counts.dates
        return f"Fit to {self.counts.total_positives:,} positives, {dates[0]} to {dates[-1]}"

    def _rows(self) -> list[list[str]]:
        rows = (list(record.values()) for record in self._records())
        table = [[path, *(_text.number(round(x, 9)) for x in rest)] for path, *rest in rows]
        return [["path", "estimate", "5%", "95%"], *table]

    def __repr__(self) -> str:
        return "\n".join([_text.Tabular.__repr__(self), *self.notes])

    def _repr_html_(self) -> str:
        return _text.Tabular._repr_html_(self) + "".join(map(_text.html_paragraph, self.notes))


def _on_dates(tests: Any, dates: list[datetime.date]) -> Any:
    """Return a dated Series' values on the forecast's days, and anything else as it is."""
    if (labelled := dates_of("tests", tests)) is None:
        return tests
    by_date = dict(zip(labelled, tests, strict=True))
    if len(by_date) < len(labelled) or not by_date.keys() >= set(dates):
        problem = f"must have each date from {dates[0]} to {dates[-1]} once"
        raise InputError("tests", f"{problem}; got {_text.some(labelled)}")
    return [by_date[date] for date in dates]
