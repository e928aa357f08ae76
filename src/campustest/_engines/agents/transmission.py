"""Transmission between people, and infection from outside.

Each case makes attempts as a Poisson process, on contacts chosen by weight. Each edge then
transmits independently, as in the infection model of Zhao et al. (2021).
"""

import math

import numpy as np

from campustest._engines.agents import contacts, courses, responses, transitions, travel
from campustest._engines.agents.people import cell_of, group_of, key_for, mark_exposed, succumbs
from campustest._engines.agents.places import INFECTIONS, Places
from campustest._engines.agents.state import (
    ABSENT,
    ATTEMPT_DRAWS,
    FOUND,
    HEALTH,
    IMMUNE,
    IMPORTS,
    INFECTED,
    ISOLATED,
    PROTECTED,
    RECOVERED,
    SUSCEPTIBLE,
    Attempt,
    Case,
    Clock,
    Network,
    State,
    Yearly,
)
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import exponential
from campustest._engines.runtime.streams import Stream, uniform, uniform_at
from campustest._engines.shared.course import Course
from campustest._engines.shared.mixing import ACTIVE, EVERYONE, Mixing
from campustest._engines.shared.term import Term

# Beyond so many attempts on each possible contact in half a step, more would change nothing.
_SATURATED = 25


@phase
def spread(
    term: Term,
    course: Course,
    network: Network,
    mixing: Mixing,
    state: State,
    clock: Clock,
    rng: Stream,
    trips: travel.Trips | None,
    own: courses.Particulars | None,
    yearly: Yearly | None,
    places: Places | None,
    days: Records,
) -> None:
    """Transmit for half a step, change stages, and transmit for the other half.

    A daily disease does all its transmitting before the change. Otherwise those just infected
    transmit in the second half too, and so may their own cases.
    """
    _aim(term, network, mixing, state, clock)
    for half in range(1 if term.daily else 2):
        for g in range(state.groups.size):
            in_beds = state.beds[g, 0] + state.beds[g, 1] + state.beds[g, 2]
            days[g, clock.day].isolation_days += (
                in_beds * (1.0 if term.daily else 0.5) / term.per_day
            )
        clock.half = half
        if half == 0:
            _import(term, state, clock, rng, yearly)
        if trips is not None:
            travel.meet(term, course, network, state, clock, rng, trips, own)
        # Whoever is infected in the first half starts only at the change of stages.
        done = 0
        while True:
            # Without loads the loop is compiled apart, where it takes half the time.
            if own is not None and own.loads.size:
                due = _wait(course, state, clock, own, yearly, done)
            else:
                due = _wait(course, state, clock, None, yearly, done)
            served, done = 0, clock.cases
            while served < due:
                served = _attempt(term, network, state, clock, places, served, due)
                _expose(term, network, state, clock, places)
            if half == 0:
                clock.now += 1
                transitions.advance(course, state, clock)
            known = clock.cases
            for i in range(clock.exposed):
                person, again = state.exposed[i], False
                if yearly is not None:
                    again = transitions.note_infection(
                        course, state, clock, rng, yearly, person, 0, 0, days
                    )
                group = transitions.infect(course, state, clock, rng, person, 0, 0, again)
                days[group, clock.day].incidence += 1
            transitions.connect(course, network, state, clock, own, known)
            if places is not None:
                responses.note_infections(state, clock, places, known)
            clock.exposed = 0
            if half == 0 or done == clock.cases:
                break


@phase
def _aim(term: Term, network: Network, mixing: Mixing, state: State, clock: Clock) -> None:
    """Work out how much of each group's transmission reaches each other.

    Each person gets more contact when some of their group are left out of mixing.
    """
    for g in range(state.groups.size):
        census, size = state.census[g], term.members[g].people
        among = census[SUSCEPTIBLE] + census[PROTECTED] + census[INFECTED]
        if mixing.rule != ACTIVE:
            among += census[IMMUNE] + census[RECOVERED]
            among += census[FOUND | INFECTED] + census[FOUND | RECOVERED]
        mixing.groups[g].among = 1.0 if mixing.rule == EVERYONE else among / size
    if network.starts.size and state.groups.size > 1:
        # Contacts on a network are aimed at the first group, which stands for everyone.
        overall = 0.0
        for g in range(state.groups.size):
            overall += mixing.groups[g].among * term.members[g].people
        mixing.groups[0].among = overall / state.status.size
    for source in range(state.groups.size):
        so_far, multiple = 0.0, mixing.multiples[clock.triggered, clock.day - 1, source]
        for target in range(state.groups.size):
            if mixing.groups[target].among:
                so_far += multiple * mixing.contacts[source, target] / mixing.groups[target].among
            state.aims[source, target] = so_far
        state.groups[source].spread = so_far


