"""Testing people before and after they travel to the campus."""

import math
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np
from attrs import field, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._model.community.initial import InitialState
from campustest._model.disease.duration import Duration, as_duration, duration


class Arrivals(NamedTuple):
    """What testing on return finds and misses, in expected numbers of people."""

    isolated_at_home: float
    true_positives: float
    """Infected people isolated on arrival."""
    false_positives: float
    missed: float
    """Infected people who join the community."""
    admitted: float
    """Everyone who joins the community."""

    @property
    def prevalence(self) -> float:
        """The share of those admitted who are infected."""
        return self.missed / self.admitted if self.admitted else 0.0


@frozen(kw_only=True)
class TestOnReturn(Component):
    """One test at home and another on arrival, as in Cashore et al. (2020), Section 3.1.

    Infections present at the first test are detectable at both. Later ones are detectable once
    their latent period is over. The first test gives no false positives.

    Parameters
    ----------
    people : int
        The number of people who plan to return.
    prevalence : float
        The share of them who are infected at the first test.
    sensitivity : float, default=1
        The chance that either test finds a detectable infection.
    specificity : float, default=1
        The chance that someone who is not infected is negative on arrival.
    latent_days : float or Duration, default=0
        Days from infection until a test can find it.
    days_at_home : float, default=0
        Days from the first test to departure.
    risk_at_home : float, default=0
        The chance of infection on each of those days.
    risk_in_transit : float, default=0
        The chance of infection on each day on public transport.
    origins : list of float, default=(1.0,)
        The share who come from each region.
    travel_days : list of float, default=(0.0,)
        The length of the journey from each region, in days.
    public_transport : list of float, default=(1.0,)
        The share from each region who use public transport.

    Examples
    --------
    >>> import campustest as ct
    >>> gateway = ct.TestOnReturn(people=10_000, prevalence=0.02, sensitivity=0.9)
    >>> round(gateway.arrivals().missed, 1)
    2.0
    >>> gateway.initial_state(population=15_000).infected
    4.0
    """

    __test__ = False
    _path: ClassVar[str] = ""

    _columns: ClassVar[tuple[str, ...]] = ("origins", "travel_days", "public_transport")

    people: int = field(validator=checked(checks.whole(1)))
    prevalence: float = field(validator=checked(checks.probability))
    sensitivity: float = field(default=1.0, validator=checked(checks.probability))
    specificity: float = field(default=1.0, validator=checked(checks.probability))
    latent_days: float | Duration = field(default=0.0, validator=checked(duration))
    days_at_home: float = field(default=0.0, validator=checked(checks.between(0, 365)))
    risk_at_home: float = field(default=0.0, validator=checked(checks.probability))
    risk_in_transit: float = field(default=0.0, validator=checked(checks.probability))
    origins: Sequence[float] = field(
        default=(1.0,), validator=checked(checks.sequence(checks.probability))
    )
    travel_days: Sequence[float] = field(
        default=(0.0,), validator=checked(checks.sequence(checks.between(0, 365)))
    )
    public_transport: Sequence[float] = field(
        default=(1.0,), validator=checked(checks.sequence(checks.probability))
    )

    def __attrs_post_init__(self) -> None:
        checks.require_sum_of_one("origins", self.origins)
        self._require_same_length("travel_days", "origins")
        self._require_same_length("public_transport", "origins")

    def arrivals(self) -> Arrivals:
        """Return the expected outcome of both tests.

        Returns
        -------
        Arrivals
            A named tuple of expected people: ``isolated_at_home``; ``true_positives`` and
            ``false_positives`` on arrival; the infected who are ``missed``; and all who are
            ``admitted``. Its ``prevalence`` is the share of the admitted who are infected.

        Examples
        --------
        >>> import campustest as ct
        >>> gateway = ct.TestOnReturn(people=10_000, prevalence=0.02, sensitivity=0.9)
        >>> round(gateway.arrivals().isolated_at_home)
        180
        """
        infected = self.people * self.prevalence
        uninfected, detectable, latent = 0.0, infected * (1 - self.sensitivity), 0.0
        for share, days, public in zip(
            self.origins, self.travel_days, self.public_transport, strict=True
        ):
            for riders, risk in ((public, self.risk_in_transit), (1 - public, 0.0)):
                left = (self.people - infected) * share * riders
                for daily, span, after in (
                    (self.risk_at_home, self.days_at_home, days),
                    (risk, days, 0),
                ):
                    elapsed = np.linspace(0, span, 1001)
                    caught = -left * np.diff((1 - daily) ** elapsed)
                    ages = after + span - (elapsed[1:] + elapsed[:-1]) / 2
                    ready = as_duration(self.latent_days)._cdf(ages)
                    detectable += float(caught @ ready)
                    latent += float(caught @ np.maximum(1 - ready, 0))
                    left *= (1 - daily) ** span
                uninfected += left
        missed = detectable * (1 - self.sensitivity) + latent
        return Arrivals(
            isolated_at_home=infected * self.sensitivity,
            true_positives=detectable * self.sensitivity,
            false_positives=uninfected * (1 - self.specificity),
            missed=missed,
            admitted=missed + uninfected * self.specificity,
        )

    def initial_state(self, population: int, *, stage: str | None = None) -> InitialState:
        """Return a scenario's start, taking the whole community to have the arrivals' prevalence.

        The number infected is rounded up. Those isolated on arrival are not part of it.

        Parameters
        ----------
        population : int
            The number of people in the whole community.
        stage : str, optional
            For a `StagedDisease`, the stage that the infected start in; by default the first.

        Returns
        -------
        InitialState
            The state at time 0.

        Examples
        --------
        >>> import campustest as ct
        >>> gateway = ct.TestOnReturn(people=10_000, prevalence=0.02, sensitivity=0.9)
        >>> gateway.initial_state(population=15_000).infected
        4.0
        """
        expected = checks.whole(1)("population", population) * self.arrivals().prevalence
        return InitialState(infected=math.ceil(round(expected, 9)), stage=stage)
