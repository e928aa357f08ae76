"""The values that a sweep or a search tries."""

import datetime
import itertools
import math
import numbers
from collections.abc import Iterator, Mapping, Sequence, Set, Sized
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from campustest._base import checks
from campustest._base.component import Component
from campustest._base.dates import as_date
from campustest._base.labels import is_frame
from campustest._errors import InputError
from campustest._model.scenario import Scenario

Values: TypeAlias = Mapping[str, Any]
Label: TypeAlias = float | str


class Axis(NamedTuple):
    """One thing that varies."""

    name: str
    labels: tuple[Label, ...]
    """Each value itself if they are all numbers, and otherwise text."""
    changes: tuple[Mapping[str, Any], ...]


def count(name: str, given: Values) -> int:
    """Return the number of combinations, without looking at any."""
    if not (isinstance(given, Mapping) and given and all(isinstance(key, str) for key in given)):
        raise checks.refuse(name, 'lists by dotted path, like {"disease.r0": [1, 2]}', given)
    for path, values in given.items():
        listed = isinstance(values, Sized) and np.iterable(values)
        if (
            not (listed and len(values))
            or isinstance(values, str | bytes | Set)
            or is_frame(values)
        ):
            raise checks.refuse(path, "given a list of one or more values to try", values)
    return math.prod(len(values) for values in given.values())


def axes_of(scenario: Scenario, given: Values) -> list[Axis]:
    """Read axes that `count` has accepted."""
    axes = [_axis(scenario, name, values) for name, values in given.items()]
    owners: dict[str, str] = {}
    for axis in axes:
        for path in dict.fromkeys(path for changes in axis.changes for path in changes):
            if owners.setdefault(path, axis.name) != axis.name:
                raise InputError(path, f"is set by both {owners[path]!r} and {axis.name!r}")
    for axis, other in itertools.permutations(axes, 2):
        require_distinct(axis.changes, other.changes[0])
    return axes


def require_distinct(options: Sequence[Mapping[str, Any]], inner: Mapping[str, Any]) -> None:
    """Refuse changes inside some components that would leave no difference between them."""
    for path, value in inner.items():
        for outer in {key for option in options for key in option if path.startswith(f"{key}.")}:
            parts = [x[outer] for x in options if isinstance(x.get(outer), Component)]
            try:
                after = {part.replace({path[len(outer) + 1 :]: value}) for part in parts}
                merged = len(after) < len(set(parts))
            except (InputError, TypeError):
                continue
            if merged:
                raise InputError(path, f"would overwrite what tells the values of {outer} apart")


def combinations(axes: Sequence[Axis]) -> Iterator[dict[str, Any]]:
    """Yield the changes for every point, with the last axis varying fastest."""
    for chosen in itertools.product(*(axis.changes for axis in axes)):
        yield {path: value for changes in chosen for path, value in changes.items()}


def _plain(value: Any) -> Any:
    """Return NumPy's scalars as Python's, except times, which would lose their unit."""
    is_scalar = isinstance(value, np.generic) and not isinstance(value, checks.TIMES)
    return value.item() if is_scalar else value


def _as_text(label: Any) -> str:
    if isinstance(label, datetime.date | np.datetime64):
        return as_date("label", label).isoformat()
    return label if isinstance(label, str) else repr(label)


def _axis(scenario: Scenario, name: str, given: Any) -> Axis:
    labels: list[Any]
    if isinstance(given, Mapping):
        labels, values = list(map(_plain, given)), list(given.values())
    else:
        labels = values = list(map(_plain, given))
    if not all(
        isinstance(x, numbers.Real) and not isinstance(x, (bool, *checks.TIMES)) for x in labels
    ):
        labels = [_as_text(x) for x in labels]
    is_path = name.partition(".")[0] in scenario._parts()
    if not is_path and all(isinstance(value, Mapping) for value in values):
        return Axis(name, tuple(labels), tuple(map(dict, values)))
    return Axis(name, tuple(labels), tuple({name: value} for value in values))
