"""How what each group transmits becomes the exposure of each other."""

from typing import NamedTuple

import numpy as np

from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Record, Records
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.numerics import timeline
from campustest._model.scenario import MIXING, Scenario

EVERYONE, FREE, ACTIVE = (MIXING.index(name) for name in ("everyone", "free", "active"))


class Group(Record):
    """One group in the present step."""

    pressure: float
    """The people that its cases would infect, if everyone were susceptible."""
    among: float
    """The people among whom the contacts with it are shared."""
    force: float
    """The hazard of infection of one of them."""


class Mixing(NamedTuple):
    """Who meets whom. One thread at a time may use it."""

    rule: int
    """`EVERYONE`, `FREE` or `ACTIVE`."""
    contacts: Floats
    """The share of R0 that a case in each group (row) directs at each other."""
    multiples: Floats
    """Of transmission: by whether the trigger is in force, day from 0, and the case's group."""
    groups: Records


def mixing_of(scenario: Scenario) -> Mixing:
    """Return a scenario's mixing."""
    rule, groups = MIXING.index(scenario.mixing), Group.zeros(len(scenario._groups))
    return Mixing(rule, contacts_of(scenario), timeline.transmission(scenario), groups)


def contacts_of(scenario: Scenario) -> Floats:
    """Return `Mixing.contacts`."""
    if not isinstance(scenario.population, Population):
        return np.ones((1, 1))
    own = np.outer([x.passes_on for x in scenario._groups], [x.catches for x in scenario._groups])
    return np.asarray(scenario.population._matrix * own)


def pulses_of(scenario: Scenario) -> Floats:
    """Return the people in each pulse, by group and by the day at whose end it happens."""
    return np.array([group.pulses(scenario.days) for group in scenario._groups])


@phase
def force_of_infection(mixing: Mixing, day: int, triggered: int) -> None:
    """Turn each group's `pressure` into the `force` on each, and set the pressures back to 0."""
    groups = mixing.groups
    for target in range(groups.size):
        contacts = 0.0
        for source in range(groups.size):
            pressure = groups[source].pressure * mixing.multiples[triggered, day - 1, source]
            contacts += pressure * mixing.contacts[source, target]
        groups[target].force = contacts / max(groups[target].among, 1e-100)
    for source in range(groups.size):
        groups[source].pressure = 0.0
