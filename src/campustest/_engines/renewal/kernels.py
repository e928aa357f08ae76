"""Time stepping for the renewal equation. All quantities are in people and in steps."""

import math
from typing import Literal

import numpy as np

from campustest._engines import coupling, rows
from campustest._engines.coupling import AMONG, FORCE, FOUND, PRESSURE, SAMPLED, Coupling
from campustest._engines.jit import kernel_in_place, kernel_inline, kernel_part
from campustest._engines.pools import pooled
from campustest._engines.renewal import ledger
from campustest._engines.renewal import state as s
from campustest._engines.renewal.state import Part, Run
from campustest._engines.shelf import along, opened
from campustest._model.base.arrays import Floats, Integers

_LOW_BITS = 2**31 - 1

Present = Literal[1] | None
"""numba leaves out, uncompiled, the code that needs something whose argument is None."""


@kernel_part
def _needed(row: Floats, tolerance: float, at_least: int) -> int:
    """Return how much of a profile to keep, so that the rest is a negligible share."""
    allowed = 0.0
    for i in range(row.size):
        allowed += tolerance * row[i]
    length = row.size
    while length > 0 and (row[length - 1] == 0 or length > at_least):
        allowed -= row[length - 1]
        if allowed < 0:
            break
        length -= 1
    return length


@kernel_inline
def _add_scaled(target: Floats, at: int, source: Floats, scale: float) -> None:
    # Smaller amounts than this would decay into slow, subnormal arithmetic.
    if scale > 1e-200:
        # Unsigned indices cannot wrap around, which lets the loop be vectorised.
        for i in range(np.uint64(max(min(target.size - at, source.size), 0))):
            target[np.uint64(at) + i] += scale * source[i]


@kernel_inline
def _start_stays(leaving: Floats, at: int, more: Floats, people: float) -> None:
    if more.size > 1:
        _add_scaled(leaving, at, more, people)
    elif at < leaving.size:
        leaving[np.uint64(at)] += people


@kernel_inline
def _through_step(
    free: float, exposure: float, released: float, flagged: float, implicit: float, held: float
) -> tuple[float, float, float]:
    """Carry uninfected people through one step; return infections, false positives, people left.

    False positives are `flagged` plus `implicit` times the people left, and a share `held` of them
    is still in isolation when the step ends. Arrivals and departures are spread over the step.
    """
    if exposure < 0.01:
        caught = exposure * (1 / 2 - exposure * (1 / 6 - exposure * (1 / 24 - exposure / 120)))
        escaped = 1 - caught
    else:
        escaped = -math.expm1(-exposure) / exposure
        caught = 1 - escaped
    infected = free * exposure * escaped
    left = max(free - infected, 0.0) + released * escaped
    false = (flagged + implicit * left) / (1 + implicit * held * escaped)
    # A delayed result cannot isolate more people than are left to isolate.
    if false * held * escaped > left:
        false = left / (held * escaped)
    infected += (released - held * false) * caught
    return max(infected, 0.0), false, max(left - held * false * escaped, 0.0)


@kernel_in_place
def integrate(
    shelf: Integers,
    one: Part,
    whole: Coupling,
    per_day: int,
    r0s: Floats,
    out: Floats,
    extras: Present,
) -> None:
    """Solve for each R0, and add the daily series to `out`, by R0, group, row of `rows` and day.

    `extras` says whether any stratum has a ledger, pools or pulses, which take long to compile.
    """
    strata, pooling = opened(shelf, one), False
    for i in range(whole.strata):
        _measure(along(strata, i), per_day)
        pooling |= strata[i].pools.shape[1] > 1
    for index in range(r0s.size):
        rows.fill(whole.watch, 0)
        for i in range(whole.strata):
            _start(along(strata, i), extras)
        for day in range(out.shape[3]):
            for step in range(max(day - 1, 0) * per_day, day * per_day):
                # The compiler can see that this is not negative, so indexing need not check.
                n = step & _LOW_BITS
                coupling.clear(whole, AMONG)
                for i in range(whole.strata):
                    _prepare(along(strata, i), whole, per_day, n, extras)
                if extras is not None and pooling:
                    _pool(strata, whole, n, True)
                _transmit(strata, whole, r0s[index], day, n)
                for i in range(whole.strata):
                    _settle(along(strata, i), per_day, day, n, extras)
                if extras is not None and pooling:
                    _pool(strata, whole, n, False)
            if extras is not None and one.pulse_profiles.size:
                _pulse(strata, whole, per_day, day)
            for i in range(whole.strata):
                part = strata[i]
                part.days[day, rows.ISOLATED_TRUE] = part.now[s.TRUE_BEDS]
                part.days[day, rows.ISOLATED_FALSE] = part.now[s.FALSE_BEDS]
                coupling.observe(whole, day, part.days[day])
            if whole.rule.window:
                coupling.decide(whole.rule, whole.watch, day)
        for i in range(whole.strata):
            _finish(along(strata, i), per_day, out[index, strata[i].group])
        for day in range(out.shape[3] if whole.rule.window else 0):
            out[index, 0, rows.TRIGGERED, day] = coupling.triggered(whole, day)


