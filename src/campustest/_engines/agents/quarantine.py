"""A response's quarantine, which does not tell who is infected and is booked in no calendar."""

from campustest._engines.agents.people import bed_of, group_of, set_status
from campustest._engines.agents.places import Responses
from campustest._engines.agents.state import ISOLATED, State
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.course import QUARANTINE_STAY


@phase
def begin(state: State, responses: Responses, person: int, day: int) -> None:
    """Quarantine someone who is at large."""
    responses.members[person].held, state.stays[person] = True, QUARANTINE_STAY
    state.people[person].isolated_on = day
    _move(state, person, 1)


@phase
def end(state: State, responses: Responses, person: int) -> bool:
    """End someone's quarantine. Say whether they were in one."""
    if not (responses.members.size and responses.members[person].held):
        return False
    known, case = responses.members[person], state.people[person].case
    known.held = False
    if case >= 0 and not responses.resumes[state.cases[case].group]:
        known.withdrawn = state.cases[case].luck
    # Anyone who has died has left it already.
    if state.status[person] & ISOLATED:
        _move(state, person, -1)
    return True


@phase
def _move(state: State, person: int, change: int) -> None:
    group, case = group_of(state.groups, person), state.people[person].case
    state.beds[group, bed_of(state, person)] += change
    set_status(state, group, person, state.status[person] ^ ISOLATED)
    if case >= 0:
        state.in_stage[group, state.cases[case].stage] -= change
