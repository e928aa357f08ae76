"""Counting people, to make the series of a result."""

import collections
import operator

import numpy as np

from support.reference.people import CASE, DEAD, HELD, IMMUNE, QUARANTINED, RECOVERED, SUSCEPTIBLE

_ALWAYS = (
    *("susceptible", "cumulative_infections", "undetected"),
    *("isolated", "isolated_true", "isolated_false", "isolation_days"),
    *("incidence", "true_positives", "false_positives", "samples", "tests"),
)
_WHEREABOUTS = operator.attrgetter("health", "isolated", "found", "absent")
_INFECTION = operator.attrgetter("found", "care", "fatal")


def census(people):
    """Count people towards each series that is taken at the end of a day."""
    infected = [person for person in people if person.infections]
    return _count(people, _WHEREABOUTS, _series_of) + count_infections(infected)


def count_infections(people):
    """Count each person's latest infection towards the series that run on from the start."""
    return _count(people, _INFECTION, _series_of_infection)


def _count(people, state_of, series_of):
    counts = collections.Counter()
    for state, number in collections.Counter(map(state_of, people)).items():
        for name in series_of(*state):
            counts[name] += number
    return counts


def _series_of_infection(found, care, fatal):
    yield "cumulative_infections"
    if not found:
        yield "undetected"
    if care:
        yield "cumulative_hospitalisations"
    if care == "icu":
        yield "cumulative_icu_admissions"
    if fatal:
        yield "cumulative_deaths"


def _series_of(health, isolated, found, absent):
    """Yield the series in which one person counts."""
    if health == SUSCEPTIBLE and isolated != CASE:
        yield "susceptible"

    if health == DEAD:
        yield "deaths"
    elif absent:
        yield "away"
    elif isolated == CASE:
        yield from ("isolated", "isolated_true", f"isolated_{health}")
    elif isolated in (QUARANTINED, HELD):
        yield from ("isolated", "isolated_false", "quarantined")
    elif isolated:
        yield from ("isolated", "isolated_false")
    elif health == RECOVERED or (found and health not in (SUSCEPTIBLE, IMMUNE)):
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
    isolations, changes = [group.isolation for group in groups], scenario.changes.values()
    if isolations[0].days == "recovery":
        yield from (f"isolated_{name}" for name in stages)
    if any(x.on_symptoms for x in isolations) or any(x.self_isolation for x in stages.values()):
        yield "self_isolations"
    if any(DEAD in ([x.then] if isinstance(x.then, str) else x.then) for x in stages.values()):
        yield "deaths"
    if any(isolation.exit for isolation in isolations):
        yield "exit_tests"
    if scenario.symptom_testing:
        yield "symptom_tests"
    if scenario.tracing:
        yield "traced"
    if scenario.tracing or scenario.responses:
        yield "quarantined"
    if any(x.tests or x.test_to_stay or x.exit_test for x in scenario.responses.values()):
        yield "response_tests"
    if hasattr(scenario.population, "layers"):
        yield from ("days_lost", *(f"infections_in_{name}" for name in scenario.population.layers))
    if groups[0].severity:
        yield from ("cumulative_hospitalisations", "cumulative_icu_admissions")
    if any(group.severity and group.severity.deaths for group in groups):
        yield "cumulative_deaths"
    if scenario.disease.immune_days is not None or any(change.escape for change in changes):
        yield "reinfections"
    if any(change.present is not None for change in changes):
        yield from ("away", "infections_away")
    if any(change.vaccination for change in changes):
        yield "doses"
