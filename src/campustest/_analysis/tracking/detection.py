"""What the tests that are done make of the infections of each earlier day.

This does not depend on how many were infected, so it is worked out once for all particles. A case
is *missed* until their first positive sample.
"""

import copy
import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking.courses import Courses
from campustest._base.arrays import Floats

# The rota is cut into so many slots, within which people are tested in random order.
_SLOTS = 128
_TINY = 1e-20


class DayOfScreening(NamedTuple):
    """One group's screening on one day."""

    rounds: float
    """The tests due per person on the rota."""
    at_random: bool
    present: float
    returning: float
    """The share of the group who have just come back, and are off the rota for the day."""
    return_tests: float
    """The tests due per person among them."""


class PerCase(NamedTuple):
    """What one case does on one day. The arrays' first axis is the age of the infection."""

    transmits: Floats
    """As a share of a mean case's whole transmission."""
    positives: Floats
    self_isolations: Floats
    symptom_tests: Floats
    detectable: Floats
    """The chance of being on campus, at large, and positive if tested."""
    undetected: Floats
    """The chance of being at large, and infectious or yet to be, as the day ends."""


class Rates(NamedTuple):
    """The day of a case who has been missed so far."""

    own: Floats
    """The fields of `PerCase`, stacked. Those who are found today transmit nothing here."""
    found: Floats
    """The chance of giving a positive sample, or of being due to if they had not fallen ill."""
    after: Floats
    """What they would then transmit, by their age today and at the time."""


class OnceFound:
    """What cases transmit from the day of a positive sample on.

    Unless isolation leaks or ends too soon, that is nothing once the result is back. So only the
    band of days on which it is something is kept, which is several times as quick to sum.
    """

    def __init__(self, transmits: Floats) -> None:
        """Take an array by the age at the sample, the age at the time, and case."""
        self._ages = len(transmits)
        at_sample, at_time = np.nonzero(transmits.any(axis=-1))
        width = int((at_time - at_sample).max(initial=0)) + 1
        self._rows = np.arange(self._ages)[:, None]
        self._columns = self._rows + np.arange(width)
        padded = np.pad(transmits.astype(np.float32), ((0, 0), (0, width), (0, 0)))
        self._band = padded[self._rows, self._columns]

    def weighted(self, found: NDArray[np.float32]) -> Floats:
        """Sum over cases, given each one's weight by age. The result is by both ages."""
        summed = np.zeros((self._ages, 2 * self._ages))
        summed[self._rows, self._columns] = (self._band @ found[: self._ages, :, None])[..., 0]
        return summed[:, : self._ages]


class Rota:
    """The sample of cases for each day of infection, as testing goes round.

    It works in single precision, which halves the time that it takes.
    """

    def __init__(self, courses: Courses) -> None:
        self._rounds, self._slot = 0.0, np.floor(courses.turn * _SLOTS)
        self._weights = np.full(courses.sensitivity.shape, 1 / courses.turn.size, np.float32)
        """For each age, how those who have been missed are shared among the cases."""
        self._follow(courses)

    def under(self, courses: Courses) -> Self:
        """Return a copy in which the same cases meet another programme from now on."""
        twin = copy.copy(self)
        twin._weights = self._weights.copy()
        twin._follow(courses)
        return twin

    def advance(self, testing: DayOfScreening) -> Rates:
        """Move on by a day."""
        weights, course = self._weights, self._course
        weights[1:], weights[0] = weights[:-1], 1 / self._slot.size
        here = self.courses.rank < testing.present
        found = weights * self._chance_of_positive(testing, here)
        still = weights - found
        still_here = still * here
        own = PerCase(
            transmits=np.vecdot(still_here, course.transmits),
            positives=np.vecdot(found, course.positives),
            self_isolations=np.vecdot(still_here, course.self_isolations),
            symptom_tests=np.vecdot(still_here, course.symptom_tests),
            detectable=np.vecdot(weights * here, course.detectable),
            undetected=np.vecdot(still, course.undetected),
        )
        after = self._once_found.weighted(found)
        self._weights = still / np.maximum(still.sum(axis=1, keepdims=True), _TINY)
        return Rates(np.array(own, dtype=np.float64), np.minimum(found.sum(axis=1), 1), after)

    def place_newest(self, present: float, on_campus: float) -> None:
        """Weigh today's cases so that the share `on_campus` are among those who are present."""
        here = self.courses.rank < present
        if here.any() and not here.all():
            shares = np.where(here, on_campus / here.sum(), (1 - on_campus) / (~here).sum())
            newest = self._weights[0] * shares
            self._weights[0] = newest / max(newest.sum(), _TINY)

    def _follow(self, courses: Courses) -> None:
        self.courses = courses
        by_case = PerCase(
            transmits=courses.transmits,
            positives=courses.at_large,
            self_isolations=courses.self_isolating,
            symptom_tests=courses.symptom_tests,
            detectable=courses.sensitivity * courses.at_large,
            undetected=courses.undetected,
        )
        self._course = PerCase(*np.array(by_case, dtype=np.float32))
        self._sensitivity = courses.sensitivity.astype(np.float32)
        self._once_found = OnceFound(courses.transmits_once_found)

    def _chance_of_positive(
        self, testing: DayOfScreening, here: NDArray[np.bool_]
    ) -> NDArray[np.float32]:
        sensitivity = self._sensitivity
        if testing.at_random:
            chance = -np.expm1(-float(testing.rounds) * sensitivity)
        else:
            before, self._rounds = self._rounds, self._rounds + testing.rounds
            due = (self._turns(self._rounds) - self._turns(before)).astype(np.float32)
            chance = np.minimum(due, 1) * sensitivity
            for earlier in range(1, math.ceil(due.max())):
                chance += (1 - chance) * np.clip(due - earlier, 0, 1) * sensitivity
        back = here & (self.courses.rank >= testing.present - testing.returning)
        if back.any():
            chance = np.where(back, float(testing.return_tests) * sensitivity, chance)
        return np.asarray(here * chance)

    def _turns(self, rounds: float) -> Floats:
        """Return the tests that each case has been due, once the rota has gone so far round."""
        return np.asarray(rounds // 1 + np.clip(rounds % 1 * _SLOTS - self._slot, 0, 1))


class Missed:
    """The share of each earlier day's cases who are still missed, and what the rest will transmit.

    The last axis has one entry, until a trigger gives each future its own testing.
    """

    def __init__(self, ages: int) -> None:
        self.share = np.ones((ages, 1))
        # By the age of the cases today, and the age at which they will transmit.
        self._pending = np.zeros((ages, ages, 1))

    def advance(self, rates: Rates, present: float) -> Floats:
        """Move on by a day. Return the fields of `PerCase`, stacked, for any one infection.

        The `rates` have a last axis like this object's.
        """
        spreading, futures = len(rates.after), max(rates.found.shape[-1], self.share.shape[-1])
        share = np.concatenate([np.ones_like(self.share[:1]), self.share[:-1]])
        pending = np.zeros((spreading, spreading, futures))
        pending[1:] = self._pending[: spreading - 1, :spreading]
        pending += share[:spreading, None] * rates.after
        per_case = share * rates.own
        PerCase(*per_case).transmits[:spreading] += present * np.einsum("aaf->af", pending)
        self.share, self._pending = share * (1 - rates.found), pending
        return np.asarray(per_case)
