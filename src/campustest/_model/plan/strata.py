"""A community cut into sets of people who are all alike."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from campustest._base.arrays import Floats
from campustest._model.community.immunity import Immunity
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.disease.severity import Severity
from campustest._model.numerics import detectable
from campustest._model.plan import multiplex
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import Number

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan

SHARED = ("screening", "imports", "initial", "immunity", "severity", "isolation")
"""The settings that a group takes from the scenario unless it has its own."""


class Uninfected(NamedTuple):
    """People who are equally easy to infect."""

    people: float
    susceptibility: float


class Stratum(NamedTuple):
    """A group with every setting filled in, or the part of one that `split` gives.

    A community without groups is one group with no name.
    """

    group: int
    name: str
    own: tuple[str, ...]
    """The settings that are the group's own."""
    size: float
    screening: Screening | None
    imports: ImportProcess
    initial: InitialState
    severity: Severity | None
    isolation: Isolation
    immunity: Immunity | None
    immune: float
    """The share who cannot be infected."""
    protected: float
    """The share who can be, but less easily."""
    efficacy: float
    """Their protection."""
    infected: float
    """People infected at time 0."""
    imports_for: int
    """The people over whom the exposures in `imports` are spread."""
    refusers: float
    """The share who never test."""
    pulse_share: float = 1.0
    """Its share of the exact pulses in `imports`."""
    catches: float = 1.0
    """Its `Group.susceptibility`,"""
    passes_on: float = 1.0
    """and its `Group.infectiousness`."""
    rank: float | None = None
    """If it is one of the bands of `attendance`, the lowest rank in it."""

    @property
    def susceptible(self) -> float:
        """The people who can be infected at time 0."""
        return max(self.size * (1 - self.immune) - self.infected, 0.0)

    @property
    def susceptibility(self) -> float:
        """The mean chance that an exposure infects someone who is not immune."""
        return 1 - self.efficacy * self.protected / (1 - self.immune) if self.protected else 1.0

    @property
    def false_when_recovered(self) -> bool:
        """Whether screening gives false positives among those whose infection is over."""
        return bool(self.screening and self.screening._false_when_recovered)

    def path(self, setting: str) -> str:
        """Return where in the scenario a setting, or a path within it, was given."""
        mine = setting.partition(".")[0] in self.own
        return f"population.groups.{self.name}.{setting}" if mine else setting

    def exposures(self, days: int, per_day: int) -> Floats:
        """Return the imported exposures per person in each step of the term."""
        return self.imports._per_step(days, per_day, self.imports_for)

    def pulses(self, days: int) -> Floats:
        """Return a whole group's people whom a pulse exposes at each time, or infects if exact."""
        exposed = self.catches * self.size / self.imports_for
        return self.imports._pulses(days) * (self.pulse_share if self.imports._exact else exposed)

    def uninfected(self) -> tuple[Uninfected, Uninfected, Uninfected]:
        """Return the unprotected, the protected and the immune, less the initially infected."""
        at_risk = self.size * (1 - self.immune)
        protected = self.susceptible * min(self.size * self.protected / (at_risk or 1), 1)
        return (
            Uninfected(self.susceptible - protected, 1.0),
            Uninfected(protected, 1 - self.efficacy),
            Uninfected(self.size * self.immune, 0.0),
        )

    def split(self, whole_people: bool) -> Iterator["Stratum"]:
        """Part those who test from those who never do."""
        if not self.refusers:
            yield self
            return
        people = round if whole_people else float
        at_risk, tested = (
            self.size * (1 - self.immune),
            self.size - people(self.size * self.refusers),
        )
        immune = min(people(tested * self.immune), tested)
        protected = min(people(tested * self.protected), tested - immune)
        others = (
            people(self.size * self.immune) - immune,
            people(self.size * self.protected) - protected,
        )
        for size, screening, (blocked, helped) in (
            (tested, self.screening, (immune, protected)),
            (self.size - tested, None, others),
        ):
            if size > 0:
                blocked = min(max(blocked, 0), size)
                yield self._replace(
                    size=size,
                    screening=screening,
                    immune=blocked / size,
                    protected=min(max(helped, 0), size - blocked) / size,
                    infected=self.infected * (size - blocked) / (at_risk or 1),
                )


