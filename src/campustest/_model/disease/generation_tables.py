"""Generation times from a table, of set lengths, or cut short."""

from typing import Any, ClassVar, Self

import numpy as np
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import checked
from campustest._model.disease.generation_time import GenerationTime

_day = checks.whole(0, 36_500)


@frozen(kw_only=True, repr=False)
class Table(GenerationTime):
    _builder: ClassVar[str] = "GenerationTime.from_table"
    _columns: ClassVar[tuple[str, ...]] = ("ages", "weights")

    ages: tuple[float, ...] = field(
        validator=checked(checks.increasing(checks.non_negative, at_least=2))
    )
    weights: tuple[float, ...] = field(validator=checked(checks.sequence(checks.non_negative)))

    def __attrs_post_init__(self) -> None:
        self._require_same_length("weights", "ages")
        if not np.trapezoid(self.weights, self.ages) > 1e-300:
            raise checks.refuse(self._name("weights"), "above 0 at some age", self.weights)

    def _pdf(self, age: Floats) -> Floats:
        area = float(np.trapezoid(self.weights, self.ages))
        return np.interp(age, self.ages, self.weights, left=0, right=0) / area

    def _cdf(self, age: Floats) -> Floats:
        ages, weights = np.array(self.ages), np.array(self.weights)
        areas = np.cumsum(np.r_[0, np.diff(ages) * (weights[:-1] + weights[1:])])
        age = np.clip(age, ages[0], ages[-1])
        row = np.searchsorted(ages, age, side="right") - 1
        area = areas[row] + (age - ages[row]) * (weights[row] + np.interp(age, ages, weights))
        shares: Floats = area / areas[-1]
        return shares

    def _last_age(self) -> float:
        return self.ages[-1]


class _Discrete(GenerationTime):
    """One whose transmission all falls at a few ages, which `_atoms` gives exactly."""

    @property
    def _discrete(self) -> bool:
        return True

    def _cdf(self, age: Floats) -> Floats:
        ages, shares = self._atoms()
        reached = np.r_[0, np.minimum(np.cumsum(shares[:-1]), 1), 1]
        return np.asarray(reached[np.searchsorted(ages, age, side="right")])

    def _pdf(self, age: Floats) -> Floats:
        reach = min(0.5, self._atoms()[0][0])
        return (self._cdf(age + reach) - self._cdf(age - reach)) / (2 * reach)

    def _last_age(self) -> float:
        return float(self._atoms()[0][-1])

    def _require_light_tail(self, rate: float, ages: Floats, shares: Floats) -> None:
        """Accept any rate, as no tail has been cut off."""


@frozen(kw_only=True, repr=False)
class Fixed(_Discrete):
    _builder: ClassVar[str] = "GenerationTime.fixed"

    days: float = field(validator=checked(checks.positive))

    def _atoms(self) -> tuple[Floats, Floats]:
        return np.array([self.days]), np.ones(1)


@frozen(kw_only=True, repr=False)
class Daily(_Discrete):
    _builder: ClassVar[str] = "GenerationTime.daily"

    chances: tuple[float, ...] = field(validator=checked(checks.sequence(checks.non_negative)))
    first_day: int = field(default=1, validator=checked(_day))

    def __attrs_post_init__(self) -> None:
        if self.first_day == 0 and self.chances[0]:
            allowed = "0 on day 0, as nobody infects at the moment of being infected"
            raise checks.refuse(self._name("chances"), allowed, self.chances[0])
        if not sum(self.chances) > 1e-300:
            raise checks.refuse(self._name("chances"), "above 0 on some day", self.chances)

    def _atoms(self) -> tuple[Floats, Floats]:
        chances = np.array(self.chances) / sum(self.chances)
        days = np.flatnonzero(chances)
        return (self.first_day + days).astype(np.float64), chances[days]


def on_days(days: Any, chances: Any) -> GenerationTime:
    """Return the daily distribution that has chances on some days, and none on the others."""
    name = f"{GenerationTime._path}.chances"
    whole = checks.sequence(_day)(f"{name}.index", days)
    if len(by_day := dict(zip(whole, chances, strict=True))) < len(whole):
        raise checks.refuse(name, "given once for each day", whole)
    first = min(*whole, 1)
    return Daily(
        chances=tuple(by_day.get(x, 0) for x in range(first, max(whole) + 1)), first_day=first
    )


@frozen(kw_only=True, repr=False)
class Truncated(GenerationTime):
    _builder: ClassVar[str] = "GenerationTime.truncated"

    original: GenerationTime
    max_age: float = field(validator=checked(checks.positive))
    _kept: float = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        kept = float(self.original._shares(np.array([self.max_age]))[0])
        if kept < 1e-9:
            allowed = "late enough to keep some transmission"
            raise checks.refuse(self._name("max_age"), allowed, self.max_age)
        object.__setattr__(self, "_kept", kept)

    def truncated(self, max_age: float) -> GenerationTime:
        max_age = checks.positive(self._name("max_age"), max_age)
        return self.original.truncated(min(max_age, self.max_age))

    def _cdf(self, age: Floats) -> Floats:
        return self.original._shares(np.minimum(age, self.max_age)) / self._kept

    def _pdf(self, age: Floats) -> Floats:
        return np.where(age <= self.max_age, self.original._pdf(age) / self._kept, 0)

    def _last_age(self) -> float:
        return self.max_age if self._kept < 1 else min(self.max_age, self.original._last_age())

    @property
    def _is_fixed(self) -> bool:
        return self.original._is_fixed

    @property
    def _discrete(self) -> bool:
        return self.original._discrete

    def _atoms(self) -> tuple[Floats, Floats]:
        if not self._discrete:
            return GenerationTime._atoms(self)
        ages, shares = self.original._atoms()
        kept = ages <= self.max_age
        return ages[kept], shares[kept] / shares[kept].sum()

    def _require_light_tail(self, rate: float, ages: Floats, shares: Floats) -> None:
        self.original._require_light_tail(rate, ages, shares)

    def _parts(self) -> dict[str, Any]:
        return {**self.original._parts(), "max_age": self.max_age}

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        max_age = parts.pop("max_age")
        original = self.original._from_parts(parts) if parts else self.original
        return type(self)(original=original, max_age=max_age)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "original":
            raise AttributeError(name)
        return getattr(self.original, name)

    def __repr__(self) -> str:
        return f"{self.original!r}.truncated({self.max_age!r})"
