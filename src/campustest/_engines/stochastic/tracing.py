"""Tracing set numbers of contacts, who are shared among the strata as the case's contacts are."""

from campustest._engines import coupling, layout, rows
from campustest._engines.coupling import SPARE, Coupling
from campustest._engines.jit import kernel_inline
from campustest._engines.sampling import binomial, rounded
from campustest._engines.shelf import along
from campustest._engines.stochastic import moves
from campustest._engines.stochastic.state import CASES, Run


@kernel_inline
def trace(strata: Run, whole: Coupling, day: int, tick: int, now: int) -> None:
    """Trace the contacts of the cases whose delay is over, if that is done at this tick."""
    programme, term = strata[0][0].programme, strata[0][0].term
    if programme.trace_delay == 0:
        due = term.daily or now == day * term.per_day
    else:
        due = now == (day - 1) * term.per_day and day > programme.trace_delay
    if not due:
        return
    sums, traces, earlier = whole.sums, 0.0, 0.0
    coupling.clear(whole, SPARE)
    for i in range(whole.strata):
        sums[SPARE, strata[i][0].term.group] += strata[i][0].term.population
    for i in range(whole.strata):
        group, flows = strata[i][0].term.group, strata[i][1].days[day - programme.trace_delay]
        traces += flows[rows.SELF_ISOLATIONS] + programme.trace_weight * flows[rows.TRUE_POSITIVES]
        # A group's strata stand together, and its traces are rounded as one.
        if traces and (i + 1 == whole.strata or strata[i + 1][0].term.group != group):
            wanted = _rounded(strata, traces, earlier, programme.trace_infected)
            others = programme.trace_contacts - programme.trace_infected
            contacts = _rounded(strata, traces, earlier, others)
            _from_group(strata, whole, group, wanted, contacts, day, tick, now)
            traces, earlier = 0.0, earlier + traces


@kernel_inline
def _rounded(run: Run, traces: float, earlier: float, each: float) -> int:
    """Return the people in some traces. Rounding down applies to the day's total over groups."""
    if run[0][0].programme.trace_round_down:
        return int((earlier + traces) * each + 1e-9) - int(earlier * each + 1e-9)
    return rounded(run[0][1].rng, traces * each)


@kernel_inline
def _reach(run: Run, whole: Coupling, source: int) -> float:
    """Return the contact that a case in a group has with any one person of a stratum."""
    group = run[0][0].term.group
    return float(whole.contacts[source, group] / whole.sums[SPARE, group])


@kernel_inline
def _candidates(run: Run, stage: int) -> int:
    """Count those at large in a stage or, for a stage of -1, the uninfected."""
    uninfected = run[0][1].uninfected
    return moves.at_large(run, stage) if stage >= 0 else int(uninfected[0] + uninfected[1])


@kernel_inline
def _from_group(
    strata: Run,
    whole: Coupling,
    source: int,
    wanted: int,
    contacts: int,
    day: int,
    tick: int,
    now: int,
) -> None:
    programme, rng = strata[0][0].programme, strata[0][1].rng
    for turn in range(programme.trace_stages.size + 1):
        stage = programme.trace_stages[turn] if turn < programme.trace_stages.size else -1
        if stage < 0:
            wanted = contacts
        weight, people = 0.0, 0
        for i in range(whole.strata if wanted else 0):
            reach, here = (
                _reach(along(strata, i), whole, source),
                _candidates(along(strata, i), stage),
            )
            weight, people = weight + reach * here, people + (here if reach else 0)
        for i in range(whole.strata if people else 0):
            run = along(strata, i)
            reach, here = _reach(run, whole, source), _candidates(run, stage)
            if not (reach and here):
                continue
            people -= here
            # This stratum gives at least those whom the strata after it cannot.
            taken = binomial(rng, wanted, reach * here / weight) if people else wanted
            taken = min(max(taken, wanted - people), here)
            weight, wanted = max(weight - reach * here, 1e-300), wanted - taken
            if stage >= 0:
                moves.isolate_earliest(run, now, stage, taken)
                run[0][1].counters[CASES] += taken
                run[0][1].days[day, rows.TRACED] += taken
            else:
                _quarantine(run, tick, taken, here)


@kernel_inline
def _quarantine(run: Run, tick: int, contacts: int, uninfected: int) -> None:
    state = run[0][1]
    susceptible = moves.share_of(state.rng, contacts, state.uninfected[0], uninfected)
    for pool in range(2):
        people = contacts - susceptible if pool else susceptible
        if people:
            state.uninfected[pool] -= people
            moves.admit(run, tick, layout.QUARANTINED + pool, people)
