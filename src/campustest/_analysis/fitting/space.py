"""The numbers to estimate, and their ranges."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.search.control import number_at
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._model.scenario import Scenario, plan_of

_MOST = 8
# What the counts or the calendar settle.
_FIXED = (
    "days",
    "frequency",
    "screening.lag",
    "screening.schedule",
    "population.size",
    "costs",
    "severity",
)


class Space:
    """A box, in the square roots of the values.

    Counts vary about equally at any level on this scale, and unlike a logarithm it reaches 0.
    """

    def __init__(self, scenario: Scenario, estimate: Sequence[str] | Mapping[str, Any]) -> None:
        if not isinstance(estimate, Mapping):
            listed = [estimate] if isinstance(estimate, str) else estimate
            estimate = dict.fromkeys(
                checks.sequence(checks.instance(str, '"disease.r0"'))("estimate", listed)
            )
        if not 1 <= len(estimate) <= _MOST:
            raise checks.refuse("estimate", f"from 1 to {_MOST} dotted paths", list(estimate))
        self.paths = [checks.instance(str, '"disease.r0"')("estimate", path) for path in estimate]
        own = [_own_value(scenario, path) for path in self.paths]
        ranges = [_range(scenario, k, x, estimate[k]) for k, x in zip(self.paths, own, strict=True)]
        self.low, self.high = np.sqrt(np.transpose(ranges))
        self.start: Floats = np.clip(np.sqrt(own), self.low, self.high)
        self._ranges = np.transpose(ranges)
        for corner in (self.low, self.high):
            scenario.replace(self.values(corner))

    def values(self, point: Floats) -> dict[str, float]:
        """Return a point as changes."""
        return dict(zip(self.paths, np.clip(point**2, *self._ranges).tolist(), strict=True))

    def narrowed(self, low: Floats, high: Floats) -> "Space":
        """Return a box within this one."""
        inner = copy.copy(self)
        least = 1e-6 * (self.high - self.low)
        inner.low, inner.high = (
            np.maximum(low - least, self.low),
            np.minimum(high + least, self.high),
        )
        return inner

    def at_an_end(self, point: Floats) -> NDArray[np.bool_]:
        """Say which of a point's values are at an end of their range."""
        room = np.minimum(point - self.low, self.high - point)
        return np.asarray(room < 0.002 * (self.high - self.low))

    def draws(self, points: Floats) -> dict[str, Floats]:
        """Return many points as a sample of each path."""
        return dict(zip(self.paths, np.clip(points**2, *self._ranges).T.copy(), strict=True))


def _own_value(scenario: Scenario, path: str) -> float:
    value = number_at(scenario, path)
    if isinstance(value, int) or any(f".{fixed}." in f".{path}." for fixed in _FIXED):
        problem = "cannot be estimated: it is a whole number, or the counts settle or ignore it"
        raise InputError(path, problem)
    return value


def _range(scenario: Scenario, path: str, own: float, given: Any) -> tuple[float, ...]:
    if given is not None:
        ends = checks.increasing(checks.non_negative, at_least=2)(f"estimate.{path}", given)
        if len(ends) != 2:
            raise checks.refuse(f"estimate.{path}", "a range, (low, high), or None", given)
        return ends
    steps, high = path.split("."), 10 * own or 1.0
    if "r0" in steps or "transmission" in steps:
        high = max(2 * own, 15.0)
    elif "per_day" in steps or "infections" in steps or steps[-2:] == ["initial", "infected"]:
        high = max(2 * own, plan_of(scenario).size * (0.1 if steps[-1] == "infected" else 0.02))
    elif steps[-1] == "rate":
        high = max(2 * own, 0.02)

    def allowed(value: float) -> bool:
        try:
            scenario.replace({path: value})
        except InputError:
            return False
        return True

    low = next((x for x in (0.0, own / 10, own / 2) if allowed(x)), own)
    high = next((x for x in (high, 1.0, 2 * own) if x > low and x >= own and allowed(x)), own)
    if not low < high:
        raise InputError(path, "needs a range; give estimate={path: (low, high)}")
    return low, high
