"""Infections that need a hospital, or are fatal. This changes nobody's course."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.columns import join, select
from campustest._engines.agents.core.module import DiseaseModule, Exposures
from campustest._engines.agents.modules.immunity import Immunity
from campustest._engines.agents.modules.protection import Protections
from campustest._model.plan.plan import Plan
from campustest._results.outcomes import SEVERE


class _Illnesses(NamedTuple):
    """Infections that have an outcome, unless they are treated."""

    people: Integers
    infections: Integers
    """Which of their infections it is."""
    times: Floats
    days: Integers
    """On which they are counted."""
    ranks: Floats
    """They have each outcome whose share is above this."""


class Severity(DiseaseModule):
    """One draw ranks each infection, so deaths fall first on those in intensive care."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.groups[0].severity is not None

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._severities = [group.severity for group in block.groups if group.severity]
        self._shares = {
            outcome: block.by_cell([getattr(x, outcome) for x in self._severities])
            for outcome in SEVERE
        }
        self._any_outcome = np.maximum(self._shares["hospital"], self._shares["deaths"])
        nobody = np.zeros(0, np.int64)
        self._parts = [_Illnesses(nobody, nobody, np.zeros(0), nobody, np.zeros(0))]

    def on_infection(self, cases: Exposures) -> None:
        block, people, times = self.block, cases.people, cases.times
        multiples = np.ones(people.size)
        if immunity := block.optional(Immunity):
            multiples = immunity.severity(people, times)
        if protections := block.optional(Protections):
            own = protections.multiple("severity", self._disease.name, people, times)
            multiples = multiples if own is None else multiples * own
        ranks = draws.uniform(block.case_keys("severity", people), 0)
        index = (ranks < self._any_outcome[block.cell[people]] * multiples).nonzero()[0]
        if index.size:
            people, days = people[index], np.full(index.size, self.clock.day)
            infections, ranks = self._disease.count[people], ranks[index] / multiples[index]
            self._parts.append(_Illnesses(people, infections, times[index], days, ranks))

    def ease(self, people: Integers, multiple: float) -> None:
        """Make milder the illness that some people have."""
        ill = self._illnesses()
        latest = np.isin(ill.people, people) & (ill.infections == self._disease.count[ill.people])
        ill.ranks[latest] = ill.ranks[latest] / multiple if multiple else np.inf

    def finish(self) -> None:
        """Add up each day's severe cases from the start, and the QALYs that are lost."""
        block, series, ill = self.block, self.block.series, self._illnesses()
        if self._shares["deaths"].any() or len(block.diseases) > 1:
            ill = select(ill, self._while_alive(ill).nonzero()[0])
        for outcome, name in SEVERE.items():
            counted = self._have(outcome, ill)
            if outcome == "deaths":
                # Those whom a stage has killed are counted by that.
                counted &= block.is_alive(ill.people)
            np.add.at(series[name], (ill.days[counted], block.cell[ill.people[counted]]), 1)
            series[name] = series[name].cumsum(axis=0)
        if any(severity._has_qalys for severity in self._severities):
            symptomatic = getattr(self.plan.disease, "symptomatic", None)
            people = {
                "qalys_ill": series["cumulative_infections"]
                * (1 if symptomatic is None else symptomatic),
                "qalys_hospital": series[SEVERE["hospital"]],
                "qalys_death": series[SEVERE["deaths"]] + series["deaths"],
            }
            for loss, count in people.items():
                each = block.by_cell([getattr(severity, loss) for severity in self._severities])
                series["cumulative_qalys_lost"] += each * count

    def _illnesses(self) -> _Illnesses:
        self._parts = [join(self._parts)]
        return self._parts[0]

    def _have(self, outcome: str, ill: _Illnesses) -> Flags:
        return np.asarray(ill.ranks < self._shares[outcome][self.block.cell[ill.people]])

    def _while_alive(self, ill: _Illnesses) -> Flags:
        """Say which illnesses follow no fatal one, of any disease. A tie goes to the first."""
        alive, modules = np.ones(ill.people.size, np.bool_), self.block.each(Severity)
        for number, other in enumerate(modules):
            theirs, first_fatal = other._illnesses(), np.full(self.block.people, np.inf)
            fatal = other._have("deaths", theirs)
            np.minimum.at(first_fatal, theirs.people[fatal], theirs.times[fatal])
            before = np.less if number < modules.index(self) else np.less_equal
            alive &= before(ill.times, first_fatal[ill.people])
        return alive
