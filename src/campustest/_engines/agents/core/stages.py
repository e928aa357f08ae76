"""The courses of a `StagedDisease`. A stage that a case misses has no length."""

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.courses import Course
from campustest._engines.agents.core.instants import STAGE_ENDS
from campustest._engines.agents.core.people import ByPerson
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.stage_grid import ENDS
from campustest._model.programme.sensitivity import SensitivityFunction


class ByStages(Course):
    """Stages are numbered so that each comes before any that can follow it."""

    def __init__(self, disease: StagedDisease, people: ByPerson) -> None:
        super().__init__(people)
        self.names, self.stages = list(disease._specs), list(disease._specs.values())
        self.edges = np.zeros((people.people, len(self.stages) + 1))
        """By person: the time at which each stage starts, and then that at which the last ends."""
        self.dies = np.zeros(people.people, np.bool_)
        self.fatal = disease._fatal
        self._onset = disease.onset
        rates = [stage.infectiousness for stage in self.stages]
        self._rates = np.array(rates, float) / (disease._infectious_days or 1)
        self._detectability = np.array([*(stage.detectability for stage in self.stages), 0.0])
        numbers = {name: number for number, name in enumerate([*self.names, *ENDS])}
        self._dead = numbers["dead"]
        self._branches = [
            (np.array([numbers[name] for name in stage.then]), np.cumsum([*stage.then.values()]))
            for stage in self.stages
        ]

    def start(self, people: Integers, times: Floats, keys: Integers, stage: int = 0) -> None:
        super().start(people, times, keys)
        edges = np.empty((people.size, len(self.stages) + 1))
        edges[:, 0], current = times, np.full(people.size, stage)
        for number, spec in enumerate(self.stages):
            here = current == number
            times = times + here * draws.draw_days(spec.duration, keys, 2 * number)
            edges[:, number + 1] = times
            following, chances = self._branches[number]
            if following.size > 1:
                branch = chances[:-1].searchsorted(draws.uniform(keys, 2 * number + 1))
                following = following[branch]
            np.copyto(current, following, where=here)
        _put_rows(self.edges, people, edges)
        if self.fatal:
            self.dies[people] = current == self._dead

    def stage_at(self, people: Integers, times: Floats) -> tuple[Integers, Floats]:
        """Return each one's stage and when it ends. After the last, that is never."""
        return _stage_at(self.edges, people, times)

    def end(self, people: Integers) -> Floats:
        """Return when each recovers or dies."""
        return np.asarray(self.edges[people, -1])

    def onset(self, people: Integers, keys: Integers) -> Floats:
        if self._onset is None:
            return np.full(people.size, np.inf)
        number = self.names.index(self._onset)
        starts = self.edges[people, number]
        return np.where(self.edges[people, number + 1] > starts, starts, np.inf)

    def total(self, people: Integers) -> Floats:
        return self.transmitted(people, np.full(people.size, np.inf))

    def transmitted(self, people: Integers, times: Floats) -> Floats:
        return _transmitted(self.edges, self._rates, people, times)

    def time_of(self, people: Integers, amounts: Floats) -> Floats:
        return _time_of(self.edges, self._rates, people, amounts)

    def sensitivity(self, test: SensitivityFunction, people: Integers, times: Floats) -> Floats:
        levels = self._detectability * (test._constant() or 0.0)
        return np.asarray(levels[self.stage_at(people, times)[0]])

    def is_infectious(self, people: Integers, times: Floats) -> Flags:
        return times < self.end(people) + STAGE_ENDS

    def is_over(self, test: SensitivityFunction, people: Integers, times: Floats) -> Flags:
        return ~self.is_infectious(people, times)

    def recovery(self, people: Integers, keys: Integers) -> Floats:
        return np.where(self.dies[people], np.inf, self.end(people))


@kernel
def _put_rows(table: Floats, people: Integers, rows: Floats) -> None:
    for i in range(people.size):
        for k in range(rows.shape[1]):
            table[people[i], k] = rows[i, k]


@kernel
def _stage_at(edges: Floats, people: Integers, times: Floats) -> tuple[Integers, Floats]:
    stages, ends = np.empty(people.size, np.int64), np.empty(people.size)
    for i in range(people.size):
        stage, end = 0, np.inf
        for k in range(edges.shape[1] - 1, 0, -1):
            over = edges[people[i], k] + STAGE_ENDS <= times[i]
            stage, end = stage + over, end if over else edges[people[i], k]
        stages[i], ends[i] = stage, end
    return stages, ends


@kernel
def _transmitted(edges: Floats, rates: Floats, people: Integers, times: Floats) -> Floats:
    amounts = np.empty(people.size)
    for i in range(people.size):
        amount = 0.0
        for k in range(rates.size):
            start, end = edges[people[i], k], edges[people[i], k + 1]
            amount += rates[k] * max(min(end, times[i]) - start, 0.0)
        amounts[i] = amount
    return amounts


@kernel
def _time_of(edges: Floats, rates: Floats, people: Integers, amounts: Floats) -> Floats:
    times = np.empty(people.size)
    for i in range(people.size):
        left, time = amounts[i], np.inf
        for k in range(rates.size):
            if rates[k]:
                start, end = edges[people[i], k], edges[people[i], k + 1]
                time = start + left / rates[k] if left >= 0 else time
                left -= rates[k] * (end - start)
        times[i] = time
    return times
