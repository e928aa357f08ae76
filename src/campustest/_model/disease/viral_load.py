"""How each person's viral load rises and falls."""

import functools
from abc import ABC, abstractmethod
from collections import defaultdict
from typing import Any, ClassVar, Unpack

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, distributions
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._base.distributions import Varying
from campustest._base.file_options import Column, Columns, FileOptions, Source
from campustest._errors import InputError
from campustest._model.numerics import quasi_random
from campustest._model.numerics.trajectories import Trajectories

LONGEST_COURSE = 365
"""The most days after infection at which there may be a load, or symptoms may start."""

_LOWEST_LOAD, _HIGHEST_LOAD = -10, 20
_LONGEST_PART = LONGEST_COURSE // 3


def log_load(name: str, value: Any) -> float:
    """Accept a load, and notice one that is in copies and not their logarithm."""
    if not _LOWEST_LOAD <= (number := checks.finite(name, value)) <= _HIGHEST_LOAD:
        allowed = f"in log10 copies/ml, from {_LOWEST_LOAD} to {_HIGHEST_LOAD}"
        hint = f" (for {number:g} copies/ml write {np.log10(number):.3g})" if number > 0 else ""
        raise checks.refuse(name, allowed, value, hint)
    return number


def extremes(part: Varying) -> tuple[float, float]:
    """Return the least and the greatest values that a part has in a sample of cases."""
    ends = distributions.quantiles(
        part, np.array([0.25, quasi_random.SIZE - 0.25]) / quasi_random.SIZE
    )
    return ends.item(0), ends.item(1)


