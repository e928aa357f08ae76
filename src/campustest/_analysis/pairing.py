"""Running named scenarios on the same random numbers, and the same draws of uncertain inputs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from campustest._analysis import inputs
from campustest._analysis.batch import Batch, Running
from campustest._analysis.notes.case import Case
from campustest._engines.protocol import Engine
from campustest._engines.replicates import Replicated
from campustest._engines.simulate import engine_or_default, simulate
from campustest._errors import InputError
from campustest._jobs.runner import fresh_seed
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.scenario import Scenario, scenario_check


class Paired(NamedTuple):
    """Runs whose entries go together."""

    metrics: dict[str, dict[str, Floats]]
    """By scenario, and then by metric."""
    cases: dict[str, Case]
    engine: Engine[Any]
    seed: int | None
    """None if nothing is random or uncertain."""


def names_of(field: str, given: Any) -> list[str]:
    """Return the keys of a dictionary by name."""
    if not (isinstance(given, Mapping) and given and all(isinstance(key, str) for key in given)):
        raise checks.refuse(field, "a dictionary by name, with at least one entry", given)
    return list(given)


def checked(scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """Accept scenarios by name."""
    names = names_of("scenarios", scenarios)
    return {name: scenario_check(f"scenarios.{name}", scenarios[name]) for name in names}


def run_paired(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any] | None,
    uncertain: inputs.Uncertain | None,
    draws: int | None,
    seed: int | None,
) -> Paired:
    """Run each scenario once, or on each replicate or draw."""
    engine, seed = engine_or_default(engine), checks.optional(checks.seed)("seed", seed)
    given = inputs.Inputs({} if uncertain is None else uncertain)
    if draws is not None and not given.given:
        raise checks.refuse("draws", "left out when nothing is uncertain", draws)
    if isinstance(engine, Replicated):
        seed = next(x for x in (seed, engine.seed, fresh_seed()) if x is not None)
        engine = engine.replace({"seed": seed, "keep_series": False})
    if given.given:
        seed = fresh_seed() if seed is None else seed
        metrics = _on_draws(scenarios, engine, given, draws, seed)
    else:
        seed = seed if isinstance(engine, Replicated) else None
        metrics = {
            name: {k: np.atleast_1d(x) for k, x in simulate(scenario, engine).metrics.items()}
            for name, scenario in scenarios.items()
        }
    cases = {name: Case(scenarios[name], engine, metrics[name]) for name in scenarios}
    return Paired(metrics, cases, engine, seed)


def _on_draws(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any],
    given: inputs.Inputs,
    draws: int | None,
    seed: int,
) -> dict[str, dict[str, Floats]]:
    having = {path: _those_with(scenarios, path) for path in given.given}
    running = Running(workers=None, executor=None, checkpoint=None, progress=True)
    metrics = {}
    for name, scenario in scenarios.items():
        batch = Batch(scenario, engine, seed)
        count = inputs.draw_count(batch, draws)
        drawn = {path: x for path, x in given.draw(count, seed).items() if name in having[path]}
        with batch.started(name, running):
            found = batch.run("draws", inputs.points(batch, {}, drawn, 0, count), count)
        metrics[name] = inputs.one_each(found)
    return metrics


def _those_with(scenarios: Mapping[str, Scenario], path: str) -> list[str]:
    """Name the scenarios that have a path. One with no screening has no lag to be uncertain of."""
    values, refusals = {}, []
    for name, scenario in scenarios.items():
        try:
            values[name] = scenario._at(path)
        except InputError as error:
            refusals.append(error)
    if not values:
        raise refusals[0]
    if any(value != next(iter(values.values())) for value in values.values()):
        problem = f"cannot be uncertain, as that would erase how the scenarios differ; got {values}"
        raise InputError(path, problem)
    return list(values)
