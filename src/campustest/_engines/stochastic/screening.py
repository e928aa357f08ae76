"""Sampling the people of one stratum who are due a test."""

import math

from campustest._base.arrays import Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import (
    CERTAIN,
    below,
    binomial,
    binomial_by_hazard,
    poisson,
    rounded,
)
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import POSITIVE, Course
from campustest._engines.shared.pooling import Pools, add_samples, gain_from_others, resolve_pools
from campustest._engines.shared.series import StagedDay
from campustest._engines.shared.term import Term, Testing
from campustest._engines.stochastic import recovered
from campustest._engines.stochastic.detection import catch, catch_cases
from campustest._engines.stochastic.results import await_results
from campustest._engines.stochastic.state import (
    DEAD,
    IMMUNE,
    STAGES,
    Moment,
    Standing,
    State,
)


@phase
def screen(
    term: Term,
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    pools: Pools | None,
    s: int,
    today: StagedDay,
) -> None:
    """Sample those who are due. Positives are caught at once, or put in a layer to await a lag."""
    members, stratum = term.members[s], state.strata[s]
    testing = term.testing[s, clock.triggered, clock.day - 1]
    if not testing.due:
        return
    _call_slots(term, stratum, testing)
    called = _count_called(term, course, state, clock, rng, pools, s, testing.due)
    if not stratum.hazards_known:
        _set_hazards(term, course, state, pools, s)
    positives = 0
    if members.acts:
        positives = _test_slots(term, course, state, clock, rng, s, today)
    samples = _samples(
        rng, called, stratum.tests, members.adherence, stratum.poisson, testing.at_random
    )
    samples = max(samples, positives)
    today.samples += samples
    today.tests += samples if stratum.assays == 1 else rounded(rng, samples * stratum.assays)


@phase
def _call_slots(term: Term, stratum: Standing, testing: Testing) -> None:
    """Settle which slots are called at this tick, and how many tests are due from each person."""
    # A rota that comes round more than once at a tick leaves no trace of whose turn it is.
    stratum.by_turn = not testing.at_random and testing.due <= 1 + 1e-9
    stratum.first_called, stratum.called, tests = 0, stratum.slots, testing.due
    if stratum.by_turn:
        stratum.first_called = math.ceil(stratum.pointer * stratum.slots - 0.499999)
        stratum.pointer += testing.due
        end = math.ceil(stratum.pointer * stratum.slots - 0.499999)
        stratum.called, tests = end - stratum.first_called, 1.0
    repeats = testing.at_random and not term.daily
    if tests != stratum.tests or repeats != stratum.poisson:
        stratum.tests, stratum.poisson, stratum.hazards_known = tests, repeats, False


@phase
def _count_called(
    term: Term,
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    pools: Pools | None,
    s: int,
    due: float,
) -> int:
    """Return how many people are called, and put them in any pools."""
    members, stratum = term.members[s], state.strata[s]
    # Two turns can fall a tick closer than they really are. Then the result still comes between.
    result_first = stratum.by_turn and not term.daily and members.lag * due < 1 - 1e-9
    called, uninfected, start = 0, 0.0, stratum.waiting_layers if result_first else 0
    excused = 0.0
    for index in range(start, stratum.waiting_layers + stratum.called):
        layer = _if_called(state, s, index)
        if layer >= 0:
            called += _eligible(state.counts[s, layer], members.test_immune)
            if layer >= stratum.waiting_layers:
                excused += recovered.review(term, course, state, clock, s, layer)
                uninfected += state.layers[s, layer].recovered
            if pools is not None:
                uninfected += _add_to_pools(term, course, state, clock, pools, s, layer)
    called = max(called - (rounded(rng, excused) if excused else 0), 0)
    if pools is not None:
        resolve_pools(pools, s, float(called), uninfected)
        stratum.hazards_known = False
    return called


