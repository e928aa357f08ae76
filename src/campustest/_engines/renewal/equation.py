r"""The renewal equation of Chang et al. (2020). Amounts are in people, and times in steps.

.. math:: \pi(t) = s(t) \{ R_0 \int \pi(t - a) f(a) \Pr\{T > a\} da + v(t) \}

A *cohort* is those infected at one point of the time grid: about half of those infected in the step
before it, half of those in the step after, and any pulse. Index ``r`` is an outbreak, ``s`` a
stratum and ``n`` a step.
"""

import math
from typing import NamedTuple

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal.false_positives import isolate_falsely
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.records import Record, Records


class Community(NamedTuple):
    """All that is the same whatever R0 is. Unless it says otherwise, by stratum and step."""

    transmits: Floats
    r"""By profile and age: :math:`f(a) \Pr\{T > a\}`, the integrand of equation 6."""
    profile_of: Integers
    """The cohort that is born as the step starts."""
    passes_on: Floats
    """The multiple of its cases' transmission."""
    contacts: Floats
    """The share of R0 that is directed at each stratum's group (row) by a case in each stratum."""
    shares: Floats
    """Each person's share of the contacts with their group."""
    imports: Floats
    """Exposures per person, :math:`v`."""
    rounds: Records
    false_stays: Floats
    """By stratum: see `isolate_falsely`."""
    lags: Floats
    smooth: bool
    """Whether the generation time has a density, and not a few set lengths."""


class Infections(Record):
    """A stratum's infections in one step."""

    new: float
    early: float
    """The part of them that counts in the cohort at its start."""
    pulse: float
    """Those at the instant when it starts."""
    cohort: float
    transmitted: float
    """What the stratum's cases transmit in it, over R0."""
    susceptible: float
    """As it starts."""
    false_beds: float
    """As it ends."""
    waned: float
    """All who have lost the immunity from an infection by then,"""
    known: float
    """and those of them who are still isolated for it."""


class Outbreaks(NamedTuple):
    """An outbreak for each R0."""

    r0s: Floats
    steps: Records
    """`Infections` by stratum, outbreak and step. The rest are by outbreak and stratum."""
    to_come: Floats
    """By step: what the cohorts so far will transmit, over R0."""
    uninfected: Records
    """By kind: see `false_positives.Uninfected`."""
    flagged: Floats
    """By kind and step: the false positive samples."""


def advance(community: Community, outbreaks: Outbreaks, first: int, last: int) -> None:
    """Solve from one step up to another."""
    steps, strata = outbreaks.steps, community.lags.size
    for r in range(outbreaks.r0s.size):
        r0, to_come, uninfected = outbreaks.r0s[r], outbreaks.to_come[r], outbreaks.uninfected[r]
        for n in range(first, last):
            for s in range(strata):
                _first_guess(steps[s, r], n, community.smooth)

            # New cases transmit within their own step, so this repeats until it settles.
            for attempt in range(200):
                settled = attempt > 0
                for s in range(strata):
                    # The integral of equation 17, in which the youngest cohort is not yet complete.
                    now, at_once = (
                        steps[s, r, n],
                        community.transmits[community.profile_of[s, n], 0],
                    )
                    transmitted = to_come[s, n] + at_once * (now.cohort + now.early * now.new)
                    settled &= abs(transmitted - now.transmitted) <= 1e-6 * transmitted
                    now.transmitted = transmitted
                if settled:
                    break
                for s in range(strata):
                    force = r0 * _reaching(community, steps, r, s, n) + community.imports[s, n]
                    steps[s, r, n].new = _infect(uninfected[s], force)

            for s in range(strata):
                now, following = steps[s, r, n], steps[s, r, n + 1]
                now.early *= now.new
                now.cohort, following.cohort = now.cohort + now.early, now.new - now.early
                cohort, later = now.cohort, to_come[s, n:]
                profile = community.transmits[community.profile_of[s, n]]
                for age in range(profile.size):
                    later[age] += cohort * profile[age]
                for kind in range(uninfected.shape[1]):
                    people, flagged = uninfected[s, kind], outbreaks.flagged[r, s, kind]
                    if people.number or people.isolated:
                        people.number = max(people.number - people.new, 0.0)  # Equation 18.
                        tests, stays = community.rounds[s, n], community.false_stays[s]
                        isolate_falsely(people, flagged, tests, stays, community.lags[s], n)
                        now.false_beds += people.isolated
                        following.susceptible += people.number * (people.susceptibility > 0)


integrate = kernel(advance)


@phase
def _first_guess(steps: Records, n: int, smooth: bool) -> None:
    """Guess a step's infections, and settle the share of them that will be `early`.

    Equal halves would add to the variance of the generation time. Leaning them by a sixth of the
    growth in a step takes that off again. A jump or a turn in incidence counts as no growth.
    """
    last, growth = steps[n - 1].new if n else 0.0, 0.0
    if smooth and n > 2:
        newer, older = last - steps[n - 2].new, steps[n - 2].new - steps[n - 3].new
        if newer * older > 0:
            growth = 2 * newer * older / ((newer + older) * (last - newer / 2))
    growth = min(max(growth, -1.0), 1.0)
    steps[n].new, steps[n].early = last * (1 + growth), 0.5 - growth / 6


@phase
def _reaching(community: Community, steps: Records, r: int, s: int, n: int) -> float:
    """Return the transmission that reaches one person of a stratum, over R0."""
    total = 0.0
    for source in range(community.lags.size):
        transmitted = steps[source, r, n].transmitted * community.passes_on[source, n]
        total += community.contacts[s, source] * transmitted
    return float(total * community.shares[s, n])


@phase
def _infect(uninfected: Records, force: float) -> float:
    """Return a step's infections (equation 19), and note each kind's."""
    new = 0.0
    for kind in range(uninfected.size):
        people, hazard = uninfected[kind], force * uninfected[kind].susceptibility
        at_large = people.number - people.out_of_reach - people.known + people.soon_free
        people.risk = -math.expm1(-hazard) if people.number * hazard else 0.0
        people.new = min(people.risk * max(at_large, 0.0), people.number)
        new += people.new
    return new
