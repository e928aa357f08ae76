"""What a programme costs."""

from typing import ClassVar

from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked


@frozen(kw_only=True)
class Costs(Component):
    """Unit costs, all in one currency.

    Parameters
    ----------
    test : float, default=0
        The price of one screening assay, of a pool or of one sample.
    confirmation : float, default=0
        The price of one confirmatory test; see `Screening.confirmation_days`.
    sample : float, default=0
        The price of collecting one sample, for any test.
    isolation_day : float, default=0
        The cost of one person's day in isolation.
    exit_test : float, optional
        The price of the assay of one `ExitTest`; by default the same as `test`.
    symptom_test : float, optional
        The price of the assay of one test on symptoms; by default the same as `test`.
    dose : float, default=0
        The price of one vaccination during the term; see `Change.vaccination`.
    response_test : float, optional
        The price of the assay of one test that a `Response` calls for; by default the same as
        `test`.
    day_lost : float, default=0
        The cost of one person-day of lost attendance, on `Agents`. It adds to any `isolation_day`.
    bed_day : float, default=0
        The cost of keeping one of `Isolation.beds` for a day, used or not, on `Agents`.
    admission : float, default=0
        The cost of one infection that needs a hospital, by `Severity`, on `Agents`.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Costs(test=25).isolation_day
    0.0
    """

    _path: ClassVar[str] = "costs"

    test: float = field(default=0.0, validator=checked(checks.non_negative))
    confirmation: float = field(default=0.0, validator=checked(checks.non_negative))
    sample: float = field(default=0.0, validator=checked(checks.non_negative))
    isolation_day: float = field(default=0.0, validator=checked(checks.non_negative))
    exit_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    symptom_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    dose: float = field(default=0.0, validator=checked(checks.non_negative))
    response_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    day_lost: float = field(default=0.0, validator=checked(checks.non_negative))
    bed_day: float = field(default=0.0, validator=checked(checks.non_negative))
    admission: float = field(default=0.0, validator=checked(checks.non_negative))
