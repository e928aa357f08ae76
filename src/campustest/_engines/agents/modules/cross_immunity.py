"""The protection that an infection with one disease gives against another."""

import math

import numpy as np

from campustest._base.arrays import Flags
from campustest._engines.agents.core.block import RECOVERED, Block
from campustest._engines.agents.core.columns import select
from campustest._engines.agents.core.module import DiseaseModule, Exposures, Module
from campustest._engines.agents.modules.infection import Infection
from campustest._model.plan.plan import Plan


class CrossImmunity(DiseaseModule):
    """Each other disease that someone has had stops a share of their exposures to this one."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        strain = plan.whole.diseases.get(plan.disease_name)
        return bool(strain and any(strain.cross_immunity.values()))

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        strain = self.plan.whole.diseases[self._disease.name]
        self._shares, days = strain.cross_immunity, strain.cross_immunity_days
        self._days = math.inf if days is None else days

    def on_exposure(self, exposures: Exposures) -> Flags:
        people, times = exposures.people, exposures.times
        stopped = np.zeros(people.size, np.bool_)
        for name in self._shares:
            other = self.block.view(name).disease
            index = (other.health[people] >= RECOVERED).nonzero()[0]
            ages = times[index] - other.course.infected_at[people[index]]
            index = index[np.maximum(ages, 0) < self._days]
            stopped[index] |= self._stops(name, select(exposures, index))
        return stopped

    def left_by(self, cases: Exposures, rivals: dict[str, Exposures]) -> Exposures:
        """Return the infections that are not stopped by others that are about to come sooner."""
        stopped = np.zeros(cases.people.size, np.bool_)
        for name in self._shares.keys() & rivals.keys():
            rival = rivals[name]
            _, index, theirs = np.intersect1d(cases.people, rival.people, True, return_indices=True)
            ages = cases.times[index] - rival.times[theirs]
            index = index[(ages >= 0) & (ages < self._days)]
            stopped[index] |= self._stops(name, select(cases, index))
        return select(cases, (~stopped).nonzero()[0])

    def _stops(self, name: str, exposures: Exposures) -> Flags:
        chances = self.block.uniform(f"immunity from {name}", exposures.people, exposures.times)
        return chances < self._shares[name]


class Competition(Module):
    """Of two diseases that reach someone in one tick, the sooner comes first."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return any(map(CrossImmunity.is_needed, plan.each.values()))

    def infect_exposed(self) -> bool:
        """Infect with all the diseases at once."""
        views = {view.disease.name: view for view in self.block.views}
        reached = {
            k: x for k, view in views.items() if (x := view.module(Infection).would_infect())
        }
        for name, cases in reached.items():
            immunity = views[name].optional(CrossImmunity)
            views[name].module(Infection).infect(
                immunity.left_by(cases, reached) if immunity else cases
            )
        return bool(reached)
