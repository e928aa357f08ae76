"""Counting the days of attendance that are lost, to closed places and to isolation."""

from campustest._engines.agents.people import group_of
from campustest._engines.agents.places import DAYS_LOST, Places
from campustest._engines.agents.state import ABSENT, DEAD, HEALTH, ISOLATED, State
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.term import Term


@phase
def count_closures(state: State, places: Places, day: int) -> None:
    """Count the share of each person's day that is lost to places which do not meet."""
    attendance = places.attendance
    if not attendance.hours.size:
        return
    hours, stakes = attendance.hours[attendance.weekdays[day - 1]], attendance.stakes
    for person in range(stakes.size):
        stakes[person] = hours[person] > 0
    for place in range(places.shut.size):
        layer, before = places.layer_of_place[place], 0.0
        if not (places.shut[place] and attendance.layers[layer] and places.meets[day - 1, layer]):
            continue
        for member in range(places.starts[place], places.starts[place + 1]):
            person = places.members[member]
            lost, before = (
                (places.running_hours[member] - before) / hours[person],
                places.running_hours[member],
            )
            if not state.status[person] & ABSENT and state.status[person] & HEALTH != DEAD:
                places.figures[group_of(state.groups, person), day, DAYS_LOST] += lost
                stakes[person] = max(stakes[person] - lost, 0.0)


@phase
def count_isolated(term: Term, state: State, places: Places, day: int) -> None:
    """Count what those in isolation or quarantine lose in one step."""
    for g in range(state.groups.size):
        in_beds = state.beds[g, 0] + state.beds[g, 1] + state.beds[g, 2]
        if not (in_beds and places.attendance.hours.size):
            continue
        first, lost = state.groups[g].first, 0.0
        status, stakes = state.status[first:], places.attendance.stakes[first:]
        for i in range(term.members[g].people):
            lost += stakes[i] * (status[i] & (ISOLATED | ABSENT) == ISOLATED)
        places.figures[g, day, DAYS_LOST] += lost / term.per_day
