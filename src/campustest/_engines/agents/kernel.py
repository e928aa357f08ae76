"""The order of events in a replicate of the agents engine. It is the stochastic engine's."""

from campustest._engines import coupling, layout, planned, rows
from campustest._engines.agents import people, screening, spread
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Community, Run, State, Testing
from campustest._engines.coupling import AMONG, Coupling
from campustest._engines.jit import kernel, kernel_in_place, kernel_inline, kernel_part
from campustest._engines.layout import Plan
from campustest._engines.sampling import (
    Stream,
    exponential,
    rounded_together,
    start_stream,
    uniform,
)
from campustest._engines.shelf import along, opened
from campustest._model.base.arrays import Floats, Integers

OFFSPRING = -1
"""The row, last of all, of the infections that each day's cases go on to cause."""


@kernel_in_place
def simulate(
    shelf: Integers,
    one: tuple[Plan, Community, Testing, State],
    whole: Coupling,
    tally: planned.Tally,
    key: Stream,
    first: int,
    out: rows.Output,
    first_day: int,
    end_day: int,
) -> None:
    """Simulate consecutive replicates, or some days of one."""
    groups, term = opened(shelf, one), one[0].term
    for replicate in range(out.summary.shape[0]):
        if first_day == 0:
            start_stream(one[3].rng, key, first + replicate)
            rows.fill(whole.watch, 0)
            for i in range(whole.strata):
                _clear(along(groups, i))
            _seed(groups, whole, 0, layout.INITIAL)
        for day in range(first_day, end_day):
            if out.stop[0]:
                return
            level = coupling.triggered(whole, day)
            for step in range(max(day - 1, 0) * term.per_day, day * term.per_day):
                for half in range(1 if term.daily else 2):
                    for i in range(whole.strata):
                        _tick(along(groups, i), level, day, step, half)
                    if half == 0:
                        _middle(groups, whole, day, step)
            _seed(groups, whole, day, layout.PULSE)
            for i in range(whole.strata):
                _record(along(groups, i), day)
                coupling.observe(whole, day, groups[i][3].days[day])
            if whole.rule.window:
                coupling.decide(whole.rule, whole.watch, day)
        if end_day == tally.days.shape[0]:
            for i in range(whole.strata):
                _finish(along(groups, i))
            if tally.gathered:
                rows.fill(tally.days, 0)
            for i in range(whole.strata if tally.gathered else 0):
                planned.gather(tally.days, groups[i][3].days, i)
            planned.flag_days(tally, whole)
            rows.store(tally.days, out, replicate)


@kernel_part
def _clear(run: Run) -> None:
    plan, community, _, state = run[0]
    size, immune = state.status.size, plan.term.immune
    for person in range(size):
        state.status[person], state.order[person] = s.SUSCEPTIBLE, person
        state.infected_on[person] = state.infected_by[person] = -1
        state.isolated_on[person] = state.last_sampled[person] = state.trips[person] = 0
        state.waiting[person] = state.stage_ends[person] = state.traits[person] = 0
    rows.fill(state.heads, -1)
    for counts in (state.counters, state.census, state.beds):
        rows.fill(counts, 0)
    rows.fill(state.days, 0)
    state.census[s.SUSCEPTIBLE], state.pointer[0] = size, 0
    for i in range(spread.pick_susceptible(run, community.refusers)):
        state.traits[state.chosen[i]] = s.REFUSES
    for i in range(spread.pick_susceptible(run, immune)):
        people.set_status(run, state.chosen[i], s.IMMUNE)
    for i in range(spread.pick_susceptible(run, community.protected)):
        state.traits[state.chosen[i]] |= s.PROTECTED


@kernel_part
def _seed(groups: Run, whole: Coupling, day: int, table: int) -> None:
    """Start the initial infections, or a pulse at the end of a day."""
    carried, initial = -1.0, table == layout.INITIAL
    for group in range(whole.strata):
        run = along(groups, group)
        plan, _, _, state = run[0]
        wanted = plan.term.infected if initial else whole.pulses[group, day]
        count, carried = rounded_together(state.rng, wanted, carried)
        count = spread.pick_susceptible(run, count)
        stage = plan.course.first_stage if initial else 0
        lengths, now = 2 * plan.course.leave.size + table, day * plan.term.per_day
        for i in range(count):
            people.infect(run, state.chosen[i], -1, day)
            people.start_course(run, state.chosen[i], stage, lengths, now)
        if initial:
            state.counters[s.INITIAL], state.days[0, rows.INCIDENCE] = count, 0


@kernel_part
def _tick(run: Run, level: int, day: int, step: int, half: int) -> None:
    """Release, screen, act on results, take reports of symptoms, and trace."""
    plan, community, testing, state = run[0]
    term, today = plan.term, state.days[day]
    tick, now = step if term.daily else 2 * step + half, step + half
    traced_on = tick + testing.trace_delay if testing.recall else state.heads.shape[1]
    people.release(run, tick)
    if half:
        _report(run, day, tick, now, half, traced_on)
    if plan.programme.tests[level, day - 1]:
        screening.screen(run, level, day, tick, now, half)
    else:
        state.counters[s.OWED] = 0

    while True:
        person = people.next_due(run, s.RESULTS, tick)
        if person < 0:
            break
        # Someone infected since a false positive is isolated all the same, and counts as infected.
        infected, state.waiting[person] = state.infected_on[person] >= 0, 0
        if people.isolate(run, person, layout.FALSE_POSITIVE, day, tick):
            today[rows.TRUE_POSITIVES if infected else rows.FALSE_POSITIVES] += 1
            if infected:
                people.book(run, s.TRACES, traced_on, person)

    if not half:
        _report(run, day, tick, now, half, traced_on)

    while True:
        person = people.next_due(run, s.TRACES, tick)
        if person < 0:
            break
        for edge in range(community.starts[person], community.starts[person + 1]):
            other = community.neighbours[edge]
            named = uniform(state.rng) < testing.recall
            if named and people.isolate(run, other, layout.QUARANTINED, day, tick):
                today[rows.TRACED] += state.infected_on[other] >= 0


