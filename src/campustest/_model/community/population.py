"""A community of groups that differ."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike

from campustest._base import checks, labels
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._base.file_options import RECIPROCAL_WITHIN, Column, FileOptions, Source
from campustest._base.named import named, one_or_each
from campustest._errors import InputError, InputWarning, warn_caller
from campustest._model.community.immunity import Immunity, immunity_check
from campustest._model.community.imports import ImportProcess, import_process
from campustest._model.community.initial import InitialState, initial_check
from campustest._model.disease.severity import Severity, severity_check
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.screening import Screening, screening_check

if TYPE_CHECKING:
    import pandas as pd

MOST_GROUPS = 200
# A mismatch is gross beyond this factor, if it is also this share of one group's contacts.
_GROSS_FACTOR, _GROSS_SHARE = 4, 0.1

_head_count = checks.whole(1)
_multiple = checks.between(0, 100)


def _own(check: checks.Check[Any]) -> Any:
    def own_or_shared(name: str, value: Any) -> Any:
        return (checks.one_of("shared") if isinstance(value, str) else check)(name, value)

    return checked(own_or_shared)


def _severity(name: str, value: Any) -> Any:
    return severity_check(name, value) or Severity(hospital=0)


def _isolation(name: str, value: Any) -> Any:
    if checks.instance(Isolation, "ct.Isolation(days=14)")(name, value).beds is not None:
        allowed = "None, as the scenario's isolation.beds serve every group"
        raise checks.refuse(f"{name}.beds", allowed, value.beds)
    return value


@frozen(kw_only=True, repr=False)
class Group(Component):
    """One group of a `Population`, or of a `ContactNetwork`.

    A setting left as ``"shared"`` is the scenario's. The scenario's counts, of imports and of the
    initially infected, are divided among the groups that share them.

    With `Scenario.diseases`, its `imports`, `initial`, `immunity` and `severity` are dictionaries
    by disease. Any disease that is left out has those of its `Strain`.

    Parameters
    ----------
    size : int
        The number of people.
    screening : Screening, None or "shared", default="shared"
        The group's own testing, or None for none.
    imports : ImportProcess, dict or "shared", default="shared"
        The group's own infection from outside.
    initial : InitialState, dict or "shared", default="shared"
        The group's own state at time 0.
    immunity : Immunity, dict, None or "shared", default="shared"
        The group's own protection, or None for none.
    severity : Severity, dict or "shared", default="shared"
        The group's own need of hospital care, and risk of death.
    isolation : Isolation or "shared", default="shared"
        The group's own stays, leak and response to symptoms. Beds belong to the whole community.
    susceptibility : float, default=1
        A multiple of its people's chance of infection from a contact, an import or time away. The
        disease's R0 is for people who have 1 for both this and `infectiousness`.
    infectiousness : float, default=1
        A multiple of what its cases transmit.

    Examples
    --------
    >>> import campustest as ct
    >>> staff = ct.Group(size=2000, screening=None, susceptibility=0.8)
    >>> ct.Population(groups={"students": 8000, "staff": staff}).size
    10000
    """

    _hides_defaults: ClassVar[bool] = True
    _path: ClassVar[str] = "group"

    size: int = field(validator=checked(_head_count))
    screening: Screening | Literal["shared"] | None = field(
        default="shared", validator=_own(screening_check)
    )
    imports: ImportProcess | Mapping[str, ImportProcess] | Literal["shared"] = field(
        default="shared", validator=_own(one_or_each(import_process))
    )
    initial: InitialState | Mapping[str, InitialState] | Literal["shared"] = field(
        default="shared", validator=_own(one_or_each(initial_check))
    )
    immunity: Immunity | Mapping[str, Immunity | None] | Literal["shared"] | None = field(
        default="shared", validator=_own(one_or_each(immunity_check))
    )
    severity: Severity | Mapping[str, Severity] | Literal["shared"] = field(
        default="shared", validator=_own(one_or_each(_severity))
    )
    isolation: Isolation | Literal["shared"] = field(default="shared", validator=_own(_isolation))
    susceptibility: float = field(default=1.0, validator=checked(_multiple))
    infectiousness: float = field(default=1.0, validator=checked(_multiple))


def _group(name: str, value: Any) -> Group:
    return value if isinstance(value, Group) else Group(size=_head_count(name, value))


def _groups(given: "Mapping[str, Group | float] | pd.Series[Any]") -> Mapping[str, Group]:
    return named(_group)("population.groups", given)


@frozen(kw_only=True)
class Population(Component):
    """Named groups, and how much they meet.

    Parameters
    ----------
    groups : dict of Group
        Each `Group` by name, at most 200. A number stands for a group of that size.
    contacts : array_like, optional
        The mixing matrix: row ``i``, column ``j`` is how much contact *one person* of group ``i``
        has with *all* of group ``j``. A case in ``i`` infects people in ``j`` in proportion to it.
        Only its proportions matter, as it is scaled so that the whole community has the disease's
        R0. A data frame, or a dictionary of dictionaries, is read by its labels. By default
        everyone mixes evenly.
    reciprocal : bool, default=True
        Whether each two groups must agree on their total contacts with each other, as they do in
        real life. A small mismatch then gets a warning, and one of over four times is refused.

    Examples
    --------
    A student meets 9 students and 1 member of staff, so each of the staff meets 4 students:

    >>> import campustest as ct
    >>> campus = ct.Population(
    ...     groups={"students": 8000, "staff": ct.Group(size=2000, screening=None)},
    ...     contacts=[[9, 1], [4, 2]],
    ... )
    >>> result = ct.simulate(ct.papers.chang2020.scenario().replace({"population": campus}))
    >>> campus.size, result.groups["staff"].total_tests
    (10000, 0.0)
    """

    _path: ClassVar[str] = "population"

    groups: Mapping[str, Group] = field(converter=_groups)
    contacts: Sequence[Sequence[float]] | None = field(default=None)
    reciprocal: bool = field(default=True, validator=checked(checks.flag))

    # The contacts, scaled to a dominant eigenvalue of 1.
    _matrix: Floats = field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        if len(self.groups) > MOST_GROUPS:
            allowed = f"at most {MOST_GROUPS} in number"
            raise checks.refuse(self._name("groups"), allowed, len(self.groups))
        _head_count(self._name("groups"), self.size)
        sizes = np.array([float(group.size) for group in self.groups.values()])
        if self.contacts is None:
            matrix = np.tile(sizes / sizes.sum(), (sizes.size, 1))
        else:
            object.__setattr__(self, "contacts", self._checked_contacts())
            matrix = np.array(self.contacts)
            if not (radius := dominant_eigenvalue(matrix)) > 1e-9 * matrix.max():
                allowed = "such that a chain of infections can go on"
                raise checks.refuse(self._name("contacts"), allowed, self.contacts)
            self._refuse_gross_mismatch()
            if problem := self._not_reciprocal():
                warn_caller(problem, InputWarning)
            matrix /= radius
        object.__setattr__(self, "_matrix", matrix)

    @staticmethod
    def from_csv(
        path: Source,
        sizes: "Source | Mapping[str, int] | ArrayLike",
        *,
        size: Column = None,
        names: Sequence[str] | None = None,
        transpose: bool | None = None,
        reciprocal: bool = True,
        **options: Unpack[FileOptions],
    ) -> "Population":
        r"""Read a matrix of contacts between groups, with the groups' sizes.

        Parameters
        ----------
        path : path, file or pandas.DataFrame
            The matrix, with or without labels above it and beside it.
        sizes : path, file, pandas.DataFrame, list or dict
            A table of labels and sizes, or of sizes alone; or a list, dictionary or Series of them.
            If both it and the matrix have labels, they are matched by label.
        size : str or int, optional
            That table's column of sizes, if it is not obvious.
        names : list of str, optional
            The groups' names, in the matrix's order. By default they are made from the labels:
            ``0-4`` becomes ``group_0_4``.
        transpose : bool, optional
            Whether each column, and not each row, is one person's contacts.
        reciprocal : bool, default=True
            Whether each two groups must agree on their total contacts; see `Population`.
        **options
            How to read the files; see `read_counts`. ``encoding`` and ``decimal`` apply to both.

        Returns
        -------
        Population
            The groups and their contacts.

        Examples
        --------
        >>> import campustest as ct, io
        >>> matrix = io.StringIO(",students,staff\nstudents,9,1\nstaff,4,2")
        >>> campus = ct.Population.from_csv(matrix, {"staff": 2000, "students": 8000})
        >>> list(campus.groups), campus.contacts
        (['students', 'staff'], ((9.0, 1.0), (4.0, 2.0)))
        """
        from campustest._tables.networks import mixing

        people, matrix = mixing.read(path, sizes, size, names, transpose, options)
        return Population(groups=people, contacts=matrix.tolist(), reciprocal=reciprocal)

    @property
    def size(self) -> int:
        """The number of people in all groups."""
        return sum(group.size for group in self.groups.values())

    def _checked_contacts(self) -> tuple[tuple[float, ...], ...]:
        name, names = self._name("contacts"), list(self.groups)
        given: Any = self.contacts
        if hasattr(given, "columns"):
            if not set(given.index) == set(given.columns) == set(names):
                allowed = f"labelled {names} on both axes"
                raise checks.refuse(name, allowed, [list(given.index), list(given.columns)])
            given = given.loc[names, names].to_numpy()
        if isinstance(given, Mapping):
            given = {key: x.to_dict() if labels.is_series(x) else x for key, x in given.items()}
            if not all(
                isinstance(x, Mapping) and set(x) == set(names) for x in (given, *given.values())
            ):
                raise checks.refuse(name, f"given for each of {names}, at both levels", given)
            given = [[given[one][other] for other in names] for one in names]

        def row(at: str, values: Any) -> tuple[float, ...]:
            in_order = labels.in_order(at, values, names, "the groups")
            return checks.sequence(checks.non_negative)(at, in_order)

        rows = checks.sequence(row)(name, labels.in_order(name, given, names, "the groups"))
        if {len(rows), *map(len, rows)} != {len(names)}:
            problem = f"must have a row and a column for each of the {len(names)} groups"
            raise InputError(name, f"{problem}; got rows of length {list(map(len, rows))}")
        return rows

    def _totals(self, transposed: bool = False) -> Floats:
        """Return all the contacts that each group (row) has with each other."""
        contacts = np.array(self.contacts)
        sizes = np.array([[float(group.size)] for group in self.groups.values()])
        return np.asarray(sizes * (contacts.T if transposed else contacts))

    def _refuse_gross_mismatch(self) -> None:
        if not (self.reciprocal and (gaps := _gross_gaps(self._totals())).any()):
            return
        cure = (
            "check the groups' sizes, and give a group that is easier to infect a susceptibility"
            if _gross_gaps(self._totals(transposed=True)).any()
            else "it seems to be the wrong way round, so transpose it"
        )
        problem = f"{self._mismatch(gaps)}; {cure}, or to keep it as it is give reciprocal=False"
        raise InputError(self._name("contacts"), problem)

    def _not_reciprocal(self) -> str | None:
        """Say which two groups disagree most on their contacts with each other, if any do."""
        if self.contacts is None or not self.reciprocal:
            return None
        totals = self._totals()
        gaps = (totals - totals.T) / np.maximum(np.maximum(totals, totals.T), 1e-300)
        return (
            f"population.contacts {self._mismatch(gaps)}"
            if gaps.max() > RECIPROCAL_WITHIN
            else None
        )

    def _mismatch(self, gaps: Floats) -> str:
        totals, (i, j) = self._totals(), np.unravel_index(gaps.argmax(), gaps.shape)
        one, other = list(self.groups)[i], list(self.groups)[j]
        return (
            f"is not reciprocal: {one} have {totals[i, j]:,.6g} contacts in all with {other}, who "
            f"have {totals[j, i]:,.6g} with them; row i, column j is one person of group i's "
            "contacts with group j"
        )


def _gross_gaps(totals: Floats) -> Floats:
    """Return by how much each total exceeds its counterpart where that is gross, and else 0."""
    gaps, by_group = totals - totals.T, totals.sum(axis=1)
    gross = (totals > _GROSS_FACTOR * totals.T) & (
        gaps > _GROSS_SHARE * np.minimum.outer(by_group, by_group)
    )
    return np.asarray(gaps * gross)


def dominant_eigenvalue(matrix: Floats) -> float:
    """Return the spectral radius."""
    return float(np.abs(matrix if matrix.size == 1 else np.linalg.eigvals(matrix)).max())
