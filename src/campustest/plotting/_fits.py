"""Figures of fits."""

from typing import TYPE_CHECKING

import numpy as np
import scipy

from campustest.plotting._axes import axes, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from campustest._analysis.fitting.result import Fit, Forecast


def fit(found: "Fit", forecast: "Forecast | None" = None, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the positives, the fitted mean, and any forecast. Bands hold 90% of a day's counts."""
    ax, dates = axes(ax), found.counts.dates
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    counts = scipy.stats.nbinom(
        np.maximum(found.expected, 1e-9) / (found.dispersion - 1), 1 / found.dispersion
    )
    ax.fill_between(dates, counts.ppf(0.05), counts.ppf(0.95), color="C0", alpha=0.2, linewidth=0)
    ax.plot(dates, found.expected, color="C0", label="fitted")
    if forecast is not None:
        (low, high), middle = forecast.quantile([0.05, 0.95]), forecast.positives.mean(axis=0)
        ax.fill_between(forecast.dates, low, high, color="C1", alpha=0.2, linewidth=0)
        ax.plot(forecast.dates, middle, color="C1", label="forecast")
    positives = found.counts.positives.astype(np.float64)
    ax.plot(dates, positives, "o", color="black", markersize=3, label="reported", clip_on=False)
    ax.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    return finish(ax, "", "Positives a day")
