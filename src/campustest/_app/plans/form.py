"""The controls that a scenario can have, by section, with the few that matter most first."""

import functools
from collections.abc import Iterator
from typing import Any

import campustest as ct
from campustest._analysis.search.control import number_at
from campustest._app.plans import testing
from campustest._app.plans.controls import YES_OR_NO, Control, Kind, shown
from campustest._app.plans.starts import Start
from campustest._model.scenario import plan_of
from campustest._report import advice

SEARCH, MAP = "search", "map"
"""The sections that stand in tabs of their own."""
BREAKS = {"first_break": "First break", "second_break": "Second break"}

_CURRENCIES = {"$": "$", "£": "£", "€": "€", "¥": "¥", "₹": "₹", "CHF": "CHF", "none": "No symbol"}


@functools.lru_cache(16)
def sections(start: Start) -> dict[str, list[Control]]:
    """Return the controls, at the starting point's values."""
    base = start.scenario
    found = {
        "The essentials": [*_people(base), *testing.programme(base), *_resources(base)],
        "Dates and breaks": [*_dates(base)],
        "Tests and their prices": [*testing.tests(base)],
        "Who takes part": [*testing.uptake(base)],
        "Isolation": [*_isolation(base)],
        "Vaccination": [*_vaccination(base)],
        "The disease": [*_disease(base)],
        "Other costs": [*_costs(base)],
        SEARCH: [*_search(base)],
        MAP: [*_map(base)],
    }
    return {name: controls for name, controls in found.items() if controls}


def controls_of(start: Start) -> dict[str, Control]:
    """Return them all, by key."""
    return {x.key: x for controls in sections(start).values() for x in controls}


def _at(
    base: ct.Scenario, path: str, label: str, about: str, kind: Kind = "number", **more: Any
) -> Iterator[Control]:
    """Yield a control for the number at a path, if the scenario has one there."""
    try:
        unset = more.get("optional") and base._at(path) is None
        number = None if unset else number_at(base, path)
    except ct.InputError:
        return
    value = shown(number, kind, more.get("scale", 1))
    yield Control(path, label, about, value, kind, path, direct=True, **more)


def _people(base: ct.Scenario) -> Iterator[Control]:
    yield from _at(base, "population", "People", "Everyone who mixes here.", "amount")
    for name, group in (
        base.population.groups.items() if isinstance(base.population, ct.Population) else ()
    ):
        path, label = f"population.groups.{name}.size", name.replace("_", " ").capitalize()
        size = shown(group.size, "amount")
        yield Control(path, label, "The people in this group.", size, "amount", path, direct=True)


def _resources(base: ct.Scenario) -> Iterator[Control]:
    about = "For tests and isolation, over the whole term. Empty for none."
    yield Control("budget", "Budget", about, "", "amount", optional=True)
    about = "Rooms for people who must isolate. Empty for no limit."
    yield from _at(base, "isolation.beds", "Isolation beds", about, step=10, optional=True)


def _dates(base: ct.Scenario) -> Iterator[Control]:
    about, start = "Needed for breaks, and for dates on the charts.", str(base.start or "")
    yield Control("start", "First day of term", about, start, "date", "start", True, optional=True)
    yield from _at(base, "days", "Length of term (days)", "Up to a year.")
    for key, name in BREAKS.items():
        for end, about in (("first", "Empty for no break."), ("last", "It is part of the break.")):
            path = f"changes.{key}.{end}"
            yield Control(path, f"{name}: {end} day", about, "", "date", path, optional=True)
    about = "The rest do not mix, test or need beds."
    yield Control("staying", "Who stay during a break (%)", about, "20", "percent", step=5)
    about = "For someone with no immunity."
    yield Control("away_risk", "Infected while away (% a day)", about, "0.05", "percent", step=0.05)
    about = "On their first day back."
    yield Control("return", "Test people on return", about, "no", "select", options=YES_OR_NO)


def _isolation(base: ct.Scenario) -> Iterator[Control]:
    about = "With tests to leave, the longest stay."
    yield from _at(base, "isolation.days", "Stay in isolation (days)", about)
    if (
        getattr(base.disease, "incubation", None) is not None
        or getattr(base.disease, "onset", None) is not None
    ):
        label, about = "Who isolate when ill (%)", "They do so at once, without a test."
        yield from _at(base, "isolation.on_symptoms", label, about, "percent", step=5)
    after = shown(base.isolation.exit.after if base.isolation.exit else None)
    about = "Then daily, until one is negative. Empty for no such tests."
    yield Control(
        "exit", "First test to leave (day)", about, after, path="isolation.exit", optional=True
    )


def _vaccination(base: ct.Scenario) -> Iterator[Control]:
    now = base.immunity or ct.Immunity(coverage=0, efficacy=0.5)
    for name, label, about in (
        ("coverage", "Vaccinated (%)", "As the term starts."),
        ("efficacy", "Vaccine's protection (%)", "The share of their exposures that it stops."),
    ):
        path = f"immunity.{name}"
        yield Control(
            path, label, about, shown(getattr(now, name), "percent"), "percent", path, step=5
        )


def _disease(base: ct.Scenario) -> Iterator[Control]:
    at = functools.partial(_at, base)
    yield from at("disease.r0", "R0", "The people whom a case infects, with no measures.", step=0.1)
    about = "Days from being infected to infecting someone else."
    yield from at("disease.generation_time.mean", "Generation time, mean", about, step=0.5)
    yield from at(
        "disease.generation_time.sd", "Generation time, spread", "Its standard deviation.", step=0.5
    )
    yield from at("initial.infected", "Infected at the start", "People who do not know it yet.")
    about = "Each infects, unless it falls on someone immune."
    yield from at("imports.per_day", "Outside exposures a day", about, step=0.5)
    yield from at("imports.rate", "Outside exposures a day, per 10,000", about, scale=1e4, step=0.5)
    yield from at("imports.infections", "Outside infections in each pulse", "As after a weekend.")
    yield from at(
        "imports.prevalence", "Infectious outside (%)", "Of outside contacts.", "percent", step=0.1
    )


def _costs(base: ct.Scenario) -> Iterator[Control]:
    yield Control(
        "currency", "Currency", "Only the symbol changes.", "$", "select", options=_CURRENCIES
    )
    about = "For one person: a room, meals or lost work."
    yield from _at(base, "costs.isolation_day", "Cost of a day in isolation", about, step=10)
    yield from _at(base, "costs.sample", "Cost of taking a sample", "On top of each test's price.")
    about = "If empty, that of a rapid test, or else of the screening test."
    yield from _at(base, "costs.exit_test", "Price of a test to leave", about, optional=True)


def _search(base: ct.Scenario) -> Iterator[Control]:
    about = "With this you get the cheapest programme; with a budget alone, the fewest infections."
    yield Control("most_infections", "Most infections", about, "", "amount", optional=True)
    about = "Either way. The choice must hold for 90% of that range."
    yield Control("doubt", "R0 may be out by", about, shown(advice.USUAL_DOUBT), step=0.1)
    if base.screening:
        about = "Pools of 5 and 10. The search takes longer."
        yield Control("pools", "Try pooled samples", about, "no", "select", options=YES_OR_NO)


def _map(base: ct.Scenario) -> Iterator[Control]:
    usual = shown(max(round(advice.USUAL_SHARE_INFECTED * plan_of(base).size), 1), "amount")
    yield Control(
        "map_limit", "Draw the line at (infections)", "Over the whole term.", usual, "amount"
    )
