"""Infections that come from outside the community."""

import datetime
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self, Unpack

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, curves
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._base.dates import Calendar, Date, as_date, or_date
from campustest._base.file_options import Column, FileOptions, Source
from campustest._errors import InputError

_day = or_date(checks.whole(0))


class ImportProcess(Component):
    """Infection from outside, over the term.

    Build one with a method below, and combine several with ``+``; dotted paths then number the
    parts (``"imports.0.per_day"``). A subclass defines ``_per_day(self, time)``.

    Imports count *exposures*, each of which infects only if it falls on someone who is susceptible,
    on campus and not in isolation. So immunity cuts them.

    Examples
    --------
    >>> import campustest as ct
    >>> steady = ct.ImportProcess.constant(per_day=1)
    >>> steady + ct.ImportProcess.pulses(infections=25, on=[30])
    ImportProcess.constant(per_day=1.0) + ImportProcess.pulses(infections=25.0, on=(30,))
    """

    _path: ClassVar[str] = "imports"

    @staticmethod
    def constant(per_day: float) -> "ImportProcess":
        """Return a steady number of exposures a day, in the whole community.

        Parameters
        ----------
        per_day : float
            Exposures a day.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.ImportProcess.constant(per_day=2)
        ImportProcess.constant(per_day=2.0)
        """
        return _Constant(per_day=per_day)

    @staticmethod
    def per_person(rate: float) -> "ImportProcess":
        """Return a steady number of exposures per person per day (:math:`v`).

        Parameters
        ----------
        rate : float
            Exposures per person per day.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.ImportProcess.per_person(rate=1e-4)
        ImportProcess.per_person(rate=0.0001)
        """
        return _PerPerson(rate=rate)

    @staticmethod
    def from_contacts(
        *, people: ArrayLike, contacts: ArrayLike, prevalence: float, transmission: float
    ) -> "ImportProcess":
        """Return the steady rate per person that follows from contact with the outside world.

        Parameters
        ----------
        people, contacts : array_like
            For each kind of person, how many there are and their outside contacts a day.
        prevalence : float
            The share of outside contacts who are infectious.
        transmission : float
            The chance that one such contact infects.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> imports = ct.ImportProcess.from_contacts(
        ...     people=[8000, 2000], contacts=[0.5, 5], prevalence=0.003, transmission=0.026
        ... )
        """
        return _Contacts(
            people=people,  # type: ignore[arg-type]
            contacts=contacts,  # type: ignore[arg-type]
            prevalence=prevalence,
            transmission=transmission,
        )

    @staticmethod
    def pulses(
        *,
        infections: ArrayLike,
        every: int | None = None,
        start: int | Date | None = None,
        on: ArrayLike | Sequence[int | Date] | None = None,
        exact: bool = False,
    ) -> "ImportProcess":
        """Expose a number of people at once.

        Parameters
        ----------
        infections : array_like
            People infected by each pulse if all are susceptible. With `on`, this may be one number
            for each day.
        every : int, optional
            Whole days between pulses.
        start : int or date, optional
            The day of the first pulse; by default `every`.
        on : list, optional
            The days of the pulses, instead of `every`. A pulse on day ``d`` falls at time ``d``,
            the end of that day; day 0 is the start of the term. Days may be dates.
        exact : bool, default=False
            If true, just so many are infected whatever the immunity, while there are any to infect.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.ImportProcess.pulses(infections=10, every=7)
        ImportProcess.pulses(infections=10.0, every=7)
        """
        return Pulses(infections=infections, every=every, start=start, on=on, exact=exact)  # type: ignore[arg-type]

    @staticmethod
    def piecewise(
        *, starts: ArrayLike | Sequence[Date], per_day: ArrayLike, start: Date | None = None
    ) -> "ImportProcess":
        """Return exposures a day that change at given times, and are 0 before the first.

        Parameters
        ----------
        starts : list
            Times in days, or dates, from which each rate holds.
        per_day : array_like
            The exposures a day from each of those times.
        start : date, optional
            The date from which those times count, if it is not the scenario's own `start`. A
            scenario that has none takes them as they are.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> wave = ct.ImportProcess.piecewise(starts=[0, 30, 60], per_day=[1, 5, 1])
        """
        return _Piecewise(starts=starts, per_day=per_day, start=start)  # type: ignore[arg-type]

    @staticmethod
    def from_csv(
        path: Source,
        *,
        time: Column = None,
        per_day: Column = None,
        start: Date | float | None = None,
        day_first: bool | None = None,
        date_format: str | None = None,
        year: int | None = None,
        time_zone: str | None = None,
        **options: Unpack[FileOptions],
    ) -> "ImportProcess":
        r"""Read exposures a day from a file. A row's rate holds until its end, or the next row.

        Parameters
        ----------
        path : path, file or pandas.DataFrame
            The table.
        time : str or int, optional
            The column of times, by name or by number from 0. They are days from the start of term,
            or dates.
        per_day : str or int, optional
            The column of exposures a day.
        start : date or float, optional
            The time in the file at which the term starts: by default 0, or its first date. A
            scenario with a `start` of its own places dated rows by their dates.
        day_first : bool, optional
            Whether 01/02/2021 is in February.
        date_format : str, optional
            A format for `datetime.datetime.strptime`.
        year : int, optional
            The year of the earliest date, if the dates have none.
        time_zone : str, optional
            Where the table was made, such as ``"Europe/Berlin"``, if its dates are times in UTC.
        **options
            How to read the file; see `read_counts`.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct, io
        >>> ct.ImportProcess.from_csv(io.StringIO("day,imports\n0,1\n30,5"))
        ImportProcess.piecewise(starts=(0.0, 30.0), per_day=(1.0, 5.0))
        """
        from campustest._tables import curves as tables
        from campustest._tables.dates import Dating

        dating = Dating(day_first, date_format, year, time_zone)
        found = tables.imports(path, time, per_day, start, dating, options)
        return ImportProcess.piecewise(starts=found.days, per_day=found.values, start=found.start)

    @staticmethod
    def from_function(function: Callable[[Any], Any]) -> "ImportProcess":
        """Use a function for the exposures a day.

        Parameters
        ----------
        function : callable
            It takes a time in days, as one number or as an array, and returns exposures a day.

        Returns
        -------
        ImportProcess
            The imports.

        Examples
        --------
        >>> import campustest as ct
        >>> rising = ct.ImportProcess.from_function(lambda time: 1 + time / 30)
        """
        return _Function(function=function)

    def __add__(self, other: "ImportProcess") -> "ImportProcess":
        if not isinstance(other, ImportProcess):
            return NotImplemented
        return _Sum(terms=self._terms() + other._terms())

    def __radd__(self, other: int) -> "ImportProcess":
        # sum() starts from 0.
        return self if other == 0 else NotImplemented

    def _terms(self) -> tuple["ImportProcess", ...]:
        return (self,)

    def _numbered(self, calendar: Calendar, path: str) -> "ImportProcess":
        """Return the same process with numbers in place of any dates. It stands at `path`."""
        return self

    def _per_day(self, time: Floats) -> Floats:
        """Return the exposures a day in the whole community, at times within the term."""
        raise InputError(
            self._path, "must come from a method such as ImportProcess.constant, or define _per_day"
        )

    def _rates(self, time: Floats) -> Floats:
        return curves.evaluate(self._per_day, time, self._path)

    def _exposures(self, time: Floats, population: int) -> Floats:
        """Return the exposures in the whole community between neighbouring times."""
        edges = np.union1d(time, curves.find_jumps(self._rates, time[-1]))
        nodes, weights = np.polynomial.legendre.leggauss(4)
        half = np.diff(edges) / 2
        at = (edges[:-1] + half)[:, None] + half[:, None] * nodes
        pieces = half * (self._rates(at.ravel()).reshape(at.shape) @ weights)
        return _between(time, edges, pieces)

    def _per_step(self, days: int, per_day: int, population: int) -> Floats:
        """Return the exposures per person in each step of the term."""
        return self._exposures(np.arange(days * per_day + 1) / per_day, population) / population

    def _pulses(self, days: int) -> Floats:
        """Return the people exposed at once at each time from 0 to `days`."""
        return np.zeros(days + 1)

    @property
    def _exact(self) -> bool:
        """Whether its pulses are set numbers of infections."""
        return any(term.exact for term in self._terms() if isinstance(term, Pulses))


