"""Finding cases in one stratum: by screening, and by their symptoms."""

import math

from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import (
    CERTAIN,
    all_escape,
    below,
    binomial,
    binomial_by_hazard,
    poisson,
    rounded,
    share_of,
)
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import POSITIVE, REPORTS, Course
from campustest._engines.shared.pooling import Pools, add_samples, gain_from_others, resolve_pools
from campustest._engines.shared.series import StagedDay
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.census import layers_at_large
from campustest._engines.stochastic.state import (
    DEAD,
    FALSE_BED,
    IMMUNE,
    INFECTED_BED,
    RECOVERED,
    RELEASED,
    STAGES,
    Clock,
    State,
)
from campustest._model.base.arrays import Floats, Integers


@phase
def catch(
    state: State, clock: Clock, s: int, layer: int, compartment: int, place: int, people: int
) -> None:
    """Take some people out of a layer, and list them for a bed."""
    state.counts[s, layer, compartment] -= people
    if compartment >= STAGES:
        state.filed[s, layer, place] -= people
    if compartment == STAGES:
        state.by_age[s, place] -= people
    entry = state.caught[clock.caught]
    entry.stratum, entry.slot, entry.people = s, state.layers[s, layer].slot, people
    entry.compartment, entry.place = compartment, place
    entry.bed = FALSE_BED + compartment if compartment <= IMMUNE else INFECTED_BED
    clock.caught += 1


@phase
def _catch_cases(
    course: Course,
    state: State,
    clock: Clock,
    rng: Stream,
    s: int,
    layer: int,
    hazards: Floats,
    row: int,
) -> int:
    """Expose the cases in a layer to a hazard for each cell, and return how many are caught."""
    caught, filed = 0, state.filed[s, layer]
    for i in range(course.stages.size):
        stage, left = course.stages[i], state.counts[s, layer, STAGES + i]
        hazard, cell, end = hazards[stage.cell], 0, stage.longest
        if stage.by_age:
            cell, end = course.spans[s, row, 0], course.spans[s, row, 1]
        elif all_escape(rng, left * hazard):
            continue
        base = state.bases[i] + clock.now + 1
        while left and cell < end:
            # By age, most cases are young, so start there. Either way, stop when all are seen.
            end, cell = end - stage.by_age, cell + (not stage.by_age)
            place = base + (end if stage.by_age else cell - 1)
            people = binomial_by_hazard(rng, filed[place], hazards[end] if stage.by_age else hazard)
            left -= filed[place]
            if people:
                catch(state, clock, s, layer, STAGES + i, place, people)
                caught += people
    return caught


@phase
def report_symptoms(
    course: Course, state: State, clock: Clock, rng: Stream, s: int, today: StagedDay
) -> None:
    """Catch those who isolate on symptoms."""
    if not course.reports:
        return
    row, layers = REPORTS + clock.half, layers_at_large(state, s)
    hazards = course.by_cell[s, row]
    if not course.stages[0].by_age:
        for layer in range(layers):
            today.self_isolations += _catch_cases(course, state, clock, rng, s, layer, hazards, row)
        return
    # Few cohorts have anyone falling ill, so find those first, and only then their layers.
    for cell in range(course.spans[s, row, 0], course.spans[s, row, 1]):
        place = clock.now + 1 + cell
        cohort, layer = state.by_age[s, place], 0
        left = binomial_by_hazard(rng, cohort, hazards[cell])
        today.self_isolations += left
        while left:
            here = state.filed[s, layer, place]
            people = share_of(rng, left, here, cohort) if here else 0
            if people:
                catch(state, clock, s, layer, STAGES, place, people)
            left, cohort, layer = left - people, cohort - here, layer + 1


