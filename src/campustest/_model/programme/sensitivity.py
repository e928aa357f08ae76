"""The chance that a test finds an infection, by age of infection."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeAlias, Unpack, overload

import numpy as np
import scipy
from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, curves
from campustest._base.arrays import Floats, of_age
from campustest._base.component import Component, checked
from campustest._base.file_options import Column, FileOptions, Source
from campustest._base.named import ByDisease, named
from campustest._errors import InputError
from campustest._model.disease.viral_load import log_load

_DAYS_SCANNED_FOR_JUMPS = 366


class SensitivityFunction(Component, ABC):
    r"""The chance that a test is positive, by days since infection (:math:`\sigma(a)`).

    Build one with a method below, and call it with an age or an array of ages. A subclass
    defines ``_evaluate(self, age)``. The results of one person's tests are independent.

    Examples
    --------
    >>> import campustest as ct
    >>> test = ct.SensitivityFunction.step(level=0.8, window=2, reach=14)
    >>> test([1, 5, 20])
    array([0. , 0.8, 0. ])
    """

    _path: ClassVar[str] = "screening.sensitivity"

    @staticmethod
    def perfect() -> "SensitivityFunction":
        """Return a test that finds every infection, from the moment it happens.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.perfect()(0.5)
        1.0
        """
        return _Constant(level=1)

    @staticmethod
    def constant(level: float) -> "SensitivityFunction":
        """Return a test with the same sensitivity at every age.

        Parameters
        ----------
        level : float
            The sensitivity, from 0 to 1.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.constant(0.8)([1, 100])
        array([0.8, 0.8])
        """
        return _Constant(level=level)

    @staticmethod
    def step(
        *, level: float, window: float = 0, reach: float | None = None
    ) -> "SensitivityFunction":
        """Return a test that works only between two ages.

        Parameters
        ----------
        level : float
            The sensitivity while the test works.
        window : float, default=0
            Days after infection at which it starts to work.
        reach : float, optional
            Days after infection at which it stops; None or infinity for never.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.step(level=0.7, window=2, reach=9)([1, 5, 10])
        array([0. , 0.7, 0. ])
        """
        return _Step(level=level, window=window, reach=reach)

    @staticmethod
    def kucirka() -> "SensitivityFunction":
        """Return the RT-PCR curve of Kucirka et al. (2020), as fitted by Chang et al. (2020).

        It peaks at 81% on day 8. Beyond day 21 it is an extrapolation.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.kucirka()([2, 8, 21]).round(2)
        array([0.  , 0.81, 0.37])
        """
        return _Kucirka()

    @staticmethod
    def from_table(ages: ArrayLike, levels: ArrayLike) -> "SensitivityFunction":
        """Use sensitivities at increasing ages.

        They are interpolated linearly, and are 0 before the first age and after the last.

        Parameters
        ----------
        ages : array_like
            Days since infection, in increasing order.
        levels : array_like
            The sensitivity at each age, from 0 to 1.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.from_table(ages=[1, 3, 11], levels=[0, 0.8, 0])([2, 7])
        array([0.4, 0.4])
        """
        return _Table(ages=ages, levels=levels)  # type: ignore[arg-type]

    @staticmethod
    def from_csv(
        path: Source,
        *,
        age: Column = None,
        sensitivity: Column = None,
        false_negatives: Column = None,
        offset: float | None = None,
        percent: bool | None = None,
        **options: Unpack[FileOptions],
    ) -> "SensitivityFunction":
        r"""Read what `from_table` takes from a text file or a workbook.

        Parameters
        ----------
        path : path, file or pandas.DataFrame
            The table.
        age, sensitivity : str or int, optional
            Their columns, by name or by number from 0, if they are not obvious.
        false_negatives : str or int, optional
            Instead of `sensitivity`, a column of the chances that a test misses.
        offset : float, optional
            Days to add to every age, for a table that counts from the onset of symptoms.
        percent : bool, optional
            Whether the sensitivities are percentages, if nothing in the file says so.
        **options
            How to read the file; see `read_counts`.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct, io
        >>> ct.SensitivityFunction.from_csv(io.StringIO("day,sensitivity\n1,0\n3,0.8\n11,0"))(2)
        0.4
        """
        from campustest._tables import curves as tables

        found = tables.sensitivity(
            path, age, sensitivity, false_negatives, offset, percent, options
        )
        return SensitivityFunction.from_table(found.days, found.values)

    @staticmethod
    def from_function(
        function: Callable[[Any], Any], *, reach: float | None = None
    ) -> "SensitivityFunction":
        """Use a function for the sensitivity.

        Jumps in its first year are found and integrated exactly.

        Parameters
        ----------
        function : callable
            It takes days since infection, as one number or as an array, and returns the
            sensitivity.
        reach : float, optional
            The age in days beyond which the function is not called, and the sensitivity is 0.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.SensitivityFunction.from_function(lambda age: age / 10, reach=10)([5, 12])
        array([0.5, 0. ])
        """
        return _Function(function=function, reach=reach)

    @staticmethod
    def by_load(
        *, limit: float, level: float = 1, slope: float | None = None
    ) -> "SensitivityFunction":
        r"""Return a test with a limit of detection, for a `KineticDisease`.

        It has no curve by age of its own: `KineticDisease.mean_sensitivity` gives one. In a pool
        it reads the mean of the samples' copies/ml.

        Parameters
        ----------
        limit : float
            The load from which it works, in log10 copies/ml. With a `slope`, it is the load at
            which the sensitivity is half of `level`.
        level : float, default=1
            The sensitivity well above the limit.
        slope : float, optional
            If given, the sensitivity at a load :math:`v` is logistic: :math:`\text{level} / (1 +
            e^{-\text{slope} (v - \text{limit})})`.

        Returns
        -------
        SensitivityFunction
            The test.

        Examples
        --------
        >>> import campustest as ct
        >>> rapid = ct.SensitivityFunction.by_load(limit=5.38, level=0.95)
        >>> round(ct.pathogens.influenza_a(r0=1.5).mean_sensitivity(rapid)(3), 2)
        0.83
        """
        return ByLoad(limit=limit, level=level, slope=slope)

    @overload
    def __call__(self, age: float) -> float: ...
    @overload
    def __call__(self, age: ArrayLike) -> Floats: ...
    def __call__(self, age: ArrayLike) -> Any:
        """Return the sensitivity at some ages of infection.

        Parameters
        ----------
        age : array_like
            Days since infection.

        Returns
        -------
        float or numpy.ndarray
            The chance of a positive at each age.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.SensitivityFunction.kucirka()(8), 2)
        0.81
        """
        return of_age(lambda ages: self._levels(np.maximum(ages, 1e-300)), age, before=0, after=0)

    @abstractmethod
    def _evaluate(self, age: Floats) -> Floats:
        """Return the sensitivity at finite ages above 0."""

    def _levels(self, age: Floats) -> Floats:
        """Return `_evaluate`, checked if a user wrote it."""
        if self._builder:
            return self._evaluate(age)
        return curves.evaluate(self._evaluate, age, self._path, maximum=1)

    def _breaks(self) -> tuple[float, ...]:
        """Return the ages at which the curve jumps or bends sharply."""
        return curves.find_jumps(self._levels, _DAYS_SCANNED_FOR_JUMPS)

    @property
    def _is_fixed(self) -> bool:
        """Whether its fields alone decide it, as they may not for one that calls a user's code."""
        return bool(self._builder) and not isinstance(self, _Function)

    def _last_age(self) -> float:
        """Return the age beyond which the sensitivity is 0."""
        return math.inf

    def _constant(self) -> float | None:
        """Return the sensitivity if it is known to be the same at every age."""
        return None

    def _through(self, change: Callable[[Floats], Floats]) -> "SensitivityFunction":
        """Return the curve with every level changed, and its breaks where they were."""
        return _Changed(original=self, change=change)


