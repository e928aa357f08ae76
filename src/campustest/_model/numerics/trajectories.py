"""Viral loads that run in straight lines between some ages. Cases are on the last axis."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats

# Functions of the load are integrated from a table with this step, in log10 copies/ml.
_LOAD_STEP = 0.002
_FLAT = 1e-6


class Excess(NamedTuple):
    """The parts of some trajectories that are above a threshold, by line and case."""

    starts: Floats
    lengths: Floats
    heights: Floats
    """Above the threshold, where each part starts."""
    slopes: Floats

    def area_by(self, ages: Floats) -> Floats:
        """Return the area between the load and the threshold, up to each age."""
        area = np.zeros(np.broadcast_shapes(ages.shape, self.starts.shape[1:]))
        for start, length, height, slope in zip(*self, strict=True):
            days = np.minimum(np.maximum(ages - start, 0), length)
            area += days * (height + slope / 2 * days)
        return area

    def days_by(self, ages: Floats) -> Floats:
        """Return the time spent above the threshold, up to each age."""
        parts = zip(self.starts, self.lengths, strict=True)
        return np.asarray(sum(np.clip(ages - start, 0, length) for start, length in parts))

    def area(self) -> Floats:
        """Return each case's whole area."""
        return self.area_by(np.array(np.inf))

    def span(self) -> tuple[Floats, Floats]:
        """Return the first and last ages above the threshold. Both are 0 if there are none."""
        above = self.lengths > 0
        last = np.where(above, self.starts + self.lengths, 0).max(axis=0)
        return np.where(above, self.starts, last).min(axis=0), last


class Trajectories(NamedTuple):
    """Loads at increasing ages, by point and case. Nothing is present outside those ages."""

    ages: Floats
    loads: Floats

    def of(self, cases: slice | np.ndarray[tuple[int, ...], np.dtype[np.int64]]) -> "Trajectories":
        """Return some of the cases."""
        return Trajectories(self.ages[:, cases], self.loads[:, cases])

    def peak_ages(self) -> Floats:
        """Return the age of each case's highest load."""
        return np.take_along_axis(self.ages, self.loads.argmax(axis=0)[None], 0).ravel()

    def at(self, ages: Floats) -> Floats:
        """Return the load at each age, which is minus infinity where there is none."""
        loads = np.full(np.broadcast_shapes(ages.shape, self.ages.shape[1:]), -np.inf)
        for start, length, first, slope in zip(*self._lines(), strict=True):
            days = ages - start
            np.copyto(loads, first + slope * days, where=(days >= 0) & (days < length))
        return loads

    def above(self, threshold: float) -> Excess:
        """Return the parts at or above a load."""
        starts, lengths, firsts, slopes = self._lines()
        heights = firsts - threshold
        crossing = np.clip(-heights / np.where(slopes == 0, 1e-100, slopes), 0, lengths)
        since = np.where(slopes >= 0, crossing, 0)
        until = np.where(slopes >= 0, lengths, crossing)
        return Excess(starts + since, until - since, np.maximum(heights, 0), slopes)

    def integral(self, function: Callable[[Floats], Floats], ages: Floats) -> Floats:
        """Return the integral of a function of the load over time, up to each age."""
        low, high = np.floor(self.loads.min()), np.ceil(self.loads.max()) + 1
        edges = np.linspace(low, high, round((high - low) / _LOAD_STEP) + 1)
        sums = np.r_[0, np.cumsum(function(edges[:-1] + _LOAD_STEP / 2))] * _LOAD_STEP
        total = np.zeros(np.broadcast_shapes(ages.shape, self.ages.shape[1:]))
        for start, length, first, slope in zip(*self._lines(), strict=True):
            days, flat = np.minimum(np.maximum(ages - start, 0), length), np.abs(slope) < _FLAT
            passed = np.interp(first + slope * days, edges, sums) - np.interp(first, edges, sums)
            total += np.where(flat, days * function(first), passed / np.where(flat, 1, slope))
        return total

    def _lines(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Return each line's first age, length, first load and slope."""
        lengths = np.diff(self.ages, axis=0)
        slopes = np.diff(self.loads, axis=0) / np.where(lengths > 0, lengths, np.inf)
        return self.ages[:-1], lengths, self.loads[:-1], slopes
