"""Screening people who have been infected: who is excused, and who gives a false positive."""

import math

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import binomial_by_hazard, rounded
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.census import in_stages, layers_at_large
from campustest._engines.stochastic.detection import catch
from campustest._engines.stochastic.state import RECOVERED, RELEASED, STAGES, Moment, State


@phase
def start_tick(state: State, clock: Moment, s: int) -> None:
    """Forget those who were found one ring ago."""
    for slot in range(state.strata[s].slots if state.found.size else 0):
        state.found[s, slot, clock.tick & (state.found.shape[2] - 1)] = 0.0


@phase
def note_found(state: State, clock: Moment, s: int, slot: int, people: float) -> None:
    """Start the exemption of some cases."""
    if state.found.size:
        state.found[s, slot, clock.tick & (state.found.shape[2] - 1)] += people


@routine
def scale(found: Floats, share: float) -> None:
    """Keep a share of the exemptions in one stratum."""
    for i in range(found.size):
        found.flat[i] *= share


@phase
def review(term: Term, course: Course, state: State, clock: Moment, s: int, layer: int) -> float:
    """Set `Layer.recovered` for a slot that is called, and return how many of it are excused."""
    members, stratum, counts = term.members[s], state.strata[s], state.counts[s, layer]
    slot, ring, excused = layer - stratum.waiting_layers, state.found.shape[2], 0.0
    if members.exempt:
        found, weights = state.found[s, slot], state.excused[s, ring - (clock.tick & (ring - 1)) :]
        for i in range(ring):
            excused += found[i] * weights[i]
        if course.until_recovery:
            excused -= in_stages(state, s, stratum.isolated_layers + slot)
        excused = max(min(excused, float(counts[RELEASED])), 0.0)
    state.layers[s, layer].recovered = 0.0
    if members.false_when_recovered:
        people = counts[RELEASED] - max(excused, _still_ill(course, state, s) / stratum.slots)
        people += counts[RECOVERED]
        for stage in range(course.stages.size):
            by_end = state.by_end[s, layer, state.bases[stage] + clock.now + 1 :]
            for cell in range(_cells_over(course, clock, members.over_at, stage)):
                people += by_end[cell]
        state.layers[s, layer].recovered = max(people, 0.0)
    return excused


@phase
def catch_false_positives(
    term: Term, course: Course, state: State, clock: Moment, rng: Stream, s: int, layer: int
) -> int:
    """Draw the false positives among a slot's recovered, who from now on count as released."""
    stratum, counts = state.strata[s], state.counts[s, layer]
    if not state.layers[s, layer].recovered:
        return 0
    tested = rounded(rng, state.layers[s, layer].recovered)
    wanted = binomial_by_hazard(rng, tested, stratum.false_hazard)
    if not wanted:
        return 0
    # Whom they are taken from makes no difference, as long as the ill are left.
    spare = -_still_ill(course, state, s)
    for each in range(stratum.waiting_layers, layers_at_large(state, s)):
        spare += state.counts[s, each, RELEASED]
    released = max(min(wanted, counts[RELEASED], spare), 0)
    unfound = min(wanted - released, counts[RECOVERED])
    counts[RECOVERED] -= unfound
    for stage in range(course.stages.size):
        place = state.bases[stage] + clock.now + 1
        end = place + _cells_over(course, clock, term.members[s].over_at, stage)
        while released + unfound < wanted and place < end:
            people = min(wanted - released - unfound, state.by_end[s, layer, place])
            state.by_end[s, layer, place] -= people
            state.by_age[s, place] -= people
            counts[STAGES + stage] -= people
            unfound, place = unfound + people, place + 1
    counts[RELEASED] += unfound
    stratum.never_found += unfound
    if released + unfound:
        catch(state, clock, s, layer, RELEASED, 0, released + unfound)
    return int(released + unfound)


@phase
def _still_ill(course: Course, state: State, s: int) -> int:
    """Count the released who are known to be still in a stage."""
    followed = state.by_leaving and not course.stages[0].by_age
    return in_stages(state, s, state.strata[s].layers - 1) if followed else 0


@phase
def _cells_over(course: Course, clock: Moment, over_at: float, stage: int) -> int:
    """Return how many of a stage's cells, from the oldest, hold cases whose infection is over."""
    longest = course.stages[stage].longest
    if not course.stages[0].by_age or over_at == math.inf:
        return 0
    if not course.stages[stage].by_age:
        return int(longest)
    return int(max(longest - (over_at + clock.half + 0.5) / 2, 0.0))
