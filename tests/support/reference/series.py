"""Counting people, to make the series of a result."""

import collections
import operator

import numpy as np

from support.reference.people import CASE, DEAD, IMMUNE, QUARANTINED, RECOVERED, SUSCEPTIBLE

_ALWAYS = (
    *("susceptible", "cumulative_infections", "undetected"),
    *("isolated", "isolated_true", "isolated_false", "isolation_days"),
    *("incidence", "true_positives", "false_positives", "samples", "tests"),
)
_STATE = operator.attrgetter("health", "isolated", "found", "care")


def census(people):
    """Count people towards each series that is taken at the end of a day."""
    counts = collections.Counter()
    for state, number in collections.Counter(map(_STATE, people)).items():
        for name in _series_of(*state):
            counts[name] += number
    return counts


def _series_of(health, isolated, found, care):
    """Yield the series in which one person counts."""
    infected = health not in (SUSCEPTIBLE, IMMUNE)
    if health == SUSCEPTIBLE:
        yield "susceptible"
    if infected:
        yield "cumulative_infections"
    if infected and not found:
        yield "undetected"
    if care:
        yield "cumulative_hospitalisations"
    if care == "icu":
        yield "cumulative_icu_admissions"

    if isolated == CASE:
        yield from ("isolated", "isolated_true", f"isolated_{health}")
    elif isolated == QUARANTINED:
        yield from ("isolated", "isolated_false", "quarantined")
    elif isolated:
        yield from ("isolated", "isolated_false")
    elif health == DEAD:
        yield "deaths"
    elif health == RECOVERED or found:
        yield "recovered"
    else:
        yield f"free_{health}"


def all_series(scenario, groups, trigger):
    """Return the series that apply to a scenario, for the whole community and for any groups."""
    series = {}
    for name in _names(scenario, groups):
        by_group = {group.name: np.array([day[name] for day in group.days]) for group in groups}
        series[name] = sum(by_group.values())
        series |= {f"{group}.{name}": values for group, values in by_group.items() if group}
    if scenario.trigger:
        series["triggered"] = [False, *map(trigger.in_force, range(scenario.days))]
    if scenario.isolation.beds is not None:
        series["over_capacity"] = series["isolated"] > scenario.isolation.beds
    return series


def _names(scenario, groups):
    stages = getattr(scenario.disease, "stages", {})
    yield from _ALWAYS
    if stages:
        yield from ("free_susceptible", "recovered", *(f"free_{name}" for name in stages))
    if scenario.isolation.days == "recovery":
        yield from (f"isolated_{name}" for name in stages)
    if scenario.isolation.on_symptoms or any(stage.self_isolation for stage in stages.values()):
        yield "self_isolations"
    if any(DEAD in ([x.then] if isinstance(x.then, str) else x.then) for x in stages.values()):
        yield "deaths"
    if scenario.isolation.exit:
        yield "exit_tests"
    if scenario.symptom_testing:
        yield "symptom_tests"
    if scenario.tracing:
        yield from ("traced", "quarantined")
    if groups[0].severity:
        yield from ("cumulative_hospitalisations", "cumulative_icu_admissions")
