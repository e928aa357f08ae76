"""Holding each engine to its list of what it models, so that nothing is silently ignored."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from campustest._base.component import Component
from campustest._base.distributions import Family, Quantiles
from campustest._base.named import Named
from campustest._errors import UnsupportedError
from campustest._model.community.immunity import Immunity
from campustest._model.community.imports import ImportProcess
from campustest._model.community.initial import InitialState
from campustest._model.community.network.layer import Layer
from campustest._model.community.network.network import ContactNetwork
from campustest._model.community.population import Group, Population
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import Duration, as_duration
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.severity import Severity
from campustest._model.disease.stages import Stage, StagedDisease
from campustest._model.disease.viral_load import ViralLoad
from campustest._model.numerics import exemption
from campustest._model.plan import assays
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.programme.changes import Change, Trigger
from campustest._model.programme.costs import Costs
from campustest._model.programme.follow_up import ExitTest, SymptomTesting
from campustest._model.programme.isolation import Isolation
from campustest._model.programme.pooling import Pooling
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.programme.screening import Screening
from campustest._model.programme.selection import Selection
from campustest._model.programme.sensitivity import SensitivityFunction
from campustest._model.scenario import Scenario, plan_of

Objections = Iterator[tuple[str, str]]
"""The path of each part that an engine cannot run, and why."""

Fields = Mapping[type, str]
"""The names of some fields, by class."""

WHOLE = "*"
"""Stands for all the fields of a class that engines use only through its methods."""

_NUMBERS = (int, float, bool)
_SHORT_IMMUNITY = 10
_FEW_DIE_TWICE = 0.02

BASICS: Fields = {
    Scenario: "population days disease screening isolation imports initial costs severity mixing "
    "immunity start",
    Screening: "schedule sensitivity specificity lag adherence confirmation_days test_immune "
    "pooling exempt_days recovered_false_positives",
    Isolation: "days quarantine_days beds resumes",
    InitialState: "infected immune",
    Immunity: "coverage efficacy leaky",
    Costs: "test confirmation sample isolation_day exit_test symptom_test dose",
    Severity: "hospital icu deaths",
    Pooling: "size sizes errors dilution",
    **dict.fromkeys((Duration, ImportProcess, SensitivityFunction, TestingSchedule), WHOLE),
}
AGE_OF_INFECTION: Fields = {
    Disease: "r0 generation_time incubation symptomatic dispersion immune_days",
    GenerationTime: WHOLE,
    InitialState: "max_age",
    Isolation: "on_symptoms",
}
STAGES: Fields = {
    StagedDisease: "stages transmission_rate r0 daily dispersion",
    Stage: "duration infectiousness detectability self_isolation then",
    InitialState: "stage",
}
REAL_CAMPUSES: Fields = {
    Scenario: "changes trigger",
    Population: "groups contacts reciprocal",
    Group: "size screening imports initial immunity severity isolation susceptibility "
    "infectiousness",
    Screening: "refusers",
    Isolation: "leak",
    Change: "start end first last transmission frequency schedule groups",
    Trigger: "signal above below window delay min_days transmission frequency schedule groups",
}
A_REAL_YEAR: Fields = {
    Change: "present away_risk test_on_return vaccination escape",
    Immunity: "half_life",
}
EACH_COURSE: Fields = {
    Scenario: "symptom_testing",
    KineticDisease: "r0 viral_load infectious_above onset symptomatic dispersion immune_days",
    Isolation: "exit",
    ExitTest: "after interval sensitivity specificity lag",
    SymptomTesting: "tests interval delay sensitivity specificity lag uptake",
    **dict.fromkeys((ViralLoad, Family, Quantiles), WHOLE),
}
"""What needs each case's tests to be followed together with the rest of their course."""


class _Field(NamedTuple):
    attribute: str
    name: str
    default: Any
    listed: bool


