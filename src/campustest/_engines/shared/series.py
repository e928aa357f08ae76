"""The table of daily series that kernels write, and which of them apply to a scenario."""

from campustest._engines.runtime.records import Record
from campustest._model.disease.stages import StagedDisease
from campustest._model.scenario import Scenario
from campustest._results.outcomes import SERIES


class Day(Record):
    """One day of a group or a community. The fields are the series of a `Result`."""

    susceptible: float
    incidence: float
    cumulative_infections: float
    true_positives: float
    false_positives: float
    isolated: float
    isolated_true: float
    isolated_false: float
    isolation_days: float
    undetected: float
    tests: float
    samples: float
    self_isolations: float
    exit_tests: float
    symptom_tests: float
    triggered: float


class StagedDay(Day):
    """A `Day` of the engines that have stages. The people in each stage follow it in memory."""

    over_capacity: float
    traced: float
    quarantined: float
    deaths: float
    recovered: float
    free_susceptible: float
    cumulative_hospitalisations: float
    cumulative_icu_admissions: float
    offspring: float


NAMES: tuple[str, ...] = StagedDay.dtype.names or ()


def is_fatal(scenario: Scenario) -> bool:
    """Say whether anyone can die."""
    disease = scenario.disease
    return isinstance(disease, StagedDisease) and any(
        "dead" in stage.then for stage in disease._specs.values()
    )


def columns(scenario: Scenario) -> dict[str, int]:
    """Return the series that apply to a scenario, each with its column in a kernel's output.

    The columns are the fields of `StagedDay`, then the people at large in each stage, then those
    isolated in each.
    """
    disease = scenario.disease
    stages = disease._specs if isinstance(disease, StagedDisease) else {}
    applies = {
        "self_isolations": scenario.isolation.on_symptoms
        or any(stage.self_isolation for stage in stages.values()),
        "exit_tests": scenario.isolation.exit,
        "symptom_tests": scenario.symptom_testing,
        "triggered": scenario.trigger,
        "over_capacity": scenario.isolation.beds is not None,
        "traced": scenario.tracing,
        "quarantined": scenario.tracing,
        "deaths": is_fatal(scenario),
        "recovered": stages,
        "free_susceptible": stages,
        "cumulative_hospitalisations": scenario._groups[0].severity,
        "cumulative_icu_admissions": scenario._groups[0].severity,
    }
    found = {name: i for i, name in enumerate(NAMES) if name in SERIES or applies.get(name)}
    places = ("free", "isolated") if scenario.isolation.days == "recovery" else ("free",)
    by_stage = [f"{place}_{stage}" for place in places for stage in stages]
    return found | {name: i for i, name in enumerate(by_stage, start=len(NAMES))}
