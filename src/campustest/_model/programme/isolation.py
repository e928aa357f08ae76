"""What happens to those who are found."""

from typing import Any, ClassVar, Literal

from attrs import field, frozen

from campustest._model.base import checks
from campustest._model.base.component import Component, checked
from campustest._model.disease.duration import Duration, duration
from campustest._model.programme.screening import Screening


def _stay(name: str, value: Any) -> float | Duration | str:
    return (
        checks.one_of("recovery")(name, value) if isinstance(value, str) else duration(name, value)
    )


@frozen(kw_only=True)
class Isolation(Component):
    """What happens after a positive result, a report of symptoms or a trace.

    Someone infected transmits only the `leak` from then on, however short the stay. Anyone else
    cannot be infected during the stay, and returns to the community and to testing after it.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Isolation(days=10).days
    10.0
    """

    _path: ClassVar[str] = "isolation"

    days: float | Duration | Literal["recovery"] = field(default=14.0, validator=checked(_stay))
    r"""The length of a stay (:math:`\Delta`), or ``"recovery"`` for as long as the stages last."""

    quarantine_days: float | Duration | None = field(
        default=None, validator=checked(checks.optional(duration))
    )
    """The stay of false positives and traced contacts who are not infected, if it differs."""

    leak: float = field(default=0.0, validator=checked(checks.probability))
    """The share of a case's transmission that goes on after being isolated."""

    on_symptoms: float = field(default=0.0, validator=checked(checks.probability))
    """For a `Disease` with an incubation period: the share of those who fall ill who isolate at
    once, without a test."""

    beds: int | None = field(default=None, validator=checked(checks.optional(checks.whole(0))))
    """If given, results count the days on which more people are in isolation. Those who find no
    bed are isolated all the same."""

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
