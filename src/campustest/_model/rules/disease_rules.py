"""Refusing settings that do not fit a scenario's diseases, or its background illness."""

from collections.abc import Iterable, Mapping
from typing import Any

from campustest._base import checks
from campustest._base.named import ByDisease
from campustest._errors import InputError
from campustest._model.community.strain import OWN
from campustest._model.plan import attendance, each_disease, multiplex
from campustest._model.plan.plan import Plan
from campustest._model.programme.changes import OF_A_DISEASE, Trigger
from campustest._model.programme.responses import Response
from campustest._model.programme.sensitivity import Number


def require_one_form(disease: object, diseases: Mapping[str, Any]) -> None:
    """Refuse a scenario unless it has either `disease` or `diseases`."""
    if diseases and disease is not None:
        problem = "cannot go with diseases; give it there as a ct.Strain, or leave diseases out"
        raise InputError("disease", problem)
    if not diseases and disease is None:
        problem = "must be given, like ct.pathogens.rsv(r0=2), or else diseases for several"
        raise InputError("disease", problem)


def check(plan: Plan, defaults: Mapping[str, Any]) -> None:
    """Raise `InputError` for the first conflict, before the scenario is taken apart."""
    if plan.diseases:
        _strains(plan, defaults)
    given = dict(each_disease.settings(plan))
    for path, value in given.items():
        if plan.diseases or isinstance(value, ByDisease):
            require_fit(plan, path, value)
            _specificity(path, value, given)
    for path, change in plan.numbered_changes:
        require_known(plan, f"{path}.diseases", change.diseases)
        if change.diseases and not any(map(change._sets, OF_A_DISEASE)):
            allowed = f"left out unless it sets one of {', '.join(OF_A_DISEASE)}"
            raise checks.refuse(f"{path}.diseases", allowed, change.diseases)
        if change._sets("background") and not plan.background:
            allowed = f"given for {path}.background, like ct.BackgroundIllness(per_year=2.5)"
            raise checks.refuse("background", allowed, None)
    for path, rule in each_disease.watchers(plan).items():
        if rule and rule.disease is not None:
            _watched(plan, path, rule, given)
    if plan.background:
        _background(plan, plan.background.per_year)


def require_known(plan: Plan, path: str, names: Iterable[str] | None) -> None:
    """Refuse any name that is not one of the scenario's diseases."""
    known = plan.whole.diseases
    for name in names or ():
        if not known:
            problem = (
                f"names the disease {name!r}, which needs diseases={{{name!r}: ct.Strain(...)}}"
            )
            raise InputError(path, f"{problem} in place of disease=")
        checks.one_of(*known)(path, name)


def require_fit(plan: Plan, path: str, value: Any) -> None:
    """Refuse a setting that names the wrong diseases, or is for one where there are several."""
    field, names = path.rpartition(".")[2], list(plan.whole.diseases)
    if isinstance(value, ByDisease):
        require_known(plan, path, value)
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


def _strains(plan: Plan, defaults: Mapping[str, Any]) -> None:
    names = list(plan.diseases)
    for setting in OWN:
        if getattr(plan, setting) != defaults[setting]:
            advice = f"give it to each, as ct.Strain(..., {setting}=...)"
            raise InputError(setting, f"must be left out with diseases; {advice}")
    daily = [name for name, x in plan.diseases.items() if getattr(x.disease, "daily", False)]
    if 0 < len(daily) < len(names):
        allowed = "False unless every disease is daily, as they share a clock"
        raise checks.refuse(f"diseases.{daily[0]}.disease.daily", allowed, True)
    for name, strain in plan.diseases.items():
        if name in plan.given_groups:
            raise checks.refuse("diseases", "named differently from the groups", name)
        path = f"diseases.{name}.cross_immunity"
        require_known(plan, path, strain.cross_immunity)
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


def _watched(plan: Plan, path: str, rule: Response | Trigger, given: Mapping[str, Any]) -> None:
    """Refuse a rule that waits for a positive which no test but its own could give."""
    name = str(rule.disease)
    require_known(plan, f"{path}.disease", [name])
    if rule.signal == "symptoms":
        tests = [_sensitivity_of("symptom_testing", given)]
    elif plan.interventions:
        return
    else:
        others = (at for at in given if ".exit." not in at and not at.startswith(f"{path}."))
        tests = [given[at] for at in others if at.endswith(".sensitivity")]
    if not any(test and multiplex.detects(test, name) for test in tests):
        test = "the test on symptoms" if rule.signal == "symptoms" else "some other test"
        allowed = f"one that {test} detects, as symptoms do not tell diseases apart"
        raise checks.refuse(f"{path}.disease", allowed, name)


def _background(plan: Plan, rates: float | Mapping[str, float]) -> None:
    groups = list(plan.given_groups)
    if isinstance(rates, Mapping) and set(rates) != set(groups):
        allowed = f"given for each of the groups {groups}" if groups else "a number, with no groups"
        raise checks.refuse("background.per_year", allowed, dict(rates))
    for group in plan.groups:
        if (most := attendance.illnesses(plan, group).max()) > 1:
            problem = f"must give at most 1 background illness a person and day; got {most:.3g}"
            raise InputError("changes", problem)
        if plan.until_recovery and group.isolation.quarantine_days is None:
            problem = 'must be given when days is "recovery", as background illness has no stages'
            raise InputError(group.path("isolation.quarantine_days"), problem)
