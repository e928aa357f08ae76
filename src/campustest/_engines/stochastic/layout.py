"""The arrays that the stochastic kernel reads and works in.

Infected people are counted by *layer*, stage, and the step at which they will leave that stage.
The layers are the rota's slots, then one for each tick at which positive results are due, then
isolation. Because counts are filed by the step of leaving, time passes without moving them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from campustest._engines.sampling import Floats, Integers, Stream, Tables

Flag = int
"""True or false, as 1 or 0; see `jit.reference`."""


class Course(NamedTuple):
    """The disease. A stage has a *cell* for each number of steps that may be left in it."""

    cells: Integers
    """Where each stage's cells start, and where the last one's end."""
    bases: Integers
    """Where each stage starts within a layer of `State.counts`."""
    leave: Floats
    """The chance of leaving each stage's last cell at a step."""
    transmits: Floats
    """People infected, by half of the step and cell."""
    hazards: Floats
    """By cell: that of a positive at a step's first tick, at its second, and of self-isolating."""
    by_age: Flag
    """Whether a stage's cells differ. If not, its first stands for all."""
    first_stage: int
    """Where the initially infected start."""


class Programme(NamedTuple):
    """Screening, isolation and tracing."""

    slots: int
    turns: Integers
    tests: Floats
    false_chance: Floats
    """The chance of a false positive per uninfected person, at each tick."""
    at_random: Flag
    test_immune: Flag
    lag: float
    """In ticks."""
    leave: Floats
    """For each kind of stay, the chance of leaving at a tick once it is due to end."""
    until_recovery: Flag
    follow_isolated: Flag
    """Whether the isolated go on through their stages."""
    trace_stages: Integers
    trace_delay: int
    trace_contacts: float
    trace_infected: float
    trace_weight: float
    trace_round_down: Flag


class Term(NamedTuple):
    """The community and the clock."""

    population: int
    immune: int
    infected: float
    per_day: int
    daily: Flag
    mixing: int
    imports: Floats
    """Exposures per person in each step."""
    pulses: Floats
    hospital: float
    """The hazard that an infection needs a hospital."""
    icu: float
    """The chance that such a patient needs intensive care."""


class Plan(NamedTuple):
    """Everything that is the same in every replicate.

    The tables are each stage's duration, each stage's branches, the slots, the ages of the
    initially infected, and each kind of stay.
    """

    course: Course
    programme: Programme
    term: Term
    tables: Tables


class State(NamedTuple):
    """One replicate's working arrays."""

    rng: Stream
    counts: Integers
    totals: Integers
    """By layer and stage, with the recovered and the dead last."""
    arrivals: Integers
    """People about to enter a stage, in the shape of `totals`."""
    deferred: Integers
    """People who will enter each stage in the middle of the next step."""
    by_slot: Integers
    uninfected: Integers
    """The susceptible and the immune who are not in isolation."""
    false_due: Integers
    """Their false positives, by the tick at which the result comes."""
    beds: Integers
    """People in each kind of stay."""
    releases: Integers
    """The same, by the tick at which they are due to leave."""
    days: Floats
    """The series, by day and row."""


Run = Sequence[tuple[Plan, State]]
"""A `jit.reference` to both."""
