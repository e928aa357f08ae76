"""How ill the infected become."""

from typing import ClassVar

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, labels
from campustest._base.component import Component, checked
from campustest._errors import InputError

_years = checks.between(0, 150)


@frozen(kw_only=True, repr=False)
class Severity(Component):
    """The shares of infections that need hospital care, and that are fatal.

    Results count these infections on the day they happen, not on the day of admission or
    death. Nobody leaves the community by it, but after a fatal infection no later one is counted.

    Parameters
    ----------
    hospital : float
        The share admitted to hospital, counting those in intensive care.
    icu : float, default=0
        The share admitted to intensive care.
    deaths : float, default=0
        The share who die, in hospital or not. They are the most ill of the cases.
    qalys_ill : float, default=0
        The quality-adjusted life years that are lost by an infection with symptoms, on `Agents`.
        With any of these three, results have ``total_qalys_lost``.
    qalys_hospital, qalys_death : float, default=0
        Those that are also lost by an admission, and by a death. Discount them yourself.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Severity.by_age(people=[900, 100], hospital=[0.01, 0.05], icu=[0, 0.02])
    Severity(hospital=0.014, icu=0.002)
    """

    _path: ClassVar[str] = "severity"
    _hides_defaults: ClassVar[bool] = True

    hospital: float = field(validator=checked(checks.probability))
    icu: float = field(default=0.0, validator=checked(checks.probability))
    deaths: float = field(default=0.0, validator=checked(checks.probability))
    qalys_ill: float = field(default=0.0, validator=checked(_years))
    qalys_hospital: float = field(default=0.0, validator=checked(_years))
    qalys_death: float = field(default=0.0, validator=checked(_years))

    def __attrs_post_init__(self) -> None:
        if self.icu > self.hospital:
            allowed = f"at most the share in hospital, {self.hospital:g}"
            raise checks.refuse(self._name("icu"), allowed, self.icu)

    @property
    def _has_qalys(self) -> bool:
        return bool(self.qalys_ill or self.qalys_hospital or self.qalys_death)

    @staticmethod
    def by_age(
        *,
        people: ArrayLike,
        hospital: ArrayLike,
        icu: ArrayLike,
        susceptibility: ArrayLike | None = None,
        deaths: ArrayLike | None = None,
    ) -> "Severity":
        """Average over age groups, each in proportion to the infections it will have.

        Parameters
        ----------
        people : array_like
            The number or share of people in each age group.
        hospital, icu : array_like
            The shares of each group's infections that need such care.
        susceptibility : array_like, optional
            Each group's relative chance of infection from a contact; by default the same.
        deaths : array_like, optional
            The share of each group's infections that are fatal; by default none.

        Returns
        -------
        Severity
            The shares for the whole community.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Severity.by_age(people=[500, 500], hospital=[0.01, 0.03], icu=[0, 0]).hospital
        0.02
        """
        given = {
            "people": people,
            "hospital": hospital,
            "icu": icu,
            "susceptibility": susceptibility,
            "deaths": deaths,
        }
        people, hospital, icu, susceptibility, deaths = labels.aligned("severity.", given).values()
        weights = checks.sequence(checks.non_negative)("severity.people", people)

        def column(name: str, values: ArrayLike, check: checks.Check[float]) -> tuple[float, ...]:
            items = checks.sequence(check)(f"severity.{name}", values)
            if len(items) != len(weights):
                problem = f"must have one entry for each of the {len(weights)} age groups"
                raise InputError(f"severity.{name}", f"{problem}; got {len(items)}")
            return items

        infections = np.array(weights)
        if susceptibility is not None:
            infections *= column("susceptibility", susceptibility, checks.non_negative)
        if not infections.any():
            raise checks.refuse("severity.people", "above 0 in some susceptible group", people)
        fatal = np.zeros(len(weights)) if deaths is None else deaths
        outcomes = {"hospital": hospital, "icu": icu, "deaths": fatal}
        shares = [column(name, values, checks.probability) for name, values in outcomes.items()]
        average = np.average(shares, axis=1, weights=infections).round(15)
        return Severity(hospital=average[0], icu=average[1], deaths=average[2])


severity_check = checks.optional(checks.instance(Severity, "ct.Severity(hospital=0.01) or None"))
