"""The end of the immunity that an infection gives: by waning, or by a variant."""

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import RECOVERED, SUSCEPTIBLE, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.module import DiseaseModule, Exposures, Module
from campustest._engines.agents.modules.immunity import Immunity
from campustest._model.plan import protection
from campustest._model.plan.plan import Plan


class Waning(DiseaseModule):
    """Any course that someone has runs on after it, and so does any stay."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.reinfects

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._ends = Calendar(self.clock)
        self._recovered_at, self._susceptible_from = np.zeros((2, block.people))
        self._escapes = np.array([protection.escapes(self.plan, x) for x in block.groups]).T
        """By day and group, the chance that a variant escapes each person's immunity."""

    def on_infection(self, cases: Exposures) -> None:
        people, keys = cases.people, self.block.case_keys("immunity", cases.people)
        # The first cases have not recovered as the term starts.
        recovered = np.maximum(self._disease.course.recovery(people, keys), instants.EXPOSURE)
        self._recovered_at[people] = recovered
        if (length := self.plan.disease.immune_days) is not None:
            ends = recovered + self.block.draw_days(length, keys, 1)
            self._ends.add(people, ends, self._disease.count[people].astype(np.int64))

    def meet_variant(self) -> None:
        """Let any variant that comes today escape immunity of every kind."""
        block, day = self.block, self.clock.day
        if not self._escapes[day - 1].any():
            return
        chances = block.by_cell(self._escapes[day - 1])[block.cell]
        people = (block.uniform("variant", np.arange(block.people), day) < chances).nonzero()[0]
        if immunity := block.optional(Immunity):
            immunity.escape(people)
        people = people[self._recovered_at[people] <= self.clock.since]
        self._end(people, np.full(people.size, self.clock.since + instants.RELEASE))

    def wane(self) -> bool:
        """Make susceptible those whose immunity ends in this tick. `on_exposure` has the time."""
        if not (due := self._ends.take()):
            return False
        latest = self._disease.count[due.people] == due.details
        self._end(due.people[latest], due.times[latest])
        return True

    def on_exposure(self, exposures: Exposures) -> Flags | None:
        return np.asarray(exposures.times < self._susceptible_from[exposures.people])

    def _end(self, people: Integers, times: Floats) -> None:
        immune = (self._disease.health[people] >= RECOVERED) & self.block.is_alive(people)
        people = people[immune]
        self._disease.health[people], self._susceptible_from[people] = SUSCEPTIBLE, times[immune]
        self.block.changed(people)
        for hook in self.block.hooks(Module.on_waning):
            hook(people)
