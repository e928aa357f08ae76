"""Choosing the time step of the engines that follow whole people."""

import functools
import math

import numpy as np

from campustest._base import checks
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Duration, as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.stage_grid import TimeGrid
from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.screening import Screening

_MOST_STEPS_A_DAY = 32
_TOLERANCE = 0.02
# The standard deviation, in steps, by which rounding moves an onset against a result.
_BLUR = 0.4


def steps_a_day(step: float) -> int:
    """Return the fewest equal steps, each no longer than `step`, that make a day."""
    return math.ceil(1 / step - 1e-9)


def choose_clock(plan: Plan, step: float | None) -> TimeGrid:
    """Return the clock for a requested step, or one that keeps the error near 1%."""
    disease = plan.disease
    if isinstance(disease, StagedDisease) and disease.daily:
        if step not in (None, 1):
            raise checks.refuse("engine.step", "1 for a daily disease; see disease.daily", step)
        return TimeGrid(1, daily=True)
    if step is not None:
        return TimeGrid(steps_a_day(step))
    # The fastest rates a day: of infecting, of ceasing to, and of being found.
    if isinstance(disease, StagedDisease):
        stages = disease._specs.values()
        spread = disease.transmission_rate * max(stage.infectiousness for stage in stages)
        # A stage that isolates on entry has no rate to resolve.
        change = max(
            1 / (stage.duration.expected or math.inf) - math.log1p(-(stage.self_isolation % 1))
            for stage in stages
        )
    else:
        time = disease.generation_time
        edges = np.linspace(0, min(time._last_age(), 64), 513)
        change = float(np.diff(time._shares(edges)).max() / edges[1])
        if time._discrete:
            # A few exact ages are placed on any grid with the right mean.
            change = 1 / float(np.dot(*time._atoms()))
        spread = disease.r0 * change
    # Only the first day has a say, so that what comes later cannot alter the days before it.
    if plan.changes:
        spread *= max(float(timeline.transmission(plan)[0, 0].max()), 1)
    spread *= max(1, *(group.passes_on for group in plan.groups))
    spread *= max(1, *(group.catches for group in plan.groups))
    testing, calendar = 0.0, False
    for group in plan.groups:
        usual = group.screening.schedule._rounds() if group.screening else None
        first = timeline.rounds_on(plan, group, 0, False) if plan.changes else None
        for rounds in filter(None, (usual, first)):
            testing = max(testing, round(rounds.rate, 9))
            # Infections at midnight are placed only to within half a step, which matters most
            # when tests also start at midnight.
            calendar |= len(rounds.pattern) > 1
    per_day = max(8 if calendar else 2, math.ceil(3 * max(spread, change, testing)))
    while per_day < _MOST_STEPS_A_DAY and _blurs_onsets(plan, per_day):
        per_day += 1
    return TimeGrid(min(per_day, _MOST_STEPS_A_DAY))


def _blurs_onsets(plan: Plan, per_day: int) -> bool:
    """Say whether a step would miscount those who fall ill, at a set age, before they are found.

    It does if the share not yet found bends sharply within the step's blur of that age.
    """
    disease = plan.disease
    if not isinstance(disease, Disease):
        return False
    return any(
        _error_in_reports(screening, as_duration(disease.incubation or 0), per_day) > _TOLERANCE
        for screening in {x.screening for x in plan.groups if x.isolation.on_symptoms}
        if screening
    )


@functools.lru_cache(maxsize=256)
def _error_in_reports(screening: Screening, incubation: Duration, per_day: int) -> float:
    if not incubation._discrete:
        return 0.0
    ages, chances = incubation._atoms()
    blur = np.array([[-_BLUR], [0], [_BLUR]]) / per_day
    before, exact, after = _detection_time(screening).sf(ages + blur) @ chances
    return float(abs((before + after) / 2 - exact) / max(exact, 0.05))


_detection_time = functools.lru_cache(maxsize=16)(DetectionTime)
