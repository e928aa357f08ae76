"""Following groups of infected people through a testing schedule."""

import math

import numpy as np

from campustest._engines.jit import kernel, kernel_inline
from campustest._model.base.arrays import Floats

# Overlaps shorter than this many days are rounding error.
_SLIVER = 1e-12


@kernel_inline
def read(table: Floats, place: float) -> float:
    """Read a table by straight lines. It is flat beyond its ends."""
    place = min(max(place, 0.0), table.size - 1.0)
    below = int(place)
    above = min(below + 1, table.size - 1)
    return float(table[below] + (place - below) * (table[above] - table[below]))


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
    onsets: Floats,
    profile: Floats,
) -> None:
    """Add up, step by step, what cohorts transmit and how many of them are isolated.

    Cohort ``k`` has ``sizes[k]`` people infected at time ``born + k * step``, which is the middle
    of step ``k`` of the profile if `midstep`, and otherwise its start. Nobody is tested before
    time 0, and the profile before then is incomplete. `shares` is the transmission by every half
    step of age. If `symptoms.onsets` has more than one entry, the profile's third row gets those
    who isolate on symptoms. The other arguments are those of `AgeCells` and `Rounds`.

    The ages are walked in pieces that lie within one cell and one step. The cohorts, which all
    have the same ages at the ends of steps, are the inner, vectorised loop.
    """
    transmitted, detected, reported = profile[0], profile[1], profile[-1]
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
        well, ill = read(onsets, start) if onsets.size > 1 else 0.0, 0.0
        # Unsigned indices cannot wrap around, which lets the loops over cohorts be vectorised.
        at = np.uint64(i)
        active = np.uint64(min(count, transmitted.size - i))
        # Cohorts before this one reach this age before time 0.
        first = np.uint64(min(max(-born / step - i - 2, 0), float(active)))

        while cell < levels.size and sampled < closes:
            cell_ends = edges[cell + 1] <= closes
            low, high = sampled, min(edges[cell + 1], closes)
            width = edges[cell + 1] - edges[cell]
            if pattern.size > 1:
                centre = edges[cell] + width / 2
                for k in range(first, active):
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
            if onsets.size > 1:
                ill = read(onsets, start + (end - start) * (u + v) / 2)
                for k in range(first, active):
                    days = high - max(low, first_tested[k])
                    found = missed[phase, k] * rate * on[k] * (days if days > _SLIVER else 0.0)
                    reported[at + k] += found * (ill - well)
            for k in range(first, active):
                days = high - max(low, first_tested[k])
                found = missed[phase, k] * rate * on[k] * (days if days > _SLIVER else 0.0)
                free[k] = max(free[k] - found, 0.0)
                detected[at + k] += found * (1 - ill)
                transmitted[at + k] += found * spread
                found += found_in_cell[k]
                missed[phase, k] = max(missed[phase, k] - found * scale, 0.0)
                found_in_cell[k] = found * carried
            sampled = high
            if cell_ends:
                cell += 1
                phase = phase + 1 if phase + 1 < phases else 0

        if rise > 0:
            for k in range(first, active):
                transmitted[at + k] += free[k] * rise
        if start < onsets.size - 1:
            falling_ill = read(onsets, end) - well
            for k in range(first, active):
                reported[at + k] += free[k] * falling_ill


@kernel
def tests_due(
    steps: int,
    step: float,
    round_length: float,
    pattern: Floats,
    adherence: float,
    lag: float,
    spare: float,
) -> Floats:
    """Return the tests per person in each step, a lag before it, and `spare` days before that."""
    due = np.zeros((3, steps))
    for row, back in enumerate((0.0, lag, lag + spare)):
        for n in range(steps):
            low, high = max(n * step - back, 0.0), (n + 1) * step - back
            if high - low > _SLIVER:
                tests = (high - low) / round_length
                if pattern.size > 1:
                    # A cycle's rounds are whole days, so a step meets two at most.
                    turn = int(high / round_length)
                    later = min(high / round_length - turn, tests)
                    earlier = (tests - later) * pattern[(turn - 1) % pattern.size]
                    tests = earlier + later * pattern[turn % pattern.size]
                due[row, n] = adherence * tests
    return due
