"""Running every check, for one answer or for a comparison."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ParamSpec

from campustest._analysis.notes import averages, detection, inputs, release
from campustest._analysis.notes.case import Case
from campustest._model.scenario import Scenario

P = ParamSpec("P")

CHECKS: tuple[Callable[[Case], str | None], ...] = (
    release.early_release,
    inputs.r0_after_self_isolation,
    inputs.immunity_without_effect,
    inputs.contacts_not_reciprocal,
    inputs.pulses_ignore_protection,
    inputs.unused_symptoms,
    detection.mismatched_curve,
    detection.rapid_test_of_another_virus,
    detection.endless_positives,
    detection.recovered_never_positive,
    averages.extinction,
    averages.beds_by_chance,
    averages.trigger_by_chance,
    inputs.unused_price,
    inputs.unused_test_prices,
    averages.cycle_error,
)
"""In the order in which their notes are shown: infections, then beds, then costs and accuracy."""


def for_result(scenario: Scenario, engine: object, metrics: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the notes on one answer."""
    case = Case(scenario, engine, metrics)
    return _given([_quietly(check, case) for check in CHECKS])


def for_choice(
    chosen: Case, limits: Mapping[str, float], among: Sequence[Scenario]
) -> tuple[str, ...]:
    """Return the notes on a programme that was chosen to keep within limits."""
    on_search = [
        _quietly(inputs.r0_held_across, among),
        _quietly(averages.limits_by_chance, chosen, limits),
    ]
    return _given([_quietly(check, chosen) for check in CHECKS] + on_search)


def for_comparison(cases: Mapping[str, Case]) -> tuple[str, ...]:
    """Return one note of each kind: that of the first case to have it, naming the others."""
    notes = []
    for check in CHECKS:
        found = {name: note for name, case in cases.items() if (note := _quietly(check, case))}
        if found:
            first, *others = found
            also = f" The same caution holds for {', '.join(map(repr, others))}." if others else ""
            notes.append(f"In {first!r}: {found[first]}{also}")
    return _given([*notes, _quietly(inputs.r0_held_across, [x.scenario for x in cases.values()])])


def _quietly(check: Callable[P, str | None], *args: P.args, **kwargs: P.kwargs) -> str | None:
    """Run a check, and give up on it if it fails.

    Checks try variants of the scenario, which an engine may refuse or warn of, and call the user's
    own functions. Neither may keep a finished result from being printed.
    """
    with warnings.catch_warnings(action="ignore"):
        try:
            return check(*args, **kwargs)
        except Exception:
            return None


def _given(notes: Sequence[str | None]) -> tuple[str, ...]:
    return tuple(filter(None, notes))
