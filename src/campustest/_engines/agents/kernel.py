"""The order of events in the agents engine. It is the stochastic engine's."""

from campustest._engines.agents import (
    absence,
    assays,
    attendance,
    census,
    courses,
    detection,
    finding,
    immunity,
    isolation,
    quarantine,
    response_tests,
    responses,
    selection,
    symptoms,
    transitions,
    transmission,
    travel,
)
from campustest._engines.agents.places import Places
from campustest._engines.agents.state import Clock, Network, State, Yearly
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.streams import Stream, subkey
from campustest._engines.shared import tally, trigger
from campustest._engines.shared.course import Course
from campustest._engines.shared.mixing import Mixing
from campustest._engines.shared.tally import Output, Tally
from campustest._engines.shared.term import Term
from campustest._model.base.arrays import Integers


@kernel
def simulate(
    first: int,
    first_day: int,
    end_day: int,
    term: Term,
    course: Course,
    network: Network,
    mixing: Mixing,
    rule: trigger.Rule,
    state: State,
    clock: Clock,
    rng: Stream,
    series: Tally,
    by_degree: Integers,
    out: Output,
    lab: assays.Laboratory | None,
    choice: selection.Choice | None,
    trips: travel.Trips | None,
    own: courses.Particulars | None,
    yearly: Yearly | None,
    places: Places | None,
) -> None:
    """Simulate consecutive replicates from number `first` on, or some days of one.

    The last two arguments are None where they do not apply, and so are the four before them if
    neither those nor the places do. Their code is then not compiled.
    """
    days = series.days
    for replicate in range(out.summary.shape[0]):
        if first_day == 0:
            rng.replicate = subkey(rng.seed, first + replicate)
            census.start(term, network, state, clock, rng)
            if trips is not None:
                travel.start(trips)
            if places is not None:
                responses.start(places)
            if yearly is not None:
                immunity.start(term, state, rng, yearly)
                absence.travel(term, state, rng, yearly, 0)
        for day in range(first_day, end_day):
            if out.stop[0]:
                return
            clock.day = day
            if yearly is not None and day:
                immunity.start_day(term, state, rng, yearly, day)
            for half_step in range(2 * max(day - 1, 0) * term.per_day, 2 * day * term.per_day):
                if term.daily and half_step % 2:
                    continue
                _set(clock, term, half_step)
                isolation.release(course, state, clock, rng, own, days)
                for way in finding.WAYS[clock.half]:
                    if way == finding.RESPONSES:
                        if places is not None and own is not None and _is_morning(clock, term):
                            responses.give_orders(network, state, rng, places, day)
                            response_tests.give(
                                course, state, clock, rng, own, yearly, places, days
                            )
                            quarantine.review(state, places.responses, day)
                            attendance.count_closures(state, clock, places)
                    elif way == finding.SCREENING:
                        detection.screen(
                            term, course, network, state, clock, rng, lab, choice, own, yearly, days
                        )
                    elif way == finding.SYMPTOMS:
                        symptoms.report(course, state, clock, own, days)
                    isolation.admit(
                        course, network, state, clock, rng, own, yearly, places, way, days
                    )
                if clock.half == 0:
                    if yearly is not None:
                        immunity.end_immunity(state, yearly, clock.step)
                    if places is not None:
                        attendance.count_isolated(term, state, places, day)
                    transmission.spread(
                        term,
                        course,
                        network,
                        mixing,
                        state,
                        clock,
                        rng,
                        trips,
                        own,
                        yearly,
                        places,
                        days,
                    )
            if yearly is not None and day:
                immunity.wane(term, state, rng, yearly, 2 * day)
            known = clock.cases
            transitions.seed(term, course, network, state, clock, rng, own, yearly, days)
            if places is not None:
                responses.note_infections(state, clock, places, known)
            census.record(state, clock, series, yearly)
            # They leave before the next day starts, so that a user's rule sees who is there.
            if yearly is not None and 0 < day < days.shape[1] - 1:
                absence.travel(term, state, rng, yearly, day)
            clock.triggered = trigger.review(rule, days, day)
        if end_day == days.shape[1]:
            census.trace_offspring(
                network, state, days, by_degree, yearly is not None and yearly.year.reinfects
            )
            tally.finish(series, rng, out, replicate)


@phase
def _set(clock: Clock, term: Term, half_step: int) -> None:
    clock.step, clock.half = half_step // 2, half_step % 2
    clock.tick, clock.now = clock.step if term.daily else half_step, clock.step + clock.half


@phase
def _is_morning(clock: Clock, term: Term) -> bool:
    return bool(clock.half == 0 and clock.step == (clock.day - 1) * term.per_day)
