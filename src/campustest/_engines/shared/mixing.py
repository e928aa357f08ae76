"""How what each group transmits becomes the exposure of each other."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Record, Records
from campustest._model.community.population import Population
from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan
from campustest._model.scenario import MIXING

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


def mixing_of(plan: Plan) -> Mixing:
    """Return a scenario's mixing."""
    rule, groups = MIXING.index(plan.mixing), Group.zeros(len(plan.groups))
    return Mixing(rule, contacts_of(plan), timeline.transmission(plan), groups)


def contacts_of(plan: Plan) -> Floats:
    """Return `Mixing.contacts`."""
    if not isinstance(plan.population, Population):
        return np.ones((1, 1))
    own = np.outer([x.passes_on for x in plan.groups], [x.catches for x in plan.groups])
    return np.asarray(plan.population._matrix * own)


def pulses_of(plan: Plan) -> Floats:
    """Return the people in each pulse, by group and by the day at whose end it happens."""
    return np.array([group.pulses(plan.days) for group in plan.groups])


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
