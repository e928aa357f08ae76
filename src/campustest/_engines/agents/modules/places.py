"""Places that do not meet, and the attendance that is lost to them and to isolation."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core.block import AT_LARGE, Block
from campustest._engines.agents.core.columns import once_for_each
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.core.ties import ties_of
from campustest._engines.agents.modules.census import Census
from campustest._model.community.network.network import ContactNetwork
from campustest._model.plan import layers
from campustest._model.plan.plan import Plan


class Places(Module):
    """A place is shut while a response has closed it, or it is online."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return isinstance(plan.population, ContactNetwork) and plan.population._has_parts

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        plan, network = self.plan, self.plan.population
        assert isinstance(network, ContactNetwork)
        self._ties, self._largest = ties_of(network), layers.largest_in_person(plan)
        self._sizes = np.diff(self._ties.members.starts)
        self._closed_until = np.zeros((len(block.replicates), self._sizes.size), np.int32)
        self._last_closure = 0
        self.shut, self.any_shut = np.zeros(self._closed_until.shape, np.bool_), False
        """By replicate and place."""
        self._due = layers.meets(plan) & layers.attended(network)
        """By day, the layers that are to be attended."""
        self._weekdays = layers.weekdays(plan)
        self._hours, self._member_hours = _hours(network)
        self._expected = np.zeros(0, np.bool_)
        """Whether each person of a replicate is due anywhere today."""
        self._lost: Floats | None = None
        """The share of today that each person has lost to shut places, if anyone has."""

    def close(self, replicates: Integers, places: Integers, days: int) -> None:
        """Close some places for so many days, of which today is the first."""
        last_day = min(self.clock.day + days - 1, self.clock.days)
        until = self._closed_until[replicates, places]
        self._closed_until[replicates, places] = np.maximum(until, last_day)
        self._last_closure = max(self._last_closure, last_day)

    def start_day(self) -> None:
        """Shut places, and count a whole day for those in isolation. A release takes some back."""
        block, day = self.block, self.clock.day
        largest, hours = self._largest[:, day - 1], self._hours[self._weekdays[day - 1]]
        self._expected, self._lost = hours > 0, None
        self.any_shut = self._last_closure >= day or bool(np.isfinite(largest).any())
        if self.any_shut:
            online = self._sizes > largest[:, self._ties.layer_of_place]
            self.shut = (self._closed_until >= day) | online[block.triggered]
            missed = self.shut & self._due[day - 1, self._ties.layer_of_place]
            lost = self._ties.hours_in(missed, self._member_hours) / np.where(hours, hours, 1)
            self._lost = lost.ravel()
            people = ((self._lost > 0) & block.is_alive()).nonzero()[0]
            block.count_seen("days_lost", people, self._lost[people])
        if self._expected.all() and self._lost is None:
            block.series["days_lost"][day] += block.module(Census).now("isolated")
        elif self._expected.any():
            isolated = (block.isolated != AT_LARGE).nonzero()[0]
            self.on_time_isolated(isolated, np.ones(isolated.size))

    def on_time_isolated(self, people: Integers, days: Floats) -> None:
        stakes = self._expected[self.block.within_replicate(people)]
        left = stakes if self._lost is None else np.maximum(stakes - self._lost[people], 0)
        self.block.count_seen("days_lost", people, days * left)


@once_for_each
def _hours(network: ContactNetwork) -> tuple[Floats, Floats]:
    """Return the hours that are to be attended, by weekday and person, and each membership's."""
    every, hours = network._all_layers.values(), np.zeros((7, network.size))
    for layer, attended in zip(every, layers.attended(network), strict=True):
        own = layer.network._places
        in_places = np.bincount(own.members, own.hours, network.size)
        hours[layer._meets] += (in_places if own.names else layer.network._belongs) * attended
    return hours, np.concatenate([layer.network._places.hours for layer in every])