class Support:
    """What one engine models. Any other part of a scenario that is set is refused.

    `reasons` explains some refusals, by the class that is refused. `limits` objects to values of
    the fields that are listed.
    """

    def __init__(
        self,
        engine: str,
        *lists: Fields,
        reasons: Mapping[type, str],
        limits: Callable[[Plan], Objections] = lambda _: iter(()),
    ) -> None:
        self.engine, self._reasons, self._limits = engine, reasons, limits
        self.fields: dict[type, set[str]] = {}
        for fields in lists:
            for kind, names in fields.items():
                self.fields.setdefault(kind, set()).update(names.split())
        self._known = functools.cache(self._fields_of)
        # The last part of each kind that passed. The variants in a sweep share most of theirs.
        self._passed: dict[type, Component] = {}

    def objection(self, scenario: Scenario) -> tuple[str, str] | None:
        """Return the first part of a scenario that the engine cannot run, and why."""
        return self._unlisted(scenario) or next(self._limits(plan_of(scenario)), None)

    def require(self, scenario: Scenario) -> None:
        """Refuse a scenario that the engine cannot run whole, naming the engines that can."""
        if objection := self.objection(scenario):
            # The registry imports every engine, and they import this module.
            from campustest._engines.registry import able_engines

            raise UnsupportedError(*objection, able_engines(scenario))

    def _fields_of(self, kind: type) -> tuple[_Field, ...] | None:
        """Return the fields to look at in a class, or None if it is not modelled at all."""
        listed = next((self.fields[base] for base in kind.__mro__ if base in self.fields), None)
        if listed is None:
            return None
        return tuple(
            _Field(field.name, field.alias, field.default, field.alias in listed)
            for field in (() if WHOLE in listed else attrs.fields(kind))
            if field.init and not (field.alias in listed and field.type in _NUMBERS)
        )

    def _unlisted(self, part: Any) -> tuple[str, str] | None:
        """Return the path, from this part, of something that is set and not listed."""
        if isinstance(part, Named):
            for name, value in part.items():
                if isinstance(value, Component) and (found := self._unlisted(value)):
                    return f"{name}.{found[0]}".rstrip("."), found[1]
            return None
        kind: type = type(part)
        if self._passed.get(kind) is part:
            return None
        if (fields := self._known(kind)) is None:
            return "", self._reason(part)
        for attribute, name, default, listed in fields:
            if (value := getattr(part, attribute)) is default:
                continue
            if not listed and value != default:
                return name, self._reason(value)
            if listed and isinstance(value, Component) and (found := self._unlisted(value)):
                return f"{name}.{found[0]}".rstrip("."), found[1]
        # Nothing is kept that may hold a large network.
        if fields and kind not in (Scenario, ContactNetwork, Layer):
            self._passed[kind] = part
        return None

    def _reason(self, value: object) -> str:
        known = (reason for kind, reason in self._reasons.items() if isinstance(value, kind))
        return next(known, f"cannot be run by ct.{self.engine}")


def constant_sensitivity_for_stages(plan: Plan) -> Objections:
    """Object to a sensitivity by age with a `StagedDisease`."""
    for path, test in assays.given(plan) if isinstance(plan.disease, StagedDisease) else ():
        if test._constant() is None:
            yield path, "must be a constant for stages, which have detectability"


def found_once(plan: Plan) -> Objections:
    """Object to an exemption from screening that ends while cases are still infectious."""
    for group in plan.groups:
        if group.screening and exemption.ends_too_soon(Programme.of(plan, group)):
            yield (
                group.path("screening.exempt_days"),
                f"of {group.screening.exempt_days:g} ends while released cases are still "
                "infectious, and only a longer one, or a longer stay, keeps them from being found "
                "twice",
            )


def lasting_immunity(plan: Plan) -> Objections:
    """Object to an immunity so short that one person's infections and stays overlap."""
    length = plan.disease.immune_days
    # At most this many infections come before an average one, and any may have been fatal.
    earlier = sum(x._sets("escape") for x in plan.changes.values()) / 2
    earlier += 0 if length is None else plan.days / max(as_duration(length).expected, 1) / 2
    for group in plan.groups:
        if group.severity and group.severity.deaths * earlier > _FEW_DIE_TWICE:
            reason = "is so high that the dead would be reinfected, and counted again"
            yield group.path("severity.deaths"), reason
    if length is None or not plan.finds_cases:
        return
    if as_duration(length)._cdf(np.array([_SHORT_IMMUNITY - 1e-9])).item() > 0.25:
        yield (
            "disease.immune_days",
            f"is often under {_SHORT_IMMUNITY} days, so one person's infections and stays overlap, "
            "and this engine follows no individuals",
        )


WELL_MIXED_REASONS: Mapping[type, str] = {
    ContactNetwork: "is a network, and this engine mixes everyone evenly",
    Selection: "chooses among individuals, and this engine has none",
}
