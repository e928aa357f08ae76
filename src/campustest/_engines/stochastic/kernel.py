"""The order of events in a replicate of the stochastic engine."""

import math

from campustest._engines import layout, rows
from campustest._engines.jit import kernel_in_place, kernel_inline, kernel_part, reference
from campustest._engines.layout import Plan
from campustest._engines.pools import pooled
from campustest._engines.sampling import Stream, binomial, rounded, scatter, start_stream, uniform
from campustest._engines.stochastic import moves
from campustest._engines.stochastic.state import Run, State
from campustest._model.arrays import Floats, Integers


@kernel_in_place
def simulate(plan: Plan, state: State, key: Stream, first: int, out: rows.Output) -> None:
    """Simulate consecutive replicates."""
    run, term, stages = reference((plan, state)), plan.term, plan.course.leave.size
    for replicate in range(out.summary.shape[0]):
        start_stream(state.rng, key, first + replicate)
        infected = _start(run)
        _seed(run, 0, infected, plan.course.first_stage, layout.INITIAL)
        for day in range(term.pulses.size):
            if out.stop[0]:
                return
            for step in range(max(day - 1, 0) * term.per_day, day * term.per_day):
                for half in range(1 if term.daily else 2):
                    _tick(run, day, step, half)
                    if half == 0:
                        _middle(run, day, step)
            if term.pulses[day]:
                pulse = min(rounded(state.rng, term.pulses[day]), state.uninfected[0])
                state.uninfected[0] -= pulse
                state.days[day, rows.INCIDENCE] += pulse
                _seed(run, day, pulse, 0, layout.PULSE)
            _record(run, day)
        susceptible = term.population - term.immune - infected
        rows.complete(state.days, stages, infected, susceptible)
        rows.draw_severe(state.days, term.hospital, term.icu, state.rng)
        rows.store(state.days, out, replicate)


@kernel_part
def _start(run: Run) -> int:
    """Clear the last replicate, and return the number initially infected."""
    plan, state = run[0]
    term = plan.term
    for counts in (state.counts, state.totals, state.false_due, state.releases):
        rows.fill(counts, 0)
    rows.fill(state.beds, 0)
    rows.fill(state.days, 0)
    infected = min(rounded(state.rng, term.infected), term.population - term.immune)
    state.uninfected[0], state.uninfected[1] = term.population - term.immune - infected, term.immune
    return infected


@kernel_part
def _seed(run: Run, day: int, people: int, stage: int, table: int) -> None:
    """Start infections at the end of a day."""
    plan, state = run[0]
    now, table = day * plan.term.per_day, 2 * plan.course.leave.size + table
    moves.infect(run, people)
    for slot in range(plan.programme.slots):
        new, state.arrivals[slot, 0] = state.arrivals[slot, 0], 0
        state.totals[slot, stage] += new
        scatter(
            state.rng, plan.tables, table, new, state.counts[slot], plan.course.bases[stage] + now
        )
    moves.move_on(run, now, False)


@kernel_part
def _headcount(run: Run) -> tuple[int, int, int]:
    """Count the infected in isolation, everyone at large, and those of them who are not immune."""
    plan, state = run[0]
    stages, isolation = plan.course.leave.size, state.totals.shape[0] - 1
    active, isolated, dead = state.uninfected[0], 0, state.totals[isolation, stages + 1]
    for layer in range(isolation):
        dead += state.totals[layer, stages + 1]
        for stage in range(stages):
            active += state.totals[layer, stage]
    for stage in range(stages):
        isolated += state.totals[isolation, stage]
    if not plan.programme.until_recovery:
        isolated = state.beds[layout.INFECTED]
    free = plan.term.population - isolated - _uninfected_in(state.beds) - dead
    # Those who die during a stay of set length have been subtracted twice.
    return int(isolated), int(max(free, active + state.uninfected[1])), int(active)


@kernel_inline
def _uninfected_in(beds: Integers) -> int:
    return int(beds[1] + beds[2] + beds[3] + beds[4])


@kernel_part
def _tick(run: Run, day: int, step: int, half: int) -> None:
    """Release, screen, act on results, take reports of symptoms, and trace."""
    plan, state = run[0]
    programme, today = plan.programme, state.days[day]
    tick, now = step if plan.term.daily else 2 * step + half, step + half
    isolation = state.totals.shape[0] - 1
    waiting = isolation - programme.slots
    moves.release(run, tick)

    found = _screen(run, day, tick, now, half) if programme.tests[tick] else 0
    if waiting:
        found += moves.isolate_layer(run, now, programme.slots + tick % waiting)
    today[rows.TRUE_POSITIVES] += found
    for pool in range(2):
        # A delayed result cannot isolate more people than are left to isolate.
        false = min(state.false_due[pool, tick], state.uninfected[pool])
        if false:
            state.uninfected[pool] -= false
            today[rows.FALSE_POSITIVES] += false
            moves.admit(run, tick, layout.FALSE_POSITIVE + pool, false)

    for layer in range(isolation):
        reported, _ = moves.thin(run, now, layer, 2, isolation, isolation, 0.0)
        today[rows.SELF_ISOLATIONS] += reported
        found += reported

    if programme.trace_contacts:
        if programme.trace_delay == 0:
            last_tick = plan.term.daily or now == day * plan.term.per_day
            cases = _traces(programme.trace_weight, today) if last_tick else 0.0
        elif now == (day - 1) * plan.term.per_day and day > programme.trace_delay:
            cases = _traces(programme.trace_weight, state.days[day - programme.trace_delay])
        else:
            cases = 0.0
        if cases:
            traced = _trace(run, tick, now, cases)
            today[rows.TRACED] += traced
            found += traced
    if found and not programme.until_recovery:
        moves.admit(run, tick, layout.INFECTED, found)


