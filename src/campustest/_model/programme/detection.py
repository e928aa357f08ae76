"""The time from infection to isolation under a screening programme."""

import math
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from campustest._base import checks
from campustest._base.arrays import Floats, elementwise, of_age
from campustest._errors import InputError
from campustest._model.numerics.age_cells import AgeCells, age_cells
from campustest._model.programme.schedule import Rounds, TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction

# Tests followed one by one. After them either nobody is left, or each test finds so few that
# a rota and random testing differ by under 1e-6.
_TESTS_FOLLOWED = 400


class DetectionTime:
    """The distribution of the days from infection to isolation; see `detection_time`.

    Its methods are named as in `scipy.stats`. It is *defective* when some infections are never
    detected: `probability` is then below 1, and `mean` is infinite.

    Examples
    --------
    >>> import campustest as ct
    >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
    >>> round(time.probability, 3), round(time.mean(), 3)
    (1.0, 4.5)
    """

    def __init__(self, screening: Screening) -> None:
        self._screening = screening
        self._rounds = screening.schedule._rounds()
        cells = _followed_cells(self._rounds, screening._overall)
        self._followed = float(cells.edges[-1])
        self._rota = cells.phases > 0
        edges, hazards = _late_hazards(self._rounds, screening._overall, self._followed)
        if self._rota:
            head = _rota_survival(self._rounds, cells)
        else:
            early = cells.levels * np.diff(cells.edges) * self._rounds.rate
            head = np.exp(-np.cumsum(np.r_[0, early]))
        self._edges = np.r_[cells.edges, edges[1:]]
        self._survival = np.r_[head, head[-1] * np.exp(-np.cumsum(hazards))]
        # Survival falls linearly across a rota's cell, marked 0, and exponentially elsewhere.
        self._hazards = np.r_[np.zeros(cells.levels.size) if self._rota else early, hazards]

    @property
    def probability(self) -> float:
        """The chance that an infection is ever detected."""
        return 1 - float(self._survival[-1])

    @overload
    def sf(self, age: float) -> float: ...
    @overload
    def sf(self, age: ArrayLike) -> Floats: ...
    def sf(self, age: ArrayLike) -> Any:
        """Return the chance of not having been isolated by this age of infection.

        Parameters
        ----------
        age : array_like
            Days since infection.

        Returns
        -------
        float or numpy.ndarray
            The survival function at each age.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> time.sf([1, 4.5, 8]).round(2)
        array([1. , 0.5, 0. ])
        """
        return of_age(self._sf, age, before=1, after=self._survival[-1])

    @overload
    def cdf(self, age: float) -> float: ...
    @overload
    def cdf(self, age: ArrayLike) -> Floats: ...
    def cdf(self, age: ArrayLike) -> Any:
        """Return the chance of having been isolated by this age of infection.

        Parameters
        ----------
        age : array_like
            Days since infection.

        Returns
        -------
        float or numpy.ndarray
            The chance at each age.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> round(time.cdf(4.5), 2)
        0.5
        """
        return 1 - self.sf(age)

    @overload
    def pdf(self, age: float) -> float: ...
    @overload
    def pdf(self, age: ArrayLike) -> Floats: ...
    def pdf(self, age: ArrayLike) -> Any:
        """Return the density, per day. Its integral is `probability`.

        Parameters
        ----------
        age : array_like
            Days since infection.

        Returns
        -------
        float or numpy.ndarray
            The density at each age.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> round(time.pdf(3), 3)
        0.143
        """
        return of_age(self._pdf, age, before=0, after=0)

    @overload
    def ppf(self, q: float) -> float: ...
    @overload
    def ppf(self, q: ArrayLike) -> Floats: ...
    def ppf(self, q: ArrayLike) -> Any:
        """Return the age of infection by which a share of cases is isolated.

        Parameters
        ----------
        q : array_like
            Probabilities, from 0 to 1.

        Returns
        -------
        float or numpy.ndarray
            Days since infection; infinite if so many are never isolated.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> round(time.ppf(0.9), 2)
        7.3
        """
        return elementwise(self._ppf, q, "q")

    def median(self) -> float:
        """Return the age by which half are isolated.

        Returns
        -------
        float
            Days since infection.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> round(time.median(), 2)
        4.5
        """
        return self.ppf(0.5)

    def mean(self) -> float:
        """Return the mean time to isolation.

        Returns
        -------
        float
            Days since infection; infinite if some are never detected.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.detection_time(ct.TestingSchedule.regular(7), sensitivity=1, lag=1)
        >>> round(time.mean(), 2)
        4.5
        """
        return math.inf if self._survival[-1] > 0 else self.mean_if_detected()

    def mean_if_detected(self) -> float:
        """Return the mean time to isolation among those who are detected.

        Returns
        -------
        float
            Days since infection; infinite if nobody is detected.

        Examples
        --------
        >>> import campustest as ct
        >>> test = ct.SensitivityFunction.step(level=0.8, window=2, reach=9)
        >>> round(ct.detection_time(ct.TestingSchedule.regular(7), test).mean_if_detected(), 2)
        5.5
        """
        found = -np.diff(self._survival)
        if not found.any():
            return math.inf
        hazard = np.clip(self._hazards, 1e-4, 700)
        place = np.where(self._hazards > 1e-4, 1 / hazard - 1 / np.expm1(hazard), 0.5)
        ages = self._edges[:-1] + place * np.diff(self._edges)
        return self._screening.lag + float(ages @ found / found.sum())

    def __repr__(self) -> str:
        return (
            f"<DetectionTime: {self.probability:.2%} detected, "
            f"after {self.mean_if_detected():.2f} days on average>"
        )

    def _sf(self, age: Floats) -> Floats:
        sampled = np.clip(age - self._screening.lag, 0, self._edges[-1])
        cell = np.searchsorted(self._edges[1:-1], sampled, side="right")
        part = (sampled - self._edges[cell]) / (self._edges[cell + 1] - self._edges[cell])
        start, hazard = self._survival[cell], self._hazards[cell]
        linear = start * (1 - part) + self._survival[cell + 1] * part
        steady: Floats = np.minimum(linear, start)
        return np.where(hazard > 0, start * np.exp(-hazard * part), steady)

    def _ppf(self, q: Floats) -> Floats:
        for extreme in (q.min(initial=0), q.max(initial=0)):
            checks.probability("q", extreme)
        # q = 0 asks where the distribution starts.
        left = np.minimum(1 - q, 1 - 1e-15)
        cell = np.searchsorted(-self._survival[1:-1], -left)
        start, hazard = self._survival[cell], self._hazards[cell]
        with np.errstate(all="ignore"):
            linear = (start - left) / (start - self._survival[cell + 1])
            part = np.where(hazard > 0, np.log(start / left) / hazard, linear)
            age = self._edges[cell] + part * (self._edges[cell + 1] - self._edges[cell])
        # Survival that only underflows to 0 never really gets there.
        never = (left < self._survival[-1]) | ((left == 0) & (start < 1e-290))
        return np.where(never, np.inf, age + self._screening.lag)

    def _pdf(self, age: Floats) -> Floats:
        sensitivity, rounds = self._screening._overall, self._rounds
        sampled = age - self._screening.lag
        level = sensitivity(sampled)
        if not (self._rota or rounds.random):
            level = level / (1 - level / 2)
        missed = self._sf(age)
        if self._rota and (followed := sampled < self._followed).any():
            missed[followed] = _missed_so_far(rounds, sensitivity, sampled[followed])
        return rounds.rate * level * missed


