"""What isolation prevents of a case's transmission, as a mean over a sample of cases.

Each case has their own course and turn on the rota. The results of their tests are not sampled:
every age at which they might first be isolated is weighted by its chance.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.numerics import assays, quasi_random
from campustest._model.numerics.cases import Cases, cases_of
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario

# Tests at random, or on a very fast rota, are gathered at points between so many days apart.
_CLOSEST, _FURTHEST = 1 / 32, 1 / 4
# No case is followed once all have a smaller chance than this of being unfound.
_NEGLIGIBLE = 1e-7
_CASES_IN_A_CURVE = 2**11


class Tests(NamedTuple):
    """The tests that one group's cases meet."""

    screening: Screening | None
    to_exit: SensitivityFunction | None
    on_symptoms: SensitivityFunction | None

    @classmethod
    def of(cls, scenario: "Scenario", group: Stratum, screening: Screening | None) -> Self:
        """Return a group's tests, with this `screening`."""
        return cls(screening, assays.to_exit(scenario, group), assays.on_symptoms(scenario, group))


class Prevented(NamedTuple):
    """Shares of all transmission, before any leak."""

    for_good: float
    """What comes after cases are isolated."""
    resumed: float
    """The part of that which comes after their release, if it resumes."""


def prevented(scenario: "Scenario", tests: Tests) -> Prevented:
    """Return the shares of transmission that come after isolation, and after release."""
    cases, for_good, resumed = cases_of(scenario.disease), 0.0, 0.0
    for admitted, chance in admissions(scenario, tests, cases):
        for_good += float(chance @ cases.left_after(admitted))
        for released, share in _releases(scenario, tests, cases, admitted, chance):
            resumed += float(share @ cases.left_after(released))
    return Prevented(for_good / cases.points.shape[1], resumed / cases.points.shape[1])


def density_left(scenario: "Scenario", tests: Tests, ages: Floats) -> Floats:
    """Return the share of transmission per day that is not prevented, at evenly spaced ages."""
    cases, width = cases_of(scenario.disease, _CASES_IN_A_CURVE), ages[1] - ages[0]
    edges, count = np.r_[ages, ages[-1] + width] - width / 2, cases.points.shape[1]
    changes = np.zeros((ages.size + 1, count))
    for admitted, chance in admissions(scenario, tests, cases):
        changes[ages.searchsorted(admitted), np.arange(count)] += chance
        for released, share in _releases(scenario, tests, cases, admitted, chance):
            changes[ages.searchsorted(released), np.arange(count)] -= share
    kept = 1 - (1 - scenario.isolation.leak) * np.cumsum(changes[:-1], axis=0)
    shares = -np.diff(cases.left_after(edges[:, None]), axis=0)
    return np.asarray(np.maximum((kept * shares).mean(axis=1), 0) / width)


def admissions(scenario: "Scenario", tests: Tests, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield each age at which cases may first be isolated, with its chance."""
    own = cases.own_isolation(scenario, tests.on_symptoms)
    own_chances = own.chances.copy()
    for results, chance in _first_positives(tests.screening, cases):
        # A result comes before symptoms at the same instant.
        later = own.chances * (own.ages >= results)
        own_chances -= chance * later
        yield results, chance * (1 - (own.chances - later).sum(axis=0))
    yield from zip(own.ages, own_chances, strict=True)


def _first_positives(screening: Screening | None, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield, for each test in turn, the age at its result and the chance that it is the first.

    The product over earlier tests is that of Chang et al. (2020), equation 11, but for each case.
    """
    if screening is None:
        return
    rounds, turn = screening.schedule._rounds(), cases.points[quasi_random.TURN]
    gathered = rounds.random or rounds.length < _CLOSEST
    spacing = rounds.length
    if gathered:
        spacing = 1.0 if cases.daily else min(max(spacing / 4, _CLOSEST), _FURTHEST)
    first, last = cases.detectable(screening)
    last = np.minimum(last, cases.infectious_until() - screening.lag)
    # Counting each case's turns from their first chance of a positive makes the sum smooth.
    ages = first + spacing * (turn * len(rounds.pattern) % 1)
    number = (turn * len(rounds.pattern)).astype(np.int64)
    unfound = np.full(turn.size, 1 - screening.refusers)
    while (unfound * (ages < last + cases.daily)).max() > _NEGLIGIBLE:
        taken = np.floor(ages) if cases.daily else ages
        chance = cases.screened(screening, taken)
        if gathered:
            chance = _any_of(chance, spacing / rounds.length, rounds.random, cases.daily)
        if len(rounds.pattern) > 1:
            chance = chance * np.take(rounds.pattern, number, mode="wrap")
        yield taken + screening.lag, unfound * chance
        unfound, ages, number = unfound * (1 - chance), ages + spacing, number + 1


def _any_of(chance: Floats, tests: float, at_random: bool, daily: bool) -> Floats:
    """Return the chance of a positive in so many tests, or in a Poisson number with that mean."""
    if at_random and not daily:
        return -np.expm1(-tests * chance)
    return np.asarray(1 - (1 - chance) ** (tests // 1) * (1 - tests % 1 * chance))


def _releases(
    scenario: "Scenario", tests: Tests, cases: Cases, admitted: Floats, chance: Floats
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each age at which those admitted at one age may transmit again, with its chance."""
    if not scenario._resumes:
        return
    isolation = scenario.isolation
    stays = as_duration(isolation._true_stay)._inverse_cdf(cases.points[quasi_random.STAY])
    if isolation.exit and tests.to_exit:
        longest = min(stays.max(), (cases.infectious_until() - admitted).max())
        for days in isolation.exit._days(longest):
            negative = (days < stays - 1e-9) * (
                1 - cases.sensitivity(tests.to_exit, admitted + days)
            )
            yield admitted + days, chance * negative
            chance = chance * (1 - negative)
            if chance.max() < _NEGLIGIBLE:
                break
    yield admitted + stays, chance
