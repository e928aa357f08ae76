"""Ordinary colds, and whatever else looks like the diseases that are modelled."""

from collections.abc import Mapping
from typing import Any, ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.named import named

DAYS_A_YEAR = 365

_rate = checks.between(0, DAYS_A_YEAR)


def _rates(name: str, value: Any) -> Any:
    return (named(_rate) if isinstance(value, Mapping) else _rate)(name, value)


@frozen(kw_only=True)
class BackgroundIllness(Component):
    """Other illness with the same symptoms, on `Agents`. It falls at random, and does not spread.

    Those who have it do as cases do when they fall ill: they isolate by `Isolation.on_symptoms`,
    and test by `SymptomTesting`. So they give false positives, lose days, and count towards any
    `Response` or `Trigger`. An `ExitTest` can send them back early.

    Parameters
    ----------
    per_year : float or dict
        Illnesses for each person in 365 days, or a dictionary with the rate of every group.
        `Change.background` varies it by date.

    Examples
    --------
    >>> import campustest as ct
    >>> flu = ct.pathogens.influenza_a
    >>> campus = ct.Scenario(
    ...     population=10_000,
    ...     days=73,
    ...     disease=flu(r0=1.5),
    ...     background=ct.BackgroundIllness(per_year=2.5),
    ...     symptom_testing=ct.SymptomTesting(sensitivity=flu.rapid),
    ... )
    >>> round(ct.simulate(campus).total_symptom_tests, -2)
    5000.0
    """

    _path: ClassVar[str] = "background"

    per_year: float | Mapping[str, float] = field(validator=checked(_rates))

    def _per_day(self, group: str) -> float:
        rate = self.per_year[group] if isinstance(self.per_year, Mapping) else self.per_year
        return rate / DAYS_A_YEAR
