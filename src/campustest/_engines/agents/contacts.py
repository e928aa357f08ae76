"""Whom an attempt reaches, in places and layers.

Attempts are made as if every layer met at the day's highest multiple, and are then thinned. So a
place costs the same whatever its size, and closing one leaves all other contacts as they were.
"""

import numpy as np

from campustest._engines.agents.people import group_of
from campustest._engines.agents.places import Places
from campustest._engines.agents.state import Attempt, Case, Clock, Network, State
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
def open_places(places: Places, clock: Clock) -> None:
    """Settle which places are closed or online today."""
    largest = places.largest[clock.triggered, clock.day - 1]
    for place in range(places.shut.size):
        online = (
            places.starts[place + 1] - places.starts[place] > largest[places.layer_of_place[place]]
        )
        places.shut[place] = online | (places.closed[place] >= clock.day)


@phase
def reaches(
    network: Network, state: State, clock: Clock, places: Places, case: Case, attempt: Attempt
) -> bool:
    """Turn an attempt's `target` from a tie into a person. Say whether it goes ahead."""
    tie = np.uint64(attempt.target)
    target, attempt.layer = network.neighbours[tie], places.layer_of_tie[tie]
    chance = places.passes[clock.triggered, clock.day - 1, case.group, attempt.layer]
    if not chance or (target < 0 and places.shut[~target]):
        return False
    draw = uniform_at(subkey(case.luck, _THINNING), case.attempts)
    if target < 0:
        first, end = places.starts[~target], places.starts[~target + 1]
        member, _, draw = by_weight(places.running_hours, first, end - first, draw)
        target = places.members[member]
    if places.responses.rules.size and case.row == TRANSMITS:
        known = places.responses.members[case.person]
        if known.held or known.withdrawn == case.luck:
            chance *= places.responses.leaks[case.group]
    attempt.target = target
    return bool(
        target != case.person and draw < chance * places.catches[group_of(state.groups, target)]
    )
