"""What the kernel reads and works in when a network has places, layers, groups or responses.

Each entry of `Network.neighbours` is then a *tie*: a person, or ``~place``. A *unit* is what a
response acts on: a place or, numbered after those, one person's neighbours.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._engines.agents.state import Bytes, People
from campustest._engines.runtime.records import Int32, Record, Records, Word
from campustest._model.base.arrays import Flags, Floats, Integers

# How a case came to light, as bits.
POSITIVE, ILL = 1, 2

# Columns of `Places.figures`. Each layer has one for its infections, from the last on.
RESPONSE_TESTS, DAYS_LOST, INFECTIONS = range(3)


class Rule(Record):
    """A `ct.Response`. An action that it does not take lasts 0 days."""

    signal: int
    cases: int
    window: int
    delay: int
    quarantine: int
    exit_test: int
    tests: int
    """A bit for each day, from the lowest."""
    test_to_stay: int
    close: int
    uptake: float


class Orders(NamedTuple):
    """What is asked of people, by response and person. Days are the last on which each holds.

    Each morning passes over them all, which is quick only while they are apart and of one type.
    """

    tests: Integers
    """A bit for each day, with today's the lowest."""
    quarantine: People
    test_to_stay: People
    exit_test: People
    last_day: Integers
    """By response, the last on which any of its orders may need acting on."""


class Cases(NamedTuple):
    """Those of recent days, by response and by day as a ring."""

    counts: People
    """By unit."""
    units: People
    """Those that have any,"""
    lengths: Integers
    """and how many they are."""


class Member(Record):
    """One person, as the responses know them."""

    withdrawn: Word
    """The `Case.luck` of an infection that does not resume after its quarantine."""
    cell: Int32
    """The `Case.cell` of their latest infection, which gives its age even once it is over."""


class Responses(NamedTuple):
    """The responses, and what they have seen and ordered."""

    rules: Records
    layers: Flags
    """By response, those that it applies to,"""
    places: Flags
    """and the places."""
    levels: Floats
    """By group and response, the sensitivity of a test that is not by load: by tick of age, or by
    stage. It is kept out of the `Course`, so that a response alters nothing until it fires."""
    leaks: Floats
    """By group."""
    resumes: Flags
    """By group, whether the unfound transmit again after a quarantine."""
    cases: Cases
    orders: Orders
    members: Records
    held: Flags
    """Whether each person is in a response's quarantine."""
    tested: People
    """The day of each person's last test, made negative if it was positive."""
    marked: Flags
    """Room for a passing mark on each person."""


class Attendance(NamedTuple):
    """What is needed to count the days lost."""

    layers: Flags
    """Whether each counts."""
    weekdays: Integers
    """By day from 0."""
    hours: NDArray[np.float32]
    """By weekday, each person's in those layers. Empty if every day in isolation is a day lost."""
    lost: NDArray[np.float32]
    """The share of today that each person has lost to places which do not meet."""


class Trial(Record):
    """What decides whether an `Attempt` goes ahead."""

    draw: float
    chance: float
    group: Int32
    """That of its case."""
    first: Int32
    """In a place: its first membership, and later the one that is chosen."""
    end: Int32


class Closures(Record):
    """What spares looking at every place on most days."""

    last_day: int
    """On which any place is closed."""
    today: bool
    """Whether any attendance is lost to them."""


class Places(NamedTuple):
    """The places of all layers in turn. One thread at a time may use it."""

    layer_of_tie: Bytes
    firsts: Integers
    """Each layer's first place, and then the number of places."""
    starts: Integers
    members: People
    running_hours: Floats
    """Added up along each place's members."""
    even: Flags
    """By layer, whether all members have the same hours."""
    meets: Flags
    """By day from 0 and layer."""
    passes: Floats
    """The chance that an attempt goes ahead: by trigger, day, the case's group and layer,"""
    catches: Floats
    """and by the group that it falls on."""
    largest: Floats
    """By trigger, day and layer: the size above which places are online."""
    closed: People
    """The last day of each place's closure."""
    closures: Closures
    trials: Records
    """One for each of `State.attempts`."""
    attendance: Attendance
    responses: Responses
    figures: Floats
    """By group, day and column."""
