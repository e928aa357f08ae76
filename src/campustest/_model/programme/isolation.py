"""What happens to those who are found."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.named import one_or_each
from campustest._model.disease.duration import Duration, duration, fixed_days
from campustest._model.programme.follow_up import ExitTest
from campustest._model.programme.protection import Protection, protection_check
from campustest._model.programme.screening import Screening


def _stay(name: str, value: Any) -> Any:
    check = checks.one_of("recovery") if isinstance(value, str) else one_or_each(duration)
    return check(name, value)


# These widen what may be given. Engines read each disease's own scenario, which has no dictionary.
def _stays(value: float | Duration | Literal["recovery"] | Mapping[str, float | Duration]) -> Any:
    return value


def _treatments(value: Protection | Mapping[str, Protection] | None) -> Any:
    return value


@frozen(kw_only=True)
class Isolation(Component):
    """What happens after a positive result, a report of symptoms or a trace.

    Someone infected transmits only the `leak` during their stay, and whatever they have left after
    it. Anyone else cannot be infected during the stay, and returns to the community and to testing
    after it.

    Parameters
    ----------
    days : float, Duration, "recovery" or dict, default=14
        The length of a stay in days, or ``"recovery"`` for as long as the stages last.

        A dictionary has one for each of `Scenario.diseases`. A stay is then the longest of those
        that someone is positive for, or of all if they isolate on symptoms without a test.
    quarantine_days : float or Duration, optional
        The stay, in days, of false positives and of traced contacts who are not infected. By
        default it is `days`.
    leak : float, default=0
        The share of a case's transmission that goes on after being isolated.
    on_symptoms : float, default=0
        The share of those who fall ill who isolate at once, without a test. It needs
        `Disease.incubation` or `KineticDisease.onset`.
    beds : int, optional
        The number of isolation beds. If given, results count the days on which more people are in
        isolation. Those who find no bed are isolated all the same.
    resumes : bool, default=True
        Whether people who are released while still infectious go on to transmit. Several papers
        assume that they do not, and the length of a stay then has no effect on infections.
    exit : ExitTest, optional
        Tests that end a stay early, or None for none.
    treatment : Protection or dict, optional
        What is given to everyone who is isolated by a positive test or by symptoms. Its `severity`
        also applies to the illness that they have.

        A dictionary by disease has what is given on a positive for each, and acts only on that.
    overflow_leak : float, optional
        The `leak` of those who have no bed; by default the same. Beds go to those who came first.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Isolation(days=10).days
    10.0
    """

    _path: ClassVar[str] = "isolation"

    days: float | Duration | Literal["recovery"] = field(
        default=14.0, converter=_stays, validator=checked(_stay)
    )
    quarantine_days: float | Duration | None = field(
        default=None, validator=checked(checks.optional(duration))
    )
    leak: float = field(default=0.0, validator=checked(checks.probability))
    on_symptoms: float = field(default=0.0, validator=checked(checks.probability))
    beds: int | None = field(default=None, validator=checked(checks.optional(checks.whole(0))))
    resumes: bool = field(default=True, validator=checked(checks.flag))
    exit: ExitTest | None = field(
        default=None,
        validator=checked(checks.optional(checks.instance(ExitTest, "ct.ExitTest(after=3)"))),
    )
    treatment: Protection | None = field(
        default=None,
        converter=_treatments,
        validator=checked(checks.optional(one_or_each(protection_check))),
    )
    overflow_leak: float | None = field(
        default=None, validator=checked(checks.optional(checks.probability))
    )

    # In the view of one of several diseases, any stays that are given by disease.
    _every_stay: tuple[float | Duration, ...] = field(init=False, repr=False, default=())

    def __attrs_post_init__(self) -> None:
        if self.exit is None:
            return
        if self.days == "recovery":
            raise checks.refuse(self._name("days"), "the longest stay, with an exit", self.days)
        if self.exit.after >= self._longest:
            allowed = f"less than the {self._longest:g} days at which every stay ends"
            raise checks.refuse(self._name("exit.after"), allowed, self.exit.after)

    @property
    def _longest(self) -> float:
        """The days by which every case's stay has ended, which is infinite if any is random."""
        days = self._true_stay
        fixed = [fixed_days(x) for x in (days.values() if isinstance(days, Mapping) else [days])]
        return max(math.inf if x is None else x for x in fixed)

    @property
    def _true_stay(self) -> float | Duration:
        """The set stay of someone infected, which is 0 if they stay until recovery instead."""
        return 0.0 if self.days == "recovery" else self.days

    @property
    def _quarantine(self) -> float | Duration:
        """The stay of a traced contact who is not infected."""
        return self._true_stay if self.quarantine_days is None else self.quarantine_days

    def _false_stay(self, screening: Screening | None) -> float | Duration:
        """Return the stay of a false positive."""
        if screening and screening.confirmation_days is not None:
            return screening.confirmation_days
        return self._quarantine
