"""Finding cases: by screening, and by their symptoms."""

import numpy as np

from campustest._engines.agents import assays, selection
from campustest._engines.agents.people import await_result, cell_of, key_for
from campustest._engines.agents.state import (
    AWAY,
    CALLS,
    FOUND,
    HEALTH,
    INFECTED,
    SAMPLES,
    Clock,
    Network,
    State,
)
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import Stream, uniform_at
from campustest._engines.shared.course import ASSAY, REPORTS, Course
from campustest._engines.shared.term import Term


@phase
def report_symptoms(course: Course, state: State, clock: Clock) -> None:
    """List those who isolate on symptoms."""
    clock.listed = 0
    if not course.reports:
        return
    hazards, now, count = course.by_cell[0, REPORTS + clock.half], clock.now, 0
    for i in range(clock.cases):
        case = state.cases[i]
        case.to_report -= hazards[cell_of(case, now)]
        if case.to_report < 0:
            state.listed[count], count = case.person, count + 1
    clock.listed = count


@phase
def screen(
    term: Term,
    course: Course,
    network: Network,
    state: State,
    clock: Clock,
    rng: Stream,
    lab: assays.Laboratory | None,
    choice: selection.Choice | None,
    days: Records,
) -> None:
    """Take each group's samples. Pools are tested as they fill, and the rest at the day's end."""
    for g in range(state.groups.size):
        members, today = term.members[g], days[g, clock.day]
        if not term.testing[g, clock.triggered, clock.day - 1].due:
            continue
        moment = clock.tick * state.groups.size + g
        rng.position = key_for(rng, CALLS, moment)
        rounds = 1
        if choice is not None:
            rounds = selection.rounds(term, state, clock, rng, g)
        for _ in range(rounds):
            called, repeats = selection.call(term, network, state, clock, rng, choice, g)
            called = selection.attend(term, state, clock, rng, g, called, repeats)
            today.samples += called
            key = key_for(rng, SAMPLES, moment)
            if lab is not None and state.groups[g].stages > 1:
                for i in range(called):
                    level = sensitivity_for(course, state, clock, g, state.listed[i])
                    assays.receive(term, state, rng, lab, g, state.listed[i], level)
                today.tests += assays.test(term, state, clock, rng, lab, g)
                continue
            today.tests += called
            if not members.acts:
                continue
            for i in range(called):
                person = state.listed[i]
                level = sensitivity_for(course, state, clock, g, person) or members.false_rate
                draw = uniform_at(key, i if repeats else person)
                if draw < level:
                    await_result(state, clock, person, members.lag, draw / level)


@phase
def sensitivity_for(course: Course, state: State, clock: Clock, g: int, person: int) -> float:
    """Return one assay's sensitivity for someone: 0 if uninfected, and below 0 if undetectable."""
    status = state.status[np.uint64(person)] & (HEALTH | AWAY | FOUND)
    if status != INFECTED:
        return 0.0 if status < INFECTED else -1.0
    case = state.cases[state.people[person].case]
    return float(course.by_cell[g, ASSAY + clock.half, cell_of(case, clock.now)]) or -1.0
