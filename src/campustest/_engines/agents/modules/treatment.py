"""What cases are given as they are isolated: `Isolation.treatment`."""

from collections.abc import Mapping

import numpy as np

from campustest._base.arrays import Flags
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.module import (
    BY_SYMPTOMS,
    BY_TRACING,
    DiseaseModule,
    Exposures,
    Referrals,
)
from campustest._engines.agents.modules.protection import Protections
from campustest._engines.agents.modules.severity import Severity
from campustest._model.plan.plan import Plan


class Treatment(DiseaseModule):
    """It lowers the severity of an illness once, even if it was also taken as prophylaxis."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.any_isolation("treatment")

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._protections, self._severity = block.module(Protections), block.optional(Severity)
        self._treatment = block.setting(lambda group: group.isolation.treatment)
        given = [group.isolation.treatment for group in self.plan.whole.groups]
        by_disease = block.by_cell([isinstance(treatment, Mapping) for treatment in given])
        self._given_below = np.where(by_disease, BY_SYMPTOMS, BY_TRACING)
        """By cell, the first route that does not lead to it. One by disease needs a positive."""
        self._can_ease = np.zeros(block.people, np.bool_)
        """Whether someone has an illness that it has not yet been taken for."""

    def on_infection(self, cases: Exposures) -> None:
        for treatment, index in self._treatment.split(cases.people):
            if treatment:
                people, times = cases.people[index], cases.times[index]
                self._can_ease[people] = ~self._protections.is_taking(treatment, people, times)

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        seen = admitted.routes < self._given_below[self.block.cell[admitted.people]]
        people, times, ill = admitted.people[seen], admitted.times[seen], admitted.as_case[seen]
        for treatment, index in self._treatment.split(people):
            if not treatment:
                continue
            takers = self._protections.give(treatment, people[index], times[index], "treatment")
            if self._severity and treatment._acts_on(self._disease.name):
                eased = np.intersect1d(takers[self._can_ease[takers]], people[ill])
                self._can_ease[eased] = False
                self._severity.ease(eased, treatment.severity)
