"""A point of a job, which is a variant of its scenario, and the metrics of its runs."""

import reprlib
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.agents.engine import Agents
from campustest._engines.expected import chance
from campustest._engines.expected.average import Averaged
from campustest._engines.protocol import Engine
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._errors import InputError, UnsupportedError
from campustest._jobs.runner import Arrays
from campustest._model.scenario import Scenario, plan_of
from campustest._results.sample import standard_error

R0 = "disease.r0"
# What is carried among the metrics of a job with no engine.
SHIFT, TERMS, ERROR = "_shift_by_chance", "_terms", "_standard_error"


class Point(NamedTuple):
    """A variant of the scenario, and which runs of it are wanted."""

    changes: Mapping[str, Any]
    first: int = 0
    runs: int = 1
    """The number of replicates from `first` on, or of `r0s`."""
    r0s: Floats | None = None
    draws: tuple[Mapping[str, float], ...] = ()
    """On `Agents`, any further changes for each replicate."""


def edits_stages(variants: Iterable[Mapping[str, Any]]) -> bool:
    """Say whether any of some variants changes a disease's stages."""
    return any(path.startswith("disease.stages") for changes in variants for path in changes)


def variant_of(scenario: Scenario, changes: Mapping[str, Any], r0_first: bool) -> Scenario:
    """Return a changed scenario. With `r0_first`, edits to stages keep the rate of its R0."""
    if r0_first and R0 in changes and "disease" not in changes:
        scenario = scenario.replace({R0: changes[R0]})
        changes = {path: value for path, value in changes.items() if path != R0}
    return scenario.replace(changes)


def one_for_each_r0(point: Point) -> list[Point]:
    """Return a point for each of a point's R0s, or itself if it has none."""
    if point.r0s is None:
        return [point]
    return [Point({**point.changes, R0: r0}) for r0 in point.r0s.tolist()]


def evaluate(
    scenario: Scenario,
    engine: Engine[Any],
    points: Iterable[Point],
    r0_first: bool,
    judged: bool = False,
) -> Arrays:
    """Return the points' metrics. If the engine is to be `judged`, add what chance would do."""

    def judgement(variant: Scenario, series: dict[str, Floats]) -> dict[str, Floats]:
        return {SHIFT: chance.shift_by_chance(plan_of(variant), series)} if judged else {}

    parts: list[Mapping[str, Any]] = []
    if not isinstance(engine, Renewal):
        points = [single for point in points for single in one_for_each_r0(point)]
    for changes, first, runs, r0s, draws in points:
        try:
            each = [variant_of(scenario, {**changes, **x}, r0_first) for x in draws or [{}]]
            variant = each[0]
            if isinstance(engine, Agents) and runs and draws:
                parts.append(engine._one_of_each(each, first))
            elif isinstance(engine, Replicated):
                parts.append(engine._simulate(variant, first, runs))
            elif isinstance(engine, Renewal) and r0s is not None:
                parts.append(engine._for_each_r0(variant, r0s, partial(judgement, variant)))
            else:
                metrics = getattr(result := engine.run(variant), "metrics", None)
                if not isinstance(metrics, Mapping):
                    raise checks.refuse("engine", "one whose results have metrics, by name", result)
                if judged:
                    metrics = {**metrics, SHIFT: judgement(variant, result._series)[SHIFT].item()}
                if isinstance(engine, Averaged):
                    infections = result.ensemble.total_infections
                    metrics = {
                        **metrics,
                        TERMS: infections.size,
                        ERROR: standard_error(infections),
                    }
                # A point has several runs if none of the uncertain inputs applies to it.
                parts.append({name: [value] * runs for name, value in metrics.items()})
        except InputError as error:
            raise at_point(error, changes) from None
    names = [name for name in parts[0] if name[0] != "+" and all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts], dtype=float) for name in names}


def at_point(error: InputError, changes: Mapping[str, Any]) -> InputError:
    """Return a refusal that names the values at which it came."""
    if not changes:
        return error
    brief = reprlib.Repr()
    brief.maxother = 80
    values = ", ".join(f"{path}={brief.repr(value)}" for path, value in changes.items())
    if isinstance(error, UnsupportedError):
        return UnsupportedError(error.field, f"{error.args[1]} (at {values})", error.engines)
    return InputError(error.field, f"{error.problem} (at {values})")
