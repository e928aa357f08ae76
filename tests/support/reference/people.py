"""Who is in the community, and whom they meet."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Callable

import numpy as np

import campustest as ct
from support.reference import measures

# A person's health is one of these, or the name of a stage.
SUSCEPTIBLE, IMMUNE, RECOVERED, DEAD = "susceptible", "<immune>", "recovered", "dead"
# The one endless stage of a `ct.Disease`, and a daily disease's case until midnight.
INFECTED = "<infected>"

# Why someone is in isolation.
CASE, FALSE_POSITIVE, QUARANTINED = "case", "false positive", "quarantined"
# A response's quarantine, which does not tell who is infected.
HELD = "held"


@dataclasses.dataclass(slots=True, eq=False)
class Person:
    group: "Group"
    health: str = SUSCEPTIBLE
    protection: float = 0.0
    """The share of exposures that leaky immunity stops."""
    refuses: bool = False
    absent: bool = False
    lasting: bool = False
    """Whether they still have the immunity of `InitialState`."""
    vaccinations: int = 0
    covered: bool = False
    """Whether the latest is yet to lapse, even if it did not take."""
    infections: int = 0
    """The fields below are about the latest."""
    recovered: bool = False
    """Whether it is over, and still protects them."""
    detectable: bool = False
    """Whether their latest test could have found it."""
    earlier_found: tuple = ()
    """What `found` was for each of those before it."""
    infected_at: float | None = None
    load: Callable | None = None
    """Their viral load by age of infection, for a `ct.KineticDisease`."""
    multiple: float = 1.0
    """Of their infectiousness, by dispersion."""
    care: str | None = None
    """Either "hospital" or "icu", if the infection needs it."""
    fatal: bool = False
    """By `ct.Severity`."""
    doomed: bool = False
    """Whether an earlier infection was fatal, so that no later one has any outcome."""
    found: bool = False
    """Whether they have been isolated since they were infected."""
    excused_until: float = 0.0
    """From screening, once they are found."""
    sampled_as: str | None = None
    """`RECOVERED`, or `CASE` for a known case, if their latest sample was of one."""
    isolated: str | None = None
    isolated_at: float = 0.0
    result_due: float = -math.inf
    """When their latest positive result comes, or came."""
    trace_priority: tuple = ()
    reluctance: float = 0.0
    """They take a response's tests if its uptake is above this."""
    withdrawn: int = 0
    """The number of an infection that does not resume after its quarantine."""
    stake: float = 1.0
    """The attendance that a whole day of isolation would lose them today."""
    places: tuple = ()
    ties: tuple = ()
    running_weights: list = ()
    reach: float = 1.0
    """Their contact, as a multiple of that for which the disease's R0 is given."""

    @property
    def well(self):
        """Whether they were never infected, or that immunity has ended."""
        return self.health in (SUSCEPTIBLE, IMMUNE)

    @property
    def known(self):
        """Whether they have been found infected, and are yet to lose that immunity."""
        return self.isolated == CASE or (self.found and not self.well)

    @property
    def seen(self):
        """Where to count what the programme sees of them today."""
        return collections.Counter() if self.absent else self.group.today


@dataclasses.dataclass
class Rota:
    """People who come and go together, in the order of their turns."""

    people: list
    away: list
    """On each day."""
    pointer: float
    """How many turns have gone by."""


