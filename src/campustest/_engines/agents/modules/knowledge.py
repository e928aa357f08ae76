"""What a campus could know each morning, and what is really so. `Today` shows it to users."""

import functools
from collections import defaultdict
from collections.abc import Callable
from typing import Any

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import (
    AT_LARGE,
    DEAD,
    IN_QUARANTINE,
    RECOVERED,
    SUSCEPTIBLE,
    Block,
    Infections,
)
from campustest._engines.agents.core.calendar import Clock
from campustest._engines.agents.core.columns import NOBODY
from campustest._engines.agents.core.module import (
    BY_RESULT,
    BY_SYMPTOMS,
    BY_TRACING,
    Module,
    Referrals,
)
from campustest._engines.agents.modules.immunity import Immunity
from campustest._engines.agents.modules.quarantine import Quarantine
from campustest._errors import InputError
from campustest._model.community.network.places import Places
from campustest._model.plan import assays, layers
from campustest._model.plan.plan import Plan
from campustest._model.rules import consistency, network_rules


class Knowledge(Module):
    """Each list of people is worked out for the whole block, when it is first asked for."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return bool(plan.interventions)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self.places = block.ties.layer_of_place.size if block.ties else 0
        self.found_on = np.zeros(block.people, np.int32)
        self._news: dict[tuple[int, str], list[Integers]] = defaultdict(list)
        """By the morning on which it is known, and its name."""
        self._layers: dict[str | None, Flags] = {}
        self._usable: set[assays.Ordered] = set()
        self._lists: dict[str, tuple[Integers, list[int]]] = {}
        self._states: dict[str, Callable[[], Flags]] = {
            "present": lambda: ~block.absent & block.is_alive(),
            "isolated": self._isolated,
            "quarantined": self._quarantined,
            "at_large": lambda: self._state("present") & ~(self._isolated() | self._quarantined()),
            "vaccinated": self._vaccinated,
        }
        for name, state in _STATES.items():
            for diseases in (block.diseases, *([x] for x in block.diseases if x.name)):
                key = name if diseases is block.diseases else f"{name} {diseases[0].name}"
                self._states[key] = functools.partial(_in_any, state, diseases, self.clock)

    def start_day(self) -> None:
        """Forget yesterday's lists."""
        self._lists.clear()
        for key in [key for key in self._news if key[0] < self.clock.day]:
            del self._news[key]

    def on_admission(self, admitted: Referrals, from_quarantine: Flags) -> None:
        people, tomorrow = admitted.people, self.clock.day + 1
        seen = (admitted.routes < BY_TRACING) & ~self.block.absent[people]
        self.found_on[people[seen]] = self.clock.day
        self._news[tomorrow, "new_cases"].append(people[seen])
        self._news[tomorrow, "newly_ill"].append(people[seen & (admitted.routes != BY_RESULT)])
        self._news[tomorrow, "found_in_quarantine"].append(people[seen & from_quarantine])
        for disease in self.block.diseases if self.plan.whole.diseases else ():
            positive = seen & (admitted.routes < BY_SYMPTOMS) & admitted.are_for(disease)
            self._news[tomorrow, f"new_cases {disease.name}"].append(people[positive])

    def expect_results(self, name: str, day: int, people: Integers, positive: Flags) -> None:
        """Keep the results of an intervention's tests for the morning on which they are known."""
        self._news[day, f"{name} positive"].append(people[positive])
        self._news[day, f"{name} negative"].append(people[~positive])

    def people(self, name: str, position: int) -> Integers:
        """Return one replicate's people who are in some state, or in some of today's news."""
        if name not in self._lists:
            if name in self._states:
                people = self._state(name).nonzero()[0]
            else:
                people = np.unique(np.concatenate([NOBODY, *self._news[self.clock.day, name]]))
            edges = [*people.searchsorted(self.block.replicate_firsts).tolist(), people.size]
            own = self.block.within_replicate(people)
            own.flags.writeable = False
            self._lists[name] = own, edges
        own, edges = self._lists[name]
        return own[edges[position] : edges[position + 1]]

    def layers(self, name: str | None) -> Flags:
        """Say which layers a user's name stands for, or refuse it."""
        if not isinstance(name, str | None) or name not in self._layers:
            if not self.block.ties:
                raise InputError(
                    "population", "must be a ContactNetwork to have contacts or places"
                )
            network_rules.require_layer(self.plan, "layer", name)
            self._layers[name] = layers.chosen_by(self.plan, name)
        return self._layers[name]

    def places_in(self, name: str | None) -> Places:
        """Return the places of the one layer that a user names."""
        self.layers(name)
        every = layers.of(self.plan)
        if name is None and len(every) > 1:
            raise checks.refuse("layer", f"one of {', '.join(map(repr, every))}", name)
        if not (places := every[name or next(iter(every))].network._places).names:
            raise checks.refuse("layer", "one of places, built from_memberships", name)
        return places

    def first_place(self, name: str | None) -> int:
        """Return how many places the layers before one have."""
        assert self.block.ties
        return int(self.block.ties.layer_of_place.searchsorted(self.layers(name).argmax()))

    def require_usable(self, kit: assays.Ordered) -> None:
        """Refuse a test that an intervention orders, if the scenario cannot give it."""
        if kit not in self._usable:
            consistency.require_usable(self.plan.whole, kit)
            self._usable.add(kit)

    def days_since_infection(self, people: slice, name: str | None) -> Floats:
        """Return the age of some people's latest infections, which is infinite if they had none."""
        diseases = self.block.diseases if name is None else [self.block.view(name).disease]
        times = (np.where(x.count[people], x.course.infected_at[people], -np.inf) for x in diseases)
        return self.clock.since - functools.reduce(np.maximum, times)

    def _state(self, name: str) -> Any:
        return self._states[name]()

    def _isolated(self) -> Flags:
        """Say whose stay goes on this morning."""
        block = self.block
        isolated = (block.isolated != AT_LARGE) & (block.isolated != IN_QUARANTINE)
        people = isolated.nonzero()[0]
        isolated[people] = block.isolated_until[people] > self.clock.since
        return np.asarray(isolated)

    def _quarantined(self) -> Flags:
        """Say who will be in quarantine this morning, unless something is done."""
        block, quarantine = self.block, self.block.module(Quarantine)
        if (ordered := quarantine.ordered()) is None:
            return np.zeros(block.people, np.bool_)
        held = ordered & (block.isolated == IN_QUARANTINE)
        held[quarantine.can_start((ordered & ~held).nonzero()[0])] = True
        return np.asarray(held)

    def _vaccinated(self) -> Flags:
        vaccinated = [immunity.vaccinated for immunity in self.block.each(Immunity)]
        return functools.reduce(np.logical_or, vaccinated) if vaccinated else np.zeros(0, np.bool_)


def _infected(disease: Infections, now: float) -> Flags:
    infected = (disease.count > 0) & (disease.health != DEAD)
    people = infected.nonzero()[0]
    infected[people] = disease.course.is_infectious(people, np.full(people.size, now))
    return np.asarray(infected)


_State = Callable[[Infections, float], Flags]
_STATES: dict[str, _State] = {
    "known": lambda disease, _: disease.found & (disease.health >= RECOVERED),
    "susceptible": lambda disease, _: disease.health == SUSCEPTIBLE,
    "infected": _infected,
}


def _in_any(state: _State, diseases: list[Infections], clock: Clock) -> Flags:
    return functools.reduce(np.logical_or, [state(disease, clock.since) for disease in diseases])
