"""The course of each person's latest infection, if nothing is done about it.

A course is drawn whole at infection, so it can be asked about any time. Times are in days from the
start of term. Transmission is in shares of a mean case's whole.
"""

import functools
import math
from abc import ABC, abstractmethod

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.instants import EXPOSURE
from campustest._engines.agents.core.people import ByPerson
from campustest._model.disease.disease import Disease
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.viral_load import ViralLoad
from campustest._model.numerics import cases, detectable
from campustest._model.programme.sensitivity import ByLoad, SensitivityFunction

# The columns of a viral load's points, and of its straight lines above the infectious threshold.
_AGE, _LOAD = range(2)
_START, _AREA_BEFORE, _HEIGHT, _SLOPE = range(4)


class Course(ABC):
    """The courses of one disease."""

    def __init__(self, people: ByPerson) -> None:
        self.infected_at: Floats = people.zeros()

    def start(self, people: Integers, times: Floats, keys: Integers, stage: int = 0) -> None:
        """Draw new courses, from the start of a stage if there are any."""
        self.infected_at[people] = times

    @abstractmethod
    def onset(self, people: Integers, keys: Integers) -> Floats:
        """Return when each falls ill, if they do."""

    @abstractmethod
    def total(self, people: Integers) -> Floats:
        """Return how much each case transmits in all."""

    @abstractmethod
    def transmitted(self, people: Integers, times: Floats) -> Floats:
        """Return how much each has transmitted by a time."""

    @abstractmethod
    def time_of(self, people: Integers, amounts: Floats) -> Floats:
        """Return the time by which each has transmitted so much."""

    @abstractmethod
    def sensitivity(self, test: SensitivityFunction, people: Integers, times: Floats) -> Floats:
        """Return the chance that one assay is positive."""

    @abstractmethod
    def is_infectious(self, people: Integers, times: Floats) -> Flags:
        """Say whether each has transmission to come, and so is worth finding again."""

    @abstractmethod
    def is_over(self, test: SensitivityFunction, people: Integers, times: Floats) -> Flags:
        """Say whether each tests as the recovered do, now and from now on."""

    @abstractmethod
    def recovery(self, people: Integers, keys: Integers) -> Floats:
        """Draw the time from which each one's immunity counts."""


class ByAge(Course):
    """Those of a `Disease`, which are all alike."""

    def __init__(self, disease: Disease, people: ByPerson) -> None:
        super().__init__(people)
        self._disease, self._ages = disease, draws.distribution_of(disease.generation_time)

    def total(self, people: Integers) -> Floats:
        return np.ones(people.size)

    def transmitted(self, people: Integers, times: Floats) -> Floats:
        return self._ages.cdf(times - self.infected_at[people] - EXPOSURE)

    def time_of(self, people: Integers, amounts: Floats) -> Floats:
        return self.infected_at[people] + self._ages.quantile(amounts)

    def sensitivity(self, test: SensitivityFunction, people: Integers, times: Floats) -> Floats:
        return test._levels(np.abs(times - self.infected_at[people] + EXPOSURE))

    def is_infectious(self, people: Integers, times: Floats) -> Flags:
        return times - self.infected_at[people] < detectable.infectious_until(self._disease)

    def is_over(self, test: SensitivityFunction, people: Integers, times: Floats) -> Flags:
        return times - self.infected_at[people] >= detectable.over_at(test, self._disease)

    def recovery(self, people: Integers, keys: Integers) -> Floats:
        return self.time_of(people, draws.uniform(keys, 0))

    def onset(self, people: Integers, keys: Integers) -> Floats:
        """Draw when each falls ill, if they do."""
        return self.infected_at[people] + draws.draw_days(self._disease.incubation or 0, keys, 0)


