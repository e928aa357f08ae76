"""Putting the length of immunity on the renewal engine's grid."""

from typing import NamedTuple

import numpy as np

from campustest._engines.shared.superseded import Histories, histories_of
from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.scenario import Scenario

# Immunity that ends within so many days is followed step by step.
_SOON = 8


class Lengths(NamedTuple):
    """The tables of `state.Immunity` that have these names."""

    recovering: Floats
    histories: Histories
    soon: Floats
    later: Floats


def lengths_of(
    scenario: Scenario, generation_time: Floats, ages: int, per_day: int, shape: tuple[int, int]
) -> Lengths:
    """Return the tables, for a `shape` of strata and cohorts followed for so many steps of age."""
    steps, immune = scenario.days * per_day, np.zeros(1)
    if (length := scenario.disease.immune_days) is not None:
        immune = as_duration(length)._in_steps(per_day, steps + 1).unrolled(steps + 1)[: steps + 1]

    days, part = np.divmod(np.arange(immune.size) / per_day, 1)
    far, days = immune * (days >= _SOON), days.astype(np.int64)
    later = np.bincount(np.r_[days, days + 1], np.r_[far * (1 - part), far * part])
    return Lengths(
        recovering=np.ascontiguousarray(generation_time),
        histories=histories_of(generation_time, immune, ages, shape),
        soon=immune[: _SOON * per_day].copy(),
        later=later.astype(np.float64),
    )
