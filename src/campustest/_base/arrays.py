"""Array types, and functions that take one number or many."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from campustest._base import checks
from campustest._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]


def as_floats(name: str, values: Any, allowed: str, *, days: bool) -> Floats:
    """Accept an array of numbers and, if they are `days`, of timedeltas. Dates are refused."""
    try:
        array = np.asarray(values)
        if array.dtype == object and any(isinstance(x, checks.TIMES) for x in array.flat):
            each = [checks.days_in(x) if isinstance(x, checks.TIMES) else x for x in array.flat]
            if days:
                return np.array(each, dtype=np.float64).reshape(array.shape)
        elif array.dtype.kind == "m" and days:
            return np.asarray(checks.days_in(array))
        elif array.dtype.kind not in "mMc":
            return np.asarray(array, dtype=np.float64)
    except (OverflowError, TypeError, ValueError):
        pass
    raise checks.refuse(name, allowed, values)


def elementwise(function: Callable[[Floats], Floats], values: ArrayLike, name: str) -> Any:
    """Apply a function of a flat array: a number gives a float, an array keeps its shape."""
    array = as_floats(name, values, "a number or an array of numbers", days=name == "age")
    if np.isnan(array).any():
        raise InputError(name, "must be a number or an array of numbers; got nan")
    result = function(array.ravel()).reshape(array.shape)
    return result if array.ndim else float(result)


def of_age(
    function: Callable[[Floats], Floats], age: ArrayLike, *, before: float, after: float
) -> Any:
    """Apply a function of age of infection, which is `before` below 0 and `after` at infinity."""

    def extended(ages: Floats) -> Floats:
        values = np.where(ages < 0, before, after).astype(np.float64)
        inside = (ages >= 0) & np.isfinite(ages)
        if inside.any():
            values[inside] = function(ages[inside])
        return values

    return elementwise(extended, age, "age")