class ViralLoad(Component, ABC):
    """Each person's viral load by days since infection, in log10 copies/ml.

    Build one with a method below, and give it to a `KineticDisease`.

    Examples
    --------
    >>> import campustest as ct
    >>> from scipy import stats
    >>> load = ct.ViralLoad.tent(floor=3, latent=1, rise=2, peak=stats.uniform(6, 2), fall=4)
    >>> load.sample([0.5, 2, 3, 5], people=2).round(1)
    array([[-inf,  4.9,  6.8,  4.9],
           [-inf,  5.4,  7.8,  5.4]])
    """

    _path: ClassVar[str] = "disease.viral_load"

    @staticmethod
    def tent(*, floor: float, latent: Any, rise: Any, peak: Any, fall: Any) -> "ViralLoad":
        """Return a load that rises in a straight line from a floor to a peak, and falls back.

        Each part but the floor is a number or a scipy distribution, drawn independently for each
        person. Nothing is detectable before the rise or after the fall.

        Parameters
        ----------
        floor : float
            The load at which the rise starts and the fall ends, in log10 copies/ml.
        latent : float or scipy distribution
            Days from infection to the start of the rise.
        rise : float or scipy distribution
            Days from then to the peak.
        peak : float or scipy distribution
            The highest load, in log10 copies/ml.
        fall : float or scipy distribution
            Days from the peak back to the floor.

        Returns
        -------
        ViralLoad
            The loads.

        Examples
        --------
        >>> import campustest as ct
        >>> load = ct.ViralLoad.tent(floor=3, latent=1, rise=2, peak=7, fall=4)
        >>> load.sample([2, 3, 5], people=1)
        array([[5., 7., 5.]])
        """
        return _Tent(floor=floor, latent=latent, rise=rise, peak=peak, fall=fall)

    @staticmethod
    def from_table(*, people: ArrayLike, ages: ArrayLike, loads: ArrayLike) -> "ViralLoad":
        """Give each case the trajectory of one measured person, at random.

        Loads are joined by straight lines. Nothing is detectable before a person's first
        measurement, or after their last.

        Parameters
        ----------
        people : array_like
            For each measurement, a name or a number for whose it is.
        ages : array_like
            Its days since infection.
        loads : array_like
            Its load, in log10 copies/ml.

        Returns
        -------
        ViralLoad
            The loads.

        Examples
        --------
        >>> import campustest as ct
        >>> load = ct.ViralLoad.from_table(people=["a"] * 3, ages=[1, 3, 7], loads=[3, 7, 3])
        >>> load.sample([2, 3, 5], people=1)
        array([[5., 7., 5.]])
        """
        return _Measured(people=people, ages=ages, loads=loads)  # type: ignore[arg-type]

    @staticmethod
    def from_csv(
        path: Source,
        *,
        person: Columns = None,
        age: Column = None,
        load: Column = None,
        log10: bool | None = None,
        offset: float | None = None,
        **options: Unpack[FileOptions],
    ) -> "ViralLoad":
        r"""Read what `from_table` takes from a text file or a workbook, with a row a measurement.

        Parameters
        ----------
        path : path, file or pandas.DataFrame
            The table.
        person, age, load : str or int, optional
            Their columns, by name or by number from 0, if they are not obvious. `person` may be a
            list of all the columns that name one series, such as ``["study", "id"]``.
        log10 : bool, optional
            Whether the loads are logarithms, and not copies/ml, if the file leaves any doubt.
        offset : float, optional
            Days to add to every age, for a table that counts from the peak or from symptoms.
            Measurements that are then from before infection are left out.
        **options
            How to read the file; see `read_counts`.

        Returns
        -------
        ViralLoad
            The loads.

        Examples
        --------
        >>> import campustest as ct, io
        >>> table = io.StringIO("person,day,log10 load\na,1,3\na,3,7\na,7,3")
        >>> ct.ViralLoad.from_csv(table).sample([2, 3, 5], people=1)
        array([[5., 7., 5.]])
        """
        from campustest._tables import loads as tables

        found = tables.trajectories(path, person, age, load, log10, offset, options)
        return ViralLoad.from_table(people=found.people, ages=found.ages, loads=found.loads)

    def sample(self, ages: ArrayLike, *, people: int = 20) -> Floats:
        """Return the loads of some people at some ages.

        The people are the first of the fixed, evenly spread sample that the engines use.

        Parameters
        ----------
        ages : array_like
            Days since infection.
        people : int, default=20
            The number of people.

        Returns
        -------
        numpy.ndarray
            Loads in log10 copies/ml, by person and age. Minus infinity stands for none.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.pathogens.rsv(r0=2).viral_load.sample([4, 6, 8], people=5).shape
        (5, 3)
        """
        days = np.array(checks.sequence(checks.finite)("ages", ages))
        count = checks.whole(1, quasi_random.SIZE)("people", people)
        return self._sample().of(slice(count)).at(days[:, None]).T

    def _sample(self) -> Trajectories:
        """Return the loads of the full sample of cases."""
        return _full_sample(self)

    @property
    @abstractmethod
    def _floor(self) -> float:
        """The least load at which there is anything to detect."""

    @abstractmethod
    def _draw(self, points: Floats) -> Trajectories:
        """Return a trajectory for each of some `quasi_random.points`."""

    @abstractmethod
    def _distinct(self) -> Trajectories | None:
        """Return every possible trajectory, if they can be listed and are equally likely."""


@functools.lru_cache(maxsize=8)
def _full_sample(load: ViralLoad) -> Trajectories:
    return load._draw(quasi_random.points())


def _range(least: float, most: float) -> str:
    return f"{least:g}" if least == most else f"{least:g} to {most:.4g}"


def _days(name: str, value: Any) -> Varying:
    part = distributions.varying(name, value)
    least, most = distributions.lowest(part), extremes(part)[1]
    if not 0 <= least <= most <= _LONGEST_PART:
        problem = f"must be days that are never negative, and at most {_LONGEST_PART} days"
        advice = distributions.how_to_cut_off(part, 0, _LONGEST_PART)
        raise InputError(name, f"{problem}; got {_range(least, most)}{advice}")
    return part


