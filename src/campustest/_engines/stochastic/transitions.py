"""Moving counts of people through the stages of infection."""

from campustest._base.arrays import Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import binomial, binomial_by_hazard, jump_to, share_of
from campustest._engines.runtime.streams import Stream
from campustest._engines.runtime.tables import Tables, add_multinomial, multinomial
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term, seeds_in
from campustest._engines.stochastic import isolation
from campustest._engines.stochastic.census import at_large, layers_at_large
from campustest._engines.stochastic.state import (
    DEAD,
    PROTECTED,
    RECOVERED,
    STAGES,
    SUSCEPTIBLE,
    Moment,
    State,
)


@routine
def _pass_on(
    rng: Stream,
    stages: Records,
    tables: Tables,
    bases: Integers,
    counts: Integers,
    by_end: Integers,
    by_age: Integers,
    arrivals: Integers,
    now: int,
    entry_stage: int,
    entry_table: int,
) -> None:
    """File a layer's `arrivals`, and pass on everyone whose stage ends `now`.

    Stages come before any that follow them, so one pass also handles stages of no length. Those who
    arrive in the `entry_stage` of their class take their lengths from `entry_table`.
    """
    for stage in range(stages.size):
        place, left, last = bases[stage] + now, arrivals[stage], -1
        table = entry_table if stages[stage].table == entry_stage else stages[stage].table
        counts[STAGES + stage] += left
        arrivals[stage] = 0
        if left and not stages[stage].by_age:
            add_multinomial(rng, tables, table, left, by_end, place)
        while left and stages[stage].by_age:
            steps, people, last = multinomial(rng, tables, table, left, last)
            by_end[place + steps] += people
            by_age[place + steps] += people
            left -= people
        leaving, by_end[place] = by_end[place], 0
        if leaving:
            counts[STAGES + stage] -= leaving
            add_multinomial(rng, tables, stages[stage].then, leaving, arrivals, 0)
    counts[RECOVERED] += arrivals[stages.size]
    counts[DEAD] += arrivals[stages.size + 1]
    arrivals[stages.size] = arrivals[stages.size + 1] = 0


@phase
def pass_on(
    course: Course,
    state: State,
    rng: Stream,
    s: int,
    layer: int,
    now: int,
    entry_stage: int,
    entry_table: int,
) -> None:
    """Put `State.arrivals` in a layer, and move on those in it whose stage ends `now`."""
    counts, by_end, stages = state.counts[s, layer], state.by_end[s, layer], course.stages
    recovered = counts[RECOVERED]
    _pass_on(
        rng,
        stages,
        course.tables,
        state.bases,
        counts,
        by_end,
        state.by_age[s],
        state.arrivals,
        now,
        entry_stage,
        entry_table,
    )
    state.layers[s, layer].recoveries += counts[RECOVERED] - recovered


@phase
def arrive(course: Course, state: State, rng: Stream, stage: int, people: int) -> None:
    """Add new cases to `State.arrivals`, each in one stage of their class of infectiousness."""
    if course.stages.size == course.distinct:
        state.arrivals[stage] += people
    else:
        classes = course.tables.beyond.shape[0] - 1
        add_multinomial(rng, course.tables, classes, people, state.arrivals, stage)


@phase
def advance(course: Course, state: State, clock: Moment, rng: Stream, s: int) -> None:
    """Move on everyone in a stratum whose stage ends in this step, whether at large or not."""
    now = clock.step + 1
    stratum, free = state.strata[s], layers_at_large(state, s)
    for index in range(free + stratum.layers - stratum.isolated_layers):
        layer, due = index if index < free else index - free + stratum.isolated_layers, 0
        for stage in range(course.stages.size):
            if not state.counts[s, layer, STAGES + stage]:
                continue
            place, hazard = state.bases[stage] + now, course.stages[stage].leaving
            leaving = state.by_end[s, layer, place]
            if hazard >= 0:
                staying = leaving - binomial_by_hazard(rng, leaving, hazard)
                state.by_end[s, layer, place + 1] += staying
                state.by_end[s, layer, place] = leaving = leaving - staying
            due += leaving
        if due:
            pass_on(course, state, rng, s, layer, now, -1, -1)
            if index >= free:
                recovered, dead = state.counts[s, layer, RECOVERED], state.counts[s, layer, DEAD]
                state.counts[s, layer, RECOVERED] = state.counts[s, layer, DEAD] = 0
                isolation.end_courses(course, state, clock, rng, s, layer, recovered, dead)


@phase
def seed(term: Term, course: Course, state: State, rng: Stream, day: int, days: Records) -> None:
    """Start a pulse at the end of a day, and on day 0 the initial infections before it."""
    for column in range(day + (day > 0), day + 2):
        carried, started = 0.0, False
        for group in range(days.shape[0]):
            if not term.seeds[group, column]:
                continue
            if not started:
                jump_to(rng, -2 - column)
            wanted, carried = seeds_in(term, rng, group, column, carried, not started)
            started, room, size, exposes = True, 0, 0, False
            for s in range(term.members.size):
                if term.members[s].group == group:
                    size += term.members[s].people
                    exposes = column > 0 and not term.members[s].exact_pulses
                if _is_seeded(term, state, s, group, column):
                    room += at_large(state, s, SUSCEPTIBLE) + at_large(state, s, PROTECTED)
            if exposes:
                wanted = binomial(rng, min(wanted, size), min(room / size, 1.0))
            wanted = min(wanted, room)
            for s in range(term.members.size):
                if not _is_seeded(term, state, s, group, column):
                    continue
                entry = course.entries[s, min(column, 1)]
                for layer in range(layers_at_large(state, s)):
                    for kind in range(PROTECTED + 1):
                        here = state.counts[s, layer, kind]
                        new = share_of(rng, wanted, here, room)
                        wanted, room = wanted - new, room - here
                        if exposes and kind == PROTECTED:
                            new = binomial(rng, new, term.members[s].susceptibility)
                        days[group, day].incidence += new * (column > 0)
                        days[group, day].cumulative_infections += new * (column == 0)
                        state.counts[s, layer, kind] -= new
                        state.new_cases[s, kind] += new
                        state.strata[s].initial += new * (column == 0)
                        arrive(course, state, rng, entry.stage, new)
                    pass_on(
                        course, state, rng, s, layer, day * term.per_day, entry.stage, entry.table
                    )


@phase
def _is_seeded(term: Term, state: State, s: int, group: int, column: int) -> bool:
    """Say whether a group's seeds fall on a stratum. Pulses fall only on the campus."""
    return bool(term.members[s].group == group and not (column and state.strata[s].absent))
