"""Moving people through the stages, and through their stays."""

from campustest._engines.cohort.state import ENTERING, ISOLATED, WAITING, Inputs, State
from campustest._engines.runtime.jit import phase
from campustest._model.base.arrays import Floats


@phase
def advance(inputs: Inputs, cases: Floats, row: int) -> None:
    """Move one row of cases on by a cycle. Those at large also lose the ones who report symptoms.

    Later stages go first, so that nobody moves twice.
    """
    stages = inputs.stages
    for i in range(stages.size - 1, -1, -1):
        leaving = cases[row, i] * stages[i].leaving
        reporting = cases[row, i] * stages[i].reports * (row != ISOLATED)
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
    in_stages = 0.0
    for i in range(inputs.stages.size + 1):
        if not campus.until_recovery:
            campus.true_beds += cases[ENTERING, i]
            _schedule(releases, 2, n, cases[ENTERING, i], inputs.true_stays, i, campus.true_leaving)
        in_stages += cases[ISOLATED, i] * (i < inputs.stages.size)
        cases[ENTERING, i] = 0.0
    campus.true_beds = (
        in_stages if campus.until_recovery else max(campus.true_beds - releases[2, n], 0.0)
    )
    for kind in range(2):
        people = state.uninfected[kind]
        _schedule(
            releases, kind, n, people.last_sampled, inputs.false_stays, 0, campus.false_leaving
        )
        people.isolated = max(people.isolated - releases[kind, n], 0.0)
        people.at_large += releases[kind, n]
    # Of those whose stay has no set length, the same share leave at every cycle.
    releases[0, n + 1] += releases[0, -1] * campus.false_leaving
    releases[1, n + 1] += releases[1, -1] * campus.false_leaving
    releases[2, n + 1] += releases[2, -1] * campus.true_leaving
    for kind in range(3):
        releases[kind, -1] *= 1 - (campus.true_leaving if kind == 2 else campus.false_leaving)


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