@frozen(kw_only=True, repr=False)
class _Changed(SensitivityFunction):
    _builder: ClassVar[str] = "pooled"

    original: SensitivityFunction
    change: Callable[[Floats], Floats]

    def _evaluate(self, age: Floats) -> Floats:
        return self.change(self.original._levels(age))

    def _breaks(self) -> tuple[float, ...]:
        return self.original._breaks()

    def _last_age(self) -> float:
        return self.original._last_age()


def _reach(name: str, value: Any) -> float | None:
    never = value is None or (isinstance(value, float | np.floating) and value == math.inf)
    return None if never else checks.positive(name, value)


@frozen(kw_only=True, repr=False)
class _Constant(SensitivityFunction):
    _builder: ClassVar[str] = "SensitivityFunction.constant"

    level: float = field(validator=checked(checks.probability))

    def _evaluate(self, age: Floats) -> Floats:
        return np.full(age.shape, self.level)

    def _breaks(self) -> tuple[float, ...]:
        return ()

    def _constant(self) -> float | None:
        return self.level


@frozen(kw_only=True, repr=False)
class Number(_Constant):
    """A plain number. A scenario applies it only while its disease can be detected."""

    _builder: ClassVar[str] = "SensitivityFunction.number"

    def __repr__(self) -> str:
        return repr(self.level)


@frozen(kw_only=True, repr=False)
class _Step(SensitivityFunction):
    _builder: ClassVar[str] = "SensitivityFunction.step"

    level: float = field(validator=checked(checks.probability))
    window: float = field(default=0.0, validator=checked(checks.non_negative))
    reach: float | None = field(default=None, validator=checked(_reach))

    def __attrs_post_init__(self) -> None:
        if self._last_age() <= self.window:
            allowed = f"above the window of {self.window:g} days"
            raise checks.refuse(self._name("reach"), allowed, self.reach)

    def _evaluate(self, age: Floats) -> Floats:
        return np.where((age >= self.window) & (age < self._last_age()), self.level, 0.0)

    def _breaks(self) -> tuple[float, ...]:
        return (self.window,) if self.reach is None else (self.window, self.reach)

    def _last_age(self) -> float:
        return self.reach or math.inf


