"""Awaiting a positive result, and getting it."""

from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.sampling import binomial
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import Course
from campustest._engines.shared.series import StagedDay
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.detection import catch
from campustest._engines.stochastic.state import (
    DEAD,
    RECOVERED,
    RELEASED,
    STAGES,
    Moment,
    State,
)


@phase
def await_results(state: State, clock: Moment, s: int, listed: int, slot: int, lag: float) -> None:
    """Move those caught since there were so many `listed` to the first layer that is free."""
    layer = 0
    while state.layers[s, layer].result_at >= 0:
        layer += 1
    state.layers[s, layer].slot, state.layers[s, layer].result_at = slot, clock.tick + int(lag)
    for i in range(listed, clock.to_admit):
        entry = state.to_admit[i]
        state.counts[s, layer, entry.compartment] += entry.people
        state.by_end[s, layer, entry.place] += entry.people * (entry.compartment >= STAGES)
        if entry.compartment >= STAGES and state.by_age.size:
            state.by_age[s, entry.place] += entry.people
    clock.to_admit = listed


@phase
def return_results(
    term: Term, course: Course, state: State, clock: Moment, rng: Stream, s: int, today: StagedDay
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
                here = state.by_end[s, layer, place] if stage >= 0 else left
                people = binomial(rng, here, share) if here else 0
                if people:
                    catch(state, clock, s, layer, compartment, place, people)
                    today.true_positives += people * (compartment >= RECOVERED)
                    today.false_positives += people * (compartment <= RELEASED)
                left, place = left - here, place + onward
        if share == 1:
            waiting.result_at = -1
