"""Array types, and functions that take one number or many."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from campustest._errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def elementwise(function: Callable[[Floats], Floats], values: ArrayLike, name: str) -> Any:
    """Apply a function of a flat array: a number gives a float, an array keeps its shape."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(name, f"must be a number or an array of numbers; got {values!r}") from None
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
