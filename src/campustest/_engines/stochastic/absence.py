"""Leaving the campus, and coming back. Each stratum is wholly present or wholly away."""

import math

from campustest._base.arrays import Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import binomial, jump_to, share_of
from campustest._engines.runtime.streams import Stream, uniform
from campustest._engines.shared.course import Course
from campustest._engines.stochastic.census import (
    at_large,
    layers_at_large,
    living,
    uninfected,
)
from campustest._engines.stochastic.state import (
    BED_KINDS,
    DEAD,
    DEPARTING,
    IMMUNE,
    INFECTED_BED,
    PURPOSES,
    RELEASED,
    STAGES,
    EventState,
    Sharing,
    State,
)


@routine
def travel(course: Course, state: State, dated: EventState, day: int) -> None:
    """Settle who is away on a day, from day 0."""
    for departure in dated.departures:
        if departure.day == day:
            jump_to(dated.rng, PURPOSES * departure.target + DEPARTING)
            _part(course, state, dated, departure.source, departure.target, departure.people)
    for s in range(state.strata.size):
        state.strata[s].absent = dated.events.diary[s, day].absent


@phase
def _part(course: Course, state: State, dated: EventState, s: int, t: int, people: int) -> None:
    """Move some people at random from stratum `s` to the empty `t`, each as they are."""
    source, target, rng, sharing = state.strata[s], state.strata[t], dated.rng, dated.sharing
    target.slots, target.pointer = source.slots, source.pointer
    for layer in range(source.waiting_layers):
        state.layers[t, layer].slot = state.layers[s, layer].slot
        state.layers[t, layer].result_at = state.layers[s, layer].result_at
    whole = living(state, s) + source.dead + at_large(state, s, DEAD)
    sharing.wanted, sharing.among = people, whole
    target.dead = _take(rng, sharing, source.dead)
    source.dead -= target.dead

    # The isolated come first, because some of their layers follow people who are counted later.
    ring, linked = state.leaving.shape[2] - 1, state.by_leaving and not course.stages[0].by_age
    for layer in range(source.isolated_layers, source.layers):
        real = linked or course.until_recovery
        moved = _part_cases(course, state, dated, s, t, layer, 0.0 if real else people / whole)
        state.beds[s, INFECTED_BED] -= moved * course.until_recovery
        state.beds[t, INFECTED_BED] += moved * course.until_recovery
    for bed in range(BED_KINDS):
        for when in range(ring + 1):
            followed = (
                source.isolated_layers + when
                if linked and bed == INFECTED_BED and when < ring
                else -1
            )
            column = bed * (ring + 1) + when
            moved = _part_column(state, dated, s, t, state.releases, source.slots, column, followed)
            state.leaving[s, bed, when] -= moved
            state.leaving[t, bed, when] += moved
            state.beds[s, bed] -= moved
            state.beds[t, bed] += moved
    for layer in range(layers_at_large(state, s)):
        _part_cases(course, state, dated, s, t, layer, 0.0)
    for compartment in range(STAGES):
        followed = source.layers - 1 if linked and compartment == RELEASED else -1
        layers = layers_at_large(state, s)
        _part_column(state, dated, s, t, state.counts, layers, compartment, followed)
    _part_histories(state, dated, s, t)
    for slot in range(source.slots):
        for tick in range(state.found.shape[2]):
            state.found[t, slot, tick] = state.found[s, slot, tick] * people / max(whole, 1)
            state.found[s, slot, tick] -= state.found[t, slot, tick]


@routine
def _take(rng: Stream, sharing: Sharing, here: int) -> int:
    """Return how many of the next people are among those who move."""
    taken = share_of(rng, sharing.wanted, here, sharing.among)
    sharing.wanted, sharing.among = sharing.wanted - taken, sharing.among - here
    return taken


@routine
def _part_cases(
    course: Course, state: State, dated: EventState, s: int, t: int, layer: int, chance: float
) -> int:
    """Move a layer's cases. Given a `chance`, they only stand for people counted elsewhere."""
    total, by_age = 0, state.by_age.size > 0 and layer < state.strata[s].isolated_layers
    for stage in range(course.stages.size):
        left, place = state.counts[s, layer, STAGES + stage], state.bases[stage]
        while left:
            here = state.by_end[s, layer, place]
            moved = (
                binomial(dated.rng, here, chance)
                if chance
                else _take(dated.rng, dated.sharing, here)
            )
            for stratum, change in ((s, -moved), (t, moved)):
                state.by_end[stratum, layer, place] += change
                state.counts[stratum, layer, STAGES + stage] += change
                if by_age:
                    state.by_age[stratum, place] += change
            left, place, total = left - here, place + 1, total + moved
    return total


@routine
def _part_column(
    state: State,
    dated: EventState,
    s: int,
    t: int,
    table: Integers,
    rows: int,
    column: int,
    followed: int,
) -> int:
    """Move people who are counted in a column. Those in the `followed` layer have been chosen."""
    among = stayed = chosen = 0
    for row in range(rows):
        among += table[s, row, column]
    if followed >= 0:
        for compartment in range(STAGES, state.counts.shape[2]):
            stayed += state.counts[s, followed, compartment]
            chosen += state.counts[t, followed, compartment]
    total = left = chosen + _take(dated.rng, dated.sharing, among - stayed - chosen)
    for row in range(rows):
        here = table[s, row, column]
        moved = share_of(dated.rng, left, here, among)
        table[s, row, column], table[t, row, column] = here - moved, moved
        left, among = left - moved, among - here
    return total


@phase
def _part_histories(state: State, dated: EventState, s: int, t: int) -> None:
    """Share out what is known of the past, in proportion to the people who have moved."""
    rng, stayed, moved = dated.rng, living(state, s), living(state, t)
    for kind in range(IMMUNE + 1):
        here, there = uninfected(state, s, kind), uninfected(state, t, kind)
        stayed, moved = stayed - here, moved - there
        among = here + there
        if kind == IMMUNE:
            state.strata[t].lasting = share_of(rng, there, state.strata[s].lasting, among)
            there, among = there - state.strata[t].lasting, among - state.strata[s].lasting
            state.strata[s].lasting -= state.strata[t].lasting
        dated.infected_before[t, kind] = share_of(rng, there, dated.infected_before[s, kind], among)
        dated.infected_before[s, kind] -= dated.infected_before[t, kind]
    # Rounding a running total keeps both the number of these people and their times of waning.
    stayed, moved = max(stayed, 0), max(moved, 0)
    share, owed = moved / max(stayed + moved, 1), uniform(rng)
    for step in range(dated.waning_at.shape[1]):
        owed += share * dated.waning_at[s, step]
        dated.waning_at[t, step], owed = math.floor(owed), owed - math.floor(owed)
        dated.waning_at[s, step] -= dated.waning_at[t, step]
