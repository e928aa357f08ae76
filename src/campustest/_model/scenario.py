"""A community and its testing programme."""

import datetime
from collections.abc import Mapping
from typing import Any, Literal, Self, cast

from attrs import field, fields, frozen

from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.dates import Date, as_date
from campustest._base.layout import laid_out
from campustest._base.named import Named
from campustest._errors import InputError, UnsupportedError
from campustest._model.community.immunity import Immunity, immunity_check
from campustest._model.community.imports import ImportProcess, import_process
from campustest._model.community.initial import InitialState, initial_check
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Population
from campustest._model.community.strain import Strain, disease_check, diseases_check
from campustest._model.disease.background import BackgroundIllness
from campustest._model.disease.disease import Disease
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.severity import Severity, severity_check
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan import each_disease
from campustest._model.plan.plan import Plan, groups_in
from campustest._model.programme.changes import Change, Trigger, changes_check
from campustest._model.programme.costs import Costs
from campustest._model.programme.follow_up import SymptomTesting
from campustest._model.programme.intervention import Intervention, interventions_check
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.responses import Response, responses_check
from campustest._model.programme.screening import Screening, screening_check
from campustest._model.programme.tracing import CountTracing, NetworkTracing, Tracing
from campustest._model.rules import consistency, disease_rules, unused

MAX_DAYS = 36_500
MIXING = ("everyone", "free", "active")

_head_count = checks.whole(1)


def _population(name: str, value: Any) -> int | Population | ContactNetwork:
    if isinstance(value, Mapping):
        raise checks.refuse(name, "a number, or for groups ct.Population(groups=...)", value)
    return value if isinstance(value, Population | ContactNetwork) else _head_count(name, value)


def _start(name: str, value: Any) -> datetime.date:
    # Even the longest term then lies within the dates that pandas can hold.
    if not 1700 <= (start := as_date(name, value)).year <= 2150:
        raise checks.refuse(name, "a date in the years 1700 to 2150", start)
    return start


