"""Moving cases through the stages of a `StagedDisease`."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import DEAD, INFECTED, RECOVERED, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.columns import distinct
from campustest._engines.agents.core.module import DiseaseModule, Exposures
from campustest._engines.agents.core.stages import ByStages
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan.plan import Plan


class Progression(DiseaseModule):
    """Keeps `health` up to date. Tests and transmission read the course itself, at exact times."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return isinstance(plan.disease, StagedDisease)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        assert isinstance(self._disease.course, ByStages)
        self._course, self._changes = self._disease.course, Calendar(self.clock)
        self._health = np.r_[INFECTED + np.arange(len(self._course.stages)), RECOVERED]

    def on_infection(self, cases: Exposures) -> None:
        self._enter(cases.people, cases.times)

    def advance(self) -> None:
        """Move on those whose stage has ended in this tick."""
        if due := self._changes.take():
            # A very short immunity may have ended already, and even have let them be reinfected.
            people = due.people[self._disease.health[due.people] >= INFECTED]
            people = distinct(people) if self.plan.reinfects else people
            self._enter(people, np.full(people.size, self.clock.until))
            self.block.changed(people)

    def _enter(self, people: Integers, times: Floats) -> None:
        stages, ends = self._course.stage_at(people, times)
        self._disease.health[people] = health = self._health[stages]
        if self._course.fatal:
            dead = people[(health == RECOVERED) & self._course.dies[people]]
            self.block.count("dying", dead)
            for view in self.block.views:
                view.disease.health[dead] = DEAD
                view.changed(dead)
        self._changes.add(people, ends + instants.STAGE_ENDS)
