"""How far the engines and the reference model differ on a mixed scenario, beyond chance.

A small community has smaller outbreaks, in proportion, than a large one. So the reference is
compared with the random engines at its own size, and the engines with each other at a large one.

A first look is cheap. Wherever it shows a suspicious gap, a second look with more replicates and
fresh seeds takes its place. That finds smaller faults than one look of the same mean cost.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

import campustest as ct
from campustest._model.disease.duration import as_duration
from campustest._model.scenario import plan_of
from support import engines, reference
from support.mixed import mixed_scenario

SMALL, LARGE = 20_000, 200_000
REPLICATES = {
    SMALL: {"reference": 1, "Stochastic": 24, "Agents": 24},
    LARGE: {"Renewal": 1, "Cohort": 1, "Stochastic": 24, "Agents": 4},
}
SECOND_LOOK = 6
"""How many times as many replicates a second look has."""
SUSPICIOUS, CHANCE = 2.5, 4.0
"""The standard errors that bring a second look, and that chance is allowed."""

SUMMED = (
    *("incidence", "true_positives", "false_positives", "self_isolations", "traced"),
    *("samples", "tests", "isolation_days", "exit_tests", "symptom_tests"),
    *("reinfections", "infections_away", "doses", "away", "susceptible"),
    *("response_tests", "days_lost", "quarantined"),
    *("infections_in_classes", "infections_in_rooms", "infections_in_friends"),
)
FINAL = ("deaths", "cumulative_hospitalisations", "cumulative_icu_admissions", "cumulative_deaths")
# These count whole days, so the least difference in the trigger's signal can move them by one.
TRIGGER_TIMING = ("first_day_triggered", "days_triggered")


class Gap(NamedTuple):
    seed: int
    pair: tuple[str, str]
    quantity: str
    means: tuple[float, float]
    error: float
    """The standard error of the difference."""

    @property
    def size(self):
        return max(*self.means, 1)

    def beyond(self, errors=CHANCE):
        """Return the relative gap that is left after allowing so many standard errors."""
        allowed = errors * self.error + (self.quantity in TRIGGER_TIMING)
        return max(abs(self.means[0] - self.means[1]) - allowed, 0) / self.size

    def __str__(self):
        sides = " against ".join(
            f"{x} {y:,.1f}" for x, y in zip(self.pair, self.means, strict=True)
        )
        return (
            f"seed {self.seed:3}  {self.beyond():5.1%} beyond chance  {self.quantity}: {sides}"
            f" (standard error {self.error:,.1f})"
        )


class Comparison(NamedTuple):
    gaps: list[Gap]
    first_look: list[Gap]
    """Gaps that were not selected by their size, and so can be averaged over scenarios."""
    too_many_positives: set[str]
    """Whatever had returned more positives than it had taken samples, on any day."""


def compare(seed, tolerance, sizes=(SMALL, LARGE)):
    """Compare all that can run a mixed scenario, looking again at gaps near the tolerance."""
    comparison = Comparison([], [], set())
    for people in sizes:
        scenario, replicates = mixed_scenario(seed, people), REPLICATES[people]
        if people == LARGE and isinstance(scenario.population, ct.ContactNetwork):
            # Only one engine has networks.
            continue
        first = _look(seed, scenario, replicates, comparison, stream=0)
        comparison.first_look.extend(first)
        again = {gap.pair for gap in first if gap.beyond(SUSPICIOUS) > tolerance}
        more = {x: SECOND_LOOK * n for x, n in replicates.items() if any(x in p for p in again)}
        second = _look(seed, scenario, more, comparison, stream=1)
        looked_again = {gap.pair for gap in second}
        comparison.gaps.extend([*second, *(x for x in first if x.pair not in looked_again)])
    return comparison


def from_reference(scenario, engine, runs):
    """Return the gaps between so many runs of the reference and many more of one engine."""
    replicates = {"reference": runs, engine: 20 * runs}
    return _look(0, scenario, replicates, Comparison([], [], set()), stream=0)


def _look(seed, scenario, replicates, comparison, stream):
    samples = {}
    for name, count in replicates.items():
        if series := _series(name, scenario, count, 1000 * (2 * seed + stream)):
            samples[name] = _quantities(series)
            if not _positives_within_samples(scenario, series):
                comparison.too_many_positives.add(name)
    pairs = itertools.combinations(samples, 2)
    return [
        _gap(seed, scenario, pair, quantity, samples)
        for pair in pairs
        if "reference" in pair or "reference" not in replicates
        for quantity in sorted(samples[pair[0]].keys() | samples[pair[1]].keys())
        if quantity != "peak_isolated" or not _differ_at_a_jump(scenario, pair)
    ]


def _differ_at_a_jump(scenario, pair):
    """Say whether first cases isolate at a midnight exactly, and one of a pair has a grid of time.

    The number in isolation then jumps as it is counted, and a grid gives the middle of the jump.
    """
    incubation = getattr(scenario.disease, "incubation", None)
    on_the_stroke = incubation is not None and as_duration(incubation)._whole_days
    at_once = any(
        x.isolation.on_symptoms and not x.initial.max_age for x in plan_of(scenario).groups
    )
    return on_the_stroke and at_once and len({x in ("reference", "Agents") for x in pair}) == 2


def _series(name, scenario, replicates, seed):
    """Return every series by replicate and day, or None if the scenario is refused."""
    if name == "reference":
        runs = [reference.simulate(scenario, seed + i).series for i in range(replicates)]
        return {key: np.array([run[key] for run in runs]) for key in runs[0]}
    result = engines.run_if_able(name, scenario, replicates, seed)
    return result and {key: np.atleast_2d(values) for key, values in result.series.items()}


def _quantities(series):
    """Return what is compared, by replicate, for the community and for each group."""
    found = {}
    for key, values in series.items():
        name = key.rpartition(".")[2]
        if name in SUMMED:
            found[key] = values.sum(axis=1)
        elif name in FINAL:
            found[key] = values[:, -1]
    found["peak_isolated"] = series["isolated"].max(axis=1)
    if (triggered := series.get("triggered")) is not None:
        found["days_triggered"] = triggered.sum(axis=1)
        found["first_day_triggered"] = (triggered.cumsum(axis=1) == 0).sum(axis=1)
    return found


def _positives_within_samples(scenario, series):
    # The first cases may have tested on symptoms before the term, and get the result within it.
    early = series["cumulative_infections"][:, :1] * bool(scenario.symptom_testing)
    for prefix in (key.removesuffix("samples") for key in series if key.endswith("samples")):
        positives = series[f"{prefix}true_positives"] + series[f"{prefix}false_positives"]
        if (
            positives.cumsum(axis=1) > series[f"{prefix}samples"].cumsum(axis=1) + early + 1e-6
        ).any():
            return False
    return True


def _gap(seed, scenario, pair, quantity, samples):
    # If they agree, all have one variance, so those with few replicates borrow it from the rest.
    # A count that never varied in these replicates might still have, by one.
    repeated = [x[quantity] for x in samples.values() if len(x[quantity]) > 1]
    squares = sum(len(x) * np.var(x) for x in repeated)
    pooled = max(squares / max(sum(len(x) - 1 for x in repeated), 1), 1)

    # A deterministic peak is not the mean of random peaks, and a deterministic trigger fires on
    # one day where random ones fire on several. Each is then as far off as one replicate may be.
    like_a_replicate = quantity == "peak_isolated" or scenario.trigger is not None
    variance, values = 0.0, [samples[name][quantity] for name in pair]
    for name, sample in zip(pair, values, strict=True):
        if name not in engines.DETERMINISTIC:
            own = np.var(sample, ddof=1) if len(sample) > 1 else 0
            variance += max(own, pooled) / len(sample)
        elif like_a_replicate:
            variance += pooled
    return Gap(seed, pair, quantity, tuple(float(x.mean()) for x in values), math.sqrt(variance))
