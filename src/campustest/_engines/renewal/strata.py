"""A scenario's people, cut into strata, as the renewal equation takes them."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal.equation import Community, Infections, Outbreaks
from campustest._engines.renewal.false_positives import Uninfected
from campustest._engines.renewal.profiles import Course
from campustest._engines.shared.events import IMMUNE, events_of
from campustest._engines.shared.mixing import contacts_of
from campustest._model.plan import attendance, timeline
from campustest._model.plan.plan import Plan


class Stacked(NamedTuple):
    """One row of several strata's profiles."""

    table: Floats
    firsts: Integers
    """Where each stratum's start."""


def stacked(tables: list[Floats]) -> Stacked:
    """Put tables by profile and age one after another, unless they are the same one."""
    firsts, count = {}, 0
    for table in tables:
        if id(table) not in firsts:
            firsts[id(table)], count = count, count + len(table)
    whole = tables[0]
    if len(firsts) > 1:
        whole = np.zeros((count, max(table.shape[1] for table in tables)))
        for table in tables:
            whole[firsts[id(table)] :][: len(table), : table.shape[1]] = table
    return Stacked(whole, np.array([firsts[id(table)] for table in tables]))


class Strata:
    """The groups, parted by who is ever tested and by when they are away."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.each = each = [part for group in plan.groups for part in group.split(False)]
        if plan.changes:
            self.each = each = [band for part in each for band in attendance.bands(plan, part)]
        self.groups = [stratum.group for stratum in each]
        self.multiples, self.contacts = (
            timeline.transmission(plan),
            contacts_of(plan).T.copy(),
        )
        """Of transmission, by the trigger, day and stratum; and `Community.contacts`."""
        if len(each) > len(plan.groups):
            self.multiples = self.multiples[:, :, self.groups]
            self.contacts = self.contacts[np.ix_(self.groups, self.groups)]
        self.events = events_of(plan, each)
        self.present, self.escapes = (
            np.ones((len(each), plan.days)),
            np.zeros((len(each), plan.days)),
        )
        kinds = (kind for stratum in each for kind in stratum.uninfected())
        uninfected = Uninfected.array(
            [{"number": x.people, "susceptibility": x.susceptibility} for x in kinds]
        )
        self._uninfected = uninfected.reshape(1, len(each), -1)
        if self.events:
            self.present[:], self.escapes[:] = (
                ~self.events.diary["absent"],
                self.events.diary["escape"],
            )
            self._uninfected["lasting"][..., IMMUNE] = self.events.cover["lasting"] * [
                x.size for x in each
            ]
        self._shares = self.present / np.array([[plan.groups[g].size] for g in self.groups])

    def community(
        self, courses: list[Course], per_day: int, multiples: Floats, beds: Floats | None
    ) -> Community:
        """Return it, given each day's `multiples`, and the `beds` by step if they do not mix."""
        shares = self._shares.repeat(per_day, axis=1)
        if beds is not None:
            sizes, present = (
                np.array([[x.size] for x in self.each]),
                self.present.repeat(per_day, axis=1),
            )
            mixing = np.maximum((sizes - beds) * present, 1e-9 * sizes)
            shares = present / (np.equal.outer(self.groups, self.groups) @ mixing)
        transmits, firsts = stacked([course.transmits for course in courses])
        lags = np.array([course.rules["lag"].item() for course in courses])
        memory = max(max(x.stays.false.shape[1], int(x.rules["lead"].item())) for x in courses)
        false_stays = np.zeros((len(courses), 2, memory))
        for own, course in zip(false_stays, courses, strict=True):
            own[:, : course.stays.false.shape[1]] = course.stays.false
        return Community(
            transmits=transmits,
            profile_of=np.array(
                [x.profile_of[1:] + first for x, first in zip(courses, firsts, strict=True)]
            ),
            passes_on=(multiples.T * self.present).repeat(per_day, axis=1),
            contacts=self.contacts,
            shares=shares,
            imports=np.array([attendance.exposures(self._plan, x, per_day) for x in self.each]),
            rounds=courses[0].rounds[None]
            if len(courses) == 1
            else np.array([x.rounds for x in courses]),
            false_stays=false_stays,
            lags=lags,
            smooth=not self._plan.disease.generation_time._discrete,
        )

    def outbreaks(self, r0s: Floats, courses: list[Course]) -> Outbreaks:
        """Return outbreaks at time 0."""
        shape, steps = (r0s.size, len(self.each)), courses[0].rounds.size
        infections = Infections.zeros(shape[1], shape[0], steps + 1)
        to_come = np.zeros((*shape, steps + max(course.transmits.shape[1] for course in courses)))
        for s, (stratum, course) in enumerate(zip(self.each, courses, strict=True)):
            to_come[:, s, : course.transmits.shape[1]] = stratum.infected * course.transmits[0]
            infections["susceptible"][s, :, 0] = stratum.susceptible
        uninfected = self._uninfected.repeat(r0s.size, axis=0)
        return Outbreaks(r0s, infections, to_come, uninfected, np.zeros((*uninfected.shape, steps)))