@phase
def screen(
    term: Term,
    course: Course,
    state: State,
    clock: Clock,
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
    # A rota that comes round more than once at a tick leaves no trace of whose turn it is.
    by_turn = not testing.at_random and testing.due <= 1 + 1e-9
    first, turns, tests = 0, stratum.slots, testing.due
    if by_turn:
        first = math.ceil(stratum.pointer * stratum.slots - 0.499999)
        stratum.pointer += testing.due
        turns, tests = math.ceil(stratum.pointer * stratum.slots - 0.499999) - first, 1.0
    if (tests, testing.at_random and not term.daily) != (stratum.tests, stratum.poisson):
        stratum.tests, stratum.poisson = tests, testing.at_random and not term.daily
        stratum.hazards_known = False

    # Two turns can fall a tick closer than they really are. Then the result still comes between.
    result_first = by_turn and not term.daily and members.lag * testing.due < 1 - 1e-9
    called, uninfected, start = 0, 0, stratum.waiting_layers if result_first else 0
    for layer in range(start, stratum.waiting_layers + turns):
        layer = _if_called(state, s, layer, first, turns)
        if layer >= 0:
            called += _eligible(state.counts[s, layer], members.test_immune)
            if pools is not None:
                uninfected += _add_to_pools(term, course, state, clock, pools, s, layer)
    if pools is not None:
        resolve_pools(pools, s, float(called), float(uninfected))
        stratum.hazards_known = False
    if not stratum.hazards_known:
        _set_hazards(term, course, state, pools, s)

    positives, hazards, listed = 0, state.hazards[s, clock.half], clock.caught
    for turn in range(first, first + turns):
        if not members.acts:
            break
        slot = turn % stratum.slots
        layer = stratum.waiting_layers + slot
        true = _catch_cases(course, state, clock, rng, s, layer, hazards, POSITIVE + clock.half)
        positives += true
        for kind in range(IMMUNE + members.test_immune):
            people = state.counts[s, layer, kind]
            false = binomial_by_hazard(rng, people, stratum.false_hazard)
            if false:
                catch(state, clock, s, layer, kind, 0, false)
                positives += false
                today.false_positives += false * (members.lag == 0)
        today.true_positives += true * (members.lag == 0)
        if members.lag and clock.caught > listed and (by_turn or turn == turns - 1):
            # Off the rota, one slot at random stands for those of everyone in the batch.
            _await_results(
                state, clock, s, listed, slot if by_turn else below(rng, turns), members.lag
            )

    samples = _samples(rng, called, tests, members.adherence, stratum.poisson, testing.at_random)
    samples = max(samples, positives)
    today.samples += samples
    today.tests += samples if stratum.assays == 1 else rounded(rng, samples * stratum.assays)


@phase
def _if_called(state: State, s: int, index: int, first: int, turns: int) -> int:
    """Return the layer for an index over the waiting layers and then the turns; -1 if not due."""
    stratum = state.strata[s]
    if index >= stratum.waiting_layers:
        return int(
            stratum.waiting_layers + (first + index - stratum.waiting_layers) % stratum.slots
        )
    layer = state.layers[s, index]
    return index if layer.result_at >= 0 and (layer.slot - first) % stratum.slots < turns else -1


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
    clock: Clock,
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
            cases = state.filed[s, layer, base + left] if stage.by_age else counts[STAGES + i]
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


@phase
def _await_results(state: State, clock: Clock, s: int, listed: int, slot: int, lag: float) -> None:
    """Move those caught since there were so many `listed` to the first layer that is free."""
    layer = 0
    while state.layers[s, layer].result_at >= 0:
        layer += 1
    state.layers[s, layer].slot, state.layers[s, layer].result_at = slot, clock.tick + int(lag)
    for i in range(listed, clock.caught):
        entry = state.caught[i]
        state.counts[s, layer, entry.compartment] += entry.people
        state.filed[s, layer, entry.place] += entry.people * (entry.compartment >= STAGES)
        if entry.compartment == STAGES:
            state.by_age[s, entry.place] += entry.people
    clock.caught = listed


@phase
def return_results(
    term: Term, course: Course, state: State, clock: Clock, rng: Stream, s: int, today: StagedDay
) -> None:
    """Catch those whose result comes now. A lag between two ticks is rounded person by person."""
    stratum, late = state.strata[s], term.members[s].lag - int(term.members[s].lag)
    for layer in range(stratum.waiting_layers):
        waiting, counts = state.layers[s, layer], state.counts[s, layer]
        if not 0 <= waiting.result_at <= clock.tick:
            continue
        share = 1.0 if waiting.result_at < clock.tick else 1 - late
        state.counts[s, stratum.waiting_layers + waiting.slot, DEAD] += counts[DEAD]
        counts[DEAD] = 0
        for compartment in range(counts.size):
            left, stage = counts[compartment], compartment - STAGES
            place, onward = state.bases[max(stage, 0)] + clock.now + 1, 1
            if stage >= 0 and course.stages[stage].by_age:
                place, onward = place + course.stages[stage].longest - 1, -1
            while left:
                here = state.filed[s, layer, place] if stage >= 0 else left
                people = binomial(rng, here, share) if here else 0
                if people:
                    catch(state, clock, s, layer, compartment, place, people)
                    today.true_positives += people * (compartment >= RECOVERED)
                    today.false_positives += people * (compartment < RELEASED)
                left, place = left - here, place + onward
        if share == 1:
            waiting.result_at = -1