def detection_time(
    schedule: TestingSchedule,
    sensitivity: SensitivityFunction | float,
    lag: float = 0,
    *,
    adherence: float = 1,
) -> DetectionTime:
    r"""Return the distribution of the days from infection to isolation.

    The infection is equally likely to happen at any point in the schedule.

    Parameters
    ----------
    schedule : TestingSchedule
        When people are tested.
    sensitivity : SensitivityFunction or float
        The chance of a positive result by age of infection, or a constant.
    lag : float, default=0
        Days from giving a sample to entering isolation.
    adherence : float, default=1
        The chance that a test which is due is taken.

    Returns
    -------
    DetectionTime
        The distribution, with methods named as in `scipy.stats`.

    Notes
    -----
    For a regular schedule with interval :math:`\tau` and no lag (Chang et al. 2020, equation 11)

    .. math::
        g(a) = \frac{\sigma(a)}{\tau} \prod_{k=1}^{\lfloor a/\tau \rfloor} (1 - \sigma(a - k\tau)),
        \qquad \Pr\{T > a\} = 1 - \int_0^a g.

    Examples
    --------
    >>> import campustest as ct
    >>> weekly = ct.TestingSchedule.regular(interval=7)
    >>> time = ct.detection_time(weekly, ct.SensitivityFunction.step(level=0.8, window=2), lag=1)
    >>> round(time.mean(), 2), round(time.sf(10), 2)
    (8.25, 0.2)
    >>> ct.detection_time(weekly, ct.SensitivityFunction.step(level=0.8, window=2, reach=9))
    <DetectionTime: 80.00% detected, after 5.50 days on average>
    """
    try:
        screening = Screening(
            schedule=schedule,
            sensitivity=sensitivity,
            lag=lag,
            adherence=adherence,
        )
    except InputError as error:
        raise InputError(error.field.removeprefix("screening."), error.problem) from None
    return DetectionTime(screening)


