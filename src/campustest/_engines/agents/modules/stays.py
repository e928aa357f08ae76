"""When each stay in isolation ends."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import instants
from campustest._engines.agents.core.block import (
    AS_FALSE_POSITIVE,
    INFECTED,
    Block,
    Infections,
    Setting,
)
from campustest._engines.agents.core.module import BY_SYMPTOMS, Referrals
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.modules.exit_tests import ExitTests
from campustest._model.disease.duration import Duration
from campustest._model.plan.strata import Stratum


class _Lengths(NamedTuple):
    """Those of one group's stays, in the order of the reasons from `AS_CASE` to `AS_CONTACT`."""

    case: float | Duration
    false_positive: float | Duration
    other_illness: float | Duration
    contact: float | Duration


def _lengths(group: Stratum) -> _Lengths:
    isolation, case = group.isolation, group.isolation._true_stay
    ill = isolation._quarantine if isolation.days == "recovery" else case
    return _Lengths(case, isolation._false_stay(group.screening), ill, isolation._quarantine)


class Stays:
    """A stay has a length by its reason and its diseases. A test, recovery or death can end it."""

    def __init__(self, block: Block) -> None:
        self.block = block
        self._lengths = [view.setting(_lengths) for view in block.views]
        """By disease."""
        self._until_recovery = block.plan.until_recovery
        lengths = {length for setting in self._lengths for own in setting.values for length in own}
        alike = len(lengths) == 1 and not self._until_recovery and ExitTests not in block.modules
        self._fixed_days = block.fixed_days(lengths.pop()) if alike else None
        """The length of every stay, if there is only one."""

    def ends(self, admitted: Referrals, stays: Integers, first_found: list[Flags]) -> Floats:
        """Return when some stays end, given by disease who is found for the first time."""
        block, people = self.block, admitted.people
        if self._fixed_days is not None:
            return admitted.dated + (self._fixed_days + instants.RELEASE)
        # The first stay for an infection has the same draws whenever it starts.
        numbers = admitted.dated.view(np.int64)
        for number, (disease, new) in enumerate(zip(block.diseases, first_found, strict=True)):
            numbers = np.where(new, disease.count[people] * len(first_found) + number, numbers)
        keys, days = block.keys("stay", people, numbers), np.zeros(people.size)
        for disease, lengths in zip(block.diseases, self._lengths, strict=True):
            # Symptoms alone could be those of any disease.
            index = (admitted.are_for(disease) | (admitted.routes == BY_SYMPTOMS)).nonzero()[0]
            own = self._draw(lengths, people[index], stays[index], keys[index])
            days[index] = np.maximum(days[index], own)
        if exit_tests := block.optional(ExitTests):
            exit_tests.shorten(days, admitted, keys)
        ends = admitted.dated + days + instants.RELEASE
        if self._until_recovery:
            each = [
                np.where(x.isolated_for[people], _end(x, people), -np.inf) for x in block.diseases
            ]
            return np.where(admitted.as_case, np.max(each, axis=0), ends)
        return ends

    def _draw(
        self, setting: Setting[_Lengths], people: Integers, stays: Integers, keys: Integers
    ) -> Floats:
        days, draw = np.empty(people.size), self.block.draw_days
        for lengths, index in setting.split(people):
            own = draw(lengths.case, keys[index])
            for stay, length in enumerate(lengths[1:], AS_FALSE_POSITIVE):
                if length is not lengths.case:
                    own = np.where(stays[index] == stay, draw(length, keys[index]), own)
            days[index] = own
        return days

    def unless_dead(self, people: Integers, ends: Floats) -> Floats:
        """Return the ends of some stays, or the time of death if that is sooner."""
        for disease in self.block.fatal:
            assert isinstance(disease.course, ByStages)
            dying = disease.course.dies[people] & (disease.health[people] >= INFECTED)
            ends = np.where(dying, np.minimum(ends, _end(disease, people)), ends)
        return ends


def _end(disease: Infections, people: Integers) -> Floats:
    """Return when each recovers from a disease with stages, or dies of it."""
    assert isinstance(disease.course, ByStages)
    return disease.course.end(people) + instants.STAGE_ENDS
