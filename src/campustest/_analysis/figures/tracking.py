"""Figures of a dashboard that is followed."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._drawing import style
from campustest._drawing.axes import axes, finish, limit_line, literal
from campustest._model.counts import Counts
from campustest._model.figures.calendar import date_ticks, mark_changes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.tracking.backtest import Backtest
    from campustest._analysis.tracking.outlook import Outlook
    from campustest._analysis.tracking.result import Tracking
    from campustest._analysis.tracking.verdict import Verdict

_TITLES = {
    "positives": "Positives a day",
    "r": "R",
    "infections": "New infections a day",
    "undetected": "Infectious and not yet found",
}
_FORECAST_TITLES = _TITLES | {"isolated": "People in isolation", "cost": "Spending a day"}
_DOTS: dict[str, Any] = {"color": "black", "markersize": 3, "label": "reported", "clip_on": False}


def tracking(
    now: "Tracking",
    name: str = "positives",
    forecast: "Outlook | None" = None,
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw an estimate's median and its 50% and 90% intervals, and any forecast of it.

    The plan's breaks and other changes are marked.

    Parameters
    ----------
    now : Tracking
        The result of `track`.
    name : {"positives", "r", "infections", "undetected"}, default="positives"
        The estimate.
    forecast : Outlook, optional
        A forecast from it.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
    >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
    >>> ax = ct.plotting.tracking(now, "r")
    """
    checks.one_of(*_TITLES)("name", name)
    if forecast is not None and name not in forecast._futures():
        raise checks.refuse("forecast", f"left out for {name!r}, which is not forecast", forecast)
    ax = axes(ax)
    _fan(ax, now.dates, getattr(now, name), style.BLUE, "estimated")
    if forecast is not None:
        _fan(ax, forecast.dates, getattr(forecast, name), style.VERMILION, "forecast")
    if name == "r":
        ax.hlines(1, now.dates[0], now.dates[-1], "0.4", "dashed", linewidth=1)
    if name == "positives":
        reported(ax, now.counts)
    mark_changes(ax, now.scenario, now._times(forecast))
    return finish(ax, date_ticks(ax), _TITLES[name])


def outlook(forecast: "Outlook", name: str = "positives", *, ax: "Axes | None" = None) -> "Axes":
    """Draw a forecast's median and its 50% and 90% intervals, and a line for any beds.

    Parameters
    ----------
    forecast : Outlook
        The result of `Tracking.forecast`.
    name : {"positives", "infections", "isolated", "cost"}, default="positives"
        What to draw.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
    >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
    >>> ax = ct.plotting.outlook(now.forecast(14), "isolated")
    """
    futures = forecast._futures()
    checks.one_of(*futures)("name", name)
    ax = axes(ax)
    _fan(ax, forecast.dates, futures[name], style.VERMILION, "forecast")
    if name == "isolated" and forecast._beds is not None:
        limit_line(ax, forecast._beds, "beds")
    return finish(ax, date_ticks(ax), _FORECAST_TITLES[name])


def verdict(found: "Verdict", *, ax: "Axes | None" = None) -> "Axes":
    """Draw the positives so far within the plan's 50% and 90% ranges, under the sentence.

    Parameters
    ----------
    found : Verdict
        The result of `Tracking.against_plan`.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 2, positives=[55, 63], days=7)
    >>> now = ct.track(ct.papers.chang2020.scenario(), counts, seed=1)
    >>> ax = ct.plotting.verdict(now.against_plan())
    """
    ax = axes(ax)
    _fan(ax, found.dates, found.planned, style.BLUE, "the plan, with the tests that were done")
    ax.plot(found.dates, found.reported, "o-", linewidth=1, **_DOTS)
    ax.set_title(literal(textwrap.fill(found.sentence, 75)), loc="left", fontsize="medium")
    return finish(ax, date_ticks(ax), "Positives so far")


def backtest(found: "Backtest", horizon: int = 1, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the medians and 90% intervals that were forecast so many weeks ahead, and what came.

    Parameters
    ----------
    found : Backtest
        The result of `campustest.backtest`.
    horizon : int, default=1
        The number of weeks ahead that the forecasts were made.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on; by default new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> import campustest as ct
    >>> weekly = [52, 57, 66, 61]
    >>> counts = ct.Counts(start="2020-08-30", tests=[23_000] * 4, positives=weekly, days=7)
    >>> tried = ct.backtest(ct.papers.chang2020.scenario(), counts, seed=1)
    >>> ax = ct.plotting.backtest(tried)
    """
    made = sorted({trial.horizon for trial in found._trials})
    if horizon not in made:
        raise checks.refuse("horizon", f"one of {made}", horizon)
    ax = axes(ax)
    for index, (method, shift) in enumerate({"track": -1, "positivity": 1}.items()):
        trials = [trial for trial in found._of(method) if trial.horizon == horizon]
        ends = np.array([trial.target_end for trial in trials], dtype="datetime64[D]")
        low, median, high = np.transpose([(x.low, x.median, x.high) for x in trials])
        beside = ends + np.timedelta64(shift, "D")
        ax.vlines(beside, low, high, style.colour(index), alpha=0.4, linewidth=3)
        ax.plot(beside, median, "_", color=style.colour(index), markeredgewidth=2, label=method)
    ax.plot(ends, [trial.observed for trial in trials], "o", **_DOTS)
    finish(ax, date_ticks(ax), "Positives in the week")
    ax.set_title(f"Weeks ahead: {horizon}", loc="left", fontsize="medium")
    ax.margins(x=0.02)
    return ax


def reported(ax: "Axes", counts: Counts) -> None:
    """Mark each period's positives a day, at its middle."""
    halfway = (np.cumsum(counts.days) - (counts.days + 1) / 2) * 24
    middles = np.datetime64(counts.start) + halfway.astype("timedelta64[h]")
    ax.plot(middles, counts.positives / counts.days, "o", **_DOTS)


def _fan(ax: "Axes", dates: NDArray[np.datetime64], draws: Floats, colour: str, label: str) -> None:
    for tail in (0.05, 0.25):
        low, high = np.quantile(draws, [tail, 1 - tail], axis=0)
        ax.fill_between(dates, low, high, color=colour, alpha=0.2, linewidth=0)
    ax.plot(dates, np.median(draws, axis=0), color=colour, label=label)
