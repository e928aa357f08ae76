"""Finding cases in one stratum: by screening, and by their symptoms.

Where two ticks meet, reports come first at the earlier and last at the later. Neither way of being
found then wins every tie, which would make the error first order.
"""

import math

from campustest._engines import layout, rows
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.sampling import binomial, rounded, uniform
from campustest._engines.stochastic import moves
from campustest._engines.stochastic.state import CASES, ELIGIBLE, POSITIVES, SLOTS, Run


@kernel_part
def take_samples(run: Run, level: int, day: int, tick: int, now: int, half: int) -> float:
    """Release people and sample the infected. Return the samples expected from everyone.

    `level` is 1 while the trigger is in force.
    """
    plan, state = run[0]
    state.counters[CASES] = state.counters[POSITIVES] = 0
    moves.release(run, tick)
    if half:
        _report(run, day, now, half)
    due = plan.programme.tests[level, day - 1]
    if not due:
        return 0.0
    _screen_infected(run, level, day, tick, now, half)
    return float(state.counters[ELIGIBLE] * due * plan.programme.adherence)


@kernel_part
def act(
    run: Run, level: int, day: int, tick: int, now: int, half: int, pool: tuple[float, float]
) -> None:
    """Sample the uninfected and act on results. `pool` is what `pools.pooled` gives the group."""
    plan, state = run[0]
    programme, today = plan.programme, state.days[day]
    waiting = state.totals.shape[0] - 1 - programme.slots
    if programme.tests[level, day - 1]:
        _screen_the_rest(run, level, day, tick, *pool)
    found = state.counters[POSITIVES]
    if waiting:
        found = moves.isolate_layer(run, now, programme.slots + tick % waiting)
    today[rows.TRUE_POSITIVES] += found
    state.counters[CASES] += found
    for immune in range(2):
        # A delayed result cannot isolate more people than are left to isolate.
        false = min(state.false_due[immune, tick], state.uninfected[immune])
        if false:
            state.uninfected[immune] -= false
            today[rows.FALSE_POSITIVES] += false
            moves.admit(run, tick, layout.FALSE_POSITIVE + immune, false)
    if not half:
        _report(run, day, now, half)


@kernel_inline
def _report(run: Run, day: int, now: int, half: int) -> None:
    plan, state = run[0]
    isolation = state.totals.shape[0] - 1
    for layer in range(isolation if plan.course.reports else 0):
        reported, _ = moves.thin(run, now, layer, half, isolation, isolation, 0.0)
        state.days[day, rows.SELF_ISOLATIONS] += reported
        state.counters[CASES] += reported


@kernel_inline
def _screen_infected(run: Run, level: int, day: int, tick: int, now: int, half: int) -> None:
    plan, state = run[0]
    programme = plan.programme
    due, falls = programme.tests[level, day - 1], programme.falls[level, day - 1]
    if level and state.counters[SLOTS] < programme.slots:
        moves.use_every_slot(run)
    slots = state.counters[SLOTS]
    first, end = 0, slots
    if falls == layout.ROTA:
        first = math.ceil(state.pointer[0] * slots - 0.5)
        state.pointer[0] += due
        end = math.ceil(state.pointer[0] * slots - 0.5)

    _, free, active = moves.headcount(run)
    isolation = state.totals.shape[0] - 1
    waiting = max(isolation - programme.slots, 1)
    delay, late = int(programme.lag), programme.lag - int(programme.lag)
    target = programme.slots + (tick + delay) % waiting if programme.lag else isolation
    later = programme.slots + (tick + delay + 1) % waiting if late else isolation
    positives, row = 0, programme.positive_row[level, day - 1] + half
    for turn in range(first, end):
        slot = turn % slots if slots > 1 else 0
        prompt, delayed = moves.thin(run, now, slot, row, target, later, late)
        positives += prompt + delayed
    state.counters[POSITIVES] = positives
    state.counters[ELIGIBLE] = free if programme.test_immune else active


@kernel_inline
def _screen_the_rest(
    run: Run, level: int, day: int, tick: int, assays: float, wrong: float
) -> None:
    plan, state = run[0]
    programme, rng = plan.programme, state.rng
    due, falls = programme.tests[level, day - 1], programme.falls[level, day - 1]
    delay, late = int(programme.lag), programme.lag - int(programme.lag)
    positives, people = state.counters[POSITIVES], state.counters[ELIGIBLE]
    wrong *= programme.false_chance[level, day - 1]
    for pool in range(2 if programme.test_immune else 1):
        false = binomial(rng, state.uninfected[pool], wrong)
        delayed = binomial(rng, false, late)
        state.false_due[pool, tick + delay] += false - delayed
        state.false_due[pool, tick + delay + 1] += delayed
        positives += false

    whole = math.floor(due)
    if falls == layout.AT_RANDOM:
        extra = binomial(rng, people, due - whole)
    else:
        extra = rounded(rng, people * (due - whole))
    samples = float(whole) * people + extra
    if programme.adherence < 1:
        samples = binomial(rng, int(min(samples, 1e18)), programme.adherence)
    samples = max(samples, positives)
    state.days[day, rows.SAMPLES] += samples
    state.days[day, rows.TESTS] += (
        samples if assays == 1 else math.floor(samples * assays + uniform(rng))
    )
