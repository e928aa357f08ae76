"""The difference equations of Paltiel et al. (2020). No flow takes more than its compartment holds.

The supplement does not number its equations, so each is named here by its compartment.
"""

from campustest._base.arrays import Floats
from campustest._engines.cohort import results
from campustest._engines.cohort.state import (
    ENTERING,
    IMMUNE,
    INFECTED,
    ISOLATED,
    LAST_SAMPLED,
    RECOVERED,
    RELEASED,
    RETESTED,
    SAMPLED,
    SUSCEPTIBLE,
    UNFLAGGED,
    WAITING,
    Inputs,
    State,
)
from campustest._engines.cohort.transitions import advance, isolate_on_entry, start_stays
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.records import Records
from campustest._engines.shared.mixing import ACTIVE, EVERYONE
from campustest._engines.shared.pooling import Pools, add_samples, gain_from_others, resolve_pools
from campustest._engines.shared.series import StagedDay


@kernel
def iterate(
    inputs: Inputs,
    state: State,
    days: Records,
    by_stage: Floats,
    pools: Pools | None,
    lag: results.Lag | None,
) -> None:
    """Fill in each `StagedDay`, and the people at large and isolated in each stage.

    The last two arguments are None where they do not apply, and their code is then not compiled.
    """
    campus = state.campus[0]
    state.cases[UNFLAGGED, campus.first_stage] = campus.infected
    for day in range(days.size):
        today = days[day]
        for n in range(max(day - 1, 0) * campus.per_day, day * campus.per_day):
            today.self_isolations += isolate_on_entry(inputs, state)
            force = _sample_and_mix(inputs, state, pools, today) + inputs.imports[n]
            _infect_and_advance(inputs, state, min(force, 1.0), today)
            results.flag(inputs, state)
            if lag is not None:
                results.delay(inputs, state, lag, n, min(force, 1.0))
            results.isolate(state, today)
            today.self_isolations += isolate_on_entry(inputs, state)
            start_stays(inputs, state, n)
        share = _add_pulse(inputs, state, day, today)
        if lag is not None:
            results.turn_true(inputs, state, lag, day * campus.per_day, share)
        _record(inputs, state, day, today, by_stage)


@phase
def _sample_and_mix(inputs: Inputs, state: State, pools: Pools | None, today: StagedDay) -> float:
    """Take the cycle's samples, and return the force of infection, βA / (U + E + A)."""
    campus, cases, stages = state.campus[0], state.cases, inputs.stages
    susceptible, immune = state.uninfected[SUSCEPTIBLE], state.uninfected[IMMUNE]
    recovered, active, pressure = state.uninfected[RECOVERED], susceptible.at_large, 0.0
    for i in range(stages.size):
        at_large = cases[UNFLAGGED, i] + cases[WAITING, i]
        active += at_large
        pressure += (at_large + cases[RELEASED, i]) * stages[i].transmits
        if pools is not None:
            add_samples(pools, 0, i, at_large)
    beds = campus.true_beds + susceptible.isolated + immune.isolated + recovered.isolated
    dead = stages.size + 1
    free = (
        campus.people - beds - cases[UNFLAGGED, dead] - cases[WAITING, dead] - cases[ISOLATED, dead]
    )
    free = max(free, active + immune.at_large)
    called = free - _excused(inputs, state) if campus.test_immune else active
    assays, false_chance = 1.0, campus.false_rate
    if campus.false_when_recovered:
        over = cases[UNFLAGGED, stages.size] + cases[RETESTED, stages.size]
        recovered.at_large = max(over - recovered.isolated, 0.0)
    if pools is not None:
        others = campus.test_immune * immune.at_large + recovered.at_large
        resolve_pools(pools, 0, called, susceptible.at_large + others)
        assays, false_chance = pools.designs[0].assays, pools.designs[0].false_chance
    taken = campus.due * campus.adherence
    today.isolation_days += beds / campus.per_day
    today.samples += taken * called
    today.tests += taken * called * assays

    # τ Se A and τ (1 - Sp) U. As in the paper, they act one cycle later.
    for i in range(stages.size):
        positive = campus.due * stages[i].positive
        if pools is not None:
            positive += taken * gain_from_others(pools, 0, i) * (positive > 0)
        cases[LAST_SAMPLED, i], cases[SAMPLED, i] = (
            cases[SAMPLED, i],
            cases[UNFLAGGED, i] * positive,
        )
    for kind in range(INFECTED if campus.test_immune else IMMUNE):
        people = state.uninfected[kind]
        people.last_sampled, clear = people.sampled, max(people.at_large - people.waiting, 0.0)
        people.sampled = clear * taken * false_chance * (campus.false_rate > 0)
    among = (
        campus.people if campus.mixing == EVERYONE else active if campus.mixing == ACTIVE else free
    )
    return pressure / max(among, 1e-300)


