"""Small changes to one person: their status, and their place in a calendar."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._engines.agents.state import (
    ABSENT,
    FOUND,
    HEALTH,
    ISOLATED,
    PROTECTED,
    PURPOSES,
    RECOVERED,
    RESULTS,
    STATUSES,
    STAY_KINDS,
    SUSCEPTIBLE,
    WAITING,
    YEAR_PURPOSES,
    Case,
    Clock,
    State,
)
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import Stream, subkey
from campustest._engines.shared.course import TRANSMITS
from campustest._engines.shared.series import StagedDay
from campustest._engines.shared.term import Term


@phase
def key_for(rng: Stream, purpose: int, number: int) -> np.uint64:
    """Return the key of the replicate's stream for one purpose, at one time or for one person."""
    return subkey(rng.replicate, PURPOSES * number + purpose)


@phase
def year_key(rng: Stream, purpose: int, number: int) -> np.uint64:
    """Return the key of one of the year's streams, which leave the outbreak's luck alone."""
    return subkey(rng.replicate, -(2**41) - YEAR_PURPOSES * number - purpose)


@phase
def seen_on(state: State, days: Records, group: int, day: int, person: int) -> StagedDay:
    """Return where to count what the programme sees of someone, which is nowhere if absent."""
    today: StagedDay = state.unseen[0] if state.status[person] & ABSENT else days[group, day]
    return today


@phase
def bed_of(state: State, person: int) -> int:
    """Return the column of `State.beds` for someone who is isolated."""
    return int(state.stays[person] + STAY_KINDS * (state.status[person] & ABSENT > 0))


@phase
def in_a_stage(status: int) -> bool:
    """Say whether the series of stages count a case: not once released, or in quarantine."""
    return (status & FOUND > 0) == (status & ISOLATED > 0)


@phase
def lingers(state: State, person: int) -> bool:
    """Say whether someone who is susceptible again has a course that could still be found."""
    case = state.people[person].case
    return bool(case >= 0 and state.cases[case].row == TRANSMITS)


@routine
def group_of(groups: Records, person: int) -> int:
    """Return the group that someone is in."""
    low, high = 0, groups.size - 1
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if groups[middle].first <= person else (low, middle - 1)
    return low


@phase
def end_of(state: State, group: int) -> int:
    """Return the number after that of a group's last person."""
    return int(
        state.groups[group + 1].first if group + 1 < state.groups.size else state.status.size
    )


@routine
def fill(values: NDArray[Any], value: int) -> None:
    """Set every entry of an array."""
    for i in range(values.size):
        values.flat[i] = value


@phase
def set_status(state: State, group: int, person: int, status: int) -> None:
    """Change a status, and the census with it."""
    state.census[group, state.status[person] & (STATUSES - 1)] -= 1
    state.census[group, status & (STATUSES - 1)] += 1
    state.status[person] = status


@phase
def cell_of(case: Case, now: int) -> np.uint64:
    """Return a case's cell in the tables of a `Course`."""
    return np.uint64(case.cell - case.by_age * now)


@phase
def book(state: State, calendar: int, tick: int, person: int) -> None:
    """Put someone in a calendar, unless the tick is beyond its end."""
    if tick < state.heads.shape[1]:
        state.links[calendar, person] = state.heads[calendar, tick]
        state.heads[calendar, tick] = person


@phase
def next_due(state: State, calendar: int, tick: int) -> int:
    """Take someone out of a calendar; -1 if nobody is left at that tick."""
    person = state.heads[calendar, tick]
    if person >= 0:
        state.heads[calendar, tick] = state.links[calendar, person]
    return int(person)


@phase
def await_result(state: State, clock: Clock, person: int, lag: float, draw: float) -> None:
    """Book a positive result, unless one is awaited. A uniform draw rounds the lag to a tick."""
    if not state.status[person] & WAITING:
        state.status[person] += WAITING
        book(state, RESULTS, clock.tick + int(lag + draw), person)


@phase
def succumbs(term: Term, state: State, person: int, draw: float) -> bool:
    """Say whether an exposure that reaches someone infects them, given a uniform draw."""
    status = state.status[np.uint64(person)] & (HEALTH | ISOLATED)
    if status == PROTECTED:
        return bool(draw < term.members[group_of(state.groups, person)].susceptibility)
    return bool(status == SUSCEPTIBLE)


@phase
def mark_exposed(state: State, clock: Clock, person: int, source: int) -> None:
    """List someone to be infected. Until then they can neither catch the disease nor give it."""
    status = state.status[person] & (255 - HEALTH) | RECOVERED
    set_status(state, group_of(state.groups, person), person, status)
    state.people[person].infected_by, state.exposed[clock.exposed] = source, person
    clock.exposed += 1