class ByLoads(Course):
    """Those of a `KineticDisease`. Each case takes one of its sample of viral loads."""

    def __init__(self, disease: KineticDisease, people: ByPerson) -> None:
        self._disease, self._sample = disease, people.zeros(np.int32)
        super().__init__(people)
        self._points, self._lines, self._totals, self._infectious_until = _tables(
            disease.viral_load, disease.infectious_above
        )

    def start(self, people: Integers, times: Floats, keys: Integers, stage: int = 0) -> None:
        super().start(people, times, keys)
        self._sample[people] = draws.uniform(keys, 0) * self._totals.size

    def total(self, people: Integers) -> Floats:
        return self._totals.take(self._sample[people])

    def transmitted(self, people: Integers, times: Floats) -> Floats:
        excess = self._disease._infectious
        own = type(excess)(*(part[:, self._sample[people]] for part in excess))
        return own.area_by(times - self.infected_at[people]) / self._disease._mean_area

    def time_of(self, people: Integers, amounts: Floats) -> Floats:
        areas = amounts * self._disease._mean_area
        return self.infected_at[people] + _age_at_area(self._lines, self._sample[people], areas)

    def load(self, people: Integers, times: Floats) -> Floats:
        """Return each one's log10 copies/ml, which is minus infinity for none."""
        return _load_at(self._points, self._sample[people], times - self.infected_at[people])

    def sensitivity(self, test: SensitivityFunction, people: Integers, times: Floats) -> Floats:
        if isinstance(test, ByLoad):
            return test._of_load(self.load(people, times))
        return test._levels(np.abs(times - self.infected_at[people] + EXPOSURE))

    def is_infectious(self, people: Integers, times: Floats) -> Flags:
        return times - self.infected_at[people] < self._infectious_until.take(self._sample[people])

    def is_over(self, test: SensitivityFunction, people: Integers, times: Floats) -> Flags:
        last = self._points[self._sample[people], -1, _AGE]
        ages = times - self.infected_at[people]
        return np.asarray(ages >= np.maximum(last, detectable.over_at(test, self._disease)))

    def recovery(self, people: Integers, keys: Integers) -> Floats:
        ages = draws.distribution_of(self._disease.generation_time)
        return self.infected_at[people] + ages.quantile(draws.uniform(keys, 0))

    @functools.cached_property
    def _onsets(self) -> Floats:
        return cases.onsets_of(self._disease)

    def onset(self, people: Integers, keys: Integers) -> Floats:
        """Return when each falls ill, if they do."""
        return self.infected_at[people] + self._onsets.take(self._sample[people])


@functools.lru_cache(maxsize=4)
def _tables(load: ViralLoad, threshold: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return, by case of a sample: its points, lines, transmission and last infectious age."""
    sample = load._sample()
    excess = sample.above(threshold)
    areas = excess.lengths * (excess.heights + excess.slopes / 2 * excess.lengths)
    lines = excess.starts, areas.cumsum(axis=0) - areas, excess.heights, excess.slopes
    totals, last_ages = areas.sum(axis=0), excess.span()[1]
    return np.stack(sample).T.copy(), np.stack(lines).T.copy(), totals / totals.mean(), last_ages


@kernel
def _load_at(points: Floats, samples: Integers, ages: Floats) -> Floats:
    loads = np.empty(ages.size)
    for i in range(ages.size):
        case, loads[i] = samples[i], -math.inf
        for k in range(1, points.shape[1]):
            start, end = points[case, k - 1, _AGE], points[case, k, _AGE]
            if start <= ages[i] < end:
                first, last = points[case, k - 1, _LOAD], points[case, k, _LOAD]
                loads[i] = first + (ages[i] - start) / (end - start) * (last - first)
    return loads


@kernel
def _age_at_area(lines: Floats, samples: Integers, areas: Floats) -> Floats:
    ages = np.empty(areas.size)
    for i in range(areas.size):
        case, k = samples[i], 0
        for later in range(1, lines.shape[1]):
            k += lines[case, later, _AREA_BEFORE] < areas[i]
        # Solve area = height * days + slope * days**2 / 2, in the form that suits a flat line too.
        area, height = areas[i] - lines[case, k, _AREA_BEFORE], lines[case, k, _HEIGHT]
        root = math.sqrt(max(height**2 + 2 * lines[case, k, _SLOPE] * area, 1e-300))
        ages[i] = lines[case, k, _START] + 2 * area / (height + root)
    return ages
