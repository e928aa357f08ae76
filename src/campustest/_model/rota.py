"""A testing schedule on a grid of ticks, for engines that count or follow whole people."""

import math
from typing import NamedTuple

import numpy as np

from campustest._model.arrays import Floats, Integers
from campustest._model.schedule import Rounds


class Rota(NamedTuple):
    """People split into slots that are tested in turn.

    A schedule that gives everyone the same chance at every tick has one slot.
    """

    shares: Floats
    """The share of people in each slot."""
    turns: Integers
    """Turns taken before each tick. Turn ``j`` falls to slot ``j % len(shares)``."""
    tests: Floats
    """Tests per person at each tick, averaged over slots."""
    repeats: float
    """Tests per person in a slot, at its turn."""
    poisson: bool
    """Whether the number of those tests is Poisson, rather than as near the mean as can be."""

    def chance(self, sensitivity: Floats) -> Floats:
        """Return the chance of at least one positive in a turn."""
        if self.poisson:
            return -np.expm1(-self.repeats * sensitivity)
        whole, part = divmod(self.repeats, 1)
        return 1 - (1 - sensitivity) ** whole * (1 - part * sensitivity)


def rota(rounds: Rounds, per_day: int, ticks: int, daily: bool) -> Rota:
    """Lay a schedule over `ticks` ticks, of which `per_day` make a day."""
    length = round(rounds.length * per_day, 9) or rounds.length * per_day
    if rounds.random or length < 1:
        each = np.full(ticks, 1 / length)
        return Rota(np.ones(1), np.arange(ticks + 1), each, 1 / length, rounds.random and not daily)
    if length >= ticks and len(rounds.pattern) == 1:
        # The last slot holds those whose turn does not come within the term.
        shares = np.r_[np.full(ticks, 1 / length), 1 - ticks / length]
        return Rota(shares, np.arange(ticks + 1), shares[:-1], 1, False)
    if not length.is_integer():
        # Several slots a tick keep the numbers tested nearly even, and each interval exact.
        slots = math.ceil(length * max(1, min(8, 32 / length)))
        turns = np.ceil(np.arange(ticks + 1) * slots / length - 0.5).astype(np.int64)
        return Rota(np.full(slots, 1 / slots), turns, np.full(ticks, 1 / length), 1, False)
    slots = int(length)
    on = np.take(rounds.pattern, np.arange(ticks) // slots, mode="wrap")
    return Rota(np.full(slots, 1 / slots), np.cumsum(np.r_[0, on]), on / length, 1, False)
