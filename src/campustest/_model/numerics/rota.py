"""Testing on a grid of ticks, for engines that count or follow whole people.

On a rota, people stand in a circle, and a pointer goes round it once for each test due per person.
Engines that count people cut the circle into equal *slots*.
"""

import math
from typing import NamedTuple

import numpy as np

from campustest._model.base.arrays import Floats


class Turn(NamedTuple):
    """What happens to someone whose turn it is."""

    repeats: float = 1.0
    """The mean number of tests due."""
    poisson: bool = False
    """Whether that number is Poisson, rather than as near the mean as can be."""

    def chance(self, sensitivity: Floats) -> Floats:
        """Return the chance of at least one positive."""
        if self.poisson:
            return -np.expm1(-self.repeats * sensitivity)
        whole, part = divmod(self.repeats, 1)
        return 1 - (1 - sensitivity) ** whole * (1 - part * sensitivity)


def turn_of(tests: float, random: bool, daily: bool) -> Turn | None:
    """Return everyone's turn at a tick with so many tests due each, or None if it is a rota's."""
    return Turn(tests, random and not daily) if random or tests > 1 + 1e-9 else None


def slot_count(tests: Floats, ticks: int) -> int:
    """Return the slots that suit a rota, given each day's tests due per person and tick.

    A slow spell needs more, or its cases would be found in bunches.
    """
    tests = tests[tests > 0]
    if not tests.size:
        return 1
    week = min(tests.size, 7)
    slowest = np.convolve(tests, np.ones(week), mode="valid").min() / week
    length = round(1 / float(max(slowest, tests.mean() / 8)), 9)
    if length >= ticks:
        return ticks
    if length.is_integer() and tests.min() == tests.max():
        return int(length)
    # Several slots a tick keep the numbers tested nearly even, and each interval exact.
    return math.ceil(length * max(1, min(8, 32 / length)))
