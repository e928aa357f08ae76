"""What the stochastic kernel works in.

People at large are counted by stratum, *layer* and *compartment*. The first layers hold those who
await a positive result, a layer for each batch of samples. Then comes a layer for each *slot* of
the rota. Any further layers follow the infected who have been isolated.

The compartments are those named below, and then the stages. People in a stage are also counted by
the step at which they will leave it, so that time passes without their being moved.
"""

from typing import NamedTuple

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.records import Record, Records
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.events import Events
from campustest._engines.shared.waning import Waning

# Compartments. The first three are the kinds of uninfected people. The recovered and the dead are
# those who were never isolated since they were infected, and the released are those who were.
SUSCEPTIBLE, PROTECTED, IMMUNE, RELEASED, RECOVERED, DEAD, STAGES = range(7)

# Kinds of bed. The middle two are each followed by one for each further kind of uninfected person.
# The last is for a false positive who has recovered.
INFECTED_BED, FALSE_BED, QUARANTINE_BED, RECOVERED_BED, BED_KINDS = 0, 1, 4, 7, 8

# What each stream of the dated events is for.
DEPARTING, ESCAPING, WANING, BOOKING, SEEDING, RETURNING, PURPOSES = range(7)


class Standing(Record):
    """One stratum's running figures."""

    waiting_layers: int
    isolated_layers: int
    """Where the layers of the isolated start."""
    layers: int
    slots: int
    """Those in use."""
    pointer: float
    """How many times the rota has gone round."""
    dead: int
    """Of those who had been isolated."""
    counted: float
    """The pressure of infection in this half step that has had its effect."""
    by_turn: bool
    """Whether this tick's tests follow the rota."""
    first_called: int
    """The first slot that is due them, counting on past the last slot in later rounds."""
    called: int
    """How many slots are."""
    tests: float
    """Due at this tick from each person who is called."""
    poisson: bool
    """Whether that is the mean of a Poisson number."""
    hazards_known: bool
    """Whether `State.hazards` holds for those tests."""
    false_hazard: float
    assays: float
    """For each sample at this tick."""
    absent: bool
    """Whether they are off campus today."""
    initial: int
    """Those infected before the term, until `reinfection` has booked them."""
    lasting: int
    """The immune whose immunity does not wane."""
    never_found: int
    """Infections never found, of people who are susceptible again or counted as released."""
    doses: float
    """The fraction of a dose that is carried to the next day."""


class Layer(Record):
    """What the people in one layer have in common."""

    slot: int
    result_at: int
    """The tick of their positive result; -1 if they await none."""
    recoveries: int
    """Since `reinfection` last looked."""
    recovered: float
    """Those of a slot who test as the recovered do, at this tick."""


class Admission(Record):
    """Some people who have been taken from a layer, and are yet to be put anywhere else."""

    stratum: int
    slot: int
    compartment: int
    place: int
    """Their place in `State.by_end`, if they are in a stage."""
    people: int
    bed: int


class Moment(Record):
    """The present moment."""

    day: int
    triggered: int
    step: int
    half: int
    tick: int
    now: int
    """The changes of stage so far: one in the middle of each step."""
    to_admit: int
    """How many of `State.to_admit` are in use."""


class State(NamedTuple):
    """One thread's working arrays. Most have the strata on their first axis."""

    strata: Records
    layers: Records
    counts: Integers
    """By layer and compartment."""
    by_end: Integers
    """By layer and place: each stage has a place for each step, from its entry in `bases`."""
    by_leaving: bool
    """Whether it matters when each case leaves: as they then transmit again, or may die before.

    The isolated then have a layer for each tick of leaving, and one more for those who have left.
    With stays until recovery they have one for each slot. Otherwise they have one in all if they
    leak, and none if they do not.
    """
    bases: Integers
    by_age: Integers
    """If any stage is by age: `by_end`, summed over the layers at large. Only its places in those
    stages are kept true. Otherwise empty."""
    arrivals: Integers
    """People about to enter each stage, to recover or to die."""
    new_cases: Integers
    """By kind of uninfected person, since `reinfection` last looked."""
    to_admit: Records
    beds: Integers
    """By kind."""
    releases: Integers
    """Those in beds, by slot, kind and the tick of leaving, as a ring. Its last entry, which is
    outside the ring, holds those whose stay has no set length."""
    leaving: Integers
    """The same, summed over the slots."""
    memory: Integers
    """All the arrays of counts lie in this one, so that they can be cleared together."""
    found: Floats
    """The cases found, by slot and tick, as a ring. It is empty if none is excused."""
    excused: Floats
    """The chance of being at large and excused, by ticks since being found: backwards, and twice
    round the ring."""
    hazards: Floats
    """Of a positive at a tick, by half of the step and cell."""
    unseen: Records
    """A `StagedDay` for what happens away from the campus, which no series counts."""


class Sharing(Record):
    """People who are being chosen at random."""

    wanted: int
    among: int


class EventState(NamedTuple):
    """The events, and one thread's working arrays for it."""

    events: Events
    waning: Waning
    departures: Records
    rng: Stream
    """The events have random numbers of their own, so that they leave the outbreak's alone."""
    sharing: Sharing
    infected_before: Integers
    """By stratum and kind of uninfected person."""
    waning_at: Integers
    """By stratum and step: those whose immunity from an infection then ends."""
