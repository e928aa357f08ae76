"""What a community does about infection: screening and isolation."""

from typing import Any, ClassVar

from attrs import field, frozen

from campustest._model import checks
from campustest._model.component import Component, checked
from campustest._model.schedule import TestingSchedule
from campustest._model.sensitivity import SensitivityFunction

_schedule = checks.instance(TestingSchedule, "ct.TestingSchedule.regular(interval=7)")
_curve = checks.instance(SensitivityFunction, "0.8 or ct.SensitivityFunction.kucirka()")


def _sensitivity(name: str, value: Any) -> SensitivityFunction:
    if isinstance(value, SensitivityFunction) or not hasattr(value, "__float__"):
        curve: SensitivityFunction = _curve(name, value)
        return curve
    return SensitivityFunction.constant(checks.probability(name, value))


@frozen(kw_only=True)
class Screening(Component):
    """Repeat testing of everyone who is not in isolation.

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

    schedule: TestingSchedule = field(validator=checked(_schedule))
    """When people are tested."""

    sensitivity: SensitivityFunction = field(
        default=SensitivityFunction.perfect(), validator=checked(_sensitivity)
    )
    """The chance that an infected person tests positive. A number stands for a constant."""

    specificity: float = field(default=1.0, validator=checked(checks.probability))
    """The chance that someone who has not been infected tests negative."""

    lag: float = field(default=0.0, validator=checked(checks.non_negative))
    r"""Days from giving a sample to entering isolation (:math:`\ell`)."""


@frozen(kw_only=True)
class Isolation(Component):
    """What happens after a positive result.

    A true positive never transmits again, however short the stay. A false positive cannot be
    infected during the stay, and returns to the community and to testing after it.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Isolation(days=10).days
    10.0
    """

    _path: ClassVar[str] = "isolation"

    days: float = field(default=14.0, validator=checked(checks.positive))
    r"""The length of a stay (:math:`\Delta`)."""
