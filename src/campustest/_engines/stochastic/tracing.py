"""Tracing set numbers of contacts: Cashore et al. (2020), Section 3.2.3.

They are shared among the strata as the case's contacts are.
"""

from typing import NamedTuple

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.sampling import binomial, rounded, share_of
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.census import layers_at_large
from campustest._engines.stochastic.detection import catch
from campustest._engines.stochastic.state import (
    IMMUNE,
    QUARANTINE_BED,
    RECOVERED,
    STAGES,
    Moment,
    State,
)


class Traces(NamedTuple):
    """A `Tracing.by_counts`. One thread at a time may use it."""

    compartments: Integers
    """The stages that infected contacts are taken from, in order, and then 0 for the uninfected."""
    delay: int
    ticks: int
    """In a day."""
    infected: float
    uninfected: float
    screening_weight: float
    round_down: bool
    reach: Floats
    """The contact that a case in each group has with any one person of each stratum."""
    started: Floats
    """Room for the traces that each group has started so far that day, at each tick."""
    candidates: Integers
    """Room for two counts by stratum."""


@phase
def trace(
    term: Term,
    course: Course,
    traces: Traces,
    state: State,
    clock: Moment,
    rng: Stream,
    days: Records,
) -> None:
    """Catch the contacts of the cases who were found one delay ago."""
    groups, then = days.shape[0], clock.tick - traces.delay * traces.ticks
    earlier, same_day = 0.0, then % traces.ticks > 0
    for group in range(groups):
        today = days[group, clock.day]
        so_far = today.self_isolations + traces.screening_weight * today.true_positives
        traces.started[group, clock.tick] = so_far
        earlier += traces.started[group, then - 1] if then > 0 and same_day else 0.0
    if then < 0:
        return
    for group in range(groups):
        started = traces.started[group, then]
        if same_day:
            started -= traces.started[group, then - 1]
        wanted = _people_in(traces, rng, started, earlier, traces.infected)
        for compartment in traces.compartments:
            if compartment < STAGES:
                wanted = _people_in(traces, rng, started, earlier, traces.uninfected)
            if wanted:
                wanted = _take(
                    term,
                    course,
                    traces,
                    state,
                    clock,
                    rng,
                    days,
                    group,
                    compartment,
                    wanted,
                )
        earlier += started


@phase
def _people_in(traces: Traces, rng: Stream, started: float, earlier: float, each: float) -> int:
    """Return the people in some traces. Rounding down applies to the day's running total."""
    if traces.round_down:
        return int((earlier + started) * each + 1e-9) - int(earlier * each + 1e-9)
    return rounded(rng, started * each) if started else 0


@phase
def _take(
    term: Term,
    course: Course,
    traces: Traces,
    state: State,
    clock: Moment,
    rng: Stream,
    days: Records,
    source: int,
    compartment: int,
    wanted: int,
) -> int:
    """Catch contacts in a stage, or among the uninfected. Return how many could not be found."""
    infected = compartment >= STAGES
    end, stride = (STAGES + course.stages.size, course.distinct) if infected else (IMMUNE + 1, 1)
    # A case with no stages never ceases to be one, so cases of any age count in a group's share.
    any_age = infected and course.stages[0].by_age
    weight, people = 0.0, 0
    for s in range(term.members.size):
        here = ever = 0
        if traces.reach[source, s] > 0 and not state.strata[s].absent:
            for layer in range(layers_at_large(state, s)):
                ever += state.counts[s, layer, RECOVERED]
                for each in range(STAGES, end):
                    ever += state.counts[s, layer, each]
                for each in range(compartment, end, stride):
                    here += state.counts[s, layer, each]
        traces.candidates[0, s], traces.candidates[1, s] = here, ever if here and any_age else here
        weight, people = weight + traces.reach[source, s] * traces.candidates[1, s], people + here
    for s in range(term.members.size):
        here, own = traces.candidates[0, s], traces.reach[source, s] * traces.candidates[1, s]
        people -= here
        # This stratum gives at least those whom the strata after it cannot.
        left = binomial(rng, wanted, own / weight) if people else wanted
        left = min(max(left, wanted - people), here)
        weight, wanted = max(weight - own, 1e-300), wanted - left
        if left and infected:
            _take_cases(
                term, course, state, clock, rng, term.members[s].group, compartment - STAGES, left
            )
            days[term.members[s].group, clock.day].traced += left
        elif left:
            _take_uninfected(state, clock, rng, s, left, here)
    return wanted


@phase
def _take_cases(
    term: Term,
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    group: int,
    stage: int,
    wanted: int,
) -> None:
    """Catch cases in one stage and group, whether or not they test.

    Those with the longest left in the stage are taken first.
    """
    for leaves_at in range(clock.now + course.stages[stage].longest, clock.now - 1, -1):
        if not wanted:
            break
        alike = 0
        for s in range(term.members.size):
            for each in range(stage, course.stages.size, course.distinct):
                for layer in range(_layers_in_reach(term, state, group, s)):
                    alike += state.by_end[s, layer, state.bases[each] + leaves_at]
        taking = min(wanted, alike)
        wanted -= taking
        for s in range(term.members.size):
            for each in range(stage, course.stages.size, course.distinct):
                for layer in range(_layers_in_reach(term, state, group, s)):
                    if not taking:
                        break
                    place = state.bases[each] + leaves_at
                    here = state.by_end[s, layer, place]
                    taken = share_of(rng, taking, here, alike)
                    if taken:
                        catch(state, clock, s, layer, STAGES + each, place, taken)
                    taking, alike = taking - taken, alike - here


@phase
def _layers_in_reach(term: Term, state: State, group: int, s: int) -> int:
    """Return the layers at large of a stratum that is present and in a group, and otherwise 0."""
    in_reach = term.members[s].group == group and not state.strata[s].absent
    return layers_at_large(state, s) if in_reach else 0


@phase
def _take_uninfected(
    state: State, clock: Moment, rng: Stream, s: int, wanted: int, among: int
) -> None:
    """Quarantine some of a stratum's uninfected people at random."""
    for layer in range(layers_at_large(state, s)):
        for kind in range(IMMUNE + 1):
            here = state.counts[s, layer, kind]
            taken = share_of(rng, wanted, here, among) if here else 0
            if taken:
                catch(state, clock, s, layer, kind, 0, taken)
                state.to_admit[clock.to_admit - 1].bed = QUARANTINE_BED + kind
            wanted, among = wanted - taken, among - here
