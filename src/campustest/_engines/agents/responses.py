"""Responding to cases: noting them, and giving orders the next morning."""

import numpy as np

from campustest._engines.agents.contacts import is_shut
from campustest._engines.agents.people import fill
from campustest._engines.agents.places import Cases, Places, Responses
from campustest._engines.agents.response_tests import is_willing
from campustest._engines.agents.state import ABSENT, FOUND, Bytes, Clock, Network, People, State
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.streams import Stream
from campustest._model.base.arrays import Integers
from campustest._model.programme.responses import LAST_DAY

_EXEMPT = ABSENT | FOUND


@phase
def start(places: Places) -> None:
    """Forget the last replicate's cases and orders."""
    responses, orders = places.responses, places.responses.orders
    places.closures.last_day = 0
    for r in range(responses.rules.size):
        for slot in range(responses.cases.lengths.shape[1]):
            _forget(responses.cases, r, slot)
    for by_person in (orders.quarantine, orders.test_to_stay, orders.exit_test):
        fill(by_person, 0)
    fill(places.closed, 0)
    fill(orders.tests, 0)
    fill(orders.last_day, 0)
    fill(responses.held, 0)
    fill(responses.tested, 0)
    for known in responses.members:
        known.withdrawn = 0


@phase
def _forget(cases: Cases, r: int, slot: int) -> None:
    for i in range(cases.lengths[r, slot]):
        cases.counts[r, slot, cases.units[r, slot, i]] = 0
    cases.lengths[r, slot] = 0


@phase
def note_infections(state: State, clock: Clock, places: Places, first: int) -> None:
    """Remember when the new cases, from the `first` on, were infected."""
    if places.responses.members.size:
        for case in state.cases[first : clock.cases]:
            places.responses.members[case.person].cell = case.cell


@phase
def note_case(network: Network, clock: Clock, places: Places, person: int, signal: int) -> None:
    """Count someone who has been isolated in each of their units."""
    responses, cases = places.responses, places.responses.cases
    slot = clock.day % cases.lengths.shape[1]
    for r in range(responses.rules.size):
        if not responses.rules[r].signal & signal:
            continue
        for tie in range(network.starts[person], network.starts[person + 1]):
            unit, layer = ~network.neighbours[tie], places.layer_of_tie[tie]
            if not responses.layers[r, layer]:
                continue
            if unit < 0:
                unit = places.closed.size + person
            elif not responses.places[r, unit] or is_shut(places, clock, layer, unit):
                continue
            if not cases.counts[r, slot, unit]:
                cases.units[r, slot, cases.lengths[r, slot]] = unit
                cases.lengths[r, slot] += 1
            cases.counts[r, slot, unit] += 1


@phase
def give_orders(network: Network, state: State, rng: Stream, places: Places, day: int) -> None:
    """Start the responses that are due this morning."""
    responses, cases = places.responses, places.responses.cases
    ring = cases.lengths.shape[1]
    for r in range(responses.rules.size):
        rule = responses.rules[r]
        last = day - 1 - rule.delay
        for unit in cases.units[r, last % ring][: cases.lengths[r, last % ring]]:
            recent = 0
            for back in range(rule.window if rule.cases > 1 else 1):
                recent += cases.counts[r, (last - back) % ring, unit]
            if recent < rule.cases:
                continue
            if unit < places.closed.size:
                people = places.members[places.starts[unit] : places.starts[unit + 1]]
                places.closed[unit] = max(places.closed[unit], day + rule.close - 1)
                places.closures.last_day = max(places.closures.last_day, places.closed[unit])
            else:
                people = state.due[: _list_neighbours(network, state, places, r, unit)]
            if rule.quarantine or rule.tests or rule.test_to_stay:
                _order(state, rng, responses, r, people, day)
        _forget(cases, r, day % ring)


@phase
def _list_neighbours(network: Network, state: State, places: Places, r: int, unit: int) -> int:
    """List in `State.due` a case's neighbours in a response's layers, and return how many."""
    case, count, marked = unit - places.closed.size, 0, places.responses.marked
    ties = range(network.starts[case], network.starts[case + 1])
    for tie in ties:
        marked[max(network.neighbours[tie], 0)] = False
    for tie in ties:
        other = network.neighbours[tie]
        if (
            other >= 0
            and places.responses.layers[r, places.layer_of_tie[tie]]
            and not marked[other]
        ):
            state.due[count], marked[other], count = other, True, count + 1
    return count


@phase
def _order(
    state: State, rng: Stream, responses: Responses, r: int, people: People, day: int
) -> None:
    rule, orders = responses.rules[r], responses.orders
    quarantine_days, stay_days, test_days = rule.quarantine, rule.test_to_stay, rule.tests
    if rule.uptake < 1:
        willing = 0
        for person in people:
            if is_willing(rng, person, rule.uptake):
                state.listed[willing], willing = person, willing + 1
            elif not state.status[person] & _EXEMPT and (quarantine_days or stay_days):
                orders.quarantine[r, person] = day + max(quarantine_days, stay_days) - 1
        people = state.listed[:willing]
    for until, days in (
        (orders.quarantine[r], quarantine_days),
        (orders.test_to_stay[r], stay_days),
        (orders.exit_test[r], rule.exit_test),
    ):
        if days:
            _set_day(until, people, state.status, day + days - 1)
    if test_days:
        _add_tests(orders.tests[r], people, state.status, test_days)
    orders.last_day[r] = day + max(quarantine_days, stay_days, LAST_DAY * (test_days > 0))


@routine
def _set_day(days: People, people: People, status: Bytes, day: int) -> None:
    for member in people:
        person = np.uint64(member)
        days[person] = max(days[person], day * (status[person] & _EXEMPT == 0))


@routine
def _add_tests(tests: Integers, people: People, status: Bytes, days: int) -> None:
    for member in people:
        person = np.uint64(member)
        tests[person] |= days * (status[person] & _EXEMPT == 0)
