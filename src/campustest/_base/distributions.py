"""Numbers that vary from person to person, kept as plain data so that they can be saved."""

import functools
import math
from collections.abc import Mapping
from typing import Any, Self, TypeAlias

import numpy as np
import scipy
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._errors import InputError

_TABULATED = 512
_EXAMPLE = "a number or a distribution, like scipy.stats.uniform(1, 2)"


def _parameter(name: str, value: Any) -> float:
    infinite = isinstance(value, str | float) and str(value) in ("inf", "-inf")
    return float(value) if infinite else checks.finite(name, value)


def by_name(path: str, name: Any, values: Any, named: Mapping[str, Any]) -> Any:
    """Return one of scipy's distributions, by its name and its parameters."""
    family = vars(scipy.stats).get(name) if isinstance(name, str) else None
    if not isinstance(family, scipy.stats.rv_continuous | scipy.stats.rv_discrete):
        raise checks.refuse(path, 'named after a distribution in scipy.stats, like "gamma"', name)
    numbers = {key: _parameter(f"{path}.{key}", value) for key, value in named.items()}
    try:
        return family(*checks.sequence(_parameter, at_least=0)(path, values), **numbers)
    except TypeError:
        allowed = f"given {name}'s parameters ({family.shapes or 'no shape'}, loc, scale)"
        raise checks.refuse(path, allowed, [*values, *named]) from None


def described(distribution: Any) -> dict[str, Any] | None:
    """Return a distribution's name and parameters, or None if scipy has no such name."""
    family = getattr(distribution, "dist", None)
    name = getattr(family, "name", "")
    if not name or type(getattr(scipy.stats, name, None)) is not type(family):
        return None
    names = [*(getattr(family, "shapes", None) or "").replace(",", " ").split(), "loc", "scale"]
    given = dict(zip(names, distribution.args, strict=False)) | distribution.kwds
    # JSON has no infinity, which is a usual bound of a truncated distribution.
    return {"name": name} | {
        key: float(x) if math.isfinite(x) else str(float(x)) for key, x in given.items()
    }


@frozen(kw_only=True, repr=False)
class Family(Component):
    """One of scipy's distributions, cut off at any ``low`` and ``high`` among its settings."""

    settings: tuple[tuple[str, Any], ...]

    def _parts(self) -> dict[str, Any]:
        return dict(self.settings)

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        return _family("distribution", parts)  # type: ignore[return-value]

    def __repr__(self) -> str:
        return repr(self._parts())


@frozen(kw_only=True, repr=False)
class Quantiles(Component):
    """A distribution that scipy has no name for, as its values at equal steps of probability."""

    quantiles: tuple[float, ...] = field(validator=checked(checks.sequence(checks.finite)))

    def __repr__(self) -> str:
        return f"<distribution from {min(self.quantiles):g} to {max(self.quantiles):g}>"


Varying: TypeAlias = float | Family | Quantiles


def varying(name: str, value: Any) -> Varying:
    """Accept a number, a scipy distribution, or the table of settings that a file has for one."""
    if isinstance(value, Family | Quantiles):
        return value
    if isinstance(value, Mapping):
        if list(value) == ["quantiles"]:
            return Quantiles(quantiles=checks.sequence(checks.finite)(name, value["quantiles"]))
        return _family(name, value)
    if not (inverse := getattr(value, "ppf", None) or getattr(value, "icdf", None)):
        if not hasattr(value, "__float__"):
            raise checks.refuse(name, _EXAMPLE, value)
        return checks.finite(name, value)
    try:
        values = np.asarray(inverse((np.arange(_TABULATED) + 0.5) / _TABULATED), dtype=np.float64)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (_TABULATED,) or not np.isfinite(values).all():
        raise checks.refuse(name, f"{_EXAMPLE}, with one valid value of each parameter", value)
    if settings := described(value):
        return _family(name, settings)
    return Quantiles(quantiles=tuple(values.tolist()))


def _family(name: str, settings: Mapping[str, Any]) -> Family:
    numbers = {key: x for key, x in settings.items() if key != "name"}
    for key, value in numbers.items():
        number = _parameter(f"{name}.{key}", value)
        numbers[key] = number if math.isfinite(number) else str(number)
    kind = checks.instance(str, '"uniform"')(f"{name}.name", settings.get("name"))
    family = Family(settings=(("name", kind), *sorted(numbers.items())))
    try:
        _, below, above = _scipy(family)
    except InputError as error:
        raise InputError(name, error.problem) from None
    if not above - below > 1e-9:
        allowed = "a distribution with valid parameters, and some chance between any low and high"
        raise checks.refuse(name, allowed, dict(settings))
    return family


def _settings(family: Family) -> tuple[str, dict[str, Any], float, float]:
    """Return a family's name, its parameters, and its cut-offs."""
    parts = family._parts()
    if (name := parts.pop("name")) == "randint":
        # Its own parameters are called low and high.
        return name, parts, -math.inf, math.inf
    return name, parts, float(parts.pop("low", "-inf")), float(parts.pop("high", "inf"))


def how_to_cut_off(part: Varying, low: float, high: float) -> str:
    """Return the end of a message, which says how to keep a part between two values."""
    if not isinstance(part, Family) or part._parts()["name"] == "randint":
        return ""
    _, _, own_low, own_high = _settings(part)
    within = {"low": max(low, own_low), "high": min(high, own_high)}
    return f"; to cut it off, give {part._parts() | within}"


@functools.lru_cache(maxsize=64)
def _scipy(family: Family) -> tuple[Any, float, float]:
    """Return the whole distribution, and its chances of being below each cut-off."""
    name, parameters, low, high = _settings(family)
    whole = by_name("distribution", name, (), parameters)
    with np.errstate(all="ignore"):
        below, above = whole.cdf([np.nextafter(low, -np.inf), high])
    return whole, below, above


def quantiles(part: Varying, chances: Floats) -> Floats:
    """Return the values below which a part falls with each chance."""
    if isinstance(part, Family):
        whole, below, above = _scipy(part)
        return np.asarray(whole.ppf(below + chances * (above - below)), dtype=np.float64)
    values = np.sort(part.quantiles) if isinstance(part, Quantiles) else np.array([part])
    return values[np.minimum((chances * values.size).astype(np.int64), values.size - 1)]


def lowest(part: Varying) -> float:
    """Return the least value that a part can have."""
    if isinstance(part, Family):
        return max(float(_scipy(part)[0].support()[0]), _settings(part)[2])
    return min(part.quantiles) if isinstance(part, Quantiles) else part
