"""What an engine is."""

from typing import Protocol, TypeVar, runtime_checkable

from campustest._model.scenario import Scenario

R_co = TypeVar("R_co", covariant=True)


@runtime_checkable
class Engine(Protocol[R_co]):
    """Anything that runs a scenario. Pass your own to `simulate`.

    An engine must not ignore part of a scenario: it raises `UnsupportedError` instead.
    """

    def run(self, scenario: Scenario) -> R_co:
        """Run the scenario and return the result."""
