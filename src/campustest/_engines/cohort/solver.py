"""Turning a scenario into the cohort kernel's arrays."""

import math
import warnings

import numpy as np

from campustest._engines import rows
from campustest._engines.clock import series_rows
from campustest._engines.cohort import kernel
from campustest._engines.pools import pool_table
from campustest._errors import AccuracyWarning, InputError
from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import Duration, Steps, as_duration, mean_of_exponential
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.stage_grid import ENDS
from campustest._model.programme.screening import overall_by_stage
from campustest._model.scenario import MIXING, Scenario

_MAX_OPERATIONS = 2e9
_ONE_CYCLE = np.array([0.0, 1.0])


def solve(scenario: Scenario, per_day: int) -> dict[str, Floats]:
    """Return the daily series."""
    disease, screening = scenario.disease, scenario.screening
    assert isinstance(disease, StagedDisease)
    specs, cycles = disease._specs, scenario.days * per_day
    (everyone,), tests = scenario._groups, 0.0
    false_rate = lag = 0.0
    levels = [0.0] * len(specs)
    if screening:
        interval = screening.schedule.mean_interval
        _require_longer_than_cycle("screening.schedule.interval", interval, per_day)
        tests = 1 / (interval * per_day)
        if screening.lag < scenario.days:
            detectability = np.array([stage.detectability for stage in specs.values()])
            levels = overall_by_stage(screening, detectability).tolist()
            false_rate = 1 - screening.specificity
            lag = round(screening.lag * per_day, 9)
    names, table, rate = [*specs, *ENDS], [], disease.transmission_rate / per_day
    for (name, stage), level in zip(specs.items(), levels, strict=True):
        mean, at_once = stage.duration.expected, stage.self_isolation == 1
        reports = 0 if at_once else -math.log1p(-stage.self_isolation)
        _require_longer_than_cycle(f"disease.stages.{name}", 1 / (1 / mean + reports), per_day)
        table.append(
            [
                min(1 / (mean * per_day), 1),
                rate * stage.infectiousness,
                tests * level,
                reports / per_day,
                at_once,
                *[stage.then.get(after, 0.0) for after in names],
            ]
        )
    stays = (
        _stay(scenario.isolation._true_stay, per_day, cycles),
        _stay(scenario.isolation._false_stay(screening), per_day, cycles),
    )
    work = cycles * (len(names) ** 2 * (lag + 3) + sum(stay.chances.size for stay in stays))
    if work > _MAX_OPERATIONS:
        raise InputError(
            "engine.cycle",
            f"of {1 / per_day:g} days needs {work:,.0f} operations for this scenario, and the "
            f"limit is {_MAX_OPERATIONS:,.0f}; use a longer cycle or fewer days",
        )
    series, overdrawn = kernel.iterate(
        per_day,
        float(scenario._size),
        everyone.susceptible,
        everyone.size * everyone.immune,
        scenario.initial.infected,
        names.index(scenario.initial.stage or names[0]),
        np.array(table),
        MIXING.index(scenario.mixing),
        everyone.exposures(scenario.days, per_day),
        scenario.imports._pulses(scenario.days),
        tests * screening.adherence if screening else 0.0,
        false_rate,
        pool_table(screening),
        screening is None or screening.test_immune,
        lag,
        scenario.isolation.days == "recovery",
        *stays[0],
        *stays[1],
    )
    if overdrawn and overdrawn > 0.01 * series[rows.TRUE_POSITIVES].sum():
        warnings.warn(
            f"testing is too frequent for a cycle of {1 / per_day:g} days, so positives often "
            "exceed the people left and the result is biased; use a shorter ct.Cohort(cycle=...)",
            AccuracyWarning,
            stacklevel=4,
        )
    return {name: series[row] for name, row in series_rows(scenario, rows.NAMES).items()}


def _stay(length: float | Duration, per_day: int, cycles: int) -> Steps:
    mean = mean_of_exponential(length)
    if mean is not None and mean * per_day >= 1:
        return Steps(_ONE_CYCLE, 1 / (mean * per_day))
    return as_duration(length)._in_steps(per_day, cycles + 1) if length else Steps(_ONE_CYCLE[1:])


def _require_longer_than_cycle(path: str, days: float, per_day: int) -> None:
    if days * per_day < 1 - 1e-9:
        raise InputError(
            "engine.cycle",
            f"must be no longer than the {days:g} days that {path} lasts on average; "
            f"got {1 / per_day:g} (use 1 / {math.ceil(1 / days)} or shorter)",
        )
