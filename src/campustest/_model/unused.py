"""Warning of settings that are allowed, but have no effect on the term."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple

from campustest._errors import InputWarning, warn_caller
from campustest._model.community.imports import Pulses
from campustest._model.disease.duration import fixed_days
from campustest._model.numerics import assays
from campustest._model.numerics.strata import Stratum

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario

# Only a change within one of these can give a setting that has no effect.
_PARTS = {"changes", "imports", "costs", "isolation", "population", "diseases"}
_PARTS |= {"immunity", "responses"}
_checking = ContextVar("checking", default=True)


class Unused(NamedTuple):
    """A setting with no effect."""

    path: str
    reason: str


def check(scenario: "Scenario") -> None:
    """Warn of all that a new scenario has."""
    if _checking.get():
        warn(settings(scenario))


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """Build scenarios without `check`."""
    token = _checking.set(False)
    try:
        yield
    finally:
        _checking.reset(token)


def settings(scenario: "Scenario") -> set[Unused]:
    """Return all of a scenario's."""
    views = scenario._each.values()
    late = set.intersection(*(set(_late_exit_tests(own)) for own in views))
    return {*_after_the_term(scenario), *_prices(scenario), *_milder(scenario), *late}


def among(scenario: "Scenario", paths: Iterable[str]) -> set[Unused]:
    """Return those that lie within some paths, or that they lie within."""
    given = [f"{path}." for path in paths if path.partition(".")[0] in _PARTS]
    return {
        each
        for each in (settings(scenario) if given else ())
        if any(f"{each.path}.".startswith(x) or x.startswith(f"{each.path}.") for x in given)
    }


def warn(found: Iterable[Unused]) -> None:
    """Give an `InputWarning` for each."""
    for path, reason in sorted(found):
        warn_caller(f"{path} has no effect, because {reason}", InputWarning)


def _after_the_term(scenario: "Scenario") -> Iterator[Unused]:
    term = f"the term ends with day {scenario.days:,}"
    for path, change in scenario._changes:
        if (start := change._times[0]) >= scenario.days:
            yield Unused(path, f"its first day is day {start + 1:,}, and {term}")
    for name, group in ((k, x) for k, own in scenario._each.items() for x in own._groups):
        terms = group.imports._terms()
        for index, pulses in enumerate(terms):
            if isinstance(pulses, Pulses):
                first = pulses.every if pulses.start is None else pulses.start
                if late := [day for day in pulses.on or [first] if (day or 0) > scenario.days]:
                    path = _path_of(name, group, "imports") + f".{index}" * (len(terms) > 1)
                    when = "" if pulses.on is None else ".on"
                    yield Unused(path + when, f"it has a pulse on day {late[0]:,}, and {term}")


def _prices(scenario: "Scenario") -> Iterator[Unused]:
    costs = scenario.costs
    screenings = [group.screening for group in scenario._groups if group.screening]
    exits = scenario._any_isolation("exit")
    in_response = any(response._has_tests for response in scenario.responses.values())
    tests = screenings or exits or scenario.symptom_testing or in_response or scenario.interventions
    confirmed = any(screening.confirmation_days is not None for screening in screenings)
    admitted = any(own._groups[0].severity for own in scenario._each.values())
    for price, charged, reason in (
        ("test", tests, "nobody is tested; set screening"),
        ("sample", tests, "nobody is tested; set screening"),
        ("isolation_day", scenario._finds_cases, "nobody is isolated; set screening"),
        ("confirmation", confirmed, "no positive is confirmed; set screening.confirmation_days"),
        ("exit_test", exits, "no stay ends by a test; set isolation.exit"),
        ("symptom_test", scenario.symptom_testing, "nobody tests on symptoms; set symptom_testing"),
        ("response_test", in_response, "no response has tests; give one some"),
        ("bed_day", scenario.isolation.beds is not None, "no beds are kept; set isolation.beds"),
        ("admission", admitted, "no admissions are counted; set severity"),
        (
            "dose",
            scenario._vaccinates,
            "nobody is vaccinated in term; give an immunity and a ct.Change(vaccination=...)",
        ),
    ):
        if getattr(costs, price) and not charged:
            yield Unused(f"costs.{price}", reason)


def _milder(scenario: "Scenario") -> Iterator[Unused]:
    reason = "no admissions or deaths are counted; set severity"
    counted = [name for name, own in scenario._each.items() if own._groups[0].severity]
    for path, protection in scenario._protections.items():
        # A treatment that is given by disease is for the one under which it stands.
        under = path.partition("isolation.treatment.")[2]
        eased = (name for name in counted if under in ("", name) and protection._acts_on(name))
        if protection.severity != 1 and next(eased, None) is None:
            yield Unused(f"{path}.severity", reason)
    for name, own in scenario._each.items():
        for group in own._groups if name not in counted else ():
            if group.immunity and group.immunity.severity != 1:
                yield Unused(_path_of(name, group, "immunity") + ".severity", reason)


def _path_of(disease: str, group: Stratum, setting: str) -> str:
    """Return where a disease's setting was given for a group."""
    if not disease:
        return group.path(setting)
    return (
        f"{group.path(setting)}.{disease}"
        if setting in group.own
        else f"diseases.{disease}.{setting}"
    )


def _late_exit_tests(scenario: "Scenario") -> Iterator[Unused]:
    for group in scenario._groups:
        test, longest = assays.to_exit(scenario, group), fixed_days(group.isolation._true_stay)
        if test and longest and not assays.exit_days(group.isolation.exit, test, longest).size:
            reason = f"its first result takes {test.lag:g} days, by when the stay is over"
            yield Unused(group.path("isolation.exit"), f"{reason}; give it a lag of its own")
