"""Infection from cases and from outside: Cashore et al. (2020), Section 3.2.2."""

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import binomial_by_hazard, jump_to
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import LEAKS, RESUMED, TRANSMITS, Course
from campustest._engines.shared.mixing import ACTIVE, EVERYONE, Mixing, force_of_infection
from campustest._engines.shared.term import Term
from campustest._engines.stochastic import transitions
from campustest._engines.stochastic.census import layers_at_large
from campustest._engines.stochastic.state import (
    BED_KINDS,
    DEAD,
    IMMUNE,
    PROTECTED,
    STAGES,
    SUSCEPTIBLE,
    Moment,
    State,
)


@phase
def spread(
    term: Term,
    course: Course,
    mixing: Mixing,
    state: State,
    clock: Moment,
    rng: Stream,
    days: Records,
) -> None:
    """Transmit for half a step, change stages, and transmit for the other half.

    A daily disease does all its transmitting before the change. Otherwise those just infected
    transmit in the second half too, and so may their own cases, for as many rounds as that takes.
    """
    strata, groups, now = term.members.size, mixing.groups, clock.step + 1
    for group in range(groups.size):
        groups[group].among = 0.0
    for s in range(strata):
        groups[term.members[s].group].among += _mixing_people(term, mixing, state, s)
    for round_number in range(10**9):
        half, infected = min(round_number, 1), 0
        for s in range(strata):
            stratum, group = state.strata[s], term.members[s].group
            if stratum.absent:
                continue
            if round_number < 2:
                share = (1.0 if term.daily else 0.5) / term.per_day
                days[group, clock.day].isolation_days += share * _in_beds(state, s)
                stratum.counted = 0.0
            pressure = _pressure(course, state, s, clock.step + half, half)
            groups[group].pressure += pressure - stratum.counted
            stratum.counted = pressure
        force_of_infection(mixing, clock.day, clock.triggered)
        for s in range(strata):
            force = 0.0 if state.strata[s].absent else groups[term.members[s].group].force
            stream = term.members[s].stream
            if round_number < 2:
                jump_to(rng, 4 * ((2 * clock.step + half) * term.streams + stream) + 2)
            if round_number == 0:
                force += term.imports[s, clock.step]
                transitions.advance(course, state, clock, rng, s)
                # Infection has a stream of its own, so the stages' draws do not depend on it.
                jump_to(rng, 4 * (2 * clock.step * term.streams + stream) + 3)
            new = _infect(term, course, state, rng, s, now, force)
            days[term.members[s].group, clock.day].incidence += new
            infected += new
        if term.daily or (round_number and not infected):
            break


@phase
def _in_beds(state: State, s: int) -> int:
    people = 0
    for bed in range(BED_KINDS):
        people += state.beds[s, bed]
    return people


@phase
def _mixing_people(term: Term, mixing: Mixing, state: State, s: int) -> int:
    """Count those of a stratum among whom contacts are shared."""
    if mixing.rule == EVERYONE:
        return int(term.members[s].people)
    if state.strata[s].absent:
        return 0
    people = 0
    for layer in range(layers_at_large(state, s)):
        for compartment in range(state.counts.shape[2]):
            left_out = compartment == DEAD or (
                mixing.rule == ACTIVE and IMMUNE <= compartment < DEAD
            )
            people += 0 if left_out else state.counts[s, layer, compartment]
    return people


@phase
def _pressure(course: Course, state: State, s: int, now: int, half: int) -> float:
    """Return how many a stratum would infect in half a step, if everyone were susceptible."""
    stratum, rates, total = state.strata[s], course.by_cell[s], 0.0
    # The layers at large are summed already for a stage by age, so they count as one.
    free = 1 if course.stages[0].by_age else layers_at_large(state, s)
    # The last layer holds those who have left isolation.
    leaking = stratum.layers - stratum.isolated_layers if course.leaks else int(course.resumes)
    for index in range(free + leaking):
        layer, row = index, TRANSMITS + half
        if index >= free:
            layer = stratum.layers - 1 - (index - free)
            row = half + (RESUMED if index == free and course.resumes else LEAKS)
        for i in range(course.stages.size):
            stage, people = course.stages[i], state.counts[s, layer, STAGES + i]
            if not stage.by_age:
                total += stage.multiple * people * rates[row, stage.cell]
            elif index < free or people:
                by_end = state.by_age[s] if index < free else state.by_end[s, layer]
                total += stage.multiple * _by_age(
                    by_end, state.bases[i] + now, rates[row], course.spans[s, row]
                )
    return total


@routine
def _by_age(by_end: Integers, now: int, rates: Floats, span: Integers) -> float:
    total, first = 0.0, max(now + 1, 0)
    for cell in range(max(span[0], 0), span[1]):
        total += by_end[first + cell] * rates[cell]
    return total


@phase
def _infect(
    term: Term, course: Course, state: State, rng: Stream, s: int, now: int, force: float
) -> int:
    """Expose everyone at large in a stratum to a hazard, and return how many are infected."""
    infected, weaker = 0, force * term.members[s].susceptibility
    if force <= 0:
        return 0
    for layer in range(layers_at_large(state, s)):
        counts = state.counts[s, layer]
        unprotected = binomial_by_hazard(rng, counts[SUSCEPTIBLE], force)
        protected = binomial_by_hazard(rng, counts[PROTECTED], weaker)
        if unprotected + protected:
            counts[SUSCEPTIBLE] -= unprotected
            counts[PROTECTED] -= protected
            state.new_cases[s, SUSCEPTIBLE] += unprotected
            state.new_cases[s, PROTECTED] += protected
            transitions.arrive(course, state, rng, 0, unprotected + protected)
            infected += unprotected + protected
            transitions.pass_on(course, state, rng, s, layer, now, -1, -1)
    return infected
