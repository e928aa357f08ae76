"""Counting everyone at the start of term, and at the end of each day."""

from campustest._engines.runtime.jit import phase
from campustest._engines.shared.course import Course
from campustest._engines.shared.tally import Tally
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.state import (
    DEAD,
    FALSE_BED,
    IMMUNE,
    INFECTED_BED,
    PROTECTED,
    QUARANTINE_BED,
    RECOVERED,
    RECOVERED_BED,
    RELEASED,
    STAGES,
    SUSCEPTIBLE,
    Moment,
    State,
)


@phase
def start(term: Term, state: State, clock: Moment) -> None:
    """Put everyone at large and uninfected, in a rota of one slot."""
    for i in range(state.memory.size):
        state.memory[i] = 0
    for i in range(state.found.size):
        state.found.flat[i] = 0.0
    clock.triggered = 0
    for s in range(term.members.size):
        members, stratum = term.members[s], state.strata[s]
        stratum.slots, stratum.pointer, stratum.dead = 1, 0.0, 0
        stratum.initial = stratum.never_found = 0
        for layer in range(stratum.waiting_layers):
            state.layers[s, layer].result_at = -1
        counts = state.counts[s, stratum.waiting_layers]
        counts[IMMUNE], counts[PROTECTED] = members.immune, members.protected
        counts[SUSCEPTIBLE] = members.people - members.immune - members.protected


@phase
def layers_at_large(state: State, s: int) -> int:
    """Return how many layers, from the first, hold people at large."""
    return int(state.strata[s].waiting_layers + state.strata[s].slots)


@phase
def at_large(state: State, s: int, compartment: int) -> int:
    """Count the people at large in a compartment."""
    people = 0
    for layer in range(layers_at_large(state, s)):
        people += state.counts[s, layer, compartment]
    return people


@phase
def uninfected(state: State, s: int, kind: int) -> int:
    """Count the uninfected people of one kind, in isolation or not."""
    in_beds = state.beds[s, FALSE_BED + kind] + state.beds[s, QUARANTINE_BED + kind]
    return int(at_large(state, s, kind) + in_beds)


@phase
def in_stages(state: State, s: int, layer: int) -> int:
    """Count the cases in a layer."""
    people = 0
    for compartment in range(STAGES, state.counts.shape[2]):
        people += state.counts[s, layer, compartment]
    return people


@phase
def living(state: State, s: int) -> int:
    """Count the people of a stratum who have not died."""
    people = -at_large(state, s, DEAD)
    for layer in range(layers_at_large(state, s)):
        for compartment in range(state.counts.shape[2]):
            people += state.counts[s, layer, compartment]
    for bed in range(state.beds.shape[1]):
        people += state.beds[s, bed]
    return int(people)


@phase
def record(term: Term, course: Course, state: State, day: int, series: Tally) -> None:
    """Add each stratum's counts to its group's series."""
    stages = series.stages.shape[2] // 2
    for s in range(term.members.size):
        group, stratum, beds = term.members[s].group, state.strata[s], state.beds[s]
        today, free, present = series.days[group, day], 0, not stratum.absent
        for layer in range(layers_at_large(state, s)):
            counts = state.counts[s, layer]
            free += counts[SUSCEPTIBLE] + counts[PROTECTED]
            today.recovered += present * (counts[RECOVERED] + counts[RELEASED])
            today.deaths += counts[DEAD]
            undetected = counts[RECOVERED] + counts[DEAD]
            for stage in range(course.stages.size):
                undetected += counts[STAGES + stage]
                if stages and present:
                    series.stages[group, day, course.stages[stage].table] += counts[STAGES + stage]
            today.undetected += undetected
        quarantined = beds[QUARANTINE_BED] + beds[QUARANTINE_BED + PROTECTED]
        false = beds[FALSE_BED] + beds[FALSE_BED + PROTECTED]
        today.susceptible += free + quarantined + false
        today.undetected += stratum.never_found
        today.deaths += stratum.dead
        if not present:
            series.extra_days[group, day].away += living(state, s)
            continue
        for layer in range(stratum.isolated_layers, stratum.layers * course.until_recovery):
            for stage in range(course.stages.size):
                column = stages + course.stages[stage].table
                series.stages[group, day, column] += state.counts[s, layer, STAGES + stage]
        quarantined += beds[QUARANTINE_BED + IMMUNE]
        today.free_susceptible += free
        today.quarantined += quarantined
        today.isolated_false += quarantined + false + beds[FALSE_BED + IMMUNE] + beds[RECOVERED_BED]
        today.isolated_true += beds[INFECTED_BED]
