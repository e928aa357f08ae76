"""The people whom tracing has quarantined after they lost the immunity of an infection.

Quarantine takes the uninfected at random, and counts alone do not say who they were. So the number
who had been infected before is carried along as an expectation, by the tick at which they leave.
Until then they are neither tested nor infected.

A case without stages may still test positive after waning, and is then also counted in their
cohort. So each cohort has a share in quarantine too. Tests and traces take only some kinds of case,
so each draw updates the `Histories` of those left on the rota.
"""

import math

from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.sampling import binomial, share_of
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared import superseded
from campustest._engines.shared.course import QUARANTINE_STAY, Course
from campustest._engines.stochastic.census import Cohort, age_of, cohort_size, layers_at_large
from campustest._engines.stochastic.state import (
    IMMUNE,
    QUARANTINE_BED,
    STAGES,
    Clock,
    State,
    Yearly,
)

# A share of a cohort that may be no more than what rounding has left.
_NEGLIGIBLE = 1e-9


@phase
def infected_before(yearly: Yearly, s: int) -> int:
    """Count the uninfected who have been infected before, in quarantine or not."""
    people = 0
    for kind in range(IMMUNE + 1):
        people += yearly.infected_before[s, kind]
    return people


@phase
def share_at_large(yearly: Yearly, s: int) -> float:
    """Return the share of those infected before who are not in quarantine."""
    quarantined = 0.0
    for people in yearly.quarantine.people[s]:
        quarantined += people
    return 1 - quarantined / max(infected_before(yearly, s), quarantined) if quarantined else 1.0


@phase
def enter(yearly: Yearly, clock: Clock, s: int, share: float) -> None:
    """Follow a share of a stratum's uninfected people at large into quarantine."""
    quarantine, histories, first = yearly.quarantine, yearly.histories, _first(yearly, clock)
    people = share * infected_before(yearly, s) * share_at_large(yearly, s)
    ring, ages = quarantine.stays.shape[1] - 1, _ages(yearly)
    for ticks in range(1, ring + 1):
        chance = quarantine.stays[s, ticks]
        if not chance:
            continue
        when = (clock.tick + ticks) & (ring - 1) if ticks < ring else ring
        quarantine.people[s, when] += chance * people
        for age in range(ages):
            entering = chance * share * superseded.susceptible(histories, s, first, age)
            quarantine.cohorts[s, when, first + age] += entering
    staying = share * (1 - quarantine.stays[s, 0])
    for age in range(ages):
        entering = staying * superseded.susceptible(histories, s, first, age)
        histories.quarantined[s, first + age] += entering


@phase
def leave(course: Course, yearly: Yearly, clock: Clock, s: int) -> None:
    """Follow out of quarantine those whose stay ends at this tick."""
    quarantine, hazard = yearly.quarantine, course.stays[s, QUARANTINE_STAY].leaving
    ring, first = quarantine.stays.shape[1] - 1, _first(yearly, clock)
    when, share = (ring, -math.expm1(-hazard)) if hazard >= 0 else (clock.tick & (ring - 1), 1.0)
    quarantine.people[s, when] *= 1 - share
    for cohort in range(first, first + _ages(yearly)):
        leaving = share * quarantine.cohorts[s, when, cohort]
        quarantine.cohorts[s, when, cohort] -= leaving
        left = yearly.histories.quarantined[s, cohort] - leaving
        yearly.histories.quarantined[s, cohort] = max(left, 0.0)


@phase
def put_back(
    course: Course, state: State, yearly: Yearly, clock: Clock, rng: Stream, layer: int, start: int
) -> int:
    """Let go of the cases just caught in a layer who are in quarantine, and so gave no sample.

    None of them is superseded. Return how many were let go.
    """
    total, histories = 0, yearly.histories
    for entry in state.caught[start : clock.caught]:
        s, stage = entry.stratum, entry.compartment - STAGES
        cohort = _first(yearly, clock) + age_of(course, state, clock, stage, entry.place)
        quarantined = histories.quarantined[s, cohort]
        if quarantined < _NEGLIGIBLE:
            continue
        chance = quarantined / max(1 - histories.superseded[s, cohort], quarantined)
        people = binomial(rng, entry.people, chance)
        state.counts[s, layer, entry.compartment] += people
        state.filed[s, layer, entry.place] += people
        state.by_age[s, entry.place] += people
        entry.people, total = entry.people - people, total + people
        if people and course.stages[stage].by_age:
            _add(course, state, yearly, clock, s, stage, entry.place, people)
    return total