@phase
def _import(term: Term, state: State, clock: Clock, rng: Stream, yearly: Yearly | None) -> None:
    """List the step's exposures from outside, band by band."""
    for s in range(term.members.size):
        g, hazard, place = term.members[s].group, term.imports[s, clock.step], 0.0
        rng.position = key_for(rng, IMPORTS, clock.step * term.streams + term.members[s].stream)
        while hazard > 0:
            place += exponential(rng) / hazard
            if place >= term.members[g].people:
                break
            person = state.groups[g].first + int(place)
            if yearly is not None and yearly.bands[person] != s:
                place = math.floor(place) + 1.0
                continue
            if succumbs(term, state, person, uniform(rng)):
                mark_exposed(state, clock, person, -1)
            if hazard > _SATURATED and state.status[person] & (HEALTH | ISOLATED) != PROTECTED:
                place = math.floor(place) + 1.0


@phase
def _wait(
    course: Course,
    state: State,
    clock: Clock,
    own: courses.Particulars | None,
    yearly: Yearly | None,
    first: int,
) -> int:
    """Let half a step pass for the cases from `first` on. List those who are due an attempt."""
    # This is the busiest loop, so what it needs of the clock is read once.
    due, now, half = 0, clock.now, np.uint8(clock.half)
    for i in range(max(first, 0), clock.cases):
        case = state.cases[np.uint64(i)]
        if yearly is not None and state.status[case.person] & ABSENT:
            continue
        if own is None:
            hazard = course.by_cell[case.group, np.uint64(case.row + half), cell_of(case, now)]
        else:
            hazard = courses.hazard(course, own, case, clock)
        case.to_attempt = left = case.to_attempt - hazard * state.groups[case.group].spread
        state.due[np.uint64(due)] = i
        due += left <= 0
    return due


@phase
def _attempt(
    term: Term,
    network: Network,
    state: State,
    clock: Clock,
    places: Places | None,
    first: int,
    due: int,
) -> int:
    """Let the cases who are due make their attempts, until a batch is full. Return who is next.

    Attempts are gathered first and resolved later, so that their trips to memory overlap.
    """
    count, room = 0, state.attempts.size
    if places is not None and network.running_weights.size:
        # Reading ahead brings these cases' weights into the cache together.
        for i in range(first, min(due, first + room)):
            case = state.cases[np.uint64(state.due[i])]
            last = np.uint64(max(case.first_edge + case.degree - 1, 0))
            places.trials[i - first].draw = (
                network.running_weights[last]
                + network.running_weights[min(np.uint64(case.first_edge), last)]
            )
    for i in range(first, due):
        case = state.cases[np.uint64(state.due[i])]
        left, reachable = case.to_attempt, case.degree if network.starts.size else state.status.size
        if not network.running_weights.size:
            left = max(left, -_SATURATED * reachable / case.reach)
        while left <= 0 and count < room:
            _choose(term, network, state, case, state.attempts[count])
            if places is not None:
                contacts.prepare(places, case, places.trials[count])
            case.attempts += 1
            left -= math.log(uniform_at(case.luck, ATTEMPT_DRAWS + 2 * case.attempts)) / case.reach
            count += 1
        case.to_attempt, clock.attempts = left, count
        if left <= 0:
            return i
    return due


@phase
def _choose(term: Term, network: Network, state: State, case: Case, attempt: Attempt) -> None:
    """Aim a case's next attempt. On a network its `target` is a tie for now."""
    draw = uniform_at(case.luck, ATTEMPT_DRAWS + 2 * case.attempts + 1)
    first, size = case.first_edge, case.degree
    if network.running_weights.size:
        first, size, draw = contacts.by_weight(network.running_weights, first, size, draw)
    elif not network.starts.size:
        group, _, draw = contacts.by_weight(state.aims[case.group], 0, state.groups.size, draw)
        first, size = state.groups[group].first, term.members[group].people
    # One draw has digits enough to choose the person and to try their protection.
    place = draw * size
    attempt.source, attempt.target = case.person, first + min(int(place), size - 1)
    attempt.draw = place - int(place)


@phase
def _expose(
    term: Term, network: Network, state: State, clock: Clock, places: Places | None
) -> None:
    """Find whom each attempt falls on. Each short loop can have many reads under way at once."""
    attempts, open_to = state.attempts, 0
    if places is not None:
        contacts.resolve(network, state, clock, places)
    elif network.starts.size:
        for i in range(clock.attempts):
            attempts[i].target = network.neighbours[np.uint64(attempts[i].target)]
    for i in range(clock.attempts):
        state.listed[open_to] = i
        open_to += (
            state.status[np.uint64(attempts[i].target)] & (HEALTH | ISOLATED | ABSENT) <= PROTECTED
        )
    for i in range(open_to):
        attempt = attempts[state.listed[i]]
        if succumbs(term, state, attempt.target, attempt.draw):
            mark_exposed(state, clock, attempt.target, attempt.source)
            if places is not None:
                group = group_of(state.groups, attempt.target)
                places.figures[group, clock.day, INFECTIONS + attempt.layer] += 1