class Group:
    """One group, with its shared settings filled in. A community without groups is one."""

    def __init__(self, scenario, name, given, rng):
        def setting(field):
            own = getattr(given, field)
            return getattr(scenario, field) if own == "shared" else own

        self.name, self.given, self.mixing = name, given, scenario.mixing
        self.screening, self.severity = setting("screening"), setting("severity")
        self.initial, self.immunity = setting("initial"), setting("immunity")
        self.isolation = setting("isolation")
        self.resumes = self.isolation.resumes
        self.people = [Person(self) for _ in range(given.size)]
        self.rotas = list(self._rotas(scenario, rng))
        self.contacts = []
        """The share of a case's R0 that is directed at each group."""
        self.today = collections.Counter()
        self.days = []
        """The counts of each day that is over."""
        self.past = collections.Counter()
        """The counts of infections that later ones have replaced."""

        self._protect(self.immunity, rng)
        if self.screening:
            for person in rng.sample(self.people, round(given.size * self.screening.refusers)):
                person.refuses = True
        self.at_risk = sum(person.health == SUSCEPTIBLE for person in self.people)

        # Indexes, which `update` keeps true. Dictionaries serve as sets that keep their order.
        self.mixers = {person for person in self.people if self._mixes(person)}
        self.uninfected_at_large = dict.fromkeys(self.people)
        self.cases_at_large = collections.defaultdict(dict)

    def _rotas(self, scenario, rng):
        """Line people up at random. Those at the front are the last to leave the campus."""
        line = rng.sample(self.people, len(self.people))
        present = [
            round(len(line) * measures.present(scenario, self, day)) for day in range(scenario.days)
        ]
        for first, end in itertools.pairwise(sorted({0, len(line), *present})):
            yield Rota(line[first:end], [count <= first for count in present], rng.random())

    def _protect(self, immunity, rng):
        size, immune, protected = len(self.people), self.initial.immune, 0.0
        if immunity and immunity.leaky and immunity.efficacy < 1:
            protected = (1 - immune) * immunity.coverage
        elif immunity:
            immune += (1 - immune) * immunity.coverage * immunity.efficacy
        line = rng.sample(self.people, size)
        lasting, in_turn = round(size * self.initial.immune), iter(line)
        for person in line[:lasting]:
            person.lasting = True
        if coverage := immunity and immunity.coverage:
            # Those whom it protects are the next in line. Any whose dose failed come after them.
            covered = line[: round(lasting * coverage)]
            for person in covered + line[lasting:][: round((size - lasting) * coverage)]:
                person.covered, person.vaccinations = True, 1
        for person in itertools.islice(in_turn, round(size * immune)):
            person.health = IMMUNE
        for person in itertools.islice(in_turn, round(size * protected)):
            person.protection = immunity.efficacy

    def _mixes(self, person):
        """Say whether someone is among those who share a case's contacts."""
        if self.mixing == "everyone":
            return True
        if person.isolated or person.absent or person.health == DEAD:
            return False
        return self.mixing == "free" or not is_spent(person)

    def update(self, person, **changes):
        """Change someone's health or whereabouts."""
        self.mixers.discard(person)
        self.uninfected_at_large.pop(person, None)
        self.cases_at_large[person.health].pop(person, None)
        for field, value in changes.items():
            setattr(person, field, value)
        if self._mixes(person):
            self.mixers.add(person)
        if person.well and not (person.isolated or person.absent):
            self.uninfected_at_large[person] = None
        if not (person.well or person.found or person.absent):
            self.cases_at_large[person.health][person] = None


def is_spent(person):
    """Say whether someone is immune, has recovered, or is a case who has been found."""
    return person.health in (IMMUNE, RECOVERED) or (person.found and not person.well)


def community(scenario, rng):
    """Return the groups of a scenario, with nobody yet infected."""
    population = scenario.population
    if given := getattr(population, "groups", None):
        contacts = getattr(population, "contacts", None)
    else:
        given, contacts = {"": ct.Group(size=getattr(population, "size", population))}, None
    groups = [Group(scenario, name, group, rng) for name, group in given.items()]
    if any(group.screening and group.screening.selection for group in groups):
        raise NotImplementedError("the reference model has no selections")

    matrix = np.array(contacts or [[group.size for group in given.values()]] * len(given), float)
    matrix /= np.abs(np.linalg.eigvals(matrix)).max()
    for group, row in zip(groups, matrix.tolist(), strict=True):
        group.contacts, reach = row, sum(row) * group.given.infectiousness
        for person in group.people:
            person.reach = reach
    return groups


def sharing(group, groups, setting):
    """Return the groups among which the counts in one group's setting are divided."""
    if getattr(group.given, setting) != "shared":
        return [group]
    return [other for other in groups if getattr(other.given, setting) == "shared"]


def share_of_infections(group, groups, setting):
    """Return a group's share of a set number of infections: that of the people not immune."""
    return group.at_risk / (sum(other.at_risk for other in sharing(group, groups, setting)) or 1)
