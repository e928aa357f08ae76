"""Responding to cases: noting them, giving orders the next morning, and carrying those out."""

from campustest._engines.agents import courses, quarantine
from campustest._engines.agents.people import group_of, lingers
from campustest._engines.agents.places import RESPONSE_TESTS, Places, Responses
from campustest._engines.agents.state import (
    ABSENT,
    DEAD,
    FOUND,
    HEALTH,
    INFECTED,
    ISOLATED,
    Clock,
    Network,
    State,
    Yearly,
)
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import Stream, subkey, uniform_at
from campustest._engines.shared.course import Course

# The stream of people's willingness. Each day's tests have one below it.
_UPTAKE = -(2**43)


@phase
def start(places: Places) -> None:
    """Forget the last replicate's cases and orders."""
    responses = places.responses
    for place in range(places.closed.size):
        places.closed[place] = 0
    for i in range(responses.cases.size):
        responses.cases.flat[i] = 0
    for person in range(responses.members.size):
        known = responses.members[person]
        known.withdrawn, known.busy, known.held = 0, 0, False
        for orders in responses.orders[person]:
            orders.tests = orders.quarantine = orders.test_to_stay = orders.exit_test = 0


@phase
def note_infections(state: State, clock: Clock, places: Places, first: int) -> None:
    """Remember when the new cases, from the `first` on, were infected."""
    if places.responses.members.size:
        for case in state.cases[first : clock.cases]:
            places.responses.members[case.person].cell = case.cell


@phase
def note_case(network: Network, places: Places, person: int, signal: int, day: int) -> None:
    """Count someone who has been isolated in each of their units."""
    responses = places.responses
    for r in range(responses.rules.size):
        if not responses.rules[r].signal & signal:
            continue
        today = responses.cases[r, day % responses.cases.shape[1]]
        for tie in range(network.starts[person], network.starts[person + 1]):
            place = ~network.neighbours[tie]
            if place >= 0:
                today[place] += responses.places[r, place] and not places.shut[place]
            elif responses.layers[r, places.layer_of_tie[tie]]:
                today[places.shut.size + person] = 1


@phase
def give_orders(network: Network, state: State, rng: Stream, places: Places, day: int) -> None:
    """Start the responses that are due this morning."""
    responses, ring, count = places.responses, places.responses.cases.shape[1], places.shut.size
    for r in range(responses.rules.size):
        rule, cases = responses.rules[r], responses.cases[r]
        last = day - 1 - rule.delay
        latest = cases[last % ring]
        for unit in range(latest.size if last > 0 else 0):
            if not latest[unit]:
                continue
            recent = 0
            for back in range(rule.window):
                recent += cases[(last - back) % ring, unit]
            if recent < rule.cases:
                continue
            if unit >= count:
                for tie in range(network.starts[unit - count], network.starts[unit - count + 1]):
                    if (
                        network.neighbours[tie] >= 0
                        and responses.layers[r, places.layer_of_tie[tie]]
                    ):
                        _order(state, rng, responses, r, network.neighbours[tie], day)
                continue
            places.closed[unit] = max(places.closed[unit], day + rule.close - 1)
            if rule.quarantine or rule.tests or rule.test_to_stay:
                for member in range(places.starts[unit], places.starts[unit + 1]):
                    _order(state, rng, responses, r, places.members[member], day)
        today = cases[day % ring]
        for unit in range(today.size):
            today[unit] = 0


@phase
def _order(state: State, rng: Stream, responses: Responses, r: int, person: int, day: int) -> None:
    if state.status[person] & (ABSENT | FOUND):
        return
    rule, orders, known = responses.rules[r], responses.orders[person, r], responses.members[person]
    days = rule.quarantine
    if rule.uptake == 1 or uniform_at(subkey(rng.replicate, _UPTAKE), person) < rule.uptake:
        orders.tests |= rule.tests
        orders.test_to_stay, orders.exit_test = (
            day + rule.test_to_stay - 1,
            day + rule.exit_test - 1,
        )
    else:
        days = max(days, rule.test_to_stay)
    orders.quarantine = day + days - 1
    known.busy = max(known.busy, day)


@phase
def carry_out(
    course: Course,
    state: State,
    clock: Clock,
    rng: Stream,
    own: courses.Particulars,
    yearly: Yearly | None,
    places: Places,
    days: Records,
) -> None:
    """Give this morning's tests, and start and end quarantines. List positives as ``~person``."""
    responses, day = places.responses, clock.day
    key, clock.listed = subkey(rng.replicate, _UPTAKE - day), 0
    for person in range(responses.members.size):
        known = responses.members[person]
        if known.busy < day:
            continue
        status, g = state.status[person], group_of(state.groups, person)
        exempt = status & FOUND or status & HEALTH == DEAD or (status & ISOLATED and not known.held)
        tested = positive = stays_in = pending = False
        for r in range(responses.rules.size):
            orders = responses.orders[person, r]
            to_stay = orders.test_to_stay >= day and _meets(places, r, day)
            if (orders.tests & 1 or to_stay or orders.exit_test == day) and not (
                exempt or status & ABSENT
            ):
                if not tested:
                    level = _level(course, state, clock, own, responses, person, r)
                    false_rate = own.tests[g, courses.IN_RESPONSE + r].false_rate
                    tested, positive = True, uniform_at(key, person) < (level or false_rate)
                    if yearly is not None and positive:
                        yearly.detectable[person] = level > 0
                if orders.exit_test == day and not positive:
                    orders.quarantine = 0
            orders.tests >>= 1
            stays_in |= orders.quarantine >= day
            pending |= orders.tests > 0 or orders.test_to_stay > day
        known.busy = day + (pending or stays_in)
        if stays_in and not (exempt or known.held):
            quarantine.begin(state, responses, person, day)
        elif not stays_in:
            quarantine.end(state, responses, person)
        days[g, day].samples += tested
        days[g, day].tests += tested
        places.figures[g, day, RESPONSE_TESTS] += tested
        state.listed[clock.listed] = ~person
        clock.listed += positive


@routine
def _meets(places: Places, r: int, day: int) -> bool:
    for layer in range(places.meets.shape[1]):
        if places.responses.layers[r, layer] and places.meets[day - 1, layer]:
            return True
    return False


@phase
def _level(
    course: Course,
    state: State,
    clock: Clock,
    own: courses.Particulars,
    responses: Responses,
    person: int,
    r: int,
) -> float:
    """Return a test's sensitivity for someone: 0 if uninfected, and below 0 if undetectable."""
    g, infected = group_of(state.groups, person), state.status[person] & HEALTH >= INFECTED
    if not (infected or lingers(state, person)):
        return 0.0
    test, case, level = own.tests[g, courses.IN_RESPONSE + r], state.people[person].case, 0.0
    if course.stages[0].by_age and not test.by_load:
        age = courses.ticks_at(course, responses.members[person].cell, clock)
        level = responses.levels[g, r, age]
    elif case >= 0 and test.by_load:
        level = courses.of_load(test, courses.load_of(course, own, state.cases[case], clock))
    elif case >= 0:
        level = responses.levels[g, r, state.cases[case].stage]
    return level or -1.0 * infected
