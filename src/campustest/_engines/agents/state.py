"""The arrays that the agents kernel reads and works in, beside the shared `Plan`."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._engines.layout import Flag, Plan
from campustest._engines.sampling import Stream
from campustest._model.base.arrays import Floats, Integers

People = NDArray[np.int32]
Bytes = NDArray[np.uint8]

# A person's status is one byte, so that a neighbour costs one look at memory. Its low bits are a
# stage, or one of the four states below. Its high bits say where the person is.
SUSCEPTIBLE, IMMUNE, RECOVERED, DEAD = 60, 61, 62, 63
HEALTH = 63
AWAY = 64
"""In isolation or quarantine now."""
FOUND = 128
"""Isolated since being infected, and so never again infectious or positive."""

# Calendars, each a linked list of people for every moment. Nobody is twice in one calendar.
RESULTS, RELEASES, TRACES, CALENDARS = range(4)

# Counters: the lengths of lists, and the initially infected. A user's rule puts CHOSEN in `owed`.
# DONE of the active have transmitted in this half step. SHUFFLED says if the rota has been drawn.
ACTIVE, WEIGHED, DEFERRED, OWED, CHOSEN, HELD, MET, INITIAL, DONE, SHUFFLED, COUNTERS = range(11)

# Traits.
REFUSES, PROTECTED = 1, 2

BY_SCHEDULE, RANKED, NEIGHBOURS, CHOSEN_BY_USER = range(4)


class Community(NamedTuple):
    """One group's people and their contacts. With no `starts`, they mix evenly."""

    first_person: int
    """The number of the group's first person within the whole population."""
    refusers: int
    protected: int
    starts: Integers
    neighbours: People
    running_weights: Floats
    """Each person's weights, added up along their neighbours. Empty if all are 1."""
    per_weight: float
    """The share of an average person's transmission that goes to a contact of weight 1."""
    blocks: Integers
    origins: Integers
    destinations: Integers
    flows: Floats
    outside_risk: float


class Testing(NamedTuple):
    """Whom to sample, how to pool them, and whom to trace."""

    selection: int
    setting: float
    """The selection's weight on trips, or its size."""
    chain: Integers
    crossed: Flag
    tied: Flag
    dilution: float
    false_rate: float
    acts: Flag
    """Whether results come back within the term."""
    recall: float
    trace_delay: int
    """In ticks."""


class State(NamedTuple):
    """One group's working arrays."""

    rng: Stream
    """Shared by all groups."""
    status: Bytes
    traits: Bytes
    stage_ends: People
    infected_on: People
    infected_by: People
    """By their number within the whole population."""
    isolated_on: People
    last_sampled: People
    trips: People
    stay: Bytes
    """The kind of stay that each is in."""
    waiting: Bytes
    """Whether each awaits a positive result."""
    heads: People
    links: People
    active: People
    """Everyone who may still transmit or report symptoms."""
    reach: Floats
    """Their total weight of contacts, relative to the average, for the first `WEIGHED`."""
    rates: Floats
    """Infections in this half step by an average person, by status."""
    seen: Bytes
    """The statuses of a batch of the active."""
    attempts: People
    """A batch of attempts to infect: by whom, on whom, and room for the first's degree."""
    deferred: People
    """People infected in the first half of this step."""
    order: People
    """A random order of everyone, which is the rota."""
    pointer: Floats
    """How many times the rota has gone round."""
    aims: Floats
    """The multiple of a case's transmission that reaches each group, added up along the groups."""
    owed: People
    """People drawn twice in a day, who give the second sample tomorrow."""
    chosen: People
    """Room for a passing list of people."""
    scores: Floats
    samples: People
    """Whose samples are `HELD` for testing."""
    levels: Floats
    """One assay's sensitivity for each: 0 if uninfected, and below 0 if undetectable."""
    suspect: Bytes
    """Whether each has yet to be cleared by a negative assay."""
    met: People
    """Today's trips, as pairs."""
    counters: Integers
    census: Integers
    """People by where they are (the status's high bits) and by health."""
    beds: Integers
    days: Floats
    by_degree: Integers
    """Infections, and those found by screening or otherwise, summed over replicates."""


Run = Sequence[tuple[Plan, Community, Testing, State]]
"""A pointer to one group on a shelf. From the first, indexing reaches them all."""