@kernel_part
def _report(run: Run, day: int, tick: int, now: int, half: int, traced_on: int) -> None:
    """Isolate those who report symptoms."""
    plan, _, _, state = run[0]
    today = state.days[day]
    wait = exponential(state.rng)
    for i in range(state.counters[s.ACTIVE] if plan.course.reports else 0):
        person = state.active[i]
        if state.status[person] < s.SUSCEPTIBLE:
            wait -= plan.course.hazards[half, people.cell_of(run, person, now)]
            if wait < 0:
                wait = exponential(state.rng)
                today[rows.SELF_ISOLATIONS] += people.isolate(run, person, 0, day, tick)
                people.book(run, s.TRACES, traced_on, person)


@kernel_inline
def _aim(groups: Run, whole: Coupling, day: int) -> None:
    """Work out how much of each group's transmission reaches each other.

    Each person gets more contact when some of their group are left out of mixing.
    """
    for group in range(whole.strata):
        state, free, active = groups[group][3], 0, 0
        for health in range(s.DEAD if whole.mixing else 0):
            free += state.census[health] + state.census[s.FOUND | health]
            active += state.census[health] if health <= s.SUSCEPTIBLE else 0
        size = state.status.size
        whole.sums[AMONG, group] = max((size, free, active)[whole.mixing], 1) / size
    for source in range(whole.strata):
        so_far, multiple = 0.0, coupling.multiple(whole, day, source)
        for target in range(whole.strata):
            so_far += multiple * whole.contacts[source, target] / whole.sums[AMONG, target]
            groups[source][3].aims[target] = so_far


@kernel_part
def _middle(groups: Run, whole: Coupling, day: int, step: int) -> None:
    """Transmit, import and change stages."""
    _aim(groups, whole, day)
    for group in range(whole.strata):
        plan, community, _, state = groups[group]
        for stay in range(layout.STAYS):
            state.days[day, rows.ISOLATION_DAYS] += state.beds[stay] / plan.term.per_day
        if community.flows.size and step == (day - 1) * plan.term.per_day:
            spread.make_trips(along(groups, group), day, step)
        spread.expose_everyone(along(groups, group), plan.term.imports[step], -1, day, step, 0)
    for half in range(1 if groups[0][0].term.daily else 2):
        for group in range(whole.strata):
            groups[group][3].counters[s.DONE] = 0
            spread.on_trips(along(groups, group), day, step, half)
        # A group that has had its turn may gain new cases from a later one.
        again = True
        while again:
            again = False
            for group in range(whole.strata):
                spread.along_edges(along(groups, group), day, step, half)
            for group in range(whole.strata):
                counters = groups[group][3].counters
                again |= counters[s.DONE] < counters[s.ACTIVE]
        for group in range(0 if half else whole.strata):
            run, state = along(groups, group), groups[group][3]
            people.advance(run, step + 1)
            for i in range(state.counters[s.DEFERRED]):
                people.start_course(run, state.deferred[i], 0, 0, step + 1)
            state.counters[s.DEFERRED] = 0


@kernel_part
def _record(run: Run, day: int) -> None:
    """Write the counts at the end of a day."""
    plan, _, _, state = run[0]
    today, census, stages = state.days[day], state.census, plan.course.leave.size
    today[rows.ISOLATED_TRUE] = state.beds[layout.INFECTED]
    today[rows.QUARANTINED] = state.beds[layout.QUARANTINED]
    today[rows.ISOLATED_FALSE] = state.beds[layout.QUARANTINED] + state.beds[layout.FALSE_POSITIVE]
    today[rows.FREE_SUSCEPTIBLE] = census[s.SUSCEPTIBLE]
    today[rows.DEATHS] = census[s.DEAD] + census[s.FOUND | s.DEAD]
    for stage in range(stages):
        today[rows.STAGES + stage] = census[stage]
        today[rows.STAGES + stages + stage] = census[s.AWAY | s.FOUND | stage]


@kernel_part
def _finish(run: Run) -> None:
    plan, community, _, state = run[0]
    term, infected = plan.term, state.counters[s.INITIAL]
    for person in range(state.status.size):
        by = state.infected_by[person]
        if by >= 0:
            source = run
            while by < source[0][1].first_person:
                source = along(source, -1)
            while by >= source[0][1].first_person + source[0][3].status.size:
                source = along(source, 1)
            theirs = source[0][3]
            theirs.days[theirs.infected_on[by - source[0][1].first_person], OFFSPRING] += 1
        if state.infected_on[person] >= 0 and community.starts.size:
            degree = community.starts[person + 1] - community.starts[person]
            state.by_degree[0, degree] += 1
            state.by_degree[1, degree] += state.status[person] >= s.FOUND
    susceptible = term.population - term.immune - infected
    rows.complete(state.days, plan.course.leave.size, float(infected), float(susceptible))
    rows.draw_severe(state.days, term.hospital, term.icu, state.rng)


@kernel
def running_totals(starts: Integers, weights: Floats) -> Floats:
    """Add up each person's weights along their neighbours."""
    totals = weights.copy()
    for person in range(starts.size - 1 if weights.size else 0):
        for edge in range(starts[person] + 1, starts[person + 1]):
            totals[edge] += totals[edge - 1]
    return totals
