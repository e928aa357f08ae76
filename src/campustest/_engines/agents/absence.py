"""Leaving the campus, and coming back. People go with their band; see `attendance`."""

from campustest._engines.agents.people import set_status, year_key
from campustest._engines.agents.state import (
    ABSENT,
    DEPARTING,
    ISOLATED,
    STAY_KINDS,
    State,
    Yearly,
)
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.streams import Stream, uniform_at
from campustest._engines.shared.term import Departure, Term


@routine
def travel(term: Term, state: State, rng: Stream, yearly: Yearly, day: int) -> None:
    """Settle who is away on a day, from day 0."""
    for departure in yearly.departures:
        if departure.day == day:
            _part(term, state, rng, yearly, departure)
    diary = yearly.year.diary
    for s in range(term.members.size):
        g, absent = term.members[s].group, diary[s, day].absent
        if absent == (day > 0 and diary[s, day - 1].absent) or not yearly.sizes[s]:
            continue
        first = state.groups[g].first
        for person in range(first, first + term.members[g].people):
            status = state.status[person]
            if yearly.bands[person] != s or (status & ABSENT > 0) == absent:
                continue
            set_status(state, g, person, status ^ ABSENT)
            if status & ISOLATED:
                state.beds[g, state.stays[person] + STAY_KINDS * (not absent)] -= 1
                state.beds[g, state.stays[person] + STAY_KINDS * absent] += 1


@phase
def _part(term: Term, state: State, rng: Stream, yearly: Yearly, departure: Departure) -> None:
    """Move some people at random from one band to another. They keep their places on the rota."""
    source, target, wanted = departure.source, departure.target, departure.people
    g, among, key = (
        term.members[source].group,
        yearly.sizes[source],
        year_key(rng, DEPARTING, target),
    )
    yearly.sizes[source], yearly.sizes[target] = among - wanted, wanted
    state.pointers[target] = state.pointers[source]
    for person in range(state.groups[g].first, state.groups[g].first + term.members[g].people):
        if yearly.bands[person] == source:
            if uniform_at(key, person) * among < wanted:
                yearly.bands[person], wanted = target, wanted - 1
            among -= 1


@phase
def keep_due(state: State, yearly: Yearly, day: int, s: int, called: int, by_rota: bool) -> int:
    """Keep on the list those whom one band's call is for, and return how many.

    A rota calls its own band. Any other call is made once, for all who take no test on return.
    """
    count = 0
    for i in range(called):
        state.listed[count] = person = state.listed[i]
        band = yearly.bands[person]
        count += band == s if by_rota else not yearly.year.diary[band, day - 1].tested_on_return
    return count
