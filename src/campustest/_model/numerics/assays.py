"""Which test is used for what, once the defaults are filled in."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from campustest._model.numerics.strata import Stratum
from campustest._model.programme.follow_up import ExitTest
from campustest._model.programme.responses import Response
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario


def on_symptoms(scenario: "Scenario", stratum: Stratum) -> SensitivityFunction | None:
    """Return the test that a stratum's cases take on symptoms, if they take one."""
    if scenario.symptom_testing is None:
        return None
    return _first(scenario.symptom_testing, _screening(scenario, stratum))


def to_exit(scenario: "Scenario", stratum: Stratum) -> SensitivityFunction | None:
    """Return the test that ends a stratum's stays, if one does."""
    if stratum.isolation.exit is None:
        return None
    return _first(stratum.isolation.exit, _screening(scenario, stratum), scenario.symptom_testing)


def in_response(
    scenario: "Scenario", stratum: Stratum, response: Response
) -> SensitivityFunction | None:
    """Return the test that a response gives to a stratum, if it gives one."""
    if not response._has_tests:
        return None
    return _first(response, _screening(scenario, stratum), scenario.symptom_testing)


def exit_false_rate(scenario: "Scenario", stratum: Stratum) -> float:
    """Return the chance that an exit test keeps a false positive in isolation."""
    return false_rate(scenario, stratum, stratum.isolation.exit)


def false_rate(scenario: "Scenario", stratum: Stratum, own: ExitTest | Response | None) -> float:
    """Return the chance of a false positive from a test that may have a specificity of its own."""
    for part in (own, _screening(scenario, stratum)):
        if part and part.specificity is not None:
            return 1 - part.specificity
    return 0.0


def given(scenario: "Scenario") -> Iterator[tuple[str, SensitivityFunction]]:
    """Yield every sensitivity in a scenario, with its path."""
    for group in scenario._groups:
        if group.screening:
            yield group.path("screening.sensitivity"), group.screening.sensitivity
        for part in (group.isolation.exit, scenario.symptom_testing):
            if part and isinstance(part.sensitivity, SensitivityFunction):
                yield group.path(part._name("sensitivity")), part.sensitivity
    for name, response in scenario.responses.items():
        if isinstance(response.sensitivity, SensitivityFunction):
            yield f"responses.{name}.sensitivity", response.sensitivity


def _screening(scenario: "Scenario", stratum: Stratum) -> Screening | None:
    """Return the screening of a stratum's group, which its refusers do not have; or the shared."""
    return scenario._groups[stratum.group].screening or scenario.screening


def _first(*parts: object) -> SensitivityFunction | None:
    curves = (getattr(part, "sensitivity", None) for part in parts)
    return next((curve for curve in curves if curve is not None), None)
