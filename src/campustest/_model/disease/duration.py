"""How long a stage of disease, or a stay in isolation, lasts."""

import functools
import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy
from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked

_LONGEST_MEAN = 36_500


class Steps(NamedTuple):
    """A duration as a whole number of steps, with the same mean."""

    chances: Floats
    """The chance of lasting 0, 1, 2, ... steps."""
    leave: float = 1.0
    """If below 1, the last step repeats, and ends with this chance each time."""

    def unrolled(self, limit: int) -> Floats:
        """Return the chance of every number of steps. Any beyond `limit` are put just after it."""
        if self.leave == 1:
            return self.chances
        repeats = min(limit, math.ceil(25 / self.leave))
        lasting = self.chances[1] * (1 - self.leave) ** np.arange(repeats + 1)
        return np.asarray(np.r_[self.chances[0], self.leave * lasting[:-1], lasting[-1]])


class Duration(Component, ABC):
    """A length of time in days, which may be random. Where one is wanted, a number means `fixed`.

    Examples
    --------
    >>> import campustest as ct
    >>> ct.Duration.from_table(days=[2, 5], chances=[0.75, 0.25]).expected
    2.75
    """

    _path: ClassVar[str] = "duration"
    # Whether it has a few possible lengths, and not a density.
    _discrete: ClassVar[bool] = True

    @staticmethod
    def fixed(days: float) -> "Duration":
        """Return exactly this many days.

        Parameters
        ----------
        days : float
            The length, in days.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.fixed(5).expected
        5.0
        """
        return _Fixed(days=days)

    @staticmethod
    def poisson(mean: float) -> "Duration":
        """Return a Poisson number of whole days, which may be 0.

        Parameters
        ----------
        mean : float
            The mean, in days.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.poisson(mean=2).expected
        2.0
        """
        return _Poisson(mean=mean)

    @staticmethod
    def geometric(mean: float) -> "Duration":
        """Return one whole day or more, ending with the chance ``1 / mean`` each day.

        Parameters
        ----------
        mean : float
            The mean, in days, which is at least 1.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.geometric(mean=3).expected
        3.0
        """
        return _Geometric(mean=mean)

    @staticmethod
    def exponential(mean: float) -> "Duration":
        """Return a time that ends at the constant rate ``1 / mean``.

        Parameters
        ----------
        mean : float
            The mean, in days.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.exponential(mean=180).expected
        180.0
        """
        return _Exponential(mean=mean)

    @staticmethod
    def gamma(*, mean: float, sd: float) -> "Duration":
        """Return a gamma-distributed time.

        Parameters
        ----------
        mean : float
            The mean, in days.
        sd : float
            The standard deviation, in days, from 0.001 to 3 times the mean.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.gamma(mean=5, sd=2).expected
        5.0
        """
        return _Gamma(mean=mean, sd=sd)

    @staticmethod
    def lognormal(*, mean: float, sd: float) -> "Duration":
        """Return a lognormal time.

        Parameters
        ----------
        mean : float
            The mean, in days.
        sd : float
            The standard deviation, in days, from 0.001 to 3 times the mean.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.lognormal(mean=5, sd=2).expected
        5.0
        """
        return _Lognormal(mean=mean, sd=sd)

    @staticmethod
    def from_table(*, days: ArrayLike, chances: ArrayLike) -> "Duration":
        """Return a time that takes one of some lengths.

        Parameters
        ----------
        days : array_like
            The lengths, in days, in increasing order.
        chances : array_like
            The chance of each.

        Returns
        -------
        Duration
            The duration.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Duration.from_table(days=[5, 10], chances=[0.8, 0.2]).expected
        6.0
        """
        return _Table(days=days, chances=chances)  # type: ignore[arg-type]

    @property
    def expected(self) -> float:
        """The mean, in days."""
        days, chances = self._atoms()
        return float(days @ chances)

    @property
    def _whole_days(self) -> bool:
        return not (self._atoms()[0] % 1).any()

    @abstractmethod
    def _atoms(self) -> tuple[Floats, Floats]:
        """Return the possible lengths and their chances."""

    def _cdf(self, time: Floats) -> Floats:
        days, chances = self._atoms()
        return np.cumsum(np.r_[0, chances])[np.searchsorted(days, time, side="right")]

    def _inverse_cdf(self, chances: Floats) -> Floats:
        days, each = self._atoms()
        return days[np.minimum(np.cumsum(each).searchsorted(chances), days.size - 1)]

    def _outlasts(self, rate: float) -> float:
        """Return the chance that an event with this hazard happens before the duration ends."""
        days, chances = self._atoms()
        return float(chances[days > 0] @ -np.expm1(-rate * days[days > 0]))

    def _in_steps(self, per_day: int, limit: int) -> Steps:
        """Share each length between its two nearest steps. Any beyond `limit` are put there."""
        return _shared_between_steps(self, per_day, limit)


