"""Checks on single values.

A check takes a field's name and what the user gave. It returns the value as plain, hashable
Python data, or raises `InputError`.
"""

import contextlib
import datetime
import math
import numbers
import reprlib
from collections.abc import Callable, Mapping, Sequence, Set
from itertools import pairwise
from typing import Any, TypeAlias, TypeVar

import numpy as np

from campustest import _text
from campustest._base import labels
from campustest._errors import InputError

T = TypeVar("T")
Check: TypeAlias = Callable[[str, Any], T]

# Far beyond any real input, and small enough that products of inputs cannot overflow.
LARGEST = 1e12

TIMES = (datetime.timedelta, np.timedelta64, np.datetime64)
"""What NumPy would turn into a bare number of its own unit."""


def refuse(name: str, allowed: str, value: object, hint: str = "") -> InputError:
    """Make the standard error: the field, what is allowed, and what was given."""
    shown = (
        value.item() if isinstance(value, np.generic) and not isinstance(value, TIMES) else value
    )
    text = str(shown) if isinstance(shown, datetime.date) else reprlib.repr(shown)
    return InputError(name, f"must be {allowed}; got {text}{hint}")


def days_in(duration: Any) -> Any:
    """Return timedeltas in days. It is a `TypeError` if their unit is months, years or none."""
    if isinstance(duration, datetime.timedelta):
        return duration / datetime.timedelta(days=1)
    if np.datetime_data(duration.dtype)[0] == "generic":
        raise TypeError("a timedelta with no unit")
    return duration / np.timedelta64(1, "D")


def _real(name: str, value: Any, allowed: str) -> float:
    if type(value) not in (float, int):
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value[()]
        if isinstance(value, TIMES):
            hint = ""
            with contextlib.suppress(TypeError):
                hint = f" (times are numbers of days: write {days_in(value):g})"
            raise refuse(name, allowed, value, hint)
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise refuse(name, allowed, value)
    if -LARGEST <= value <= LARGEST:
        return float(value)
    if -math.inf < value < math.inf:
        allowed += f", and no larger than {LARGEST:g}"
    raise refuse(name, allowed, value)


def finite(name: str, value: Any) -> float:
    """Accept any finite number."""
    return _real(name, value, "a finite number")


def non_negative(name: str, value: Any) -> float:
    """Accept a finite number that is 0 or more."""
    allowed = "a finite number, 0 or more"
    if (real := _real(name, value, allowed)) < 0:
        raise refuse(name, allowed, value)
    return real


def total(name: str, value: Any) -> float:
    """Accept a computed total, which may be negative, or larger than any input."""
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return finite(name, value)


def positive(name: str, value: Any) -> float:
    """Accept a finite number above 0."""
    allowed = "a finite number above 0"
    if (real := _real(name, value, allowed)) <= 0:
        raise refuse(name, allowed, value)
    if real < 1 / LARGEST:
        raise refuse(name, f"{allowed}, and no smaller than {1 / LARGEST:g}", value)
    return real


def probability(name: str, value: Any) -> float:
    """Accept a number from 0 to 1."""
    allowed = "a number from 0 to 1"
    if not 0 <= (real := _real(name, value, allowed)) <= 1:
        hint = f" (for {real:g}% write {real / 100:g})" if 2 <= real <= 100 else ""
        raise refuse(name, allowed, value, hint)
    return real


def between(minimum: float, maximum: float) -> Check[float]:
    """Make a check that accepts numbers in a range, ends included."""
    allowed = f"a number from {minimum:g} to {maximum:g}"

    def check(name: str, value: Any) -> float:
        if not minimum <= (real := _real(name, value, allowed)) <= maximum:
            raise refuse(name, allowed, value)
        return real

    return check


def whole(minimum: int, maximum: float = LARGEST) -> Check[int]:
    """Make a check that accepts whole numbers in a range, 1e4 as well as 10000."""
    allowed = f"a whole number from {minimum:,} to {maximum:,.0f}"

    def check(name: str, value: Any) -> int:
        real = _real(name, value, allowed)
        if not (real.is_integer() and minimum <= real <= maximum):
            raise refuse(name, allowed, value)
        return int(real)

    return check


