"""The weekly pattern of daily cases, as when a weekend's are left for Monday."""

import numpy as np

from campustest._base.arrays import Floats

DOUBT = 6.0
"""The weight of the belief that a weekday is like any other, in positives."""
MOST_WEIGHT = 5.0
"""That of one report, however large."""

_MOST_RATIO = 4.0
_KEPT_FOR_A_WEEK = 0.93


class WeeklyPattern:
    """Each weekday's reports over what was expected of them, from the days so far."""

    def __init__(self) -> None:
        self._weights, self._weighted_ratios, self._expected = np.zeros((3, 7))

    def learn(self, day: int, reported: float, expected: float) -> None:
        """Take in a report for one day, and its mean before any pattern."""
        weight = expected / (1 + expected / MOST_WEIGHT)
        ratio = min(reported / max(expected, 1e-9), _MOST_RATIO)
        for sums, value in (
            (self._weights, weight),
            (self._weighted_ratios, weight * ratio),
            (self._expected, expected),
        ):
            sums[day % 7] = _KEPT_FOR_A_WEEK * sums[day % 7] + value

    def factor(self, day: int) -> float:
        """Return the multiple of a day's mean. A whole week's mean is left as it is."""
        factors: Floats = (self._weighted_ratios + DOUBT) / (self._weights + DOUBT)
        return float(factors[day % 7] / np.average(factors, weights=self._expected + 1e-9))
