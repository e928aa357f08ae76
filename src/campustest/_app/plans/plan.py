"""A starting point with the controls that were moved, and the scenario that they make."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

import campustest as ct
from campustest._app import limits
from campustest._app.plans import form, testing
from campustest._app.plans.controls import Control, Value
from campustest._app.plans.starts import Start
from campustest._model.scenario import plan_of
from campustest._report import advice, places, words


class Described(NamedTuple):
    """What a plan's controls say."""

    scenario: ct.Scenario
    screened: ct.Scenario
    """The same, or with the screening that it would have if it has none."""
    tests: dict[str, advice.Changes]
    """By name, the changes that use each."""
    programme: str
    """Its screening, in words."""
    limits: dict[str, float]
    currency: str
    caption: str
    values: dict[str, Any]
    """What each control that is shown stands for."""

    @property
    def question(self) -> tuple[object, ...]:
        """All that decides a search."""
        return (
            self.screened,
            self.tests,
            self.limits,
            self.values["doubt"],
            self.values.get("pools"),
        )

    def search(self) -> dict[str, Any]:
        """Return the arguments of `optimize` for the `screened` scenario."""
        doubt, pools = self.values["doubt"], self.values.get("pools") == "yes"
        return advice.search(self.screened, self.limits, limits.SEED, self.tests, doubt, pools)


class FormPlan(NamedTuple):
    """All that the user has entered."""

    start: Start
    moved: Mapping[str, Value]
    """By key, the controls that are not where they started. The rest alter nothing at all."""

    @property
    def controls(self) -> dict[str, Control]:
        """Its controls, by key."""
        return form.controls_of(self.start)

    def value(self, key: str) -> Value:
        """Return what a control holds."""
        return self.moved.get(key, self.controls[key].value)

    def with_values(self, values: Mapping[str, Value]) -> Self:
        """Return the plan with some controls moved. Any that it lacks are passed over."""
        known, every = self.controls, {**self.moved, **values}
        moved = {key: x for key, x in every.items() if key in known and x != known[key].value}
        return self._replace(moved=moved)

    def is_shown(self, control: Control) -> bool:
        """Say whether a control applies, given the others."""
        return all(self.value(key) in values for key, values in control.when.items())

    def described(self) -> Described:
        """Build the scenario, or refuse a value."""
        base, shown = self.start.scenario, filter(self.is_shown, self.controls.values())
        values = {control.key: control.read(self.value(control.key)) for control in shown}
        moved = values.keys() & self.moved.keys()
        changes = {
            x.path: values[key] for key, x in self.controls.items() if x.direct and key in moved
        }
        changes |= _contacts(base, changes) | _breaks(base, values) | _measures(base, values, moved)
        tests: dict[str, advice.Changes] = {"": {}}
        in_use = ""
        if testing.has_controls(base):
            tests, in_use = self._tests(values, moved)
            changes |= _screening(base, values, moved) | tests[in_use]
        scenario = screened = base.replace(changes)
        if values.get("schedule") == testing.NONE:
            scenario = screened.replace(advice.no_screening(screened))
        limits.engine_for(scenario)
        most = {
            "total_cost": values["budget"],
            "peak_isolated": scenario.isolation.beds,
            "total_infections": values["most_infections"],
        }
        return Described(
            scenario=scenario,
            screened=screened,
            tests=tests,
            programme=words.programme(scenario, in_use),
            limits={metric: x for metric, x in most.items() if x is not None},
            currency=values["currency"].replace("none", ""),
            caption=self.start.caption(changed=scenario != base),
            values=values,
        )

    def explained(self, error: ct.InputError) -> tuple[str, str]:
        """Return the key of the control that an error is about, if any, and its message."""
        controls, slot = self.controls, self.moved.get("test", "a")
        keys = {x.path: key for key, x in controls.items() if x.path} | {
            key: key for key in controls
        }
        keys |= {path: f"{slot}.{name}" for name, path in testing.TEST_PATHS.items()}
        about = [path for path in keys if f"{error.field}.".startswith(f"{path}.")]
        if not about or (key := keys[path := max(about, key=len)]) not in controls:
            return "", str(error)
        label = controls[key].label
        return key, f"{label} {error.problem}" if path == error.field else f"{label}: {error}"

    def _tests(
        self, values: Mapping[str, Any], moved: set[str]
    ) -> tuple[dict[str, advice.Changes], str]:
        """Return the tests by name, and the name of the one in use."""
        base, tests, names = self.start.scenario, dict[str, advice.Changes](), {}
        own = base.replace({"screening": testing.screening_of(base)})
        for slot in (x for x in testing.SLOTS if values[f"{x}.kind"] != testing.NONE):
            name = values[f"{slot}.name"]
            names[slot] = name = name.lower() if name.istitle() else name
            if name in tests:
                raise ct.InputError("b.name", f"must differ from the first test's; got {name!r}")
            tests[name] = {
                path: values[key] if slot == "b" or key in moved else own._at(path)
                for key, path in ((f"{slot}.{x}", path) for x, path in testing.TEST_PATHS.items())
            }
            curve = testing.screening_of(base).sensitivity
            if slot == "b" or moved & {"a.kind", "a.level", "a.window", "a.reach"}:
                try:
                    curve = testing.sensitivity(base, values, slot)
                except ct.InputError as error:
                    key = f"{slot}.{error.field.rpartition('.')[2]}"
                    raise ct.InputError(key, error.problem) from None
            tests[name]["screening.sensitivity"] = curve
        if (slot := values.get("test", "a")) not in names:
            raise ct.InputError(
                "test", "is the second, so choose its kind under Tests and their prices"
            )
        return tests, names[slot]