@kernel_part
def _screen(run: Run, day: int, tick: int, now: int, half: int) -> int:
    """Take this tick's samples, and return the infected who are isolated at once."""
    plan, state = run[0]
    programme, rng = plan.programme, state.rng
    _, free, active = _headcount(run)
    isolation = state.totals.shape[0] - 1
    waiting = max(isolation - programme.slots, 1)
    delay, late = int(programme.lag), programme.lag - int(programme.lag)
    target = programme.slots + (tick + delay) % waiting if programme.lag else isolation
    later = programme.slots + (tick + delay + 1) % waiting if late else isolation
    positives = 0
    for turn in range(programme.turns[tick], programme.turns[tick + 1]):
        slot = turn % programme.slots if programme.slots > 1 else 0
        prompt, delayed = moves.thin(run, now, slot, half, target, later, late)
        positives += prompt + delayed
    found = 0 if programme.lag else positives
    people, each = free if programme.test_immune else active, programme.tests[tick]
    assays, wrong = pooled(programme.pools, float(positives), people * each)
    for pool in range(2 if programme.test_immune else 1):
        false = binomial(rng, state.uninfected[pool], programme.false_chance[tick] * wrong)
        delayed = binomial(rng, false, late)
        state.false_due[pool, tick + delay] += false - delayed
        state.false_due[pool, tick + delay + 1] += delayed
        positives += false

    whole = math.floor(each)
    part = each - whole
    extra = binomial(rng, people, part) if programme.at_random else rounded(rng, people * part)
    samples = max(float(whole) * people + extra, positives)
    state.days[day, rows.SAMPLES] += samples
    state.days[day, rows.TESTS] += (
        samples if assays == 1 else math.floor(samples * assays + uniform(rng))
    )
    return found


@kernel_inline
def _traces(weight: float, flows: Floats) -> float:
    """Return the traces that one day's cases start."""
    return float(flows[rows.SELF_ISOLATIONS] + weight * flows[rows.TRUE_POSITIVES])


@kernel_part
def _trace(run: Run, tick: int, now: int, traces: float) -> int:
    """Isolate and quarantine contacts, and return the infected among them."""
    plan, state = run[0]
    programme = plan.programme
    infected = traces * programme.trace_infected
    others = traces * programme.trace_contacts - infected
    if programme.trace_round_down:
        wanted, contacts = int(infected + 1e-9), int(others + 1e-9)
    else:
        wanted, contacts = rounded(state.rng, infected), rounded(state.rng, others)
    found = 0
    for stage in programme.trace_stages:
        found += moves.isolate_earliest(run, now, stage, wanted - found)

    at_large = state.uninfected[0] + state.uninfected[1]
    contacts = min(contacts, at_large)
    susceptible = moves.share_of(state.rng, contacts, state.uninfected[0], at_large)
    for pool in range(2):
        people = contacts - susceptible if pool else susceptible
        if people:
            state.uninfected[pool] -= people
            moves.admit(run, tick, layout.QUARANTINED + pool, people)
    return found


@kernel_part
def _middle(run: Run, day: int, step: int) -> None:
    """Transmit, import and change stages."""
    plan, state = run[0]
    term = plan.term
    isolated, free, active = _headcount(run)
    state.days[day, rows.ISOLATION_DAYS] += (isolated + _uninfected_in(state.beds)) / term.per_day
    contacts = max((term.population, free, active)[term.mixing], 1)
    exposure = moves.transmission(run, step, 0) / contacts + term.imports[step]

    # Those infected now transmit in the second half of the step, and so may their own cases.
    advance, counted = True, 0.0
    while True:
        new = binomial(state.rng, state.uninfected[0], -math.expm1(-exposure))
        if not (new or advance):
            break
        state.uninfected[0] -= new
        state.days[day, rows.INCIDENCE] += new
        moves.infect(run, new)
        moves.move_on(run, step + 1, advance)
        if term.daily:
            break
        total = moves.transmission(run, step + 1, 1)
        exposure, advance, counted = (total - counted) / contacts, False, total


@kernel_part
def _record(run: Run, day: int) -> None:
    """Write the counts at the end of a day."""
    plan, state = run[0]
    stages, isolation, today = plan.course.leave.size, state.totals.shape[0] - 1, state.days[day]
    today[rows.ISOLATED_TRUE] = _headcount(run)[0]
    today[rows.ISOLATED_FALSE] = _uninfected_in(state.beds)
    today[rows.FREE_SUSCEPTIBLE] = state.uninfected[0]
    today[rows.QUARANTINED] = state.beds[layout.QUARANTINED] + state.beds[layout.QUARANTINED + 1]
    for layer in range(isolation + 1):
        today[rows.DEATHS] += state.totals[layer, stages + 1]
    for stage in range(stages):
        at_large = 0
        for layer in range(isolation):
            at_large += state.totals[layer, stage]
        today[rows.STAGES + stage] = at_large
        today[rows.STAGES + stages + stage] = state.totals[isolation, stage]
