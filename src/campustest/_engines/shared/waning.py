"""When the immunity from an infection ends, for the engines that follow whole people.

Variants come on known days, so the end can be drawn as soon as the time of recovery is known.
"""

import math
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import uniform_at
from campustest._engines.runtime.tables import Tables, outcome, tables_of
from campustest._engines.shared.events import Events
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.age_cells import cdf_on_grid
from campustest._model.plan.plan import Plan

_TO_RECOVERY, _IMMUNE = range(2)
# Which of a person's draws is for what. Each variant has one of its own, from the last on.
_RECOVERY_DRAW, _JITTER_DRAW, _IMMUNE_DRAW, _ROUNDING_DRAW, _ESCAPE_DRAWS = range(1, 6)


class Waning(NamedTuple):
    """The lengths of infections and of immunity, in steps."""

    tables: Tables
    variants: Integers
    """The days from 0 on which any immunity is escaped."""
    per_day: int
    never: int
    """The step after the last."""
    during_courses: bool
    """Whether it may end while a case is still counted by age. They are then never isolated."""


def chances_of(plan: Plan, per_day: int) -> tuple[Floats, Floats]:
    """Return the chances of each number of steps to recovery, and then immune."""
    disease, steps = plan.disease, plan.days * per_day
    to_recovery, immune = np.ones(1), np.r_[np.zeros(steps + 1), 1]
    if not isinstance(disease, StagedDisease):
        time = disease.generation_time
        days = math.ceil(min(time._last_age(), plan.days + plan.max_age)) + 1
        to_recovery = np.diff(cdf_on_grid(time, days, 2 * per_day)[1::2], prepend=0, append=1)
    if disease.immune_days is not None:
        immune = as_duration(disease.immune_days)._in_steps(per_day, steps + 1).unrolled(steps + 1)
    return to_recovery.clip(0), immune


def waning_of(plan: Plan, events: Events, per_day: int) -> Waning:
    """Put a scenario's immunity on a clock."""
    variants = np.flatnonzero(events.diary["escape"].any(axis=0))
    tables = tables_of(list(chances_of(plan, per_day)))
    by_age = not isinstance(plan.disease, StagedDisease)
    untouched = not (plan.finds_cases or plan.any_change("present"))
    return Waning(tables, variants, per_day, plan.days * per_day, by_age and untouched)


@phase
def recovery_by_age(waning: Waning, key: np.uint64, infected_at: float) -> float:
    """Draw when a case with no stages recovers: a generation time later, and not before term."""
    steps = outcome(waning.tables, _TO_RECOVERY, uniform_at(key, _RECOVERY_DRAW))
    return max(infected_at + steps + uniform_at(key, _JITTER_DRAW) - 0.5, 1e-9)


@routine
def end_of_immunity(waning: Waning, diary: Records, key: np.uint64, recovered_at: float) -> int:
    """Draw the step from which someone can be infected again. `diary` is their stratum's."""
    steps = outcome(waning.tables, _IMMUNE, uniform_at(key, _IMMUNE_DRAW))
    end = min(int(recovered_at + steps + uniform_at(key, _ROUNDING_DRAW)), waning.never)
    for day in waning.variants:
        meets = recovered_at <= day * waning.per_day < end
        if meets and uniform_at(key, _ESCAPE_DRAWS + day) < diary[day].escape:
            return int(day * waning.per_day)
    return end


@phase
def variant_meets_drive(events: Events, day: int) -> bool:
    """Say whether a variant comes on a day with doses, which those whom it escapes can then get."""
    meets = False
    for s in range(events.diary.shape[0]):
        meets |= events.diary[s, day - 1].escape > 0 and events.diary[s, day - 1].gain > 0
    return meets
