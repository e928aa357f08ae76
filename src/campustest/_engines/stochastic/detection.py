"""Catching cases in one stratum, and those among them who report symptoms."""

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.sampling import binomial_by_hazard, escaping, share_of
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import REPORTS, Course
from campustest._engines.shared.series import StagedDay
from campustest._engines.stochastic.census import layers_at_large
from campustest._engines.stochastic.state import (
    FALSE_BED,
    IMMUNE,
    INFECTED_BED,
    RECOVERED_BED,
    RELEASED,
    STAGES,
    Moment,
    State,
)

# With more than so many expected in a stage, a binomial draw for each place is quicker.
_FEW = 24


@phase
def catch(
    state: State, clock: Moment, s: int, layer: int, compartment: int, place: int, people: int
) -> None:
    """Take some people out of a layer, and list them for a bed."""
    state.counts[s, layer, compartment] -= people
    if compartment >= STAGES:
        state.by_end[s, layer, place] -= people
    if compartment >= STAGES and state.by_age.size:
        state.by_age[s, place] -= people
    entry = state.to_admit[clock.to_admit]
    entry.stratum, entry.slot, entry.people = s, state.layers[s, layer].slot, people
    entry.compartment, entry.place = compartment, place
    entry.bed = FALSE_BED + compartment if compartment <= IMMUNE else INFECTED_BED
    if compartment == RELEASED:
        entry.bed = RECOVERED_BED
    clock.to_admit += 1


@phase
def catch_cases(
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    s: int,
    layer: int,
    hazards: Floats,
    row: int,
) -> int:
    """Expose the cases in a layer to a hazard for each cell, and return how many are caught."""
    caught, by_end = 0, state.by_end[s, layer]
    for i in range(course.stages.size):
        stage, left = course.stages[i], state.counts[s, layer, STAGES + i]
        hazard, base = hazards[stage.cell], state.bases[i] + clock.now + 1
        place, end, onward = base, base + stage.longest, 1
        if stage.by_age:
            # Most cases are young, so start there.
            place, end = base + course.spans[s, row, 1] - 1, base + course.spans[s, row, 0] - 1
            onward = -1
        elif not (left and hazard):
            continue
        few = not stage.by_age and left * hazard < _FEW
        passed = escaping(rng, hazard) if few else 0
        while passed < left and place != end:
            here, people = by_end[place], 0
            if few:
                while passed < here:
                    people, passed = people + 1, passed + 1 + escaping(rng, hazard)
                passed -= here
            else:
                people = binomial_by_hazard(
                    rng, here, hazards[place - base] if stage.by_age else hazard
                )
            if people:
                catch(state, clock, s, layer, STAGES + i, place, people)
            caught, left, place = caught + people, left - here, place + onward
    return caught


@phase
def report_symptoms(
    course: Course, state: State, clock: Moment, rng: Stream, s: int, today: StagedDay
) -> None:
    """Catch those who isolate on symptoms."""
    if not course.reports:
        return
    row, layers = REPORTS + clock.half, layers_at_large(state, s)
    hazards = course.by_cell[s, row]
    if not course.stages[0].by_age:
        first = clock.to_admit
        for layer in range(layers):
            today.self_isolations += catch_cases(course, state, clock, rng, s, layer, hazards, row)
        for entry in state.to_admit[first : clock.to_admit]:
            # A stay until recovery began with its stage, in the middle of this step.
            late = course.stages[entry.compartment - STAGES].late_stay
            today.isolation_days += entry.people * late * clock.half
        return
    # Few cohorts have anyone falling ill, so find those first, and only then their layers.
    for stage in range(0, course.stages.size, course.distinct):
        for cell in range(course.spans[s, row, 0], course.spans[s, row, 1]):
            place = state.bases[stage] + clock.now + 1 + cell
            cohort, layer = state.by_age[s, place], 0
            left = binomial_by_hazard(rng, cohort, hazards[cell])
            today.self_isolations += left
            while left:
                here = state.by_end[s, layer, place]
                people = share_of(rng, left, here, cohort) if here else 0
                if people:
                    catch(state, clock, s, layer, STAGES + stage, place, people)
                left, cohort, layer = left - people, cohort - here, layer + 1
