"""The paper's claims, each as a quantity that should fall on one side of a value."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Literal

import numpy as np
import scipy

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._model.community.network.network import ContactNetwork
from campustest._results.individuals import AgentEnsemble
from campustest.papers._comparison import Claim, Reproduction
from campustest.papers._progress import counted
from campustest.papers.zhao2021._scenarios import (
    BASELINES,
    PEOPLE,
    READINGS,
    STRATEGIES,
    draw_network,
)
from campustest.papers.zhao2021._study import Setting, Study, run

Side = Literal["<", ">"]

QUICK = {"size": 20_000, "replicates": 8}
"""What ``campustest reproduce`` runs unless it is asked for the paper's size."""

_TWO_WAYS = (
    "Pools can keep to this budget in two ways: by sampling few people, or by sampling so many "
    "that the outbreak fades and few pools need retesting. The claim needs both rows to hold."
)


def reproduce(*, size: int = PEOPLE, replicates: int = 5) -> Reproduction:
    """Test the paper's claims on synthetic networks, under both readings of its pool size.

    Parameters
    ----------
    size : int, default=193000
        The people in each network; by default the paper's number.
    replicates : int, default=5
        The runs of each experiment. Each has a network of its own, up to ten, and the claims are
        judged by how the networks vary.

    Returns
    -------
    Reproduction
        Each published value beside the computed one.

    Examples
    --------
    >>> import campustest as ct
    >>> claims = ct.papers.zhao2021.reproduce(size=2000, replicates=3)
    """
    count = checks.whole(3, 1000)("replicates", replicates)
    study = Study(checks.whole(2000)("size", size), count)
    parts = (_at_equal_q, _at_equal_tests, _on_tests, _on_the_course, _on_who_is_found)
    return Reproduction(claim for part in counted(parts) for claim in part(study))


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
    """Estimate a mean over networks, or a ratio of two, with Student's interval."""
    mean, residuals = values.mean(), values
    if over is not None:
        # The delta method, paired by network.
        mean = mean / over.mean()
        residuals = (values - mean * over) / over.mean()
    error = residuals.std(ddof=1) / math.sqrt(values.size)
    return Claim(
        paper="zhao2021",
        table=table,
        row=case,
        quantity=quantity,
        direction=side,
        published=bound,
        computed=float(mean),
        tolerance=float(scipy.special.stdtrit(values.size - 1, 0.975) * error),
        note=note,
    )


def _at_equal_q(study: Study) -> Iterator[Claim]:
    def versus(
        name: str, other: str, side: Side, bound: float, q: float, prevalence: float = 0.01
    ) -> Claim:
        case = f"q = {q:g}" + (f", {prevalence:.0%} at first" if prevalence != 0.01 else "")
        ours, theirs = (study.cases(Setting(x, q, prevalence=prevalence)) for x in (name, other))
        return _claim("Cases at equal q", case, f"{name} / {other}", side, bound, ours, theirs)

    for graph in READINGS:
        for q in (0.15, 0.2):
            for other in BASELINES:
                yield versus(graph, other, "<", 1, q)
        yield versus(graph, "random-pools", "<", 1, 0.2, prevalence=0.09)
    for q in (0.1, 0.2, 0.3):
        yield versus("ranked", "random", ">", 1, q)
    # "Nearly identical" is read as within 5%.
    yield versus("random-pools", "random", "<", 1.05, 0.2)
    yield versus("random-pools", "random", ">", 0.95, 0.2)


def _q_for_tests(towns: ContactNetwork, name: str, per_person: float) -> float:
    """Return the low q at which a strategy uses so many tests a person.

    At a low q tests are nearly in proportion to it, so two corrections are enough.
    """
    tests, q = per_person * towns.size, per_person / 60
    for _ in range(2):
        q = min(q * tests / float(run(towns, Setting(name, q), 1).total_tests[0]), 1)
    return q


def _at_equal_tests(study: Study) -> Iterator[Claim]:
    # Tests per person hardly depend on a network's size, so a small one does for finding q.
    small = draw_network(min(study.size, QUICK["size"]), 0)
    for graph in (Setting(name, 0.2) for name in READINGS):
        budget = float(study.tests(graph).mean())
        for other in BASELINES:
            options = [Setting(other, _q_for_tests(small, other, budget / study.size))]
            if study.tests(often := Setting(other, 0.3)).mean() <= budget:
                options.append(often)
            for matched in options:
                spent = study.tests(matched).mean() / budget
                yield _claim(
                    "Cases at equal tests",
                    f"q = {graph.q:g} against {matched.q:.3f}, with {spent:.0%} of the tests",
                    f"{graph.name} / {other}",
                    "<",
                    1,
                    study.cases(graph),
                    study.cases(matched),
                    note=_TWO_WAYS if len(options) > 1 else "",
                )


