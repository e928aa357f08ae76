"""The arrays that the stochastic kernel works in.

Infected people are counted by *layer*, stage, and the step at which they will leave that stage.
The layers are the rota's slots, then one for each tick at which positive results are due, then
isolation. Because counts are filed by the step of leaving, time passes without moving them.
"""

from collections.abc import Sequence
from typing import NamedTuple

from campustest._engines.layout import Plan
from campustest._engines.sampling import Stream
from campustest._model.base.arrays import Floats, Integers

# Counters: slots in use; at this tick, the cases isolated, the positive samples and the people who
# could be sampled; and the initially infected.
SLOTS, CASES, POSITIVES, ELIGIBLE, INITIAL, COUNTERS = range(6)


class State(NamedTuple):
    """One stratum's working arrays."""

    rng: Stream
    """Shared by all strata."""
    counts: Integers
    totals: Integers
    """By layer and stage, with the recovered and the dead last."""
    arrivals: Integers
    """People about to enter a stage, in the shape of `totals`."""
    by_slot: Integers
    pointer: Floats
    """How many times the rota has gone round."""
    counters: Integers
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
"""A pointer to one stratum on a shelf. From the first, indexing reaches them all."""
