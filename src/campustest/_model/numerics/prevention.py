"""What isolation prevents of a case's transmission, as a mean over a sample of cases.

Each case has their own course and turn on the rota. The results of their tests are not sampled:
every age at which they might first be isolated is weighted by its chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.numerics import exemption, quasi_random
from campustest._model.numerics.cases import Cases, cases_of
from campustest._model.plan import assays
from campustest._model.plan.programme import Programme
from campustest._model.programme.screening import Screening

# Tests at random, or on a very fast rota, are gathered at points between so many days apart.
_CLOSEST, _FURTHEST = 1 / 32, 1 / 4
# No case is followed once all have a smaller chance than this of being unfound.
_NEGLIGIBLE = 1e-7
_CASES_IN_A_CURVE = 2**11


class Prevented(NamedTuple):
    """Shares of all transmission, before any leak."""

    for_good: float
    """What comes after cases are isolated."""
    resumed: float
    """The part of that which comes after their release, if it resumes."""


def prevented(programme: Programme) -> Prevented:
    """Return the shares of transmission that come after isolation, and after release."""
    cases, for_good, resumed = cases_of(programme.disease), 0.0, 0.0
    for admitted, chance in admissions(programme, cases):
        for_good += float(chance @ cases.left_after(admitted))
    for ages, change in _after_admission(programme, cases):
        resumed += float(change @ cases.left_after(ages))
    return Prevented(for_good / cases.points.shape[1], resumed / cases.points.shape[1])


def density_left(programme: Programme, ages: Floats) -> Floats:
    """Return the share of transmission per day that is not prevented, at evenly spaced ages."""
    cases, width = cases_of(programme.disease, _CASES_IN_A_CURVE), ages[1] - ages[0]
    edges, count = np.r_[ages, ages[-1] + width] - width / 2, cases.points.shape[1]
    changes = np.zeros((ages.size + 1, count))
    for admitted, chance in admissions(programme, cases):
        changes[ages.searchsorted(admitted), np.arange(count)] += chance
    for at, change in _after_admission(programme, cases):
        changes[ages.searchsorted(at), np.arange(count)] -= change
    kept = 1 - (1 - programme.isolation.leak) * np.cumsum(changes[:-1], axis=0)
    if isinstance(programme.disease, Disease):
        # Its cases hold transmission at separate ages, which would give a ragged curve.
        shares = width * programme.disease.generation_time.pdf(ages)[:, None]
    else:
        shares = -np.diff(cases.left_after(edges[:, None]), axis=0)
    return np.asarray(np.maximum((kept * shares).mean(axis=1), 0) / width)


def admissions(programme: Programme, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield each age at which cases may first be isolated, with its chance."""
    return (each[:2] for each in _by_route(programme, cases))


def _by_route(programme: Programme, cases: Cases) -> Iterator[tuple[Floats, Floats, bool]]:
    """Yield the same, and whether it is by symptoms alone."""
    own = cases.self_isolation(programme)
    own_chances = own.chances.copy()
    for results, chance in _first_positives(programme.screening, cases):
        # A result comes before symptoms at the same instant.
        later = own.chances * (own.ages >= results)
        own_chances -= chance * later
        yield results, chance * (1 - (own.chances - later).sum(axis=0)), False
    for row, (ages, chance) in enumerate(zip(own.ages, own_chances, strict=True)):
        yield ages, chance, row < own.untested


def _first_positives(screening: Screening | None, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield, for each test in turn, the age at its result and the chance that it is the first.

    The product over earlier tests is that of Chang et al. (2020), equation 11, but for each case.
    """
    if screening is None:
        return
    unfound = np.full(cases.points.shape[1], 1 - screening.refusers)
    for taken, chance in _turns(screening, cases):
        yield taken + screening.lag, unfound * chance
        unfound = unfound * (1 - chance)
        if unfound.max() < _NEGLIGIBLE:
            break


def _turns(screening: Screening, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield the age at each test that could matter, and the chance that it is positive."""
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
    while (ages < last + cases.daily).any():
        taken = np.floor(ages) if cases.daily else ages
        chance = cases.screened(screening, taken)
        if gathered:
            chance = _any_of(chance, spacing / rounds.length, rounds.random, cases.daily)
        if len(rounds.pattern) > 1:
            chance = chance * np.take(rounds.pattern, number, mode="wrap")
        yield taken, chance
        ages, number = ages + spacing, number + 1


def _any_of(chance: Floats, tests: float, at_random: bool, daily: bool) -> Floats:
    """Return the chance of a positive in so many tests, or in a Poisson number with that mean."""
    if at_random and not daily:
        return -np.expm1(-tests * chance)
    return np.asarray(1 - (1 - chance) ** (tests // 1) * (1 - tests % 1 * chance))


def _after_admission(programme: Programme, cases: Cases) -> Iterator[tuple[Floats, Floats]]:
    """Yield each age at which cases are released, with its chance; or readmitted, negated."""
    if not programme.resumes:
        return
    screening = programme.screening
    if not (screening and exemption.ends_too_soon(programme)):
        for admission in _by_route(programme, cases):
            yield from _releases(programme, cases, *admission)
        return
    for ages, chance in _after_admission(programme.screened_by(None), cases):
        yield ages, screening.refusers * chance
    willing = attrs.evolve(screening, refusers=0)
    for ages, chance in _with_repeat_stays(programme.screened_by(willing), willing, cases):
        yield ages, (1 - screening.refusers) * chance


def _with_repeat_stays(
    programme: Programme, screening: Screening, cases: Cases
) -> Iterator[tuple[Floats, Floats]]:
    """Do what `_after_admission` does, for cases who are screened again while still infectious."""
    turns, count = list(_turns(screening, cases)), cases.points.shape[1]
    test_ages = np.reshape([taken for taken, _ in turns], (len(turns), count))
    # By turn: the chance that it is the first at which a case is screened again.
    returning = np.zeros((len(turns) + 1, count))

    def stay(admitted: Floats, chance: Floats, untested: bool) -> Iterator[tuple[Floats, Floats]]:
        for released, share in _releases(programme, cases, admitted, chance, untested):
            due = np.maximum(released, admitted + max(screening.exempt_days, 1e-6))
            returning[(test_ages < due - 1e-9).sum(axis=0), np.arange(count)] += share
            yield released, share

    for admission in _by_route(programme, cases):
        yield from stay(*admission)
    screened, until = np.zeros(count), cases.found_again_until()
    for back, (taken, positive) in zip(returning, turns, strict=False):
        found = (screened + back) * positive * (taken < until)
        screened += back - found
        yield taken + screening.lag, -found
        yield from stay(taken + screening.lag, found, False)


def _releases(
    programme: Programme,
    cases: Cases,
    admitted: Floats,
    chance: Floats,
    untested: bool,
) -> Iterator[tuple[Floats, Floats]]:
    """Yield each age at which those admitted at one age may transmit again, with its chance."""
    isolation = programme.isolation
    lengths = (untested and isolation._every_stay) or [isolation._true_stay]
    stays = np.max(
        [as_duration(x)._inverse_cdf(cases.points[quasi_random.STAY]) for x in lengths], 0
    )
    if test := programme.exit_test:
        longest = min(stays.max(), (cases.infectious_until() - admitted).max())
        for days in assays.exit_days(isolation.exit, test, longest):
            taken = days + test.lag < stays - 1e-9
            negative = taken * (1 - cases.positive(test, admitted + days))
            yield admitted + days + test.lag, chance * negative
            chance = chance * (1 - negative)
            if chance.max() < _NEGLIGIBLE:
                break
    yield admitted + stays, chance
