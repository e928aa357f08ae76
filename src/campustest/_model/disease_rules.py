"""Refusing settings that do not fit a scenario's diseases, or its background illness."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from campustest._errors import InputError
from campustest._model import each_disease
from campustest._model.base import checks
from campustest._model.base.named import ByDisease
from campustest._model.community.strain import OWN
from campustest._model.numerics import attendance, multiplex
from campustest._model.programme.changes import OF_A_DISEASE, Trigger
from campustest._model.programme.responses import Response
from campustest._model.programme.sensitivity import Number

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario


def require_one_form(scenario: "Scenario") -> None:
    """Refuse a scenario unless it has either `disease` or `diseases`."""
    if scenario.diseases and scenario.disease is not None:
        problem = "cannot go with diseases; give it there as a ct.Strain, or leave diseases out"
        raise InputError("disease", problem)
    if not scenario.diseases and scenario.disease is None:
        problem = "must be given, like ct.pathogens.rsv(r0=2), or else diseases for several"
        raise InputError("disease", problem)


def check(scenario: "Scenario") -> None:
    """Raise `InputError` for the first conflict, before the scenario is taken apart."""
    if scenario.diseases:
        _strains(scenario)
    given = dict(each_disease.settings(scenario))
    for path, value in given.items():
        if scenario.diseases or isinstance(value, ByDisease):
            require_fit(scenario, path, value)
            _specificity(path, value, given)
    for path, change in scenario._changes:
        require_known(scenario, f"{path}.diseases", change.diseases)
        if change.diseases and not any(map(change._sets, OF_A_DISEASE)):
            allowed = f"left out unless it sets one of {', '.join(OF_A_DISEASE)}"
            raise checks.refuse(f"{path}.diseases", allowed, change.diseases)
        if change._sets("background") and not scenario.background:
            allowed = f"given for {path}.background, like ct.BackgroundIllness(per_year=2.5)"
            raise checks.refuse("background", allowed, None)
    for path, rule in each_disease.watchers(scenario).items():
        if rule and rule.disease is not None:
            _watched(scenario, path, rule, given)
    if scenario.background:
        _background(scenario, scenario.background.per_year)


def require_known(scenario: "Scenario", path: str, names: Iterable[str] | None) -> None:
    """Refuse any name that is not one of the scenario's diseases."""
    known = scenario._whole.diseases
    for name in names or ():
        if not known:
            problem = (
                f"names the disease {name!r}, which needs diseases={{{name!r}: ct.Strain(...)}}"
            )
            raise InputError(path, f"{problem} in place of disease=")
        checks.one_of(*known)(path, name)


def require_fit(scenario: "Scenario", path: str, value: Any) -> None:
    """Refuse a setting that names the wrong diseases, or is for one where there are several."""
    field, names = path.rpartition(".")[2], list(scenario._whole.diseases)
    if isinstance(value, ByDisease):
        require_known(scenario, path, value)
        if field == "days" and (missing := [name for name in names if name not in value]):
            raise InputError(path, f"must have a stay for every disease; add {missing[0]!r}")
    elif len(names) > 1 and field in ("sensitivity", *OWN) and value not in (None, "shared"):
        if path.endswith("screening.sensitivity") and value == Number(level=1):
            # That is the default, a perfect test of them all.
            return
        line = ", ".join(f'"{name}": ...' for name in names)
        effect = "is not detected" if field == "sensitivity" else "has that of its ct.Strain"
        problem = f"must be given by disease, as {field}={{{line}}}; one that is left out {effect}"
        raise InputError(path, f"{problem}; got {value!r}")


def _strains(scenario: "Scenario") -> None:
    names, defaults = list(scenario.diseases), attrs.fields_dict(type(scenario))
    for setting in OWN:
        if getattr(scenario, setting) != defaults[setting].default:
            advice = f"give it to each, as ct.Strain(..., {setting}=...)"
            raise InputError(setting, f"must be left out with diseases; {advice}")
    daily = [name for name, x in scenario.diseases.items() if getattr(x.disease, "daily", False)]
    if 0 < len(daily) < len(names):
        allowed = "False unless every disease is daily, as they share a clock"
        raise checks.refuse(f"diseases.{daily[0]}.disease.daily", allowed, True)
    for name, strain in scenario.diseases.items():
        if name in scenario._given_groups:
            raise checks.refuse("diseases", "named differently from the groups", name)
        path = f"diseases.{name}.cross_immunity"
        require_known(scenario, path, strain.cross_immunity)
        if name in strain.cross_immunity:
            raise checks.refuse(path, "for other diseases, as immune_days sets its own", name)


def _specificity(path: str, value: Any, given: Mapping[str, Any]) -> None:
    if path.endswith(".specificity") and isinstance(value, ByDisease):
        sensitivity = _sensitivity_of(path.removesuffix(".specificity"), given)
        for name in value:
            if not multiplex.detects(sensitivity, name):
                raise checks.refuse(path, "only for diseases that the test detects", name)


def _sensitivity_of(part: str, given: Mapping[str, Any]) -> Any:
    """Return that of a part's test, which may be another's; or None if it has no test."""
    owners = (part, "screening", "symptom_testing") if f"{part}.sensitivity" in given else ()
    return next(filter(None, (given.get(f"{owner}.sensitivity") for owner in owners)), None)


def _watched(
    scenario: "Scenario", path: str, rule: Response | Trigger, given: Mapping[str, Any]
) -> None:
    """Refuse a rule that waits for a positive which no test but its own could give."""
    name = str(rule.disease)
    require_known(scenario, f"{path}.disease", [name])
    if rule.signal == "symptoms":
        tests = [_sensitivity_of("symptom_testing", given)]
    elif scenario.interventions:
        return
    else:
        others = (at for at in given if ".exit." not in at and not at.startswith(f"{path}."))
        tests = [given[at] for at in others if at.endswith(".sensitivity")]
    if not any(test and multiplex.detects(test, name) for test in tests):
        test = "the test on symptoms" if rule.signal == "symptoms" else "some other test"
        allowed = f"one that {test} detects, as symptoms do not tell diseases apart"
        raise checks.refuse(f"{path}.disease", allowed, name)


def _background(scenario: "Scenario", rates: float | Mapping[str, float]) -> None:
    groups = list(scenario._given_groups)
    if isinstance(rates, Mapping) and set(rates) != set(groups):
        allowed = f"given for each of the groups {groups}" if groups else "a number, with no groups"
        raise checks.refuse("background.per_year", allowed, dict(rates))
    for group in scenario._groups:
        if (most := attendance.illnesses(scenario, group).max()) > 1:
            problem = f"must give at most 1 background illness a person and day; got {most:.3g}"
            raise InputError("changes", problem)
        if scenario._until_recovery and group.isolation.quarantine_days is None:
            problem = 'must be given when days is "recovery", as background illness has no stages'
            raise InputError(group.path("isolation.quarantine_days"), problem)
