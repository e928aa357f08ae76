"""A stratum's profiles for a whole term: what the mean case does, by time of infection and age."""

import functools
import math
from functools import partial
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.renewal import following, limits
from campustest._engines.renewal.births import births_in_term
from campustest._engines.renewal.false_positives import flag_shares
from campustest._engines.renewal.following import SAMPLED, Birth
from campustest._engines.renewal.grid import Grid, grid_of
from campustest._engines.renewal.rota import room_for_turns, rounds_of
from campustest._engines.renewal.stays import Stays, stay_by, stays_of
from campustest._engines.renewal.steady import steady_levels
from campustest._engines.runtime.records import Records
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.plan.programme import Programme

# Profiles see the chance of a false positive rounded to this, so that it soon stops changing.
_ROUNDING = 2e-5
# How often false positives and pools call for a new profile: with viral loads, and otherwise.
_DAYS_A_PROFILE, _MOST_A_DAY = 2, 32
_KEPT_BYTES, _MOST_KEPT = 100e6, 256


class Pooled(NamedTuple):
    """What a stratum's pools give in each step."""

    gains: Floats
    """By node: what the other cases in a pool add to the chance of finding one."""
    false_chance: Floats


class Row(NamedTuple):
    """One row of the profiles."""

    table: Floats
    """By profile, and by age from the `first`."""
    first: int
    at_set_ages: bool
    """Whether it happens just as each step of age starts, and not during it."""


class Course(NamedTuple):
    """What becomes of a stratum's people, whatever the size of the outbreak."""

    rounds: Records
    profile_of: Integers
    """For the initially infected, and then for the cohort at each point of the grid."""
    transmits: Floats
    """By profile and age."""
    rows: dict[int, Row]
    """The others that are not all 0."""
    stays: Stays
    turns: int
    """The room that `rota.earlier_turns` needs."""
    grid: Grid
    work: limits.Work

    @property
    def rules(self) -> Records:
        """One `following.Rules`."""
        return self.grid.cases.rules


class Profiler:
    """Works out the courses of one programme's cases, and keeps the latest."""

    def __init__(self, programme: Programme) -> None:
        self.programme = programme

    def grid(self, per_day: int) -> Grid:
        """Return what does not depend on when the tests are."""
        return _grid(self, per_day)

    def course(
        self, per_day: int, rates: Floats, at_random: Flags, pooled: Pooled | None
    ) -> Course:
        """Return the course with so many tests due per person on each day."""
        work_out = partial(_course, self.programme, per_day, rates, at_random, pooled)
        if pooled:
            return work_out(self.grid(per_day))
        key = self, per_day, rates.tobytes(), at_random.tobytes()
        if (course := _kept.get(key)) is None:
            course = work_out(self.grid(per_day))
            held = sum(each.work.bytes for each in list(_kept.values()))
            if held + course.work.bytes > _KEPT_BYTES or len(_kept) >= _MOST_KEPT:
                _kept.clear()
            if course.work.bytes < _KEPT_BYTES:
                _kept[key] = course
        return course


_kept: dict[tuple[Profiler, int, bytes, bytes], Course] = {}
_profiler = functools.lru_cache(maxsize=64)(Profiler)


def profiler_of(programme: Programme) -> Profiler:
    """Return the one for a programme. A sweep meets many that are equal, and shares their work."""
    return _profiler(programme) if programme.is_fixed else Profiler(programme)


@functools.lru_cache(maxsize=32)
def _grid(profiler: Profiler, per_day: int) -> Grid:
    return grid_of(profiler.programme, per_day)


