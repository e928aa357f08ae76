"""A community and its testing programme."""

from typing import Any, Literal

import numpy as np
from attrs import field, frozen

from campustest._errors import InputError
from campustest._model import checks
from campustest._model.arrays import Floats
from campustest._model.component import Component, checked
from campustest._model.costs import Costs
from campustest._model.disease import Disease
from campustest._model.duration import Duration, as_duration
from campustest._model.imports import ImportProcess, import_process
from campustest._model.initial import InitialState
from campustest._model.network.network import ContactNetwork
from campustest._model.programme import Isolation, Screening
from campustest._model.selection import Custom
from campustest._model.severity import Severity
from campustest._model.stages import StagedDisease
from campustest._model.tracing import CountTracing, NetworkTracing, Tracing

MAX_DAYS = 36_500
MIXING = ("everyone", "free", "active")

_head_count = checks.whole(1)


def _population(name: str, value: Any) -> int | ContactNetwork:
    return value if isinstance(value, ContactNetwork) else _head_count(name, value)


@frozen(kw_only=True)
class Scenario(Component):
    """Everything an engine needs to know about one term.

    Examples
    --------
    >>> import campustest as ct
    >>> scenario = ct.Scenario(
    ...     population=10_000,
    ...     days=80,
    ...     disease=ct.Disease(r0=2.3, generation_time=ct.GenerationTime.li()),
    ...     screening=ct.Screening(schedule=ct.TestingSchedule.regular(interval=3)),
    ...     imports=ct.ImportProcess.constant(per_day=1),
    ... )
    >>> scenario.replace({"disease.r0": 1.6}).disease.r0
    1.6
    """

    population: int | ContactNetwork = field(validator=checked(_population))
    """The number of people, who mix evenly, or a network of their contacts."""

    days: int = field(validator=checked(checks.whole(1, MAX_DAYS)))
    """The length of the term, at most 36,500."""

    disease: Disease | StagedDisease = field(
        validator=checked(
            checks.instance((Disease, StagedDisease), "ct.Disease(r0=2, generation_time=...)")
        )
    )
    """What spreads."""

    screening: Screening | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(Screening, "ct.Screening(schedule=...) or None"))
        ),
    )
    """Repeat testing, or None for none."""

    isolation: Isolation = field(
        default=Isolation(), validator=checked(checks.instance(Isolation, "ct.Isolation(days=14)"))
    )
    """What happens to those who test positive. By default they stay 14 days."""

    imports: ImportProcess = field(
        default=ImportProcess.constant(per_day=0), validator=checked(import_process)
    )
    """Infection from outside. By default there is none."""

    initial: InitialState = field(
        default=InitialState(),
        validator=checked(checks.instance(InitialState, "ct.InitialState(infected=3)")),
    )
    """The community at time 0. By default everyone is susceptible."""

    costs: Costs = field(
        default=Costs(), validator=checked(checks.instance(Costs, "ct.Costs(test=25)"))
    )
    """Unit costs. By default everything is free."""

    tracing: Tracing | None = field(
        default=None,
        validator=checked(
            checks.optional(
                checks.instance((CountTracing, NetworkTracing), "ct.Tracing.by_counts(...) or None")
            )
        ),
    )
    """Contact tracing, or None for none."""

    severity: Severity | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(Severity, "ct.Severity(hospital=0.01) or None"))
        ),
    )
    """If given, results count the infections that need a hospital."""

    mixing: Literal["everyone", "free", "active"] = field(
        default="everyone", validator=checked(checks.one_of(*MIXING))
    )
    """Whom a case's contacts are shared among.

    With ``"everyone"``, contacts with people in isolation are lost. With ``"free"`` they go to
    those outside isolation instead. ``"active"``, for a `StagedDisease`, also leaves out the
    recovered and the immune, so that immunity does not slow transmission.
    """

    def __attrs_post_init__(self) -> None:
        self._check_stages()
        self._check_stays()
        self._check_network()
        not_immune = self._size * (1 - self.initial.immune)
        if self.initial.infected > not_immune + 1e-12 * self._size:
            allowed = f"at most the {not_immune:,g} people in the population who are not immune"
            raise checks.refuse("initial.infected", allowed, self.initial.infected)

    def _check_stages(self) -> None:
        """Refuse settings that mean nothing for this kind of disease."""
        traced = self.tracing._stages() if self.tracing else None
        if isinstance(self.disease, StagedDisease):
            stage = checks.one_of(*self.disease.stages)
            checks.optional(stage)("initial.stage", self.initial.stage)
            checks.optional(checks.sequence(stage))("tracing.stages", traced)
            if self.initial.max_age:
                allowed = "0 for a StagedDisease, which takes initial.stage"
                raise checks.refuse("initial.max_age", allowed, self.initial.max_age)
            return
        neutral = {
            "initial.stage": (self.initial.stage is not None, None),
            "tracing.stages": (traced is not None, None),
            "isolation.days": (self.isolation.days == "recovery", 14),
            "mixing": (self.mixing == "active", "free"),
            "screening.test_immune": (
                bool(self.screening and not self.screening.test_immune),
                True,
            ),
        }
        if changes := {
            path: value for path, (needs_stages, value) in neutral.items() if needs_stages
        }:
            problem = f"has a value that is only for a StagedDisease; also replace, say, {changes}"
            raise InputError(next(iter(changes)), problem)

    def _check_stays(self) -> None:
        confirmation = self.screening.confirmation_days if self.screening else None
        if self.isolation.days == "recovery" and self.isolation.quarantine_days is None:
            unconfirmed = self.screening and self.screening.specificity < 1 and confirmation is None
            if unconfirmed or self.tracing:
                problem = 'must be given when days is "recovery", as the uninfected never recover'
                raise InputError("isolation.quarantine_days", problem)
        elif confirmation is not None:
            longest = as_duration(self._quarantine).expected
            if as_duration(confirmation).expected > longest:
                allowed = f"no longer than the stay of {longest:g} days that it cuts short"
                raise checks.refuse("screening.confirmation_days", allowed, confirmation)

    def _check_network(self) -> None:
        selection = self.screening.selection if self.screening else None
        for path, value, needs_network in (
            ("tracing", self.tracing, isinstance(self.tracing, NetworkTracing)),
            ("screening.selection", selection, selection and not isinstance(selection, Custom)),
        ):
            if needs_network and not isinstance(self.population, ContactNetwork):
                raise InputError(
                    path, f"can be {value!r} only if the population is a ContactNetwork"
                )

    @property
    def _size(self) -> int:
        return self.population if isinstance(self.population, int) else self.population.size

    def _exposures(self, per_day: int) -> Floats:
        """Return the imported exposures in the whole community, in each step of the term."""
        return self.imports._exposures(np.arange(self.days * per_day + 1) / per_day, self._size)

    @property
    def _true_stay(self) -> float | Duration:
        """The set stay of someone infected, which is 0 if they stay until recovery instead."""
        return 0.0 if self.isolation.days == "recovery" else self.isolation.days

    @property
    def _quarantine(self) -> float | Duration:
        """The stay of a traced contact who is not infected."""
        if self.isolation.quarantine_days is not None:
            return self.isolation.quarantine_days
        return self._true_stay

    @property
    def _false_stay(self) -> float | Duration:
        """The stay of a false positive."""
        if self.screening and self.screening.confirmation_days is not None:
            return self.screening.confirmation_days
        return self._quarantine

    @property
    def _open_to_infection(self) -> float:
        """The share of a case's contacts that are not with the immune."""
        immune = self.initial.immune
        return float(immune < 1) if self.mixing == "active" else 1 - immune

    @property
    def _susceptible(self) -> float:
        """The people who can be infected at time 0."""
        return max(self._size * (1 - self.initial.immune) - self.initial.infected, 0.0)


scenario_check = checks.instance(Scenario, "ct.Scenario(population=..., days=..., disease=...)")
