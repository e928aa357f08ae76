"""Following groups of infected people through a testing schedule."""

import math

import numpy as np

from campustest._engines.jit import kernel
from campustest._model.arrays import Floats

# Overlaps shorter than this many days are rounding error.
_SLIVER = 1e-12


@kernel
def follow(
    sizes: Floats,
    born: float,
    midstep: bool,
    step: float,
    shares: Floats,
    edges: Floats,
    levels: Floats,
    phases: int,
    round_length: float,
    pattern: Floats,
    lag: float,
    transmitted: Floats,
    detected: Floats,
) -> None:
    """Add up, step by step, what cohorts transmit and how many of them are isolated.

    Cohort ``k`` has ``sizes[k]`` people infected at time ``born + k * step``, which is the middle
    of step ``k`` of the outputs if `midstep`, and otherwise its start. Nobody is tested before
    time 0. `shares` is the generation time's distribution function at every half step, and
    `transmitted` is in units of R0. The other arguments are those of `AgeCells` and `Rounds`.

    The ages are walked in pieces that lie within one cell and one step. The cohorts, which all
    have the same ages at the ends of steps, are the inner, vectorised loop.
    """
    count = sizes.size
    free = sizes.copy()
    # Of those whose turn comes at each phase, the ones missed by all earlier rounds.
    missed = np.empty((max(phases, 1), count))
    for phase in range(missed.shape[0]):
        for k in range(count):
            missed[phase, k] = sizes[k]
    found_in_cell = np.zeros(count)
    first_tested = np.empty(count)
    for k in range(count):
        first_tested[k] = -(born + k * step)
    on = np.ones(count)
    last = shares.size - 1
    cell, phase, sampled = 0, 0, 0.0

    for i in range(transmitted.size):
        end = 2 * i + (1 if midstep else 2)
        start = max(end - 2, 0)
        before = shares[min(start, last)]
        rise = shares[min(end, last)] - before
        # The distribution function is taken as a parabola across the step, kept monotone.
        bend = 4 * (shares[min(start + 1, last)] - before) - 2 * rise if end > 1 else 0.0
        bend = min(max(bend, -rise), rise)
        opens, closes = start * step / 2 - lag, end * step / 2 - lag
        # Unsigned indices cannot wrap around, which lets the loops over cohorts be vectorised.
        at = np.uint64(i)
        active = np.uint64(min(count, transmitted.size - i))

        while cell < levels.size and sampled < closes:
            cell_ends = edges[cell + 1] <= closes
            low, high = sampled, min(edges[cell + 1], closes)
            width = edges[cell + 1] - edges[cell]
            if pattern.size > 1:
                centre = edges[cell] + width / 2
                for k in range(active):
                    turn = math.floor((centre - first_tested[k]) / round_length)
                    on[k] = pattern[turn % pattern.size]
            rate = levels[cell] / round_length
            if phases:
                scale = round_length / width if cell_ends else 0.0
            else:
                scale = 1.0
                rate = -math.expm1(-rate * (high - low)) / max(high - low, _SLIVER)
            carried = 0.0 if scale else 1.0
            u, v = (low - opens) / (closes - opens), (high - opens) / (closes - opens)
            spread = (rise + bend) * (u + v) / 2 - bend * (u * u + u * v + v * v) / 3
            for k in range(active):
                days = high - max(low, first_tested[k])
                found = missed[phase, k] * rate * on[k] * (days if days > _SLIVER else 0.0)
                free[k] = max(free[k] - found, 0.0)
                detected[at + k] += found
                transmitted[at + k] += found * spread
                found += found_in_cell[k]
                missed[phase, k] = max(missed[phase, k] - found * scale, 0.0)
                found_in_cell[k] = found * carried
            sampled = high
            if cell_ends:
                cell += 1
                phase = phase + 1 if phase + 1 < phases else 0

        if rise > 0:
            for k in range(active):
                transmitted[at + k] += free[k] * rise


@kernel
def tests_due(steps: int, step: float, round_length: float, pattern: Floats, lag: float) -> Floats:
    """Return the tests per person that fall `lag` days before each step."""
    due = np.zeros(steps)
    for n in range(steps):
        low, high = max(n * step - lag, 0.0), (n + 1) * step - lag
        if high - low > _SLIVER:
            due[n] = (high - low) / round_length
            if pattern.size > 1:
                # A cycle's rounds are whole days, so a step meets two at most.
                turn = int(high / round_length)
                later = min(high / round_length - turn, due[n])
                earlier = (due[n] - later) * pattern[(turn - 1) % pattern.size]
                due[n] = earlier + later * pattern[turn % pattern.size]
    return due
