"""Who is in the community, and whom they meet."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Callable

import numpy as np

import campustest as ct

# A person's health is one of these, or the name of a stage.
SUSCEPTIBLE, IMMUNE, RECOVERED, DEAD = "susceptible", "<immune>", "recovered", "dead"
# The one endless stage of a `ct.Disease`, and a daily disease's case until midnight.
INFECTED = "<infected>"

# Why someone is in isolation.
CASE, FALSE_POSITIVE, QUARANTINED = "case", "false positive", "quarantined"


@dataclasses.dataclass(slots=True, eq=False)
class Person:
    group: "Group"
    health: str = SUSCEPTIBLE
    protection: float = 0.0
    """The share of exposures that leaky immunity stops."""
    refuses: bool = False
    infected_at: float | None = None
    load: Callable | None = None
    """Their viral load by age of infection, for a `ct.KineticDisease`."""
    multiple: float = 1.0
    """Of their infectiousness, by dispersion."""
    care: str | None = None
    """Either "hospital" or "icu", if the infection needs it."""
    found: bool = False
    """Whether they have been isolated since they were infected."""
    isolated: str | None = None
    isolated_at: float = 0.0
    result_due: float = -math.inf
    """When their latest positive result comes, or came."""
    trace_priority: tuple = ()
    neighbours: list = ()
    running_weights: list = ()
    reach: float = 1.0
    """Their contact, as a multiple of that for which the disease's R0 is given."""


class Group:
    """One group, with its shared settings filled in. A community without groups is one."""

    def __init__(self, scenario, name, given, rng):
        def setting(field):
            own = getattr(given, field)
            return getattr(scenario, field) if own == "shared" else own

        self.name, self.given, self.mixing = name, given, scenario.mixing
        self.screening, self.severity = setting("screening"), setting("severity")
        self.initial = setting("initial")
        self.people = [Person(self) for _ in range(given.size)]
        self.rota = rng.sample(self.people, given.size)
        self.pointer = rng.random()
        """How many turns of the rota have gone by."""
        self.contacts = []
        """The share of a case's R0 that is directed at each group."""
        self.today = collections.Counter()
        self.days = []
        """The counts of each day that is over."""

        self._protect(setting("immunity"), rng)
        if self.screening:
            for person in rng.sample(self.people, round(given.size * self.screening.refusers)):
                person.refuses = True
        self.at_risk = sum(person.health == SUSCEPTIBLE for person in self.people)

        # Indexes, which `update` keeps true. Dictionaries serve as sets that keep their order.
        self.mixers = {person for person in self.people if self._mixes(person)}
        self.uninfected_at_large = dict.fromkeys(self.people)
        self.cases_at_large = collections.defaultdict(dict)

    def _protect(self, immunity, rng):
        size, immune, protected = len(self.people), self.initial.immune, 0.0
        if immunity and immunity.leaky and immunity.efficacy < 1:
            protected = (1 - immune) * immunity.coverage
        elif immunity:
            immune += (1 - immune) * immunity.coverage * immunity.efficacy
        in_turn = iter(rng.sample(self.people, size))
        for person in itertools.islice(in_turn, round(size * immune)):
            person.health = IMMUNE
        for person in itertools.islice(in_turn, round(size * protected)):
            person.protection = immunity.efficacy

    def _mixes(self, person):
        """Say whether someone is among those who share a case's contacts."""
        if self.mixing == "everyone":
            return True
        if person.isolated or person.health == DEAD:
            return False
        return self.mixing == "free" or not (person.found or person.health in (IMMUNE, RECOVERED))

    def update(self, person, **changes):
        """Change someone's health or whereabouts."""
        self.mixers.discard(person)
        self.uninfected_at_large.pop(person, None)
        self.cases_at_large[person.health].pop(person, None)
        for field, value in changes.items():
            setattr(person, field, value)
        if self._mixes(person):
            self.mixers.add(person)
        if person.infected_at is None and not person.isolated:
            self.uninfected_at_large[person] = None
        if person.infected_at is not None and not person.found:
            self.cases_at_large[person.health][person] = None


def community(scenario, rng):
    """Return the groups of a scenario, with nobody yet infected."""
    population = scenario.population
    if isinstance(population, ct.Population):
        given, contacts = population.groups, population.contacts
    else:
        given, contacts = {"": ct.Group(size=getattr(population, "size", population))}, None
    groups = [Group(scenario, name, group, rng) for name, group in given.items()]
    if any(group.screening and group.screening.selection for group in groups):
        raise NotImplementedError("the reference model has no selections")

    matrix = np.array(contacts or [[group.size for group in given.values()]] * len(given), float)
    matrix /= np.abs(np.linalg.eigvals(matrix)).max()
    for group, row in zip(groups, matrix.tolist(), strict=True):
        group.contacts, reach = row, sum(row)
        for person in group.people:
            person.reach = reach
    if isinstance(population, ct.ContactNetwork):
        _connect(groups[0].people, population)
    return groups


def _connect(people, network):
    if network._trips.counts.sum():
        raise NotImplementedError("the reference model has no trips")
    matrix = network.to_sparse()
    mean_weight = matrix.sum() / len(people) or 1
    others, weights = matrix.indices.tolist(), matrix.data.tolist()
    for person, (start, end) in zip(people, itertools.pairwise(matrix.indptr), strict=True):
        person.neighbours = [people[other] for other in others[start:end]]
        person.running_weights = list(itertools.accumulate(weights[start:end]))
        person.reach = float(sum(weights[start:end]) / mean_weight)


def sharing(group, groups, setting):
    """Return the groups among which the counts in one group's setting are divided."""
    if getattr(group.given, setting) != "shared":
        return [group]
    return [other for other in groups if getattr(other.given, setting) == "shared"]


def share_of_infections(group, groups, setting):
    """Return a group's share of a set number of infections: that of the people not immune."""
    return group.at_risk / (sum(other.at_risk for other in sharing(group, groups, setting)) or 1)
