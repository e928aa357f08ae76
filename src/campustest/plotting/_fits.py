"""Figures of fits."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from campustest.plotting._axes import axes, finish
from campustest.plotting._calendar import date_ticks
from campustest.plotting._tracking import reported

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.dashboards.forecast import Forecast
    from campustest._analysis.fitting.result import Fit


def fit(found: "Fit", forecast: "Forecast | None" = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the positives, the fitted mean, and any forecast. Bands hold 90% of a day's counts."""
    ax, dates = axes(ax), np.datetime64(found.counts.start) + np.arange(found.expected.size)
    counts = scipy.stats.nbinom(
        np.maximum(found.expected, 1e-9) / (found.dispersion - 1), 1 / found.dispersion
    )
    ax.fill_between(dates, counts.ppf(0.05), counts.ppf(0.95), color="C0", alpha=0.2, linewidth=0)
    ax.plot(dates, found.expected, color="C0", label="fitted")
    if forecast is not None:
        (low, high), middle = forecast.quantile([0.05, 0.95]), forecast.positives.mean(axis=0)
        ax.fill_between(forecast.dates, low, high, color="C1", alpha=0.2, linewidth=0)
        ax.plot(forecast.dates, middle, color="C1", label="forecast")
    reported(ax, found.counts)
    date_ticks(ax)
    return finish(ax, "", "Positives a day")
