"""Moving people through the stages, and through their stays."""

from campustest._base.arrays import Floats
from campustest._engines.cohort.state import (
    ENTERING,
    INFECTED,
    ISOLATED,
    RELEASED,
    RETESTED,
    WAITING,
    Inputs,
    Later,
    State,
)
from campustest._engines.runtime.jit import phase, routine


@phase
def advance(inputs: Inputs, cases: Floats, row: int) -> None:
    """Move one row of cases on by a cycle. Those at large also lose the ones who report symptoms.

    Later stages go first, so that nobody moves twice.
    """
    stages = inputs.stages
    for i in range(stages.size - 1, -1, -1):
        leaving = cases[row, i] * stages[i].leaving
        reporting = cases[row, i] * stages[i].reports * (not ISOLATED <= row <= RETESTED)
        cases[row, i] = max(cases[row, i] - leaving - reporting, 0.0)
        for after in range(i + 1, stages.size + 2):
            cases[row, after] += leaving * inputs.branches[i, after]


@phase
def isolate_on_entry(inputs: Inputs, state: State) -> float:
    """Isolate everyone in a stage that does so at once, and return how many."""
    cases, reported = state.cases, 0.0
    for i in range(inputs.stages.size):
        for row in range((WAITING + 1) * inputs.stages[i].isolates_on_entry):
            reported += cases[row, i]
            cases[ISOLATED, i] += cases[row, i]
            cases[ENTERING, i] += cases[row, i]
            cases[row, i] = 0.0
    return reported


@phase
def start_stays(inputs: Inputs, state: State, n: int) -> None:
    """Start the stays of this cycle's cases, and end those that are over (μ FP)."""
    campus, cases, releases = state.campus[0], state.cases, state.releases
    _join_later(cases, RELEASED, inputs.released, n)
    _join_later(cases, RETESTED, inputs.retested, n)
    in_stages = 0.0
    for i in range(inputs.stages.size + 1):
        if not campus.until_recovery:
            campus.true_beds += cases[ENTERING, i]
            _schedule(
                releases, INFECTED, n, cases[ENTERING, i], inputs.true_stays, i, campus.true_leaving
            )
        in_stages += cases[ISOLATED, i] * (i < inputs.stages.size)
        cases[ENTERING, i] = 0.0
    campus.true_beds = (
        in_stages if campus.until_recovery else max(campus.true_beds - releases[INFECTED, n], 0.0)
    )
    for kind in range(INFECTED):
        people = state.uninfected[kind]
        _schedule(
            releases, kind, n, people.last_sampled, inputs.false_stays, 0, campus.false_leaving
        )
        people.isolated = max(people.isolated - releases[kind, n], 0.0)
        people.at_large += releases[kind, n]
    # Of those whose stay has no set length, the same share leave at every cycle.
    for kind in range(INFECTED + 1):
        leaving = campus.true_leaving if kind == INFECTED else campus.false_leaving
        releases[kind, n + 1] += releases[kind, -1] * leaving
        releases[kind, -1] *= 1 - leaving


@routine
def _join_later(cases: Floats, row: int, later: Later, n: int) -> None:
    """Book this cycle's cases to join a row, and add to it those whose time has come."""
    if not later.cycles.size:
        return
    for i in range(later.cycles.size):
        if n + later.cycles[i] < later.joining.shape[0]:
            joining = later.joining[n + later.cycles[i]]
            for stage in range(joining.size - 1):
                for after in range(stage, joining.size):
                    joining[after] += cases[ENTERING, stage] * later.moves[i, stage, after]
    for stage in range(cases.shape[1]):
        cases[row, stage] += later.joining[n, stage]


@phase
def _schedule(
    releases: Floats, kind: int, n: int, people: float, stays: Floats, stage: int, leaving: float
) -> None:
    if leaving < 1:
        releases[kind, -1] += people
        return
    if people > 0:
        for i in range(stays.shape[1]):
            releases[kind, min(n + int(stays[0, i]), releases.shape[1] - 2)] += (
                people * stays[1 + stage, i]
            )
