"""The paper's claims, each as a quantity that should fall on one side of a value."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np
import scipy

from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._results.individuals import AgentEnsemble
from campustest.papers._comparison import Claim, Reproduction
from campustest.papers.zhao2021._scenarios import PEOPLE, STRATEGIES, network, run

Runs = Callable[..., AgentEnsemble]
Side = Literal["<", ">"]

_GRAPH = "graph-pools"
_OTHERS = [name for name in STRATEGIES if name != _GRAPH]
_TWO_WAYS = (
    "Pools can keep to this budget in two ways: by sampling few people, or by sampling so many "
    "that the outbreak fades and few pools need retesting. The claim needs both rows to hold."
)


def reproduce(*, size: int = PEOPLE, replicates: int = 5) -> Reproduction:
    """Test the paper's claims on a synthetic network, by default of its size."""
    count = checks.whole(3, 1000)("replicates", replicates)
    size = checks.whole(2000)("size", size)

    @functools.cache
    def once(name: str, q: float, delta: float, prevalence: float) -> AgentEnsemble:
        return run(name, q, size, count, delta, prevalence)

    def runs(name: str, q: float, delta: float = 0.2, prevalence: float = 0.01) -> AgentEnsemble:
        return once(name, q, delta, prevalence)

    parts = (_at_equal_q, _at_equal_tests, _on_tests, _on_the_course, _on_who_is_found)
    return Reproduction(claim for part in parts for claim in part(runs, size))


def _claim(
    table: str,
    case: str,
    quantity: str,
    side: Side,
    bound: float,
    values: Floats,
    over: Floats | None = None,
    note: str = "",
) -> Claim:
    """Estimate a mean, or a ratio of independent means, with Student's interval."""
    mean, variance = values.mean(), values.var(ddof=1) / values.size
    if over is not None:
        mean = mean / over.mean()
        variance = (variance + mean**2 * over.var(ddof=1) / over.size) / over.mean() ** 2
    return Claim(
        paper="zhao2021",
        table=table,
        row=case,
        quantity=quantity,
        direction=side,
        published=bound,
        computed=float(mean),
        tolerance=float(scipy.special.stdtrit(values.size - 1, 0.975)) * math.sqrt(variance),
        note=note,
    )


def _at_equal_q(runs: Runs, size: int) -> Iterator[Claim]:
    def versus(
        name: str, other: str, side: Side, bound: float, q: float, prevalence: float = 0.01
    ) -> Claim:
        case = f"q = {q:g}" + (f", {prevalence:.0%} at first" if prevalence != 0.01 else "")
        cases = [runs(n, q, 0.2, prevalence).total_infections for n in (name, other)]
        return _claim(
            "Cases at equal q", case, f"{name} / {other}", side, bound, cases[0], cases[1]
        )

    for q in (0.15, 0.2):
        for other in _OTHERS:
            yield versus(_GRAPH, other, "<", 1, q)
    yield versus(_GRAPH, "random-pools", "<", 1, 0.2, prevalence=0.09)
    for q in (0.1, 0.2, 0.3):
        yield versus("ranked", "random", ">", 1, q)
    # "Nearly identical" is read as within 5%.
    yield versus("random-pools", "random", "<", 1.05, 0.2)
    yield versus("random-pools", "random", ">", 0.95, 0.2)


def _q_for_tests(name: str, tests: float, size: int) -> float:
    """Find a low q at which a strategy uses so many tests, by the secant method."""

    def used(q: float) -> float:
        return float(run(name, q, size, 2).total_tests.mean())

    q, last_q, last = tests / (60 * size), 0.0, 0.0
    for _ in range(8):
        if abs((now := used(q)) / tests - 1) < 0.005:
            break
        slope = (now - last) / (q - last_q)
        step = (tests - now) / slope if slope > 0 else math.copysign(q, tests - now)
        q, last_q, last = float(np.clip(q + step, q / 2, min(3 * q, 1))), q, now
        if q == last_q:
            break
    return q


def _at_equal_tests(runs: Runs, size: int) -> Iterator[Claim]:
    for q in (0.15, 0.2):
        graph = runs(_GRAPH, q)
        for other in _OTHERS:
            budget = float(graph.total_tests.mean())
            options = [_q_for_tests(other, budget, size)]
            if runs(other, 0.3).total_tests.mean() <= budget:
                options.append(0.3)
            for matched in options:
                theirs = runs(other, matched)
                spent = theirs.total_tests.mean() / budget
                case = f"q = {q:g} against {matched:.3f}, with {spent:.0%} of the tests"
                cases = graph.total_infections, theirs.total_infections
                note = _TWO_WAYS if len(options) > 1 else ""
                quantity = f"{_GRAPH} / {other}"
                yield _claim("Cases at equal tests", case, quantity, "<", 1, *cases, note=note)


