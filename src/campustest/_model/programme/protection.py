"""Masks, prophylaxis and treatment."""

from collections.abc import Sequence
from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._model.programme.changes import disease_names


@frozen(kw_only=True)
class Protection(Component):
    """Multiples of a person's risks that last some days, on `Agents`.

    A `Response`, an `Intervention` or `Isolation.treatment` gives it. Different protections
    multiply. A repeat of the same one extends it, and counts as that share of a further course.

    Parameters
    ----------
    days : float
        The length of a course.
    susceptibility : float, default=1
        The multiple of the chance that an exposure infects.
    infectiousness : float, default=1
        The multiple of what a case transmits.
    severity : float, default=1
        The multiple of each share in `Severity`, for an infection that is caught during the course.
    uptake : float, default=1
        The share who take it. They are the same people each time.
    price : float, default=0
        The price of one course.
    diseases : list of str, optional
        The only `Scenario.diseases` that it acts on, as for an antiviral; by default all.

    Examples
    --------
    >>> import campustest as ct
    >>> masks = ct.Protection(days=7, susceptibility=0.8, infectiousness=0.5, uptake=0.7)
    """

    _path: ClassVar[str] = "protection"

    days: float = field(validator=checked(checks.non_negative))
    susceptibility: float = field(default=1.0, validator=checked(checks.probability))
    infectiousness: float = field(default=1.0, validator=checked(checks.probability))
    severity: float = field(default=1.0, validator=checked(checks.probability))
    uptake: float = field(default=1.0, validator=checked(checks.probability))
    price: float = field(default=0.0, validator=checked(checks.non_negative))
    diseases: Sequence[str] | None = field(default=None, validator=checked(disease_names))

    def _acts_on(self, disease: str) -> bool:
        return self.diseases is None or disease in self.diseases


protection_check = checks.instance(Protection, "ct.Protection(days=7, infectiousness=0.5)")
