"""Putting the length of immunity on the renewal engine's grid."""

from typing import NamedTuple

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.scenario import Scenario

# Immunity that ends within so many days is followed step by step.
_SOON = 8


class Lengths(NamedTuple):
    """The tables of `state.Immunity` that have these names."""

    recovering: Floats
    recovered_by: Floats
    unwaned: Floats
    soon: Floats
    later: Floats


def lengths_of(scenario: Scenario, generation_time: Floats, ages: int, per_day: int) -> Lengths:
    """Return the tables, for cohorts that are followed for so many steps of age."""
    steps, immune = scenario.days * per_day, np.zeros(1)
    if (length := scenario.disease.immune_days) is not None:
        immune = as_duration(length)._in_steps(per_day, steps + 1).unrolled(steps + 1)[: steps + 1]
    recovering = np.r_[generation_time, np.zeros(ages)][:ages]
    waning = np.convolve(recovering, immune[:ages])[:ages]

    days, part = np.divmod(np.arange(immune.size) / per_day, 1)
    far, days = immune * (days >= _SOON), days.astype(np.int64)
    later = np.bincount(np.r_[days, days + 1], np.r_[far * (1 - part), far * part])
    return Lengths(
        recovering=np.ascontiguousarray(generation_time),
        recovered_by=np.cumsum(recovering) - recovering,
        unwaned=1 - np.cumsum(waning),
        soon=immune[: _SOON * per_day].copy(),
        later=later.astype(np.float64),
    )