def _on_tests(runs: Runs, size: int) -> Iterator[Claim]:
    table = "Tests"
    for q, bound in ((0.1, 1), (0.2, 1), (0.3, 5)):
        tests = runs("random", q).total_tests, runs("random-pools", q).total_tests
        note = "The paper's saving is up to fivefold; it is largest at high q." if bound > 1 else ""
        yield _claim(table, f"q = {q:g}", "random / random-pools", ">", bound, *tests, note=note)
    tests = runs(_GRAPH, 0.2).total_tests, runs("random-pools", 0.2).total_tests
    yield _claim(table, "q = 0.2", f"{_GRAPH} / random-pools", "<", 1, *tests)
    for name in ("random-pools", _GRAPH):
        often, seldom = (runs(name, q).tests[:, 41:].sum(axis=1) for q in (0.3, 0.1))
        yield _claim(table, f"{name}, after day 40", "q = 0.3 / q = 0.1", "<", 1, often, seldom)


def _on_the_course(runs: Runs, size: int) -> Iterator[Claim]:
    table = "The outbreak"
    peak_day = runs("random", 0.05).incidence.argmax(axis=1).astype(np.float64)
    note = "'Around day 20' is read as days 15 to 25."
    yield _claim(table, "random, q = 0.05", "day of the peak", ">", 15, peak_day, note=note)
    yield _claim(table, "random, q = 0.05", "day of the peak", "<", 25, peak_day, note=note)
    for name in STRATEGIES:
        peak = runs(name, 0.3).incidence.max(axis=1) * PEOPLE / size
        yield _claim(table, f"{name}, q = 0.3", "peak daily cases per 193,000", "<", 500, peak)
    low, middle, high = (runs("random", q).total_infections for q in (0.1, 0.2, 0.3))
    gains = "averted by q 0.2 to 0.3, less 0.1 to 0.2"
    yield _claim(table, "random", gains, "<", 0, (middle - high) - (low - middle))
    no_tests = runs("random", 0, 0.3).total_infections
    for name in STRATEGIES:
        only_tests = runs(name, 0.3, 0).total_infections
        yield _claim(
            table, name, "cases, q = 0.3 alone / delta = 0.3 alone", "<", 1, only_tests, no_tests
        )
    both = runs("random", 0.3, 0.3).total_infections
    only_tests = runs("random", 0.3, 0).total_infections
    yield _claim(table, "random", "cases, both at 0.3 / q alone", "<", 1, both, only_tests)

    def r(name: str) -> Floats:
        ensemble = runs(name, 0.2, 0.3)
        ratio: Floats = ensemble.offspring[:, 11:41].sum(1) / np.maximum(
            ensemble.incidence[:, 11:41].sum(1), 1
        )
        return ratio

    yield _claim(
        table,
        "q = 0.2, delta = 0.3",
        "R on days 11 to 40, ranked / random",
        "<",
        1,
        r("ranked"),
        r("random"),
    )


def _on_who_is_found(runs: Runs, size: int) -> Iterator[Claim]:
    table, towns = "Who is found", network(size)
    trips, degrees = towns._trips, towns.degrees
    inside, residents = trips.destinations >= 0, np.diff(trips.blocks)
    visitors = np.bincount(trips.destinations[inside], trips.counts[inside], residents.size)
    few, many, correlations = {}, {}, []
    for name in ("random", "ranked", "random-pools", _GRAPH):
        ensemble, shares = runs(name, 0.15), []
        for index in range(len(ensemble)):
            infected_on, _, isolated_on = ensemble._source._histories(ensemble.scenario, index)
            infected, found = infected_on >= 0, isolated_on >= 0
            shares.append([found[infected & side].mean() for side in (degrees <= 4, degrees >= 15)])
            if name == "random":
                attack = np.add.reduceat(infected, trips.blocks[:-1], dtype=np.int64) / residents
                correlations.append(np.corrcoef(visitors / residents, attack)[0, 1])
        few[name], many[name] = np.transpose(shares)
    for other in ("random", _GRAPH):
        quantity = f"share detected, ranked / {other}"
        yield _claim(table, "4 neighbours or fewer", quantity, "<", 1, few["ranked"], few[other])
    quantity = f"share detected, {_GRAPH} / random-pools"
    yield _claim(
        table, "15 neighbours or more", quantity, ">", 1, many[_GRAPH], many["random-pools"]
    )
    note = "The paper reports 0.54 across real towns. Only the sign can carry over."
    quantity = "correlation of visitors and cases"
    yield _claim(table, "blocks, q = 0.15", quantity, ">", 0, np.array(correlations), note=note)