@frozen(kw_only=True, repr=False)
class _Kucirka(SensitivityFunction):
    _builder: ClassVar[str] = "SensitivityFunction.kucirka"

    def _evaluate(self, age: Floats) -> Floats:
        # The sensitivity is below 1e-200 at this floor, which keeps exp from overflowing.
        log_age = np.log(np.maximum(age, 0.02))
        early = ((1.721 * log_age - 14.452) * log_age + 37.713) * log_age - 29.966
        odds: Floats = np.exp(np.where(age <= 21, early, 6.878 - 2.436 * log_age))
        return odds / (1 + odds)

    def _breaks(self) -> tuple[float, ...]:
        return (21.0,)


@frozen(kw_only=True, repr=False)
class _Table(SensitivityFunction):
    _builder: ClassVar[str] = "SensitivityFunction.from_table"
    _columns: ClassVar[tuple[str, ...]] = ("ages", "levels")

    ages: tuple[float, ...] = field(
        validator=checked(checks.increasing(checks.non_negative, at_least=2))
    )
    levels: tuple[float, ...] = field(validator=checked(checks.sequence(checks.probability)))

    def __attrs_post_init__(self) -> None:
        self._require_same_length("levels", "ages")

    def _evaluate(self, age: Floats) -> Floats:
        return np.interp(age, self.ages, self.levels, left=0, right=0)

    def _breaks(self) -> tuple[float, ...]:
        return self.ages

    def _last_age(self) -> float:
        return self.ages[-1]


@frozen(kw_only=True, repr=False)
class _Function(SensitivityFunction):
    _builder: ClassVar[str] = "SensitivityFunction.from_function"

    function: Callable[[Any], Any] = field(validator=checked(checks.function))
    reach: float | None = field(default=None, validator=checked(_reach))
    _jumps: tuple[float, ...] = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        jumps = curves.find_jumps(self._evaluate, min(self._last_age(), _DAYS_SCANNED_FOR_JUMPS))
        object.__setattr__(self, "_jumps", jumps if self.reach is None else (*jumps, self.reach))

    def _evaluate(self, age: Floats) -> Floats:
        levels = np.zeros(age.shape)
        if (inside := age <= self._last_age()).any():
            levels[inside] = curves.evaluate(self.function, age[inside], self._name("function"), 1)
        return levels

    def _breaks(self) -> tuple[float, ...]:
        return self._jumps

    def _last_age(self) -> float:
        return self.reach or math.inf


@frozen(kw_only=True, repr=False)
class ByLoad(SensitivityFunction):
    """A sensitivity that depends on the viral load, and not on the age."""

    _builder: ClassVar[str] = "SensitivityFunction.by_load"

    limit: float = field(validator=checked(log_load))
    level: float = field(default=1.0, validator=checked(checks.probability))
    slope: float | None = field(default=None, validator=checked(checks.optional(checks.positive)))

    def _of_load(self, loads: Floats) -> Floats:
        if self.slope is None:
            return np.asarray(self.level * (loads >= self.limit))
        return np.asarray(self.level * scipy.special.expit(self.slope * (loads - self.limit)))

    def _least_load(self) -> float:
        """Return the load below which the test finds next to nothing."""
        return self.limit - (12 / self.slope if self.slope else 0)

    def _evaluate(self, age: Floats) -> Floats:
        problem = "goes by load, and so has no curve by age; use disease.mean_sensitivity(test)"
        raise InputError(self._path, problem)


@frozen(kw_only=True, repr=False)
class AboveFloor(ByLoad):
    """What a `Number` is for a disease with loads. Pools do not dilute it by their loads."""


class Multiplex(ByDisease[SensitivityFunction], SensitivityFunction):
    """One test of one sample, with a sensitivity for each disease that it detects."""

    _builder: ClassVar[str] = "multiplex"

    def _evaluate(self, age: Floats) -> Floats:
        raise InputError(self._path, f"has a curve for each of {list(self)}; choose one")


Sensitivity: TypeAlias = SensitivityFunction | float | Mapping[str, SensitivityFunction | float]

_curve = checks.instance(SensitivityFunction, "0.8 or ct.SensitivityFunction.kucirka()")


def as_sensitivity(name: str, value: Any) -> SensitivityFunction:
    """Accept a `SensitivityFunction` or a number, or a dictionary of them by disease."""
    if isinstance(value, Mapping):
        return Multiplex(named(_of_one_disease)(name, value))
    return _of_one_disease(name, value)


def _of_one_disease(name: str, value: Any) -> SensitivityFunction:
    if isinstance(value, SensitivityFunction) or not hasattr(value, "__float__"):
        curve: SensitivityFunction = _curve(
            name, dict(value) if type(value) is Multiplex else value
        )
        return curve
    return Number(level=checks.probability(name, value))