def _on_tests(study: Study) -> Iterator[Claim]:
    claim = partial(_claim, "Tests")
    for q, bound in ((0.1, 1), (0.2, 1), (0.3, 5)):
        alone, pooled = (study.tests(Setting(name, q)) for name in ("random", "random-pools"))
        note = "The paper's saving is up to fivefold; it is largest at high q." if bound > 1 else ""
        yield claim(f"q = {q:g}", "random / random-pools", ">", bound, alone, pooled, note)
    for graph in READINGS:
        ours, theirs = (study.tests(Setting(name, 0.2)) for name in (graph, "random-pools"))
        yield claim("q = 0.2", f"{graph} / random-pools", "<", 1, ours, theirs)
    for name in ("random-pools", *READINGS):
        often, seldom = (
            study.means(Setting(name, q), lambda runs: runs.tests[:, 41:]) for q in (0.3, 0.1)
        )
        yield claim(f"{name}, after day 40", "q = 0.3 / q = 0.1", "<", 1, often, seldom)


def _on_the_course(study: Study) -> Iterator[Claim]:
    claim = partial(_claim, "The outbreak")
    peak_day = study.means(Setting("random", 0.05), lambda runs: runs.incidence.argmax(axis=1))
    note = "'Around day 20' is read as days 15 to 25."
    yield claim("random, q = 0.05", "day of the peak", ">", 15, peak_day, note=note)
    yield claim("random, q = 0.05", "day of the peak", "<", 25, peak_day, note=note)
    note = "Chance raises a smaller network's peak." if study.size < PEOPLE else ""
    for name in STRATEGIES:
        peak = study.means(Setting(name, 0.3), lambda runs: runs.incidence.max(axis=1))
        scaled = peak * PEOPLE / study.size
        yield claim(f"{name}, q = 0.3", "peak daily cases per 193,000", "<", 500, scaled, note=note)

    low, middle, high = (study.cases(Setting("random", q)) for q in (0.1, 0.2, 0.3))
    gains = "averted by q 0.2 to 0.3, less 0.1 to 0.2"
    yield claim("random", gains, "<", 0, (middle - high) - (low - middle))
    no_tests = study.cases(Setting("random", 0, delta=0.3))
    only_tests = {name: study.cases(Setting(name, 0.3, delta=0)) for name in STRATEGIES}
    for name, cases in only_tests.items():
        yield claim(name, "cases, q = 0.3 alone / delta = 0.3 alone", "<", 1, cases, no_tests)
    both = study.cases(Setting("random", 0.3, delta=0.3))
    yield claim("random", "cases, both at 0.3 / q alone", "<", 1, both, only_tests["random"])

    def r(runs: AgentEnsemble) -> float:
        return float(runs.offspring[:, 11:41].sum() / max(runs.incidence[:, 11:41].sum(), 1))

    ranked, random = (study.means(Setting(x, 0.2, delta=0.3), r) for x in ("ranked", "random"))
    quantity = "R on days 11 to 40, ranked / random"
    yield claim("q = 0.2, delta = 0.3", quantity, "<", 1, ranked, random)


def _on_who_is_found(study: Study) -> Iterator[Claim]:
    claim = partial(_claim, "Who is found")

    def detected(name: str, fewest: int, most: float) -> Floats:
        def share(runs: AgentEnsemble) -> float:
            degree, infected, shares = runs.detection_by_degree()
            within = infected * ((degree >= fewest) & (degree <= most))
            return float(within @ shares / max(within.sum(), 1))

        return study.means(Setting(name, 0.15), share)

    for other in ("random", *READINGS):
        ranked, theirs = (detected(name, 0, 4) for name in ("ranked", other))
        quantity = f"share detected, ranked / {other}"
        yield claim("4 neighbours or fewer", quantity, "<", 1, ranked, theirs)
    for graph in READINGS:
        ours, theirs = (detected(name, 15, math.inf) for name in (graph, "random-pools"))
        quantity = f"share detected, {graph} / random-pools"
        yield claim("15 neighbours or more", quantity, ">", 1, ours, theirs)
    correlations = study.means(Setting("random", 0.15), _visitors_and_cases)
    note = "The paper reports 0.54 across real towns. Only the sign can carry over."
    quantity = "correlation of visitors and cases"
    yield claim("blocks, q = 0.15", quantity, ">", 0, correlations, note=note)


def _visitors_and_cases(runs: AgentEnsemble) -> list[float]:
    """Return each replicate's correlation, over blocks, of visitors and cases per resident."""
    towns = runs.scenario.population
    assert isinstance(towns, ContactNetwork)
    trips, correlations = towns._trips, []
    inside, residents = trips.destinations >= 0, np.diff(trips.blocks)
    visitors = np.bincount(trips.destinations[inside], trips.counts[inside], residents.size)
    for index in range(len(runs)):
        cases, _ = np.histogram(runs._episodes(index)["person"], trips.blocks)
        correlations.append(float(np.corrcoef(visitors / residents, cases / residents)[0, 1]))
    return correlations