def seed(name: str, value: Any) -> int:
    """Accept a whole number of any size, 0 or more."""
    if isinstance(value, int | np.integer) and not isinstance(value, (bool, *TIMES)) and value >= 0:
        return int(value)
    raise refuse(name, "an integer, 0 or more", value)


def flag(name: str, value: Any) -> bool:
    """Accept true or false, also written 1 or 0."""
    if isinstance(value, TIMES) or not (
        isinstance(value, numbers.Real | np.bool_) and value in (0, 1)
    ):
        raise refuse(name, "True or False", value)
    return bool(value)


def is_missing(value: Any) -> bool:
    """Say whether a value is None, nan or pandas' NA."""
    # nan is unequal to itself, and NA will not say.
    same = value == value
    return value is None or not (isinstance(same, bool | np.bool_) and same)


def optional(check: Check[T]) -> Check[T | None]:
    """Make a check that also accepts None."""
    return lambda name, value: None if value is None else check(name, value)


def one_of(*words: str) -> Check[str]:
    """Make a check that accepts the given words."""

    def check(name: str, value: Any) -> str:
        if not (isinstance(value, str) and value in words):
            raise InputError(name, f"cannot be {value!r}; {_text.choices(str(value), words)}")
        return str(value)

    return check


def instance(kind: type | tuple[type, ...], example: str) -> Check[Any]:
    """Make a check that accepts one kind of object, and shows how to build one."""

    def check(name: str, value: Any) -> Any:
        if isinstance(value, kind):
            return value
        # A table, cut down to one short line, says less than its type does.
        if hasattr(value, "_repr_html_"):
            raise InputError(
                name, f"must be something like {example}; got a {type(value).__name__}"
            )
        raise refuse(name, f"something like {example}", value)

    return check


def function(name: str, value: Any) -> Any:
    """Accept anything that can be called."""
    if not callable(value):
        raise refuse(name, "a function of one argument", value)
    return value


def sequence(check: Check[T], *, at_least: int = 1) -> Check[tuple[T, ...]]:
    """Make a check that accepts a list, array or other ordered collection, entry by entry."""
    allowed = f"a list of {at_least} or more values"

    def each(name: str, values: Any) -> tuple[T, ...]:
        if isinstance(values, str | bytes | Mapping | Set) or not np.iterable(values):
            raise refuse(name, allowed, values)
        if labels.is_frame(values):
            # Going through a frame would give the names of its columns.
            raise InputError(name, f"must be {allowed}; got a data frame, so choose its column")
        items = tuple(check(f"{name}.{index}", value) for index, value in enumerate(values))
        if len(items) < at_least:
            raise refuse(name, allowed, values)
        return items

    return each


def one_or_many(check: Check[T]) -> Check[T | tuple[T, ...]]:
    """Make a check that accepts one value or a list of them."""
    each = sequence(check)
    return lambda name, value: (
        each if np.iterable(value) and not isinstance(value, str) else check
    )(name, value)


def names(example: str) -> Check[tuple[str, ...] | None]:
    """Make a check that accepts one name, several, or None."""
    each = optional(sequence(instance(str, example)))
    return lambda name, value: each(name, [value] if isinstance(value, str) else value)


def increasing(check: Check[float], *, at_least: int = 1) -> Check[tuple[float, ...]]:
    """Make a check that accepts numbers in strictly increasing order."""
    each = sequence(check, at_least=at_least)

    def ordered(name: str, values: Any) -> tuple[float, ...]:
        items = each(name, values)
        for index, (before, after) in enumerate(pairwise(items), start=1):
            if after <= before:
                shown = f"{before:g}" if isinstance(before, float) else before
                raise refuse(f"{name}.{index}", f"above the entry before it, {shown}", after)
        return items

    return ordered


def require_sum_of_one(name: str, shares: Sequence[float]) -> None:
    """Refuse shares that do not sum to 1, beyond the rounding of single precision."""
    if abs(sum(shares) - 1) > 1e-6:
        raise InputError(name, f"must sum to 1; got {sum(shares):g}")
