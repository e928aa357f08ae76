"""What infections transmit and when they are isolated, step by step, for a `Disease`."""

import math

import numpy as np
import scipy

from campustest._engines.renewal import profile_kernel
from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import fixed_days
from campustest._model.numerics import symptoms
from campustest._model.numerics.age_cells import AgeCells, age_cells
from campustest._model.numerics.strata import Stratum
from campustest._model.programme.schedule import Rounds
from campustest._model.scenario import Scenario

_NO_CELLS = AgeCells(np.zeros(1), np.zeros(0), 0)
_ONE, _NO_ONSETS = np.ones(1), np.zeros(1)


class Grid:
    """A scenario's disease on a grid of `per_day` steps a day.

    The same scenario on a `finer` grid, if there is one, saves evaluating the generation time.
    """

    def __init__(self, scenario: Scenario, per_day: int, finer: "Grid | None" = None) -> None:
        self.scenario, self.per_day, self.steps = scenario, per_day, scenario.days * per_day
        generation_time, isolation = scenario.disease.generation_time, scenario.isolation
        self.oldest = scenario.days + scenario._max_age + 1
        self.last_age = min(generation_time._last_age(), self.oldest)
        """The age after which an unscreened case does nothing."""
        self._cdf: Floats = (
            finer._cdf[:: finer.per_day // per_day].copy()
            if finer
            else generation_time._shares(
                np.arange(0, math.ceil(self.last_age) + 0.25 / per_day, 0.5 / per_day)
            )
        )
        self.shares = self.preventable = _corrected_near_zero(self._cdf)
        """The share of transmission by each half step of age, and what is left for screening."""
        self.onsets = _NO_ONSETS
        if isolation.on_symptoms:
            self.onsets = symptoms.onsets(scenario, per_day)
            self.last_age = max(self.last_age, self.onsets.size / (2 * per_day))
            well = self.still_well(np.arange(0.5, self.shares.size - 1))
            self.preventable = np.cumsum(np.r_[0, np.diff(self.shares) * well])
        if isolation.leak:
            self.preventable = (1 - isolation.leak) * self.preventable

    def still_well(self, half_steps: Floats) -> Floats:
        """Return the share of unscreened cases who have not isolated on symptoms by some ages."""
        return 1 - np.interp(half_steps, np.arange(self.onsets.size), self.onsets)


class Profiles:
    """What cases in one stratum do, as rows over steps; see `state`.

    If the stratum has a ledger, that follows everything but the leak.
    """

    def __init__(self, grid: Grid, stratum: Stratum, has_ledger: bool) -> None:
        self._grid, self._stratum, self._has_ledger = grid, stratum, has_ledger
        scenario, per_day, last_age = grid.scenario, grid.per_day, grid.last_age
        screening = None if has_ledger else stratum.screening
        self._rounds = screening.schedule._rounds() if screening else Rounds(1.0)
        self._lag = screening.lag if screening else 0.0
        self._cells = _NO_CELLS
        if screening and screening.lag < scenario.days:
            end = min(grid.oldest, screening.sensitivity._last_age())
            self._cells = age_cells(self._rounds, screening._overall, end, 0.5 / per_day)
            last_age = max(last_age, end + screening.lag)
        self._pattern = np.array(self._rounds.pattern, dtype=np.float64)
        self._reports = grid.onsets.size > 1
        self.exact_stays = not (has_ledger or self._reports)
        """Whether the profiles time a fixed stay that ends part-way through a step."""
        fixed = (self.exact_stays and fixed_days(scenario.isolation._true_stay)) or 0
        self._spare = min(fixed, grid.oldest) * per_day % 1 / per_day
        self._rows = 3 if self._spare or self._reports else 2
        self._length = min(math.ceil(last_age * per_day) + 2, grid.steps)

    def tests_due(self, lag: float, spare: float) -> Floats:
        """Return `Part.due`."""
        screening, grid = self._stratum.screening, self._grid
        if screening is None or self._has_ledger:
            return np.zeros((3, grid.steps))
        rounds = (self._rounds.length, self._pattern, screening.adherence)
        return profile_kernel.tests_due(grid.steps, 1 / grid.per_day, *rounds, lag, spare)

    def within_steps(self) -> Floats:
        """Return the profiles of one person infected during each step of the schedule's cycle."""
        cycle, per_day = len(self._pattern), self._grid.per_day
        count = 1 if cycle == 1 else min(cycle * per_day, self._grid.steps)
        profiles = np.zeros((count, self._rows, self._length))
        for step in range(count):
            self._follow(_ONE, _ONE, (step + 0.5) / per_day, True, profiles[step])
        return profiles

    def at_midnights(self) -> Floats:
        """Return the profiles of one person infected as each day of the cycle starts."""
        count = min(len(self._pattern), self._grid.scenario.days)
        profiles = np.zeros((count, self._rows, self._length))
        for day in range(count):
            self._follow(_ONE, _ONE, float(day), False, profiles[day])
        return profiles

    def initial(self) -> Floats:
        """Return the profile of all those infected before time 0, over the whole term."""
        infected, grid = self._stratum.infected, self._grid
        fresh, older = self._stratum.initial._ages(grid.per_day)
        count = older.size
        profile = np.zeros((self._rows, count + grid.steps))
        if infected and count:
            sizes = at_birth = infected * older[::-1]
            if self._reports:
                # They are the ones who have not isolated, out of a larger number.
                at_birth = sizes / grid.still_well(np.arange(2.0 * count - 1, 0, -2))
            self._follow(sizes, at_birth, (0.5 - count) / grid.per_day, True, profile)
        profile = profile[:, count:].copy()
        if infected and fresh:
            sizes = np.array([infected * fresh])
            self._follow(sizes, sizes, 0.0, False, profile)
        return profile

    def _follow(
        self, sizes: Floats, at_birth: Floats, born: float, midstep: bool, profile: Floats
    ) -> None:
        grid, follow = self._grid, profile_kernel.follow
        when, rounds = (born, midstep, 1 / grid.per_day), (self._rounds.length, self._pattern)
        if not self._has_ledger:
            course = (at_birth, *when, grid.preventable, *self._cells, *rounds)
            follow(*course, self._lag, grid.onsets, profile)
            if self._spare:
                later = np.zeros(profile.shape)
                follow(*course, self._lag + self._spare, _NO_ONSETS, later)
                profile[2] += later[1]
        if leak := grid.scenario.isolation.leak:
            unscreened = (leak * sizes, *when, grid.shares, *_NO_CELLS, *rounds, 0.0, _NO_ONSETS)
            follow(*unscreened, profile)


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
