"""Turning a scenario into the cohort kernel's arrays, and running it."""

import math
import warnings

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.cohort import kernel, state
from campustest._engines.cohort.results import Lag
from campustest._engines.cohort.state import Inputs, Later, State
from campustest._engines.runtime.records import Records
from campustest._engines.shared.pooling import pools_of
from campustest._engines.shared.series import NAMES, StagedDay, columns, is_fatal
from campustest._errors import AccuracyWarning, InputError
from campustest._model.disease.duration import Duration, as_duration, mean_of_exponential
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.stage_grid import ENDS
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.programme.screening import constant_sensitivity, overall_by_stage
from campustest._model.scenario import MIXING

_MAX_OPERATIONS = 2e9
# A stay has at most about so many possible lengths, so that short cycles cost no more each.
_MOST_LENGTHS = 256
_NO_LENGTHS = np.zeros((2, 0))


def solve(plan: Plan, per_day: int) -> dict[str, Floats]:
    """Return the daily series."""
    disease, screening = plan.disease, plan.screening
    assert isinstance(disease, StagedDisease)
    names, cycles = [*disease._specs, *ENDS], plan.days * per_day
    if (work := cycles * 4 * len(names) ** 2) > _MAX_OPERATIONS:
        raise InputError(
            "engine.cycle",
            f"of {1 / per_day:g} days needs {work:,.0f} operations for this scenario, and the "
            f"limit is {_MAX_OPERATIONS:,.0f}; use a longer cycle or fewer days",
        )
    (everyone,), stages = plan.groups, _stages(plan, disease, per_day)
    branches = np.array(
        [[x.then.get(name, 0.0) for name in names] for x in disease._specs.values()]
    )
    true_stays, true_leaving = _true_stays(plan, stages, branches, per_day)
    false_stays, false_leaving = _stays(plan.isolation._false_stay(screening), per_day, cycles)
    campus = _campus(plan, per_day) | {
        "first_stage": names.index(plan.initial.stage or names[0]),
        "true_leaving": true_leaving,
        "false_leaving": false_leaving,
    }
    exempt = Programme.of(plan, everyone).exempt_days
    retests = exempt > 0 or everyone.false_when_recovered
    campus |= {"excuses": exempt > 0, "false_when_recovered": everyone.false_when_recovered}
    inputs = Inputs(
        stages,
        branches,
        everyone.exposures(plan.days, per_day),
        everyone.pulses(plan.days),
        true_stays,
        false_stays,
        _later(plan, stages, branches, per_day, 0 if plan.anyone_resumes else None),
        _later(plan, stages, branches, per_day, exempt if retests else None),
    )
    working = State(
        state.Campus.array([campus]),
        state.Uninfected.zeros(state.INFECTED),
        np.zeros((state.ROWS, len(names))),
        np.zeros((state.INFECTED + 1, cycles + 3)),
    )
    working.uninfected["at_large"] = everyone.susceptible, everyone.size * everyone.immune, 0
    pools = lag = None
    if screening and screening.pooling:
        detectability = np.array([stage.detectability for stage in disease._specs.values()])
        pools = pools_of([screening], [constant_sensitivity(screening) * detectability])
    if screening and 0 < screening.lag < plan.days:
        lag = _lag(round(screening.lag * per_day, 9), stages, branches, cycles)

    days = StagedDay.zeros(plan.days + 1)
    table = np.empty((len(NAMES) + 2 * stages.size, days.size))
    kernel.iterate(inputs, working, days, table[len(NAMES) :], pools, lag)
    table[: len(NAMES)] = np.ndarray((days.size, len(NAMES)), buffer=days).T
    # The result works out deaths by `Severity` from the infections.
    series = {k: table[row] for k, row in columns(plan).items() if k != "cumulative_deaths"}
    if (cut := working.campus["overdrawn"].item()) and cut > 0.01 * series["true_positives"].sum():
        warnings.warn(
            f"testing is too frequent for a cycle of {1 / per_day:g} days, so positives often "
            "exceed the people left and the result is biased; use a shorter ct.Cohort(cycle=...)",
            AccuracyWarning,
            stacklevel=4,
        )
    return series


def _campus(plan: Plan, per_day: int) -> dict[str, float]:
    fields = {
        "per_day": per_day,
        "people": plan.size,
        "infected": plan.initial.infected,
        "mixing": MIXING.index(plan.mixing),
        "until_recovery": plan.isolation.days == "recovery",
        "exact_pulses": plan.groups[0].imports._exact,
    }
    if screening := plan.screening:
        interval = screening.schedule.mean_interval
        _require_longer_than_cycle("screening.schedule.interval", interval, per_day)
        fields |= {
            "due": 1 / (interval * per_day),
            "adherence": screening.adherence,
            "false_rate": (1 - screening.specificity) * (screening.lag < plan.days),
            "test_immune": screening.test_immune,
        }
    return fields


