"""Transmission that resumes when a stay ends."""

from campustest._engines.renewal.state import (
    ENTERING,
    ILL_BED,
    RESUMABLE,
    TRANSMITS,
    WELL,
    Courses,
    Programme,
)
from campustest._engines.renewal.sums import born_yet, place_of
from campustest._engines.runtime.jit import phase


@phase
def resume(programme: Programme, courses: Courses, s: int, n: int) -> None:
    """Book the releases of those who enter isolation now, and let the released transmit."""
    first, releases, stay = place_of(courses, n), courses.releases[s], programme.delays[s, ILL_BED]
    ages, ring = born_yet(courses, first, programme.strata[s].infectious), releases.shape[0] - 1
    unfound, well = courses.unfound[s][first:], programme.by_age[s, WELL]
    admitted, entering = courses.admitted[s][first:], courses.now[s, ENTERING]
    for age in range(ages):
        entering[age] = 1 - unfound[age] * well[age + 1] - admitted[age]
        admitted[age] += entering[age]
    for wait in range(min(releases.shape[0], stay.size)):
        chance = (stay[wait - 1] if wait else 1.0) - stay[wait]
        if chance > 0:
            leaving = releases[(n + wait) & ring][first:]
            for age in range(ages):
                leaving[age] += chance * entering[age]
    leaving, released = releases[n & ring][first:], courses.released[s][first:]
    transmits, resumable = courses.now[s, TRANSMITS], programme.by_age[s, RESUMABLE]
    for age in range(ages):
        transmits[age] += resumable[age] * (released[age] + leaving[age] / 2)
        released[age] += leaving[age]
        leaving[age] = 0.0