@phase
def _excused(inputs: Inputs, state: State) -> float:
    """Return the known cases at large who are not screened."""
    campus, cases, recovered = state.campus[0], state.cases, inputs.stages.size
    if not campus.excuses:
        return 0.0
    if campus.until_recovery:
        return float(cases[ISOLATED, recovered] - cases[RETESTED, recovered])
    excused = -float(campus.true_beds)
    for i in range(recovered + 1):
        excused += cases[ISOLATED, i] - cases[RETESTED, i]
    return max(excused, 0.0)


@phase
def _infect_and_advance(inputs: Inputs, state: State, chance: float, today: StagedDay) -> None:
    """Move new infections from U to E, and everyone else along the stages (θ, sigma, rho, δ)."""
    cases = state.cases
    for row in range(ISOLATED, RETESTED + 1):
        advance(inputs, cases, row)
    for row in range(WAITING + 1):
        for i in range(inputs.stages.size):
            reporting = cases[row, i] * inputs.stages[i].reports
            cases[ISOLATED, i] += reporting
            cases[ENTERING, i] += reporting
            today.self_isolations += reporting
        advance(inputs, cases, row)
    _infect(state, chance, today)


@phase
def _infect(state: State, chance: float, today: StagedDay) -> None:
    """Infect a share of U. Someone whose false positive is pending still awaits it."""
    susceptible, cases = state.uninfected[0], state.cases
    new, flagged = (
        susceptible.at_large * chance,
        min(susceptible.waiting, susceptible.at_large) * chance,
    )
    susceptible.at_large -= new
    susceptible.waiting -= flagged
    cases[UNFLAGGED, 0] += new - flagged
    cases[WAITING, 0] += flagged
    today.incidence += new


@phase
def _add_pulse(inputs: Inputs, state: State, day: int, today: StagedDay) -> float:
    """Add the shock X. Return the share of the susceptible at large whom it infects."""
    campus = state.campus[0]
    among = state.uninfected[SUSCEPTIBLE].at_large if campus.exact_pulses else campus.people
    share = min(inputs.pulses[day] / max(among, 1e-300), 1.0)
    _infect(state, share, today)
    return float(share)


@phase
def _record(inputs: Inputs, state: State, day: int, today: StagedDay, by_stage: Floats) -> None:
    """Write down the compartments at the end of a day."""
    campus, cases, count = state.campus[0], state.cases, inputs.stages.size
    susceptible, immune = state.uninfected[SUSCEPTIBLE], state.uninfected[IMMUNE]
    false_beds = state.uninfected[RECOVERED].isolated
    campus.infected += today.incidence
    at_large = isolated = 0.0
    for i in range(count):
        by_stage[i, day], by_stage[count + i, day] = (
            cases[UNFLAGGED, i] + cases[WAITING, i],
            cases[ISOLATED, i],
        )
        at_large, isolated = at_large + by_stage[i, day], isolated + cases[ISOLATED, i]
    recovered = cases[UNFLAGGED, count] + cases[WAITING, count]
    dead = cases[UNFLAGGED, count + 1] + cases[WAITING, count + 1]
    today.cumulative_infections, today.undetected = campus.infected, at_large + recovered + dead
    today.recovered = max(
        recovered + isolated + cases[ISOLATED, count] - campus.true_beds - false_beds, 0.0
    )
    today.deaths = dead + cases[ISOLATED, count + 1]
    today.free_susceptible = susceptible.at_large
    today.susceptible = susceptible.at_large + susceptible.isolated
    today.isolated_true, today.isolated_false = (
        campus.true_beds,
        susceptible.isolated + immune.isolated + false_beds,
    )
    today.isolated = today.isolated_true + today.isolated_false
