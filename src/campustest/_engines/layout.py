"""A scenario as the kernels with whole people read it."""

from typing import NamedTuple

from campustest._engines.sampling import Tables
from campustest._model.base.arrays import Floats, Integers

# Kinds of stay. The uninfected have two each: for the susceptible, then for the immune.
INFECTED, FALSE_POSITIVE, QUARANTINED, STAYS = 0, 1, 3, 5

# Tables that follow each stage's duration and each stage's branches. STAY is the first of STAYS.
INITIAL, PULSE, STAY = range(3)

# How a day's tests fall: by the rota; on everyone at each tick, evenly; or so, at random.
ROTA, EVERYONE, AT_RANDOM = range(3)

Flag = int
"""True or false, as 1 or 0; see `shelf`."""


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
    leaks: Floats
    """The same for those who have been isolated. Empty if they infect nobody."""
    hazards: Floats
    """By cell, in pairs of rows for a step's two ticks: that of self-isolating, and then that of
    a positive for each kind of turn."""
    levels: Floats
    """The sensitivity of one assay, by a step's tick and cell."""
    by_age: Flag
    """Whether a stage's cells differ. If not, its first stands for all."""
    reports: Flag
    """Whether anyone isolates on symptoms."""
    first_stage: int
    """Where the initially infected start."""


class Programme(NamedTuple):
    """Screening, isolation and tracing. Tables by day are as in `timeline`."""

    slots: int
    first_slots: int
    """The slots in use until the trigger first calls for them all. It divides `slots`."""
    tests: Floats
    """Tests due per person at each tick of a day."""
    falls: Integers
    """`ROTA`, `EVERYONE` or `AT_RANDOM`."""
    positive_row: Integers
    """The first of the day's two rows in `Course.hazards`."""
    false_chance: Floats
    """The chance of a false positive per uninfected person at each tick."""
    adherence: float
    pools: Floats
    """See `pools.pool_table`."""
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
    """The people and the clock."""

    group: int
    population: int
    immune: int
    infected: float
    """Those infected at time 0 in the whole group."""
    susceptibility: float
    per_day: int
    daily: Flag
    imports: Floats
    """Exposures per person in each step."""
    hospital: float
    """The hazard that an infection needs a hospital."""
    icu: float
    """The chance that such a patient needs intensive care."""


class Plan(NamedTuple):
    """Everything about one stratum that is the same in every replicate.

    The tables are each stage's duration, each stage's branches, the steps left for the
    initially infected and for a pulse, and each kind of stay.
    """

    course: Course
    programme: Programme
    term: Term
    tables: Tables