# Searches build thousands of scenarios that have the same durations.
@functools.lru_cache(maxsize=64)
def _shared_between_steps(length: Duration, per_day: int, limit: int) -> Steps:
    days, chances = length._atoms()
    whole, part = np.divmod(np.minimum(np.round(days * per_day, 9), limit), 1)
    at = np.r_[whole, whole + 1].astype(np.int64)
    shared = np.bincount(at, np.r_[chances * (1 - part), chances * part], minlength=2)
    return Steps(shared[: max(np.flatnonzero(shared)[-1], 1) + 1].astype(np.float64))


@functools.lru_cache(maxsize=64)
def _poisson_atoms(mean: float) -> tuple[Floats, Floats]:
    days = np.arange(math.ceil(mean + 8 * math.sqrt(mean)) + 16.0)
    chances = np.exp(scipy.special.xlogy(days, mean) - scipy.special.gammaln(days + 1) - mean)
    keep = chances > 1e-14
    return days[keep], chances[keep] / chances[keep].sum()


@frozen(kw_only=True, repr=False)
class _Fixed(Duration):
    _builder: ClassVar[str] = "Duration.fixed"

    days: float = field(validator=checked(checks.non_negative))

    def _atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.days]), np.ones(1)


@frozen(kw_only=True, repr=False)
class _WithMean(Duration):
    mean: float = field(validator=checked(checks.between(0, _LONGEST_MEAN)))

    @property
    def expected(self) -> float:
        return self.mean

    @property
    def _whole_days(self) -> bool:
        return True


@frozen(kw_only=True, repr=False)
class _Poisson(_WithMean):
    _builder: ClassVar[str] = "Duration.poisson"

    def _atoms(self) -> tuple[Floats, Floats]:
        return _poisson_atoms(self.mean)


@frozen(kw_only=True, repr=False)
class _Geometric(_WithMean):
    _builder: ClassVar[str] = "Duration.geometric"

    mean: float = field(validator=checked(checks.between(1, _LONGEST_MEAN)))

    def _atoms(self) -> tuple[Floats, Floats]:
        days = np.arange(1.0, math.ceil(30 * self.mean))
        chances = (1 - 1 / self.mean) ** (days - 1)
        keep = chances > 1e-14
        return days[keep], chances[keep] / chances[keep].sum()

    def _in_steps(self, per_day: int, limit: int) -> Steps:
        if per_day == 1:
            return Steps(np.array([0.0, 1.0]), 1 / self.mean)
        return super()._in_steps(per_day, limit)


@frozen(kw_only=True, repr=False)
class _Exponential(_WithMean):
    _builder: ClassVar[str] = "Duration.exponential"
    _discrete: ClassVar[bool] = False

    mean: float = field(validator=checked(checks.between(1e-6, _LONGEST_MEAN)))

    @property
    def _whole_days(self) -> bool:
        return False

    def _atoms(self) -> tuple[Floats, Floats]:
        raise NotImplementedError("an exponential duration is continuous")

    def _cdf(self, time: Floats) -> Floats:
        return -np.expm1(-time / self.mean)

    def _inverse_cdf(self, chances: Floats) -> Floats:
        return -self.mean * np.log1p(-chances)

    def _outlasts(self, rate: float) -> float:
        return 1 - 1 / (1 + rate * self.mean)

    def _in_steps(self, per_day: int, limit: int) -> Steps:
        leave = -math.expm1(-1 / (per_day * self.mean))
        started = min(leave * per_day * self.mean, 1)
        return Steps(np.array([1 - started, started]), leave)


