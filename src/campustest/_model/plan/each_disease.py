"""Taking a scenario of several diseases apart into one for each.

A *view* is a plan with one `disease`, that disease's share of
each setting, and the rest of the programme as it is. It is not checked, and may not be valid alone.
"""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from campustest._base.named import ByDisease, Named
from campustest._errors import InputError
from campustest._model.community.strain import OWN
from campustest._model.plan import multiplex
from campustest._model.programme.changes import OF_A_DISEASE, Change, Trigger
from campustest._model.programme.responses import Response
from campustest._model.programme.sensitivity import Multiplex

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan

_TEST = ("sensitivity", "specificity")
_LEFT_OUT = {"sensitivity": 0, "specificity": 1, "test_specificity": 1, "treatment": None}
_NO_EFFECT = dict.fromkeys(("susceptibility", "infectiousness", "severity"), 1)


def settings(plan: "Plan") -> Iterator[tuple[str, Any]]:
    """Yield the path and the value of every setting that could be given by disease."""
    parts: list[tuple[str, Any, tuple[str, ...]]] = [
        ("symptom_testing", plan.symptom_testing, _TEST),
        *((f"responses.{name}", x, _TEST) for name, x in plan.responses.items()),
    ]
    owners: dict[str, Any] = {"": plan}
    owners |= {f"population.groups.{name}.": x for name, x in plan.given_groups.items()}
    for prefix, owner in owners.items():
        parts += [
            (f"{prefix}screening", owner.screening, _TEST),
            (f"{prefix}isolation", owner.isolation, ("days", "treatment")),
            (f"{prefix}isolation.exit", getattr(owner.isolation, "exit", None), _TEST),
            (prefix[:-1], prefix and owner, OWN),
        ]
    for path, part, fields in parts:
        if part and not isinstance(part, str):
            yield from ((f"{path}.{field}", getattr(part, field)) for field in fields)
    for name, rule in plan.interventions.items():
        for field, value in rule._parts().items():
            if isinstance(value, ByDisease):
                yield f"interventions.{name}.{field}", value


def watchers(plan: "Plan") -> dict[str, Response | Trigger | None]:
    """Return, by path, the rules that could watch one disease."""
    responses = {f"responses.{name}": x for name, x in plan.responses.items()}
    return {**responses, "trigger": plan.trigger}


def view(whole: "Plan", name: str) -> "Plan":
    """Return the view of one disease."""
    strain = whole.diseases[name]
    try:
        own = dataclasses.replace(
            whole,
            disease=strain.disease,
            diseases=Named({}),
            screening=multiplex.part_for(whole.screening, name, whole.diseases),
            isolation=multiplex.part_for(whole.isolation, name, whole.diseases),
            **{setting: getattr(strain, setting) for setting in OWN},
            disease_name=name,
            view_of=whole,
        )
    except InputError as error:
        raise at_its_path(whole, name, error) from None
    return dataclasses.replace(own, changes=Named(dict(_changes(own))))


def _changes(own: "Plan") -> Iterator[tuple[str, Change]]:
    """Yield each change without what it does to other diseases, unless that is all that it does."""
    numbered = dict(own.whole.numbered_changes)
    for key, change in own.changes.items():
        others: tuple[str, ...] = ()
        if change.diseases and own.disease_name not in change.diseases:
            others = OF_A_DISEASE
        elif not (change.diseases or own.has_vaccine):
            others = ("vaccination",)
        if not any(map(change._sets, others)):
            yield key, change
            continue
        left = numbered[f"changes.{key}"]._without([*others, "diseases"])
        if left._given().keys() - {"start", "end", "groups", "layer"}:
            yield key, left


def alone(whole: "Plan", name: str) -> dict[str, Any]:
    """Return the changes that make a scenario into one of a single disease."""
    own = whole.each[name]
    changes: dict[str, Any] = {"diseases": None, "background": None}
    changes |= {setting: getattr(own, setting) for setting in ("disease", *OWN)}
    changes["changes"] = own.changes
    for path, change in own.numbered_changes:
        changes[f"{path}.diseases"] = None
        if change._sets("background"):
            changes[path] = change._without(["background"])
    given = dict(settings(whole))
    for path, value in given.items():
        part, _, field = path.rpartition(".")
        if isinstance(value, ByDisease):
            changes.setdefault(path, value.get(name, _LEFT_OUT.get(field, "shared")))
        if isinstance(value, Multiplex) and given.get(f"{part}.specificity") is not None:
            stated = given[f"{part}.specificity"]
            changes[f"{part}.specificity"] = multiplex.target(value, stated, name, [name])[1]
        if isinstance(value, Multiplex) and part.startswith("interventions.") and name not in value:
            changes[part] = None
    for path, protection in own.protections.items():
        effect = {} if protection._acts_on(name) else _NO_EFFECT
        changes[path] = protection.replace({"diseases": None, **effect})
    for path, rule in watchers(whole).items():
        if rule and rule.disease:
            changes[f"{path}.disease" if rule.disease == name else path] = None
    for key, response in whole.responses.items():
        if not (own.has_vaccine and response._wants_vaccine_for(name)):
            changes[f"responses.{key}.unvaccinated"] = False
    for group in own.groups:
        if group.isolation.exit and group.isolation.exit.after >= group.isolation._longest:
            changes[group.path("isolation.exit")] = None
    gone = tuple(f"{path}." for path, value in changes.items() if value is None)
    return {path: value for path, value in changes.items() if not path.startswith(gone)}


def at_its_path(whole: "Plan", name: str, error: InputError) -> InputError:
    """Return an error about one disease's view as it is about the whole scenario."""
    field = error.field
    if field.partition(".")[0] in ("disease", *OWN):
        return InputError(f"diseases.{name}.{field}", error.problem)
    for path, value in settings(whole):
        if isinstance(value, ByDisease) and name in value and f"{field}.".startswith(f"{path}."):
            return InputError(f"{path}.{name}{field.removeprefix(path)}", error.problem)
    return InputError(field, f"{error.problem} (for {name})")
