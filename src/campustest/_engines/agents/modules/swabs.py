"""What a test on symptoms finds that is not their cause: another disease, or nothing."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core.block import Block, Setting
from campustest._engines.agents.core.calendar import Calendar, Due
from campustest._engines.agents.core.columns import select
from campustest._engines.agents.core.module import BY_SYMPTOM_TEST, Module
from campustest._engines.agents.modules.isolation import Isolation
from campustest._engines.agents.modules.laboratory import Laboratory
from campustest._model.plan import assays
from campustest._model.plan.plan import Plan

NO_DISEASE = 0


class Swabs(Module):
    """`Symptoms` knows at infection what a test will make of that. The rest must wait for it."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        other_illness = plan.background or len(plan.diseases) > 1
        return bool(plan.symptom_testing and other_illness)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._swabs = Calendar(self.clock)
        self._panel = [_assay_of(view) for view in block.views]

    def book(self, people: Integers, times: Floats, cause: int) -> None:
        """Book tests on symptoms, whose `cause` is a disease's bit or `NO_DISEASE`."""
        self._swabs.add(people, times, np.full(people.size, cause))

    def take(self) -> bool:
        """Assay this tick's tests, of those who are not in isolation by then."""
        if not (due := self._swabs.take()):
            return False
        block, isolation = self.block, self.block.module(Isolation)
        referred_at = isolation.referred_at[due.people]
        left_out = isolation.is_staying(due.people, due.times) | ~block.is_alive(due.people)
        left_out |= (referred_at != 0) & (referred_at < due.times)
        due = select(due, (~left_out).nonzero()[0])
        block.count_tests("symptom_tests", due.people[due.details == NO_DISEASE])
        for view, setting in zip(block.views, self._panel, strict=True):
            for assay, index in setting.split(due.people):
                assert assay
                self._assay(view, assay, Due(*(column[index] for column in due)))
        return True

    def _assay(self, view: Block, assay: assays.Assay, due: Due) -> None:
        laboratory, draws = view.module(Laboratory), view.uniform("swab", due.people, due.times)
        may_be_positive = (draws < assay.false_rate) | laboratory.have_had_it(due.people)
        index = (may_be_positive & (due.details != view.disease.bit)).nonzero()[0]
        samples = laboratory.take(assay, due.people[index], due.times[index])
        if (positive := (draws[index] < samples.chances).nonzero()[0]).size:
            laboratory.send(select(samples, positive), assay.lag, route=BY_SYMPTOM_TEST)


def _assay_of(view: Block) -> Setting[assays.Assay | None]:
    return view.setting(lambda group: assays.on_symptoms(view.plan, group))
