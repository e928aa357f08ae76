"""The end of the immunity that an infection gives.

The recovered are alike, so only the *number* who wane at each step is booked, and that many are
then taken from among them. A case without stages may wane while their course still runs. If there
are too few recovered to stand in for such people, they are counted twice for a while.
"""

import numpy as np

from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import below, binomial, jump_to, share_of
from campustest._engines.runtime.streams import next_bits, uniform_at
from campustest._engines.runtime.tables import outcome
from campustest._engines.shared.course import INFECTED_STAY, Course
from campustest._engines.shared.term import Term
from campustest._engines.shared.waning import end_of_immunity, recovery_by_age
from campustest._engines.stochastic.census import layers_at_large, uninfected
from campustest._engines.stochastic.immunity import stream_for
from campustest._engines.stochastic.state import (
    BOOKING,
    IMMUNE,
    INFECTED_BED,
    RECOVERED,
    RELEASED,
    RETURNING,
    SEEDING,
    SHELTERING,
    STAGES,
    SUSCEPTIBLE,
    Clock,
    State,
    Yearly,
)

# More people than this at once share their draws, so that time does not grow with the population.
_MOST_DRAWS = 256
# Draws of a key that `waning` leaves free.
_AGE_DRAW, _STAY_DRAW, _MEMORYLESS_DRAW = 0, -1, -2


@routine
def book(
    term: Term,
    course: Course,
    state: State,
    yearly: Yearly,
    clock: Clock,
    seeded: bool,
    days: Records,
) -> None:
    """Count the latest infections, and book the waning of new cases or of the newly recovered.

    They came in the middle of this step or, if `seeded`, as the day ended.
    """
    now = clock.day * term.per_day if seeded else clock.step + 1
    time = float(now) if seeded or term.daily else now - 0.5
    for s in range(term.members.size):
        stratum, today, new = state.strata[s], days[term.members[s].group, clock.day], 0
        jump_to(yearly.rng, stream_for(term, s, now, SEEDING if seeded else BOOKING))
        for kind in range(IMMUNE):
            cases, state.new_cases[s, kind] = state.new_cases[s, kind], 0
            today.reinfections += _reinfections(state, yearly, s, kind, cases)
            new += cases
        today.infections_away += new * (stratum.absent and not seeded)
        if not yearly.year.reinfects:
            continue
        if course.stages[0].by_age:
            initial, stratum.initial = stratum.initial, 0
            _book(yearly, s, new - initial, time, 0.0, now, True)
            _book(yearly, s, initial, time, term.members[s].max_age, now, True)
            continue
        for layer in range(stratum.layers):
            people, state.layers[s, layer].recoveries = state.layers[s, layer].recoveries, 0
            if people:
                _book(
                    yearly,
                    s,
                    people,
                    time,
                    0.0,
                    max(now, _leaves_at(term, state, clock, s, layer)),
                    False,
                )


@phase
def _reinfections(state: State, yearly: Yearly, s: int, kind: int, cases: int) -> int:
    """Draw how many of some new cases had been infected before."""
    before = yearly.infected_before[s, kind]
    if not (cases and before):
        return 0
    left = uninfected(state, s, kind)
    again = min(max(binomial(yearly.rng, cases, before / (left + cases)), before - left), before)
    yearly.infected_before[s, kind] -= again
    return int(again)


