"""Turning a scenario into the stochastic kernel's arrays."""

import math

import numpy as np

from campustest._engines import rows, sampling
from campustest._engines.clock import choose_clock, follows_isolated, series_rows
from campustest._engines.stochastic import kernel, moves
from campustest._engines.stochastic.layout import Course, Plan, Programme, State, Term
from campustest._errors import InputError
from campustest._model.age_cells import mean_levels
from campustest._model.arrays import Floats, Integers
from campustest._model.disease import Disease
from campustest._model.duration import as_duration
from campustest._model.programme import constant_sensitivity
from campustest._model.rota import Rota, rota
from campustest._model.scenario import MIXING, Scenario
from campustest._model.stage_grid import Clock, stage_grid
from campustest._model.stages import StagedDisease
from campustest._model.tracing import CountTracing

_MAX_COUNTS = 50_000_000
_NO_TRACING = CountTracing(
    contacts=0, infected=0, delay=0, screening_weight=0, stages=None, round_down=False
)


class CountModel:
    """A scenario, ready for the kernel. Any number of threads may run it at once."""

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
        self._layers = turns.shares.size + (math.ceil(lag) + 1 if lag else 0) + 1

        if isinstance(scenario.disease, StagedDisease):
            names = list(scenario.disease._specs)
            course, chances, ages = self._staged(scenario, scenario.disease, clock, turns)
        else:
            names = ["infected"]
            course, chances, ages = self._by_age(scenario, scenario.disease, clock, turns)
        self._width = int(course.bases[-1])
        if (counts := self._layers * self._width) > _MAX_COUNTS:
            raise InputError(
                "days",
                f"of {scenario.days:,} with this schedule, lag and step needs {counts:,} counts, "
                f"and the limit is {_MAX_COUNTS:,}; shorten the term or lengthen engine.step",
            )

        own = 0.0 if scenario.isolation.days == "recovery" else scenario.isolation.days
        lengths = (own, *[scenario._false_stay] * 2, *[scenario._quarantine] * 2)
        stays = [as_duration(length)._in_steps(clock.ticks, ticks + 1) for length in lengths]
        self._ticks = ticks + max(math.ceil(lag), *(stay.chances.size for stay in stays)) + 2
        self._plan = Plan(
            course,
            _programme(scenario, names, turns, self._acts, lag, np.array([s.leave for s in stays])),
            _term(scenario, clock),
            sampling.tables([*chances, turns.shares, ages, *(stay.chances for stay in stays)]),
        )
        self.rows = series_rows(scenario, rows.NAMES)
        """Where each series stands in the kernel's output."""
        self.row_count = rows.STAGES + 2 * len(names)

    def run(self, seed: int, first: int, out: rows.Output) -> None:
        """Simulate replicates from number `first` on."""
        stages = self._plan.course.leave.size

        def zeros(*shape: int) -> Integers:
            return np.zeros(shape, dtype=np.int64)

        state = State(
            rng=np.zeros(4, dtype=np.uint64),
            counts=zeros(self._layers, self._width),
            totals=zeros(self._layers, stages + 2),
            arrivals=zeros(self._layers, stages + 2),
            deferred=zeros(stages),
            by_slot=zeros(self._plan.programme.slots),
            uninfected=zeros(2),
            false_due=zeros(2, self._ticks),
            beds=zeros(moves.STAYS),
            releases=zeros(moves.STAYS, self._ticks),
            days=np.zeros((self._plan.term.pulses.size, self.row_count)),
        )
        kernel.run(self._plan, state, sampling.key_of(seed), first, out)

    def _offsets(self, sizes: list[int]) -> tuple[Integers, Integers]:
        return np.cumsum([0, *sizes]), np.cumsum([0, *(size + self._steps + 2 for size in sizes)])

    def _staged(
        self, scenario: Scenario, disease: StagedDisease, clock: Clock, turns: Rota
    ) -> tuple[Course, list[Floats], Floats]:
        specs = disease._specs
        grid, count = stage_grid(specs, clock, self._steps + 2), len(specs)
        sizes = [steps.chances.size - 1 for steps in grid.steps[:count]]
        stage_of = np.repeat(np.arange(count), sizes)
        level = constant_sensitivity(scenario.screening) * self._acts if scenario.screening else 0
        positive = turns.chance(level * grid.detectability)
        course = Course(
            *self._offsets(sizes),
            leave=np.array([steps.leave for steps in grid.steps[:count]]),
            transmits=disease.transmission_rate * grid.transmits.take(stage_of, axis=1),
            hazards=sampling.hazard_of(
                np.array([positive, positive, grid.reports]).take(stage_of, axis=1)
            ),
            by_age=0,
            first_stage=list(specs).index(scenario.initial.stage or next(iter(specs))),
        )
        chances = [steps.chances for steps in grid.steps[:count]]
        return course, [*chances, *grid.branches[:count]], np.ones(1)

    def _by_age(
        self, scenario: Scenario, disease: Disease, clock: Clock, turns: Rota
    ) -> tuple[Course, list[Floats], Floats]:
        """Treat the whole infection as one stage of fixed length, whose cells are ages."""
        screening, max_age = scenario.screening, scenario.initial.max_age
        oldest = scenario.days + max_age + 1
        infectious = math.ceil(min(disease.generation_time._last_age(), oldest) * clock.per_day)
        detectable = min(screening.sensitivity._last_age(), oldest) if screening else 0
        size = max(infectious, math.ceil(max(detectable, max_age) * clock.per_day))
        edges = np.arange(2 * size + 1) / clock.ticks
        shares = np.diff(disease.generation_time._shares(edges[: 2 * infectious + 1]))
        levels = np.zeros(2 * size)
        if screening and self._acts:
            levels = mean_levels(screening.sensitivity, edges)

        def by_half(values: Floats) -> Floats:
            """Put the oldest first, and the half of a step before a cell's ageing first."""
            return values[::-1].reshape(-1, 2).T.copy()

        hazards = np.vstack([by_half(sampling.hazard_of(turns.chance(levels))), np.zeros(size)])
        course = Course(
            *self._offsets([size]),
            leave=np.ones(1),
            transmits=by_half(disease.r0 * np.maximum(shares, 0)),
            hazards=hazards,
            by_age=1,
            first_stage=0,
        )
        fresh, older = scenario.initial._ages(clock.per_day)
        ages = np.r_[fresh, np.zeros(size - older.size), older[::-1]]
        return course, [np.r_[np.zeros(size), 1], np.array([0.0, 1.0])], ages


