"""A scenario under the tests that were really done, and the positives that it would report."""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from campustest._engines.renewal.engine import Renewal
from campustest._engines.stochastic.engine import Stochastic
from campustest._errors import InputError, UnsupportedError
from campustest._jobs.runner import Arrays, Runner, Task
from campustest._model.base.arrays import Floats
from campustest._model.counts import Counts
from campustest._model.programme.changes import Change, alters_testing
from campustest._model.programme.schedule import TestingSchedule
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
        scenario = scenario._undated()
        self._base, self.tests = scenario, tests
        screened = [(group, group.screening) for group in scenario._groups if group.screening]
        usual = [
            group.size * (1 - own.refusers) * own.adherence / own.schedule.mean_interval
            for group, own in screened
        ]
        if not sum(usual):
            raise InputError(
                "screening", "must describe the tests that were done; nobody takes any"
            )
        for path, measure in scenario._measures:
            if alters_testing(measure) or getattr(measure, "test_on_return", False):
                raise InputError(path, "must not alter testing in a fit: the counts give the tests")
        self._lag = float(np.average([own.lag for _, own in screened], weights=usual))
        self._asked = tests / at_large
        days = tests.size + math.ceil(self._lag)
        frequency = np.pad(self._asked, (0, days - tests.size), mode="edge") / sum(usual)
        changes = {"days": days, "changes.tests_done": Change(frequency=frequency.tolist())}
        for group, own in screened:
            if len(own.schedule._rounds().pattern) > 1:
                # The counts already show on which days people were tested.
                rota = TestingSchedule.regular(own.schedule.mean_interval)
                changes[group.path("screening.schedule")] = rota
        self.scenario = scenario.replace(changes)
        try:
            _MEAN._check(self.scenario)
        except UnsupportedError as error:
            raise UnsupportedError(error.field, f"{error.args[1]}, and a fit needs it") from None

    def allowing_for_isolation(self, values: Mapping[str, float]) -> "Observed":
        """Return the same, with the tests shared among only those who would be at large."""
        samples = _MEAN.run(self.scenario.replace(values)).samples[1 : self.tests.size + 1]
        at_large = np.divide(samples, self._asked, np.ones(samples.size), where=self._asked > 0)
        return Observed(self._base, self.tests, np.maximum(at_large, 0.2))

    def expected(self, values: Mapping[str, float]) -> Floats:
        """Return each day's mean positives."""
        series = _MEAN.run(self.scenario.replace(values)).series
        return self._reported(np.array([series[name] for name in _SERIES]))

    def simulated(
        self, runner: Runner, draws: Mapping[str, Floats], seed: int, first: int
    ) -> Floats:
        """Return the positives of one random term for each draw, by draw and day."""
        columns = (values.tolist() for values in draws.values())
        rows = [dict(zip(draws, row, strict=True)) for row in zip(*columns, strict=True)]
        engine, starts = Stochastic(seed=seed), range(0, len(rows), _PER_TASK)
        # An empty run compiles the kernel here, where Ctrl-C can interrupt it.
        engine._simulate(self.scenario, 0, 0)
        pieces = ((first + start, rows[start : start + _PER_TASK]) for start in starts)
        tasks = (Task("", len(x), partial(self._simulate, engine, at, x)) for at, x in pieces)
        found = dict(runner.run(tasks, len(rows)))
        return np.concatenate([found[index]["positives"] for index in range(len(starts))])

    def replicates(self, values: Mapping[str, float], count: int, seed: int) -> Floats:
        """Return the positives of many random terms with the same values."""
        found = Stochastic(seed=seed)._simulate(self.scenario.replace(values), 0, count, _SERIES)
        return np.array([self._reported(series) for series in found["series"]])

    def _simulate(self, engine: Stochastic, first: int, rows: list[dict[str, float]]) -> Arrays:
        runs = (
            engine._simulate(self.scenario.replace(values), first + index, 1, _SERIES)["series"][0]
            for index, values in enumerate(rows)
        )
        return {"positives": np.array([self._reported(series) for series in runs])}

    def _reported(self, series: Floats) -> Floats:
        """Turn the rows of `_SERIES` into positives for exactly the tests that were done."""
        days = np.arange(1, self.tests.size + 1)
        returned = days + round(self._lag)
        samples = np.interp(returned - self._lag, np.arange(series.shape[1]), series[2])
        positives = (series[0] + series[1])[returned]
        return np.asarray(self.tests * np.minimum(positives / np.maximum(samples, 1e-9), 1))


def tests_done(counts: Counts) -> Floats:
    """Return each day's tests. A missing day gets the median of its weekday."""
    tests = np.array(counts.tests.tolist(), dtype=np.float64)
    known = tests.copy()
    for day in np.flatnonzero(np.isnan(known)):
        weekday = known[day % 7 :: 7]
        tests[day] = np.nanmedian(known if np.isnan(weekday).all() else weekday)
    return np.asarray(tests)
