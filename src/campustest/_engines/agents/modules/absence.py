"""Leaving the campus, and coming back."""

import numpy as np

from campustest._base.arrays import Flags, Integers
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.module import Module
from campustest._model.plan import attendance
from campustest._model.plan.plan import Plan


class Absence(Module):
    """People come and go with their *band*; see `attendance`.

    They part from their group's first band only on the day that they must, so that a break leaves
    the days before it as they were.
    """

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return plan.any_change("present")

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.bands, self.departures = attendance.departures(self.plan, block.groups)
        self.band_of = block.group_of_cell.astype(np.int16).repeat(block.cell_sizes)
        self.sizes = [int(band.size) for band in self.bands]
        """Those of one replicate's bands, today."""
        self._away = np.array([attendance.absent(self.plan, x) for x in self.bands]).T
        tested = [attendance.tested_on_return(self.plan, x) for x in self.bands]
        self._tested = np.array(tested).T
        self._day = -1

    def travel(self) -> None:
        """Settle who is away today. Those who miss the first day are away from the start."""
        block, day = self.block, max(self.clock.day - 1, 0)
        if day == self._day:
            return
        self._day = day
        for departure in (x for x in self.departures if x.day == day):
            band, candidates = self.bands[departure.target], self.band_of == departure.source
            wanted = np.where(block.group_of_cell == band.group, departure.people, 0)
            leaving = block.choose(f"leaving from rank {band.rank}", wanted, candidates, day)
            self.band_of[leaving] = departure.target
            self.sizes[departure.source] -= departure.people
            self.sizes[departure.target] = departure.people
        if (self._away[day] != (self._away[day - 1] if day else False)).any():
            people = (self._away[day][self.band_of] != block.absent).nonzero()[0]
            block.absent[people] ^= True
            block.moved(people)

    def tested_on_return(self, people: Integers) -> Flags:
        """Say who has come back today, and is due a test for it."""
        return np.asarray(self._tested[self.clock.day - 1][self.band_of[people]])
