"""The order of events in a replicate of the stochastic engine.

Each kind of event in each step has its own stream of random numbers. Two scenarios that are run
with one seed then meet the same luck, even after their numbers of cases have parted.
"""

import math

from campustest._engines import coupling, layout, planned, rows
from campustest._engines.coupling import AMONG, FORCE, FOUND, PRESSURE, SAMPLED, SPARE, Coupling
from campustest._engines.jit import kernel_in_place, kernel_inline, kernel_part
from campustest._engines.layout import Plan
from campustest._engines.pools import pooled
from campustest._engines.sampling import (
    Stream,
    binomial,
    branch,
    rounded_together,
    scatter,
    start_stream,
)
from campustest._engines.shelf import along, opened
from campustest._engines.stochastic import finding, moves, tracing
from campustest._engines.stochastic.state import CASES, INITIAL, POSITIVES, SLOTS, Run, State
from campustest._model.base.arrays import Integers

# Finding cases has two numbers, one for each of a step's ticks.
_FINDING, _INFECTING = 0, 2


@kernel_inline
def _draw_for(run: Run, event: int, day: int, step: int, stratum: int) -> None:
    within_day = step - (day - 1) * run[0][0].term.per_day
    # A day has under 512 steps, and a community under 1024 strata.
    branch(run[0][1].rng, ((day * 512 + within_day) * 1024 + stratum) * 4 + event)


@kernel_in_place
def simulate(
    shelf: Integers,
    one: tuple[Plan, State],
    whole: Coupling,
    tally: planned.Tally,
    key: Stream,
    first: int,
    out: rows.Output,
) -> None:
    """Simulate consecutive replicates."""
    strata, term = opened(shelf, one), one[0].term
    for replicate in range(out.summary.shape[0]):
        start_stream(one[1].rng[4:], key, first + replicate)
        branch(one[1].rng, 0)
        rows.fill(whole.watch, 0)
        for i in range(whole.strata):
            _clear(along(strata, i))
        _seed(strata, whole, 0, layout.INITIAL)
        for day in range(tally.days.shape[0]):
            if out.stop[0]:
                return
            for step in range(max(day - 1, 0) * term.per_day, day * term.per_day):
                for half in range(1 if term.daily else 2):
                    _tick(strata, whole, day, step, half)
                    if half == 0:
                        _middle(strata, whole, day, step)
            _seed(strata, whole, day, layout.PULSE)
            for i in range(whole.strata):
                _record(along(strata, i), day)
                coupling.observe(whole, day, strata[i][1].days[day])
            if whole.rule.window:
                coupling.decide(whole.rule, whole.watch, day)
        if tally.gathered:
            rows.fill(tally.days, 0)
        for i in range(whole.strata):
            _finish(along(strata, i))
            if tally.gathered:
                planned.gather(tally.days, strata[i][1].days, strata[i][0].term.group)
        planned.flag_days(tally, whole)
        rows.store(tally.days, out, replicate)


@kernel_part
def _clear(run: Run) -> None:
    plan, state = run[0]
    for counts in (state.counts, state.totals, state.false_due, state.releases):
        rows.fill(counts, 0)
    rows.fill(state.beds, 0)
    rows.fill(state.days, 0)
    state.pointer[0], state.counters[INITIAL] = 0, 0
    state.counters[SLOTS] = plan.programme.first_slots
    state.uninfected[0] = plan.term.population - plan.term.immune
    state.uninfected[1] = plan.term.immune


@kernel_inline
def _seed(strata: Run, whole: Coupling, day: int, table: int) -> None:
    """Start the initial infections, or a pulse, among each group's susceptible people."""
    carried, start = -1.0, 0
    for i in range(whole.strata):
        term = strata[i][0].term
        if i + 1 == whole.strata or strata[i + 1][0].term.group != term.group:
            wanted = term.infected if table == layout.INITIAL else whole.pulses[term.group, day]
            if wanted:
                people, carried = rounded_together(strata[0][1].rng, wanted, carried)
                _seed_group(along(strata, start), i + 1 - start, people, day, table)
            start = i + 1


@kernel_part
def _seed_group(strata: Run, count: int, people: int, day: int, table: int) -> None:
    susceptible = 0
    for i in range(count):
        susceptible += strata[i][1].uninfected[0]
    people = min(people, susceptible)
    for i in range(count):
        run = along(strata, i)
        plan, state = run[0]
        new = moves.share_of(state.rng, people, state.uninfected[0], susceptible)
        people, susceptible = people - new, susceptible - state.uninfected[0]
        state.uninfected[0] -= new
        stage, now = 0, day * plan.term.per_day
        if table == layout.INITIAL:
            stage, state.counters[INITIAL] = plan.course.first_stage, new
        else:
            state.days[day, rows.INCIDENCE] += new
        moves.infect(run, new)
        for slot in range(state.counters[SLOTS]):
            new, state.arrivals[slot, 0] = state.arrivals[slot, 0], 0
            state.totals[slot, stage] += new
            lengths, at = 2 * plan.course.leave.size + table, plan.course.bases[stage] + now
            scatter(state.rng, plan.tables, lengths, new, state.counts[slot], at)
        moves.move_on(run, now, False)


