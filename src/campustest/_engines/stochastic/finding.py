"""Finding cases in one stratum: by screening, and by their symptoms."""

import math

from campustest._engines import layout, rows
from campustest._engines.jit import kernel_part
from campustest._engines.pools import pooled
from campustest._engines.sampling import binomial, rounded, uniform
from campustest._engines.stochastic import moves
from campustest._engines.stochastic.state import FOUND, SLOTS, Run


@kernel_part
def find_cases(run: Run, level: int, day: int, tick: int, now: int, half: int) -> None:
    """Release, screen, act on results and take reports. `level` is 1 under the trigger."""
    plan, state = run[0]
    programme, today = plan.programme, state.days[day]
    isolation = state.totals.shape[0] - 1
    waiting = isolation - programme.slots
    moves.release(run, tick)

    found = _screen(run, level, day, tick, now, half) if programme.tests[level, day - 1] else 0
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

    for layer in range(isolation if plan.course.reports else 0):
        reported, _ = moves.thin(run, now, layer, half, isolation, isolation, 0.0)
        today[rows.SELF_ISOLATIONS] += reported
        found += reported
    state.counters[FOUND] = found


@kernel_part
def _screen(run: Run, level: int, day: int, tick: int, now: int, half: int) -> int:
    """Take this tick's samples, and return the infected who are isolated at once."""
    plan, state = run[0]
    programme, rng = plan.programme, state.rng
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
    found = 0 if programme.lag else positives
    people, each = free if programme.test_immune else active, due * programme.adherence
    assays, wrong = pooled(programme.pools, float(positives), people * each)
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
    return found