@kernel_part
def _measure(run: Run, per_day: int) -> None:
    """Find how much of the profiles matters."""
    profiles, now = run[0].profiles, run[0].now
    now[s.INFECTIOUS] = now[s.DETECTABLE] = 0
    for cycle in range(profiles.shape[0]):
        for row in range(profiles.shape[1]):
            # A power-law tail never ends. Cutting it after a year keeps long runs linear in time.
            entry, tolerance, least = (
                (s.DETECTABLE, 1e-4, 365 * per_day) if row else (s.INFECTIOUS, 1e-10, 0)
            )
            now[entry] = max(now[entry], _needed(profiles[cycle, row], tolerance, least))


@kernel_part
def _start(run: Run, extras: Present) -> None:
    part, now = run[0], run[0].now
    rows.fill(part.work, 0)
    rows.fill(part.days, 0)
    rows.fill(now[: s.INFECTIOUS], 0)
    for row in range(part.initial.shape[0]):
        _add_scaled(part.work[row], 0, part.initial[row], 1.0)
    now[s.FREE], now[s.FREE + 1] = part.susceptible, part.immune
    if extras is not None and part.ledger.born.size:
        ledger.start(run)


@kernel_inline
def _in_cycle(run: Run, n: int) -> int:
    length = run[0].profiles.shape[0]
    return int(n % length if length > 1 else 0)


@kernel_inline
def _prepare(run: Run, whole: Coupling, per_day: int, n: int, extras: Present) -> None:
    """Work out what does not depend on the step's new infections."""
    part, now = run[0], run[0].now
    now[s.OWN] = part.profiles[_in_cycle(run, n), s.TRANSMITTED, 0]
    if extras is not None and part.ledger.born.size:
        now[s.OWN] += ledger.advance(run, whole, per_day, n)
    # The share of the step's false positives whose stay is not put off a step by a spare part.
    results = part.due[s.RESULTS, n]
    now[s.BEHIND] += results - part.due[s.RELEASES, n]
    now[s.PROMPT] = 1.0
    if now[s.BEHIND] and results > 0:
        now[s.PROMPT] = min(max(1 - now[s.BEHIND] / results, 0.0), 1.0)
    now[s.HELD] = 1.0 if part.false_stay else 1 - now[s.PROMPT] * part.false_more[0]
    at_large = part.size - now[s.TRUE_BEDS] - now[s.FALSE_BEDS] - now[s.FILLING] / 2
    now[s.WRONG], now[s.AT_LARGE] = part.false_rate, at_large
    now[s.FLAGGED], now[s.IMPLICIT] = _false_results(run, 0, n)
    among = max(at_large, now[s.FREE] + now[s.FREE + 1], 1e-9 * part.size)
    whole.sums[AMONG, part.group] += among if whole.mixing else part.size
    # The last step's infections are the first guess at this one's.
    if not (part.work[s.TRANSMITTED, n] or part.imports[n]):
        now[s.NEW] = 0


