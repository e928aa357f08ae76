"""Testing several samples in one assay."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
import scipy
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._docstrings import copy_parameters

Errors = Literal["independent", "tied"]

_LARGEST_POOL = 1024
_size = checks.whole(1, _LARGEST_POOL)


class Performance(NamedTuple):
    """How a pooling design does at one prevalence, over all its assays."""

    tests_per_person: float
    sensitivity: float
    specificity: float
    positive_predictive_value: float
    """The share of those called positive who are infected; 1 if nobody is called positive."""
    negative_predictive_value: float
    """The share of those called negative who are not infected; 1 if nobody is."""


@frozen(kw_only=True, repr=False)
class Pooling(Component, ABC):
    """A design that tests pools first. Only a positive individual retest counts as a positive.

    Build one with a method below. Each takes ``errors`` and ``dilution``.

    Attributes
    ----------
    errors : {"independent", "tied"}
        With ``"independent"``, each assay's errors are independent. With ``"tied"``, as Cashore et
        al. (2020) assume, a sample gives the same result in a pool as alone.
    dilution : float
        Sensitivity is multiplied by the pool's share of positive samples, to this power.

    Examples
    --------
    >>> import campustest as ct
    >>> best = ct.Pooling.dorfman(size=5).best(prevalence=0.01)
    >>> best.size, round(best.tests_per_person(prevalence=0.01), 4)
    (11, 0.1956)
    """

    _path: ClassVar[str] = "screening.pooling"

    errors: Errors = field(validator=checked(checks.one_of("independent", "tied")))
    dilution: float = field(validator=checked(checks.between(0, 10)))

    if TYPE_CHECKING:
        # Dorfman's design and the square array have one.
        @property
        def size(self) -> int:
            """The number of samples in a pool."""

    @staticmethod
    def dorfman(size: int, *, errors: Errors = "independent", dilution: float = 0) -> "Pooling":
        """Test pools of `size`, then each member of a positive pool. Size 1 is no pooling.

        Parameters
        ----------
        size : int
            The samples in a pool.
        errors : {"independent", "tied"}, default="independent"
            Whether each assay errs independently, or a sample reads the same in a pool as alone.
        dilution : float, default=0
            Sensitivity is multiplied by the pool's share of positive samples, to this power.

        Returns
        -------
        Pooling
            The design.

        Notes
        -----
        With a perfect test, pools of :math:`n` at the prevalence :math:`p` take :math:`1/n + 1 - (1
        - p)^n` assays a person.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Pooling.dorfman(size=10).tests_per_person(prevalence=0.01), 3)
        0.196
        """
        return _Dorfman(size=size, errors=errors, dilution=dilution)

    @staticmethod
    @copy_parameters(dorfman)
    def multistage(
        sizes: Sequence[int], *, errors: Errors = "independent", dilution: float = 0
    ) -> "Pooling":
        """Split each positive pool into pools of the next size, and the last into individuals.

        Parameters
        ----------
        sizes : list of int
            The samples in a pool at each stage, largest first.
        errors, dilution
            See `dorfman`.

        Returns
        -------
        Pooling
            The design.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Pooling.multistage([16, 4]).tests_per_person(prevalence=0.01), 3)
        0.139
        """
        return _Multistage(sizes=sizes, errors=errors, dilution=dilution)  # type: ignore[arg-type]

    @staticmethod
    @copy_parameters(dorfman)
    def square_array(
        size: int, *, errors: Errors = "independent", dilution: float = 0
    ) -> "Pooling":
        """Pool the rows and columns of a square of side `size`; retest where positives cross.

        Parameters
        ----------
        size : int
            The samples in each row and each column.
        errors, dilution
            See `dorfman`.

        Returns
        -------
        Pooling
            The design.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Pooling.square_array(size=20).tests_per_person(prevalence=0.01), 3)
        0.14
        """
        return _SquareArray(size=size, errors=errors, dilution=dilution)

    def tests_per_person(
        self, prevalence: float, sensitivity: float = 1, specificity: float = 1
    ) -> float:
        """Return the expected number of assays for each sample.

        Parameters
        ----------
        prevalence : float
            The share of samples that are from infected people.
        sensitivity : float, default=1
            The sensitivity of one assay.
        specificity : float, default=1
            The specificity of one assay.

        Returns
        -------
        float
            Assays for each sample, retests included.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Pooling.dorfman(size=5).tests_per_person(0.01, sensitivity=0.9), 3)
        0.244
        """
        return self.performance(prevalence, sensitivity, specificity).tests_per_person

    @copy_parameters(tests_per_person)
    def performance(
        self, prevalence: float, sensitivity: float = 1, specificity: float = 1
    ) -> Performance:
        """Return the exact cost and accuracy, when people are infected independently.

        Parameters
        ----------
        prevalence, sensitivity, specificity
            See `tests_per_person`.

        Returns
        -------
        Performance
            A named tuple of the design's ``tests_per_person``, ``sensitivity``, ``specificity``,
            ``positive_predictive_value`` and ``negative_predictive_value``.

        Examples
        --------
        >>> import campustest as ct
        >>> round(ct.Pooling.dorfman(size=5).performance(0.01, sensitivity=0.9).sensitivity, 2)
        0.81
        """
        p = checks.probability("prevalence", prevalence)
        tests, found, false = self._rates(
            np.array([p]),
            checks.probability("sensitivity", sensitivity),
            1 - checks.probability("specificity", specificity),
        )[:, 0].tolist()

        def share(right: float, wrong: float) -> float:
            return right / (right + wrong) if wrong else 1.0

        positive = share(p * found, (1 - p) * false)
        return Performance(
            tests, found, 1 - false, positive, share((1 - p) * (1 - false), p * (1 - found))
        )

    @copy_parameters(tests_per_person)
    def best(
        self,
        prevalence: float,
        sensitivity: float = 1,
        specificity: float = 1,
        *,
        max_size: int = 100,
        min_sensitivity: float = 0,
    ) -> "Pooling":
        """Return the design of this kind, with as many stages, that needs the fewest assays.

        Parameters
        ----------
        prevalence, sensitivity, specificity
            See `tests_per_person`.
        max_size : int, default=100
            The largest pool to consider.
        min_sensitivity : float, default=0
            The least overall sensitivity to accept. Without it, large pools can save assays just by
            missing infections.

        Returns
        -------
        Pooling
            The design.

        Examples
        --------
        >>> import campustest as ct
        >>> ct.Pooling.dorfman(size=5).best(prevalence=0.001).size
        32
        """
        least = checks.probability("min_sensitivity", min_sensitivity)
        designs = list(self._alternatives(_size("max_size", max_size)))
        if not designs:
            raise checks.refuse("max_size", "large enough for this many stages", max_size)
        rated = [
            (design.performance(prevalence, sensitivity, specificity), design) for design in designs
        ]
        if not (fit := [pair for pair in rated if pair[0].sensitivity >= least - 1e-12]):
            most = max(figures.sensitivity for figures, _ in rated)
            raise checks.refuse(
                "min_sensitivity", f"at most {most:.4g}, the best of such designs", least
            )
        return min(fit, key=lambda pair: pair[0].tests_per_person)[1]

    def _alternatives(self, max_size: int) -> Iterator["Pooling"]:
        return (self.replace({"size": size}) for size in range(1, max_size + 1))

    @property
    @abstractmethod
    def _chain(self) -> tuple[int, ...]:
        """The sizes of the assays that must all be positive for someone to be, ending in 1."""

    @property
    def _crossed(self) -> bool:
        """Whether the first two are a row and a column, and not one within the other."""
        return False

    def _alone(self, sensitivity: Floats) -> Floats:
        """Return the overall sensitivity for someone who is the only case in their pools."""
        power = 1 if self.errors == "tied" else len(self._chain)
        alone: Floats = sensitivity**power * float(np.prod(self._chain)) ** -self.dilution
        return alone

    def _rates(self, prevalence: Floats, sensitivity: float, false_rate: float) -> Floats:
        """Return assays per person, and the chances of a positive if infected and if not."""
        if self.errors == "independent":
            return self._independent(prevalence, sensitivity, false_rate)
        # The assay is then perfect, on samples that read positive or do not.
        reads_positive = prevalence * sensitivity + (1 - prevalence) * false_rate
        tests, confirmed, _ = self._independent(reads_positive, 1, 0)
        return np.array([tests, sensitivity * confirmed, false_rate * confirmed])

    def _independent(self, prevalence: Floats, sensitivity: float, false_rate: float) -> Floats:
        def tested(cases: Floats, size: int) -> Floats:
            """Add strangers to fill a pool, and keep the chance of each count with a positive."""
            shares = np.arange(1, size + 1) / size
            positive: Floats = np.r_[false_rate, sensitivity * shares**self.dilution]
            return _with_strangers(cases, size + 1 - cases.shape[1], prevalence) * positive

        def all_positive(known: Sequence[float], sizes: Sequence[int]) -> Floats:
            cases = np.tile(known, (prevalence.size, 1)).astype(np.float64)
            for size in reversed(sizes):
                cases = tested(cases, size)
            chance: Floats = np.minimum(cases.sum(axis=1), 1)
            return chance

        chain, infected, healthy = self._chain, (0, 1), (1, 0)
        if self._crossed:
            retested = [all_positive(known, chain[:1]) ** 2 for known in (infected, healthy)]
            tests = 2 / chain[0] + prevalence * retested[0] + (1 - prevalence) * retested[1]
            return np.array([tests, retested[0] * sensitivity, retested[1] * false_rate])
        tests = np.sum(
            [all_positive([1], chain[:i]) / size for i, size in enumerate(chain)], axis=0
        )
        return np.array([tests, all_positive(infected, chain), all_positive(healthy, chain)])


def _with_strangers(cases: Floats, count: int, prevalence: Floats) -> Floats:
    """Return the distribution of cases, by prevalence, after adding `count` more people."""
    k, p = np.arange(count + 1), prevalence[:, None]
    ways = -np.log(count + 1) - scipy.special.betaln(k + 1, count - k + 1)
    extra = np.exp(ways + scipy.special.xlogy(k, p) + scipy.special.xlog1py(count - k, -p))
    total = np.zeros((prevalence.size, cases.shape[1] + count))
    for known in range(cases.shape[1]):
        total[:, known : known + count + 1] += cases[:, [known]] * extra
    return total


@frozen(kw_only=True, repr=False)
class _Dorfman(Pooling):
    _builder: ClassVar[str] = "Pooling.dorfman"

    size: int = field(validator=checked(_size))

    @property
    def _chain(self) -> tuple[int, ...]:
        return (self.size, 1) if self.size > 1 else (1,)


@frozen(kw_only=True, repr=False)
class _SquareArray(Pooling):
    _builder: ClassVar[str] = "Pooling.square_array"

    size: int = field(validator=checked(_size))

    @property
    def _chain(self) -> tuple[int, ...]:
        return (self.size, self.size, 1) if self._crossed else (1,)

    @property
    def _crossed(self) -> bool:
        return self.size > 1


def _nested(name: str, value: Any) -> tuple[int, ...]:
    sizes = checks.sequence(_size)(name, value)
    if any(larger % smaller or larger == smaller for larger, smaller in pairwise(sizes)):
        raise checks.refuse(name, "falling, each dividing the one before, like [16, 4]", value)
    return sizes


@frozen(kw_only=True, repr=False)
class _Multistage(Pooling):
    _builder: ClassVar[str] = "Pooling.multistage"

    sizes: tuple[int, ...] = field(validator=checked(_nested))

    @property
    def _chain(self) -> tuple[int, ...]:
        return self.sizes if self.sizes[-1] == 1 else (*self.sizes, 1)

    def _alternatives(self, max_size: int) -> Iterator[Pooling]:
        chains: list[tuple[int, ...]] = [(1,)]
        for _ in self._chain[1:]:
            chains = [(n, *c) for c in chains for n in range(2 * c[0], max_size + 1, c[0])]
        return (self.replace({"sizes": chain[:-1] or chain}) for chain in chains)