@frozen(kw_only=True, repr=False)
class _Smooth(_WithMean):
    _discrete: ClassVar[bool] = False

    mean: float = field(validator=checked(checks.between(1e-6, _LONGEST_MEAN)))
    sd: float = field(validator=checked(checks.positive))

    def __attrs_post_init__(self) -> None:
        checks.between(0.001 * self.mean, 3 * self.mean)(self._name("sd"), self.sd)

    @property
    def _whole_days(self) -> bool:
        return False

    @abstractmethod
    def _quantiles(self, scores: Floats) -> tuple[Floats, Floats]:
        """Return the quantiles at some normal scores, and the share of the mean below each."""

    def _atoms(self) -> tuple[Floats, Floats]:
        return _thin_slices(self)


@functools.lru_cache(maxsize=64)
def _thin_slices(length: _Smooth) -> tuple[Floats, Floats]:
    """Cut a density into thin slices, each placed at its own mean."""
    scores = np.linspace(-5.5, 5.5, 4001)
    edges, below = length._quantiles(scores)
    chances: Floats = np.diff(np.r_[0, scipy.special.ndtr(scores), 1])
    days = length.mean * np.diff(np.r_[0, below, 1]) / chances
    return np.clip(days, np.r_[0, edges], np.r_[edges, np.inf]), chances


@frozen(kw_only=True, repr=False)
class _Gamma(_Smooth):
    _builder: ClassVar[str] = "Duration.gamma"

    def _quantiles(self, scores: Floats) -> tuple[Floats, Floats]:
        shape = (self.mean / self.sd) ** 2
        standard = scipy.special.gammaincinv(shape, scipy.special.ndtr(scores)).astype(np.float64)
        below = np.asarray(scipy.special.gammainc(shape + 1, standard), dtype=np.float64)
        return standard * self.mean / shape, below


@frozen(kw_only=True, repr=False)
class _Lognormal(_Smooth):
    _builder: ClassVar[str] = "Duration.lognormal"

    def _quantiles(self, scores: Floats) -> tuple[Floats, Floats]:
        sigma = math.sqrt(math.log1p((self.sd / self.mean) ** 2))
        return self.mean * np.exp(sigma * (scores - sigma / 2)), scipy.special.ndtr(scores - sigma)


@frozen(kw_only=True, repr=False)
class _Table(Duration):
    _builder: ClassVar[str] = "Duration.from_table"
    _columns: ClassVar[tuple[str, ...]] = ("days", "chances")

    days: tuple[float, ...] = field(validator=checked(checks.increasing(checks.non_negative)))
    chances: tuple[float, ...] = field(validator=checked(checks.sequence(checks.probability)))

    def __attrs_post_init__(self) -> None:
        self._require_same_length("chances", "days")
        checks.require_sum_of_one(self._name("chances"), self.chances)

    def _atoms(self) -> tuple[Floats, Floats]:
        return np.array(self.days), np.array(self.chances) / sum(self.chances)


def duration(name: str, value: Any) -> float | Duration:
    """Accept a number of days or a `Duration`, and keep it as given."""
    if isinstance(value, Duration):
        return value
    if not hasattr(value, "__float__"):
        raise checks.refuse(name, "a number of days or like ct.Duration.geometric(mean=5)", value)
    return checks.non_negative(name, value)


def as_duration(value: float | Duration) -> Duration:
    """Read a number as a fixed duration."""
    return value if isinstance(value, Duration) else _Fixed(days=value)


def fixed_days(value: float | Duration) -> float | None:
    """Return the number of days if it is not random."""
    if isinstance(value, Duration):
        return value.days if isinstance(value, _Fixed) else None
    return value


def mean_of_exponential(value: float | Duration) -> float | None:
    """Return the mean if the duration is exponential."""
    return value.mean if isinstance(value, _Exponential) else None


def immune_check(name: str, value: Any) -> float | Duration | None:
    """Accept how long immunity lasts, or None for life."""
    if value is None:
        return None
    if as_duration(length := duration(name, value)).expected < 1:
        raise checks.refuse(name, "a day or more on average, or None for life", value)
    return length