def _stages(plan: Plan, disease: StagedDisease, per_day: int) -> Records:
    screening, specs = plan.screening, disease._specs
    levels = [0.0] * len(specs)
    if screening and screening.lag < plan.days:
        detectability = np.array([stage.detectability for stage in specs.values()])
        levels = overall_by_stage(screening, detectability).tolist()
    rows, rate = [], disease.transmission_rate / per_day
    for (name, stage), level in zip(specs.items(), levels, strict=True):
        mean, on_entry = stage.duration.expected, stage.self_isolation == 1
        reports = 0 if on_entry else -math.log1p(-stage.self_isolation)
        _require_longer_than_cycle(f"disease.stages.{name}", 1 / (1 / mean + reports), per_day)
        leaving = min(1 / (mean * per_day), 1)
        rows.append((leaving, rate * stage.infectiousness, level, reports / per_day, on_entry))
    return np.array(rows, state.Stage.dtype)


def _one_cycle(stages: Records, branches: Floats, at_large: bool) -> Floats:
    """Return the chance of each move between stages in a cycle, for all or those `at_large`."""
    matrix, count = np.eye(stages.size + 2), stages.size
    matrix[:count] *= np.maximum(1 - stages["leaving"] - at_large * stages["reports"], 0)[:, None]
    matrix[:count] += stages["leaving"][:, None] * branches
    if at_large:
        matrix[:, :count] *= ~stages["isolates_on_entry"]
    return matrix


def _lag(length: float, stages: Records, branches: Floats, cycles: int) -> Lag:
    onward = np.linalg.matrix_power(_one_cycle(stages, branches, True), int(length))
    onward[: stages.size] *= ~stages["isolates_on_entry"][:, None]
    flagged = np.zeros((cycles, stages.size + state.INFECTED))
    return Lag(int(length), length % 1, onward, flagged, np.ones(cycles + 1))


def _stays(length: float | Duration, per_day: int, cycles: int) -> tuple[Floats, float]:
    """Return a stay's lengths in cycles over their chances, or else the share leaving in each."""
    mean = mean_of_exponential(length)
    if mean is not None and mean * per_day > 1:
        return _NO_LENGTHS, 1 / (mean * per_day)
    chances = as_duration(length)._in_steps(per_day, cycles + 1).unrolled(cycles + 1)
    return _thinned(chances[None]), 1.0


def _true_stays(
    plan: Plan, stages: Records, branches: Floats, per_day: int
) -> tuple[Floats, float]:
    """Return the same for the infected, by their stage. Death ends a stay early."""
    length, cycles = plan.isolation._true_stay, plan.days * per_day
    if plan.isolation.days == "recovery":
        return _NO_LENGTHS, 1.0
    if not is_fatal(plan):
        stays, leaving = _stays(length, per_day, cycles)
        return np.vstack([stays[:1], *[stays[1:]] * (stages.size + 1)]), leaving
    chances = as_duration(length)._in_steps(per_day, cycles + 1).unrolled(cycles + 1)
    dead, power = np.eye(stages.size + 2)[:, -1:], _one_cycle(stages, branches, False)
    while dead.shape[1] < chances.size:
        dead, power = np.hstack([dead, power @ dead]), power @ power
    still_in = (1 - dead[:-1, : chances.size]) * np.maximum(1 - np.cumsum(chances), 0)
    return _thinned(np.maximum(-np.diff(still_in, prepend=1), 0)), 1.0


def _later(
    plan: Plan, stages: Records, branches: Floats, per_day: int, least: float | None
) -> Later:
    """Return where cases are once their stay, and at `least` some days, are over; or nothing."""
    cycles, count = plan.days * per_day, stages.size + 2
    if least is None:
        return Later(np.zeros(0, np.int64), np.zeros((0, count, count)), np.zeros((0, count)))
    stay = as_duration(plan.isolation._true_stay)._in_steps(per_day, cycles + 1)
    chances = stay.unrolled(cycles + 1)
    waits = np.maximum(np.arange(chances.size), round(least * per_day))
    lengths, chances = _thinned(np.bincount(waits, chances)[None].astype(np.float64))
    step, waits = _one_cycle(stages, branches, False), lengths.astype(np.int64)
    moves = np.array([np.linalg.matrix_power(step, wait) for wait in waits])
    return Later(waits, chances[:, None, None] * moves, np.zeros((cycles, count)))


def _thinned(chances: Floats) -> Floats:
    """Return the lengths that are possible, over their chances. Many are shared among fewer."""
    lengths = np.flatnonzero(chances.any(axis=0))
    if lengths.size <= _MOST_LENGTHS:
        return np.vstack([lengths, chances[:, lengths]])
    # The likeliest length is kept exactly, as it may be that of nearly every stay.
    spacing, likeliest = math.ceil(chances.shape[1] / _MOST_LENGTHS), int(chances[-1].argmax())
    kept = np.union1d(np.arange(0, chances.shape[1] + spacing, spacing), [likeliest])
    part, place = np.modf(np.interp(lengths, kept, np.arange(kept.size)))
    places, weights = np.r_[place, place + 1].astype(np.int64), np.r_[1 - part, part]
    shared = [np.bincount(places, np.tile(x[lengths], 2) * weights, kept.size + 1) for x in chances]
    return np.vstack([kept, np.array(shared)[:, :-1]])


def _require_longer_than_cycle(path: str, days: float, per_day: int) -> None:
    if days * per_day < 1 - 1e-9:
        raise InputError(
            "engine.cycle",
            f"must be no longer than the {days:g} days that {path} lasts on average; "
            f"got {1 / per_day:g} (use 1 / {math.ceil(1 / days)} or shorter)",
        )
