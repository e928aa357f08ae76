"""Running the agents kernel on a planned scenario."""

from collections.abc import Callable
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._engines import layout, rows, sampling
from campustest._engines.agents import kernel
from campustest._engines.agents import state as s
from campustest._engines.agents.state import Community, State, Testing
from campustest._engines.plan import Planned
from campustest._model import checks
from campustest._model.network.graph import NO_TRIPS, Graph
from campustest._model.network.network import ContactNetwork
from campustest._model.scenario import Scenario
from campustest._model.selection import Custom, Neighbours, Ranked, TestingDay
from campustest._model.tracing import NetworkTracing

_WELL_MIXED = Graph(np.zeros(0, np.int64), np.zeros(0, np.int32), np.zeros(0))


class AgentModel(Planned):
    """A scenario as individuals."""

    def __init__(self, scenario: Scenario, step: float | None) -> None:
        super().__init__(scenario, step)
        self.rows["offspring"] = self.row_count
        self.row_count += 1
        self._scenario = scenario
        self._ticks_a_day = self.plan.programme.tests.size // scenario.days
        network = scenario.population if isinstance(scenario.population, ContactNetwork) else None
        self._community = _community(network)
        self._testing = self._testing_plan()
        self.by_degree = np.zeros((2, network.degrees.max() + 1 if network else 0), dtype=np.int64)
        """Infections and detections by degree, over all replicates run so far."""
        self._lock = Lock()

    def run(self, seed: int, first: int, out: rows.Output) -> State:
        """Simulate replicates from number `first` on. Return the last one's final state."""
        state, key, end = self._state(), sampling.key_of(seed), self._scenario.days + 1
        fixed = (self.plan, self._community, self._testing, state, key)
        selection = self._scenario.screening and self._scenario.screening.selection
        if not isinstance(selection, Custom) or not len(out.summary):
            kernel.simulate(*fixed, first, out, 0, end)
        else:
            for i in range(len(out.summary)):
                one = out._replace(summary=out.summary[i : i + 1], series=out.series[i : i + 1])
                rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(first + i,)))
                for day in range(end):
                    if day and not out.stop[0]:
                        self._ask(selection.function, state, day, rng)
                    kernel.simulate(*fixed, first + i, one, day, day + 1)
        with self._lock:
            self.by_degree += state.by_degree
        return state

    def _ask(
        self, rule: Callable[[TestingDay], Any], state: State, day: int, rng: np.random.Generator
    ) -> None:
        """Put the people whom a user's rule chooses where the kernel will look for them."""
        screening, size = self._scenario.screening, self._scenario._size
        assert screening is not None
        away = state.status & s.AWAY > 0
        # Stays that end this morning are over before samples are taken.
        person = state.heads[s.RELEASES, (day - 1) * self._ticks_a_day]
        while person >= 0:
            away[person], person = False, state.links[s.RELEASES, person]
        health = state.status & s.HEALTH
        at_risk = (health <= s.SUSCEPTIBLE) & (state.status < s.FOUND)
        eligible = ~away & (health != s.DEAD if screening.test_immune else at_risk)
        budget = round(int(eligible.sum()) / screening.schedule.mean_interval)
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
            raise checks.refuse("screening.selection.function", allowed, answer)
        chosen = chosen[np.sort(np.unique(chosen, return_index=True)[1])]
        state.owed[: chosen.size], state.counters[s.CHOSEN] = chosen, chosen.size

    def _testing_plan(self) -> Testing:
        screening, tracing = self._scenario.screening, self._scenario.tracing
        pooling, selection = screening and screening.pooling, screening and screening.selection
        kind, setting = s.CHOSEN_BY_USER if selection else s.BY_SCHEDULE, 0.0
        if isinstance(selection, Ranked):
            kind, setting = s.RANKED, selection.trips_weight
        elif isinstance(selection, Neighbours):
            kind, setting = s.NEIGHBOURS, selection.size
        return Testing(
            selection=kind,
            setting=float(setting),
            slot_ends=np.rint(np.cumsum([0, *self.slot_shares]) * self._scenario._size).astype(
                np.int64
            ),
            chain=np.array(pooling._chain if pooling else (1,), dtype=np.int64),
            crossed=int(pooling._crossed if pooling else False),
            tied=int(pooling.errors == "tied" if pooling else False),
            dilution=pooling.dilution if pooling else 0.0,
            false_rate=1 - screening.specificity if screening else 0.0,
            acts=int(self._acts),
            reports=int(self.plan.course.hazards[2].any()),
            recall=tracing.recall if isinstance(tracing, NetworkTracing) else 0.0,
            trace_delay=tracing.delay * self._ticks_a_day if tracing else 0,
        )

    def _state(self) -> State:
        size = self._scenario._size

        def whole(*shape: int) -> NDArray[np.int32]:
            return np.empty(shape, dtype=np.int32)

        def byte() -> NDArray[np.uint8]:
            return np.empty(size, dtype=np.uint8)

        return State(
            rng=np.zeros(4, dtype=np.uint64),
            status=byte(),
            stage_ends=whole(size),
            infected_on=whole(size),
            infected_by=whole(size),
            isolated_on=whole(size),
            last_sampled=whole(size),
            trips=whole(size),
            stay=byte(),
            waiting=byte(),
            heads=whole(s.CALENDARS, self.plan.programme.tests.size + 1),
            links=whole(s.CALENDARS, size),
            active=whole(size),
            reach=np.empty(size),
            rates=np.zeros(256),
            seen=np.empty(1024, dtype=np.uint8),
            attempts=whole(3, 2048),
            deferred=whole(size),
            order=whole(size),
            owed=whole(size),
            chosen=whole(size),
            scores=np.empty(size),
            samples=whole(size),
            levels=np.empty(size),
            suspect=byte(),
            met=whole(int(np.ceil(self._community.flows).sum()), 2),
            counters=np.zeros(s.COUNTERS, dtype=np.int64),
            census=np.zeros(256, dtype=np.int64),
            beds=np.zeros(layout.STAYS, dtype=np.int64),
            days=np.zeros((self._scenario.days + 1, self.row_count)),
            by_degree=np.zeros_like(self.by_degree),
        )


def _community(network: ContactNetwork | None) -> Community:
    graph, trips = (network._graph, network._trips) if network else (_WELL_MIXED, NO_TRIPS)
    return Community(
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
