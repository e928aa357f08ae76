"""A response's quarantine, which does not tell who is infected and is booked in no calendar."""

import numpy as np

from campustest._engines.agents.people import bed_of, group_of, set_status
from campustest._engines.agents.places import Responses
from campustest._engines.agents.state import DEAD, FOUND, HEALTH, ISOLATED, State
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.course import QUARANTINE_STAY


@phase
def review(state: State, responses: Responses, day: int) -> None:
    """Start and end quarantines, as this morning's orders say."""
    wanted, held, active = responses.marked, responses.held, False
    for r in range(responses.rules.size):
        rule, until = responses.rules[r], responses.orders.quarantine[r]
        may_hold = rule.quarantine or (rule.test_to_stay and rule.uptake < 1)
        if may_hold and responses.orders.last_day[r] >= day:
            for person in range(wanted.size):
                wanted[person] = (active & wanted[person]) | (until[person] >= np.int32(day))
            active = True
    if not active:
        return
    # Listing them first spares a branch that could not be predicted.
    count = 0
    for person in range(wanted.size):
        state.due[np.uint64(count)] = person
        count += wanted[person] != held[person]
    starting = ending = 0
    for person in state.due[:count]:
        status, is_held = state.status[np.uint64(person)], held[np.uint64(person)]
        state.due[np.uint64(ending)] = state.exposed[np.uint64(starting)] = person
        ending += is_held
        starting += (status & (FOUND | ISOLATED) == 0) & (status & HEALTH != DEAD) & (not is_held)
    for person in state.due[:ending]:
        end(state, responses, person)
    for person in state.exposed[:starting]:
        held[person], state.stays[person] = True, QUARANTINE_STAY
        state.people[person].isolated_on = day
        _move(state, person, 1)


@phase
def end(state: State, responses: Responses, person: int) -> None:
    """End any quarantine that someone is in."""
    if not (responses.held.size and responses.held[person]):
        return
    responses.held[person], case = False, state.people[person].case
    if case >= 0 and not responses.resumes[state.cases[case].group]:
        responses.members[person].withdrawn = state.cases[case].luck
    # Anyone who has died has left it already.
    if state.status[person] & ISOLATED:
        _move(state, person, -1)


@phase
def _move(state: State, person: int, change: int) -> None:
    group, case = group_of(state.groups, person), state.people[person].case
    state.beds[group, bed_of(state, person)] += change
    set_status(state, group, person, state.status[person] ^ ISOLATED)
    if case >= 0:
        state.in_stage[group, state.cases[case].stage] -= change