@kernel_part
def _pool(strata: Run, whole: Coupling, n: int, before: bool) -> None:
    """From each group's positives, set the false ones `before` a step, and the assays after it."""
    sums = whole.sums
    coupling.clear(whole, FOUND)
    coupling.clear(whole, SAMPLED)
    for i in range(whole.strata):
        part = strata[i]
        sums[FOUND, part.group] += part.work[s.POSITIVE, n]
        sums[SAMPLED, part.group] += part.due[s.RESULTS, n] * part.now[s.AT_LARGE]
    for i in range(whole.strata):
        part, now = strata[i], strata[i].now
        assays, factor = pooled(part.pools, sums[FOUND, part.group], sums[SAMPLED, part.group])
        if before:
            now[s.WRONG] *= factor
            now[s.FLAGGED], now[s.IMPLICIT] = _false_results(along(strata, i), 0, n)
        elif part.due[s.RESULTS, n] > 0:
            part.work[s.ASSAYS, n] = assays


@kernel_inline
def _false_results(run: Run, pool: int, n: int) -> tuple[float, float]:
    """Return a pool's false positives in a step, as `_through_step` takes them."""
    part, flagged, implicit = run[0], 0.0, 0.0
    steps = int(part.lag)
    for weight, when in ((1 - part.lag + steps, n - steps), (part.lag - steps, n - steps - 1)):
        if when >= 0:
            chance = part.now[s.WRONG] * weight * part.due[s.TAKEN, when]
            if when == n:
                implicit = chance / 2
                flagged += implicit * part.now[s.FREE + pool]
            else:
                flagged += chance * part.work[s.MEAN_FREE + pool, when]
    return flagged, implicit


@kernel_inline
def _transmit(strata: Run, whole: Coupling, r0: float, day: int, n: int) -> None:
    """Find the step's infections, which already transmit within it, by Newton's method."""
    sums = whole.sums
    for _ in range(100):
        coupling.clear(whole, PRESSURE)
        for i in range(whole.strata):
            part = strata[i]
            own = part.now[s.OWN] * part.now[s.NEW]
            sums[PRESSURE, part.group] += r0 * (part.work[s.TRANSMITTED, n] + own)
        coupling.mix(whole, day)
        total, error = 0.0, 0.0
        for i in range(whole.strata):
            part, now, group = strata[i], strata[i].now, strata[i].group
            exposure = sums[FORCE, group] + part.imports[n]
            caught, now[s.FALSE], now[s.LEFT] = _through_step(
                now[s.FREE],
                exposure * part.susceptibility,
                part.work[s.LEAVING, n],
                now[s.FLAGGED],
                now[s.IMPLICIT],
                now[s.HELD],
            )
            own = r0 * now[s.OWN] * coupling.multiple(whole, day, group) / sums[AMONG, group]
            total, error = total + exposure, error + own * abs(caught - now[s.NEW])
            slope = own * whole.contacts[group, group] * part.susceptibility * now[s.LEFT]
            now[s.CAUGHT] = caught
            now[s.NEW] = max(now[s.NEW] + (caught - now[s.NEW]) / max(1 - slope, 0.1), 0.0)
        if error <= 1e-7 * total:
            break