def _course(
    programme: Programme,
    per_day: int,
    rates: Floats,
    at_random: Flags,
    pooled: Pooled | None,
    grid: Grid,
) -> Course:
    cases, stays, screening = grid.cases, grid.stays, programme.screening
    rules, nodes, gains = cases.rules[0], cases.members.shape[2], pooled and pooled.gains
    lead, tested = int(rules["lead"]), int(cases.kinds["tested_until"].max())
    active = max(cases.kinds["active_until"].max(), math.ceil(cases.kinds["over"].max())) + 3
    met = rounds = rounds_of((rates / per_day).repeat(per_day), at_random.repeat(per_day))
    turns, held = room_for_turns(rounds, stays.by_time), stays.false
    each_step = tested + 2 * active + 3 * (held.size + stays.excused.size) + 10 * turns.size + 300
    limits.require(work := limits.Work(400 * rounds.size, each_step * rounds.size), per_day)

    by_load = isinstance(programme.disease, KineticDisease)
    if screening and programme.false_rate:
        chance = screening.adherence * (pooled.false_chance if pooled else programme.false_rate)
        met = _with_false_positives(rounds, chance, stays, turns, 1 if by_load else _ROUNDING)
        if by_load:
            # It would take too long to allow for the gaps that the isolated leave in the rota.
            held = held[:, :lead] * np.array([[1], [0]])
    days = len(screening.schedule._rounds().pattern) if screening else 1
    period = days * per_day if 1 < days < programme.days else 1
    stride = _DAYS_A_PROFILE * per_day if by_load else max(per_day // _MOST_A_DAY, 1)
    births, profile_of = births_in_term(met, gains, period, stride, held.shape[1], tested)
    count, births = births.size + 1, np.concatenate([grid.initial, births], dtype=Birth.dtype)

    rows = 2 + 3 * rules["has_symptoms"] + 2 * rules["counts_beds"]
    cells = (tested * (1 + nodes / 4) + active * (1 + grid.exits.size / 4)) * cases.kinds.size
    size = 8 * count * ((lead + tested) * (1 + nodes) + active * rows)
    limits.require(work := work.plus(limits.Work(size, 10 * births.size * cells)), per_day)
    course, exits = np.zeros((SAMPLED, count, active)), grid.exits.copy()
    samples = np.zeros((following.NODES - SAMPLED + nodes, count, lead + tested + 1))
    steady, so_far = steady_levels(programme, tested, per_day), np.zeros(rounds.size + 2)
    room = np.zeros((following.WORK_ROWS, cases.ages.shape[1] + lead + 2))
    term = following.Term(met, held, *steady, so_far)
    following.follow(cases, births, term, gains, exits, course, samples, room)

    if programme.exit_test and exits["left"].sum() > 1e-12:
        # The stays of all the cases are taken together, for the turns that they miss.
        stays = stays_of(programme, per_day, stay_by(exits, exits["left"], per_day))
    infectious = np.flatnonzero(grid.shares).max(initial=0) + 1
    transmits = course[following.TRANSMITS, :, :infectious].copy()
    others = _rows(course, samples, rules)
    return Course(rounds, profile_of, transmits, others, stays, turns.size, grid, work)


def _with_false_positives(
    rounds: Records, chance: float | Floats, stays: Stays, turns: Records, rounding: float
) -> Records:
    """Fill in the false positives of some rounds, and return a copy in which they are rounded."""
    rounds["false_chance"] = chance
    flag_shares(rounds, np.zeros((2, rounds.size)), stays.false.sum(0), stays.by_time, turns)
    met, due = rounds.copy(), rounds["width"] + rounds["tests"]
    fewer = np.rint((chance * due - rounds["flagged"]) / (rounding * due + 1e-300))
    met["flagged"] = np.maximum(chance - fewer * rounding, 0) * due
    return met


def _rows(course: Floats, samples: Floats, rules: np.record) -> dict[int, Row]:
    """Return `Course.rows`, each cut to the ages at which anything happens."""
    wanted = [following.REPORTS, following.RESULTS, following.SYMPTOM_TESTS] * int(
        rules["has_symptoms"]
    )
    wanted += [following.MISSED] * int(rules["false_when_recovered"])
    wanted += [following.IN_BED, following.EXIT_TESTS] * int(rules["counts_beds"])
    rows = {}
    for number in wanted:
        if (ages := np.flatnonzero(course[number].any(axis=0))).size:
            first = ages.item(0) * (number != following.IN_BED)
            when = rules["reports_at" if number == following.REPORTS else "results_at"]
            table = course[number, :, first : ages[-1] + 1].copy()
            rows[number] = Row(table, first, number <= following.SYMPTOM_TESTS and not when)
    for number, table in enumerate(samples, start=SAMPLED):
        if number != following.OUTGROWN or rules["outgrown"]:
            rows[number] = Row(table, -int(rules["lead"]), False)
    return rows
