"""The exceptions and warnings that users may catch."""

from collections.abc import Sequence


class InputError(ValueError):
    """A value was refused.

    Attributes
    ----------
    field
        The dotted path or the argument that holds the value.
    problem
        What is wrong with it, and what is allowed.
    """

    def __init__(self, field: str, problem: str) -> None:
        super().__init__(field, problem)
        self.field = field
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.field} {self.problem}"


class UnsupportedError(InputError):
    """An engine cannot model part of a scenario.

    Attributes
    ----------
    field
        The dotted path of that part.
    engines
        The names of the engines that can model it.
    """

    def __init__(self, field: str, reason: str, engines: Sequence[str] = ()) -> None:
        advice = " or ".join(f"ct.{name}" for name in engines)
        super().__init__(field, f"{reason}; use {advice}" if advice else reason)
        self.args = (field, reason, tuple(engines))
        self.engines = tuple(engines)


class InputWarning(UserWarning):
    """A value is allowed, but is probably not what was meant."""


class AccuracyWarning(UserWarning):
    """An engine reached its limits before it reached its stated accuracy."""
