"""The order of events in the stochastic engine, after Cashore et al. (2020), Section 3.2."""

from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.sampling import jump_to
from campustest._engines.runtime.streams import Stream, subkey
from campustest._engines.shared import tally, trigger
from campustest._engines.shared.course import Course
from campustest._engines.shared.mixing import Mixing
from campustest._engines.shared.pooling import Pools
from campustest._engines.shared.tally import Output, Tally
from campustest._engines.shared.term import Term
from campustest._engines.shared.waning import variant_meets_drive
from campustest._engines.stochastic import (
    absence,
    census,
    detection,
    immunity,
    isolation,
    recovered,
    reinfection,
    results,
    rota,
    screening,
    tracing,
    transitions,
    transmission,
)
from campustest._engines.stochastic.state import EventState, Moment, State


@kernel
def simulate(
    first: int,
    term: Term,
    course: Course,
    mixing: Mixing,
    rule: trigger.Rule,
    state: State,
    clock: Moment,
    rng: Stream,
    series: Tally,
    out: Output,
    pools: Pools | None,
    traces: tracing.Traces | None,
    dated: EventState | None,
) -> None:
    """Simulate consecutive replicates, from number `first` on.

    The last three arguments are None where they do not apply, and their code is then not compiled.
    """
    days, strata = series.days, term.members.size
    for replicate in range(out.summary.shape[0]):
        rng.replicate = subkey(rng.seed, first + replicate)
        census.start(term, state, clock)
        if dated is not None:
            immunity.start(term, state, dated, rng)
        for day in range(days.shape[1]):
            if out.stop[0]:
                return
            clock.day = day
            if dated is not None and day != 1:
                absence.travel(course, state, dated, max(day - 1, 0))
            if dated is not None and day:
                immunity.escape(term, state, dated, day)
                if variant_meets_drive(dated.events, day):
                    reinfection.wane(term, course, state, dated, (day - 1) * term.per_day)
                immunity.start_day(term, state, dated, day, series.extra_days)
            for half_step in range(2 * max(day - 1, 0) * term.per_day, 2 * day * term.per_day):
                if term.daily and half_step % 2:
                    continue
                _set(clock, term, half_step)
                for s in range(strata):
                    today = days[term.members[s].group, day]
                    if dated is not None and state.strata[s].absent:
                        today = state.unseen[0]
                    jump_to(rng, 4 * (half_step * term.streams + term.members[s].stream))
                    rota.cut_finer(term, course, state, clock, rng, s)
                    isolation.release(course, state, clock, rng, s)
                    recovered.start_tick(state, clock, s)
                    # Symptoms come first at one of a step's ticks and last at the other. If either
                    # way of being found won every tie, the error would be first order.
                    for turn in range(2):
                        if turn == clock.half:
                            screening.screen(term, course, state, clock, rng, pools, s, today)
                            results.return_results(term, course, state, clock, rng, s, today)
                        else:
                            detection.report_symptoms(course, state, clock, rng, s, today)
                jump_to(rng, 4 * half_step * term.streams + 1)
                if traces is not None:
                    tracing.trace(term, course, traces, state, clock, rng, days)
                isolation.admit(course, state, clock, rng)
                if clock.half == 0:
                    if dated is not None:
                        reinfection.wane(term, course, state, dated, clock.step)
                    transmission.spread(term, course, mixing, state, clock, rng, days)
                    if dated is not None:
                        reinfection.book(
                            term, course, state, dated, clock, False, series.extra_days
                        )
            if dated is not None and day:
                immunity.wane(term, state, dated, 2 * day)
            transitions.seed(term, course, state, rng, day, days)
            if dated is not None:
                reinfection.book(term, course, state, dated, clock, True, series.extra_days)
            census.record(term, course, state, day, series)
            clock.triggered = trigger.review(rule, days, day)
        tally.finish(series, rng, out, replicate)


@phase
def _set(clock: Moment, term: Term, half_step: int) -> None:
    clock.step, clock.half = half_step // 2, half_step % 2
    clock.tick, clock.now = clock.step if term.daily else half_step, clock.step + clock.half
