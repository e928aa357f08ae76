"""Scenarios, results and decisions in a planner's words."""

import re
from collections.abc import Mapping

import numpy as np

from campustest import _text
from campustest._analysis.search.decision import Candidate, Decision
from campustest._model.programme.schedule import TestingSchedule
from campustest._model.scenario import Scenario, plan_of
from campustest._results.result import Result
from campustest._results.sample import Sample
from campustest._text import listed

METRICS = {
    "total_infections": "infections",
    "new_infections": "new infections",
    "peak_isolated": "people in isolation at once",
    "total_tests": "tests",
    "total_cost": "cost",
}

_NAMES = re.compile(rf"\b({'|'.join(METRICS)})\b")
_VERDICTS = {"safe": "within the limits", "unsafe": "over a limit", "unsettled": "not settled"}
_SCHEDULE_PATHS = ("screening.schedule", "screening.schedule.interval")
_BROKEN = {"total_cost": "over budget", "peak_isolated": "too few beds"}


def plain(text: str) -> str:
    """Replace the names of metrics in one of the library's sentences."""
    return _NAMES.sub(lambda name: METRICS[name[0]], text).replace("programme=", "")


def sentence(text: str) -> str:
    """Start with a capital, and leave the other letters as they are."""
    return text[:1].upper() + text[1:]


def figure(metric: str, value: float, currency: str) -> str:
    """Write a metric's value as whole people, tests or money."""
    if not metric.endswith("total_cost"):
        return _text.rounded(value) if value >= 0.95 else f"{value:.1f}".removesuffix(".0")
    space = " " * currency[-1:].isalpha()
    return f"{currency}{space}{value:,.0f}"


def often(schedule: TestingSchedule) -> str:
    """Say how often people are tested."""
    if days := getattr(schedule, "days", None):
        return f"on {listed([f'{day}s' for day in days])}"
    interval = schedule.mean_interval
    words = {1: "daily", 3.5: "twice a week", 7: "weekly"}.get(
        interval, f"every {interval:.3g} days"
    )
    return f"{words} on average" if schedule._rounds().random else words


def programme(scenario: Scenario, test: str = "") -> str:
    """Name a scenario's screening, given any name of its test."""
    schedules = {x.name: x.screening.schedule for x in plan_of(scenario).groups if x.screening}
    if not schedules:
        return "no screening"
    # One group may be on a rota, and another tested as often at random.
    ways = sorted({often(schedule) for schedule in schedules.values()})
    when = (
        ways[-1] if ways[-1] == f"{ways[0]} on average" or not ways[1:] else "that differ by group"
    )
    whose = f" for {listed(list(schedules))}" * (len(schedules) < len(plan_of(scenario).groups))
    return f"{test} tests {when}{whose}".strip()


def expected(metric: str, outcome: Result | Sample, spread: Sample | None) -> float:
    """Return a metric's mean. An average course has a lower peak than its terms do."""
    source = spread if spread is not None and metric == "peak_isolated" else outcome
    return float(np.mean(source.metrics[metric]))


def answer(name: str, outcome: Result | Sample, spread: Sample | None, currency: str) -> str:
    """Say what a programme gives, with the range that chance allows once that is known."""

    def about(metric: str, noun: str = "") -> str:
        words = f"{figure(metric, expected(metric, outcome, spread), currency)} {noun}".strip()
        if spread is None:
            return words
        ends = np.rint(spread.quantile(metric, [0.05, 0.95]))
        low, high = (figure(metric, x, currency) for x in ends)
        return words if low == high else f"{words} ({low} to {high})"

    parts = [about("total_infections", "infections")]
    parts.append(about("peak_isolated", "in isolation at the peak"))
    if np.any(outcome.total_cost):
        parts.append(f"a cost of {about('total_cost')}")
    ranges = "" if spread is None else " Nine terms in ten fall within those ranges."
    return f"With {name}, expect about {listed(parts)}.{ranges}"


