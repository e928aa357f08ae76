"""A scenario as the kernels with whole people read it."""

from typing import NamedTuple

from campustest._engines.sampling import Tables
from campustest._model.arrays import Floats, Integers

# Kinds of stay. The uninfected have two each: for the susceptible, then for the immune.
INFECTED, FALSE_POSITIVE, QUARANTINED, STAYS = 0, 1, 3, 5

# Tables that follow each stage's duration and each stage's branches. STAY is the first of STAYS.
SLOT, INITIAL, PULSE, STAY = range(4)

Flag = int
"""True or false, as 1 or 0; see `jit.reference`."""


class Course(NamedTuple):
    """The disease. A stage has a *cell* for each number of steps that may be left in it."""

    cells: Integers
    """Where each stage's cells start, and where the last one's end."""
    bases: Integers
    """Where each stage starts in a row of counts that are filed by the step of leaving it."""
    leave: Floats
    """The chance of leaving each stage's last cell at a step."""
    transmits: Floats
    """People infected, by half of the step and cell."""
    hazards: Floats
    """By cell: that of a positive at a step's first tick, at its second, and of self-isolating."""
    levels: Floats
    """The sensitivity of one assay, by a step's tick and cell."""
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
    pools: Floats
    """See `pools.pool_table`."""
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

    The tables are each stage's duration, each stage's branches, the slots, the steps left for the
    initially infected and for a pulse, and each kind of stay.
    """

    course: Course
    programme: Programme
    term: Term
    tables: Tables