@phase
def lose_results(
    course: Course, state: State, yearly: Yearly, clock: Clock, rng: Stream, s: int, share: float
) -> None:
    """Return to the rota the cases who are quarantined as uninfected while they await a result."""
    waiting_layers, first = state.strata[s].waiting_layers, _first(yearly, clock)
    for layer in range(waiting_layers if _ages(yearly) else 0):
        home = waiting_layers + state.layers[s, layer].slot
        for stage in range(course.stages.size):
            left, place = state.counts[s, layer, STAGES + stage], state.bases[stage] + clock.now
            while left:
                here, people = state.filed[s, layer, place], 0
                if here:
                    age = age_of(course, state, clock, stage, place)
                    lost = superseded.waned_if_found(yearly.histories, s, first, age)
                    people = binomial(rng, here, share * lost)
                for each, change in ((layer, -people), (home, people)):
                    state.counts[s, each, STAGES + stage] += change
                    state.filed[s, each, place] += change
                if people and course.stages[stage].by_age:
                    _add(course, state, yearly, clock, s, stage, place, people)
                left, place = left - here, place + 1


@phase
def trace_unwaned(
    course: Course,
    state: State,
    yearly: Yearly,
    clock: Clock,
    rng: Stream,
    cohort: Cohort,
    wanted: int,
) -> tuple[int, int]:
    """Draw how many of a cohort are traced as infected, which those who have waned are not.

    Return those who await a result, and the others.
    """
    s, histories, first = cohort.stratum, yearly.histories, _first(yearly, clock)
    age = age_of(course, state, clock, cohort.stage, state.bases[cohort.stage] + cohort.leaves_at)
    awaiting = cohort_size(course, state, cohort, 0, state.strata[s].waiting_layers)
    awaiting -= binomial(rng, awaiting, superseded.waned_if_found(histories, s, first, age))
    cases, lost = _on_the_rota(course, state, cohort), superseded.waned(histories, s, first, age)
    waned = binomial(rng, cases, lost)
    eligible = awaiting + cases - waned
    wanted = min(wanted, eligible)
    taken = share_of(rng, wanted, cases - waned, eligible)
    if course.stages[cohort.stage].by_age and taken < cases and 0 < lost < 1:
        lost_now = waned / (cases - taken)
        histories.unescaped[s, first + age] *= (1 - lost_now) / (1 - lost)
        histories.superseded[s, first + age] *= lost_now / lost
        _scale(yearly, s, first + age, lost_now / lost)
    return wanted - taken, taken


@phase
def part(state: State, yearly: Yearly, s: int, t: int) -> None:
    """Share out the quarantined, once some of stratum `s` have been moved to the empty `t`."""
    quarantine = yearly.quarantine
    for when in range(quarantine.people.shape[1]):
        here = there = 0
        for bed in range(QUARANTINE_BED, QUARANTINE_BED + IMMUNE + 1):
            here, there = here + state.leaving[s, bed, when], there + state.leaving[t, bed, when]
        quarantine.people[t, when] = quarantine.people[s, when] * there / max(here + there, 1)
        quarantine.people[s, when] -= quarantine.people[t, when]
        for cohort in range(quarantine.cohorts.shape[2]):
            quarantine.cohorts[t, when, cohort] = quarantine.cohorts[s, when, cohort]


@phase
def _first(yearly: Yearly, clock: Clock) -> int:
    """Return the youngest cohort."""
    return int(yearly.waning.never - clock.now)


@phase
def _ages(yearly: Yearly) -> int:
    """Return how many cohorts, from the youngest, are followed."""
    return int(yearly.histories.unwaned.size if yearly.quarantine.cohorts.size else 0)


@phase
def _on_the_rota(course: Course, state: State, cohort: Cohort) -> int:
    """Count those of a cohort at large who await no result."""
    s = cohort.stratum
    return cohort_size(
        course, state, cohort, state.strata[s].waiting_layers, layers_at_large(state, s)
    )


@phase
def _add(
    course: Course,
    state: State,
    yearly: Yearly,
    clock: Clock,
    s: int,
    stage: int,
    place: int,
    people: int,
) -> None:
    """Raise a cohort's share in quarantine, for some who have just been put back on the rota."""
    histories = yearly.histories
    index = _first(yearly, clock) + age_of(course, state, clock, stage, place)
    share = people / _on_the_rota(course, state, Cohort(s, 0, place - state.bases[stage]))
    if histories.quarantined[s, index] > _NEGLIGIBLE:
        histories.unescaped[s, index] *= 1 - share
        histories.superseded[s, index] *= 1 - share
        _scale(yearly, s, index, 1 - share + share / histories.quarantined[s, index])


@phase
def _scale(yearly: Yearly, s: int, cohort: int, multiple: float) -> None:
    """Multiply the share of a cohort who are in quarantine, whenever they leave."""
    yearly.histories.quarantined[s, cohort] *= multiple
    for when in range(yearly.quarantine.cohorts.shape[1]):
        yearly.quarantine.cohorts[s, when, cohort] *= multiple
