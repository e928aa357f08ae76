"""Daily trips between the blocks of a town, and outside it."""

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws, instants
from campustest._engines.agents.core.block import DEAD, INFECTED, Block
from campustest._engines.agents.core.calendar import Calendar
from campustest._engines.agents.core.columns import NOBODY, select
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import DiseaseModule, Exposures
from campustest._engines.agents.modules.contacts import OnNetwork
from campustest._engines.agents.modules.infection import from_outside
from campustest._engines.agents.modules.transmission import Transmission
from campustest._model.community.network.network import ContactNetwork
from campustest._model.plan.plan import Plan

# More attempts on one person in a day would change nothing, even if few went ahead.
_SATURATED = 1000


class Trips(DiseaseModule):
    """A traveller meets one stranger, and for that day the two are like neighbours.

    Every disease's module draws the same trips.
    """

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        network = plan.population
        return isinstance(network, ContactNetwork) and bool(network._trips.counts.any())

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        assert isinstance(self.plan.population, ContactNetwork)
        self._routes = self.plan.population._trips
        self.taken = np.zeros(block.people, np.int32)
        """By each person, since the start of term."""
        self._travellers = self._hosts = NOBODY
        self._attempts = Calendar(self.clock)

    def set_out(self) -> None:
        """Draw the day's trips. People in isolation, or away, stay where they are."""
        block, routes, now = self.block, self._routes, self.clock.since
        keys = block.whole.keys("trips", block.replicate_firsts, self.clock.day)
        at_home = (block.isolated_until > now) | block.absent | (self._disease.health == DEAD)
        travellers, hosts = _trips(keys, *routes[:-1], at_home, self.taken)
        outside = travellers[hosts < 0]
        keys = block.keys("trips outside", outside, self.clock.day)
        # Each of one person's trips has a draw of its own.
        chances = draws.uniform(keys + (hosts[hosts < 0] << 16), 0)
        caught = chances < routes.outside_risk
        times = now + chances[caught] / routes.outside_risk
        self._attempts.add(outside[caught], times, np.full(times.size, -1))
        self._travellers, self._hosts = travellers[hosts >= 0], hosts[hosts >= 0]
        # Someone whose immunity has ended may still have some transmission left.
        disease = self._disease
        self._book(disease.count > 0 if self.plan.reinfects else disease.health >= INFECTED)

    def on_infection(self, cases: Exposures) -> None:
        if self._travellers.size and not self.block.daily:
            new = np.zeros(self.block.people, np.bool_)
            new[cases.people] = True
            self._book(new)

    def meet(self) -> bool:
        """Expose those whom a trip would infect in this tick."""
        if not (due := self._attempts.take()):
            return False
        block, outside = self.block, due.details < 0
        block.exposures.append(from_outside(due.people[outside], due.times[outside]))
        people, times, sources = select(due, (~outside).nonzero()[0])
        chances = block.module(Transmission).unhindered(sources, times)
        met = Exposures(people, times, sources, np.zeros(people.size, np.int64))
        goes_ahead = block.uniform("met on a trip", people, times) < chances
        block.exposures.append(select(met, goes_ahead.nonzero()[0]))
        return True

    def _book(self, infectious: Flags) -> None:
        """Book what some cases pass on today, to those whom they visit or are visited by."""
        block, course, day = self.block, self._disease.course, self.clock.day
        transmission = block.module(Transmission)
        contacts = transmission.contacts
        assert isinstance(contacts, OnNetwork)
        for sources, people in (self._travellers, self._hosts), (self._hosts, self._travellers):
            pairs = infectious[sources].nonzero()[0]
            sources, people = sources[pairs], people[pairs]
            before = course.transmitted(sources, np.full(pairs.size, day - 1.0))
            amounts = course.transmitted(sources, np.full(pairs.size, float(day))) - before
            means = transmission.r0(sources) * amounts * transmission.infectiousness(sources)
            means *= contacts.per_weight.of(sources) * contacts.catches.of(people)
            means *= transmission.crowding()[block.cell[people]]
            if transmission.multiples is not None:
                means *= transmission.multiples[block.cell[sources]].max(axis=1)
            # The draws are the pair's own, so they do not depend on who else has travelled.
            pair = block.within_replicate(people) * self.plan.days + day
            keys = block.keys("strangers", sources, pair)
            owners, keys = draws.poisson(keys, np.minimum(means, _SATURATED))
            amounts = before[owners] + draws.uniform(keys, 0) * amounts[owners]
            times = course.time_of(sources[owners], amounts) + instants.EXPOSURE
            self._attempts.add(people[owners], times, sources[owners])


@kernel
def _trips(
    keys: Integers,
    blocks: Integers,
    origins: Integers,
    destinations: Integers,
    flows: Floats,
    at_home: Flags,
    taken: NDArray[np.int32],
) -> tuple[Integers, Integers]:
    """Return each trip's traveller and host. Trips outside have different negative hosts."""
    room = 0
    for flow in flows:
        room += keys.size * (int(flow) + 1)
    travellers, hosts, count = np.empty(room, np.int64), np.empty(room, np.int64), 0
    for replicate in range(keys.size):
        for route in range(flows.size):
            key, first = draws.subkey(keys[replicate], route), replicate * blocks[-1]
            home, away = origins[route], destinations[route]
            for trip in range(int(flows[route] + draws.as_uniform(key))):
                # One draw has digits enough to choose the traveller and the host.
                draw = draws.as_uniform(draws.subkey(key, trip)) * (blocks[home + 1] - blocks[home])
                person, host = first + blocks[home] + int(draw), -1 - trip
                if away >= 0:
                    among = blocks[away + 1] - blocks[away]
                    host = first + blocks[away] + int((draw - int(draw)) * among)
                travellers[count], hosts[count] = person, host
                taken[person] += not at_home[person]
                count += not at_home[person]
    return travellers[:count], hosts[:count]
