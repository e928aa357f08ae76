"""Screening, under a programme that may change. Equations are those of Chang et al. (2020)."""

import math

from campustest._engines.renewal import rota
from campustest._engines.renewal.state import (
    CHANCE,
    FALSE_BED,
    IS_FOUND,
    LEAKED,
    LEVEL,
    PREVENTABLE,
    PREVENTED,
    STEADY_LEVEL,
    TILT,
    TRANSMITS,
    WAITING,
    WELL_AT_RESULT,
    Courses,
    Programme,
    Testing,
)
from campustest._engines.renewal.sums import born_yet, place_of
from campustest._engines.runtime.jit import phase


@phase
def call_people(
    programme: Programme, courses: Courses, s: int, n: int, day: int, triggered: int
) -> None:
    """Settle who is due a test in this step, and each age's `CHANCE` of a positive."""
    stratum, testing = programme.strata[s], courses.testing[s]
    testing.due = due = programme.due[s, triggered, day - 1]
    testing.steady_for = (testing.steady_for + 1) * (due == stratum.steady_due)
    at_random = programme.at_random[s, triggered, day - 1] > 0
    # A rota that comes round more than once in a step leaves no trace of whose turn it is.
    if 0 < due <= 1 + rota.TIE and not at_random:
        rota.advance_queue(courses, s, n, min(due, 1.0), stratum.ages)
        rota.list_earlier_turns(programme, courses, s, n)
        tests, poisson, steady = (
            1.0,
            False,
            (testing.steady_for > 0) * (testing.steady_for + stratum.blind),
        )
    elif due > 0:
        tests, poisson, steady = due, at_random, 0
        testing.last_off_rota, testing.steady_for = n, 0
    else:
        return
    if tests != testing.tests or poisson != testing.poisson or testing.steady_for == 1:
        testing.tests, testing.poisson = tests, poisson
        for age in range(stratum.ages):
            row = STEADY_LEVEL if age < steady else LEVEL
            courses.now[s, CHANCE, age] = any_positive(programme.by_age[s, row, age], testing)
    elif steady:
        age = min(steady, stratum.ages) - 1
        courses.now[s, CHANCE, age] = programme.by_age[s, STEADY_LEVEL, age]


@phase
def any_positive(level: float, testing: Testing) -> float:
    """Return the chance of a positive in the tests that are due from someone who is called."""
    if testing.poisson:
        return 1 - math.exp(-testing.tests * level)
    if testing.tests == 1:
        return level
    return 1 - math.exp(testing.tests * math.log(max(1 - level, 1e-300)))


@phase
def test(programme: Programme, courses: Courses, s: int, n: int, false_chance: float) -> None:
    """Find the share of each cohort, and of the uninfected, who give a first positive sample."""
    stratum, testing, history = programme.strata[s], courses.testing[s], courses.history[s]
    first, ring = place_of(courses, n), courses.batches.shape[1] - 1
    ages, step = born_yet(courses, first, stratum.ages), history[n]
    sampled = courses.sampled[s, n & (courses.sampled.shape[1] - 1)][first:]
    chance = courses.now[s, CHANCE]
    tested = 1 if step.width else (testing.due > 0) * (testing.back - testing.front)

    # Equation 11: a first positive needs every earlier test to have been negative.
    for place in range(testing.back - tested, testing.back):
        unflagged = courses.unflagged[s, place & ring][first:]
        width = courses.batches[s, place & ring].width
        for age in range(ages):
            positive = unflagged[age] * chance[age]
            unflagged[age] -= positive
            sampled[age] += width * positive
    is_found, well = courses.now[s, IS_FOUND], programme.by_age[s, WELL_AT_RESULT]
    for age in range(ages):
        is_found[age] = sampled[age] * well[age]

    # Equation 22, for those who are neither in isolation nor awaiting a result.
    false_chance *= stratum.adherence
    if step.width:
        blocked = testing.blocked_off_rota
        for i in range(testing.earlier_turns):
            turn = courses.turns[s, i]
            blocked += history[turn.step].flag_share * (turn.waiting + turn.false_away)
        step.flag_chance = false_chance * max(1 - blocked, 0.0)
        step.flag_share = step.width * step.flag_chance
    before = testing.blocked
    _block(programme, courses, s, n)
    if tested and not step.width:
        clear = min(max(1 - (before + testing.blocked) / 2, 0.0), 1.0)
        step.flag_share = any_positive(false_chance, testing) * clear
        held = step.flag_share * (
            programme.delays[s, WAITING, 0] + programme.delays[s, FALSE_BED, 0]
        )
        testing.blocked += held
        testing.blocked_off_rota += held
    step.clear_before = max(1 - before, 0.0)


@phase
def _block(programme: Programme, courses: Courses, s: int, n: int) -> None:
    """Find how many false positives will be pending or isolated when this step ends."""
    stratum, testing, history = programme.strata[s], courses.testing[s], courses.history[s]
    remembered = min(stratum.memory, n + 1) * (stratum.false_rate > 0)
    blocked = off_rota = 0.0
    for back in range(remembered - 1, -1, -1):
        then = history[n - back]
        held = programme.delays[s, WAITING, back] + programme.delays[s, FALSE_BED, back]
        blocked += held * then.flag_share
        off_rota += 0.0 if then.width else held * then.flag_share
        then.blocked, earlier = held * then.flag_chance, back + then.steps_since_turn
        if back < earlier < remembered:
            # The batch's last turn was shared between two steps.
            part = then.since_turn - then.steps_since_turn
            older = history[n - earlier - 1].blocked if earlier + 1 < remembered else 0.0
            then.blocked += (1 - part) * history[n - earlier].blocked + part * older
    testing.blocked, testing.blocked_off_rota = blocked, off_rota


@phase
def return_results(programme: Programme, courses: Courses, s: int, n: int) -> None:
    r"""Take from each cohort those whose results come now (equation 16), and find what is left.

    `TRANSMITS` becomes :math:`f(a) \Pr\{T > a\}`, the integrand of equation 6.
    """
    stratum, by_age, sampled = programme.strata[s], programme.by_age[s], courses.sampled[s]
    first, recent, whole = place_of(courses, n), sampled.shape[0] - 1, int(stratum.lag)
    # The step's results are from the samples of two steps, unless the lag is a whole number.
    newer, older = sampled[(n - whole) & recent][first:], sampled[(n - whole - 1) & recent][first:]
    late, transmits = stratum.lag - whole, courses.now[s, TRANSMITS]
    unfound = courses.unfound[s][first:]
    # Those from the older step come first, and so are away for more of this one.
    newer_away, older_away = (1 - late) ** 2 / 2, late * (1 - late / 2)
    ages, prevented = born_yet(courses, first, stratum.infectious), courses.now[s, PREVENTED]
    preventable, leaked, tilt = by_age[PREVENTABLE], by_age[LEAKED], by_age[TILT]
    for age in range(ages):
        at_large = unfound[age] - newer_away * newer[age] - older_away * older[age]
        transmits[age] = at_large * preventable[age] + leaked[age]
    for age in range(ages):
        results = (1 - late) * newer[age] + late * older[age]
        unfound[age] -= results
        transmits[age] += results * tilt[age]
        prevented[age] = stratum.skew * results * preventable[age]
    # Taking results as even within each step delays transmission by O(h²). This moves it back.
    transmits[0] += prevented[0] + prevented[1]
    for age in range(ages - 1):
        transmits[age + 1] += prevented[age + 2] - prevented[age]
