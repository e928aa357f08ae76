"""Running every check, for one answer or for a comparison."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

from campustest._analysis.notes import averages, detection, inputs
from campustest._analysis.notes.case import Case
from campustest._model.scenario import Scenario

_OF_THE_WHOLE = (inputs.contacts_not_reciprocal, inputs.severity_left_out)
"""The checks that are not made for each of several diseases in turn."""

CHECKS: tuple[Callable[[Case], str | None], ...] = (
    inputs.immunity_without_effect,
    *_OF_THE_WHOLE,
    inputs.unused_symptoms,
    detection.mismatched_curve,
    detection.rapid_test_of_another_virus,
    detection.endless_positives,
    averages.chance_left_out,
)
"""In the order in which their notes are shown."""


def for_result(scenario: Scenario, engine: object, metrics: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the notes on one answer."""
    case = Case(scenario, engine, metrics)
    return tuple(filter(None, (_quietly(check, case) for check in CHECKS)))


def for_comparison(cases: Mapping[str, Case]) -> tuple[str, ...]:
    """Return one note of each kind: that of the first case to have it, naming the others."""
    notes = []
    for check in CHECKS:
        found = {name: note for name, case in cases.items() if (note := _quietly(check, case))}
        if found:
            first, *others = found
            also = f" The same caution holds for {', '.join(map(repr, others))}." if others else ""
            notes.append(f"In {first!r}: {found[first]}{also}")
    return tuple(notes)


def _quietly(check: Callable[[Case], str | None], case: Case) -> str | None:
    """Run a check, and give up on it if it fails.

    Checks try variants of the scenario, which an engine may refuse or warn of, and call the user's
    own functions. Neither may keep a finished result from being printed.
    """
    with warnings.catch_warnings(action="ignore"):
        try:
            if case.scenario.diseases and check not in _OF_THE_WHOLE:
                notes = ((name, check(own)) for name, own in case.by_disease.items())
                return " ".join(f"For {name}: {note}" for name, note in notes if note)
            return check(case)
        except Exception:
            return None
