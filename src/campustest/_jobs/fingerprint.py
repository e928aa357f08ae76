"""Telling whether two jobs, described in different processes, are the same.

The library's own parts count by their values. Anything else counts by all that it holds or refers
to, and a user's curve also by what it returns, which shows a change in a file that it reads.
"""

import datetime
import hashlib
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from campustest._base.component import Component
from campustest._errors import InputError
from campustest._jobs import contents
from campustest._model.community.imports import ImportProcess
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.scenario import Scenario

_AGES = np.arange(1, 8 * 60) / 8
_PROBES_A_DAY = 4


def fingerprint(job: object) -> str:
    """Return a digest of a job's inputs, or refuse a job that has none."""
    description = _Description()
    described = description.of(job)
    # Curves are called last, as that may alter what they hold.
    if outputs := [_output(curve, description.days) for curve in description.curves]:
        described = described, outputs
    return hashlib.sha256(repr(described).encode()).hexdigest()


class _Description:
    """Turns a job into plain data, noting the user's own curves and the longest term."""

    def __init__(self) -> None:
        self.curves: list[Component] = []
        self.days = 1

    def of(self, value: Any) -> object:
        if value is None or isinstance(value, str | bytes | range):
            return value
        if isinstance(value, datetime.date):
            return value.isoformat()
        if isinstance(value, numbers.Real):
            return float(value) if abs(float(value)) < 2**53 else value
        if type(value) is np.ndarray and value.dtype.kind in "biuf":
            return value.shape, hashlib.sha256(value.astype(np.float64).tobytes()).hexdigest()
        own = type(value).__module__.partition(".")[0] in ("builtins", "campustest")
        if own and isinstance(value, Mapping):
            return [(self.of(key), self.of(item)) for key, item in value.items()]
        if own and isinstance(value, list | tuple):
            return [self.of(item) for item in value]
        if isinstance(value, Scenario):
            self.days = max(self.days, value.days)
        if isinstance(value, Component) and (not own or hasattr(value, "function")):
            self.curves.append(value)
        if own and isinstance(value, Component):
            # Leaving defaults out lets a later release, with more fields, know the same job.
            return type(value).__name__, self.of((value._given(), getattr(value, "original", None)))
        try:
            return contents.digest(value)
        except Exception as error:
            # Pickling calls the object's own methods, which may raise anything.
            name = getattr(value, "__name__", type(value).__name__)
            problem = f"could not prove that a later job is this one, as {name} uses something"
            advice = "have it use only plain data, or run without a checkpoint"
            raise InputError(
                "checkpoint", f"{problem} that cannot be recorded ({error}); {advice}"
            ) from None


def _output(curve: Component, days: int) -> object:
    """Return a digest of what a user's curve gives."""
    values: Any = ()
    try:
        if isinstance(curve, ImportProcess):
            values = curve._rates((np.arange(days * _PROBES_A_DAY) + 0.5) / _PROBES_A_DAY)
        elif isinstance(curve, SensitivityFunction):
            values = curve._levels(_AGES)
        elif isinstance(curve, GenerationTime):
            values = curve._shares(_AGES)
        elif isinstance(curve, TestingSchedule):
            values = curve._rounds().pattern
    except (InputError, LookupError) as error:
        # It need not be defined beyond the days that the job will ask it about.
        return type(error).__name__
    # Single precision hides the last digits, in which processors differ.
    return hashlib.sha256(np.asarray(values, dtype=np.float32).tobytes()).hexdigest()
