"""Calling users' own functions of time, and finding where they jump."""

import functools
import math
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from campustest._base.arrays import Floats
from campustest._errors import InputError

F = TypeVar("F", bound=Callable[..., Any])

_SCANS_PER_DAY = 32
_SMALLEST_JUMP = 1e-4


def evaluate(
    function: Callable[[Any], Any], days: Floats, name: str, maximum: float = math.inf
) -> Floats:
    """Call a function written for arrays or for single numbers, and check what it returns."""
    # Curves such as exp(-log(a)**2) pass through infinities on the way to a sound value.
    with np.errstate(all="ignore"):
        # Older NumPy lets a function of one number take an array of one, with a warning.
        given = np.repeat(days, 2 if days.size == 1 else 1)
        try:
            values = np.asarray(function(given), dtype=np.float64)
        except (TypeError, ValueError):
            values = None
        if values is None or values.shape != given.shape:
            values = np.array([_call_once(function, day, name) for day in days.tolist()])
    values = values[: days.size]
    sound = np.isfinite(values) & (values >= 0) & (values <= maximum)
    if not sound.all():
        first = np.argmin(sound)
        allowed = "finite numbers, 0 or more" if maximum == math.inf else f"0 to {maximum:g}"
        raise InputError(name, f"must return {allowed}; got {values[first]:g} at {days[first]:g}")
    return values


def _call_once(function: Callable[[Any], Any], day: float, name: str) -> float:
    try:
        return float(function(day))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise InputError(name, f"must return a number; at {day:g} it gave {error!r}") from error


def find_jumps(curve: Callable[[Floats], Floats], end: float) -> tuple[float, ...]:
    """Locate the jumps of a curve between 0 and `end`, so that integrals can stop at them."""
    # The scan starts just above 0, where many fitted curves are undefined.
    grid = np.linspace(1e-9, end, math.ceil(end * _SCANS_PER_DAY) + 2)
    values = curve(grid)
    smallest = _SMALLEST_JUMP * values.max()
    left, right, low, high = grid[:-1], grid[1:], values[:-1], values[1:]
    # Halving a cell halves a smooth change but not a jump, so only jumps survive.
    for _ in range(40):
        keep = np.abs(high - low) > smallest
        if not keep.any():
            return ()
        left, right, low, high = left[keep], right[keep], low[keep], high[keep]
        middle = (left + right) / 2
        value = curve(middle)
        in_left = np.abs(value - low) >= np.abs(high - value)
        left, low = np.where(in_left, left, middle), np.where(in_left, low, value)
        right, high = np.where(in_left, middle, right), np.where(in_left, value, high)
    return tuple(np.unique(right.round(11)).tolist())


def by_value(function: F) -> F:
    """Keep the results of a function of a curve, unless that calls a user's code."""
    kept = functools.lru_cache(maxsize=64)(function)

    @functools.wraps(function)
    def call(curve: Any, *arguments: Hashable) -> Any:
        return (kept if curve._is_fixed else function)(curve, *arguments)

    return cast(F, call)
