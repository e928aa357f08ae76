"""Turning a scenario into a `Plan`."""

import math

import numpy as np

from campustest._engines import rows, sampling
from campustest._engines.clock import choose_clock, follows_isolated, series_rows
from campustest._engines.layout import Course, Plan, Programme, Term
from campustest._engines.pools import pool_table
from campustest._model.age_cells import mean_levels
from campustest._model.arrays import Floats, Integers
from campustest._model.disease import Disease
from campustest._model.duration import Steps, as_duration
from campustest._model.programme import constant_sensitivity, overall_by_stage
from campustest._model.rota import Rota, rota
from campustest._model.scenario import MIXING, Scenario
from campustest._model.stage_grid import Clock, stage_grid
from campustest._model.stages import StagedDisease
from campustest._model.tracing import CountTracing

_NO_TRACING = CountTracing(
    contacts=0, infected=0, delay=0, screening_weight=0, stages=None, round_down=False
)


class Planned:
    """A scenario, ready for a kernel. Any number of threads may run it at once."""

    def __init__(self, scenario: Scenario, step: float | None) -> None:
        clock = choose_clock(scenario, step)
        self.step = 1 / clock.per_day
        self._steps, ticks = scenario.days * clock.per_day, scenario.days * clock.ticks
        screening = scenario.screening
        # Results that would come after the term isolate nobody, so need not be followed.
        self._acts = screening is not None and screening.lag < scenario.days
        lag = round(screening.lag * clock.ticks, 9) if screening and self._acts else 0.0
        turns = Rota(np.ones(1), np.zeros(ticks + 1, np.int64), np.zeros(ticks), 0, False)
        if screening:
            turns = rota(screening.schedule._rounds(), clock.ticks, ticks, clock.daily)

        if isinstance(scenario.disease, StagedDisease):
            names = list(scenario.disease._specs)
            course, chances, entries = self._staged(scenario, scenario.disease, clock, turns)
        else:
            names = ["infected"]
            course, chances, entries = self._by_age(scenario, scenario.disease, clock, turns)

        lengths = (scenario._true_stay, *[scenario._false_stay] * 2, *[scenario._quarantine] * 2)
        stays = [as_duration(length)._in_steps(clock.ticks, ticks + 1) for length in lengths]
        self.ticks = ticks + max(math.ceil(lag), *(stay.chances.size for stay in stays)) + 2
        self.plan = Plan(
            course,
            _programme(scenario, names, turns, self._acts, lag, np.array([s.leave for s in stays])),
            _term(scenario, clock),
            sampling.tables([*chances, turns.shares, *entries, *(stay.chances for stay in stays)]),
        )
        self.slot_shares = turns.shares
        self.rows = series_rows(scenario, rows.NAMES)
        """Where each series stands in the kernel's output."""
        self.row_count = rows.STAGES + 2 * len(names)

    def _offsets(self, sizes: list[int]) -> tuple[Integers, Integers]:
        return np.cumsum([0, *sizes]), np.cumsum([0, *(size + self._steps + 2 for size in sizes)])

    def _staged(
        self, scenario: Scenario, disease: StagedDisease, clock: Clock, turns: Rota
    ) -> tuple[Course, list[Floats], list[Floats]]:
        specs = disease._specs
        grid, count = stage_grid(specs, clock, self._steps + 2), len(specs)
        first = list(specs).index(scenario.initial.stage or next(iter(specs)))
        entries = [_from_midnight(grid.steps[stage], clock) for stage in (first, 0)]
        sizes = [steps.chances.size - clock.daily for steps in grid.steps[:count]]
        stage_of = np.repeat(np.arange(count), sizes)
        levels = positive = np.zeros(count + 2)
        if screening := scenario.screening:
            levels = constant_sensitivity(screening) * grid.detectability
            positive = turns.chance(overall_by_stage(screening, grid.detectability) * self._acts)
        course = Course(
            *self._offsets(sizes),
            leave=np.array([steps.leave for steps in grid.steps[:count]]),
            transmits=disease.transmission_rate * grid.transmits.take(stage_of, axis=1),
            hazards=sampling.hazard_of(
                np.array([positive, positive, grid.reports]).take(stage_of, axis=1)
            ),
            levels=np.array([levels, levels]).take(stage_of, axis=1),
            by_age=0,
            first_stage=first,
        )
        chances = [steps.chances for steps in grid.steps[:count]]
        return course, [*chances, *grid.branches[:count]], entries

    def _by_age(
        self, scenario: Scenario, disease: Disease, clock: Clock, turns: Rota
    ) -> tuple[Course, list[Floats], list[Floats]]:
        """Treat the whole infection as one stage of fixed length, whose cells are ages."""
        screening, max_age = scenario.screening, scenario.initial.max_age
        oldest = scenario.days + max_age + 1
        infectious = math.ceil(min(disease.generation_time._last_age(), oldest) * clock.per_day)
        detectable = min(screening.sensitivity._last_age(), oldest) if screening else 0
        size = max(infectious, math.ceil(max(detectable, max_age) * clock.per_day))
        edges = np.arange(2 * size + 1) / clock.ticks
        shares = np.diff(disease.generation_time._shares(edges[: 2 * infectious + 1]))
        levels = overall = np.zeros(2 * size)
        if screening:
            levels = mean_levels(screening.sensitivity, edges)
            overall = mean_levels(screening._overall, edges) if screening.pooling else levels

        def by_half(values: Floats) -> Floats:
            """Put the oldest first, and the half of a step before a cell's ageing first.

            The last cell is for infections dated to the next mid-step, which start at once.
            """
            return np.append(values[::-1], [values[0], 0]).reshape(-1, 2).T.copy()

        positive = by_half(sampling.hazard_of(turns.chance(overall * self._acts)))
        course = Course(
            *self._offsets([size + 1]),
            leave=np.ones(1),
            transmits=by_half(disease.r0 * np.maximum(shares, 0)),
            hazards=np.vstack([positive, np.zeros(size + 1)]),
            levels=by_half(levels),
            by_age=1,
            first_stage=0,
        )
        whole = np.r_[np.zeros(size), 1]
        pulse = _from_midnight(Steps(whole), clock)
        fresh, older = scenario.initial._ages(clock.per_day)
        initial = fresh * pulse + np.r_[np.zeros(size + 1 - older.size), older[::-1], 0]
        return course, [whole, np.array([0.0, 1.0])], [initial, pulse]