def _programme(
    scenario: Scenario, stages: list[str], turns: Rota, acts: bool, lag: float, leave: Floats
) -> Programme:
    screening, tracing = scenario.screening, scenario.tracing or _NO_TRACING
    assert isinstance(tracing, CountTracing)
    false_rate = 1 - screening.specificity if screening and acts else 0.0
    # A slot's chance at its turn, spread over the ticks in proportion to the tests at each.
    false_chance = turns.chance(np.array([false_rate])) * turns.tests / (turns.repeats or 1)
    return Programme(
        slots=turns.shares.size,
        turns=turns.turns,
        tests=turns.tests,
        false_chance=false_chance,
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
    time = np.arange(scenario.days * clock.per_day + 1) / clock.per_day
    hospital, icu = (
        (scenario.severity.hospital, scenario.severity.icu) if scenario.severity else (0, 0)
    )
    return Term(
        population=scenario.population,
        immune=round(scenario.population * scenario.initial.immune),
        infected=scenario.initial.infected,
        per_day=clock.per_day,
        daily=int(clock.daily),
        mixing=MIXING.index(scenario.mixing),
        imports=scenario.imports._exposures(time, scenario.population) / scenario.population,
        pulses=scenario.imports._pulses(scenario.days),
        hospital=float(sampling.hazard_of(np.array([hospital]))[0]),
        icu=icu / hospital if hospital else 0.0,
    )
