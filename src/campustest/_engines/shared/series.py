"""The table of daily series that kernels write, and which of them apply to a scenario."""

import functools

from campustest._engines.runtime.records import Record
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan
from campustest._results.outcomes import SERIES, counts_deaths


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


class ExtraDay(Record):
    """The series that few scenarios have. They are kept apart, so as to cost the rest nothing."""

    reinfections: float
    away: float
    infections_away: float
    doses: float
    cumulative_deaths: float


NAMES: tuple[str, ...] = StagedDay.dtype.names or ()
EXTRA_NAMES: tuple[str, ...] = ExtraDay.dtype.names or ()


def extra_series(plan: Plan) -> dict[str, int]:
    """Return the fields of `ExtraDay` that apply to a scenario, each with its position."""
    may_apply = plan.changes or plan.interventions or plan.disease.immune_days
    if not (may_apply or plan.groups[0].severity):
        return {}
    applies = {
        "reinfections": plan.reinfects,
        "away": plan.any_change("present"),
        "infections_away": plan.any_change("present"),
        "doses": plan.vaccinates,
        "cumulative_deaths": counts_deaths(plan),
    }
    return {name: i for i, name in enumerate(EXTRA_NAMES) if applies[name]}


def is_fatal(plan: Plan) -> bool:
    """Say whether anyone can die."""
    return isinstance(plan.disease, StagedDisease) and plan.disease._fatal


def of_stages(plan: Plan) -> list[str]:
    """Return the series that only a disease with stages has, or may have."""
    if not isinstance(plan.disease, StagedDisease):
        return []
    by_stage = [f"{place}_{x}" for place in ("free", "isolated") for x in plan.disease.stages]
    return ["recovered", "free_susceptible", *by_stage]


def columns(plan: Plan) -> dict[str, int]:
    """Return the series that apply to a scenario, each with its column in a kernel's output.

    The columns are the fields of `StagedDay`, then the people at large in each stage, then those
    isolated in each, and then the fields of `ExtraDay`.
    """
    disease = plan.disease
    stages = disease._specs if isinstance(disease, StagedDisease) else {}
    applies = {
        "self_isolations": plan.reports_symptoms,
        "exit_tests": plan.any_isolation("exit"),
        "symptom_tests": plan.symptom_testing,
        "triggered": plan.trigger,
        "over_capacity": plan.isolation.beds is not None,
        "traced": plan.tracing,
        "quarantined": plan.tracing or plan.responses or plan.interventions,
        "deaths": is_fatal(plan),
        "recovered": stages,
        "free_susceptible": stages,
        "cumulative_hospitalisations": plan.groups[0].severity,
        "cumulative_icu_admissions": plan.groups[0].severity,
    }
    optional = tuple([name for name, used in applies.items() if used])
    places = ("free", "isolated") if plan.until_recovery else ("free",)
    found = dict(_numbered(optional, tuple(stages), places))
    for name, i in extra_series(plan).items():
        found[name] = len(NAMES) + 2 * len(stages) + i
    return found


@functools.lru_cache(maxsize=64)
def _numbered(
    optional: tuple[str, ...], stages: tuple[str, ...], places: tuple[str, ...]
) -> dict[str, int]:
    found = {name: i for i, name in enumerate(NAMES) if name in SERIES or name in optional}
    by_stage = [f"{place}_{stage}" for place in places for stage in stages]
    return found | {name: i for i, name in enumerate(by_stage, start=len(NAMES))}
