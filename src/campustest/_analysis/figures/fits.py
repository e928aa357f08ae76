"""Figures of fits."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from campustest._analysis.figures.tracking import reported
from campustest._drawing import style
from campustest._drawing.axes import axes, finish
from campustest._model.figures.calendar import date_ticks

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.dashboards.forecast import Forecast
    from campustest._analysis.fitting.result import Fit


def fit(found: "Fit", forecast: "Forecast | None" = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the positives, the fitted mean, and any forecast. Bands hold 90% of a day's counts.

    Parameters
    ----------
    found : Fit
        The result of `campustest.fit`.
    forecast : Forecast, optional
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
    >>> counts = ct.Counts(start="2020-08-30", tests=[3300] * 14, positives=[7, 9] * 7)
    >>> campus = ct.papers.chang2020.scenario()
    >>> found = ct.fit(campus, counts, ["imports.per_day"], simulations=200, seed=1)
    >>> ax = ct.plotting.fit(found)
    """
    ax, dates = axes(ax), np.datetime64(found.counts.start) + np.arange(found.expected.size)
    counts = scipy.stats.nbinom(
        np.maximum(found.expected, 1e-9) / (found.dispersion - 1), 1 / found.dispersion
    )
    ax.fill_between(
        dates, counts.ppf(0.05), counts.ppf(0.95), color=style.BLUE, alpha=0.2, linewidth=0
    )
    ax.plot(dates, found.expected, color=style.BLUE, label="fitted")
    if forecast is not None:
        (low, high), middle = forecast.quantile([0.05, 0.95]), forecast.positives.mean(axis=0)
        ax.fill_between(forecast.dates, low, high, color=style.VERMILION, alpha=0.2, linewidth=0)
        ax.plot(forecast.dates, middle, color=style.VERMILION, label="forecast")
    reported(ax, found.counts)
    date_ticks(ax)
    return finish(ax, "", "Positives a day")
