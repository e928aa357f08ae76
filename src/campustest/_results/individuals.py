"""What only a run over individuals can tell."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Floats, Integers
from campustest._errors import InputError
from campustest._model.community.network.network import ContactNetwork
from campustest._model.scenario import plan_of
from campustest._results.ensemble import Ensemble


class ByDay(NamedTuple):
    """A value on the days that have one."""

    day: Integers
    value: Floats


class ByDegree(NamedTuple):
    """Infections by number of neighbours, over all replicates, for degrees that had any."""

    degree: Integers
    infected: Integers
    detected: Floats
    """The share of them who were isolated, by screening, symptoms or tracing."""


class Infection(NamedTuple):
    """One infection. People are given by their labels, or numbered through the groups in turn."""

    person: Hashable
    day: int
    source: Hashable | None
    """Who passed it on; None if it was there at the start or came from outside."""
    isolated_on: int | None


class AgentEnsemble(Ensemble):
    """An `Ensemble` from `Agents`, which also knows who infected whom.

    Attributes
    ----------
    version : str
        The version of campustest that computed them.
    scenario : Scenario
        The scenario that was run.
    engine : Engine
        The engine that ran it, with the seed and settings that repeat the run.
    offspring : numpy.ndarray
        One more series: the infections that each day's new cases go on to cause.

    Examples
    --------
    >>> import campustest as ct
    >>> campus = ct.papers.chang2020.scenario()
    >>> runs = ct.simulate(campus, ct.Agents(replicates=5, seed=1))
    >>> runs.offspring.shape
    (5, 81)
    """

    offspring: Floats
    _source: Any

    def reproduction_number(self) -> ByDay:
        """Return R(t): the mean number infected by each day's new cases, over all replicates.

        Day 0 holds the initially infected. The last generation's worth of days is too low, because
        the term ends before those cases have finished transmitting.

        Returns
        -------
        ByDay
            A named tuple of arrays: each ``day`` that had cases, and its ``value``.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Agents(replicates=5, seed=1))
        >>> day, r = runs.reproduction_number()
        """
        self._load(["cumulative_infections", "offspring"])
        cases = np.diff(self.cumulative_infections.sum(axis=0), prepend=0)
        days = np.flatnonzero(cases)
        return ByDay(days, self._get("offspring").sum(axis=0)[days] / cases[days])

    def detection_by_degree(self) -> ByDegree:
        """Return the share of infections that were detected, by number of neighbours.

        Returns
        -------
        ByDegree
            A named tuple of arrays: each ``degree`` that had infections, the number ``infected``
            over all replicates, and the share of them who were ``detected``.

        Examples
        --------
        >>> import campustest as ct
        >>> network = ct.ContactNetwork.campus(500, seed=1)
        >>> campus = ct.papers.chang2020.scenario().replace({"population": network})
        >>> runs = ct.simulate(campus, ct.Agents(replicates=5, seed=1))
        >>> degree, infected, detected = runs.detection_by_degree()
        """
        if not self._sums["by_degree"].size:
            raise InputError("population", "must be a ContactNetwork for people to have degrees")
        infected, detected = self._sums[f"{self._disease}.by_degree".lstrip(".")]
        network = self.scenario.population
        if isinstance(network, ContactNetwork) and network._has_parts:
            # The sums are by person, as it takes time to count each one's neighbours.
            infected, detected = (
                np.bincount(network.degrees, x).astype(np.int64) for x in (infected, detected)
            )
        degrees = np.flatnonzero(infected)
        return ByDegree(degrees, infected[degrees], detected[degrees] / infected[degrees])

    def infections(self, index: int) -> list[Infection]:
        """Rerun one replicate, by position, and return who infected whom, in order of day.

        Someone who is reinfected has an entry for each infection. For those of one of several
        diseases, call this on ``diseases[name]``.

        Parameters
        ----------
        index : int
            The replicate's position, from 0.

        Returns
        -------
        list of Infection
            Named tuples of the ``person``, the ``day``, the ``source`` and the day that they were
            ``isolated_on``. The source is None for a first case or an import.

        Examples
        --------
        >>> import campustest as ct
        >>> campus = ct.papers.chang2020.scenario()
        >>> runs = ct.simulate(campus, ct.Agents(replicates=5, seed=1))
        >>> len(runs.infections(0)) == int(runs.total_infections[0])
        True
        """
        index = self._position(index)
        people = self.scenario.population
        labels = (
            people.labels
            if isinstance(people, ContactNetwork)
            else range(plan_of(self.scenario).size)
        )
        if isinstance(self._whole, AgentEnsemble) and self._group:
            every = self._whole.diseases[self._disease] if self._disease else self._whole
            sizes = {group.name: int(group.size) for group in plan_of(self.scenario).groups}
            first = sum(list(sizes.values())[: list(sizes).index(self._group)])
            members = set(labels[first : first + sizes[self._group]])
            return [case for case in every.infections(index) if case.person in members]
        return [
            Infection(
                labels[case], day, labels[by] if by >= 0 else None, found if found >= 0 else None
            )
            for case, day, by, found in self._episodes(index).tolist()
        ]

    def _episodes(self, index: int) -> NDArray[Any]:
        """Rerun one replicate for the person, day, source and day found of each infection."""
        self._require_this_version()
        episodes: NDArray[Any] = self._source._episodes(self.scenario, index, self._disease)
        self._require_same({"total_infections": episodes.size}, slice(index, index + 1))
        return episodes
