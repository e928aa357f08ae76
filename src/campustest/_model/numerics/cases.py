"""A fixed quasi-random sample of infections, each with its own course.

Methods take ages of any shape whose last axis is the cases.
"""

import functools
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import scipy

from campustest._base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import detectable, quasi_random
from campustest._model.numerics.stage_grid import ENDS
from campustest._model.numerics.trajectories import Excess, Trajectories
from campustest._model.plan.assays import Assay
from campustest._model.plan.programme import Programme
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import ByLoad, SensitivityFunction

# Cases who differ only in their turn and their onset need a smaller sample.
_ALIKE = 2**11
_STAGED = 2**12
_NEVER = 1e6
_NEGLIGIBLE = 1e-6


class SelfIsolation(NamedTuple):
    """How cases are isolated without screening. Rows are the ways, which exclude each other."""

    ages: Floats
    """At which the stay would start: by symptoms, and then by each test."""
    chances: Floats
    tests_taken: Floats
    """The chance of taking each test on symptoms."""
    untested: int = 1
    """The rows that are by symptoms."""


class Cases(ABC):
    """Some infections, with nothing yet done about them."""

    daily = False
    """Whether tests are taken only at whole ages."""

    def __init__(self, points: Floats) -> None:
        self.points = points

    @abstractmethod
    def left_after(self, ages: Floats) -> Floats:
        """Return what each case transmits after an age, as a share of a mean case's whole."""

    @abstractmethod
    def infectious_until(self) -> Floats:
        """Return the age after which each case transmits nothing to speak of."""

    def found_again_until(self) -> Floats:
        """Return the age until which each case counts as infectious, and so can be found again."""
        return self.infectious_until()

    def sensitivity(self, test: SensitivityFunction, ages: Floats) -> Floats:
        """Return the chance that one assay is positive."""
        return np.asarray(test(ages))

    def positive(self, test: Assay, ages: Floats) -> Floats:
        """Return the chance that a test on symptoms, or to leave isolation, is positive."""
        return np.maximum(self.sensitivity(test.sensitivity, ages), test.least)

    def screened(self, screening: Screening, ages: Floats) -> Floats:
        """Return the chance that a due test is taken, and ends as a positive."""
        return screening._found(self.sensitivity(screening.sensitivity, ages))

    def detectable(self, screening: Screening) -> tuple[Floats, Floats]:
        """Return ages outside which screening finds nothing."""
        zeros = np.zeros(self.points.shape[1])
        return zeros, zeros + screening.sensitivity._last_age()

    def self_isolation(self, programme: Programme) -> SelfIsolation:
        """Return isolation on symptoms, and by the tests that they prompt."""
        testing, test = programme.symptom_testing, programme.symptom_test
        at_once = programme.isolation.on_symptoms
        nothing = np.zeros((0, self.points.shape[1]))
        if not (testing or at_once):
            return SelfIsolation(nothing, nothing, nothing)
        symptomatic = getattr(programme.disease, "symptomatic", None)
        onsets, ill = self.onsets(), 1.0 if symptomatic is None else symptomatic
        reports = np.full((1, onsets.size), ill * at_once)
        if testing is None or test is None:
            return SelfIsolation(onsets[None], reports, nothing)
        delay = self.points[quasi_random.FIRST_TEST] * testing.interval
        after_first = np.arange(testing.tests)[:, None] * testing.interval
        ages = onsets + (delay if testing.delay is None else testing.delay) + after_first
        levels, testers = self.positive(test, ages), ill * (1 - at_once) * testing.uptake
        negative = testers * np.cumprod(np.r_[np.ones_like(reports), 1 - levels], axis=0)
        # A positive stops only the tests that come after its result.
        unanswered = int(test.lag / testing.interval + 1e-9)
        answered = np.maximum(np.arange(testing.tests) - unanswered, 0)
        return SelfIsolation(
            np.r_[onsets[None], ages + test.lag],
            np.r_[reports, negative[:-1] * levels],
            np.asarray(negative[answered]),
        )

    def onsets(self) -> Floats:
        """Return the age at which each case falls ill, if they do."""
        raise NotImplementedError


class CasesByAge(Cases):
    """Those of a `Disease`, who differ only in when they fall ill."""

    def __init__(self, disease: Disease, size: int = _ALIKE) -> None:
        super().__init__(quasi_random.points()[:, :size])
        self._disease, time = disease, disease.generation_time
        ages, shares = time._atoms()
        self._ages, self._left = ages, np.cumsum(np.r_[shares, 0][::-1])[::-1]

    def left_after(self, ages: Floats) -> Floats:
        return self._left[self._ages.searchsorted(ages)]

    def infectious_until(self) -> Floats:
        last = self._ages[np.count_nonzero(self._left > _NEGLIGIBLE) - 1]
        return np.full(self.points.shape[1], last + 1e-9)

    def found_again_until(self) -> Floats:
        return np.full(self.points.shape[1], detectable.infectious_until(self._disease))

    def onsets(self) -> Floats:
        return _incubation(self._disease, self.points)

    def generation_times(self, chances: Floats) -> Floats:
        """Return the ages by which these shares of transmission are over."""
        passed = np.searchsorted(1 - self._left[1:], chances)
        return np.asarray(self._ages[np.minimum(passed, self._ages.size - 1)])


