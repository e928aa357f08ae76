"""The end of the immunity that an infection gives.

The recovered are alike, so only the *number* who wane at each step is booked, and that many are
then taken from among them.
"""

from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import binomial, jump_to, share_of
from campustest._engines.runtime.streams import next_bits, uniform_at
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term
from campustest._engines.shared.waning import end_of_immunity, recovery_by_age
from campustest._engines.stochastic.census import (
    in_stages,
    layers_at_large,
    uninfected,
)
from campustest._engines.stochastic.immunity import stream_for
from campustest._engines.stochastic.state import (
    BOOKING,
    IMMUNE,
    RECOVERED,
    RELEASED,
    RETURNING,
    SEEDING,
    SUSCEPTIBLE,
    EventState,
    Moment,
    State,
)

# More people than this at once share their draws, so that time does not grow with the population.
_MOST_DRAWS = 256
# A draw of a key that `waning` leaves free.
_AGE_DRAW = 0


@routine
def book(
    term: Term,
    course: Course,
    state: State,
    dated: EventState,
    clock: Moment,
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
        jump_to(dated.rng, stream_for(term, s, now, SEEDING if seeded else BOOKING))
        for kind in range(IMMUNE):
            cases, state.new_cases[s, kind] = state.new_cases[s, kind], 0
            today.reinfections += _reinfections(state, dated, s, kind, cases)
            new += cases
        today.infections_away += new * (stratum.absent and not seeded)
        if not dated.events.reinfects:
            continue
        if course.stages[0].by_age:
            initial, stratum.initial = stratum.initial, 0
            _book(dated, s, new - initial, time, 0.0, now, True)
            _book(dated, s, initial, time, term.members[s].max_age, now, True)
            continue
        for layer in range(stratum.layers):
            people, state.layers[s, layer].recoveries = state.layers[s, layer].recoveries, 0
            if people:
                _book(
                    dated,
                    s,
                    people,
                    time,
                    0.0,
                    max(now, _leaves_at(term, state, clock, s, layer)),
                    False,
                )


@phase
def _reinfections(state: State, dated: EventState, s: int, kind: int, cases: int) -> int:
    """Draw how many new cases had been infected before."""
    before = dated.infected_before[s, kind]
    if not (cases and before):
        return 0
    left = uninfected(state, s, kind)
    again = binomial(dated.rng, cases, before / (left + cases))
    again = min(max(again, before - left), before)
    dated.infected_before[s, kind] -= again
    return int(again)


@phase
def _leaves_at(term: Term, state: State, clock: Moment, s: int, layer: int) -> int:
    """Return the first step in which a layer's people are out of isolation, or 0 if they are."""
    index, ring = layer - state.strata[s].isolated_layers, state.leaving.shape[2] - 1
    if not (state.by_leaving and 0 <= index < ring):
        return 0
    tick = clock.tick + ((index - clock.tick) & (ring - 1))
    return int(tick if term.daily else (tick + 1) // 2)


@routine
def _book(
    dated: EventState, s: int, people: int, time: float, max_age: float, earliest: int, by_age: bool
) -> None:
    """Book the waning of people who recover at a time or, `by_age`, are infected by then."""
    for draws in range(min(people, _MOST_DRAWS), 0, -1):
        key, some, recovered_at = next_bits(dated.rng), people // draws, time
        if by_age:
            infected_at = time - max_age * uniform_at(key, _AGE_DRAW)
            recovered_at = recovery_by_age(dated.waning, key, infected_at)
        end = end_of_immunity(dated.waning, dated.events.diary[s], key, recovered_at)
        dated.waning_at[s, min(max(end, earliest), dated.waning.never)] += some
        people -= some


@phase
def wane(term: Term, course: Course, state: State, dated: EventState, step: int) -> None:
    """Make susceptible those whose immunity ends as a step starts."""
    for s in range(term.members.size):
        stratum, due = state.strata[s], dated.waning_at[s, step]
        dated.waning_at[s, step] = 0
        if not due:
            continue
        jump_to(dated.rng, stream_for(term, s, step, RETURNING))
        # Those who have left isolation but are still in a stage have no immunity to lose.
        followed = state.by_leaving and not course.stages[0].by_age
        ill = in_stages(state, s, stratum.layers - 1) if followed else 0
        unfound = _move(state, dated, s, RECOVERED, due, 0)
        moved = unfound + _move(state, dated, s, RELEASED, due - unfound, ill)
        if dated.waning.during_courses:
            # They are owed by the recovered until their courses end.
            state.counts[s, 0, RECOVERED] -= due - moved
            state.counts[s, 0, SUSCEPTIBLE] += due - moved
            unfound = moved = due
        dated.waning_at[s, step + 1] += due - moved
        stratum.never_found += unfound
        dated.infected_before[s, SUSCEPTIBLE] += moved


@routine
def _move(state: State, dated: EventState, s: int, old: int, wanted: int, spared: int) -> int:
    """Make susceptible people who await no result, but for some `spared`. Return how many."""
    on_the_rota, among = range(state.strata[s].waiting_layers, layers_at_large(state, s)), 0
    for layer in on_the_rota:
        among += state.counts[s, layer, old]
    total = left = max(min(wanted, among - spared), 0)
    for layer in on_the_rota:
        counts = state.counts[s, layer]
        moved = share_of(dated.rng, left, counts[old], among)
        left, among = left - moved, among - counts[old]
        counts[old] -= moved
        counts[SUSCEPTIBLE] += moved
    return total
