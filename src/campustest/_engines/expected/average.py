"""The mean of as many random terms as it takes to know it well."""

from functools import partial
from typing import Any, NamedTuple

import attrs
import numpy as np

from campustest._engines.agents.engine import Agents
from campustest._engines.replicates import Model, Replicated
from campustest._jobs.runner import Arrays, Runner, Task
from campustest._model.scenario import Scenario, plan_of
from campustest._results.result import Result
from campustest._results.sample import standard_error

STANDARD_ERROR = 0.02
"""Of mean infections, as a share of them."""
FEWEST, MOST = 128, 8192
"""Terms. The number doubles, so that a small change to a scenario seldom alters it."""
_MOST_PERSON_DAYS, _LEAST_ON_AGENTS = 2e9, 8


class Averaged(NamedTuple):
    """An engine that gives the mean of a random one's terms. It sets their number itself."""

    engine: Replicated

    def _check(self, scenario: Scenario) -> None:
        self.engine._check(scenario)

    def run(self, scenario: Scenario, runner: Runner | None = None) -> Result:
        """Return the average course, with its terms as the `ensemble`."""
        self._check(scenario)
        model, most = self.engine._model(scenario), self._most(scenario)
        # An empty run compiles the kernel here, where Ctrl-C can interrupt it.
        self.engine._simulate(scenario, 0, 0, (), model)
        parts: list[Arrays] = []
        count, wanted = 0, min(FEWEST, most)
        while count < wanted:
            parts += self._blocks(scenario, model, range(count, wanted), runner)
            count = wanted
            error = standard_error(np.concatenate([x["total_infections"] for x in parts]))
            while wanted < min(count * (error / STANDARD_ERROR) ** 2, most):
                wanted = min(2 * wanted, most)
        names, engine = (
            tuple(model.columns),
            attrs.evolve(self.engine, replicates=count, step=model.step),
        )
        sums: dict[str, Any] = {k[1:]: sum(x[k] for x in parts) for k in parts[0] if k[0] == "+"}
        metrics = {k: np.concatenate([x[k] for x in parts]) for k in parts[0] if k[0] != "+"}
        means = dict(zip(names, sums.pop("series") / count, strict=True))
        result = Result(scenario=scenario, engine=engine, series=means)
        result._terms = engine._result._from_run(scenario, engine, names, metrics, {}, sums)
        return result

    def _most(self, scenario: Scenario) -> int:
        if not isinstance(self.engine, Agents):
            return MOST
        affordable = int(_MOST_PERSON_DAYS / (plan_of(scenario).size * scenario.days))
        return min(max(affordable, _LEAST_ON_AGENTS), MOST)

    def _blocks(
        self, scenario: Scenario, model: Model, terms: range, runner: Runner | None
    ) -> list[Arrays]:
        block = min(self.engine._block(scenario), max(FEWEST, len(terms) // 4))
        counts = {first: min(block, terms.stop - first) for first in terms[::block]}
        tasks = [
            Task("", n, partial(self._block, scenario, model, first, n))
            for first, n in counts.items()
        ]
        if runner is None:
            return [task.call() for task in tasks]
        return [part for _, part in sorted(runner.run(tasks, len(terms)), key=lambda x: x[0])]

    def _block(self, scenario: Scenario, model: Model, first: int, count: int) -> Arrays:
        part = self.engine._simulate(scenario, first, count, tuple(model.columns), model)
        part["+series"] = part.pop("series").sum(axis=0)
        return part
