"""Whom an attempt reaches, in places and layers.

Attempts are made as if every layer met at the day's highest multiple, and are then thinned. So a
place costs the same whatever its size, and closing one leaves all other contacts as they were.
"""

import numpy as np

from campustest._engines.agents.people import group_of
from campustest._engines.agents.places import Places, Trial
from campustest._engines.agents.state import Case, Clock, Network, State
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.streams import subkey, uniform_at
from campustest._engines.shared.course import TRANSMITS
from campustest._model.base.arrays import Floats

# Which of the keys that follow from a case's luck is for this.
_THINNING = -3


@routine
def by_weight(running: Floats, first: int, count: int, draw: float) -> tuple[int, int, float]:
    """Choose one of some running totals. Return it, 1, and what is left of the uniform draw."""
    low, high = first, first + count - 1
    target = draw * running[high]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if running[middle] <= target else (low, middle)
    before = running[low - 1] if low > first else 0.0
    return low, 1, (target - before) / (running[low] - before)


@phase
def is_shut(places: Places, clock: Clock, layer: int, place: int) -> bool:
    """Say whether a place is closed or online today."""
    size = places.starts[place + 1] - places.starts[place]
    online = size > places.largest[clock.triggered, clock.day - 1, layer]
    return bool(
        online or (places.closures.last_day >= clock.day and places.closed[place] >= clock.day)
    )


@phase
def prepare(places: Places, case: Case, trial: Trial) -> None:
    """Take from a case what `resolve` needs for their next attempt."""
    responses = places.responses
    trial.draw = uniform_at(subkey(case.luck, _THINNING), case.attempts)
    trial.group, trial.chance = case.group, 1.0
    if responses.rules.size and case.row == TRANSMITS:
        stays_out = not responses.resumes[case.group]
        withdrawn = stays_out and responses.members[case.person].withdrawn == case.luck
        if withdrawn or responses.held[case.person]:
            trial.chance = responses.leaks[case.group]


@phase
def resolve(network: Network, state: State, clock: Clock, places: Places) -> None:
    """Turn each attempt's `target` from a tie into a person, and keep those that go ahead.

    Each short loop can have many reads under way at once.
    """
    attempts, trials, count = state.attempts, places.trials, clock.attempts
    for i in range(count):
        tie = np.uint64(attempts[i].target)
        attempts[i].target, attempts[i].layer = network.neighbours[tie], places.layer_of_tie[tie]
    for i in range(count):
        if attempts[i].target < 0:
            place = ~attempts[i].target
            trials[i].first, trials[i].end = places.starts[place], places.starts[place + 1]
    passes = places.passes[clock.triggered, clock.day - 1]
    for i in range(count):
        attempt, trial = attempts[i], trials[i]
        trial.chance *= passes[trial.group, attempt.layer]
        if attempt.target >= 0:
            continue
        size = trial.end - trial.first
        trial.chance *= not is_shut(places, clock, attempt.layer, ~attempt.target)
        if places.even[attempt.layer]:
            among = min(int(trial.draw * size), size - 1)
            trial.first, trial.draw = trial.first + among, trial.draw * size - among
        else:
            trial.first, _, trial.draw = by_weight(
                places.running_hours, trial.first, size, trial.draw
            )
    for i in range(count):
        if attempts[i].target < 0:
            attempts[i].target = places.members[np.uint64(trials[i].first)]
    kept = 0
    for i in range(count):
        attempt = attempts[i]
        chance = trials[i].chance * places.catches[group_of(state.groups, attempt.target)]
        goes_ahead = (attempt.target != attempt.source) & (trials[i].draw < chance)
        attempts[kept] = attempt
        kept += goes_ahead
    clock.attempts = kept