class CasesByLoad(Cases):
    """Those of a `KineticDisease`: by default, the first so many of the full sample."""

    def __init__(
        self,
        disease: KineticDisease,
        size: int = quasi_random.SIZE,
        loads: Trajectories | None = None,
    ) -> None:
        super().__init__(quasi_random.points()[:, :size])
        self._disease = disease
        if loads is None:
            self.loads = disease.viral_load._sample().of(slice(size))
            self._excess = Excess(*(part[:, :size] for part in disease._infectious))
        else:
            self.loads, self._excess = loads, loads.above(disease.infectious_above)
        self._whole = self._excess.area()

    def left_after(self, ages: Floats) -> Floats:
        return (self._whole - self._excess.area_by(ages)) / self._disease._mean_area

    def infectious_until(self) -> Floats:
        return self._excess.span()[1]

    def sensitivity(self, test: SensitivityFunction, ages: Floats) -> Floats:
        if isinstance(test, ByLoad):
            return test._of_load(self.loads.at(ages))
        return super().sensitivity(test, ages)

    def screened(self, screening: Screening, ages: Floats) -> Floats:
        if isinstance(screening.sensitivity, ByLoad):
            return screening._overall_by_load(self.loads.at(ages))
        return super().screened(screening, ages)

    def detectable(self, screening: Screening) -> tuple[Floats, Floats]:
        if isinstance(screening.sensitivity, ByLoad):
            return self.loads.above(screening.sensitivity._least_load()).span()
        return super().detectable(screening)

    def onsets(self) -> Floats:
        return self._disease._onsets(self.loads, self.points[quasi_random.ONSET])


class CasesByStage(Cases):
    """Those of a `StagedDisease`. A stage that a case misses has no length."""

    def __init__(self, disease: StagedDisease) -> None:
        super().__init__(quasi_random.points()[:, :_STAGED])
        specs, self.daily = disease._specs, disease.daily
        names = [*specs, *ENDS]
        sobol = scipy.stats.qmc.Sobol(quasi_random.DIMENSIONS + 3 * len(specs), scramble=False)
        draws = sobol.random(_STAGED).T[quasi_random.DIMENSIONS :] + 0.5 / _STAGED
        ends, self._reports = [np.zeros(_STAGED)], np.full(_STAGED, np.inf)
        self.entry_ages: dict[str, Floats] = {}
        """By stage, the ages at which those who pass through it enter it."""
        current = np.zeros(_STAGED, dtype=np.int64)
        for index, stage in enumerate(specs.values()):
            length, branch, report = draws[3 * index : 3 * index + 3]
            here = current == index
            self.entry_ages[names[index]] = ends[-1][here]
            if names[index] == disease.onset:
                self._onsets = np.where(here, ends[-1], _NEVER)
            days = here * stage.duration._inverse_cdf(length)
            if stage.self_isolation:
                with np.errstate(divide="ignore"):
                    wait = np.log(report) / np.log1p(-stage.self_isolation)
                age = ends[-1] + (np.floor(wait) if self.daily else wait)
                self._reports = np.minimum(self._reports, np.where(wait < days, age, np.inf))
            following = np.array([names.index(name) for name in stage.then])
            chosen = np.cumsum(list(stage.then.values()))[:-1].searchsorted(branch)
            current = np.where(here, following[chosen], current)
            ends.append(ends[-1] + days)
        self._ends = np.array(ends)
        self._infectiousness = np.array([stage.infectiousness for stage in specs.values()])
        self._detectability = np.array([*(stage.detectability for stage in specs.values()), 0])
        self._infectiousness /= (self._infectiousness @ np.diff(ends, axis=0)).mean() or 1

    def left_after(self, ages: Floats) -> Floats:
        stages = zip(self._infectiousness, self._ends, self._ends[1:], strict=False)
        return np.asarray(
            sum(rate * (end - np.clip(ages, start, end)) for rate, start, end in stages)
        )

    def infectious_until(self) -> Floats:
        return np.asarray(self._ends[np.flatnonzero(self._infectiousness).max(initial=-1) + 1])

    def last_stage_ends(self) -> Floats:
        """Return the age at which each case recovers or dies."""
        return np.asarray(self._ends[-1])

    def sensitivity(self, test: SensitivityFunction, ages: Floats) -> Floats:
        stage = sum((ages + 1e-9 >= end).astype(np.int64) for end in self._ends[1:])
        return np.asarray(super().sensitivity(test, ages) * self._detectability[stage])

    def self_isolation(self, programme: Programme) -> SelfIsolation:
        own, reports = super().self_isolation(programme), np.isfinite(self._reports)
        sooner = own.chances * (own.ages < self._reports)
        ages = np.r_[np.where(reports, self._reports, 0)[None], own.ages]
        chances = np.r_[(reports * (1 - sooner.sum(axis=0)))[None], sooner]
        return SelfIsolation(ages, chances, own.tests_taken, untested=2)

    def onsets(self) -> Floats:
        return self._onsets


def cases_of(disease: Disease | KineticDisease | StagedDisease, most: int | None = None) -> Cases:
    """Return the usual sample of a disease's cases, or at `most` so many of a `KineticDisease`."""
    if isinstance(disease, KineticDisease):
        return CasesByLoad(disease, most or quasi_random.SIZE)
    return CasesByAge(disease) if isinstance(disease, Disease) else CasesByStage(disease)


def onsets_of(disease: Disease | KineticDisease | StagedDisease) -> Floats:
    """Return the age at which each case of the usual sample falls ill, if they do."""
    if isinstance(disease, KineticDisease):
        return _onsets_by_load(disease.replace({"r0": 1}))
    return _incubation(disease, quasi_random.points()[:, :_ALIKE])


@functools.lru_cache(maxsize=8)
def _onsets_by_load(disease: KineticDisease) -> Floats:
    return CasesByLoad(disease).onsets()


def _incubation(disease: Disease | StagedDisease, points: Floats) -> Floats:
    incubation = as_duration(getattr(disease, "incubation", None) or 0)
    return incubation._inverse_cdf(points[quasi_random.ONSET])
