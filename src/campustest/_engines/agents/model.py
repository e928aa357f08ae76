"""Running the agents kernel on a planned scenario."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._engines import coupling, layout, rows, sampling
from campustest._engines.agents import kernel
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Community, State, Testing
from campustest._engines.plan import Planner
from campustest._engines.planned import Planned
from campustest._engines.shelf import shelve
from campustest._jobs.runner import Arrays
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.community.network.graph import NO_TRIPS, Graph
from campustest._model.community.network.network import ContactNetwork
from campustest._model.numerics.strata import in_whole_people
from campustest._model.programme.selection import Custom, Neighbours, Ranked, TestingDay
from campustest._model.programme.tracing import NetworkTracing
from campustest._model.scenario import Scenario

_WELL_MIXED = Graph(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


class AgentModel(Planned):
    """A scenario as individuals."""

    def __init__(self, scenario: Scenario, step: float | None) -> None:
        super().__init__(scenario, step, in_whole_people(scenario._groups), extra=("offspring",))
        network = scenario.population if isinstance(scenario.population, ContactNetwork) else None
        firsts = np.cumsum([0, *(part.plan.term.population for part in self._parts)]).tolist()
        self._fixed = [
            (part.plan, _community(part, first, network), self._testing_plan(part))
            for part, first in zip(self._parts, firsts, strict=False)
        ]
        self._degrees = int(network.degrees.max()) + 1 if network else 0

    def run(self, seed: int, first: int, out: rows.Output) -> Arrays:
        """Simulate replicates from number `first` on. Return infections and cases by degree."""
        return {"by_degree": self.follow(seed, first, out)[0].by_degree}

    def follow(self, seed: int, first: int, out: rows.Output) -> list[State]:
        """Simulate replicates, and return each group's state at the end of the last."""
        stream, (tally, tables) = np.zeros(4, dtype=np.uint64), self._tables()
        states = [
            self._state(community, plan.term.population, stream, days)
            for (plan, community, _), days in zip(self._fixed, tables, strict=True)
        ]
        groups = [(*fixed, state) for fixed, state in zip(self._fixed, states, strict=True)]
        whole, end = self._coupling.for_another_thread(), self._scenario.days + 1
        arguments = (*shelve(groups), whole, tally, sampling.key_of(seed))
        rules = [
            (screening.selection.function, part, state)
            for part, state in zip(self._parts, states, strict=True)
            if (screening := part.stratum.screening) and isinstance(screening.selection, Custom)
        ]
        if not (rules and len(out.summary)):
            kernel.simulate(*arguments, first, out, 0, end)
        for i in range(len(out.summary) if rules else 0):
            one = out._replace(summary=out.summary[i : i + 1], series=out.series[i : i + 1])
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(first + i,)))
            for day in range(end):
                for rule in rules if day and not out.stop[0] else ():
                    self._ask(*rule, coupling.triggered(whole, day), day, rng)
                kernel.simulate(*arguments, first + i, one, day, day + 1)
        return states

    def _ask(
        self,
        rule: Callable[[TestingDay], Any],
        part: Planner,
        state: State,
        level: int,
        day: int,
        rng: np.random.Generator,
    ) -> None:
        """Put the people whom a user's rule chooses where the kernel will look for them."""
        programme, size = part.plan.programme, state.status.size
        if not (due := programme.tests[level, day - 1] * self._clock.ticks):
            return
        away = state.status & s.AWAY > 0
        # Stays that end this morning are over before samples are taken.
        person = state.heads[s.RELEASES, (day - 1) * self._clock.ticks]
        while person >= 0:
            away[person], person = False, state.links[s.RELEASES, person]
        health = state.status & s.HEALTH
        at_risk = (health <= s.SUSCEPTIBLE) & (state.status < s.FOUND)
        eligible = ~away & (health != s.DEAD if programme.test_immune else at_risk)
        eligible &= state.traits & s.REFUSES == 0
        budget = round(eligible.sum() * due)
        known = state.last_sampled.copy(), state.isolated_on.copy()
        answer = rule(TestingDay(day, budget, eligible, *known, rng))
        try:
            chosen = np.asarray(sorted(answer) if isinstance(answer, set) else answer)
        except ValueError:
            chosen = np.asarray(None)
        if chosen.dtype == np.bool_ and chosen.shape == (size,):
            chosen = np.flatnonzero(chosen)
        numbers = chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not chosen.size)
        if not numbers or (chosen < 0).any() or (chosen >= size).any():
            allowed = (
                f"a function that returns a flat list of people's numbers, from 0 to {size - 1:,}"
            )
            raise checks.refuse(part.stratum.path("screening.selection.function"), allowed, answer)
        chosen = chosen[np.sort(np.unique(chosen, return_index=True)[1])]
        state.owed[: chosen.size], state.counters[s.CHOSEN] = chosen, chosen.size

    def _testing_plan(self, part: Planner) -> Testing:
        screening, tracing = part.stratum.screening, self._scenario.tracing
        pooling, selection = screening and screening.pooling, screening and screening.selection
        kind, setting = s.CHOSEN_BY_USER if selection else s.BY_SCHEDULE, 0.0
        if isinstance(selection, Ranked):
            kind, setting = s.RANKED, selection.trips_weight
        elif isinstance(selection, Neighbours):
            kind, setting = s.NEIGHBOURS, selection.size
        return Testing(
            selection=kind,
            setting=float(setting),
            chain=np.array(pooling._chain if pooling else (1,), dtype=np.int64),
            crossed=int(pooling._crossed if pooling else False),
            tied=int(pooling.errors == "tied" if pooling else False),
            dilution=pooling.dilution if pooling else 0.0,
            false_rate=1 - screening.specificity if screening else 0.0,
            acts=int(part.acts),
            recall=tracing.recall if isinstance(tracing, NetworkTracing) else 0.0,
            trace_delay=tracing.delay * self._clock.ticks if tracing else 0,
        )

    def _state(self, community: Community, size: int, rng: sampling.Stream, days: Floats) -> State:
        def whole(*shape: int) -> NDArray[np.int32]:
            return np.empty(shape, dtype=np.int32)

        def byte() -> NDArray[np.uint8]:
            return np.empty(size, dtype=np.uint8)

        return State(
            rng=rng,
            status=byte(),
            traits=byte(),
            stage_ends=whole(size),
            infected_on=whole(size),
            infected_by=whole(size),
            isolated_on=whole(size),
            last_sampled=whole(size),
            trips=whole(size),
            stay=byte(),
            waiting=byte(),
            heads=whole(s.CALENDARS, self._scenario.days * self._clock.ticks + 1),
            links=whole(s.CALENDARS, size),
            active=whole(size),
            reach=np.empty(size),
            rates=np.zeros(256),
            seen=np.empty(1024, dtype=np.uint8),
            attempts=whole(3, 2048),
            deferred=whole(size),
            order=whole(size),
            pointer=np.zeros(1),
            aims=np.zeros(len(self._parts)),
            owed=whole(size),
            chosen=whole(size),
            scores=np.empty(size),
            samples=whole(size),
            levels=np.empty(size),
            suspect=byte(),
            met=whole(int(np.ceil(community.flows).sum()), 2),
            counters=np.zeros(s.COUNTERS, dtype=np.int64),
            census=np.zeros(256, dtype=np.int64),
            beds=np.zeros(layout.STAYS, dtype=np.int64),
            days=days,
            by_degree=np.zeros((2, self._degrees), dtype=np.int64),
        )


def _community(part: Planner, first: int, network: ContactNetwork | None) -> Community:
    group = part.stratum
    graph, trips = (network._graph, network._trips) if network else (_WELL_MIXED, NO_TRIPS)
    return Community(
        first,
        round(group.size * group.refusers),
        round(group.size * group.protected),
        graph.starts,
        graph.neighbours,
        kernel.running_totals(graph.starts, graph.weights),
        1 / network._mean_strength if network and network._mean_strength else 0.0,
        trips.blocks,
        trips.origins,
        trips.destinations,
        trips.counts,
        trips.outside_risk,
    )
