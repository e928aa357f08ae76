"""Trying variants of a scenario against limits, over chance and uncertain inputs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from campustest._analysis import inputs
from campustest._analysis.axes import require_distinct
from campustest._analysis.batch import Batch
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.agents.engine import Agents
from campustest._engines.expected import choice
from campustest._engines.protocol import Engine
from campustest._errors import InputError
from campustest._model.scenario import Scenario

_TERMS_ON_AGENTS = 256


def on_random_terms(
    scenarios: Sequence[Scenario], draws: int | None, seed: int | None
) -> Engine[Any]:
    """Return the engine that judges limits when none is given."""
    engine = choice.random_for(scenarios)
    if not choice.runs_all(engine, scenarios):
        solvers = {choice.solver_for(scenario) for scenario in scenarios}
        return (len(solvers) == 1 and solvers.pop()) or engine
    usual = _TERMS_ON_AGENTS if isinstance(engine, Agents) else engine.replicates
    return attrs.evolve(
        engine,
        replicates=usual if draws is None else checks.whole(1, 10**7)("draws", draws),
        seed=choice.SEED if seed is None else seed,
    )


class Trials:
    """Limits, and the draws on which every variant is tried. It has a second set for rechecking."""

    def __init__(
        self,
        batch: Batch,
        limits: Mapping[str, float],
        confidence: float,
        uncertain: inputs.Uncertain | None,
        draws: int | None,
    ) -> None:
        if not (isinstance(limits, Mapping) and limits):
            raise checks.refuse("limits", 'by metric, like {"total_infections": 500}', limits)
        self.limits = {k: checks.non_negative(f"limits.{k}", x) for k, x in limits.items()}
        self.confidence = checks.probability("confidence", confidence)
        self._batch, self.inputs = batch, inputs.Inputs({} if uncertain is None else uncertain)
        self.certain = not (batch.replicates or self.inputs.given)
        """Whether one run settles everything."""
        if self.certain and draws is not None:
            raise checks.refuse("draws", "left out when nothing is random or uncertain", draws)
        self.count = 1 if self.certain else inputs.draw_count(batch, draws)
        """The draws in each set."""
        self.notes = inputs.cautions(uncertain)
        self.job = (self.limits, self.confidence, self.inputs.given, self.count)
        self._drawn: dict[str, Floats] = {}

    def draw(self, variants: Sequence[Mapping[str, Any]]) -> None:
        """Make the draws, once the batch has its seed, and check them against some variants."""
        if not self.inputs.given:
            return
        for path in self.inputs.given:
            if any(path in changes for changes in variants):
                raise InputError(path, "cannot be both chosen and uncertain")
        sets = [self.inputs.draw(self.count, self._batch.seed, stream) for stream in (0, 1)]
        self._drawn = {path: np.r_[sets[0][path], sets[1][path]] for path in sets[0]}
        draws = list(inputs.rows(self._drawn, 0, 2 * self.count))
        require_distinct(variants, draws[0])
        for values in draws:
            self._batch.check({**variants[0], **inputs.applicable(variants[0], values)})
        extremes = {i for x in self._drawn.values() for i in (x.argmin(), x.argmax())}
        for changes in variants[1:]:
            for index in sorted(extremes):
                self._batch.check({**changes, **inputs.applicable(changes, draws[index])})

    def run(
        self, requests: Sequence[tuple[Any, Mapping[str, Any], int, int]], also: Iterable[str] = ()
    ) -> list[dict[str, Floats]]:
        """Return the metrics for each request: a name, changes, a first draw and a count."""
        batch, counts = self._batch, [count for *_, count in requests]
        name = " ".join(f"{key}:{first}+{count}" for key, _, first, count in requests)
        points = (
            point
            for _, changes, first, count in requests
            for point in inputs.points(batch, changes, self._drawn, first, count)
        )
        wanted = list(dict.fromkeys([*self.limits, *also]))
        found = inputs.one_each(batch.run(name, points, sum(counts), wanted))
        parts = {metric: np.split(x, np.cumsum(counts)[:-1]) for metric, x in found.items()}
        return [{metric: x[i] for metric, x in parts.items()} for i in range(len(requests))]

    def within(self, metrics: Mapping[str, Floats]) -> Any:
        """Say, for each draw, whether every limit holds."""
        return np.all([metrics[name] <= limit for name, limit in self.limits.items()], axis=0)

    def bound(self, values: Floats) -> float:
        """Return the value that is not exceeded, with the confidence asked for."""
        return float(np.quantile(values, self.confidence, method="inverted_cdf"))

    def overshoot(self, metrics: Mapping[str, Floats]) -> float:
        """Return the share by which all the limits would have to rise to hold often enough."""
        excess = [(metrics[name] - limit) / (limit or 1) for name, limit in self.limits.items()]
        return self.bound(np.max(excess, axis=0))
