"""The renewal equation. Equations are those of Chang et al. (2020)."""

import math

from campustest._engines.renewal.state import (
    PULSE_TRANSMITS,
    PULSED,
    TRANSMITS,
    Courses,
    People,
    Programme,
)
from campustest._engines.renewal.sums import born_yet, convolve, place_of
from campustest._engines.renewal.symptoms import Onset
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.mixing import EVERYONE, Mixing, force_of_infection
from campustest._model.base.arrays import Floats


@phase
def renewal_sum(cohorts: Floats, courses: Courses, s: int, n: int, infectious: int) -> float:
    r"""Return the integral of equation 17 over R0: :math:`\int \pi(t - a) f(a) \Pr\{T > a\} da`."""
    first = place_of(courses, n)
    return convolve(cohorts, first, courses.now[s, TRANSMITS], born_yet(courses, first, infectious))


@phase
def infect(
    r0s: Floats,
    programme: Programme,
    mixing: Mixing,
    courses: Courses,
    people: People,
    onset: Onset,
    r: int,
    n: int,
    day: int,
    triggered: int,
) -> None:
    """Find a step's infections (equation 19), by Newton's method as they transmit within it."""
    strata, groups, r0, base = programme.strata, mixing.groups, r0s[r], r * programme.strata.size
    for group in range(groups.size):
        groups[group].among = 0.0
    for s in range(strata.size):
        totals, size = people.totals[base + s], strata[s].people
        pressure = renewal_sum(people.cohorts[base + s], courses, s, n, strata[s].infectious)
        if onset is not None:
            pulses, first = people.flows[base + s, PULSED], place_of(courses, n)
            ages = min(strata[s].infectious, n + 1)
            pressure += convolve(pulses, first, courses.now[s, PULSE_TRANSMITS], ages)
        totals.pressure = 0.0 if strata[s].absent else max(pressure, 0.0)
        in_beds = totals.true_beds + totals.false_beds + totals.filling / 2
        apart = size if strata[s].absent else in_beds
        groups[strata[s].group].among += max(size - (mixing.rule != EVERYONE) * apart, 1e-9 * size)
        # The last step's infections are the first guess, but nothing comes from nothing.
        totals.new *= totals.pressure + programme.imports[s, n] > 0

    for _ in range(100):
        for s in range(strata.size):
            totals, own = people.totals[base + s], courses.now[s, TRANSMITS, 0] / 2
            if not strata[s].absent:
                groups[strata[s].group].pressure += r0 * (totals.pressure + own * totals.new)
        force_of_infection(mixing, day, triggered)
        exposure, error = 0.0, 0.0
        for s in range(strata.size):
            totals, group, new, slope = people.totals[base + s], strata[s].group, 0.0, 0.0
            force = programme.imports[s, n] + (0.0 if strata[s].absent else groups[group].force)
            for kind in range(people.uninfected.shape[1]):
                uninfected = people.uninfected[base + s, kind]
                isolated = max(1.5 * uninfected.isolated - 0.5 * uninfected.isolated_before, 0.0)
                isolated += uninfected.sheltered - uninfected.waning / 2
                at_large = max(uninfected.people - isolated, 0.0)
                caught = _chance_of(force * uninfected.susceptibility)
                uninfected.new, uninfected.escape = at_large * caught, 1 - caught
                new += uninfected.new
                slope += uninfected.susceptibility * at_large * uninfected.escape
            feedback = r0 * courses.now[s, TRANSMITS, 0] / 2 / groups[group].among
            feedback *= 0.0 if strata[s].absent else mixing.multiples[triggered, day - 1, group]
            exposure, error = exposure + force, error + feedback * abs(new - totals.new)
            slope *= feedback * mixing.contacts[group, group]
            totals.new = max(totals.new + (new - totals.new) / max(1 - slope, 0.1), 0.0)
        if error <= 1e-6 * exposure:
            break


@phase
def _chance_of(hazard: float) -> float:
    if hazard < 0.01:
        # The series is exact to rounding here, and quicker.
        return hazard * (1 - hazard * (1 / 2 - hazard * (1 / 6 - hazard * (1 / 24 - hazard / 120))))
    return 1 - math.exp(-hazard)