@kernel_inline
def _settle(run: Run, per_day: int, day: int, n: int, extras: Present) -> None:
    """Move people as the step's infections and results require."""
    part, now, work, today = run[0], run[0].now, run[0].work, run[0].days[day]
    new, in_beds = now[s.CAUGHT], now[s.TRUE_BEDS] + now[s.FALSE_BEDS]
    # Two pools of uninfected people get false positives: the susceptible, and the immune.
    false, left = now[s.FALSE], now[s.LEFT]
    for pool in range(2 if part.immune else 1):
        leaving = work[s.LEAVING + pool]
        if pool:
            flagged, implicit = _false_results(run, 1, n)
            _, false, left = _through_step(
                now[s.FREE + 1], 0.0, leaving[n], flagged, implicit, now[s.HELD]
            )
        work[s.MEAN_FREE + pool, n] = (now[s.FREE + pool] + left) / 2
        now[s.FREE + pool] = left
        _start_stays(leaving, n + part.false_stay, part.false_more, false * now[s.PROMPT])
        _start_stays(leaving, n + part.false_stay + 1, part.false_more, false * (1 - now[s.PROMPT]))
        today[rows.FALSE_POSITIVES] += false
        now[s.FALSE_BEDS] = max(now[s.FALSE_BEDS] + false - leaving[n], 0.0)

    profile = part.profiles[_in_cycle(run, n)]
    for row in range(profile.shape[0]):
        length = int(now[s.DETECTABLE if row else s.INFECTIOUS])
        _add_scaled(work[row], n, profile[row, :length], new)
    if extras is not None and part.ledger.born.size:
        ledger.fill_newest(run, n, new)
    positive, reported = work[s.POSITIVE, n], work[s.THIRD, n] if part.reports else 0.0
    starting = (
        work[s.THIRD, n] if profile.shape[0] > 2 and not part.reports else positive + reported
    )
    _start_stays(work[s.LEAVING + 2], n + part.true_stay, part.true_more, starting)
    now[s.TRUE_BEDS] = max(now[s.TRUE_BEDS] + positive + reported - work[s.LEAVING + 2, n], 0.0)
    now[s.FILLING] = now[s.TRUE_BEDS] + now[s.FALSE_BEDS] - in_beds
    in_beds += now[s.FILLING] / 2
    at_large = max(part.size - in_beds, 0.0)
    work[s.SAMPLES, n], now[s.AT_LARGE] = part.due[s.TAKEN, n] * at_large, at_large
    today[rows.INCIDENCE] += new
    today[rows.TRUE_POSITIVES] += positive
    today[rows.SELF_ISOLATIONS] += reported
    today[rows.ISOLATION_DAYS] += in_beds / per_day
    today[rows.SAMPLES] += work[s.SAMPLES, n]


@kernel_inline
def _pulse(strata: Run, whole: Coupling, per_day: int, day: int) -> None:
    """Share each group's pulse among its susceptible people."""
    coupling.clear(whole, AMONG)
    for i in range(whole.strata):
        whole.sums[AMONG, strata[i].group] += strata[i].now[s.FREE]
    for i in range(whole.strata):
        part = strata[i]
        wanted, room = whole.pulses[part.group, day], whole.sums[AMONG, part.group]
        if wanted > 0 and room > 0:
            pulse = part.now[s.FREE]
            pulse = min(wanted if pulse == room else wanted * pulse / room, pulse)
            part.now[s.FREE] -= pulse
            part.days[day, rows.INCIDENCE] += pulse
            profile = part.pulse_profiles[day % part.pulse_profiles.shape[0]]
            for row in range(profile.shape[0]):
                _add_scaled(part.work[row], day * per_day, profile[row], pulse)
            if part.ledger.born.size:
                ledger.enter(along(strata, i), pulse, 2 * day * per_day)


@kernel_part
def _finish(run: Run, per_day: int, series: Floats) -> None:
    """Fill in what follows from the flows, and add the stratum's series to its group's."""
    part, days, steps = run[0], run[0].days, run[0].imports.size
    so_far, found, assays = 0.0, 0.0, part.pools[1, 0]
    for day in range(days.shape[0]):
        today = days[day]
        so_far = min(so_far + today[rows.INCIDENCE], part.susceptible)
        found += today[rows.TRUE_POSITIVES] + today[rows.SELF_ISOLATIONS]
        today[rows.SUSCEPTIBLE] = part.susceptible - so_far
        today[rows.CUMULATIVE] = part.infected + so_far
        today[rows.ISOLATED] = today[rows.ISOLATED_TRUE] + today[rows.ISOLATED_FALSE]
        today[rows.UNDETECTED] = max(part.infected + so_far - found, 0.0)
        if part.pools.shape[1] == 1:
            today[rows.TESTS] = today[rows.SAMPLES]
            continue
        for n in range(max(day - 1, 0) * per_day, day * per_day):
            # Samples whose results fall after the term are taken to be like the last before it.
            assays = part.work[s.ASSAYS, min(n + int(part.lag), steps - 1)] or assays
            today[rows.TESTS] += part.work[s.SAMPLES, n] * assays
    for row in range(days.shape[1]):
        for day in range(days.shape[0]):
            series[row, day] += days[day, row]
