"""What infections transmit and when they are isolated, step by step, for a `Disease`."""

import math

import numpy as np
import scipy

from campustest._engines.renewal import profile_kernel
from campustest._model.age_cells import AgeCells, age_cells
from campustest._model.arrays import Floats
from campustest._model.duration import fixed_days
from campustest._model.scenario import Scenario
from campustest._model.schedule import Rounds

_NO_CELLS = AgeCells(np.zeros(1), np.zeros(0), 0)
_ONE = np.ones(1)


class Profiles:
    """A scenario's disease and screening on a grid of `per_day` steps a day.

    A profile has two rows, over steps: transmission in units of R0, and people isolated. If a
    fixed stay ends part-way through a step, a third has the second delayed by that part.
    The same scenario on a `finer` grid, if there is one, saves evaluating the generation time.
    """

    def __init__(self, scenario: Scenario, per_day: int, finer: "Profiles | None" = None) -> None:
        self._scenario = scenario
        self.per_day = per_day
        self._steps = scenario.days * per_day
        screening = scenario.screening
        generation_time = scenario.disease.generation_time
        oldest = scenario.days + scenario.initial.max_age + 1
        last_age = min(generation_time._last_age(), oldest)
        self._cdf: Floats = (
            finer._cdf[:: finer.per_day // per_day].copy()
            if finer
            else generation_time._shares(
                np.arange(0, math.ceil(last_age) + 0.25 / per_day, 0.5 / per_day)
            )
        )
        self.shares = _corrected_near_zero(self._cdf)
        """The share of transmission that has happened by each half step of age."""
        self._rounds = screening.schedule._rounds() if screening else Rounds(1.0)
        self._lag = screening.lag if screening else 0.0
        self._cells = _NO_CELLS
        if screening and screening.lag < scenario.days:
            end = min(oldest, screening.sensitivity._last_age())
            self._cells = age_cells(self._rounds, screening._overall, end, 0.5 / per_day)
            last_age = max(last_age, end + screening.lag)
        self._pattern = np.array(self._rounds.pattern, dtype=np.float64)
        fixed = fixed_days(scenario._true_stay) or 0
        self._spare = min(fixed, oldest) * per_day % 1 / per_day
        self._rows = 3 if self._spare else 2
        self._length = min(math.ceil(last_age * per_day) + 2, self._steps)

    def tests_due(self, lag: float) -> Floats:
        """Return the tests per person that fall `lag` days before each step."""
        if self._scenario.screening is None:
            return np.zeros(self._steps)
        return profile_kernel.tests_due(
            self._steps, 1 / self.per_day, self._rounds.length, self._pattern, lag
        )

    def within_steps(self) -> Floats:
        """Return the profiles of one person infected during each step of the schedule's cycle."""
        cycle = len(self._pattern)
        count = 1 if cycle == 1 else min(cycle * self.per_day, self._steps)
        profiles = np.zeros((count, self._rows, self._length))
        for step in range(count):
            self._follow(_ONE, (step + 0.5) / self.per_day, True, profiles[step])
        return profiles

    def at_midnights(self) -> Floats:
        """Return the profiles of one person infected as each day of the cycle starts."""
        count = min(len(self._pattern), self._scenario.days)
        profiles = np.zeros((count, self._rows, self._length))
        for day in range(count):
            self._follow(_ONE, float(day), False, profiles[day])
        return profiles

    def initial(self) -> Floats:
        """Return the profile of all those infected before time 0, over the whole term."""
        initial = self._scenario.initial
        fresh, older = initial._ages(self.per_day)
        count = older.size
        profile = np.zeros((self._rows, count + self._steps))
        if initial.infected and count:
            oldest_first = initial.infected * older[::-1]
            self._follow(oldest_first, (0.5 - count) / self.per_day, True, profile)
        profile = profile[:, count:].copy()
        if initial.infected and fresh:
            self._follow(np.array([initial.infected * fresh]), 0.0, False, profile)
        return profile

    def _follow(self, sizes: Floats, born: float, midstep: bool, profile: Floats) -> None:
        course = (sizes, born, midstep, 1 / self.per_day, self.shares, *self._cells)
        rounds = (self._rounds.length, self._pattern)
        profile_kernel.follow(*course, *rounds, self._lag, profile[0], profile[1])
        if self._spare:
            unused = np.zeros(profile.shape[1])
            profile_kernel.follow(*course, *rounds, self._lag + self._spare, unused, profile[2])


def _corrected_near_zero(shares: Floats) -> Floats:
    """Remove the error that placing infections mid-step makes when the density is infinite at 0.

    If the distribution function starts like ``a ** p`` with ``p < 1``, the midpoint rule's error
    is of order ``1 + p``. Its size is known (the generalised Euler-Maclaurin formula).
    """
    half, whole = shares.item(1), shares.item(2)
    if half < whole < 2 * half:
        power = math.log2(whole / half)
        shares = shares.copy()
        shares[1] -= whole * (2**-power - 1) * scipy.special.zeta(-power)
    return shares
