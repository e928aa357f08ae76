"""When, after infection, a person passes the infection on."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Unpack, overload

import numpy as np
import scipy
from numpy.typing import ArrayLike

from campustest._base import checks, curves, labels
from campustest._base.arrays import Floats, of_age
from campustest._base.component import Component
from campustest._base.file_options import Column, FileOptions, Source
from campustest._errors import InputError

# The share of transmission that may lie beyond the last age that is computed.
NEGLIGIBLE = 1e-12
_ANY_AGE = np.geomspace(1e-3, checks.LARGEST, 201)


class Moments(NamedTuple):
    """The mean and standard deviation of a distribution, in days."""

    mean: float
    sd: float


class GenerationTime(Component, ABC):
    """The distribution of the time from being infected to infecting someone else, in days.

    Build one with a method below. A subclass defines ``_cdf(self, age)`` for an array of ages,
    as subclasses in `scipy.stats` do.

    Notes
    -----
    This is :math:`f(a)` in Chang et al. (2020). Someone infected :math:`a` days ago infects
    others at the rate :math:`R_0 f(a)`.

    Examples
    --------
    >>> import campustest as ct
    >>> time = ct.GenerationTime.gamma(mean=8.87, sd=4.02).truncated(30)
    >>> round(time.cdf(7), 3), round(time.growth_rate(2.5), 3)
    (0.364, 0.114)
    """

    _path: ClassVar[str] = "disease.generation_time"

    @staticmethod
    def gamma(*, mean: float, sd: float) -> "GenerationTime":
        """Return a gamma distribution.

        Parameters
        ----------
        mean : float
            The mean, in days.
        sd : float
            The standard deviation, in days, from 0.001 to 10 times the mean.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.gamma(mean=3, sd=1.5).cdf(3), 2)
        0.57
        """
        return families.Gamma(mean=mean, sd=sd)

    @staticmethod
    def lognormal(*, mean: float, sd: float) -> "GenerationTime":
        """Return a lognormal distribution.

        Parameters
        ----------
        mean : float
            The mean, in days.
        sd : float
            The standard deviation, in days, from 0.001 to 10 times the mean.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.lognormal(mean=3, sd=1.5).cdf(3), 2)
        0.59
        """
        return families.Lognormal(mean=mean, sd=sd)

    @staticmethod
    def weibull(*, mean: float, sd: float) -> "GenerationTime":
        """Return a Weibull distribution.

        Parameters
        ----------
        mean : float
            The mean, in days.
        sd : float
            The standard deviation, in days, from 0.001 to 10 times the mean.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.weibull(mean=3, sd=1.5).cdf(3), 2)
        0.54
        """
        return families.Weibull(mean=mean, sd=sd)

    @staticmethod
    def sir(*, infectious_days: float) -> "GenerationTime":
        r"""Return the generation time of the SIR model, which is exponential.

        Parameters
        ----------
        infectious_days : float
            The mean infectious period, in days.

        Returns
        -------
        GenerationTime
            The distribution.

        Notes
        -----
        With the recovery rate :math:`\mu`, :math:`f(a) = \mu e^{-\mu a}`; see Chang et al. (2020),
        equation 4.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.sir(infectious_days=5).growth_rate(2), 3)
        0.2
        """
        return families.Sir(infectious_days=infectious_days)

    @staticmethod
    def seir(*, latent_days: float, infectious_days: float) -> "GenerationTime":
        r"""Return the generation time of the SEIR model, the sum of two exponential periods.

        Parameters
        ----------
        latent_days : float
            The mean latent period, in days.
        infectious_days : float
            The mean infectious period, in days.

        Returns
        -------
        GenerationTime
            The distribution.

        Notes
        -----
        If the periods end at the rates :math:`\nu` and :math:`\mu` (Chang et al. 2020, equation 5),

        .. math:: f(a) = \frac{\nu \mu}{\nu - \mu} (e^{-\mu a} - e^{-\nu a}).

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.seir(latent_days=2, infectious_days=5).moments().mean, 3)
        7.0
        """
        return families.Seir(latent_days=latent_days, infectious_days=infectious_days)

    @staticmethod
    def li() -> "GenerationTime":
        """Return late SARS-CoV-2 transmission (Li et al. 2020): gamma, mean 8.87, sd 4.02.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.li()
        GenerationTime.gamma(mean=8.87, sd=4.02)
        """
        return families.Gamma(mean=8.87, sd=4.02)

    @staticmethod
    def park() -> "GenerationTime":
        """Return early SARS-CoV-2 transmission (Park et al. 2020): gamma, mean 8.5, sd 6.07.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.park()
        GenerationTime.gamma(mean=8.5, sd=6.07)
        """
        return families.Gamma(mean=8.5, sd=6.07)

    @staticmethod
    def from_scipy(distribution: Any) -> "GenerationTime":
        """Use a continuous `scipy.stats` distribution that has no negative values.

        Parameters
        ----------
        distribution : scipy distribution
            The distribution, in days.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> from scipy import stats
        >>> ct.GenerationTime.from_scipy(stats.uniform(2, 4)).cdf(3)
        0.25
        """
        return families.Scipy(distribution=distribution)

    @staticmethod
    def from_table(ages: ArrayLike, weights: ArrayLike) -> "GenerationTime":
        """Use relative infectiousness at increasing ages, in any unit.

        It is interpolated linearly between the ages, and is 0 before the first and after the last.

        Parameters
        ----------
        ages : array_like
            Days since infection, in increasing order.
        weights : array_like
            The infectiousness at each age.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.from_table(ages=[1, 3, 5], weights=[0, 1, 0]).cdf(3)
        0.5
        """
        return tables.Table(ages=ages, weights=weights)  # type: ignore[arg-type]

    @staticmethod
    def fixed(days: float) -> "GenerationTime":
        """Return a generation time of exactly this many days.

        It has no density, so `pdf` spreads it over the day that is centred on it.

        Parameters
        ----------
        days : float
            The generation time, in days.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.fixed(4).cdf([3.9, 4.1])
        array([0., 1.])
        """
        return tables.Fixed(days=days)

    @staticmethod
    def daily(chances: ArrayLike, *, first_day: int | None = None) -> "GenerationTime":
        """Use a probability mass function: the chance of exactly 1, 2, 3, ... days.

        The chances are scaled to sum to 1, and `pdf` spreads each over the day centred on it.

        Parameters
        ----------
        chances : array_like
            One for each day. A pandas Series is read by its labels.
        first_day : int, optional
            The day of the first, by default 1. If it is 0, that chance must be 0.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.daily([0.6, 0.3, 0.1]).moments().mean, 9)
        1.5
        """
        if labels.is_series(chances):
            series: Any = chances
            numbered = labels.labels_of(series) is None
            if first_day is None and numbered:
                allowed = "given for a Series that counts its rows from 0"
                raise checks.refuse(f"{GenerationTime._path}.first_day", allowed, None)
            if not numbered:
                if first_day not in (None, min(series.index)):
                    allowed = "left out for a Series that is labelled by day"
                    raise checks.refuse(f"{GenerationTime._path}.first_day", allowed, first_day)
                return tables.on_days(series.index, series)
        return tables.Daily(chances=chances, first_day=1 if first_day is None else first_day)  # type: ignore[arg-type]

    @staticmethod
    def from_csv(
        path: Source,
        *,
        age: Column = None,
        weight: Column = None,
        offset: float | None = None,
        daily: bool | None = None,
        intervals: Column = None,
        **options: Unpack[FileOptions],
    ) -> "GenerationTime":
        r"""Read what `from_table` or `daily` takes from a file.

        Parameters
        ----------
        path : path, file or pandas.DataFrame
            The table.
        age : str or int, optional
            The column of days since infection, by name or by number from 0, if it is not obvious.
        weight : str or int, optional
            The column of infectiousness.
        offset : float, optional
            Days to add to every age, for a table that counts from the onset of symptoms.
        daily : bool, optional
            Whether each weight is the chance of a whole day, and not a point on a curve.
        intervals : str or int, optional
            Instead of `age` and `weight`, a column of observed intervals in whole days, one for
            each pair of cases.
        **options
            How to read the file; see `read_counts`.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct, io
        >>> table = io.StringIO("day,pmf\n1,0.5\n2,0.3\n3,0.2")
        >>> round(ct.GenerationTime.from_csv(table).moments().mean, 2)
        1.7
        """
        from campustest._tables import curves as reading

        if intervals is None:
            found = reading.generation_time(path, age, weight, offset, daily, options)
        elif (age, weight, offset, daily) == (None,) * 4:
            found = reading.observed_intervals(path, intervals, options)
        else:
            allowed = "left out when age, weight, offset or daily is given"
            raise checks.refuse("intervals", allowed, intervals)
        return (tables.on_days if found.daily else GenerationTime.from_table)(
            found.days, found.values
        )

    @staticmethod
    def from_function(function: Callable[[Any], Any], *, max_age: float) -> "GenerationTime":
        """Tabulate a function that gives relative infectiousness.

        Parameters
        ----------
        function : callable
            It takes days since infection, and returns infectiousness in any unit.
        max_age : float
            The days after which there is no transmission.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> time = ct.GenerationTime.from_function(lambda age: age * (10 - age), max_age=10)
        >>> round(time.moments().mean, 2)
        5.0
        """
        name = f"{GenerationTime._path}.function"
        checks.function(name, function)
        end = checks.positive(f"{GenerationTime._path}.max_age", max_age)

        def curve(ages: Floats) -> Floats:
            return curves.evaluate(function, ages, name)

        jumps = np.array(curves.find_jumps(curve, min(end, 3650)))
        # Ages crowd toward 0, where the function may be infinite.
        ages = np.concatenate(
            [
                np.geomspace(1e-16 * end, end / 40, 1200),
                np.linspace(end / 40, end, 2000),
                jumps - 1e-9,
                jumps + 1e-9,
            ]
        )
        ages = np.unique(ages[(ages > 0) & (ages <= end)])
        weights = curve(ages)
        return GenerationTime.from_table(ages, weights / (weights.max() or 1))

    def truncated(self, max_age: float) -> "GenerationTime":
        """Cut the distribution at `max_age` days and scale up the rest, so that R0 is kept.

        Dotted paths still reach the original's parameters, and ``max_age``.

        Parameters
        ----------
        max_age : float
            The days after which there is no transmission.

        Returns
        -------
        GenerationTime
            The distribution.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.li().truncated(14).cdf(14)
        1.0
        """
        return tables.Truncated(original=self, max_age=max_age)

    @overload
    def pdf(self, age: float) -> float: ...
    @overload
    def pdf(self, age: ArrayLike) -> Floats: ...
    def pdf(self, age: ArrayLike) -> Any:
        """Return the density, per day.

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
        >>> round(ct.GenerationTime.li().pdf(7), 3)
        0.109
        """
        return of_age(self._pdf, age, before=0, after=0)

    @overload
    def cdf(self, age: float) -> float: ...
    @overload
    def cdf(self, age: ArrayLike) -> Floats: ...
    def cdf(self, age: ArrayLike) -> Any:
        """Return the share of transmission that happens by this age.

        Parameters
        ----------
        age : array_like
            Days since infection.

        Returns
        -------
        float or numpy.ndarray
            The share at each age.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.GenerationTime.li().cdf([7, 14]).round(2)
        array([0.36, 0.89])
        """
        return of_age(self._shares, age, before=0, after=1)

    def moments(self) -> Moments:
        """Return the mean and the standard deviation, after any truncation.

        Returns
        -------
        Moments
            A named tuple of the ``mean`` and the ``sd``, in days.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.li().truncated(14).moments().mean, 2)
        7.89
        """
        ages, shares = self._atoms()
        mean = float(ages @ shares)
        return Moments(mean, math.sqrt((ages - mean) ** 2 @ shares))

    def reproduction_number(self, growth_rate: float) -> float:
        r"""Return the reproduction number at which incidence grows at this rate per day.

        Parameters
        ----------
        growth_rate : float
            The exponential growth rate :math:`r`, per day. It is negative for a decline.

        Returns
        -------
        float
            The reproduction number :math:`R`.

        Notes
        -----
        The Euler-Lotka equation: :math:`1/R = \int_0^\infty e^{-ra} f(a)\,da`.

        See Wallinga and Lipsitch (2007).

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.li().reproduction_number(growth_rate=0.1), 2)
        2.26
        """
        rate = checks.finite("growth_rate", growth_rate)
        ages, shares = self._atoms()
        self._require_light_tail(rate, ages, shares)
        log_r = -float(scipy.special.logsumexp(np.log(shares) - rate * ages))
        return math.exp(log_r) if log_r < 700 else math.inf

    def growth_rate(self, reproduction_number: float) -> float:
        """Return the exponential growth rate, by inverting `reproduction_number`.

        Parameters
        ----------
        reproduction_number : float
            The people whom each case infects.

        Returns
        -------
        float
            The growth rate, per day.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.GenerationTime.li().growth_rate(2.5), 3)
        0.114
        """
        log_r = math.log(checks.positive("reproduction_number", reproduction_number))
        if log_r == 0:
            return 0.0
        ages, shares = self._atoms()

        def excess(rate: float) -> float:
            return float(scipy.special.logsumexp(np.log(shares) - rate * ages)) + log_r

        # By Jensen's inequality the answer is above log R / mean.
        low = log_r / float(ages @ shares)
        high = max(2 * low, 0)
        while excess(high) > 0:
            high *= 2
        rate = float(scipy.optimize.brentq(excess, low - abs(low) - 1e-9, high, xtol=1e-14))
        self._require_light_tail(rate, ages, shares)
        return rate

    @abstractmethod
    def _cdf(self, age: Floats) -> Floats:
        """Return the distribution function at finite ages that are 0 or more."""

    def _pdf(self, age: Floats) -> Floats:
        low, high = np.maximum(age - 1e-5, 0), age * (1 + 1e-10) + 1e-5
        return (self._shares(high) - self._shares(low)) / (high - low)

    def _shares(self, age: Floats) -> Floats:
        """Return `_cdf`, checked if a user wrote it."""
        if self._builder:
            return self._cdf(age)
        shares = curves.evaluate(self._cdf, age, self._name("_cdf"), maximum=1 + 1e-9)
        if (np.diff(shares[np.argsort(age)]) < -1e-9).any() or (shares[age == 0] > 1e-9).any():
            raise InputError(self._name("_cdf"), "must start at 0 and never fall")
        return np.minimum(shares, 1)

    @property
    def _is_fixed(self) -> bool:
        """Whether its fields alone decide it, as they may not for one that calls a user's code."""
        return bool(self._builder)

    @property
    def _discrete(self) -> bool:
        """Whether all transmission falls at a few ages, which `_atoms` gives exactly."""
        return False

    def _last_age(self) -> float:
        """Return an age beyond which there is no noticeable transmission."""
        shares = self._shares(_ANY_AGE)
        if shares[-1] < 1 - 1e-6:
            raise InputError(self._path, f"must have a cdf that rises to 1; got {shares[-1]:g}")
        return float(_ANY_AGE[(shares >= shares[-1] - NEGLIGIBLE).argmax()])

    def _atoms(self) -> tuple[Floats, Floats]:
        """Return ages and their shares of transmission, fine enough to stand for the density."""
        end = self._last_age()
        edges = np.union1d(np.linspace(0, end, 20_001), np.geomspace(1e-15 * end, end, 20_000))
        shares = np.diff(self._shares(edges))
        keep = shares > 0
        return (edges[:-1] + edges[1:])[keep] / 2, shares[keep] / shares[keep].sum()

    @functools.cached_property
    @curves.by_value
    def _landmarks(self) -> tuple[float, ...]:
        """The ages by which 1%, 95% and 99% of transmission is past."""
        shares = [0.01, 0.95, 0.99]
        if self._discrete:
            ages, each = self._atoms()
            return tuple(ages[np.cumsum(each).searchsorted(shares)].tolist())
        ages = np.geomspace(1e-7, 1, 2000) * self._last_age()
        return tuple(np.interp(shares, self._shares(ages), ages).tolist())

    def _require_light_tail(self, rate: float, ages: Floats, shares: Floats) -> None:
        weights = scipy.special.softmax(np.log(shares) - rate * ages)
        if weights[np.cumsum(shares) > 1 - 100 * NEGLIGIBLE].sum() > 1e-2:
            raise InputError(
                self._path,
                "has a tail too long for so fast a decline to be computed; "
                "cut it with .truncated(max_age)",
            )


# Its kinds derive from it, so they can only be imported now.
from campustest._model.disease import generation_families as families  # noqa: E402
from campustest._model.disease import generation_tables as tables  # noqa: E402
