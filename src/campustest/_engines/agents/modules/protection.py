"""Masks, prophylaxis and treatment: `ct.Protection`."""

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.columns import NOBODY
from campustest._engines.agents.core.module import DiseaseModule, Exposures, Module
from campustest._errors import InputError
from campustest._model.plan.plan import Plan
from campustest._model.programme.protection import Protection

_MOST_AT_ONCE = 50


class _Courses:
    """Each person's latest course of one protection."""

    def __init__(self, people: int) -> None:
        self.starts, self.ends = np.zeros((people, 2)).T
        self.last_end = 0.0

    def cover(self, people: Integers, times: Floats) -> Flags:
        """Say who is taking it at some times."""
        return np.asarray((times < self.ends[people]) & (times >= self.starts[people]))


class Protections(Module):
    """Follows each different protection for as long as anyone is taking it."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.interventions or plan.protections)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._courses: dict[Protection, _Courses] = {}

    def start_day(self) -> None:
        """Forget the protections that have run out for everyone."""
        self._courses = {k: x for k, x in self._courses.items() if x.last_end > self.clock.since}

    def give(
        self, protection: Protection, people: Integers, times: Floats | float, giver: str
    ) -> Integers:
        """Offer a course to some different people. Return those who take it."""
        block = self.block
        takes: Flags = block.is_alive(people) & (protection.days > 0)
        if protection.uptake < 1:
            takes &= block.uniform(f"uptake of {giver}", people) < protection.uptake
        starts = np.broadcast_to(times, takes.size)[takes] + instants.RELEASE
        people = people[takes]
        if not people.size:
            return NOBODY
        courses, ends = self._courses_of(protection, giver), starts + protection.days
        so_far = courses.ends[people]
        repeats = so_far > np.maximum(starts, 0)
        added = np.where(repeats, np.maximum(ends - so_far, 0) / protection.days, 1.0)
        courses.starts[people[~repeats]] = starts[~repeats]
        courses.ends[people] = np.maximum(so_far, ends)
        courses.last_end = max(courses.last_end, ends.max())
        given = block.tally(people, added)
        block.series["courses"][self.clock.day] += given
        block.spend(given * protection.price)
        return np.asarray(people)

    def is_taking(self, protection: Protection, people: Integers, times: Floats) -> Flags:
        """Say who is on a course at some times in this tick."""
        courses = self._courses.get(protection)
        # A daily disease's infections are dated to the midnight at which a course may end.
        times = np.minimum(times, self.clock.until + instants.TICK_STARTS)
        return courses.cover(people, times) if courses else np.zeros(people.size, np.bool_)

    def multiple(self, risk: str, disease: str, people: Integers, times: Floats) -> Floats | None:
        """Return the product of one field over each person's protections, unless all are 1."""
        multiples = None
        for protection in self._courses:
            if (own := getattr(protection, risk)) < 1 and protection._acts_on(disease):
                factors = np.where(self.is_taking(protection, people, times), own, 1.0)
                multiples = factors if multiples is None else multiples * factors
        return multiples

    def _courses_of(self, protection: Protection, giver: str) -> _Courses:
        if protection not in self._courses:
            if len(self._courses) == _MOST_AT_ONCE:
                problem = f"has over {_MOST_AT_ONCE} different protections in force on day"
                raise InputError(giver, f"{problem} {self.clock.day}; round their settings")
            self._courses[protection] = _Courses(self.block.people)
            # A product is then the same whichever replicate gave which first.
            self._courses = dict(sorted(self._courses.items(), key=lambda x: repr(x[0])))
        return self._courses[protection]


class Protected(DiseaseModule):
    """What the protections do to one disease's spread."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return Protections.is_needed(plan.whole)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._multiple = block.module(Protections).multiple

    def on_exposure(self, exposures: Exposures) -> Flags | None:
        people, times = exposures.people, exposures.times
        multiples = self._multiple("susceptibility", self._disease.name, people, times)
        if multiples is None:
            return None
        return self.block.uniform("protection by order", people, times) >= multiples

    def on_transmission(self, sources: Integers, times: Floats) -> Floats | None:
        return self._multiple("infectiousness", self._disease.name, sources, times)