@frozen(kw_only=True, repr=False)
class Scenario(Component):
    """Everything an engine needs to know about one term.

    Parameters
    ----------
    population : int, Population or ContactNetwork
        The number of people, who mix evenly; or groups; or a network of contacts.
    days : int
        The length of the term in days, at most 36,500.
    disease : Disease, StagedDisease or KineticDisease, optional
        The disease that spreads. It is needed unless there are `diseases`, and is then None.
    diseases : dict of Strain, optional
        In place of `disease`, several that spread at once, on `Agents`: each `Strain` under a name
        of your choice. They share people, contacts, isolation, beds and samples.
    screening : Screening, optional
        Repeat testing, or None for none.
    isolation : Isolation, optional
        What happens to those who test positive. By default they stay 14 days.
    imports : ImportProcess, optional
        Infection from outside. By default there is none.
    initial : InitialState, optional
        The community at time 0. By default everyone is susceptible.
    costs : Costs, optional
        Unit costs. By default everything is free.
    tracing : Tracing, optional
        Contact tracing, or None for none.
    severity : Severity, optional
        If given, results count the infections that need a hospital.
    mixing : {"everyone", "free", "active"}, default="everyone"
        Whom a case's contacts are shared among.

        With ``"everyone"``, contacts with people in isolation are lost. With ``"free"`` they go to
        those outside isolation instead. ``"active"``, for a `StagedDisease`, also leaves out the
        recovered and the immune, so that immunity does not slow transmission.
    immunity : Immunity, optional
        Vaccination or past infection, among those whom `initial` does not make immune.
    changes : dict of Change, optional
        What differs on set days: each `Change` under a name of your choice.
    trigger : Trigger, optional
        A rule that responds to what the campus observes, or None for none.
    symptom_testing : SymptomTesting, optional
        Tests that cases take when they fall ill, or None for none.
    start : date, optional
        The date of the first day. With it, days can be given as dates, weekdays follow the
        calendar, and results have `dates`.
    responses : dict of Response, optional
        What is done around each case: each `Response` under a name of your choice.
    interventions : dict of Intervention, optional
        Rules of your own, or `Wastewater`: each under a name of your choice.
    background : BackgroundIllness, optional
        Other illness with the same symptoms, or None for none.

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

    population: int | Population | ContactNetwork = field(validator=checked(_population))
    days: int = field(validator=checked(checks.whole(1, MAX_DAYS)))
    disease: Disease | StagedDisease | KineticDisease = field(
        default=cast(Any, None), validator=checked(disease_check)
    )
    diseases: Mapping[str, Strain] = field(default=Named({}), validator=checked(diseases_check))
    screening: Screening | None = field(default=None, validator=checked(screening_check))
    isolation: Isolation = field(
        default=Isolation(), validator=checked(checks.instance(Isolation, "ct.Isolation(days=14)"))
    )
    imports: ImportProcess = field(
        default=ImportProcess.constant(per_day=0), validator=checked(import_process)
    )
    initial: InitialState = field(default=InitialState(), validator=checked(initial_check))
    costs: Costs = field(
        default=Costs(), validator=checked(checks.instance(Costs, "ct.Costs(test=25)"))
    )
    tracing: Tracing | None = field(
        default=None,
        validator=checked(
            checks.optional(
                checks.instance((CountTracing, NetworkTracing), "ct.Tracing.by_counts(...) or None")
            )
        ),
    )
    severity: Severity | None = field(default=None, validator=checked(severity_check))
    mixing: Literal["everyone", "free", "active"] = field(
        default="everyone", validator=checked(checks.one_of(*MIXING))
    )
    immunity: Immunity | None = field(default=None, validator=checked(immunity_check))
    changes: Mapping[str, Change] = field(default=Named({}), validator=checked(changes_check))
    trigger: Trigger | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(Trigger, "ct.Trigger(above=50, frequency=2) or None"))
        ),
    )
    symptom_testing: SymptomTesting | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(SymptomTesting, "ct.SymptomTesting(tests=2) or None"))
        ),
    )
    start: Date | None = field(default=None, validator=checked(checks.optional(_start)))
    responses: Mapping[str, Response] = field(default=Named({}), validator=checked(responses_check))
    interventions: Mapping[str, Intervention] = field(
        default=Named({}), validator=checked(interventions_check)
    )
    background: BackgroundIllness | None = field(
        default=None,
        validator=checked(
            checks.optional(checks.instance(BackgroundIllness, "ct.BackgroundIllness(per_year=2)"))
        ),
    )

    _plan: Plan = field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        disease_rules.require_one_form(self.disease, self.diseases)
        object.__setattr__(self, "_plan", plan := Plan(**self._parts()))
        disease_rules.check(plan, _DEFAULTS)
        consistency.check(plan, _DEFAULTS)
        for name, intervention in self.interventions.items():
            try:
                intervention.check(self)
            except InputError as error:
                raise InputError(f"interventions.{name}.{error.field}", error.problem) from None
        unused.check(plan)

    def __repr__(self) -> str:
        return laid_out(self)

    def only(self, disease: str) -> Self:
        """Return the scenario of one of its `diseases` alone, with no background illness.

        Responses, triggers and sewers that watch another disease are left out, as is a trigger that
        could no longer fire. Every stay has this disease's length, even on symptoms without a test.

        Parameters
        ----------
        disease : str
            Its name.

        Returns
        -------
        Scenario
            One with that `disease`, and its imports, immunity, tests and stays.

        Examples
        --------
        >>> import campustest as ct
        >>> flu, rsv = ct.pathogens.influenza_a(r0=1.5), ct.pathogens.rsv(r0=1.3)
        >>> diseases = {"flu": ct.Strain(flu), "rsv": ct.Strain(rsv)}
        >>> ct.Scenario(population=2000, days=60, diseases=diseases).only("rsv").disease.r0
        1.3
        """
        disease_rules.require_known(self._plan, "disease", [disease])
        with unused.unchecked():
            try:
                return super()._replace(each_disease.alone(self._plan, disease))
            except InputError as error:
                if not error.field.startswith("trigger"):
                    raise
                return self._replace({"trigger": None}).only(disease)

    def _undated(self) -> Self:
        """Return the twin in day numbers, whose term can be made longer or shorter."""
        if self.start is None:
            return self
        twin: dict[str, Any] = {"start": None, **dict(self._plan.measures)}
        for group in self._plan.groups:
            twin[group.path("imports")] = group.imports
            if group.screening:
                twin[group.path("screening.schedule")] = group.screening.schedule
        return self.replace(twin)

    def _replace(self, changes: Mapping[str, Any]) -> Self:
        """Warn only of settings that these changes give, as a baseline may keep unused prices."""
        for path in changes if self.diseases and "disease" not in changes else ():
            if path.startswith("disease."):
                example = f"diseases.{next(iter(self.diseases))}.{path}"
                raise InputError(path, f"is for one disease; with diseases, write {example!r}")
        with unused.unchecked():
            changed = super()._replace(self._with_own_copies(changes))
        if given := unused.among(changed._plan, changes):
            unused.warn(given - unused.settings(self._plan))
        return changed

    def _with_own_copies(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        """Give a group its own copy of a shared setting, if a path leads into it."""
        if not (groups := groups_in(changes.get("population", self.population))):
            return changes
        changes = dict(changes)
        for setting in ("screening", "immunity", "severity", "isolation"):
            paths = [
                path
                for name, group in groups.items()
                if f"population.groups.{name}" not in changes
                and changes.get(
                    path := f"population.groups.{name}.{setting}", getattr(group, setting)
                )
                == "shared"
            ]
            entered = [path for path in paths if any(k.startswith(f"{path}.") for k in changes)]
            if entered:
                to_shared = {k: x for k, x in changes.items() if k.partition(".")[0] == setting}
                shared = Named({setting: getattr(self, setting)}).replace(to_shared)[setting]
                left = None
                if setting == "isolation":
                    shared, left = shared.replace({"beds": None}), Isolation(beds=shared.beds)
                changes |= dict.fromkeys(entered, shared)
                if entered == paths:
                    changes = {k: x for k, x in changes.items() if k not in to_shared}
                    changes[setting] = left
        return changes


_DEFAULTS = {field.name: field.default for field in fields(Scenario)}


def plan_of(scenario: Scenario) -> Plan:
    """Return a scenario's plan, which was made with it."""
    return scenario._plan


scenario_check = checks.instance(Scenario, "ct.Scenario(population=..., days=..., disease=...)")


def require_one_disease(scenario: Scenario, use: str) -> None:
    """Refuse `Scenario.diseases` for something that follows only one."""
    if scenario.diseases:
        example = f'scenario.only("{next(iter(scenario.diseases))}")'
        raise UnsupportedError("diseases", f"cannot be given for {use}; take one, as {example}")
