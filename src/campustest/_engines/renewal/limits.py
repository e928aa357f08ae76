"""How large a problem the renewal engine takes on."""

from typing import NamedTuple

from campustest._errors import InputError

_MAX_STEPS = 2_000_000
_MAX_BYTES = 1e9
_MAX_OPERATIONS = 1e11
# Halving the step unasked stops here, after a few seconds.
_PATIENCE = 1e10


class Work(NamedTuple):
    """An estimate of what a solution needs."""

    bytes: float
    operations: float

    def plus(self, other: "Work") -> "Work":
        """Return the sum."""
        return Work(self.bytes + other.bytes, self.operations + other.operations)


def worth_halving(work: Work, steps: int) -> bool:
    """Say whether to try half the step of a solution, when the user did not ask for that."""
    return 2 * steps <= _MAX_STEPS and 4 * work.operations <= _PATIENCE


def require_steps(days: int, per_day: int) -> None:
    """Refuse too many steps."""
    _require(days * per_day, _MAX_STEPS, "steps", per_day)


def require(work: Work, per_day: int) -> None:
    """Refuse work that is beyond the limits."""
    _require(work.bytes, _MAX_BYTES, "bytes", per_day)
    _require(work.operations, _MAX_OPERATIONS, "operations", per_day)


def _require(needed: float, limit: float, unit: str, per_day: int) -> None:
    if needed > limit:
        raise InputError(
            "engine.step",
            f"of {1 / per_day:g} days needs {needed:,.0f} {unit} for this term, "
            f"and the limit is {limit:,.0f}; use a longer step or fewer days",
        )
