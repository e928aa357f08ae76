"""Time stepping for the renewal equation. All quantities are in people and in steps."""

import math

import numpy as np

from campustest._engines import rows
from campustest._engines.jit import kernel, kernel_part
from campustest._engines.pools import pooled
from campustest._model.arrays import Floats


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


@kernel_part
def _add_scaled(target: Floats, at: int, source: Floats, scale: float) -> None:
    # Smaller amounts than this would decay into slow, subnormal arithmetic.
    if scale > 1e-200:
        rest = target[at:]
        for i in range(min(rest.size, source.size)):
            rest[i] += scale * source[i]


@kernel_part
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


@kernel
def integrate(
    per_day: int,
    population: float,
    susceptible: float,
    immune: float,
    infected: float,
    r0: float,
    pending: Floats,
    profiles: Floats,
    pulse_profiles: Floats,
    pulses: Floats,
    imports: Floats,
    tests_due: Floats,
    results_due: Floats,
    releases_due: Floats,
    false_rate: float,
    pools: Floats,
    lag: float,
    true_stay: int,
    true_more: Floats,
    false_stay: int,
    false_more: Floats,
    among_free: bool,
) -> Floats:
    """Return the daily series that every engine has, in the order of `rows`.

    `pending` is the profile of everyone infected so far, and is added to as the term goes on.
    `tests_due` and `results_due` are tests taken and results returned, per person and step.
    A stay lasts at least some whole steps, with chances of 0, 1, 2, ... more. `releases_due` and a
    profile's last row are delayed by any part of a step that a fixed stay has besides.
    """
    steps = imports.size
    exposure_due, isolation_due, release_due = pending[0], pending[1], pending[-1]
    infectious, detectable = 0, 0
    for row in range(profiles.shape[0]):
        infectious = max(infectious, _needed(profiles[row, 0], 1e-10, 0))
        # A power-law tail never ends. Cutting it after a year keeps long runs linear in time.
        detectable = max(detectable, _needed(profiles[row, -1], 1e-4, 365 * per_day))
    lag_steps, lag_part = int(lag), lag % 1
    # The share of each step's false positives whose stay is not put off a step by that part.
    prompt, behind = np.ones(steps), 0.0
    for n in range(steps):
        behind += results_due[n] - releases_due[n]
        if results_due[n] > 0:
            prompt[n] = min(max(1 - behind / results_due[n], 0.0), 1.0)

    # Two pools of uninfected people get false positives: the susceptible, and the immune.
    free = np.empty(2)
    free[0], free[1] = susceptible, immune
    mean_free = np.zeros((2, steps))
    # People due to leave isolation in each step: from each pool, then the infected.
    leaving = np.zeros((3, steps))
    series = np.zeros((rows.COMMON, pulses.size))
    assays = pools[1, 0]
    new, so_far, true_in, true_beds, false_beds, filling = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0

    for day in range(pulses.size):
        incidence, true_today, false_today, bed_days, tests, samples = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for n in range(max(day - 1, 0) * per_day, day * per_day):
            profile, in_beds = profiles[n % profiles.shape[0]], true_beds + false_beds
            held = 1.0 if false_stay else 1 - prompt[n] * false_more[0]
            at_large = population - in_beds - filling / 2
            wrong = false_rate * pooled(pools, isolation_due[n], results_due[n] * at_large)[1]
            among = population
            if among_free:
                among = max(at_large, free[0] + free[1], 1e-9 * population)
            for pool in range(2 if immune else 1):
                flagged, implicit = 0.0, 0.0
                for weight, when in ((1 - lag_part, n - lag_steps), (lag_part, n - lag_steps - 1)):
                    if when == n:
                        implicit = wrong * weight * tests_due[n] / 2
                        flagged += implicit * free[pool]
                    elif when >= 0:
                        flagged += wrong * weight * tests_due[when] * mean_free[pool, when]

                # Those infected during a step already transmit within it: Newton's method.
                known = r0 * exposure_due[n] / among + imports[n] / population if pool == 0 else 0.0
                own = r0 * profile[0, 0] / among if known > 0 else 0.0
                guess = new
                for _ in range(100):
                    caught, false, left = _through_step(
                        free[pool], known + own * guess, leaving[pool, n], flagged, implicit, held
                    )
                    if own * abs(caught - guess) <= 1e-9 * known:
                        break
                    guess = max(guess + (caught - guess) / max(1 - own * left, 0.1), 0.0)
                mean_free[pool, n] = (free[pool] + left) / 2
                free[pool] = left
                if pool == 0:
                    new = caught
                _add_scaled(leaving[pool], n + false_stay, false_more, false * prompt[n])
                _add_scaled(leaving[pool], n + false_stay + 1, false_more, false * (1 - prompt[n]))
                false_today += false
                false_beds = max(false_beds + false - leaving[pool, n], 0.0)

            _add_scaled(exposure_due, n, profile[0, :infectious], new)
            _add_scaled(isolation_due, n, profile[1, :detectable], new)
            if pending.shape[0] > 2:
                _add_scaled(release_due, n, profile[2, :detectable], new)
            _add_scaled(leaving[2], n + true_stay, true_more, release_due[n])
            incidence += new
            true_today += isolation_due[n]
            true_in += isolation_due[n]
            true_beds = max(true_beds + isolation_due[n] - leaving[2, n], 0.0)
            filling = true_beds + false_beds - in_beds
            bed_days += (in_beds + filling / 2) / per_day
            at_large = max(population - in_beds - filling / 2, 0.0)
            # Samples whose results fall after the term are taken to be like the last before it.
            back = min(n + lag_steps, steps - 1)
            if results_due[back] > 0:
                assays = pooled(pools, isolation_due[back], results_due[back] * at_large)[0]
            samples += tests_due[n] * at_large
            tests += tests_due[n] * at_large * assays

        if pulses[day] > 0:
            pulse = min(pulses[day], free[0])
            free[0] -= pulse
            incidence += pulse
            profile = pulse_profiles[day % pulse_profiles.shape[0]]
            for row in range(pending.shape[0]):
                _add_scaled(pending[row], day * per_day, profile[row], pulse)
        so_far = min(so_far + incidence, susceptible)
        series[rows.SUSCEPTIBLE, day] = susceptible - so_far
        series[rows.INCIDENCE, day] = incidence
        series[rows.CUMULATIVE, day] = infected + so_far
        series[rows.TRUE_POSITIVES, day] = true_today
        series[rows.FALSE_POSITIVES, day] = false_today
        series[rows.ISOLATED, day] = true_beds + false_beds
        series[rows.ISOLATED_TRUE, day] = true_beds
        series[rows.ISOLATED_FALSE, day] = false_beds
        series[rows.ISOLATION_DAYS, day] = bed_days
        series[rows.UNDETECTED, day] = max(infected + so_far - true_in, 0.0)
        series[rows.TESTS, day] = tests
        series[rows.SAMPLES, day] = samples
    return series


@kernel
def difference(coarse: Floats, fine: Floats) -> float:
    """Return the largest gap between two solutions, relative to each series' peak and total."""
    worst = 0.0
    for row in range(fine.shape[0]):
        # A millionth of a person is the smallest scale that matters.
        peak, total, gap, total_gap = 1e-6, 1e-6, 0.0, 0.0
        for day in range(fine.shape[1]):
            peak = max(peak, fine[row, day])
            total += fine[row, day]
            gap = max(gap, abs(fine[row, day] - coarse[row, day]))
            total_gap += fine[row, day] - coarse[row, day]
        worst = max(worst, gap / peak, abs(total_gap) / total)
    return worst


@kernel
def resolves(shares: Floats, r0: float) -> bool:
    """Say whether a grid can show the generation time, and growth within one step.

    Two grids that cannot may agree with each other and both be wrong.
    """
    for i in range(1, shares.size):
        if shares[i] - shares[i - 1] > 0.4:
            return False
    return bool(r0 * shares[1] < 0.5)
