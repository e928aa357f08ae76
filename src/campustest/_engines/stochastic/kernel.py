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
from campustest._engines.stochastic import (
    census,
    detection,
    isolation,
    results,
    rota,
    screening,
    tracing,
    transitions,
    transmission,
)
from campustest._engines.stochastic.state import Clock, State


@kernel
def simulate(
    first: int,
    term: Term,
    course: Course,
    mixing: Mixing,
    rule: trigger.Rule,
    state: State,
    clock: Clock,
    rng: Stream,
    series: Tally,
    out: Output,
    pools: Pools | None,
    traces: tracing.Traces | None,
) -> None:
    """Simulate consecutive replicates, from number `first` on.

    The last two arguments are None where they do not apply, and their code is then not compiled.
    """
    days, strata = series.days, term.members.size
    for replicate in range(out.summary.shape[0]):
        rng.replicate = subkey(rng.seed, first + replicate)
        census.start(term, state, clock)
        for day in range(days.shape[1]):
            if out.stop[0]:
                return
            for half_step in range(2 * max(day - 1, 0) * term.per_day, 2 * day * term.per_day):
                if term.daily and half_step % 2:
                    continue
                _set(clock, term, day, half_step)
                for s in range(strata):
                    today = days[term.members[s].group, day]
                    jump_to(rng, 4 * (half_step * strata + s))
                    rota.cut_finer(term, course, state, clock, rng, s)
                    isolation.release(course, state, clock, rng, s)
                    # Symptoms come first at one of a step's ticks and last at the other. If either
                    # way of being found won every tie, the error would be first order.
                    for turn in range(2):
                        if turn == clock.half:
                            screening.screen(term, course, state, clock, rng, pools, s, today)
                            results.return_results(term, course, state, clock, rng, s, today)
                        else:
                            detection.report_symptoms(course, state, clock, rng, s, today)
                jump_to(rng, 4 * half_step * strata + 1)
                if traces is not None:
                    tracing.trace(term, course, traces, state, clock, rng, days)
                isolation.admit(course, state, clock, rng)
                if clock.half == 0:
                    transmission.spread(term, course, mixing, state, clock, rng, days)
            transitions.seed(term, course, state, rng, day, days)
            census.record(term, course, state, day, series)
            clock.triggered = trigger.review(rule, days, day)
        tally.finish(series, rng, out, replicate)


@phase
def _set(clock: Clock, term: Term, day: int, half_step: int) -> None:
    clock.day, clock.step, clock.half = day, half_step // 2, half_step % 2
    clock.tick, clock.now = clock.step if term.daily else half_step, clock.step + clock.half
