"""Beds: starting stays, and ending them."""

from campustest._base.arrays import Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import binomial_by_hazard, share_of
from campustest._engines.runtime.streams import Stream
from campustest._engines.runtime.tables import multinomial
from campustest._engines.shared.course import FALSE_STAY, Course
from campustest._engines.stochastic import recovered
from campustest._engines.stochastic.state import (
    BED_KINDS,
    INFECTED_BED,
    RECOVERED_BED,
    RELEASED,
    STAGES,
    Admission,
    Moment,
    State,
)


@phase
def _ring(state: State) -> int:
    """Return the length of the ring of ticks, which is a power of two."""
    return int(state.leaving.shape[2] - 1)


@phase
def _home_of(bed: int) -> int:
    """Return the compartment that someone goes back to from a kind of bed."""
    return RELEASED if bed == INFECTED_BED or bed == RECOVERED_BED else (bed - 1) % 3  # noqa: SIM109


@phase
def _stay_in(bed: int) -> int:
    """Return the kind of stay that goes with a kind of bed."""
    return FALSE_STAY if bed == RECOVERED_BED else (bed + 2) // 3


@phase
def admit(course: Course, state: State, clock: Moment, rng: Stream) -> None:
    """Give a bed, and a day of leaving, to everyone who has been caught at this tick."""
    people = 0
    for i in range(clock.to_admit):
        entry, following = state.to_admit[i], state.to_admit[i + 1]
        people, stratum = people + entry.people, state.strata[entry.stratum]
        # Unless the isolated are followed, it no longer matters where they were filed.
        alike = (entry.stratum, entry.slot, entry.bed) == (
            following.stratum,
            following.slot,
            following.bed,
        )
        if not alike or i + 1 == clock.to_admit or stratum.layers > stratum.isolated_layers:
            _start_stays(course, state, clock, rng, entry, people)
            people = 0
    clock.to_admit = 0


@phase
def _start_stays(
    course: Course, state: State, clock: Moment, rng: Stream, entry: Admission, left: int
) -> None:
    s, bed, ring, last = entry.stratum, entry.bed, _ring(state), -1
    stratum, stay = state.strata[s], course.stays[s, _stay_in(bed)]
    if bed == INFECTED_BED:
        recovered.note_found(state, clock, s, entry.slot, float(left))
    while left:
        layer, ticks, people = stratum.isolated_layers, stay.ticks, left
        if bed == INFECTED_BED and course.until_recovery:
            ticks, layer = int(entry.compartment >= STAGES), layer + entry.slot
        else:
            if ticks < 0:
                ticks, people, last = multinomial(rng, course.tables, stay.table, left, last)
            when = ring if stay.leaving >= 0 else (clock.tick + ticks) & (ring - 1)
            state.releases[s, entry.slot, bed * (ring + 1) + when] += people * (ticks > 0)
            state.leaving[s, bed, when] += people * (ticks > 0)
            if state.by_leaving:
                layer += when if ticks else ring
        if ticks:
            state.beds[s, bed] += people
        else:
            state.counts[s, stratum.waiting_layers + entry.slot, _home_of(bed)] += people
        if entry.compartment >= STAGES and layer < stratum.layers:
            state.counts[s, layer, entry.compartment] += people
            state.by_end[s, layer, entry.place] += people
        left -= people


@phase
def release(course: Course, state: State, clock: Moment, rng: Stream, s: int) -> None:
    """End the stays that are over."""
    stratum, ring = state.strata[s], _ring(state)
    for bed in range(BED_KINDS):
        if not state.beds[s, bed]:
            continue
        hazard = course.stays[s, _stay_in(bed)].leaving
        when = ring if hazard >= 0 else clock.tick & (ring - 1)
        left, slot = state.leaving[s, bed, when], 0
        while left:
            here = state.releases[s, slot, bed * (ring + 1) + when]
            people = binomial_by_hazard(rng, here, hazard) if hazard >= 0 else here
            if people:
                state.releases[s, slot, bed * (ring + 1) + when] -= people
                state.leaving[s, bed, when] -= people
                state.beds[s, bed] -= people
                state.counts[s, stratum.waiting_layers + slot, _home_of(bed)] += people
            left, slot = left - here, slot + 1
    if state.by_leaving:
        source, target = stratum.isolated_layers + (clock.tick & (ring - 1)), stratum.layers - 1
        for stage in range(course.stages.size):
            place = state.bases[stage] + clock.now + 1
            while state.counts[s, source, STAGES + stage]:
                people, state.by_end[s, source, place] = state.by_end[s, source, place], 0
                state.by_end[s, target, place] += people
                state.counts[s, source, STAGES + stage] -= people
                state.counts[s, target, STAGES + stage] += people
                place += 1


@phase
def end_courses(
    course: Course,
    state: State,
    clock: Moment,
    rng: Stream,
    s: int,
    layer: int,
    recoveries: int,
    dead: int,
) -> None:
    """Free the beds that are not needed once infections end in a layer of the isolated."""
    stratum, index = state.strata[s], layer - state.strata[s].isolated_layers
    stratum.dead += dead
    for slot in range(stratum.slots if dead else 0):
        # The dead need no exemption. Which slots they were in is not known.
        recovered.note_found(state, clock, s, slot, -dead / stratum.slots)
    if course.until_recovery:
        state.beds[s, INFECTED_BED] -= recoveries + dead
        state.counts[s, stratum.waiting_layers + index, RELEASED] += recoveries
    if state.by_leaving and dead:
        if index < _ring(state):
            state.beds[s, INFECTED_BED] -= dead
            state.leaving[s, INFECTED_BED, index] -= dead
            _remove(rng, state.releases[s], index, stratum.slots, dead)
        else:
            _remove(rng, state.counts[s, stratum.waiting_layers :], RELEASED, stratum.slots, dead)


@routine
def _remove(rng: Stream, by_slot: Integers, column: int, slots: int, people: int) -> None:
    """Take some people at random from a column."""
    whole = 0
    for slot in range(slots):
        whole += by_slot[slot, column]
    for slot in range(slots):
        here = by_slot[slot, column]
        taken = share_of(rng, people, here, whole)
        by_slot[slot, column] -= taken
        people, whole = people - taken, whole - here
