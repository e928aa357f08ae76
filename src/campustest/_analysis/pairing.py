"""Running named scenarios on the same random numbers, and the same draws of uncertain inputs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from campustest._analysis import inputs
from campustest._analysis.batch import Batch, Running
from campustest._analysis.notes.case import Case
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.expected import choice
from campustest._engines.expected.average import Averaged
from campustest._engines.protocol import Engine
from campustest._engines.replicates import Replicated
from campustest._engines.simulate import engine_check, simulate
from campustest._errors import InputError
from campustest._jobs.runner import fresh_seed
from campustest._model.scenario import Scenario, scenario_check


class Paired(NamedTuple):
    """Runs whose entries go together."""

    metrics: dict[str, dict[str, Floats]]
    """By scenario, and then by metric."""
    engine: object
    seed: int | None
    """None if nothing is random or uncertain."""
    cases: dict[str, Case]
    inputs: dict[str, Floats]
    """The draws of any that are uncertain, by path."""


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
    engine, seed = engine_check(engine), checks.optional(checks.seed)("seed", seed)
    given = inputs.Inputs({} if uncertain is None else uncertain)
    if draws is not None and not given.given:
        raise checks.refuse("draws", "left out when nothing is uncertain", draws)
    if isinstance(engine, Replicated):
        seed = next(x for x in (seed, engine.seed, fresh_seed()) if x is not None)
        engine = engine.replace({"seed": seed, "keep_series": False})
    ran: object = engine
    drawn = {}
    if given.given:
        seed = fresh_seed() if seed is None else seed
        metrics, ran = _on_draws(scenarios, engine, given, draws, seed)
        drawn = given.draw(max(x.size for own in metrics.values() for x in own.values()), seed)
    elif engine is None:
        results = dict(zip(scenarios, choice.expected(list(scenarios.values())), strict=True))
        metrics = {
            name: {k: np.atleast_1d(x) for k, x in y.metrics.items()} for name, y in results.items()
        }
        ran, seed = next(iter(results.values())).engine, None
    else:
        seed = seed if isinstance(engine, Replicated) else None
        metrics = {
            name: {k: np.atleast_1d(x) for k, x in simulate(scenario, engine).metrics.items()}
            for name, scenario in scenarios.items()
        }
    cases = {name: Case(scenarios[name], ran, metrics[name]) for name in scenarios}
    return Paired(metrics, ran, seed, cases, drawn)


def _on_draws(
    scenarios: Mapping[str, Scenario],
    engine: Engine[Any] | None,
    given: inputs.Inputs,
    draws: int | None,
    seed: int,
) -> tuple[dict[str, dict[str, Floats]], object]:
    """Return each scenario's metrics on the draws, and the engine that ran them."""
    having = {path: _those_with(scenarios, path) for path in given.given}
    running = Running(workers=None, executor=None, checkpoint=None, progress=True)
    metrics, engines = {}, []
    for name, scenario in scenarios.items():
        batch = Batch(scenario, engine, seed)
        count = inputs.draw_count(batch, draws)
        drawn = {path: x for path, x in given.draw(count, seed).items() if name in having[path]}
        for changes in inputs.rows(drawn, 0, count) if drawn else [{}]:
            batch.check(changes)
        with batch.started(name, running):
            found = batch.run("draws", inputs.points(batch, {}, drawn, 0, count), count)
        metrics[name] = inputs.one_each(found)
        engines.append(batch.engine)
        if len(set(map(type, engines))) > 1:
            # Scenarios are compared on one engine, so all of them need random terms.
            random = choice.random_for(scenarios.values())
            return _on_draws(scenarios, Averaged(random), given, draws, seed)[0], random
    return metrics, engines[0]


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
