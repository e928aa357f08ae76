"""One stratum as the renewal kernel reads it. All quantities are in people and in steps."""

from collections.abc import Sequence
from typing import NamedTuple

from campustest._engines.layout import Flag
from campustest._model.base.arrays import Floats, Integers

# Rows of a profile: transmission in units of R0, and positives. Any third is of people who isolate
# on symptoms or, if a fixed stay ends part-way through a step, the second delayed by that part.
TRANSMITTED, POSITIVE, THIRD = range(3)

# Rows of `Part.due`: tests taken, their results, and those delayed by any such part of a stay.
TAKEN, RESULTS, RELEASES = range(3)

# Rows of `Part.work` after a profile's. The susceptible and the immune have one each of MEAN_FREE
# and LEAVING, and the infected a third of LEAVING.
MEAN_FREE, LEAVING, SAMPLES, ASSAYS, WORK_ROWS = 3, 5, 8, 9, 10

# Entries of `Part.now`. FREE has two: the susceptible and the immune who are outside isolation.
FREE = 0
(
    TRUE_BEDS,
    FALSE_BEDS,
    FILLING,
    AT_LARGE,
    BEHIND,
    PROMPT,
    HELD,
    WRONG,
    FLAGGED,
    IMPLICIT,
    OWN,
    NEW,
    CAUGHT,
    FALSE,
    LEFT,
    INFECTIOUS,
    DETECTABLE,
    ENTRIES,
) = range(2, 20)

# Rows of `Ledger.cohorts`, which a profile's rows come before: the number of people, the share not
# yet positive, the share that random tests have missed, and the share found in the current arc.
SIZE, UNFOUND, SPARED, IN_ARC, COHORT_ROWS = range(3, 8)

# Entries of `Ledger.cursor`: the first cohort that still matters, the number of cohorts, the arc
# that the rota's pointer is in, and how far across it.
OLDEST, COHORTS, ARC, ACROSS = range(4)


class Ledger(NamedTuple):
    """The cohorts of a stratum whose testing varies, so that no profile fits them all.

    Ages and times are in half steps. The rota is cut into equal *arcs*.
    """

    rates: Floats
    """Tests due per person and half step, by day as in `timeline`. Random tests are negative."""
    adherence: float
    levels: Floats
    """The chance that a due test is positive, across each half step of age."""
    shares: Floats
    """The transmission by each age that isolation could prevent, in units of R0."""
    onsets: Floats
    """See `symptoms.onsets`."""
    horizon: int
    """The age after which nothing happens."""
    first_cohorts: Floats
    """The sizes and times of infection of the initially infected, oldest first."""
    born: Integers
    cohorts: Floats
    missed: Floats
    """By arc and cohort, the share that the rota had missed when its pointer last left the arc."""
    cursor: Floats


class Part(NamedTuple):
    """A stratum's inputs and its working arrays."""

    group: int
    size: float
    susceptible: float
    immune: float
    infected: float
    susceptibility: float
    initial: Floats
    """The profile of everyone infected before time 0."""
    profiles: Floats
    """Those of one person infected in each step of the schedule's cycle."""
    pulse_profiles: Floats
    reports: Flag
    """Whether a profile's third row is of people who isolate on symptoms."""
    imports: Floats
    """Exposures per person in each step."""
    due: Floats
    """Per person and step. With a ledger, it is filled in as the term goes on."""
    false_rate: float
    pools: Floats
    lag: float
    true_stay: int
    """A stay lasts at least some whole steps, with chances of 0, 1, 2, ... more."""
    true_more: Floats
    false_stay: int
    false_more: Floats
    ledger: Ledger
    """If it has any cohorts, the profiles hold only what leaks from isolation."""
    work: Floats
    """By step: first the profile of everyone infected so far."""
    now: Floats
    days: Floats
    """The series, by day and row."""


Run = Sequence[Part]
"""A pointer to one stratum on a shelf. From the first, indexing reaches them all."""