def in_whole_people(groups: Iterable[Stratum]) -> Iterator[Stratum]:
    """Round each share to whole people, carrying what is left over so that small groups add up."""
    owed = dict.fromkeys(("immune", "protected", "refusers"), 0.0)
    for group in groups:
        counts: dict[str, Any] = {}
        for share in owed:
            wanted = group.size * getattr(group, share)
            room = group.size - (counts["immune"] if share == "protected" else 0)
            counts[share] = min(
                max(round(wanted + owed[share]), math.floor(wanted)), math.ceil(wanted), room
            )
            owed[share] += wanted - counts[share]
        shares: dict[str, Any] = {share: count / group.size for share, count in counts.items()}
        yield group._replace(**shares)


def groups_of(plan: "Plan") -> tuple[Stratum, ...]:
    """Fill in each group's settings, and divide the scenario's counts among those sharing them."""
    shared: dict[str, Any] = {setting: getattr(plan, setting) for setting in SHARED}
    if not plan.given_groups:
        return (_resolved(_filled(0, "", (), plan.size, **shared), plan),)
    groups = []
    for index, (name, group) in enumerate(plan.given_groups.items()):
        given = (getattr(group, key) for key in SHARED)
        parts = (multiplex.part_for(x, plan.disease_name, plan.whole.diseases) for x in given)
        own = {key: part for key, part in zip(SHARED, parts, strict=True) if part != "shared"}
        filled = _filled(index, name, tuple(own), group.size, **shared | own)
        filled = filled._replace(catches=group.susceptibility, passes_on=group.infectiousness)
        groups.append(_resolved(filled, plan))

    def shares(setting: str) -> dict[int, float]:
        at_risk = {g.group: g.size * (1 - g.immune) for g in groups if setting not in g.own}
        total = sum(at_risk.values())
        return {i: people / total if total else 1 / len(at_risk) for i, people in at_risk.items()}

    for i, share in shares("initial").items():
        groups[i] = groups[i]._replace(infected=plan.initial.infected * share)
    sharing = sum(g.imports_for for g in groups if "imports" not in g.own)
    for i, share in shares("imports").items():
        groups[i] = groups[i]._replace(imports_for=sharing, pulse_share=share)
    return tuple(groups)


def _resolved(group: Stratum, plan: "Plan") -> Stratum:
    """Return a group with numbers for dates, the calendar's weekdays and a test for the disease."""
    calendar, screening = plan.calendar, group.screening
    imports = group.imports._numbered(calendar, group.path("imports"))
    if screening and isinstance(screening.sensitivity, Number) and not plan.diseases:
        test = detectable.applied(screening.sensitivity, plan.disease)
        screening = screening._with(sensitivity=test)
    if screening and calendar.start:
        schedule = screening.schedule._numbered(calendar, group.path("screening.schedule"))
        if schedule is not screening.schedule:
            screening = screening.replace({"schedule": schedule})
    if imports is group.imports and screening is group.screening:
        return group
    return group._replace(imports=imports, screening=screening)


def _filled(
    index: int,
    name: str,
    own: tuple[str, ...],
    size: int,
    screening: Screening | None,
    imports: ImportProcess,
    initial: InitialState,
    immunity: Immunity | None,
    severity: Severity | None,
    isolation: Isolation,
) -> Stratum:
    immune, protected, efficacy = initial.immune, 0.0, 0.0
    if immunity and immunity._partial:
        protected, efficacy = (1 - immune) * immunity.coverage, immunity.efficacy
    elif immunity:
        immune += (1 - immune) * immunity.coverage * immunity.efficacy
    settings = (screening, imports, initial, severity, isolation, immunity)
    shares = (immune, protected, efficacy)
    refusers = screening.refusers if screening else 0.0
    return Stratum(index, name, own, size, *settings, *shares, initial.infected, size, refusers)