@phase
def _leaves_at(term: Term, state: State, clock: Clock, s: int, layer: int) -> int:
    """Return the first step in which a layer's people are out of isolation, or 0 if they are."""
    index, ring = layer - state.strata[s].isolated_layers, state.leaving.shape[2] - 1
    if not (state.by_leaving and 0 <= index < ring):
        return 0
    tick = clock.tick + ((index - clock.tick) & (ring - 1))
    return int(tick if term.daily else (tick + 1) // 2)


@routine
def _book(
    yearly: Yearly, s: int, people: int, time: float, max_age: float, earliest: int, by_age: bool
) -> None:
    """Book the waning of people who recover at a time or, `by_age`, are infected by then."""
    for draws in range(min(people, _MOST_DRAWS), 0, -1):
        key, some, recovered_at = next_bits(yearly.rng), people // draws, time
        if by_age:
            infected_at = time - max_age * uniform_at(key, _AGE_DRAW)
            recovered_at = recovery_by_age(yearly.waning, key, infected_at)
        end = end_of_immunity(yearly.waning, yearly.year.diary[s], key, recovered_at)
        yearly.waning_at[s, min(max(end, earliest), yearly.waning.never)] += some
        people -= some


@phase
def shelter(term: Term, course: Course, state: State, yearly: Yearly, clock: Clock) -> None:
    """Put off the waning of cases without stages who are about to be isolated, until they leave.

    Their own bookings cannot be told from others', so others that are as likely are drawn.
    """
    jump_to(yearly.rng, stream_for(term, 0, clock.tick, SHELTERING))
    stages, waning = course.stages, yearly.waning
    for entry in state.caught[: clock.caught]:
        if entry.bed != INFECTED_BED:
            continue
        s, stage, people = entry.stratum, entry.compartment - STAGES, entry.people
        infected_at = clock.now - stages[0].longest + 1.5
        if stage >= 0 and stages[stage].by_age:
            infected_at += entry.place - state.bases[stage] - clock.now - 1
        for draws in range(min(people, _MOST_DRAWS), 0, -1):
            key, some = next_bits(yearly.rng), people // draws
            recovered_at = recovery_by_age(waning, key, infected_at)
            end = max(end_of_immunity(waning, yearly.year.diary[s], key, recovered_at), clock.now)
            leaves = min((clock.tick + _stay(course, s, key) + 1) // 2, waning.never)
            if end < leaves:
                yearly.waning_at[s, end] -= some
                yearly.waning_at[s, leaves] += some
            people -= some


@phase
def _stay(course: Course, s: int, key: np.uint64) -> int:
    stay = course.stays[s, INFECTED_STAY]
    ticks = outcome(course.tables, stay.table, uniform_at(key, _STAY_DRAW))
    if ticks and stay.leaving >= 0:
        ticks += int(min(-np.log(uniform_at(key, _MEMORYLESS_DRAW)) / stay.leaving, 1e9))
    return ticks


@phase
def wane(term: Term, course: Course, state: State, yearly: Yearly, step: int) -> None:
    """Make susceptible those whose immunity ends as a step starts."""
    by_age = course.stages[0].by_age
    for s in range(term.members.size):
        stratum, due = state.strata[s], yearly.waning_at[s, step]
        yearly.waning_at[s, step] = 0
        if not (due or stratum.counted_twice):
            continue
        jump_to(yearly.rng, stream_for(term, s, step, RETURNING))
        if due < 0:
            taken = min(-due, yearly.infected_before[s, SUSCEPTIBLE])
            taken = _move(state, yearly, s, SUSCEPTIBLE, RELEASED, taken, 0)
            yearly.infected_before[s, SUSCEPTIBLE] -= taken
            yearly.waning_at[s, step + 1] += due + taken
            due = 0
        # Those who have left isolation but are still in a stage have no immunity to lose.
        ill = 0 if by_age or not state.by_leaving else _in_stages(state, s, stratum.layers - 1)
        unfound = _move(state, yearly, s, RECOVERED, SUSCEPTIBLE, due, 0)
        short = due - unfound - _move(state, yearly, s, RELEASED, SUSCEPTIBLE, due - unfound, ill)
        if by_age:
            unfound += _count_twice(state, yearly, s, short)
        else:
            yearly.waning_at[s, step + 1] += short
            due -= short
        stratum.never_found += unfound
        yearly.infected_before[s, SUSCEPTIBLE] += due


@phase
def _in_stages(state: State, s: int, layer: int) -> int:
    people = 0
    for compartment in range(STAGES, state.counts.shape[2]):
        people += state.counts[s, layer, compartment]
    return people


@phase
def _count_twice(state: State, yearly: Yearly, s: int, people: int) -> int:
    """Add susceptible people, and remove any recovered who are counted already.

    Return how many of those had never been found.
    """
    stratum, first = state.strata[s], below(yearly.rng, state.strata[s].slots)
    for turn in range(min(people, stratum.slots)):
        layer = (
            stratum.waiting_layers
            + (first + turn * stratum.slots // min(people, stratum.slots)) % stratum.slots
        )
        state.counts[s, layer, SUSCEPTIBLE] += (people + turn) // min(people, stratum.slots)
    stratum.counted_twice += people
    unfound = _move(state, yearly, s, RECOVERED, -1, stratum.counted_twice, 0)
    stratum.counted_twice -= unfound
    stratum.counted_twice -= _move(state, yearly, s, RELEASED, -1, stratum.counted_twice, 0)
    return unfound


@routine
def _move(
    state: State, yearly: Yearly, s: int, old: int, new: int, wanted: int, spared: int
) -> int:
    """Move people who await no result to another compartment, or to none if it is -1.

    At least so many are `spared`. Return how many were moved.
    """
    if not wanted:
        return 0
    on_the_rota, among = range(state.strata[s].waiting_layers, layers_at_large(state, s)), 0
    for layer in on_the_rota:
        among += state.counts[s, layer, old]
    total = left = max(min(wanted, among - spared), 0)
    for layer in on_the_rota:
        counts = state.counts[s, layer]
        moved = share_of(yearly.rng, left, counts[old], among)
        left, among = left - moved, among - counts[old]
        counts[old] -= moved
        if new >= 0:
            counts[new] += moved
    return total
