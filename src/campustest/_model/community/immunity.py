"""Protection from vaccination or past infection."""

from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked


@frozen(kw_only=True)
class Immunity(Component):
    """Protection against infection and severe illness. It does not alter what a case transmits.

    Parameters
    ----------
    coverage : float
        The share of people who are vaccinated or have been infected when the term starts.
    efficacy : float, default=1
        The share of their exposures that it stops.
    leaky : bool, default=True
        If true, it stops the share `efficacy` of each protected person's exposures. If false, it is
        all or nothing: that share of them are fully immune, and the rest not at all, which prevents
        more in a large outbreak.
    half_life : float, optional
        The days in which half of the protected lose their protection, each at a random time. By
        default it lasts.
    severity : float, default=1
        The multiple of each share in `Severity`, for those who are infected while they are covered,
        on `Agents`.

    Examples
    --------
    >>> import campustest as ct
    >>> vaccinated = ct.papers.chang2020.scenario().replace(
    ...     {"screening": None, "immunity": ct.Immunity(coverage=0.8, efficacy=0.5)}
    ... )
    >>> round(ct.effective_r(vaccinated), 2)
    1.38
    """

    _path: ClassVar[str] = "immunity"

    coverage: float = field(validator=checked(checks.probability))
    efficacy: float = field(default=1.0, validator=checked(checks.probability))
    leaky: bool = field(default=True, validator=checked(checks.flag))
    half_life: float | None = field(
        default=None, validator=checked(checks.optional(checks.positive))
    )
    severity: float = field(default=1.0, validator=checked(checks.probability))

    @property
    def _partial(self) -> bool:
        """Whether it leaves those who have it open to some exposures."""
        return self.leaky and 0 < self.efficacy < 1


immunity_check = checks.optional(checks.instance(Immunity, "ct.Immunity(coverage=0.8) or None"))
