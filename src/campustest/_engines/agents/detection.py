"""Finding cases by screening."""

import math

import numpy as np

from campustest._engines.agents import assays, courses, selection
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
from campustest._engines.shared.course import ASSAY, Course
from campustest._engines.shared.term import Term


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
    own: courses.Particulars | None,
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
            if lab is not None and own is not None and state.groups[g].stages > 1:
                test = own.tests[g, courses.SCREENING]
                for i in range(called):
                    person, load = state.listed[i], -math.inf
                    level = sensitivity_for(course, state, clock, own, g, person)
                    if test.by_load and state.status[person] & (HEALTH | FOUND) == INFECTED:
                        load = courses.load_of(
                            course, own, state.cases[state.people[person].case], clock
                        )
                    assays.receive(term, state, rng, lab, g, person, level, load)
                today.tests += assays.test(term, state, clock, rng, lab, g, test)
                continue
            today.tests += called
            if not members.acts:
                continue
            for i in range(called):
                person = state.listed[i]
                level = sensitivity_for(course, state, clock, own, g, person) or members.false_rate
                draw = uniform_at(key, i if repeats else person)
                if draw < level:
                    await_result(state, clock, person, members.lag, draw / level)


@phase
def sensitivity_for(
    course: Course, state: State, clock: Clock, own: courses.Particulars | None, g: int, person: int
) -> float:
    """Return one assay's sensitivity for someone: 0 if uninfected, and below 0 if undetectable."""
    status = state.status[np.uint64(person)] & (HEALTH | AWAY | FOUND)
    if status != INFECTED:
        return 0.0 if status < INFECTED else -1.0
    case = state.cases[state.people[person].case]
    if own is not None:
        return courses.sensitivity(course, own, case, clock, courses.SCREENING) or -1.0
    return float(course.by_cell[g, ASSAY + clock.half, cell_of(case, clock.now)]) or -1.0
