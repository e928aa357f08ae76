"""A programme on one grid of time: all that does not depend on when its tests are."""

import functools
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.renewal.births import births_before_term
from campustest._engines.renewal.following import Cases
from campustest._engines.renewal.kinds import OldCases, cases_of
from campustest._engines.renewal.stays import Stays, exits_of, stays_of
from campustest._engines.runtime.records import Records
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.plan.programme import Programme
from campustest._model.programme.schedule import TestingSchedule

_ANY_SCHEDULE = TestingSchedule.regular(1)


class Grid(NamedTuple):
    """It may be shared, so nothing may alter it."""

    cases: Cases
    old: OldCases
    stays: Stays
    exits: Records
    initial: Records
    """Each `Birth` of the initially infected."""
    shares: Floats
    """Of a mean case's transmission, by age, with no isolation."""
    aligned: bool
    """Whether every set time falls on the grid."""


def grid_of(programme: Programme, per_day: int) -> Grid:
    """Return a programme's grid."""
    if not programme.is_fixed:
        return _work_out(programme, per_day)
    if programme.screening and not programme.reinfects:
        programme = programme.screened_by(programme.screening._with(schedule=_ANY_SCHEDULE))
    return _kept(programme, per_day)


def _work_out(programme: Programme, per_day: int) -> Grid:
    stay = programme.isolation._true_stay
    exits, stays = exits_of(programme, per_day, stay), stays_of(programme, per_day, stay)
    cases, old = cases_of(programme, per_day, exits["wait"].item(-1))
    initial = births_before_term(cases, programme.max_age * per_day)
    shares = cases.kinds["weight"] @ cases.ages["transmits"]
    return Grid(cases, old, stays, exits, initial, shares, _is_aligned(programme, stays, per_day))


_kept = functools.lru_cache(maxsize=32)(_work_out)


def _is_aligned(programme: Programme, stays: Stays, per_day: int) -> bool:
    disease, screening, times = programme.disease, programme.screening, [programme.max_age]
    if isinstance(disease, KineticDisease):
        # A mean over many loads has no kinks of its own.
        if disease.viral_load._distinct():
            return False
    elif disease.generation_time._discrete or stays.ill_bed.size or programme.exit_test:
        return False
    elif screening:
        times += screening.sensitivity._breaks()
    steps = np.concatenate([np.multiply(times, per_day), stays.by_time["time"]])
    return bool(np.abs(steps - steps.round()).max() < 1e-5)