def _from_midnight(steps: Steps, clock: Clock) -> Floats:
    """Return the steps left in a stage for people who enter it between steps.

    Stages start mid-step, so half are dated to the last step and half to the next.
    """
    if clock.daily:
        return steps.chances
    if steps.leave < 1:
        return np.array([0.0, 1.0])
    return np.convolve(steps.chances, [0.5, 0.5]).astype(np.float64)


def _programme(
    scenario: Scenario, stages: list[str], turns: Rota, acts: bool, lag: float, leave: Floats
) -> Programme:
    screening = scenario.screening
    tracing = scenario.tracing if isinstance(scenario.tracing, CountTracing) else _NO_TRACING
    false_rate = 1 - screening.specificity if screening and acts else 0.0
    # A slot's chance at its turn, spread over the ticks in proportion to the tests at each.
    false_chance = turns.chance(np.array([false_rate])) * turns.tests / (turns.repeats or 1)
    return Programme(
        slots=turns.shares.size,
        turns=turns.turns,
        tests=turns.tests,
        false_chance=false_chance,
        pools=pool_table(screening),
        at_random=int(screening is not None and screening.schedule._rounds().random),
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


def _term(scenario: Scenario, clock: Clock) -> Term:
    hospital, icu = (
        (scenario.severity.hospital, scenario.severity.icu) if scenario.severity else (0, 0)
    )
    return Term(
        population=scenario._size,
        immune=round(scenario._size * scenario.initial.immune),
        infected=scenario.initial.infected,
        per_day=clock.per_day,
        daily=int(clock.daily),
        mixing=MIXING.index(scenario.mixing),
        imports=scenario._exposures(clock.per_day) / scenario._size,
        pulses=scenario.imports._pulses(scenario.days),
        hospital=float(sampling.hazard_of(np.array([hospital]))[0]),
        icu=icu / hospital if hospital else 0.0,
    )
