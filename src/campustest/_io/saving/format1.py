"""Opening a scenario of format 1, whose defaults were the papers' conventions."""

import copy
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from campustest._base import checks
from campustest._errors import InputError, InputWarning, warn_caller
from campustest._io.saving import plain
from campustest._model.community.imports import Pulses
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import exemption
from campustest._model.plan import assays
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum
from campustest._model.programme.sensitivity import Number, SensitivityFunction
from campustest._model.rules import unused
from campustest._model.scenario import Scenario, plan_of

Settings = Iterator[tuple[str, Any]]
# For each refusal that format 1 did not have, the setting that keeps what the file did.
_CURES = {
    "population.contacts": ("population.reciprocal", False),
    "trigger.frequency": ("trigger.frequency", 1),
    **dict.fromkeys(("trigger", "trigger.signal", "trigger.above"), ("trigger", None)),
}
_NEW_REFUSALS = (
    "not reciprocal",
    "multiplies no tests",
    "never fire",
    "until it fires",
    "never exceeds",
)


def migrated(name: str, data: Any, folder: Path | None) -> Scenario:
    """Build a scenario with what its old defaults meant written out, and say what was written."""
    data = _without_unset_flags(checks.instance(dict, "a table of settings")("the file", data))
    written: dict[str, Any] = {}
    with unused.unchecked():
        scenario = _built(data, folder, written)
    for step in (_disease, _isolation, _tests, _pulses):
        wanted = step(scenario, data)
        changes = {k: x for k, x in wanted if _at(data, k) is None or k.endswith("sensitivity")}
        scenario, written = scenario.replace(changes), written | changes
    unused.check(plan_of(scenario))
    if written:
        settings = ", ".join(f"{path}={value!r}" for path, value in written.items())
        warn_caller(
            f"{name} has format 1, whose defaults have since changed. To keep its meaning, it was "
            f"given {settings}. Save it to keep these, or set format_version = 2 in it for today's "
            "defaults",
            InputWarning,
        )
    return scenario


def _without_unset_flags(data: dict[str, Any]) -> dict[str, Any]:
    """Return a copy without the "none" that two flags once allowed, and that meant the default."""
    data = copy.deepcopy(data)
    groups = _at(data, "population.groups")
    owners = [data, *(groups.values() if isinstance(groups, dict) else ())]
    flags = [(_at(data, "disease"), "daily"), *((_at(x, "isolation"), "resumes") for x in owners)]
    for table, key in flags:
        if isinstance(table, dict) and table.get(key, False) in ("none", None):
            del table[key]
    return data


def _built(data: dict[str, Any], folder: Path | None, written: dict[str, Any]) -> Scenario:
    while True:
        try:
            scenario: Scenario = plain.build(Scenario, "", data, folder)
        except InputError as error:
            path, value = _CURES.get(error.field, ("", None))
            if not path or path in written or not any(x in error.problem for x in _NEW_REFUSALS):
                raise
            owner, _, key = path.rpartition(".")
            (data[owner] if owner else data)[key] = written[path] = value
        else:
            return scenario


def _at(data: Any, path: str) -> Any:
    """Return what a file gives at a dotted path, or None."""
    for key in path.split("."):
        data = {str(i): x for i, x in enumerate(data)} if isinstance(data, list) else data
        data = data.get(key) if isinstance(data, dict) else None
    return data


def _disease(scenario: Scenario, data: dict[str, Any]) -> Settings:
    disease = scenario.disease
    if isinstance(disease, StagedDisease):
        if _at(data, "disease.daily") is None and disease._whole_days:
            yield "disease.daily", True
            disease = disease.replace({"daily": True})
        # R0 was counted after self-isolation.
        if disease._r0 and 0 < disease._r0_at_large < disease.r0 * (1 - 1e-9):
            rate = disease.transmission_rate * disease.r0 / disease._r0_at_large
            yield "disease.transmission_rate", rate
    if _at(data, "disease.pathogen") == "omicron":
        # Imported late because it loads scipy.stats.
        from campustest import pathogens

        source = pathogens._as_in_the_source(pathogens.omicron)._disease
        for key, path in (("viral_load", "viral_load.latent"), ("onset", "onset")):
            if key not in data["disease"]:
                yield f"disease.{path}", source._at(path)


def _isolation(scenario: Scenario, _: dict[str, Any]) -> Settings:
    """Yield the stays that did not end in transmission. A response's quarantine always did."""
    quarantines = any(
        x.quarantine or (x.test_to_stay and x.uptake < 1) for x in scenario.responses.values()
    )
    if (
        isinstance(scenario.disease, KineticDisease)
        or plan_of(scenario).until_recovery
        or quarantines
    ):
        return
    for group in plan_of(scenario).groups if plan_of(scenario).finds_cases else ():
        if group.isolation.exit is None:
            yield group.path("isolation.resumes"), False


def _tests(scenario: Scenario, _: dict[str, Any]) -> Settings:
    for group in plan_of(scenario).groups:
        if group.screening:
            yield from _screening(scenario, group)
        follow_ups = {
            group.path("isolation.exit"): assays.to_exit(plan_of(scenario), group),
            "symptom_testing": assays.on_symptoms(plan_of(scenario), group),
        }
        for name, response in scenario.responses.items():
            follow_ups[f"responses.{name}"] = assays.filled(plan_of(scenario), group, response)
        for path, test in follow_ups.items():
            if test is None:
                continue
            yield from _constant(scenario, f"{path}.sensitivity")
            if test.lag:
                yield f"{path}.lag", 0
            if path == "symptom_testing" and test.false_rate:
                yield f"{path}.specificity", 1
            elif test.least and group.screening:
                yield group.path("screening.recovered_false_positives"), False


def _screening(scenario: Scenario, group: Stratum) -> Settings:
    yield from _constant(scenario, group.path("screening.sensitivity"))
    if group.false_when_recovered:
        yield group.path("screening.recovered_false_positives"), False
    # Known cases were swabbed, but never found again. If they transmit, no field says both.
    sharing = [
        x for x in plan_of(scenario).groups if x.path("screening") == group.path("screening")
    ]
    if group.screening and group.screening.test_immune:
        programmes = [Programme.of(plan_of(scenario), x) for x in sharing]
        if not any(programme.resumes for programme in programmes):
            yield group.path("screening.exempt_days"), 0
        elif any(map(exemption.ends_too_soon, programmes)):
            yield group.path("screening.exempt_days"), scenario.days


def _constant(scenario: Scenario, path: str) -> Settings:
    """Yield a plain number as it was read: a test that works at every age."""
    if isinstance(test := scenario._at(path), Number) and not isinstance(
        scenario.disease, StagedDisease
    ):
        yield path, SensitivityFunction.constant(test.level)


def _pulses(scenario: Scenario, _: dict[str, Any]) -> Settings:
    for group in plan_of(scenario).groups:
        terms = group.imports._terms()
        for index, term in enumerate(terms):
            if isinstance(term, Pulses):
                path = f"imports.{index}" if len(terms) > 1 else "imports"
                yield group.path(f"{path}.exact"), True