@phase
def _test_slots(
    term: Term,
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    s: int,
    today: StagedDay,
) -> int:
    """Draw the positive samples in the slots that are called, and return how many there are."""
    members, stratum = term.members[s], state.strata[s]
    true, false, hazards, listed = 0, 0, state.hazards[s, clock.half], clock.to_admit
    for turn in range(stratum.called):
        slot = (stratum.first_called + turn) % stratum.slots
        layer = stratum.waiting_layers + slot
        true += catch_cases(course, state, clock, rng, s, layer, hazards, POSITIVE + clock.half)
        for kind in range(IMMUNE + members.test_immune):
            people = binomial_by_hazard(rng, state.counts[s, layer, kind], stratum.false_hazard)
            if people:
                catch(state, clock, s, layer, kind, 0, people)
                false += people
        false += recovered.catch_false_positives(term, course, state, clock, rng, s, layer)
        batch_ends = stratum.by_turn or turn == stratum.called - 1
        if members.lag and batch_ends and clock.to_admit > listed:
            # Off the rota, one slot at random stands for those of everyone in the batch.
            slot = slot if stratum.by_turn else below(rng, stratum.called)
            await_results(state, clock, s, listed, slot, members.lag)
    if not members.lag:
        today.true_positives += true
        today.false_positives += false
    return true + false


@phase
def _if_called(state: State, s: int, index: int) -> int:
    """Return the layer for an index over the waiting layers and then the turns; -1 if not due."""
    stratum = state.strata[s]
    if index >= stratum.waiting_layers:
        slot = (stratum.first_called + index - stratum.waiting_layers) % stratum.slots
        return int(stratum.waiting_layers + slot)
    layer = state.layers[s, index]
    due = (layer.slot - stratum.first_called) % stratum.slots < stratum.called
    return index if layer.result_at >= 0 and due else -1


@phase
def _eligible(counts: Integers, test_immune: bool) -> int:
    people = 0
    for compartment in range(counts.size):
        left_out = IMMUNE <= compartment <= DEAD if not test_immune else compartment == DEAD
        people += 0 if left_out else counts[compartment]
    return people


@routine
def _samples(
    rng: Stream, called: int, tests: float, adherence: float, repeats: bool, at_random: bool
) -> int:
    """Draw the samples that some people give, when so many `tests` are due from each."""
    if repeats:
        return poisson(rng, called * tests * adherence)
    whole = math.floor(tests)
    extra = (
        binomial(rng, called, tests - whole) if at_random else rounded(rng, called * (tests % 1))
    )
    return binomial(rng, int(min(float(whole) * called + extra, 4e18)), adherence)


@phase
def _add_to_pools(
    term: Term,
    course: Course,
    state: State,
    clock: Moment,
    pools: Pools,
    s: int,
    layer: int,
) -> int:
    """Count the cases in a layer among the samples, and return the uninfected who are tested."""
    counts, levels = state.counts[s, layer], course.by_cell[s, POSITIVE + clock.half]
    # Someone who is found at once gives no more of this tick's Poisson number of samples.
    stratum = state.strata[s]
    prompt = stratum.tests / 2 if stratum.poisson and term.members[s].lag == 0 else 0.0
    for i in range(course.stages.size):
        if not (counts[STAGES + i] and pools.designs[s].stages):
            continue
        stage, base = course.stages[i], state.bases[i] + clock.now + 1
        for left in range(stage.longest if stage.by_age else 1):
            cell = stage.cell + left
            cases = state.by_end[s, layer, base + left] if stage.by_age else counts[STAGES + i]
            if cases:
                samples = cases * math.exp(-prompt * levels[cell])
                add_samples(pools, s, clock.half * levels.size + cell, samples)
    return int(counts[0] + counts[1] + counts[IMMUNE] * term.members[s].test_immune)


@phase
def _set_hazards(term: Term, course: Course, state: State, pools: Pools | None, s: int) -> None:
    members, stratum, cells = term.members[s], state.strata[s], state.hazards.shape[2]
    false_chance, stratum.assays, stratum.hazards_known = members.false_rate, 1.0, True
    if pools is not None:
        false_chance, stratum.assays = pools.designs[s].false_chance, pools.designs[s].assays
    stratum.false_hazard = _hazard(members.adherence * false_chance, stratum.tests, stratum.poisson)
    for half in range(2):
        for cell in range(cells):
            chance = course.by_cell[s, POSITIVE + half, cell]
            if pools is not None:
                chance += members.adherence * gain_from_others(pools, s, half * cells + cell)
            state.hazards[s, half, cell] = _hazard(chance, stratum.tests, stratum.poisson)


@routine
def _hazard(chance: float, tests: float, repeats: bool) -> float:
    """Return the hazard of a positive in so many tests, or in a Poisson number of `repeats`."""
    if repeats or chance == 0:
        return min(tests * chance, CERTAIN) if chance else 0.0
    whole, part = divmod(tests, 1.0)
    missed = max(1 - chance, 0.0) ** whole * (1 - part * chance)
    return -math.log(missed) if missed > 1e-20 else CERTAIN
