"""What the cohort kernel reads and works in. Rates are per cycle.

Rows of `State.cases`, and of the matrices, have the stages in order, then the recovered, then the
dead.
"""

from typing import NamedTuple

from campustest._engines.runtime.records import Record, Records
from campustest._model.base.arrays import Floats

# Rows of `State.cases`. Everyone who has been infected is in one of the first three.
#   UNFLAGGED     at large, with no positive result to come
#   WAITING       at large, and awaiting one
#   ISOLATED      found
#   ENTERING      those of the isolated who have yet to be given a bed
#   SAMPLED       the positive samples of this cycle
#   LAST_SAMPLED  those of the last, and then the results that come now
#   LATE          results held over by a lag that ends between two cycles
#   SINCE_SAMPLE  where those infected during the last lag are now
UNFLAGGED, WAITING, ISOLATED, ENTERING, SAMPLED, LAST_SAMPLED, LATE, SINCE_SAMPLE, ROWS = range(9)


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
    until_recovery: bool
    true_leaving: float
    """The share of those at the end of their stay who leave; below 1 if it has no set length."""
    false_leaving: float
    true_beds: float
    overdrawn: float
    """The true positives that had to be cut, because too few people were left."""


class Uninfected(Record):
    """The susceptible, or the immune."""

    at_large: float
    waiting: float
    """Those of them who await a false positive."""
    sampled: float
    last_sampled: float
    late: float
    isolated: float


class Inputs(NamedTuple):
    """Everything that stays the same."""

    stages: Records
    branches: Floats
    imports: Floats
    pulses: Floats
    true_stays: Floats
    """Each possible length of stay in cycles, and then its chance by the stage of entering."""
    false_stays: Floats


class State(NamedTuple):
    """The compartments."""

    campus: Records
    """One `Campus`."""
    uninfected: Records
    cases: Floats
    releases: Floats
    """By cycle: the susceptible, the immune and the infected whose stay then ends."""
