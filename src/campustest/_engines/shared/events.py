"""Absence, vaccination and the loss of immunity, as every engine that has them reads them."""

from typing import NamedTuple

import numpy as np

from campustest._engines.runtime.records import Record, Records
from campustest._model.plan import attendance, protection
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum

# The kinds of uninfected people, which every engine numbers alike.
SUSCEPTIBLE, PROTECTED, IMMUNE = range(3)


class Entry(Record):
    """One stratum's day."""

    absent: bool
    tested_on_return: bool
    escape: float
    """The chance that each person loses all immunity as it starts."""
    doses: float
    """Per person, after that."""
    gain: float
    """The chance that they protect someone who had no protection."""


class Cover(Record):
    """What `Immunity` does in one stratum."""

    kind: int
    """`PROTECTED` or `IMMUNE`."""
    loss: float
    """The chance of losing it in half a day. It wanes as each day starts, and again as it ends."""
    lasting: float
    """The share of the people who are immune at time 0, and do not wane."""


class Events(NamedTuple):
    """What is known beforehand of each stratum's events."""

    diary: Records
    """By stratum and day from 0."""
    cover: Records
    reinfects: bool


def events_of(plan: Plan, strata: list[Stratum]) -> Events | None:
    """Return some strata's events, or None if nobody leaves and no immunity is gained or lost."""
    if not plan.has_events:
        return None
    diary, cover = Entry.zeros(len(strata), plan.days), Cover.zeros(len(strata))
    for s, stratum in enumerate(strata):
        diary["absent"][s] = attendance.absent(plan, stratum)
        diary["tested_on_return"][s] = attendance.tested_on_return(plan, stratum)
        diary["escape"][s] = protection.escapes(plan, stratum)
        diary["doses"][s], diary["gain"][s] = protection.drives(plan, stratum)
        kind = PROTECTED if stratum.immunity and stratum.immunity._partial else IMMUNE
        cover[s] = kind, 1 - np.sqrt(protection.kept_for_a_day(stratum)), stratum.initial.immune
    return Events(diary, cover, plan.reinfects)


def no_events(strata: int, days: int) -> Events:
    """Return one in which nothing happens."""
    return Events(Entry.zeros(strata, days), Cover.zeros(strata), False)