def _followed_cells(rounds: Rounds, sensitivity: SensitivityFunction) -> AgeCells:
    last_break = max(sensitivity._breaks(), default=0)
    tests = 0 if rounds.random else _TESTS_FOLLOWED / rounds.rate
    end = min(max(last_break + tests, 400), sensitivity._last_age())
    # Long intervals and long cycles are cut more coarsely, to bound the work.
    width = max(1 / 64, min(end, rounds.length) / 2048, end * len(rounds.pattern) / 2e7)
    return age_cells(rounds, sensitivity, end, max(width, end / 2e6))


def _rota_survival(rounds: Rounds, cells: AgeCells) -> Floats:
    """Return survival at the cells' edges, averaged over the round in which infection falls."""
    levels = cells.levels.reshape(-1, cells.phases)
    widths = np.diff(cells.edges[: cells.phases + 1]) / rounds.length
    # When a round is longer than the ages followed, some people's turn never comes.
    untested = 1 - widths.sum() if cells.edges[cells.phases] < rounds.length else 0.0
    found, never = np.zeros(levels.shape), 0.0
    for first in range(len(rounds.pattern)):
        tested = levels * np.resize(np.roll(rounds.pattern, -first), len(levels))[:, None]
        missed = np.cumprod(np.vstack([np.ones(cells.phases), 1 - tested]), axis=0)
        found += missed[:-1] * tested * widths
        never += missed[-1] @ widths + untested
    # Summing from the far end keeps small survival accurate, and a true 0 exactly 0.
    survival: Floats = np.cumsum(np.r_[found.ravel(), never][::-1])[::-1]
    return survival / float(survival[0])


def _late_hazards(
    rounds: Rounds, sensitivity: SensitivityFunction, start: float
) -> tuple[Floats, Floats]:
    """Return ever wider cells from `start`, and the hazard of detection across each."""
    if start >= sensitivity._last_age():
        return np.array([start]), np.empty(0)
    edges = np.geomspace(start, max(start * 1e3, 1e13), 8000)
    levels = sensitivity._levels(np.sqrt(edges[:-1] * edges[1:]))
    if not rounds.random:
        levels = -np.log1p(-np.minimum(levels, 1 - 1e-16))
    return edges, levels * np.diff(edges) * rounds.rate


def _missed_so_far(rounds: Rounds, sensitivity: SensitivityFunction, ages: Floats) -> Floats:
    """Return the chance that someone tested at each age was missed by all their earlier tests."""
    days_on = np.flatnonzero(rounds.pattern)
    missed = np.ones((days_on.size, ages.size))
    for back in range(1, int(ages.max() / rounds.length) + 1):
        tested = np.take(rounds.pattern, days_on - back, mode="wrap")
        missed[tested] *= 1 - sensitivity(ages - back * rounds.length)
    average: Floats = missed.mean(axis=0)
    return average
