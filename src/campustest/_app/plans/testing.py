"""The controls for screening, and the screening that they describe.

There are two named tests. The plan uses one, and the search tries both.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import campustest as ct
from campustest._app.plans.controls import Control, Kind, shown
from campustest._base.weekdays import WEEK
from campustest._model.programme.sensitivity import Number
from campustest._model.scenario import plan_of
from campustest._report import places

AS_LOADED, NONE = "loaded", "none"
SLOTS = {"a": "First test", "b": "Second test"}
TEST_PATHS = {"price": "costs.test", "lag": "screening.lag", "specificity": "screening.specificity"}

_SCHEDULES = {
    "regular": "Everyone on a rota",
    "random": "At random",
    "weekdays": "On set weekdays",
    NONE: "No screening",
}
_STAND_IN = ct.Screening(schedule=ct.TestingSchedule.regular(7), sensitivity=0.8)


def has_controls(base: ct.Scenario) -> bool:
    """Say whether there is one programme to control, rather than only the groups' own."""
    return bool(base.screening) or not any(group.screening for group in plan_of(base).groups)


def screening_of(base: ct.Scenario) -> ct.Screening:
    """Return a scenario's screening, or the one that is offered if it has none."""
    return base.screening or _STAND_IN


def virus_of(base: ct.Scenario) -> ct.pathogens.Pathogen | None:
    """Return the preset whose viral loads the disease has."""
    load = getattr(base.disease, "viral_load", None)
    viruses = (virus.pathogen for virus in places.VIRUSES.values())
    return next((x for x in viruses if x._disease.viral_load == load), None)


def programme(base: ct.Scenario) -> Iterator[Control]:
    """Yield the controls for which test is taken, and when."""
    if not has_controls(base):
        return
    schedule, path = screening_of(base).schedule, "screening.schedule"
    kind = _kind(schedule, _SCHEDULES) if base.screening else NONE
    options = ({AS_LOADED: "As loaded"} if kind == AS_LOADED else {}) | _SCHEDULES
    about = "Tests for people who feel well."
    yield Control("schedule", "Screening", about, kind, "select", path, options=options)
    yield Control(
        "interval",
        "Days between tests",
        "For each person. 3.5 is twice a week.",
        shown(schedule.mean_interval),
        path=f"{path}.interval",
        step=0.5,
        when={"schedule": ("regular", "random")},
    )
    yield Control(
        "weekdays",
        "Test days",
        "Everyone is tested on each.",
        list(getattr(schedule, "days", WEEK[:1])),
        "boxes",
        f"{path}.days",
        options={day: day[:3] for day in WEEK},
        when={"schedule": ("weekdays",)},
    )
    about, tested = "Set these under Tests and their prices.", tuple(options.keys() - {NONE})
    yield Control("test", "Test", about, "a", "select", options=SLOTS, when={"schedule": tested})


def tests(base: ct.Scenario) -> Iterator[Control]:
    """Yield the controls that describe each test."""
    if not has_controls(base):
        return
    screening, virus = screening_of(base), virus_of(base)
    kinds, own = _kinds(base), screening.sensitivity
    named = {virus.rapid: "rapid", virus.pcr: "pcr"} if virus else {}
    kind = named.get(own) or _kind(own, kinds)
    first = {
        "name": {"rapid": "Rapid", "pcr": "PCR", "kucirka": "PCR"}.get(kind, "Screening"),
        "kind": kind,
    }
    second = {"name": "PCR", "kind": "pcr"} if kind == "rapid" else {"name": "Other", "kind": NONE}
    yield from _test(
        "a",
        first,
        ({AS_LOADED: "As loaded"} if kind == AS_LOADED else {}) | kinds,
        {"price": base.costs.test, "lag": screening.lag, "specificity": screening.specificity}
        | {name: getattr(own, name) for name in ("level", "window", "reach") if hasattr(own, name)},
    )
    numbers = {"price": places.PCR_PRICE, "lag": places.PCR_DAYS, "specificity": places.SPECIFICITY}
    yield from _test("b", second, {NONE: "There is no second test"} | kinds, numbers)