def _screening(base: ct.Scenario, values: Mapping[str, Any], moved: set[str]) -> advice.Changes:
    changes: advice.Changes = {"screening": testing.screening_of(base)}
    if moved & {"schedule", "interval", "weekdays"}:
        changes["screening.schedule"] = testing.schedule(base, values)
    if "screened" in moved:
        if not values["screened"]:
            raise ct.InputError("screened", 'must include one; or choose "No screening"')
        left_out = (
            x.name
            for x in plan_of(base).groups
            if "screening" not in x.own and x.name not in values["screened"]
        )
        changes |= {f"population.groups.{name}.screening": None for name in left_out}
    return changes


def _contacts(base: ct.Scenario, changes: advice.Changes) -> advice.Changes:
    """Keep the contacts between two groups equal from both sides, as their sizes change."""
    population = base.population
    if not (isinstance(population, ct.Population) and population.contacts):
        return {}
    paths = {f"population.groups.{name}.size": x.size for name, x in population.groups.items()}
    sizes = np.array([[changes.get(path, size)] for path, size in paths.items()])
    if not (paths.keys() & changes.keys() and sizes.all()):
        return {}
    in_all = sizes * population.contacts
    return {"population.contacts": ((in_all + in_all.T) / 2 / sizes).round(6).tolist()}


def _breaks(base: ct.Scenario, values: Mapping[str, Any]) -> advice.Changes:
    changes: advice.Changes = {}
    for key, label in form.BREAKS.items():
        ends = {end: values[f"changes.{key}.{end}"] for end in ("first", "last")}
        if not any(ends.values()):
            continue
        if missing := [end for end, date in ends.items() if date is None]:
            raise ct.InputError(f"changes.{key}.{missing[0]}", "must be filled in too")
        if values["start"] is None:
            raise ct.InputError(
                "start", f"must be filled in, for the {label.lower()} to have dates"
            )
        if key in base.changes:
            raise ct.InputError(f"changes.{key}.first", "is set by the file already")
        away = {"present": values["staying"], "away_risk": values["away_risk"]}
        try:
            changes[f"changes.{key}"] = ct.Change(
                **ends, **away, test_on_return=values["return"] == "yes"
            )
        except ct.InputError as error:
            raise ct.InputError(f"changes.{key}.last", error.problem) from None
    return changes


def _measures(base: ct.Scenario, values: Mapping[str, Any], moved: set[str]) -> advice.Changes:
    """Return the changes to vaccination and to tests to leave, which a scenario may lack."""
    changes: advice.Changes = {}
    vaccination = {"immunity.coverage", "immunity.efficacy"}
    if base.immunity:
        changes |= {path: values[path] for path in vaccination & moved}
    elif values["immunity.coverage"]:
        changes["immunity"] = ct.Immunity(coverage=0)
        changes |= {path: values[path] for path in vaccination}
    if "exit" in moved:
        virus = testing.virus_of(base)
        usual = ct.ExitTest(after=1, sensitivity=virus.rapid if virus else None)
        changes["isolation.exit"] = None if values["exit"] is None else base.isolation.exit or usual
        changes |= {} if values["exit"] is None else {"isolation.exit.after": values["exit"]}
        is_new = changes["isolation.exit"] is usual
        if virus and is_new and values["costs.exit_test"] is None:
            changes["costs.exit_test"] = places.RAPID_PRICE
    return changes
