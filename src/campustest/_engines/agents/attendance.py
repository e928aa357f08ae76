"""Counting the days of attendance that are lost, to closed places and to isolation."""

import math

import numpy as np
from numpy.typing import NDArray

from campustest._engines.agents.contacts import is_shut
from campustest._engines.agents.people import end_of, fill
from campustest._engines.agents.places import DAYS_LOST, Places
from campustest._engines.agents.state import ABSENT, DEAD, HEALTH, ISOLATED, Bytes, Clock, State
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.shared.term import Term


@phase
def count_closures(state: State, clock: Clock, places: Places) -> None:
    """Count the share of each person's day that is lost to places which do not meet."""
    attendance, day = places.attendance, clock.day
    hours, lost = attendance.hours[attendance.weekdays[day - 1]], attendance.lost
    if places.closures.today:
        fill(lost, 0)
    places.closures.today = False
    for layer in range(attendance.layers.size):
        online = places.largest[clock.triggered, day - 1, layer] < math.inf
        due = attendance.layers[layer] and places.meets[day - 1, layer]
        if not (due and (online or places.closures.last_day >= day)):
            continue
        for place in range(places.firsts[layer], places.firsts[layer + 1]):
            if not is_shut(places, clock, layer, place):
                continue
            places.closures.today, before = True, 0.0
            for member in range(places.starts[place], places.starts[place + 1]):
                lost[np.uint64(places.members[member])] += places.running_hours[member] - before
                before = places.running_hours[member]
    if not places.closures.today:
        return
    for g in range(state.groups.size):
        first, end, total = state.groups[g].first, end_of(state, g), 0.0
        status, own_hours, own_lost = state.status[first:end], hours[first:end], lost[first:end]
        for i in range(status.size):
            own_lost[i] /= max(own_hours[i], np.float32(1e-30))
            total += own_lost[i] * ((status[i] & ABSENT == 0) & (status[i] & HEALTH != DEAD))
        places.figures[g, day, DAYS_LOST] += total


@phase
def count_isolated(term: Term, state: State, places: Places, day: int) -> None:
    """Count what those in isolation or quarantine lose in one step."""
    attendance, due = places.attendance, False
    for layer in range(attendance.layers.size):
        due |= attendance.layers[layer] and places.meets[day - 1, layer]
    for g in range(state.groups.size):
        in_beds = state.beds[g, 0] + state.beds[g, 1] + state.beds[g, 2]
        if not (due and in_beds and attendance.hours.size):
            continue
        first, end = state.groups[g].first, end_of(state, g)
        status, hours = (
            state.status[first:end],
            attendance.hours[attendance.weekdays[day - 1]][first:end],
        )
        missing = _count_missing(status, hours) + 0.0
        if places.closures.today:
            lost = attendance.lost[first:end]
            for i in range(status.size):
                missing -= lost[i] * (status[i] & (ISOLATED | ABSENT) == ISOLATED)
        places.figures[g, day, DAYS_LOST] += max(missing, 0.0) / term.per_day


@routine
def _count_missing(status: Bytes, hours: NDArray[np.float32]) -> int:
    missing = np.int32(0)
    for i in range(status.size):
        # Narrow integers let more people be counted by each instruction.
        isolated = np.uint8(status[i] & (ISOLATED | ABSENT)) == np.uint8(ISOLATED)
        missing = np.int32(missing + (isolated & (hours[i] > np.float32(0))))
    return int(missing)