def uptake(base: ct.Scenario) -> Iterator[Control]:
    """Yield the controls for who is tested."""
    if not has_controls(base):
        return
    if len(sharing := [x.name for x in plan_of(base).groups if "screening" not in x.own]) > 1:
        options, about = (
            {name: name.replace("_", " ") for name in sharing},
            "The others are never screened.",
        )
        yield Control(
            "screened", "Groups that are screened", about, sharing, "boxes", options=options
        )
    for name, label, about in (
        ("adherence", "Due tests that are taken (%)", "Each one is skipped by chance."),
        ("refusers", "Who never test (%)", "The same people all term."),
    ):
        value, path = shown(getattr(screening_of(base), name), "percent"), f"screening.{name}"
        yield Control(path, label, about, value, "percent", path, direct=True, step=5)


def schedule(base: ct.Scenario, values: Mapping[str, Any]) -> ct.TestingSchedule:
    """Return the schedule that the controls describe."""
    own = screening_of(base).schedule
    if values["schedule"] == "weekdays":
        first_day = {"first_day": own.first_day} if hasattr(own, "first_day") else {}
        return ct.TestingSchedule.weekdays(values["weekdays"], **first_day)
    if values["schedule"] in ("regular", "random"):
        built: ct.TestingSchedule = getattr(ct.TestingSchedule, values["schedule"])(
            values["interval"]
        )
        return built
    return own


def sensitivity(base: ct.Scenario, values: Mapping[str, Any], slot: str) -> ct.SensitivityFunction:
    """Return the sensitivity that one test's controls describe."""
    kind, curves = values[f"{slot}.kind"], ct.SensitivityFunction
    if kind == "step":
        return curves.step(**{x: values[f"{slot}.{x}"] for x in ("level", "window", "reach")})
    if kind == "constant":
        # A plain number applies only while a case can be detected, unlike a loaded constant.
        for_ever = screening_of(base).sensitivity._builder == "SensitivityFunction.constant"
        level = values[f"{slot}.level"]
        return curves.constant(level) if for_ever else Number(level=level)
    if (virus := virus_of(base)) and kind in ("rapid", "pcr"):
        return virus.rapid if kind == "rapid" else virus.pcr
    return curves.kucirka() if kind == "kucirka" else screening_of(base).sensitivity


def _kind(part: ct.TestingSchedule | ct.SensitivityFunction, known: Mapping[str, str]) -> str:
    kind = "constant" if isinstance(part, Number) else part._builder.partition(".")[2]
    return kind if kind in known else AS_LOADED


def _kinds(base: ct.Scenario) -> dict[str, str]:
    """Return the kinds of test that suit the disease."""
    constant = {"constant": "The same whenever it can detect"}
    if isinstance(base.disease, ct.StagedDisease):
        return constant
    usual = (
        {"rapid": "Rapid antigen", "pcr": "PCR"}
        if virus_of(base)
        else {"kucirka": "PCR for COVID-19"}
    )
    return usual | constant | {"step": "Within a window of days"}


def _test(
    slot: str, texts: Mapping[str, str], kinds: Mapping[str, str], numbers: Mapping[str, Any]
) -> Iterator[Control]:
    name, exists = SLOTS[slot], tuple(kinds.keys() - {NONE})
    about = "It decides whom the test can find."
    yield Control(f"{slot}.kind", f"{name}: kind", about, texts["kind"], "select", options=kinds)
    when = {f"{slot}.kind": exists}
    about = "As it appears in answers."
    yield Control(f"{slot}.name", f"{name}: name", about, texts["name"], "text", when=when)
    rows: list[tuple[str, str, str, Kind, float, tuple[str, ...]]] = [
        ("price", "price", "For one test.", "number", 1, exists),
        ("lag", "days to a result", "Cases go on mixing meanwhile.", "number", 0.5, exists),
        (
            "specificity",
            "specificity (%)",
            "The uninfected who test negative.",
            "percent",
            0.1,
            exists,
        ),
        (
            "level",
            "sensitivity (%)",
            "The cases who test positive.",
            "percent",
            5,
            ("constant", "step"),
        ),
        ("window", "works from day", "After infection.", "number", 1, ("step",)),
        ("reach", "works until day", "Empty for ever.", "number", 1, ("step",)),
    ]
    given = {"level": 0.8, "window": 2, "reach": None, **numbers}
    for key, label, about, kind, step, shown_for in rows:
        yield Control(
            f"{slot}.{key}",
            f"{name}: {label}",
            about,
            shown(given[key], kind),
            kind,
            step=step,
            optional=key == "reach",
            when={f"{slot}.kind": shown_for},
        )
