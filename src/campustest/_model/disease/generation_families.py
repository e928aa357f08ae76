"""Generation times that follow a named distribution."""

import math
from typing import Any, ClassVar

import numpy as np
import scipy
from attrs import field, frozen

from campustest._base import checks, curves
from campustest._base.arrays import Floats
from campustest._base.component import checked
from campustest._errors import InputError
from campustest._model.disease.generation_time import NEGLIGIBLE, GenerationTime


@frozen(kw_only=True, repr=False)
class _MeanAndSd(GenerationTime):
    mean: float = field(validator=checked(checks.positive))
    sd: float = field(validator=checked(checks.positive))

    def __attrs_post_init__(self) -> None:
        if not 1e-3 <= self.sd / self.mean <= 10:
            allowed = f"from 0.001 to 10 times the mean of {self.mean:g}"
            raise checks.refuse(self._name("sd"), allowed, self.sd)


@frozen(kw_only=True, repr=False)
class Gamma(_MeanAndSd):
    _builder: ClassVar[str] = "GenerationTime.gamma"

    def _shape_and_rate(self) -> tuple[float, float]:
        return (self.mean / self.sd) ** 2, self.mean / self.sd**2

    def _cdf(self, age: Floats) -> Floats:
        shape, rate = self._shape_and_rate()
        return np.asarray(scipy.special.gammainc(shape, rate * age), dtype=np.float64)

    def _pdf(self, age: Floats) -> Floats:
        shape, rate = self._shape_and_rate()
        log_density = scipy.special.xlogy(shape - 1, rate * age) - rate * age - math.lgamma(shape)
        return rate * np.exp(log_density)

    def _last_age(self) -> float:
        shape, rate = self._shape_and_rate()
        return float(scipy.special.gammainccinv(shape, NEGLIGIBLE)) / rate


@frozen(kw_only=True, repr=False)
class Lognormal(_MeanAndSd):
    _builder: ClassVar[str] = "GenerationTime.lognormal"

    def _spread(self) -> float:
        return math.sqrt(math.log1p((self.sd / self.mean) ** 2))

    def _score(self, age: Floats) -> Floats:
        return np.log(np.maximum(age / self.mean, 1e-300)) / self._spread() + self._spread() / 2

    def _cdf(self, age: Floats) -> Floats:
        return scipy.special.ndtr(self._score(age))

    def _pdf(self, age: Floats) -> Floats:
        scale = np.maximum(age, 1e-300) * self._spread() * math.sqrt(2 * math.pi)
        return np.exp(-(self._score(age) ** 2) / 2) / scale


@frozen(kw_only=True, repr=False)
class Weibull(_MeanAndSd):
    _builder: ClassVar[str] = "GenerationTime.weibull"

    def _shape_and_scale(self) -> tuple[float, float]:
        target = math.log1p((self.sd / self.mean) ** 2)
        shape = scipy.optimize.brentq(
            lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - target, 0.1, 2000
        )
        return shape, self.mean / math.gamma(1 + 1 / shape)

    def _cdf(self, age: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        with np.errstate(over="ignore"):
            return -np.expm1(-((age / scale) ** shape))

    def _pdf(self, age: Floats) -> Floats:
        shape, scale = self._shape_and_scale()
        with np.errstate(over="ignore"):
            log_density = scipy.special.xlogy(shape - 1, age / scale) - (age / scale) ** shape
        return shape / scale * np.exp(log_density)


@frozen(kw_only=True, repr=False)
class Sir(GenerationTime):
    _builder: ClassVar[str] = "GenerationTime.sir"

    infectious_days: float = field(validator=checked(checks.positive))

    def _cdf(self, age: Floats) -> Floats:
        return -np.expm1(-age / self.infectious_days)

    def _pdf(self, age: Floats) -> Floats:
        return np.exp(-age / self.infectious_days) / self.infectious_days


@frozen(kw_only=True, repr=False)
class Seir(GenerationTime):
    _builder: ClassVar[str] = "GenerationTime.seir"

    latent_days: float = field(validator=checked(checks.positive))
    infectious_days: float = field(validator=checked(checks.positive))

    def _pdf(self, age: Floats) -> Floats:
        # exprel keeps the difference of two exponentials exact as their rates meet.
        slow, fast = sorted((1 / self.latent_days, 1 / self.infectious_days))
        return slow * fast * age * np.exp(-slow * age) * scipy.special.exprel((slow - fast) * age)

    def _cdf(self, age: Floats) -> Floats:
        short, long = sorted((self.latent_days, self.infectious_days))
        return np.maximum(-np.expm1(-age / long) - short * self._pdf(age), 0)


def _fingerprint(distribution: Any) -> tuple[float, ...]:
    """Stand in for equality, which scipy's distributions do not define."""
    with np.errstate(all="ignore"):
        return tuple(distribution.cdf(np.geomspace(1e-3, 1e3, 241)).tolist())


def _continuous(name: str, distribution: Any) -> Any:
    allowed = "a continuous distribution with its parameters, such as scipy.stats.gamma(4, scale=2)"
    try:
        with np.errstate(all="ignore"):
            at_zero = float(distribution.cdf(0.0))
            float(distribution.pdf(1.0))
    except (AttributeError, TypeError, ValueError):
        raise checks.refuse(name, allowed, distribution) from None
    if math.isnan(at_zero):
        raise InputError(name, "has parameters for which scipy returns nan")
    if at_zero > 1e-9:
        raise InputError(
            name,
            f"must have no negative values; {at_zero:.2g} of it is at or below 0 "
            "(for a normal distribution use scipy.stats.truncnorm)",
        )
    return distribution


@frozen(kw_only=True, repr=False)
class Scipy(GenerationTime):
    _builder: ClassVar[str] = "GenerationTime.from_scipy"
    _is_fixed = False

    distribution: Any = field(validator=checked(_continuous), eq=_fingerprint)

    def _cdf(self, age: Floats) -> Floats:
        return curves.evaluate(self.distribution.cdf, age, self._name("distribution"), 1 + 1e-9)

    def _pdf(self, age: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.asarray(self.distribution.pdf(age), dtype=np.float64)
