"""What a programme costs."""

from typing import ClassVar

from attrs import field, frozen

from campustest._model.base import checks
from campustest._model.base.component import Component, checked


@frozen(kw_only=True)
class Costs(Component):
    """Unit costs, all in one currency.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Costs(test=25).isolation_day
    0.0
    """

    _path: ClassVar[str] = "costs"

    test: float = field(default=0.0, validator=checked(checks.non_negative))
    """One screening assay, of a pool or of one sample."""

    confirmation: float = field(default=0.0, validator=checked(checks.non_negative))
    """One confirmatory test; see `Screening.confirmation_days`."""

    sample: float = field(default=0.0, validator=checked(checks.non_negative))
    """Collecting one sample, for any test."""

    isolation_day: float = field(default=0.0, validator=checked(checks.non_negative))
    """One person's day in isolation."""

    exit_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    """The assay of one `ExitTest`; by default the same as `test`."""

    symptom_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    """The assay of one test on symptoms; by default the same as `test`."""

    dose: float = field(default=0.0, validator=checked(checks.non_negative))
    """One vaccination during the term; see `Change.vaccination`."""

    response_test: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    """The assay of one test that a `Response` calls for; by default the same as `test`."""

    day_lost: float = field(default=0.0, validator=checked(checks.non_negative))
    """One person-day of attendance lost, on `Agents`. It adds to any `isolation_day`."""