def _between(time: Floats, edges: Floats, amounts: Floats) -> Floats:
    """Share amounts that are spread evenly between edges among the gaps between times."""
    shared: Floats = np.diff(np.interp(time, edges, np.cumsum(np.r_[0, amounts])))
    return np.maximum(shared, 0)


@frozen(kw_only=True, repr=False)
class _Constant(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.constant"

    per_day: float = field(validator=checked(checks.non_negative))

    def _exposures(self, time: Floats, population: int) -> Floats:
        return self.per_day * (time[1:] - time[:-1])

    def _per_step(self, days: int, per_day: int, population: int) -> Floats:
        return np.full(days * per_day, self.per_day / per_day / population)


@frozen(kw_only=True, repr=False)
class _PerPerson(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.per_person"

    rate: float = field(validator=checked(checks.probability))

    def _exposures(self, time: Floats, population: int) -> Floats:
        return self.rate * population * (time[1:] - time[:-1])


@frozen(kw_only=True, repr=False)
class _Contacts(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.from_contacts"
    _columns: ClassVar[tuple[str, ...]] = ("people", "contacts")

    people: tuple[float, ...] = field(validator=checked(checks.sequence(checks.positive)))
    contacts: tuple[float, ...] = field(validator=checked(checks.sequence(checks.non_negative)))
    prevalence: float = field(validator=checked(checks.probability))
    transmission: float = field(validator=checked(checks.probability))

    def __attrs_post_init__(self) -> None:
        self._require_same_length("contacts", "people")

    @property
    def rate(self) -> float:
        """Exposures per person per day."""
        contacts = float(np.average(self.contacts, weights=self.people))
        return contacts * self.prevalence * self.transmission

    def _exposures(self, time: Floats, population: int) -> Floats:
        return self.rate * population * (time[1:] - time[:-1])


@frozen(kw_only=True, repr=False)
class Pulses(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.pulses"
    _columns: ClassVar[tuple[str, ...]] = ("infections", "on")

    infections: float | tuple[float, ...] = field(
        validator=checked(checks.one_or_many(checks.non_negative))
    )
    every: int | None = field(default=None, validator=checked(checks.optional(checks.whole(1))))
    start: Any = field(default=None, validator=checked(checks.optional(_day)))
    on: tuple[Any, ...] | None = field(
        default=None, validator=checked(checks.optional(checks.sequence(_day)))
    )
    exact: bool = field(default=False, validator=checked(checks.flag))

    def __attrs_post_init__(self) -> None:
        if (self.every is None) == (self.on is None):
            raise InputError(
                self._name("every"),
                f"or on must be given, but not both; got every={self.every}, on={self.on}",
            )
        if self.on is not None and self.start is not None:
            raise checks.refuse(self._name("start"), "left out when on is given", self.start)
        if isinstance(self.infections, tuple):
            if self.on is None:
                allowed = "one number unless on is given"
                raise checks.refuse(self._name("infections"), allowed, self.infections)
            self._require_same_length("infections", "on")

    def __repr__(self) -> str:
        return f"{self._builder}({', '.join(f'{k}={x!r}' for k, x in self._given().items())})"

    def _numbered(self, calendar: Calendar, path: str) -> ImportProcess:
        start = calendar.day(f"{path}.start", self.start)
        on = self.on and tuple(calendar.day(f"{path}.on.{i}", x) for i, x in enumerate(self.on))
        return self if (start, on) == (self.start, self.on) else evolve(self, start=start, on=on)

    def _exposures(self, time: Floats, population: int) -> Floats:
        return np.zeros(time.size - 1)

    def _pulses(self, days: int) -> Floats:
        infected = np.zeros(days + 1)
        if self.on is None:
            infected[self.every if self.start is None else self.start :: self.every] = (
                self.infections
            )
        else:
            on = np.array(self.on)
            sizes = np.broadcast_to(self.infections, on.shape)
            np.add.at(infected, on[on <= days], sizes[on <= days])
        return infected


def _starts(name: str, values: Any) -> tuple[Any, ...]:
    starts = checks.sequence(or_date(checks.non_negative))(name, values)
    if len({type(start) for start in starts}) > 1:
        raise checks.refuse(name, "all numbers or all dates", values)
    return checks.increasing(lambda _, start: start)(name, starts)


@frozen(kw_only=True, repr=False)
class _Piecewise(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.piecewise"
    _columns: ClassVar[tuple[str, ...]] = ("starts", "per_day")

    starts: tuple[Any, ...] = field(validator=checked(_starts))
    per_day: tuple[float, ...] = field(validator=checked(checks.sequence(checks.non_negative)))
    # A dated file must go on equalling its twin in day numbers.
    start: datetime.date | None = field(
        default=None, eq=False, validator=checked(checks.optional(as_date))
    )

    def __attrs_post_init__(self) -> None:
        self._require_same_length("per_day", "starts")
        if self.start and isinstance(self.starts[0], datetime.date):
            raise checks.refuse(self._name("start"), "left out when starts are dates", self.start)

    def _numbered(self, calendar: Calendar, path: str) -> ImportProcess:
        if isinstance(self.starts[0], datetime.date):
            times = [calendar.time(f"{path}.starts.{i}", x) for i, x in enumerate(self.starts)]
            return _Piecewise(starts=tuple(times), per_day=self.per_day)
        if not (self.start and calendar.start):
            return self
        shifted = np.add(self.starts, (self.start - calendar.start).days)
        # Of the rates from before the term, only the last still holds when it starts.
        over = max(int(np.count_nonzero(shifted <= 0)) - 1, 0)
        return _Piecewise(starts=tuple(shifted[over:].clip(0)), per_day=self.per_day[over:])

    def _exposures(self, time: Floats, population: int) -> Floats:
        edges = np.array([*self.starts, max(self.starts[-1], time[-1]) + 1])
        return _between(time, edges, np.diff(edges) * self.per_day)


@frozen(kw_only=True, repr=False)
class _Function(ImportProcess):
    _builder: ClassVar[str] = "ImportProcess.from_function"

    function: Callable[[Any], Any] = field(validator=checked(checks.function))

    def __attrs_post_init__(self) -> None:
        # Only the first day is certain to lie within the term; the rest is checked when run.
        self._rates(np.linspace(0.01, 0.99, 8))

    def _rates(self, time: Floats) -> Floats:
        return curves.evaluate(self.function, time, self._name("function"))


_process = checks.instance(ImportProcess, "ct.ImportProcess.constant(per_day=1)")


@frozen(kw_only=True, repr=False)
class _Sum(ImportProcess):
    terms: tuple[ImportProcess, ...]

    def __attrs_post_init__(self) -> None:
        if len({term.exact for term in self.terms if isinstance(term, Pulses)}) > 1:
            raise InputError("imports", "must have exact=True for all of its pulses, or for none")

    def _terms(self) -> tuple[ImportProcess, ...]:
        return self.terms

    def _numbered(self, calendar: Calendar, path: str) -> ImportProcess:
        terms = (term._numbered(calendar, f"{path}.{i}") for i, term in enumerate(self.terms))
        return _Sum(terms=tuple(terms))

    def _exposures(self, time: Floats, population: int) -> Floats:
        return sum((term._exposures(time, population) for term in self.terms), np.zeros(1))

    def _pulses(self, days: int) -> Floats:
        return sum((term._pulses(days) for term in self.terms), np.zeros(1))

    def _parts(self) -> dict[str, Any]:
        return {str(index): term for index, term in enumerate(self.terms)}

    def _from_parts(self, parts: dict[str, Any]) -> Self:
        given = [_process(self._name(index), part) for index, part in parts.items()]
        return type(self)(terms=tuple(term for part in given for term in part._terms()))

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.terms))


def import_process(name: str, value: Any) -> ImportProcess:
    """Accept an import process, or None for no imports."""
    return _Constant(per_day=0) if value is None else _process(name, value)
