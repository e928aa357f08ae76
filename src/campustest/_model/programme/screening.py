"""Repeat testing."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._base.named import one_or_each
from campustest._errors import UnsupportedError
from campustest._model.disease.duration import Duration, duration
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.schedule import TestingSchedule, schedule_check
from campustest._model.programme.selection import Custom, Neighbours, Ranked, Selection
from campustest._model.programme.sensitivity import (
    AboveFloor,
    ByLoad,
    Number,
    Sensitivity,
    SensitivityFunction,
    as_sensitivity,
)


def _sensitivity(value: Sensitivity) -> SensitivityFunction:
    return as_sensitivity(SensitivityFunction._path, value)


def _specificity(value: float | Mapping[str, float]) -> Any:
    """Widen what may be given. Engines read each disease's own scenario, where it is a number."""
    return value


@frozen(kw_only=True)
class Screening(Component):
    """Repeat testing of people who are not in isolation.

    Parameters
    ----------
    schedule : TestingSchedule
        When people are tested.
    sensitivity : SensitivityFunction, float or dict, optional
        The chance that an infected person tests positive; by default 1.

        A number applies only while a case can be detected: as each stage's `detectability` says,
        while a viral load is above its floor, or for a `Disease` over the ages that hold the middle
        98% of transmission.

        With `Scenario.diseases`, every test takes a dictionary by disease, for one sample and one
        price. A disease that is left out is not detected.
    specificity : float or dict, default=1
        The chance that someone who is not infected tests negative. A dictionary has the chance of a
        negative for each disease, which is 1 for any that is left out.
    lag : float, default=0
        Days from giving a sample to entering isolation.
    adherence : float, default=1
        The chance that a test which is due is taken, independently each time.
    refusers : float, default=0
        The share of people who are never screened. Symptoms, traces and exit tests still apply.
    confirmation_days : float or Duration, optional
        If given, every positive takes a perfect second test, which frees false positives after this
        many days in isolation.
    test_immune : bool, default=True
        Whether the immune and the recovered are tested. False needs a `StagedDisease`.
    pooling : Pooling, optional
        How samples are pooled. Sensitivity and specificity are then those of one assay.
    selection : Selection, optional
        Whom to sample, for `Agents`. By default everyone follows the schedule.
    exempt_days : float, default=30
        The days after being found for which a case is excused from screening, or until their
        immunity ends if that is sooner. Afterwards they test as the recovered do.

        Someone who is still infectious by then can be found again, which only `Agents` models.
    recovered_false_positives : bool, default=True
        Whether people whose infection is over give false positives like anyone else. Several papers
        assume that they give none.

    Examples
    --------
    >>> import campustest as ct
    >>> screening = ct.Screening(
    ...     schedule=ct.TestingSchedule.regular(interval=3),
    ...     sensitivity=ct.SensitivityFunction.kucirka(),
    ...     specificity=0.998,
    ...     lag=1,
    ... )
    """

    _path: ClassVar[str] = "screening"

    schedule: TestingSchedule = field(validator=checked(schedule_check))
    sensitivity: SensitivityFunction = field(default=Number(level=1), converter=_sensitivity)
    specificity: float = field(
        default=1.0, converter=_specificity, validator=checked(one_or_each(checks.probability))
    )
    lag: float = field(default=0.0, validator=checked(checks.non_negative))
    adherence: float = field(default=1.0, validator=checked(checks.probability))
    refusers: float = field(default=0.0, validator=checked(checks.probability))
    confirmation_days: float | Duration | None = field(
        default=None, validator=checked(checks.optional(duration))
    )
    test_immune: bool = field(default=True, validator=checked(checks.flag))
    pooling: Pooling | None = field(
        default=None,
        validator=checked(checks.optional(checks.instance(Pooling, "ct.Pooling.dorfman(size=5)"))),
    )
    selection: Selection | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance((Ranked, Neighbours, Custom), "ct.Selection.ranked()"))
        ),
    )
    exempt_days: float = field(default=30.0, validator=checked(checks.non_negative))
    recovered_false_positives: bool = field(default=True, validator=checked(checks.flag))

    def __attrs_post_init__(self) -> None:
        if self.selection and not self.schedule._rounds().random:
            allowed = "TestingSchedule.random when a selection decides whom to sample"
            raise checks.refuse(self._name("schedule"), allowed, self.schedule)
        tests = self.sensitivity
        each = tests.values() if self.pooling and isinstance(tests, Mapping) else [tests]
        if self.pooling and ByLoad in map(type, each):
            for name, neutral in (("dilution", 0), ("errors", "independent")):
                if (value := getattr(self.pooling, name)) != neutral:
                    allowed = f"{neutral!r} for a test by load, which reads each pool's own load"
                    raise checks.refuse(self._name(f"pooling.{name}"), allowed, value)

    @property
    def _false_when_recovered(self) -> bool:
        return self.specificity < 1 and self.test_immune and self.recovered_false_positives

    @property
    def _pools_read_loads(self) -> bool:
        """Whether a pool would be positive according to the mean of its samples' loads."""
        return type(self.sensitivity) is ByLoad

    @property
    def _overall(self) -> SensitivityFunction:
        """The chance that an infected person's due test is taken and ends as a positive."""
        if self.pooling is None and self.adherence == 1:
            return self.sensitivity
        return self.sensitivity._through(self._found)

    def _found(self, levels: Floats) -> Floats:
        return self.adherence * (self.pooling._alone(levels) if self.pooling else levels)

    def _of_pooled_load(self, loads: Floats, size: int) -> Floats:
        """Return the chance that a test by load is positive, on a pool with this one case."""
        assert isinstance(self.sensitivity, ByLoad)
        diluted = self.sensitivity._of_load(loads - math.log10(size))
        return np.maximum(diluted, 1 - self.specificity) if size > 1 else diluted

    def _overall_by_load(self, loads: Floats) -> Floats:
        """Return what `_overall` does, for a test by load."""
        if isinstance(self.sensitivity, AboveFloor):
            return self._found(self.sensitivity._of_load(loads))
        chance = np.full(loads.shape, self.adherence)
        for size in self.pooling._chain if self.pooling else (1,):
            chance *= self._of_pooled_load(loads, size)
        return chance


screening_check = checks.optional(checks.instance(Screening, "ct.Screening(schedule=...) or None"))


def constant_sensitivity(screening: Screening) -> float:
    """Return the sensitivity that a stage's detectability multiplies."""
    if (level := screening.sensitivity._constant()) is None:
        raise UnsupportedError(
            "screening.sensitivity",
            "must be a constant for a StagedDisease, whose stages each have a detectability; "
            f"got {screening.sensitivity!r}",
        )
    return level


def overall_by_stage(screening: Screening, detectability: Floats) -> Floats:
    """Return the chance that a due test in each stage is taken and ends as a positive."""
    return screening._found(constant_sensitivity(screening) * detectability)
