"""Starting infections, and moving them through their stages."""

import math

import numpy as np

from campustest._engines.agents import symptoms
from campustest._engines.agents.census import pick
from campustest._engines.agents.courses import Particulars
from campustest._engines.agents.people import group_of, key_for, set_status
from campustest._engines.agents.state import (
    ATTEMPT_DRAWS,
    AWAY,
    COURSE,
    DEAD,
    FOUND,
    HEALTH,
    INFECTED,
    MULTIPLE_DRAW,
    PROTECTED,
    RECOVERED,
    REPORT_DRAW,
    SEEDS,
    STAGE_DRAWS,
    SUSCEPTIBLE,
    Case,
    Clock,
    Network,
    State,
)
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import Stream, uniform_at
from campustest._engines.runtime.tables import Tables, outcome
from campustest._engines.shared.course import (
    INFECTED_STAY,
    TRANSMITS,
    Course,
)
from campustest._engines.shared.term import Term, seeds_in


@routine
def _enter(stages: Records, tables: Tables, case: Case, stage: int, table: int, now: int) -> int:
    """Put a case in a stage for a length from `table`, or past it if that is 0. Return where."""
    while stage < stages.size:
        entered, draws = stages[stage], STAGE_DRAWS + 3 * stage
        steps = outcome(tables, table, uniform_at(case.luck, draws))
        if steps:
            if entered.leaving >= 0:
                wait = -math.log(uniform_at(case.luck, draws + 1))
                steps += int(min(wait / entered.leaving, 1e9))
            case.stage, case.stage_ends, case.by_age = stage, now + steps, entered.by_age
            case.cell = entered.cell + entered.by_age * (now + steps - 1)
            break
        stage = table = outcome(tables, entered.then, uniform_at(case.luck, draws + 2))
    return stage


@phase
def infect(
    course: Course,
    state: State,
    clock: Clock,
    rng: Stream,
    person: int,
    stage: int,
    table: int,
) -> int:
    """Start an infection as of the clock's last change of stage. Return the person's group."""
    group, case, known = (
        group_of(state.groups, person),
        state.cases[clock.cases],
        state.people[person],
    )
    known.infected_on, health = clock.day, INFECTED
    case.luck = key_for(rng, COURSE, person)
    stage = _enter(course.stages, course.tables, case, stage, table, clock.now)
    if stage < course.stages.size:
        case.person, case.group, case.row, case.attempts = person, group, TRANSMITS, 0
        case.to_attempt = -math.log(uniform_at(case.luck, ATTEMPT_DRAWS))
        if course.reports:
            case.to_report = -math.log(uniform_at(case.luck, REPORT_DRAW))
        known.case = clock.cases
        clock.cases += 1
        state.in_stage[group, stage] += 1
    else:
        health = RECOVERED + stage - course.stages.size
    set_status(state, group, person, state.status[person] & (255 - HEALTH) | health)
    return group


@phase
def multiple_of(network: Network, case: Case) -> float:
    """Return the multiple of a case's infectiousness that dispersion gives."""
    if network.multiples.size == 1:
        return 1.0
    return float(
        network.multiples[int(uniform_at(case.luck, MULTIPLE_DRAW) * network.multiples.size)]
    )


@phase
def connect(
    course: Course,
    network: Network,
    state: State,
    clock: Clock,
    own: Particulars | None,
    first: int,
) -> None:
    """Give new cases, from the `first` on, their symptoms and contacts.

    A loop of its own lets its trips to memory overlap.
    """
    if own is not None:
        symptoms.start_plans(course, state, clock, own, first)
    for i in range(first, clock.cases):
        case = state.cases[np.uint64(i)]
        case.reach = multiple_of(network, case)
        if network.starts.size:
            case.first_edge = network.starts[np.uint64(case.person)]
            case.degree = network.starts[np.uint64(case.person + 1)] - case.first_edge
            weight = float(case.degree)
            if network.running_weights.size and case.degree:
                weight = network.running_weights[case.first_edge + case.degree - 1]
            case.reach *= weight * network.per_weight
        case.to_attempt /= case.reach + 1e-30


@phase
def advance(course: Course, state: State, clock: Clock) -> None:
    """Move on every case whose stage ends now."""
    stages, due = course.stages.size, 0
    for i in range(clock.cases):
        state.listed[due] = i
        due += state.cases[i].stage_ends == clock.now
    # Going backwards lets the last case fill the place of one that is over.
    for i in state.listed[:due][::-1]:
        case = state.cases[i]
        status, was = state.status[case.person], case.stage
        draw = uniform_at(case.luck, STAGE_DRAWS + 3 * was + 2)
        stage = outcome(course.tables, course.stages[was].then, draw)
        stage = _enter(course.stages, course.tables, case, stage, stage, clock.now)
        # The released are counted in no stage.
        counted, offset = status & (FOUND | AWAY) != FOUND, stages * (status & AWAY > 0)
        state.in_stage[case.group, offset + was] -= counted
        if stage < stages:
            state.in_stage[case.group, offset + stage] += counted
            continue
        health = RECOVERED + stage - stages
        if status & AWAY and (course.until_recovery or health == DEAD):
            state.beds[case.group, INFECTED_STAY] -= 1
            status -= AWAY
        set_status(state, case.group, case.person, status & (255 - HEALTH) | health)
        clock.cases -= 1
        state.people[state.cases[clock.cases].person].case = i
        state.people[case.person].case = -1
        state.cases[i] = state.cases[clock.cases]


@phase
def seed(
    term: Term,
    course: Course,
    network: Network,
    state: State,
    clock: Clock,
    rng: Stream,
    own: Particulars | None,
    days: Records,
) -> None:
    """Start a pulse at the end of a day, and on day 0 the initial infections before it."""
    day, clock.now, known = clock.day, clock.day * term.per_day, clock.cases
    for column in range(day + (day > 0), day + 2):
        carried, started = 0.0, False
        for g in range(state.groups.size):
            if not term.seeds[g, column]:
                continue
            if not started:
                rng.position = key_for(rng, SEEDS, column)
            wanted, carried = seeds_in(term, rng, g, column, carried, not started)
            first, entry, started = state.groups[g].first, course.entries[g, min(column, 1)], True
            status = state.status[first:][: term.members[g].people]
            among = state.census[g, SUSCEPTIBLE] + state.census[g, PROTECTED]
            count = pick(rng, status, HEALTH | AWAY, PROTECTED, among, wanted, state.listed)
            for i in range(count):
                infect(
                    course,
                    state,
                    clock,
                    rng,
                    first + state.listed[i],
                    entry.stage,
                    entry.table,
                )
            days[g, day].incidence += count * (column > 0)
            days[g, day].cumulative_infections += count * (column == 0)
    connect(course, network, state, clock, own, known)
