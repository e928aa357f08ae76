"""The order of events in a replicate of the agents engine. It is the stochastic engine's."""

from campustest._engines import layout, rows
from campustest._engines.agents import people, screening, spread
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Community, Run, State, Testing
from campustest._engines.jit import kernel, kernel_in_place, kernel_part, reference
from campustest._engines.layout import Plan
from campustest._engines.sampling import (
    Stream,
    exponential,
    rounded,
    shuffle,
    start_stream,
    uniform,
)
from campustest._model.arrays import Floats, Integers

OFFSPRING = -1
"""The row, last of all, of the infections that each day's cases go on to cause."""


@kernel_in_place
def simulate(
    plan: Plan,
    community: Community,
    testing: Testing,
    state: State,
    key: Stream,
    first: int,
    out: rows.Output,
    first_day: int,
    end_day: int,
) -> None:
    """Simulate consecutive replicates, or some days of one."""
    run, term = reference((plan, community, testing, state)), plan.term
    for replicate in range(out.summary.shape[0]):
        if first_day == 0:
            start_stream(state.rng, key, first + replicate)
            _clear(run)
            initial = _seed(run, 0, term.infected, plan.course.first_stage, layout.INITIAL)
            state.counters[s.INITIAL], state.days[0, rows.INCIDENCE] = initial, 0
        for day in range(first_day, end_day):
            if out.stop[0]:
                return
            for step in range(max(day - 1, 0) * term.per_day, day * term.per_day):
                for half in range(1 if term.daily else 2):
                    _tick(run, day, step, half)
                    if half == 0:
                        _middle(run, day, step)
            if term.pulses[day]:
                _seed(run, day, term.pulses[day], 0, layout.PULSE)
            _record(run, day)
        if end_day == term.pulses.size:
            _finish(run)
            rows.store(state.days, out, replicate)


@kernel_part
def _clear(run: Run) -> None:
    plan, _, _, state = run[0]
    size, immune = state.status.size, plan.term.immune
    for person in range(size):
        state.status[person], state.order[person] = s.SUSCEPTIBLE, person
        state.infected_on[person] = state.infected_by[person] = -1
        state.isolated_on[person] = state.last_sampled[person] = state.trips[person] = 0
        state.waiting[person] = state.stage_ends[person] = 0
    rows.fill(state.heads, -1)
    for counts in (state.counters, state.census, state.beds):
        rows.fill(counts, 0)
    rows.fill(state.days, 0)
    state.census[s.SUSCEPTIBLE] = size
    for i in range(spread.pick_susceptible(run, immune)):
        people.set_status(run, state.chosen[i], s.IMMUNE)
    if plan.programme.slots > 1:
        shuffle(state.rng, state.order, size)


@kernel_part
def _seed(run: Run, day: int, wanted: float, stage: int, table: int) -> int:
    """Infect people at the end of a day, and return how many."""
    plan, _, _, state = run[0]
    count = spread.pick_susceptible(run, rounded(state.rng, wanted))
    for i in range(count):
        people.infect(run, state.chosen[i], -1, day)
        now = day * plan.term.per_day
        people.start_course(run, state.chosen[i], stage, 2 * plan.course.leave.size + table, now)
    return count


@kernel_part
def _tick(run: Run, day: int, step: int, half: int) -> None:
    """Release, screen, act on results, take reports of symptoms, and trace."""
    plan, community, testing, state = run[0]
    term, today = plan.term, state.days[day]
    tick, now = step if term.daily else 2 * step + half, step + half
    people.release(run, tick)
    if plan.programme.tests[tick]:
        screening.screen(run, day, tick, now, half)

    traced_on = tick + testing.trace_delay if testing.recall else state.heads.shape[1]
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

    wait = exponential(state.rng)
    for i in range(state.counters[s.ACTIVE] if testing.reports else 0):
        person = state.active[i]
        if state.status[person] < s.SUSCEPTIBLE:
            wait -= plan.course.hazards[2, people.cell_of(run, person, now)]
            if wait < 0:
                wait = exponential(state.rng)
                today[rows.SELF_ISOLATIONS] += people.isolate(run, person, 0, day, tick)
                people.book(run, s.TRACES, traced_on, person)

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
def _crowding(run: Run) -> float:
    """Return how much more contact each person gets, because some are left out of mixing."""
    plan, _, _, state = run[0]
    size, free, active = state.status.size, 0, 0
    for health in range(s.DEAD if plan.term.mixing else 0):
        free += state.census[health] + state.census[s.FOUND | health]
        active += state.census[health] if health <= s.SUSCEPTIBLE else 0
    return float(size / max((size, free, active)[plan.term.mixing], 1))


@kernel_part
def _middle(run: Run, day: int, step: int) -> None:
    """Transmit, import and change stages."""
    plan, community, _, state = run[0]
    term, scale = plan.term, _crowding(run)
    for stay in range(layout.STAYS):
        state.days[day, rows.ISOLATION_DAYS] += state.beds[stay] / term.per_day
    if community.flows.size and step == (day - 1) * term.per_day:
        spread.make_trips(run, day, step)
    spread.expose_everyone(run, term.imports[step], -1, day, step, 0)
    for half in range(1 if term.daily else 2):
        spread.on_trips(run, day, step, half, scale)
        spread.along_edges(run, day, step, half, scale)
        if half == 0:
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
        if state.infected_by[person] >= 0:
            state.days[state.infected_on[state.infected_by[person]], OFFSPRING] += 1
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
