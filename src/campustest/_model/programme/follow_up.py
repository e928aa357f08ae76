"""Tests that follow from something: from being in isolation, or from symptoms."""

from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.named import one_or_each
from campustest._model.programme.sensitivity import Sensitivity, SensitivityFunction, as_sensitivity

Specificity: TypeAlias = float | Mapping[str, float]

_MOST_TESTS = 30
_spacing = checks.between(0.25, 365)
own_lag = checks.optional(checks.between(0, 365))
own_specificity = checks.optional(one_or_each(checks.probability))


def own_test(name: str, value: Any) -> SensitivityFunction | None:
    """Accept a sensitivity, or None for that of another test."""
    return None if value is None else as_sensitivity(name, value)


@frozen(kw_only=True)
class ExitTest(Component):
    """Tests that end a stay in isolation at the first negative.

    `Isolation.days` caps the stay, and a test whose result would not come before then is not taken.
    False positives leave by these tests too, and so do people with a `BackgroundIllness`. Traced
    contacts who are not infected serve their whole quarantine.

    Parameters
    ----------
    after : float
        Days from the start of the stay to the first test.
    interval : float, default=1
        Days between tests. Nobody takes one while they await a result.
    sensitivity : SensitivityFunction, float or dict, optional
        The chance of a positive for someone who is infected. By default that of the screening test,
        unpooled; or else of the test on symptoms.
    specificity : float or dict, optional
        The chance of a negative for someone with nothing to find. By default that of the screening
        test; or else of the test that gives the `sensitivity`.
    lag : float, optional
        Days from a negative test to leaving. By default that of the test that gives the
        `sensitivity`, or 0 if that is given here.

    Examples
    --------
    >>> import campustest as ct
    >>> isolation = ct.Isolation(days=10, exit=ct.ExitTest(after=3, interval=1))
    """

    _path: ClassVar[str] = "isolation.exit"

    after: float = field(validator=checked(_spacing))
    interval: float = field(default=1.0, validator=checked(_spacing))
    sensitivity: Sensitivity | None = field(default=None, validator=checked(own_test))
    specificity: Specificity | None = field(default=None, validator=checked(own_specificity))
    lag: float | None = field(default=None, validator=checked(own_lag))


@frozen(kw_only=True)
class SymptomTesting(Component):
    """A run of tests that starts with a case's symptoms. A positive result isolates them.

    It needs no `Screening`. Those who isolate at once, by `Isolation.on_symptoms`, do not test.

    Parameters
    ----------
    tests : int, default=1
        The most tests that a case takes. They stop when the case is isolated.
    interval : float, default=1
        Days between the tests.
    delay : float, optional
        Days from the onset of symptoms to the first test. By default it falls at random within one
        `interval`.
    sensitivity : SensitivityFunction, float or dict, optional
        The chance that each test is positive. By default that of the screening test, unpooled.
    lag : float, optional
        Days from taking a test to entering isolation. By default that of the screening test, or 0
        if `sensitivity` is given.
    uptake : float, default=1
        The share who take the tests, of those who have symptoms and do not isolate at once.
    specificity : float or dict, optional
        The chance of a negative for someone with nothing to find, such as a case whom the test
        cannot yet detect. By default that of the screening test, or else 1.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.SymptomTesting(tests=2, interval=1, sensitivity=0.8).uptake
    1.0
    """

    _path: ClassVar[str] = "symptom_testing"

    tests: int = field(default=1, validator=checked(checks.whole(1, _MOST_TESTS)))
    interval: float = field(default=1.0, validator=checked(_spacing))
    delay: float | None = field(
        default=None, validator=checked(checks.optional(checks.between(0, 365)))
    )
    sensitivity: Sensitivity | None = field(default=None, validator=checked(own_test))
    lag: float | None = field(default=None, validator=checked(own_lag))
    uptake: float = field(default=1.0, validator=checked(checks.probability))
    specificity: Specificity | None = field(default=None, validator=checked(own_specificity))