@frozen(kw_only=True, repr=False)
class _Tent(ViralLoad):
    _builder: ClassVar[str] = "ViralLoad.tent"

    floor: float = field(validator=checked(log_load))
    latent: Varying = field(validator=checked(_days))
    rise: Varying = field(validator=checked(_days))
    peak: Varying = field(validator=checked(distributions.varying))
    fall: Varying = field(validator=checked(_days))

    def __attrs_post_init__(self) -> None:
        if isinstance(self.peak, float):
            log_load(self._name("peak"), self.peak)
        least, most = distributions.lowest(self.peak), extremes(self.peak)[1]
        if not self.floor <= least <= most <= _HIGHEST_LOAD:
            allowed = f"from the floor of {self.floor:g} to {_HIGHEST_LOAD}, in log10 copies/ml"
            advice = distributions.how_to_cut_off(self.peak, self.floor, _HIGHEST_LOAD)
            problem = f"must be {allowed}; got {_range(least, most)}{advice}"
            raise InputError(self._name("peak"), problem)

    @property
    def _floor(self) -> float:
        return self.floor

    def _draw(self, points: Floats) -> Trajectories:
        def part(name: str, coordinate: int) -> Floats:
            value = getattr(self, name)
            return np.clip(distributions.quantiles(value, points[coordinate]), *extremes(value))

        lengths = [
            part("latent", quasi_random.LATENT),
            part("rise", quasi_random.RISE),
            part("fall", quasi_random.FALL),
        ]
        floor = np.full(points.shape[1], self.floor)
        return Trajectories(
            np.cumsum(lengths, axis=0), np.array([floor, part("peak", quasi_random.PEAK), floor])
        )

    def _distinct(self) -> Trajectories | None:
        fixed = all(isinstance(part, float) for part in self._parts().values())
        return self._draw(quasi_random.points()[:, :1]) if fixed else None


def _person(name: str, value: Any) -> str | float:
    return str(value) if isinstance(value, str) else checks.finite(name, value)


@frozen(kw_only=True, repr=False, cache_hash=True)
class _Measured(ViralLoad):
    _builder: ClassVar[str] = "ViralLoad.from_table"
    _columns: ClassVar[tuple[str, ...]] = ("people", "ages", "loads")

    people: tuple[str | float, ...] = field(validator=checked(checks.sequence(_person)))
    ages: tuple[float, ...] = field(
        validator=checked(checks.sequence(checks.between(0, LONGEST_COURSE)))
    )
    loads: tuple[float, ...] = field(validator=checked(checks.sequence(log_load)))
    _all: Trajectories = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        self._require_same_length("ages", "people")
        self._require_same_length("loads", "people")
        measured: dict[object, dict[float, float]] = defaultdict(dict)
        for person, age, load in zip(self.people, self.ages, self.loads, strict=True):
            if age in measured[person]:
                problem = f"must differ within one person; got {age:g} twice for {person!r}"
                raise InputError(self._name("ages"), problem)
            measured[person][age] = load
        if alone := [person for person, rows in measured.items() if len(rows) < 2]:
            problem = f"must each have two measurements or more; got one for {alone[0]!r}"
            raise InputError(self._name("people"), problem)
        longest = max(map(len, measured.values()))
        rows = [sorted(each.items()) for each in measured.values()]
        padded = np.array([each + each[-1:] * (longest - len(each)) for each in rows])
        object.__setattr__(self, "_all", Trajectories(*padded.T.copy()))

    @property
    def _floor(self) -> float:
        # The lowest measurement stands for none, unless it is the only value.
        return min(min(self.loads) + 1e-6, max(self.loads))

    def _draw(self, points: Floats) -> Trajectories:
        return self._all.of((points[quasi_random.PEAK] * self._all.ages.shape[1]).astype(np.int64))

    def _distinct(self) -> Trajectories:
        return self._all

    def __repr__(self) -> str:
        return (
            f"<ViralLoad: {len(self.loads):,} measurements of {self._all.ages.shape[1]:,} people>"
        )
