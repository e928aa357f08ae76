"""A scenario under the tests that were really done, and the positives that it would report."""

import functools
import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from campustest._analysis.dashboards import term
from campustest._base.arrays import Floats
from campustest._engines.registry import quickest_random
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._errors import InputError, UnsupportedError
from campustest._jobs.runner import Arrays, Runner, Task
from campustest._model.scenario import Scenario

# A fixed step keeps the likelihood smooth.
_MEAN = Renewal(step=0.5)
_SERIES = ("true_positives", "false_positives", "samples")
_PER_TASK = 20


class Observed:
    """A scenario in which `tests` people are tested on each day.

    Positives are dated by their samples, so that a day's positives come from that day's tests.
    """

    def __init__(self, scenario: Scenario, tests: Floats, at_large: Floats | float = 1.0) -> None:
        self._base, self.tests = scenario, tests
        if not term.usual_tests(scenario).any():
            problem = "must describe the tests that were done; nobody takes any"
            raise InputError("screening", problem)
        self._lag, self._asked = term.mean_lag(scenario), tests / at_large
        asked = np.pad(self._asked, (0, math.ceil(self._lag)), mode="edge")
        self.scenario = term.under_tests(scenario, asked)
        try:
            _MEAN._check(self.scenario)
        except UnsupportedError as error:
            raise UnsupportedError(error.field, f"{error.args[1]}, and a fit needs it") from None

    @functools.cached_property
    def _random(self) -> type[Replicated]:
        return quickest_random([self.scenario])

    def allowing_for_isolation(self, values: Mapping[str, float]) -> "Observed":
        """Return the same, with the tests shared among only those who would be at large."""
        samples = _MEAN.run(self.scenario.replace(values)).samples[1 : self.tests.size + 1]
        at_large = np.divide(samples, self._asked, np.ones(samples.size), where=self._asked > 0)
        return Observed(self._base, self.tests, np.maximum(at_large, 0.2))

    def as_done(self, values: Mapping[str, float]) -> Scenario:
        """Return the scenario with some values, these tests, and its own on any later days."""
        asked = self.allowing_for_isolation(values)._asked
        later = term.planned_tests(self._base)[0, asked.size :].sum(axis=1)
        done = term.under_tests(self._base.replace(values), np.r_[asked, later])
        return done.replace({"start": self._base.start})

    def expected(self, values: Mapping[str, float]) -> Floats:
        """Return each day's mean positives."""
        series = _MEAN.run(self.scenario.replace(values)).series
        return self._reported(np.array([series[name] for name in _SERIES]))

    def simulated(
        self,
        runner: Runner,
        draws: Mapping[str, Floats],
        seed: int,
        firsts: Sequence[int],
        each: int = 1,
    ) -> Floats:
        """Return the positives of `each` random terms for each draw in turn, by term and day.

        A draw's terms are the replicates from its entry in `firsts`.
        """
        columns = (values.tolist() for values in draws.values())
        values = (dict(zip(draws, row, strict=True)) for row in zip(*columns, strict=True))
        rows = list(zip(values, firsts, strict=True))
        # An empty run compiles the kernel here, where Ctrl-C can interrupt it.
        self._random(seed=seed)._simulate(self.scenario, 0, 0)
        pieces = [rows[start : start + _PER_TASK] for start in range(0, len(rows), _PER_TASK)]
        tasks = (Task("", len(x), partial(self._simulate, x, each, seed)) for x in pieces)
        found = dict(runner.run(tasks, len(rows)))
        return np.concatenate([found[index]["positives"] for index in range(len(pieces))])

    def replicates(self, values: Mapping[str, float], first: int, count: int, seed: int) -> Floats:
        """Return the positives of many random terms with the same values."""
        scenario = self.scenario.replace(values)
        found = self._random(seed=seed)._simulate(scenario, first, count, _SERIES)
        return np.array([self._reported(series) for series in found["series"]])

    def _simulate(self, rows: list[tuple[dict[str, float], int]], each: int, seed: int) -> Arrays:
        runs = [self.replicates(values, first, each, seed) for values, first in rows]
        return {"positives": np.concatenate(runs)}

    def _reported(self, series: Floats) -> Floats:
        true, false, samples = series
        return term.by_sample_date(true + false, samples, self._lag, self.tests)
