"""From a positive sample to isolation, with any lag in between."""

from typing import NamedTuple

from campustest._base.arrays import Floats
from campustest._engines.cohort.state import (
    ENTERING,
    INFECTED,
    ISOLATED,
    LAST_SAMPLED,
    LATE,
    SINCE_SAMPLE,
    UNFLAGGED,
    WAITING,
    Inputs,
    State,
)
from campustest._engines.cohort.transitions import advance
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.series import StagedDay


class Lag(NamedTuple):
    """A lag, and the samples that await it. The work for a cycle does not grow with its length."""

    cycles: int
    late: float
    """The share of results that come one cycle later still."""
    onward: Floats
    """The chance that a case at large in each stage is at large in each, so many cycles on."""
    flagged: Floats
    """By cycle: the positive samples from each stage, and from each kind of `Uninfected`."""
    escaped: Floats
    """By cycle: the chance of having escaped infection since time 0."""


@phase
def flag(inputs: Inputs, state: State) -> None:
    """Mark those who gave a positive sample in the last cycle as awaiting their result."""
    cases = state.cases
    for i in range(inputs.stages.size):
        positive = min(cases[LAST_SAMPLED, i], cases[UNFLAGGED, i])
        state.campus[0].overdrawn += cases[LAST_SAMPLED, i] - positive
        cases[LAST_SAMPLED, i] = positive
        cases[UNFLAGGED, i] -= positive
        cases[WAITING, i] += positive
    cases[LAST_SAMPLED, inputs.stages.size] = 0.0
    for kind in range(INFECTED):
        people = state.uninfected[kind]
        people.last_sampled = min(people.last_sampled, max(people.at_large - people.waiting, 0.0))
        people.waiting += people.last_sampled


@phase
def delay(inputs: Inputs, state: State, lag: Lag, n: int, chance: float) -> None:
    """Keep the samples just flagged, and put in their place the results that come now."""
    cases, count, then = state.cases, inputs.stages.size, n - lag.cycles
    for i in range(count):
        lag.flagged[n, i] = cases[LAST_SAMPLED, i]
    for kind in range(INFECTED):
        lag.flagged[n, count + kind] = state.uninfected[kind].last_sampled
    # SINCE_SAMPLE has where those infected during the last lag are now, per susceptible at time 0.
    lag.escaped[n + 1] = lag.escaped[n] * (1 - chance)
    advance(inputs, cases, LATE)
    advance(inputs, cases, SINCE_SAMPLE)
    cases[SINCE_SAMPLE, 0] += lag.escaped[n] * chance
    if then < 0:
        false = left = 0.0
    else:
        false = lag.flagged[then, count]
        left = lag.escaped[then + 1]
    per_survivor = false / left if left > 1e-12 else 0.0
    for i in range(count + 1):
        stays = not (i < count and inputs.stages[i].isolates_on_entry)
        due = 0.0
        if then >= 0:
            cases[SINCE_SAMPLE, i] -= (lag.escaped[then] - left) * lag.onward[0, i]
            for stage in range(count):
                due += lag.flagged[then, stage] * lag.onward[stage, i]
        cases[SINCE_SAMPLE, i] = max(cases[SINCE_SAMPLE, i], 0.0) * stays
        due = (due + per_survivor * cases[SINCE_SAMPLE, i]) * stays
        cases[LAST_SAMPLED, i] = due * (1 - lag.late) + cases[LATE, i] * stays
        cases[LATE, i] = due * lag.late
    for kind in range(INFECTED):
        people, due = state.uninfected[kind], per_survivor * lag.escaped[n + 1]
        if kind:
            due = lag.flagged[then, count + kind] if then >= 0 else 0.0
        people.last_sampled = due * (1 - lag.late) + people.late * (1.0 if kind else 1 - chance)
        cases[LAST_SAMPLED, 0] += 0.0 if kind else people.late * chance
        people.late = due * lag.late


@phase
def turn_true(inputs: Inputs, state: State, lag: Lag, cycles: int, share: float) -> None:
    """Make true a share of the pending false positives, for a pulse after so many cycles."""
    susceptible, count = state.uninfected[0], inputs.stages.size
    state.cases[LATE, 0] += share * susceptible.late
    susceptible.late *= 1 - share
    if cycles and lag.cycles:
        # `delay` counts only the infections in cycles after a sample's own.
        lag.flagged[cycles - 1, 0] += share * lag.flagged[cycles - 1, count]
        lag.flagged[cycles - 1, count] *= 1 - share
        # Later samples are divided by what has escaped, so that must never be quite 0.
        infected = min(share, 1 - 1e-6) * lag.escaped[cycles]
        state.cases[SINCE_SAMPLE, 0] += infected
        lag.escaped[cycles] -= infected


@phase
def isolate(state: State, today: StagedDay) -> None:
    """Isolate those whose result has come: TP and FP."""
    cases = state.cases
    for i in range(cases.shape[1] - 1):
        found = min(cases[LAST_SAMPLED, i], cases[WAITING, i])
        cases[WAITING, i] -= found
        cases[ISOLATED, i] += found
        cases[ENTERING, i] += found
        today.true_positives += found
    for kind in range(INFECTED):
        people = state.uninfected[kind]
        people.last_sampled = false = min(people.last_sampled, people.at_large)
        people.waiting = max(people.waiting - false, 0.0)
        people.at_large -= false
        people.isolated += false
        today.false_positives += false
