"""Following cohorts step by step, under testing that changes or that a trigger may change."""

import math

from campustest._engines import coupling, rows
from campustest._engines.coupling import Coupling
from campustest._engines.jit import kernel_inline, kernel_part
from campustest._engines.renewal import state as s
from campustest._engines.renewal.profile_kernel import read
from campustest._engines.renewal.state import Run

_SLIVER = 1e-9


@kernel_part
def start(run: Run) -> None:
    """Empty the ledger, and enter the initially infected."""
    ledger = run[0].ledger
    rows.fill(ledger.cursor, 0)
    for k in range(ledger.first_cohorts.shape[1]):
        enter(run, ledger.first_cohorts[0, k], int(ledger.first_cohorts[1, k]))


@kernel_part
def enter(run: Run, size: float, born: int) -> None:
    """Add a cohort."""
    ledger = run[0].ledger
    k, cohorts = int(ledger.cursor[s.COHORTS]), ledger.cohorts
    ledger.cursor[s.COHORTS] += 1
    ledger.born[k] = born
    cohorts[s.SIZE, k], cohorts[s.IN_ARC, k] = size, 0
    cohorts[s.UNFOUND, k] = cohorts[s.SPARED, k] = 1
    for arc in range(ledger.missed.shape[0]):
        ledger.missed[arc, k] = 1


@kernel_inline
def _rate(run: Run, whole: Coupling, per_day: int, time: float) -> float:
    day = int(time) // (2 * per_day)
    return float(run[0].ledger.rates[coupling.triggered(whole, day + 1), day])


@kernel_part
def advance(run: Run, whole: Coupling, per_day: int, n: int) -> float:
    """Act on the results that come in step `n`, and add what follows to the stratum's profile.

    The step's own cohort is entered empty. Returns what each of its people transmits in the step.
    """
    part, ledger = run[0], run[0].ledger
    cohorts, cursor, arcs = ledger.cohorts, ledger.cursor, ledger.missed.shape[0]
    enter(run, 0.0, 2 * n + 1)
    first, end = int(cursor[s.OLDEST]), int(cursor[s.COHORTS])
    while first < end - 1 and (
        2 * n - ledger.born[first] > ledger.horizon or cohorts[s.UNFOUND, first] < 1e-12
    ):
        first += 1
    cursor[s.OLDEST] = first
    for k in range(first, end):
        cohorts[s.TRANSMITTED, k] = cohorts[s.POSITIVE, k] = cohorts[s.THIRD, k] = 0

    # Walk through the times of the samples, in pieces within one half step and one arc.
    time, closes, results = max(2 * (n - part.lag), 0.0), 2 * (n + 1 - part.lag), 0.0
    while time < closes - _SLIVER:
        cell = math.floor(time + _SLIVER)
        rate, length = _rate(run, whole, per_day, cell), min(cell + 1, closes) - time
        if rate > 0:
            length = min(length, (1 - cursor[s.ACROSS]) / (rate * arcs))
            cursor[s.ACROSS] += rate * arcs * length
        if rate:
            _test(run, n, cell, rate * length, time + length / 2 + 2 * part.lag)
        if cursor[s.ACROSS] > 1 - _SLIVER:
            arc = int(cursor[s.ARC])
            for k in range(first, end):
                left = ledger.missed[arc, k] - arcs * cohorts[s.IN_ARC, k]
                ledger.missed[arc, k], cohorts[s.IN_ARC, k] = max(left, 0.0), 0
            cursor[s.ARC], cursor[s.ACROSS] = (arc + 1) % arcs, 0
        time, results = time + length, results + abs(rate) * length
    part.due[s.TAKEN, n] = 2 * ledger.adherence * abs(_rate(run, whole, per_day, 2 * n))
    part.due[s.RESULTS, n] = part.due[s.RELEASES, n] = ledger.adherence * results

    for k in range(first, end):
        _until(run, k, cohorts[s.UNFOUND, k], n, 2 * n + 2.0)
        for row in range(3):
            part.work[row, n] += cohorts[s.SIZE, k] * cohorts[row, k]
    return float(cohorts[s.TRANSMITTED, end - 1])


@kernel_inline
def _until(run: Run, k: int, share: float, n: int, time: float) -> float:
    """Follow a share of a cohort from the step's start. Return its chance of having reported."""
    ledger = run[0].ledger
    young, old = float(2 * n - ledger.born[k]), time - ledger.born[k]
    spread = read(ledger.shares, old) - read(ledger.shares, young)
    ledger.cohorts[s.TRANSMITTED, k] += share * spread
    if not run[0].reports:
        return 0.0
    ill = read(ledger.onsets, old)
    ledger.cohorts[s.THIRD, k] += share * (ill - read(ledger.onsets, young))
    return ill


@kernel_part
def _test(run: Run, n: int, cell: int, tests: float, isolated_at: float) -> None:
    """Test every cohort within one half step: so many `tests` each, at random if negative."""
    ledger = run[0].ledger
    cohorts, missed = ledger.cohorts, ledger.missed[int(ledger.cursor[s.ARC])]
    for k in range(int(ledger.cursor[s.OLDEST]), int(ledger.cursor[s.COHORTS])):
        age = cell - ledger.born[k]
        if 0 <= age < ledger.levels.size:
            if tests > 0:
                found = missed[k] * tests * ledger.levels[age]
                cohorts[s.IN_ARC, k] += found
                found = min(found * cohorts[s.SPARED, k], cohorts[s.UNFOUND, k])
            else:
                chance = -math.expm1(tests * ledger.levels[age])
                found = cohorts[s.UNFOUND, k] * chance
                cohorts[s.SPARED, k] *= 1 - chance
            cohorts[s.UNFOUND, k] -= found
            cohorts[s.POSITIVE, k] += found * (1 - _until(run, k, found, n, isolated_at))


@kernel_inline
def fill_newest(run: Run, n: int, size: float) -> None:
    """Give the step's own cohort its people."""
    cohorts, k = run[0].ledger.cohorts, int(run[0].ledger.cursor[s.COHORTS]) - 1
    cohorts[s.SIZE, k] = size
    for row in range(3):
        run[0].work[row, n] += size * cohorts[row, k]
