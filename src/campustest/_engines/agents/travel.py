"""Daily trips between blocks, and outside."""

import math
from typing import NamedTuple

import numpy as np

from campustest._engines.agents import courses
from campustest._engines.agents.people import key_for, mark_exposed, succumbs
from campustest._engines.agents.state import (
    ABSENT,
    CONTACTS,
    DEAD,
    HEALTH,
    INFECTED,
    ISOLATED,
    PROTECTED,
    TRIPS,
    Clock,
    Network,
    People,
    State,
)
from campustest._engines.agents.transitions import multiple_of
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.streams import Stream, subkey, uniform_at
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term
from campustest._model.base.arrays import Floats, Integers


class Trips(NamedTuple):
    """A network's routes, and who has taken them. One thread at a time may use it."""

    blocks: Integers
    origins: Integers
    destinations: Integers
    flows: Floats
    outside_risk: float
    taken: People
    """By each person, since the start of term."""
    met: People
    """Today's trips, as pairs."""


@phase
def start(trips: Trips) -> None:
    """Forget the last replicate's trips."""
    for person in range(trips.taken.size):
        trips.taken[person] = 0


@phase
def meet(
    term: Term,
    course: Course,
    network: Network,
    state: State,
    clock: Clock,
    rng: Stream,
    trips: Trips,
    own: courses.Particulars | None,
) -> None:
    """Let each pair that met today transmit, either way, for half a step."""
    if clock.now == (clock.day - 1) * term.per_day:
        _set_out(term, state, clock, rng, trips)
    key = key_for(rng, CONTACTS, 2 * clock.step + clock.half)
    for trip in range(clock.trips):
        source, target = np.uint64(trips.met[trip, 0]), np.uint64(trips.met[trip, 1])
        one, other = state.status[source] & HEALTH, state.status[target] & HEALTH
        if (max(one, other) == INFECTED) & (min(one, other) <= PROTECTED):
            if state.status[target] & ABSENT:
                continue
            source, target = (source, target) if one == INFECTED else (target, source)
            case = state.cases[state.people[source].case]
            hazard = courses.hazard(course, own, case, clock) * multiple_of(network, case)
            hazard *= state.groups[0].spread * network.per_weight
            # The draw is the pair's own, so it does not depend on who else has travelled.
            wait = -math.log(uniform_at(subkey(key, trips.met[trip, 0]), trips.met[trip, 1]))
            exposed, infector = int(np.int64(target)), int(np.int64(source))
            if wait < hazard and succumbs(term, state, exposed, wait / hazard):
                mark_exposed(state, clock, exposed, infector)


@phase
def _set_out(term: Term, state: State, clock: Clock, rng: Stream, trips: Trips) -> None:
    """Draw the day's trips. People in isolation, or away, stay where they are."""
    key, draws, met = key_for(rng, TRIPS, clock.day), 0, 0
    for route in range(trips.flows.size):
        home, away = trips.origins[route], trips.destinations[route]
        first, residents = trips.blocks[home], trips.blocks[home + 1] - trips.blocks[home]
        # With no block to go to, these are the last and the first entries, and are not used.
        hosts, host_count = trips.blocks[away], trips.blocks[away + 1] - trips.blocks[away]
        count = int(trips.flows[route] + uniform_at(key, draws))
        for i in range(draws + 1, draws + 1 + count):
            # One draw has digits enough to choose the traveller and what happens to them.
            draw = uniform_at(key, i) * residents
            person, rest = first + int(draw), draw - int(draw)
            status = state.status[np.uint64(person)]
            if status & (ISOLATED | ABSENT) or status & HEALTH == DEAD:
                continue
            trips.taken[np.uint64(person)] += 1
            if away >= 0:
                trips.met[met, 0], trips.met[met, 1] = person, hosts + int(rest * host_count)
                met += 1
            elif rest < trips.outside_risk and succumbs(
                term, state, person, rest / trips.outside_risk
            ):
                mark_exposed(state, clock, person, -1)
        draws += 1 + count
    clock.trips = met
