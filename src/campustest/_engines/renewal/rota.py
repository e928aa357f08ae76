"""Whose turn it is in each step, and when they had their earlier ones."""

import math

import numpy as np

from campustest._base.arrays import Flags, Floats
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.records import Record, Records

TIE = 1e-9
"""Times and widths that differ by less than this are equal but for rounding."""


class Round(Record):
    """A stratum's screening in one step."""

    width: float
    """The share of the rota whose turn it is."""
    first_back: float
    """The steps since the first of them had their last turn,"""
    middle_back: float
    last_back: float
    """and the last of them."""
    tests: float
    """Due from everyone, off the rota."""
    poisson: float
    """1 if that is the mean of a Poisson number."""
    false_chance: float
    """That a due test is taken, and is a false positive."""
    flagged: float
    """The share of people who would give a first false positive, if nobody were ever infected,"""
    clear: float
    """and who would have none pending, or be isolated for one, as the step starts."""


class SinceSample(Record):
    """The chances of what a positive sample has led to, some steps later."""

    time: float
    waiting: float
    true_bed: float
    false_bed: float
    excused: float
    """At large again, but not screened."""


class Turn(SinceSample):
    """The same for an earlier turn, per positive in that step, if all were like those due now."""

    step: int


def rounds_of(due: Floats, at_random: Flags) -> Records:
    """Return each `Round`, but for its false positives, from the tests due per person."""
    rounds = Round.zeros(due.size)
    # If the interval is shorter than a step, we ignore people's positions in the rota.
    by_turn = ~at_random & (due <= 1 + TIE)
    rounds["tests"], rounds["poisson"] = due * ~by_turn, at_random
    if due.item(0) and by_turn.all() and (due == due.item(0)).all():
        rounds["width"] = width = min(due.item(0), 1)
        rounds["first_back"] = rounds["middle_back"] = rounds["last_back"] = 1 / width
    elif (turns := np.flatnonzero(due * by_turn)).size:
        widths = rounds["width"][turns] = np.minimum(due[turns], 1)
        gone_round = np.concatenate([[-1, 0], widths.cumsum()])
        # It is as if the rota had been running before, and had found nobody.
        numbers = np.concatenate([[-1 / widths[0]], np.arange(turns.size + 1)])
        parts = np.array([[0], [0.5], [1]])
        places = np.interp(gone_round[1:-1] + parts * widths - 1, gone_round, numbers)
        whole = np.clip(places + TIE, 0, turns.size - 1).astype(np.int64)
        backs = turns + parts - (turns[whole] + places - whole)
        for name, back in zip(("first_back", "middle_back", "last_back"), backs, strict=True):
            rounds[name][turns] = back
    return rounds


def room_for_turns(rounds: Records, by_time: Records) -> Records:
    """Return an array that is large enough for `earlier_turns`."""
    return Turn.zeros(2 * math.ceil(by_time["time"][-1] * rounds["width"].max()) + 8)


@routine
def earlier_turns(rounds: Records, n: int, by_time: Records, turns: Records) -> int:
    """List the earlier turns of the person in the middle of a step. Return how many there are."""
    elapsed, count, row = rounds[n].middle_back, 0, 0
    while elapsed < min(by_time[-1].time, n + 1.0) and count + 2 <= turns.size:
        while by_time[row + 1].time <= elapsed:
            row += 1
        before, after = by_time[row], by_time[row + 1]
        along = (elapsed - before.time) / (after.time - before.time)
        # The people of this step were then shared between two steps.
        step = n - int(elapsed + TIE)
        older = max(elapsed - (n - step), 0.0)
        width = (1 - older) * rounds[max(step, 0)].width + older * rounds[max(step - 1, 0)].width
        for back in range(1 + (older > TIE)):
            if step >= back and rounds[step - back].width:
                turn, weight = turns[count], (older if back else 1 - older) / width
                turn.step, count = step - back, count + 1
                turn.waiting = weight * before.waiting
                turn.true_bed = weight * _between(before.true_bed, after.true_bed, along)
                turn.false_bed = weight * _between(before.false_bed, after.false_bed, along)
                turn.excused = weight * _between(before.excused, after.excused, along)
        newer, earlier = rounds[max(step, 0)], rounds[max(step - 1, 0)]
        older = older if newer.width and earlier.width else 1.0 * (older > 0.5)
        then = _between(newer.middle_back, earlier.middle_back, older)
        elapsed += then if then else math.inf
    return count


@phase
def _between(first: float, second: float, along: float) -> float:
    return first + along * (second - first)


@routine
def recent(flow: Floats, n: int, by_wait: Floats) -> float:
    """Return the sum of a flow up to step `n`, weighted by how many steps ago each was."""
    total = 0.0
    for back in range(min(by_wait.size, n + 1)):
        # An unsigned index lets the loop be vectorised.
        total += flow[np.uint64(n - back)] * by_wait[back]
    return total
