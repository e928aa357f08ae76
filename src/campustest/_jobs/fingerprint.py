"""Telling whether two jobs, described in different processes, are the same."""

import dataclasses
import functools
import hashlib
import numbers
import types
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from campustest._model.base.component import Component
from campustest._model.community.network.network import ContactNetwork

_DEEPEST = 24


def fingerprint(job: object) -> str:
    """Return a digest of a job's inputs. A function counts by its code and the values it uses."""
    return hashlib.sha256(repr(_plain(job, ())).encode()).hexdigest()


def _plain(value: Any, above: tuple[int, ...]) -> object:
    if value is None or isinstance(value, str | bytes | range):
        return value
    if isinstance(value, numbers.Real):
        return float(value) if abs(float(value)) < 2**53 else value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        return value.shape, hashlib.sha256(value.astype(np.float64).tobytes()).hexdigest()
    if isinstance(value, types.ModuleType | type | np.ufunc | types.BuiltinFunctionType):
        return value.__name__
    if isinstance(value, ContactNetwork):
        return value._digest
    if id(value) in above or len(above) > _DEEPEST:
        return "..."
    inside = (*above, id(value))
    if isinstance(value, Mapping):
        return [(_plain(key, inside), _plain(item, inside)) for key, item in value.items()]
    if isinstance(value, Set):
        return sorted(repr(_plain(item, inside)) for item in value)
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item, inside) for item in value]
    return type(value).__name__, _plain(_contents(value), inside)


def _contents(value: Any) -> object:
    if isinstance(value, Component) and type(value).__module__.startswith("campustest."):
        # Leaving defaults out lets a later release, with more fields, know the same job.
        return value._given(), getattr(value, "original", None)
    if isinstance(value, types.FunctionType):
        used = {name: value.__globals__.get(name) for name in value.__code__.co_names}
        held = [cell.cell_contents for cell in value.__closure__ or ()]
        if (value.__module__ or "").partition(".")[0] in ("campustest", "numpy", "scipy"):
            return value.__qualname__
        return value.__code__, value.__defaults__, value.__kwdefaults__, used, held
    if isinstance(value, types.CodeType):
        return value.co_code, value.co_consts, value.co_names
    if isinstance(value, types.MethodType):
        return value.__self__, value.__func__
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    for quantile in ("ppf", "icdf"):
        if hasattr(value, quantile):
            return np.asarray(getattr(value, quantile)(np.linspace(0.001, 0.999, 41))).round(12)
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    slots = (name for kind in type(value).__mro__ for name in getattr(kind, "__slots__", ()))
    held = [getattr(value, name, None) for name in slots if not name.startswith("__")]
    return getattr(value, "__dict__", None), held
