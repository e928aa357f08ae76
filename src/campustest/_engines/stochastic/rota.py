"""Cutting a rota into slots.

A term starts with one slot, and slots are cut only on the day that needs them. So a later change,
or a trigger that never fires, leaves every earlier random draw as it was.
"""

import math

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase, routine
from campustest._engines.runtime.sampling import below, binomial
from campustest._engines.runtime.streams import Stream
from campustest._engines.shared.course import Course
from campustest._engines.shared.term import Term
from campustest._engines.stochastic.state import RELEASED, STAGES, Moment, State

# Where a tick is not a whole number of slots, so many a day keep the days' tests nearly even.
_SLOTS_A_DAY = 16
_ENOUGH_SLOTS, _MOST_SLOTS = 256, 1024


def slots_wanted(due: Floats, usual: float, ticks: int) -> Integers:
    """Return the slots that suit each number of tests due at a tick, given the usual number."""
    per_round = 1 / np.maximum(due, 1e-12)
    uneven = np.maximum(np.minimum(_SLOTS_A_DAY * per_round / ticks, _ENOUGH_SLOTS), per_round)
    # One slot a tick is exact, if the usual slots allow it.
    exact = _is_whole(per_round) & (_is_whole(due / usual) if usual else True)
    exact &= _is_whole(np.array(1 / usual)) if usual else True
    slots = np.where(exact, np.round(per_round), np.round(uneven))
    return np.where((due > 0) & (due <= 1 + 1e-9), np.minimum(slots, _MOST_SLOTS), 1).astype(
        np.int64
    )


def _is_whole(values: Floats) -> np.ndarray[tuple[int, ...], np.dtype[np.bool_]]:
    return np.asarray(np.abs(values - np.round(values)) < 1e-9)


@phase
def cut_finer(term: Term, course: Course, state: State, clock: Moment, rng: Stream, s: int) -> None:
    """Cut each slot into several if today's rota needs that, keeping the order of people."""
    stratum, testing = state.strata[s], term.testing[s, clock.triggered, clock.day - 1]
    if stratum.slots >= testing.slots:
        return
    slots, pieces = stratum.slots, math.ceil(testing.slots / stratum.slots)
    a_day = slots * testing.due * (1 if term.daily else 2 * term.per_day)
    for more in range(pieces, 2 * testing.slots // slots + 1):
        # A whole number of slots a day makes the days' tests exactly even.
        if abs(a_day * more - int(a_day * more + 0.5)) < 1e-9:
            pieces = more
            break
    for layer in range(stratum.waiting_layers):
        if state.layers[s, layer].result_at >= 0:
            state.layers[s, layer].slot = state.layers[s, layer].slot * pieces + below(rng, pieces)
    _cut(rng, state.releases[s], slots, pieces, 0)
    for block in range(1 + course.until_recovery):
        first = stratum.isolated_layers if block else stratum.waiting_layers
        counts, by_end = state.counts[s, first:], state.by_end[s, first:]
        _cut(rng, counts, slots, pieces, RELEASED)
        _cut(rng, by_end, slots, pieces, 0)
        for slot in range(slots * pieces):
            for stage in range(course.stages.size):
                counts[slot, STAGES + stage] = 0
                for place in range(state.bases[stage], state.bases[stage + 1]):
                    counts[slot, STAGES + stage] += by_end[slot, place]
    for slot in range(slots * pieces - 1, -1, -1):
        for tick in range(state.found.shape[2]):
            state.found[s, slot, tick] = state.found[s, slot // pieces, tick] / pieces
    stratum.slots = slots * pieces


@routine
def _cut(rng: Stream, table: Integers, rows: int, pieces: int, even_columns: int) -> None:
    """Share each row among several: evenly in the first columns, and at random in the rest."""
    for row in range(rows - 1, -1, -1):
        for column in range(table.shape[1]):
            people, table[row, column] = table[row, column], 0
            piece, total, carried = 0, people, below(rng, pieces) if people else 0
            while people:
                if column < even_columns:
                    share, carried = divmod(total + carried, pieces)
                elif total < pieces:
                    share, piece = 1, below(rng, pieces)
                else:
                    share = binomial(rng, people, 1 / (pieces - piece))
                table[row * pieces + piece, column] += share
                people, piece = people - share, piece + 1