@kernel_inline
def _tick(strata: Run, whole: Coupling, day: int, step: int, half: int) -> None:
    """Find cases, trace their contacts, and give beds to them all."""
    programme = strata[0][0].programme
    tick, now = step if strata[0][0].term.daily else 2 * step + half, step + half
    level, sums = coupling.triggered(whole, day), whole.sums
    coupling.clear(whole, FOUND)
    coupling.clear(whole, SAMPLED)
    for i in range(whole.strata):
        run, group = along(strata, i), strata[i][0].term.group
        _draw_for(run, _FINDING + half, day, step, i)
        sums[SAMPLED, group] += finding.take_samples(run, level, day, tick, now, half)
        sums[FOUND, group] += run[0][1].counters[POSITIVES]
    for i in range(whole.strata):
        plan = strata[i][0]
        pool = pooled(
            plan.programme.pools, sums[FOUND, plan.term.group], sums[SAMPLED, plan.term.group]
        )
        finding.act(along(strata, i), level, day, tick, now, half, pool)
    if programme.trace_contacts:
        tracing.trace(strata, whole, day, tick, now)
    for i in range(0 if programme.until_recovery else whole.strata):
        if strata[i][1].counters[CASES]:
            moves.admit(along(strata, i), tick, layout.INFECTED, strata[i][1].counters[CASES])


@kernel_inline
def _middle(strata: Run, whole: Coupling, day: int, step: int) -> None:
    """Transmit, import and change stages."""
    sums = whole.sums
    rows.fill(sums, 0)
    for i in range(whole.strata):
        term, state = strata[i][0].term, strata[i][1]
        isolated, free, active = moves.headcount(along(strata, i))
        beds = isolated + moves.uninfected_in(state.beds)
        state.days[day, rows.ISOLATION_DAYS] += beds / term.per_day
        sums[AMONG, term.group] += (term.population, free, active)[whole.mixing]
        sums[PRESSURE, term.group] += moves.transmission(along(strata, i), step, 0)

    # Those infected now transmit in the second half of the step, and so may their own cases.
    advance = True
    while True:
        coupling.mix(whole, day)
        changed = advance
        for i in range(whole.strata):
            run = along(strata, i)
            term, state = run[0][0].term, run[0][1]
            exposure = sums[FORCE, term.group] + (term.imports[step] if advance else 0.0)
            chance = -math.expm1(-exposure * term.susceptibility)
            if advance:
                _draw_for(run, _INFECTING, day, step, i)
            new = binomial(state.rng, state.uninfected[0], chance)
            if new or advance:
                changed = True
                state.uninfected[0] -= new
                state.days[day, rows.INCIDENCE] += new
                moves.infect(run, new)
                moves.move_on(run, step + 1, advance)
        if strata[0][0].term.daily or not changed:
            break
        advance = False
        coupling.clear(whole, PRESSURE)
        for i in range(whole.strata):
            more = moves.transmission(along(strata, i), step + 1, 1)
            sums[PRESSURE, strata[i][0].term.group] += more
        # What was already counted has had its effect.
        for group in range(sums.shape[1]):
            total = sums[PRESSURE, group]
            sums[PRESSURE, group], sums[SPARE, group] = total - sums[SPARE, group], total


@kernel_part
def _record(run: Run, day: int) -> None:
    """Write the counts at the end of a day."""
    plan, state = run[0]
    stages, isolation, today = plan.course.leave.size, state.totals.shape[0] - 1, state.days[day]
    today[rows.ISOLATED_TRUE] = moves.headcount(run)[0]
    today[rows.ISOLATED_FALSE] = moves.uninfected_in(state.beds)
    today[rows.FREE_SUSCEPTIBLE] = state.uninfected[0]
    today[rows.QUARANTINED] = state.beds[layout.QUARANTINED] + state.beds[layout.QUARANTINED + 1]
    for layer in range(isolation + 1):
        today[rows.DEATHS] += state.totals[layer, stages + 1]
    for stage in range(stages):
        today[rows.STAGES + stage] = moves.at_large(run, stage)
        today[rows.STAGES + stages + stage] = state.totals[isolation, stage]


@kernel_part
def _finish(run: Run) -> None:
    plan, state = run[0]
    term, infected = plan.term, state.counters[INITIAL]
    susceptible = term.population - term.immune - infected
    rows.complete(state.days, plan.course.leave.size, float(infected), float(susceptible))
    rows.draw_severe(state.days, term.hospital, term.icu, state.rng)
