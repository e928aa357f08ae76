"""What the cohort kernel reads and works in. Rates are per cycle.

Rows of `State.cases`, and of the matrices, have the stages in order, then the recovered, then the
dead.
"""

from typing import NamedTuple

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.records import Record, Records

# Rows of `State.cases`. Everyone who has been infected is in one of the first three.
#   UNFLAGGED     at large, with no positive result to come
#   WAITING       at large, and awaiting one
#   ISOLATED      found
#   RELEASED      those of the found who have left a stay of set length
#   RETESTED      those of the found whose stay of set length and exemption are both over
#   ENTERING      those of the isolated who have yet to be given a bed
#   SAMPLED       the positive samples of this cycle
#   LAST_SAMPLED  those of the last, and then the results that come now
#   LATE          results held over by a lag that ends between two cycles
#   SINCE_SAMPLE  where those infected during the last lag are now
UNFLAGGED, WAITING, ISOLATED, RELEASED, RETESTED, ENTERING = range(6)
SAMPLED, LAST_SAMPLED, LATE, SINCE_SAMPLE, ROWS = range(6, 11)
# Kinds of people in a bed. The first three are the `Uninfected`.
SUSCEPTIBLE, IMMUNE, RECOVERED, INFECTED = range(4)


class Stage(Record):
    """One stage of the disease."""

    leaving: float
    transmits: float
    positive: float
    """The chance that a due test is taken and is positive, alone in any pools."""
    reports: float
    isolates_on_entry: bool


class Campus(Record):
    """The people and their programme."""

    per_day: int
    people: float
    infected: float
    first_stage: int
    mixing: int
    due: float
    adherence: float
    false_rate: float
    test_immune: bool
    false_when_recovered: bool
    excuses: bool
    """Whether known cases are excused from screening for a time."""
    exact_pulses: bool
    until_recovery: bool
    true_leaving: float
    """The share of those at the end of their stay who leave; below 1 if it has no set length."""
    false_leaving: float
    true_beds: float
    overdrawn: float
    """The true positives that had to be cut, because too few people were left."""


class Uninfected(Record):
    """The susceptible, the immune, or the recovered who can give a false positive."""

    at_large: float
    waiting: float
    """Those of them who await a false positive."""
    sampled: float
    last_sampled: float
    late: float
    isolated: float


class Later(NamedTuple):
    """Where the cases who are found in one cycle will be, when they join another row."""

    cycles: Integers
    """Each possible wait. There are none if nothing reads the row."""
    moves: Floats
    """By wait: its chance, times that of each move between stages in that time."""
    joining: Floats
    """Room for those who will join, by cycle and stage."""


class Inputs(NamedTuple):
    """Everything that stays the same."""

    stages: Records
    branches: Floats
    imports: Floats
    pulses: Floats
    true_stays: Floats
    """Each possible length of stay in cycles, and then its chance by the stage of entering."""
    false_stays: Floats
    released: Later
    retested: Later


class State(NamedTuple):
    """The compartments."""

    campus: Records
    """One `Campus`."""
    uninfected: Records
    cases: Floats
    releases: Floats
    """By kind and cycle: the people whose stay then ends."""
