"""A graph of stages on a grid of time steps, and what one case does on average."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._model.disease.duration import Duration, Steps
from campustest._model.disease.generation_time import GenerationTime

ENDS = ("recovered", "dead")

_NEGLIGIBLE = 1e-10
_LONGEST_COURSE = 3650


class StageSpec(NamedTuple):
    """A stage as plain data."""

    duration: Duration
    infectiousness: float
    detectability: float
    self_isolation: float
    then: dict[str, float]


class TimeGrid(NamedTuple):
    """How an engine cuts up time.

    Stages change and infections happen in the middle of each step. People are tested and isolated
    at *ticks*: one at each end of the step, which makes the error second order. A `daily` clock
    has one step a day, with a single tick at its start and all transmission before the middle.
    """

    per_day: int
    daily: bool = False

    @property
    def ticks(self) -> int:
        """Ticks in a day."""
        return self.ticks_a_step * self.per_day

    @property
    def ticks_a_step(self) -> int:
        """Ticks in a step."""
        return 1 if self.daily else 2


class StageGrid(NamedTuple):
    """Stages in order, then `ENDS`. Each array has the stages on its last axis."""

    steps: list[Steps]
    branches: Floats
    """The chance of going from each stage (row) to each other."""
    transmits: Floats
    """Infectious days in the first and in the second half of a step."""
    leaks: Floats
    """The same for someone who goes on as if not isolated."""
    detectability: Floats
    reports: Floats
    """The chance of self-isolating at a tick."""


def stage_grid(specs: Mapping[str, StageSpec], clock: TimeGrid, limit: int) -> StageGrid:
    """Put stages on a clock, for a run of fewer than `limit` steps."""
    names, stages = [*specs, *ENDS], specs.values()
    branches = np.zeros((len(names), len(names)))
    branches[: len(specs)] = [[stage.then.get(name, 0) for name in names] for stage in stages]
    rates = np.array([*(s.infectiousness * (s.self_isolation < 1) for s in stages), 0, 0])
    halves = np.array([1.0, 0.0] if clock.daily else [1 / clock.ticks] * 2)
    for_ever = Steps(np.array([0.0, 1.0]), 0.0)
    return StageGrid(
        [*(_steps(stage, clock, limit) for stage in stages), for_ever, for_ever],
        branches,
        np.outer(halves, rates),
        np.outer(halves, [*(stage.infectiousness for stage in stages), 0, 0]),
        np.array([*(stage.detectability for stage in stages), 0, 0]),
        np.array([*(1 - (1 - s.self_isolation) ** (1 / clock.ticks) for s in stages), 0, 0]),
    )


def _steps(stage: StageSpec, clock: TimeGrid, limit: int) -> Steps:
    chances, leave = stage.duration._in_steps(clock.per_day, limit)
    if stage.self_isolation == 1:
        # However short their time in it, they are isolated, so rounding must not skip the stage.
        never_in = float(stage.duration._cdf(np.zeros(1))[0])
        skipping = max(chances[0] - never_in, 0)
        if leave < 1:
            # In a stage with no set length, they would add to its mean unless it were left sooner.
            leave = min(leave * (1 + skipping / chances[1]), 1.0)
        chances = np.r_[never_in, chances[1] + skipping, chances[2:]]
    return Steps(chances, leave)


def _while_it_matters(specs: Mapping[str, StageSpec]) -> dict[str, StageSpec]:
    """Give no length to the stages after which nobody transmits."""
    matters, shortened = dict.fromkeys(ENDS, False), {}
    for name, stage in reversed(dict(specs).items()):
        matters[name] = stage.infectiousness > 0 or any(matters[after] for after in stage.then)
        shortened[name] = stage if matters[name] else stage._replace(duration=Duration.fixed(0))
    return {name: shortened[name] for name in specs}


def _steps_a_day(specs: Mapping[str, StageSpec]) -> int:
    shortest = min(stage.duration.expected or 1 for stage in specs.values())
    return min(max(8, math.ceil(8 / shortest)), 64)


def generation_time(specs: Mapping[str, StageSpec], daily: bool) -> GenerationTime:
    """Return when a case transmits, with no screening."""
    # A case is a Markov chain over cells: a stage, and the steps left in it.
    specs = _while_it_matters(specs)
    clock = TimeGrid(1, daily=True) if daily else TimeGrid(_steps_a_day(specs))
    grid = stage_grid(specs, clock, _LONGEST_COURSE * clock.per_day)
    sizes = [steps.chances.size - 1 for steps in grid.steps[: len(specs)]]
    first, stage_of = np.cumsum([0, *sizes]), np.repeat(np.arange(len(sizes)), sizes)
    (before, after), stays = grid.transmits[:, stage_of], 1 - grid.reports[stage_of]
    # Where someone who enters each stage comes to rest, passing over stages of no length.
    entering = np.zeros((len(grid.steps), stage_of.size))
    for stage in reversed(range(len(sizes))):
        chances = grid.steps[stage].chances
        entering[stage] = chances[0] * grid.branches[stage] @ entering
        entering[stage, first[stage] : first[stage + 1]] = chances[1:]
    leave, ending = np.array([steps.leave for steps in grid.steps[: len(sizes)]]), first[:-1]
    onward = leave[:, None] * (grid.branches @ entering)[: len(sizes)]

    # The step of infection is half a step long, so its density is twice its transmission.
    people, weights = entering[0], [2 * float(after @ entering[0])]
    while people.sum() >= _NEGLIGIBLE:
        if len(weights) > _LONGEST_COURSE * clock.per_day:
            problem = f"must leave nobody infectious after {_LONGEST_COURSE:,} days"
            raise InputError("disease.stages", f"{problem}; shorten the longest")
        people = people * stays**clock.ticks_a_step
        moved, leaving = np.roll(people, -1), people[ending]
        moved[first[1:] - 1] = 0
        moved[ending] += (1 - leave) * leaving
        moved += leaving @ onward
        weights.append(float(before @ people + after @ moved))
        people = moved
    return GenerationTime.from_table(np.arange(len(weights) + 1) / clock.per_day, [*weights, 0])
