"""Warning of settings that are allowed, but have no effect on the term."""

import contextlib
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import NamedTuple

from campustest._errors import InputWarning, warn_caller
from campustest._model.community.imports import Pulses
from campustest._model.disease.duration import fixed_days
from campustest._model.plan import assays
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum

# Only a change within one of these can give a setting that has no effect.
_PARTS = {"changes", "imports", "costs", "isolation", "population", "diseases"}
_PARTS |= {"immunity", "responses", "initial"}
_checking = ContextVar("checking", default=True)


class Unused(NamedTuple):
    """A setting with no effect."""

    path: str
    reason: str


def check(plan: Plan) -> None:
    """Warn of all that a new scenario has."""
    if _checking.get():
        warn(settings(plan))


@contextlib.contextmanager
def unchecked() -> Iterator[None]:
    """Build scenarios without `check`."""
    token = _checking.set(False)
    try:
        yield
    finally:
        _checking.reset(token)


def settings(plan: Plan) -> set[Unused]:
    """Return all of a scenario's."""
    views = plan.each.values()
    late = set.intersection(*(set(_late_exit_tests(own)) for own in views))
    return {*_after_the_term(plan), *_prices(plan), *_milder(plan), *_nobody_immune(plan), *late}


def among(plan: Plan, paths: Iterable[str]) -> set[Unused]:
    """Return those that lie within some paths, or that they lie within."""
    given = [f"{path}." for path in paths if path.partition(".")[0] in _PARTS]
    return {
        each
        for each in (settings(plan) if given else ())
        if any(f"{each.path}.".startswith(x) or x.startswith(f"{each.path}.") for x in given)
    }


def warn(found: Iterable[Unused]) -> None:
    """Give an `InputWarning` for each."""
    for path, reason in sorted(found):
        warn_caller(f"{path} has no effect, because {reason}", InputWarning)


def _after_the_term(plan: Plan) -> Iterator[Unused]:
    term = f"the term ends with day {plan.days:,}"
    for path, change in plan.numbered_changes:
        if (start := change._times[0]) >= plan.days:
            yield Unused(path, f"its first day is day {start + 1:,}, and {term}")
    for name, group in ((k, x) for k, own in plan.each.items() for x in own.groups):
        terms = group.imports._terms()
        for index, pulses in enumerate(terms):
            if isinstance(pulses, Pulses):
                first = pulses.every if pulses.start is None else pulses.start
                if late := [day for day in pulses.on or [first] if (day or 0) > plan.days]:
                    path = _path_of(name, group, "imports") + f".{index}" * (len(terms) > 1)
                    when = "" if pulses.on is None else ".on"
                    yield Unused(path + when, f"it has a pulse on day {late[0]:,}, and {term}")


def _prices(plan: Plan) -> Iterator[Unused]:
    costs = plan.costs
    screenings = [group.screening for group in plan.groups if group.screening]
    exits = plan.any_isolation("exit")
    in_response = any(response._has_tests for response in plan.responses.values())
    tests = screenings or exits or plan.symptom_testing or in_response or plan.interventions
    confirmed = any(screening.confirmation_days is not None for screening in screenings)
    admitted = any(own.groups[0].severity for own in plan.each.values())
    for price, charged, reason in (
        ("test", tests, "nobody is tested; set screening"),
        ("sample", tests, "nobody is tested; set screening"),
        ("isolation_day", plan.finds_cases, "nobody is isolated; set screening"),
        ("confirmation", confirmed, "no positive is confirmed; set screening.confirmation_days"),
        ("exit_test", exits, "no stay ends by a test; set isolation.exit"),
        ("symptom_test", plan.symptom_testing, "nobody tests on symptoms; set symptom_testing"),
        ("response_test", in_response, "no response has tests; give one some"),
        ("bed_day", plan.isolation.beds is not None, "no beds are kept; set isolation.beds"),
        ("admission", admitted, "no admissions are counted; set severity"),
        (
            "dose",
            plan.vaccinates,
            "nobody is vaccinated in term; give an immunity and a ct.Change(vaccination=...)",
        ),
    ):
        if getattr(costs, price) and not charged:
            yield Unused(f"costs.{price}", reason)


def _milder(plan: Plan) -> Iterator[Unused]:
    reason = "no admissions or deaths are counted; set severity"
    counted = [name for name, own in plan.each.items() if own.groups[0].severity]
    for path, protection in plan.protections.items():
        # A treatment that is given by disease is for the one under which it stands.
        under = path.partition("isolation.treatment.")[2]
        eased = (name for name in counted if under in ("", name) and protection._acts_on(name))
        if protection.severity != 1 and next(eased, None) is None:
            yield Unused(f"{path}.severity", reason)
    for name, own in plan.each.items():
        for group in own.groups if name not in counted else ():
            if group.immunity and group.immunity.severity != 1:
                yield Unused(_path_of(name, group, "immunity") + ".severity", reason)


def _nobody_immune(plan: Plan) -> Iterator[Unused]:
    for name, group in ((k, x) for k, own in plan.each.items() for x in own.groups):
        if group.initial.immune_days is not None and not group.initial.immune:
            path = _path_of(name, group, "initial")
            yield Unused(f"{path}.immune_days", f"nobody starts immune; set {path}.immune")


def _path_of(disease: str, group: Stratum, setting: str) -> str:
    """Return where a disease's setting was given for a group."""
    if not disease:
        return group.path(setting)
    return (
        f"{group.path(setting)}.{disease}"
        if setting in group.own
        else f"diseases.{disease}.{setting}"
    )


def _late_exit_tests(plan: Plan) -> Iterator[Unused]:
    for group in plan.groups:
        test, longest = assays.to_exit(plan, group), fixed_days(group.isolation._true_stay)
        if test and longest and not assays.exit_days(group.isolation.exit, test, longest).size:
            reason = f"its first result takes {test.lag:g} days, by when the stay is over"
            yield Unused(group.path("isolation.exit"), f"{reason}; give it a lag of its own")
