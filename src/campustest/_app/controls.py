"""The explorer's controls: reading them off a scenario, and making a scenario from them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import campustest as ct
from campustest._analysis.search.control import number_at

AS_LOADED = "loaded"
SCHEDULES = {
    "regular": "Everyone on a rota",
    "random": "At random",
    "weekdays": "On set weekdays",
    "none": "No testing",
}
SENSITIVITIES = {"kucirka": "RT-PCR curve", "constant": "Constant", "step": "Within a window"}
WEEK = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Control(NamedTuple):
    """One input. It is shown if the scenario has its path, or if it has a `fallback`."""

    key: str
    section: str
    label: str
    path: str
    step: float = 1
    fallback: Any = None
    when: tuple[str, ...] = ()
    """Another control, and the values of it for which this one applies."""


_TESTED = ("schedule", "regular", "random", "weekdays", AS_LOADED)
_SCHEDULE, _TEST, _TIME = "screening.schedule", "screening.sensitivity", "disease.generation_time"
CONTROLS = (
    Control("population", "Campus", "People", "population", 1000),
    Control("days", "Campus", "Length of term (days)", "days"),
    Control("infected", "Campus", "Infected at the start (people)", "initial.infected"),
    Control("imports", "Campus", "Exposures from outside (a day)", "imports.per_day", 0.5),
    Control("rate", "Campus", "Exposures from outside (per person a day)", "imports.rate", 1e-4),
    Control("pulse", "Campus", "Infections from outside (each pulse)", "imports.infections"),
    Control("outside", "Campus", "Share infectious outside (0 to 1)", "imports.prevalence", 0.001),
    Control("r0", "Disease", "R0 (people infected by one case)", "disease.r0", 0.1),
    Control("mean", "Disease", "Generation time, mean (days)", f"{_TIME}.mean", 0.5),
    Control("sd", "Disease", "Generation time, SD (days)", f"{_TIME}.sd", 0.5),
    Control("schedule", "Testing", "Schedule", _SCHEDULE, fallback="none"),
    Control(
        "interval", "Testing", "Days between tests", f"{_SCHEDULE}.interval", 1, 7, _TESTED[:3]
    ),
    Control(
        "weekdays",
        "Testing",
        "Test days",
        f"{_SCHEDULE}.days",
        1,
        WEEK[:1],
        ("schedule", "weekdays"),
    ),
    Control("sensitivity", "Testing", "Sensitivity", _TEST, 1, "constant", _TESTED),
    Control(
        "level",
        "Testing",
        "Chance of finding a case (0 to 1)",
        f"{_TEST}.level",
        0.05,
        0.8,
        ("sensitivity", "constant", "step"),
    ),
    Control(
        "window",
        "Testing",
        "Works from (days after infection)",
        f"{_TEST}.window",
        1,
        2,
        ("sensitivity", "step"),
    ),
    Control(
        "reach",
        "Testing",
        "Works until (days; empty for ever)",
        f"{_TEST}.reach",
        1,
        "",
        ("sensitivity", "step"),
    ),
    Control(
        "specificity", "Testing", "Specificity (0 to 1)", "screening.specificity", 0.001, 1, _TESTED
    ),
    Control("lag", "Testing", "Sample to isolation (days)", "screening.lag", 0.5, 0, _TESTED),
    Control("stay", "Testing", "Stay in isolation (days)", "isolation.days"),
    Control("test_cost", "Costs", "Cost of a test", "costs.test", 5),
    Control("sample_cost", "Costs", "Cost of taking a sample", "costs.sample"),
    Control("bed_cost", "Costs", "Cost of a day in isolation", "costs.isolation_day", 10),
)


def read(scenario: ct.Scenario) -> dict[str, Any]:
    """Return the value of each control that the scenario can have."""
    values: dict[str, Any] = {}
    for control in CONTROLS:
        try:
            values[control.key] = float(f"{number_at(scenario, control.path):.6g}")
        except ct.InputError:
            if control.fallback is not None:
                values[control.key] = None if control.fallback == "" else control.fallback
    if "population" in values:
        values["population"] = scenario.population
    if screening := scenario.screening:
        for key, known in (("schedule", SCHEDULES), ("sensitivity", SENSITIVITIES)):
            kind = getattr(screening, key)._builder.partition(".")[2]
            values[key] = kind if kind in known else AS_LOADED
        values["weekdays"] = getattr(screening.schedule, "days", values["weekdays"])
    return values


def apply(base: ct.Scenario, values: Mapping[str, Any]) -> ct.Scenario:
    """Return the scenario with the controls that were moved. The rest stay exactly as they were."""
    moved = {key for key, value in read(base).items() if values[key] != value}
    changes = {
        control.path: values[control.key]
        for control in CONTROLS
        if control.key in moved and not control.path.startswith("screening")
    }
    if values["schedule"] == "none":
        return base.replace({**changes, "screening": None})
    screening: dict[str, Any] = {key: values[key] for key in ("specificity", "lag") if key in moved}
    if moved & {"schedule", "interval", "weekdays"} and values["schedule"] != AS_LOADED:
        screening["schedule"] = _schedule(base, values)
    if not base.screening or moved & {"sensitivity", "level", "window", "reach"}:
        screening |= _sensitivity(values)
    own = base.screening or ct.Screening(schedule=screening["schedule"])
    given = {f"screening.{key}": value for key, value in screening.items()}
    return base.replace({**changes, "screening": own, **given})


def _schedule(base: ct.Scenario, values: Mapping[str, Any]) -> ct.TestingSchedule:
    if values["schedule"] == "weekdays":
        first = getattr(base.screening and base.screening.schedule, "first_day", WEEK[0])
        return ct.TestingSchedule.weekdays(values["weekdays"] or (), first_day=first)
    build = (
        ct.TestingSchedule.random if values["schedule"] == "random" else ct.TestingSchedule.regular
    )
    return build(values["interval"])


def _sensitivity(values: Mapping[str, Any]) -> dict[str, ct.SensitivityFunction]:
    curves = ct.SensitivityFunction
    if values["sensitivity"] == "step":
        return {"sensitivity": curves.step(**{k: values[k] for k in ("level", "window", "reach")})}
    if values["sensitivity"] == "constant":
        return {"sensitivity": curves.constant(values["level"])}
    return {"sensitivity": curves.kucirka()} if values["sensitivity"] == "kucirka" else {}


def blamed(error: ct.InputError) -> str | None:
    """Return the key of the control that an error is about, if it is about one."""
    about = [x for x in CONTROLS if f"{error.field}.".startswith(f"{x.path}.")]
    return max(about, key=lambda control: len(control.path)).key if about else None
