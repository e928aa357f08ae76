"""Turning one stratum of a scenario into a `Plan`."""

import math
from typing import NamedTuple

import numpy as np

from campustest._engines import layout, sampling
from campustest._engines.clock import follows_isolated
from campustest._engines.layout import Course, Plan, Programme, Term
from campustest._engines.pools import pool_table
from campustest._errors import InputError
from campustest._model.base.arrays import Floats, Integers
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Steps, as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import symptoms, timeline
from campustest._model.numerics.age_cells import mean_levels
from campustest._model.numerics.rota import Turn, slot_count, turn_of
from campustest._model.numerics.stage_grid import Clock, stage_grid
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.screening import constant_sensitivity, overall_by_stage
from campustest._model.programme.tracing import CountTracing
from campustest._model.scenario import Scenario

_MAX_HAZARDS = 20_000_000
_NO_LEAKS = np.zeros((2, 0))
_NO_TRACING = CountTracing(
    contacts=0, infected=0, delay=0, screening_weight=0, stages=None, round_down=False
)


class _Calendar(NamedTuple):
    """A stratum's testing, by day; see `Programme`."""

    tests: Floats
    falls: Integers
    turns: list[Turn]
    which: Integers
    """The position in `turns` of each day's."""


class Planner:
    """One stratum on a clock."""

    def __init__(self, scenario: Scenario, stratum: Stratum, clock: Clock) -> None:
        self._scenario, self.stratum, self._clock = scenario, stratum, clock
        self._steps, ticks = scenario.days * clock.per_day, scenario.days * clock.ticks
        screening, isolation = stratum.screening, scenario.isolation
        self.acts = screening is not None and screening.lag < scenario.days
        """Whether results come within the term. If not, they need not be followed."""
        lag = round(screening.lag * clock.ticks, 9) if screening and self.acts else 0.0
        self._calendar = _calendar(timeline.testing(scenario, stratum), clock)

        if isinstance(scenario.disease, StagedDisease):
            names = list(scenario.disease._specs)
            course, chances = self._staged(scenario.disease)
        else:
            names = ["infected"]
            course, chances = self._by_age(scenario.disease)

        false = isolation._false_stay(screening)
        lengths = (isolation._true_stay, false, false, isolation._quarantine, isolation._quarantine)
        stays = [as_duration(length)._in_steps(clock.ticks, ticks + 1) for length in lengths]
        self.ticks = ticks + max(math.ceil(lag), *(stay.chances.size for stay in stays)) + 2
        """How far ahead anything can be due."""
        self.plan = Plan(
            course,
            self._programme(names, lag, np.array([stay.leave for stay in stays])),
            self._term(),
            sampling.tables([*chances, *(stay.chances for stay in stays)]),
        )

    def _offsets(self, sizes: list[int]) -> tuple[Integers, Integers]:
        return np.cumsum([0, *sizes]), np.cumsum([0, *(size + self._steps + 2 for size in sizes)])

    def _positives(self, overall: Floats) -> list[Floats]:
        """Return the hazard of a positive for each kind of turn."""
        turns = self._calendar.turns
        if (size := len(turns) * overall.size) > _MAX_HAZARDS:
            raise InputError(
                "changes",
                f"give {len(turns):,} different frequencies, which need {size:,} numbers, and the "
                f"limit is {_MAX_HAZARDS:,}; round the frequencies or shorten the term",
            )
        return [sampling.hazard_of(turn.chance(overall * self.acts)) for turn in turns]

    def _with_leak(self, free: Floats, unhindered: Floats) -> tuple[Floats, Floats]:
        """Return what those at large transmit, and the isolated."""
        leak = self._scenario.isolation.leak
        return (1 - leak) * free + leak * unhindered, leak * unhindered if leak else _NO_LEAKS

    def _staged(self, disease: StagedDisease) -> tuple[Course, list[Floats]]:
        specs, clock = disease._specs, self._clock
        grid, count = stage_grid(specs, clock, self._steps + 2), len(specs)
        first = list(specs).index(self.stratum.initial.stage or next(iter(specs)))
        entries = [_from_midnight(grid.steps[stage], clock) for stage in (first, 0)]
        sizes = [steps.chances.size - clock.daily for steps in grid.steps[:count]]
        stage_of = np.repeat(np.arange(count), sizes)
        levels = overall = np.zeros(stage_of.size)
        if screening := self.stratum.screening:
            levels = constant_sensitivity(screening) * grid.detectability[stage_of]
            overall = overall_by_stage(screening, grid.detectability)[stage_of]
        hazards = [sampling.hazard_of(grid.reports[stage_of]), *self._positives(overall)]
        rates = (
            disease.transmission_rate * table.take(stage_of, axis=1)
            for table in (grid.transmits, grid.leaks)
        )
        course = Course(
            *self._offsets(sizes),
            np.array([steps.leave for steps in grid.steps[:count]]),
            *self._with_leak(*rates),
            hazards=np.repeat(hazards, 2, axis=0),
            levels=np.array([levels, levels]),
            by_age=0,
            reports=int(grid.reports.any()),
            first_stage=first,
        )
        chances = [steps.chances for steps in grid.steps[:count]]
        return course, [*chances, *grid.branches[:count], *entries]

    def _by_age(self, disease: Disease) -> tuple[Course, list[Floats]]:
        """Treat the whole infection as one stage of fixed length, whose cells are ages."""
        screening, initial, clock = self.stratum.screening, self.stratum.initial, self._clock
        oldest = self._scenario.days + initial.max_age + 1
        infectious = math.ceil(min(disease.generation_time._last_age(), oldest) * clock.per_day)
        detectable = min(screening.sensitivity._last_age(), oldest) if screening else 0
        onsets = symptoms.onsets(self._scenario, clock.per_day)
        followed = math.ceil(max(detectable, initial.max_age) * clock.per_day)
        size = max(infectious, followed, onsets.size // 2)
        edges = np.arange(2 * size + 1) / clock.ticks
        shares = np.diff(disease.generation_time._shares(edges[: 2 * infectious + 1]))
        levels = overall = np.zeros(2 * size)
        if screening:
            levels = overall = mean_levels(screening.sensitivity, edges)
            if (found := screening._overall) is not screening.sensitivity:
                overall = mean_levels(found, edges)
        reports = np.zeros(2 * size)
        reports[: onsets.size - 1] = -np.diff(np.log1p(-onsets))

        def by_half(values: Floats) -> Floats:
            """Put the oldest first, and the half of a step before a cell's ageing first.

            The last cell is for infections dated to the next mid-step, which start at once.
            """
            return np.append(values[::-1], [values[0], 0]).reshape(-1, 2).T.copy()

        rates = by_half(disease.r0 * np.maximum(shares, 0))
        course = Course(
            *self._offsets([size + 1]),
            np.ones(1),
            *self._with_leak(rates, rates),
            hazards=np.vstack([by_half(row) for row in (reports, *self._positives(overall))]),
            levels=by_half(levels),
            by_age=1,
            reports=int(reports.any()),
            first_stage=0,
        )
        whole = np.r_[np.zeros(size), 1]
        pulse = _from_midnight(Steps(whole), clock)
        fresh, older = initial._ages(clock.per_day)
        start = fresh * pulse + np.r_[np.zeros(size + 1 - older.size), older[::-1], 0]
        return course, [whole, np.array([0.0, 1.0]), start, pulse]

    def _programme(self, stages: list[str], lag: float, leave: Floats) -> Programme:
        scenario, screening = self._scenario, self.stratum.screening
        tests, falls, turns, which = self._calendar
        tracing = scenario.tracing if isinstance(scenario.tracing, CountTracing) else _NO_TRACING
        adherence = screening.adherence if screening else 1.0
        wrong = np.array([adherence * (1 - screening.specificity) if screening else 0.0])
        # The chance at a turn, spread over the ticks in proportion to the tests at each.
        per_test = [turn.chance(wrong * self.acts)[0] / (turn.repeats or 1) for turn in turns]
        # A trigger that never fires must leave every random draw as it was, so its slots wait.
        first, later = (
            slot_count(due[by_rota], scenario.days * self._clock.ticks)
            for due, by_rota in zip(tests, falls == layout.ROTA, strict=True)
        )
        return Programme(
            slots=first * math.ceil(later / first),
            first_slots=first,
            tests=tests,
            falls=falls,
            positive_row=2 + 2 * which,
            false_chance=np.take(per_test, which) * tests,
            adherence=adherence,
            pools=pool_table(screening),
            test_immune=int(screening is None or screening.test_immune),
            lag=float(lag),
            leave=leave,
            until_recovery=int(scenario.isolation.days == "recovery"),
            follow_isolated=int(follows_isolated(scenario)),
            trace_stages=np.array([stages.index(name) for name in tracing.stages or stages]),
            trace_delay=tracing.delay,
            trace_contacts=tracing.contacts,
            trace_infected=tracing.infected,
            trace_weight=tracing.screening_weight,
            trace_round_down=int(tracing.round_down),
        )

    def _term(self) -> Term:
        stratum, clock, severity = self.stratum, self._clock, self.stratum.severity
        hospital, icu = (severity.hospital, severity.icu) if severity else (0, 0)
        return Term(
            group=stratum.group,
            population=round(stratum.size),
            immune=round(stratum.size * stratum.immune),
            infected=self._scenario._groups[stratum.group].infected,
            susceptibility=1 - stratum.efficacy if stratum.protected else 1.0,
            per_day=clock.per_day,
            daily=int(clock.daily),
            imports=stratum.exposures(self._scenario.days, clock.per_day),
            hospital=float(sampling.hazard_of(np.array([hospital]))[0]),
            icu=icu / hospital if hospital else 0.0,
        )


def _calendar(testing: timeline.DailyTesting, clock: Clock) -> _Calendar:
    tests = testing.rates / clock.ticks
    # The sign tells random testing from a rota at the same rate.
    distinct, where = np.unique(np.where(testing.random, -tests, tests), return_inverse=True)
    kinds = [turn_of(abs(each), each < 0, clock.daily) for each in distinct.tolist()]
    turns = {turn: i for i, turn in enumerate(dict.fromkeys(kind or Turn() for kind in kinds))}
    where = where.reshape(tests.shape)
    falls = np.array([layout.EVERYONE if kind else layout.ROTA for kind in kinds])[where]
    which = np.array([turns[kind or Turn()] for kind in kinds])[where]
    return _Calendar(tests, np.where(testing.random, layout.AT_RANDOM, falls), list(turns), which)


def _from_midnight(steps: Steps, clock: Clock) -> Floats:
    """Return the steps left in a stage for people who enter it between steps.

    Stages start mid-step, so half are dated to the last step and half to the next.
    """
    if clock.daily:
        return steps.chances
    if steps.leave < 1:
        return np.array([0.0, 1.0])
    return np.convolve(steps.chances, [0.5, 0.5]).astype(np.float64)