def risks(spread: Sample, limits: Mapping[str, float], currency: str) -> str:
    """Say in how many random terms each limit is broken."""
    over = {metric: np.sum(spread.metrics[metric] > most) for metric, most in limits.items()}
    parts = [f"{n or 'none'} exceeded {_limit(x, limits[x], currency)}" for x, n in over.items()]
    return f"Of {len(spread)} simulated terms, {listed(parts)}." if parts else ""


def name_of(candidate: Candidate) -> str:
    """Return a programme's name."""
    screening, parts = candidate.scenario.screening, []
    for axis, label in candidate.labels.items():
        if axis == "screening" and screening is None:
            parts.append("no screening")
        elif axis in _SCHEDULE_PATHS and screening and _has_words(screening.schedule):
            parts.append(f"tests {often(screening.schedule)}")
        else:
            parts.append(plain(f"{axis}={_text.label(label)}"))
    return ", ".join(parts)


def notes_of(decision: Decision) -> list[str]:
    """Return a decision's notes, with a programme that they mention called as in its table."""
    row = decision.just_missed
    return [x.replace(row.name, sentence(name_of(row))) if row else x for x in decision.notes]


def _has_words(schedule: TestingSchedule) -> bool:
    """Say whether `often` describes a schedule in full, as it does not one from a table."""
    return hasattr(schedule, "interval") or hasattr(schedule, "days")


def recommendation(decision: Decision, currency: str) -> str:
    """Say which programme to choose, and why."""
    limits = listed([_limit(name, most, currency) for name, most in decision.limits.items()])
    sure = "" if decision._certain else f", with {100 * decision.confidence:g}% confidence"
    tried = f"{len(decision.candidates):,} programmes"
    if decision.best is None:
        assert decision.nearest_miss is not None
        nearest = name_of(decision.nearest_miss)
        return f"None of {tried} is shown to keep within {limits}{sure}. The nearest is {nearest}."
    objective = (
        "lowest cost" if decision.minimize == "total_cost" else f"fewest {plain(decision.minimize)}"
    )
    return (
        f"Choose {name_of(decision.best)}. Of {tried}, it has the {objective} among those that "
        f"keep within {limits}{sure}."
    )


def confidence_covers(decision: Decision) -> str:
    """Say whether a decision's confidence includes the outbreak's own chance."""
    if decision._solver is None:
        return "The confidence covers the outbreak's own chance, and any uncertain inputs."
    return "The search follows each average course, and leaves out the outbreak's own chance."


def about_alternatives(decision: Decision) -> str:
    """Return the caption of `alternatives`."""
    caption = "Every programme."
    if not decision._certain:
        often = f"{100 * decision.confidence:g}% of draws"
        caption = f"Every programme's means. A limit must hold in {often}, not only on average."
    if decision._solver and "peak_isolated" in decision.candidates[0].means:
        caption += " A peak is that of an average course; single terms tend to peak higher."
    return caption


def alternatives(decision: Decision, currency: str) -> list[list[str]]:
    """Return a table of every programme, with its header first and the choice next."""
    known = decision.candidates[0].means
    metrics = [x for x in dict.fromkeys([*METRICS, *known]) if x in known]
    metrics = [x for x in metrics if any(row.means[x] for row in decision.candidates)]
    first = decision.best or decision.nearest_miss
    rows = [["Programme", "Against the limits", *(sentence(plain(x)) for x in metrics)]]
    for row in sorted(decision.candidates, key=lambda row: row is not first):
        verdict = "best" if row is decision.best else _VERDICTS[row.status]
        if row.status == "unsafe" and (excess := decision._excess(row))[0] > 0:
            verdict = _BROKEN.get(excess[1], f"too many {plain(excess[1])}")
        figures = (figure(x, row.means[x], currency) for x in metrics)
        rows.append([sentence(name_of(row)), verdict, *figures])
    return rows


def _limit(metric: str, most: float, currency: str) -> str:
    amount = figure(metric, most, currency)
    special = {"total_cost": f"the budget of {amount}", "peak_isolated": f"the {amount} beds"}
    return special.get(metric, f"the limit of {amount} {plain(metric)}")
