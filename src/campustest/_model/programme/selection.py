"""Choosing whom to test, when people differ."""

from collections.abc import Callable
from typing import ClassVar, NamedTuple

import numpy as np
from attrs import field, frozen
from numpy.typing import ArrayLike, NDArray

from campustest._base import checks
from campustest._base.component import Component, checked


class TestingDay(NamedTuple):
    """What a campus knows one morning. Arrays are by person, within any group.

    Attributes
    ----------
    day : int
        The day of term, from 1.
    budget : int
        The number of samples that the schedule calls for today.
    eligible : numpy.ndarray
        Who can be sampled: not isolated, not a refuser, nor otherwise left out of testing.
    last_sampled : numpy.ndarray
        The day on which each person was last called for a sample, or 0.
    isolated_on : numpy.ndarray
        The day on which each person was last isolated or quarantined, or 0.
    rng : numpy.random.Generator
        This replicate's generator. Use it for any randomness, so that runs can be repeated.

    Examples
    --------
    >>> import campustest as ct
    >>> def first_in_line(today: ct.TestingDay):
    ...     return today.eligible.nonzero()[0][: today.budget]
    >>> rule = ct.Selection.from_function(first_in_line)
    """

    day: int
    budget: int
    eligible: NDArray[np.bool_]
    last_sampled: NDArray[np.int32]
    isolated_on: NDArray[np.int32]
    rng: "np.random.Generator"


TestingDay.__test__ = False  # type: ignore[attr-defined]


class Selection(Component):
    """A rule for whom to sample, for `Agents`. The screening's random schedule sets how many.

    Examples
    --------
    >>> import campustest as ct
    >>> def longest_untested(today):
    ...     candidates = today.eligible.nonzero()[0]
    ...     return candidates[today.last_sampled[candidates].argsort()][: today.budget]
    >>> rule = ct.Selection.from_function(longest_untested)
    """

    _path: ClassVar[str] = "screening.selection"

    @staticmethod
    def ranked(trips_weight: float = 0.5) -> "Selection":
        r"""Sample people in proportion to their degree plus this weight times their trips.

        Someone with neither is never sampled, even if the day's samples then fall short.

        Parameters
        ----------
        trips_weight : float, default=0.5
            The weight of one trip, beside 1 for each neighbour.

        Returns
        -------
        Selection
            The rule.

        Notes
        -----
        This is the score :math:`s_i = \deg(i) + \lambda\,\text{trips}(i)` of Zhao et al. (2021).

        Examples
        --------
        >>> import campustest as ct
        >>> schedule = ct.TestingSchedule.random(interval=7)
        >>> screening = ct.Screening(schedule=schedule, selection=ct.Selection.ranked())
        """
        return Ranked(trips_weight=trips_weight)

    @staticmethod
    def neighbours(size: int = 20) -> "Selection":
        """Pick one random person for each `size` samples due, and sample up to `size` neighbours.

        They are pooled only with each other. Most people have fewer neighbours than that, so this
        takes fewer samples than the schedule calls for.

        Parameters
        ----------
        size : int, default=20
            The most samples in a pool.

        Returns
        -------
        Selection
            The rule.

        Examples
        --------
        >>> import campustest as ct
        >>> screening = ct.Screening(
        ...     schedule=ct.TestingSchedule.random(interval=7),
        ...     selection=ct.Selection.neighbours(size=20),
        ...     pooling=ct.Pooling.dorfman(size=20),
        ... )
        """
        return Neighbours(size=size)

    @staticmethod
    def from_function(function: Callable[[TestingDay], ArrayLike]) -> "Selection":
        """Call a function each morning for the numbers, from 0, of the people to sample.

        They fill pools in the order given. Repeats, and people who are not eligible, are skipped.

        Parameters
        ----------
        function : callable
            It takes a `TestingDay`, and returns an array of people's numbers. It must keep no
            state.

        Returns
        -------
        Selection
            The rule.

        Examples
        --------
        >>> import campustest as ct
        >>> rule = ct.Selection.from_function(lambda today: today.eligible.nonzero()[0][:100])
        """
        return Custom(function=function)


@frozen(kw_only=True, repr=False)
class Ranked(Selection):
    """See `Selection.ranked`."""

    _builder: ClassVar[str] = "Selection.ranked"

    trips_weight: float = field(validator=checked(checks.non_negative))


@frozen(kw_only=True, repr=False)
class Neighbours(Selection):
    """See `Selection.neighbours`."""

    _builder: ClassVar[str] = "Selection.neighbours"

    size: int = field(validator=checked(checks.whole(1, 10**6)))


@frozen(kw_only=True, repr=False)
class Custom(Selection):
    """See `Selection.from_function`."""

    _builder: ClassVar[str] = "Selection.from_function"

    function: Callable[[TestingDay], ArrayLike] = field(validator=checked(checks.function))
