"""The people, their testing and the clock, for the engines that follow whole people."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Record, Records
from campustest._engines.runtime.streams import Stream, uniform
from campustest._engines.shared.mixing import pulses_of
from campustest._model.numerics import detectable
from campustest._model.numerics.stage_grid import TimeGrid
from campustest._model.plan import attendance, timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum


class Members(Record):
    """The people of one stratum, and how they are tested."""

    group: int
    people: int
    immune: int
    protected: int
    refusers: int
    susceptibility: float
    """Of the protected."""
    adherence: float
    false_rate: float
    lag: float
    """In ticks."""
    acts: bool
    """Whether results come within the term."""
    test_immune: bool
    exempt: float
    """The ticks for which a known case is excused from screening."""
    false_when_recovered: bool
    over_at: float
    """The ticks of age from which an unfound case tests as the recovered do."""
    exact_pulses: bool
    max_age: float
    """Of the initially infected, in steps."""
    stream: int
    """What tells its random numbers from those of the other strata."""


class Testing(Record):
    """A stratum's testing on one day."""

    due: float
    """Tests due per person at each tick."""
    at_random: bool
    slots: int
    """For an engine that counts people: how finely the rota should then be cut."""


class Departure(Record):
    """An `attendance.Departure`."""

    day: int
    source: int
    target: int
    people: int


class Term(NamedTuple):
    """Everything about the people that is the same in every replicate."""

    per_day: int
    daily: bool
    members: Records
    streams: int
    """How many strata there would be if nobody were ever away."""
    testing: Records
    """By stratum, whether the trigger is in force, and day from 0."""
    imports: Floats
    """Exposures per person, by stratum and step."""
    seeds: Floats
    """By group: the people infected at time 0, and then those in each day's pulse."""


def term_of(plan: Plan, strata: list[Stratum], clock: TimeGrid) -> Term:
    """Put a scenario's strata on a clock."""
    testing = Testing.zeros(len(strata), 2, plan.days)
    for days, stratum in zip(testing, strata, strict=True):
        rates, at_random = timeline.testing(plan, stratum)
        days["due"], days["at_random"] = rates / clock.ticks, at_random
    infected = [[group.infected] for group in plan.groups]
    members = Members.array([_members(plan, stratum, clock) for stratum in strata])
    # Further bands start empty. They are numbered far away, so as to leave the rest's draws alone.
    members["stream"] = np.arange(len(strata)) << 36 * (members["people"] == 0)
    return Term(
        per_day=clock.per_day,
        daily=clock.daily,
        members=members,
        streams=int(np.count_nonzero(members["people"])),
        testing=testing,
        imports=np.array([attendance.exposures(plan, x, clock.per_day) for x in strata]),
        seeds=np.concatenate([infected, pulses_of(plan)], axis=1),
    )


def _members(plan: Plan, stratum: Stratum, clock: TimeGrid) -> dict[str, float]:
    fields = {
        "group": stratum.group,
        "people": round(stratum.size),
        "immune": round(stratum.size * stratum.immune),
        "protected": round(stratum.size * stratum.protected),
        "refusers": round(stratum.size * stratum.refusers),
        "susceptibility": 1 - stratum.efficacy,
        "test_immune": True,
        "exact_pulses": stratum.imports._exact,
        "max_age": stratum.initial.max_age * clock.per_day,
    }
    if screening := stratum.screening:
        acts = screening.lag < plan.days
        fields |= {
            "adherence": screening.adherence,
            "false_rate": 1 - screening.specificity,
            "lag": round(screening.lag * clock.ticks, 9) if acts else 0,
            "acts": acts,
            "test_immune": screening.test_immune,
            "exempt": round(Programme.of(plan, stratum).exempt_days * clock.ticks, 9),
            "false_when_recovered": stratum.false_when_recovered,
            "over_at": detectable.over_at(screening.sensitivity, plan.disease) * clock.ticks,
        }
    return fields


@phase
def seeds_in(
    term: Term, rng: Stream, group: int, column: int, carried: float, first: bool
) -> tuple[int, float]:
    """Round a group's seeds at random, so that their sum over the groups is also only rounded.

    Unless it is the `first`, pass what the last call returned as `carried`.
    """
    wanted = term.seeds[group, column]
    carried = (uniform(rng) if first else carried) + (wanted - int(wanted))
    return int(wanted) + int(carried), carried - int(carried)
